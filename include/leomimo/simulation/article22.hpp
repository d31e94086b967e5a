#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/core/errors.hpp>
#include <leomimo/core/units.hpp>
#include <numeric>
#include <optional>
#include <set>
#include <tuple>

// Article 22 of the ITU Radio Regulations limits the share of the time for which a whole system may put each level of
// equivalent flux (EPFD) into a geostationary dish. Levels are in dBW/m^2 in 40 kHz.
namespace leomimo {

/// A level, and the part of the time for which it is not exceeded.
struct EpfdPoint {
  double percent = 0;  ///< From 0 to 100.
  double epfd_db = 0;  ///< The level.
};

/// The limits for one band and dish.
struct EpfdCurve {
  std::string table;                    ///< As "22-1A".
  double low_ghz = 0;                   ///< Where the band begins.
  double high_ghz = 0;                  ///< Where it ends.
  double dish_m = 0;                    ///< The dish's diameter.
  std::vector<EpfdPoint> points;        ///< By rising percent. One that is repeated is a step.
  std::vector<Index> regions{1, 2, 3};  ///< Those of the ITU in which it holds at the carrier that it was found for.
  double cap_db = detail::kInfinity;    ///< A level that is never to be exceeded, whatever the points say.

  /// The level that holds for `percent` of the time. Between points, dB are taken as linear in the logarithm of the
  /// share that may be exceeded. At a step it is the higher level.
  [[nodiscard]] double at(double percent) const {
    constexpr double kRounding = 1e-9;
    detail::require(percent >= 0 && percent <= 100 && !points.empty() && points.front().percent == 0,
                    "a curve must start at 0 %, and be asked for 0 to 100 %, not ", percent);
    const auto next = std::find_if(points.begin(), points.end(),
                                   [&](const EpfdPoint& own) { return own.percent > percent + kRounding; });
    const EpfdPoint& last = *std::prev(next);
    if (next == points.end() || next->percent >= 100) return std::min(last.epfd_db, cap_db);
    const double part =
        std::log((100 - percent) / (100 - last.percent)) / std::log((100 - next->percent) / (100 - last.percent));
    return std::min(last.epfd_db + part * (next->epfd_db - last.epfd_db), cap_db);
  }
};

/// Tables 22-1A to C, by way of 47 CFR 25.208, SHARC-Orbit and Springbok. National rules may differ.
inline const std::vector<EpfdCurve>& article22_curves() {
  static const std::vector<EpfdCurve> curves{
      {"22-1A",
       10.7,
       12.75,
       0.6,
       {{0, -175.4}, {90, -174}, {99, -170.8}, {99.73, -165.3}, {99.991, -160.4}, {99.997, -160}, {100, -160}}},
      {"22-1A",
       10.7,
       12.75,
       1.2,
       {{0, -181.9},
        {99.5, -178.4},
        {99.74, -173.4},
        {99.857, -173},
        {99.954, -164},
        {99.984, -161.6},
        {99.991, -161.4},
        {99.997, -160.8},
        {99.997, -160.5},
        {99.9993, -160},
        {100, -160}}},
      {"22-1A",
       10.7,
       12.75,
       3,
       {{0, -190.45},
        {90, -189.45},
        {99.5, -187.45},
        {99.7, -182.4},
        {99.855, -182},
        {99.971, -168},
        {99.988, -164},
        {99.995, -162},
        {99.999, -160},
        {100, -160}}},
      {"22-1A",
       10.7,
       12.75,
       10,
       {{0, -195.45}, {99, -195.45}, {99.65, -190}, {99.71, -190}, {99.99, -172.5}, {99.998, -160}, {100, -160}}},
      {"22-1B", 17.8, 18.6, 1, {{0, -175.4}, {90, -175.4}, {99, -172.5}, {99.714, -167}, {99.971, -164}, {100, -164}}},
      {"22-1B",
       17.8,
       18.6,
       2,
       {{0, -178.4}, {99.4, -178.4}, {99.9, -171.4}, {99.913, -170.5}, {99.971, -166}, {99.977, -164}, {100, -164}}},
      {"22-1B",
       17.8,
       18.6,
       5,
       {{0, -185.4}, {99.8, -185.4}, {99.8, -180}, {99.943, -180}, {99.943, -172}, {99.998, -164}, {100, -164}}},
      {"22-1C", 19.7, 20.2, 0.7, {{0, -187.4}, {71.429, -182}, {97.143, -172}, {99.983, -154}, {100, -154}}},
      {"22-1C",
       19.7,
       20.2,
       0.9,
       {{0, -190.4},
        {91, -181.4},
        {99.8, -170.4},
        {99.8, -168.6},
        {99.943, -165},
        {99.943, -160},
        {99.997, -154},
        {100, -154}}},
      {"22-1C", 19.7, 20.2, 2.5, {{0, -196.4}, {99.98, -162}, {99.99943, -154}, {100, -154}}},
      {"22-1C",
       19.7,
       20.2,
       5,
       {{0, -200.4},
        {90, -189.4},
        {94, -187.8},
        {97.143, -184},
        {99.886, -175},
        {99.99, -164.2},
        {99.999, -154.6},
        {99.9992, -154},
        {100, -154}}}};
  return curves;
}

namespace detail {

inline constexpr double kSameSize = 1e-6;  ///< In GHz or in metres: but for a trip through other units.

/// A band in which one of Article 22's tables holds.
struct Article22Band {
  const char* table;
  double low_ghz, high_ghz;
  std::vector<Index> regions;
};

/// The table that we have for a carrier, with every region in which it holds there.
inline std::optional<Article22Band> find_article22_band(double frequency_hz) {
  static const std::vector<Article22Band> bands{{"22-1A", 10.7, 11.7, {1, 2, 3}}, {"22-1A", 11.7, 12.2, {2}},
                                                {"22-1A", 12.2, 12.5, {3}},       {"22-1A", 12.5, 12.75, {1, 3}},
                                                {"22-1B", 17.3, 17.7, {2}},       {"22-1B", 17.8, 18.6, {1, 2, 3}},
                                                {"22-1C", 19.7, 20.2, {1, 2, 3}}};
  std::optional<Article22Band> found;
  std::set<Index> regions;
  for (const Article22Band& band : bands) {
    if (!(frequency_hz / 1e9 > band.low_ghz - kSameSize && frequency_hz / 1e9 < band.high_ghz + kSameSize)) continue;
    regions.insert(band.regions.begin(), band.regions.end());
    found = {band.table, band.low_ghz, band.high_ghz, {regions.begin(), regions.end()}};
  }
  return found;
}

}  // namespace detail

/// The curve for a carrier and a dish, if our tables have one. It may hold in only some of the ITU's regions. For a
/// station, find_station_curve() adds what depends on its latitude.
inline std::optional<EpfdCurve> find_article22_curve(double frequency_hz, double dish_m) {
  const std::optional<detail::Article22Band> band = detail::find_article22_band(frequency_hz);
  for (EpfdCurve curve : article22_curves()) {
    if (!band || curve.table != band->table || !(std::abs(dish_m - curve.dish_m) < detail::kSameSize)) continue;
    curve.regions = band->regions;
    if (band->high_ghz < curve.low_ghz)
      std::tie(curve.low_ghz, curve.high_ghz) = std::tie(band->low_ghz, band->high_ghz);
    return curve;
  }
  return {};
}

/// The cap of No. 22.5C.4, which holds all of the time in the bands of Table 22-1A for any dish above 0.6 m.
inline std::optional<double> article22_latitude_cap_db(double frequency_hz, double dish_m, double latitude_rad) {
  detail::require_finite(latitude_rad, "latitude_rad");
  const std::optional<detail::Article22Band> band = detail::find_article22_band(frequency_hz);
  if (!band || std::string_view(band->table) != "22-1A" || !(dish_m > 0.6 + detail::kSameSize)) return {};
  const double latitude_deg = std::abs(degrees(latitude_rad));
  return latitude_deg > 63.75 ? -165.3 : -160 - 3.4 * std::max(latitude_deg - 57.5, 0.0) / 4;
}

/// All that a station at a latitude must be kept to: find_article22_curve(), under any article22_latitude_cap_db().
inline std::optional<EpfdCurve> find_station_curve(double frequency_hz, double dish_m, double latitude_rad) {
  std::optional<EpfdCurve> curve = find_article22_curve(frequency_hz, dish_m);
  if (curve) curve->cap_db = article22_latitude_cap_db(frequency_hz, dish_m, latitude_rad).value_or(detail::kInfinity);
  return curve;
}

/// Why find_article22_curve() has none for a carrier, whatever the dish: the sizes that its table lists, or which
/// tables we lack.
inline std::string explain_missing_curve(double frequency_hz) {
  const std::optional<detail::Article22Band> band = detail::find_article22_band(frequency_hz);
  if (!band) return "we have Tables 22-1A to C, and lack 22-1D for broadcasting and 22-1E for C band";
  std::string sizes;
  for (const EpfdCurve& curve : article22_curves()) {
    if (curve.table == band->table) sizes += detail::text(sizes.empty() ? "" : ", ", curve.dish_m);
  }
  return detail::text("Table ", band->table, " lists dishes of ", sizes, " m");
}

/// The distribution of a station's EPFD over a pass: each level that occurred, from the lowest up, with the part of the
/// time that was spent below it. An instant stands for the time until halfway to its neighbours.
inline std::vector<EpfdPoint> epfd_distribution(const std::vector<double>& times_s, const Eigen::VectorXd& epfd_db) {
  detail::require(!times_s.empty() && detail::count(times_s) == epfd_db.size() && !epfd_db.hasNaN(),
                  "a distribution needs a level for each of its instants");
  std::vector<std::pair<double, double>> spells;  // Each level and its duration.
  double total_s = 0;
  for (std::size_t i = 0; i < times_s.size(); ++i) {
    const std::size_t before = i > 0 ? i - 1 : 0;
    const std::size_t after = std::min(i + 1, times_s.size() - 1);
    const double duration_s =
        after > before ? (times_s[after] - times_s[before]) / static_cast<double>(after - before) : 1;
    detail::require(duration_s > 0 && std::isfinite(duration_s), "the instants of a distribution must rise");
    spells.emplace_back(epfd_db[static_cast<Index>(i)], duration_s);
    total_s += duration_s;
  }
  std::sort(spells.begin(), spells.end());
  std::vector<EpfdPoint> points;
  double below_s = 0;
  for (const auto& [level_db, duration_s] : spells) {
    if (points.empty() || level_db > points.back().epfd_db) points.push_back({100 * below_s / total_s, level_db});
    below_s += duration_s;
  }
  return points;
}

/// How a distribution stands to a curve.
struct EpfdMargin {
  double margin_db = detail::kInfinity;  ///< The least. It is negative if the curve is exceeded.
  double percent = 0;                    ///< Where it is least.
  std::vector<double> unresolved{};      ///< The curve's percentages that are rarer than one of the pass's instants.
};

/// For an epfd_distribution() over this many `instants`.
inline EpfdMargin epfd_margin(const std::vector<EpfdPoint>& distribution, Index instants, const EpfdCurve& curve) {
  constexpr double kRounding = 1e-9;
  detail::require(instants > 0, "a distribution needs at least one instant");
  EpfdMargin least;
  for (const EpfdPoint& point : distribution) {
    const double margin_db = curve.at(point.percent) - point.epfd_db;
    if (margin_db < least.margin_db) least = {margin_db, point.percent};
  }
  for (const EpfdPoint& point : curve.points) {
    const bool repeated = !least.unresolved.empty() && least.unresolved.back() == point.percent;
    if (100 - point.percent < 100 / detail::to_real(instants) - kRounding && !repeated)
      least.unresolved.push_back(point.percent);
  }
  return least;
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
