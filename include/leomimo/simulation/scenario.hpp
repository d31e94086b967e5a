#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/array/element_pattern.hpp>
#include <leomimo/array/hardware_errors.hpp>
#include <leomimo/array/reference_dish.hpp>
#include <leomimo/array/upa.hpp>
#include <leomimo/channel/link_budget.hpp>
#include <leomimo/channel/modcod.hpp>
#include <leomimo/channel/ntn/model.hpp>
#include <leomimo/geometry/geostationary.hpp>
#include <string>
#include <vector>

namespace leomimo {

/// Where the gains come from.
enum class Propagation {
  clear_sky,  ///< Free space and the link's extra loss. Nothing is drawn.
  paper,      ///< The same with the shadowing and clutter of TR 38.811.
  tr38811,    ///< The standard in full: its gas and scintillation replace the extra loss.
};

/// A limit on the power flux density on the ground, in dBW/m^2/MHz, shaped as in Table 21-4 of the Radio Regulations.
struct FluxLimit {
  double low_db = 0;   ///< Up to an elevation of 5 degrees.
  double high_db = 0;  ///< From 25 degrees. Between the two it is linear in dB.

  /// The limit where the satellite is at `elevation_rad`.
  [[nodiscard]] double at(double elevation_rad) const {
    return low_db +
           (high_db == low_db ? 0 : high_db - low_db) * std::clamp((degrees(elevation_rad) - 5) / 20, 0.0, 1.0);
  }
};

/// The bandwidth that the equivalent flux (EPFD) is measured in.
inline constexpr double kEpfdReferenceHz = 40e3;

/// A limit on each satellite's equivalent flux into a dish that may stand anywhere on the ground, and point at any
/// geostationary satellite that is high enough above its horizon.
struct GsoLimit {
  double epfd_db = -160;  ///< In dBW/m^2 in 40 kHz: the flux, times the dish's gain towards us over its peak gain.
  double dish_m = 0.6;    ///< The diameter of the ReferenceDish.
  double min_elevation_rad = kLowestDishElevationRad;  ///< A dish that points lower is not protected.
};

/// A dish that points at one geostationary satellite.
struct GsoStation {
  double dish_m = 0.6;                    ///< The diameter of the ReferenceDish.
  double gso_longitude_rad = 0;           ///< Of its satellite.
  std::optional<double> epfd_limit_db{};  ///< For the sum over our satellites, as in GsoLimit. Empty only measures it.
};

/// A place to spare, such as a radio telescope.
struct ProtectedSite {
  std::string name;  ///< In UTF-8.
  Geodetic place;    ///< On the satellite's Earth.
  /// In dBW/m^2/MHz, for the sum over satellites. Minus infinity asks for an exact null, and infinity sets no limit.
  double flux_limit_db = -181;
  /// The bandwidth that the limit is measured in. It matters only for a signal narrower than it or than 1 MHz.
  double reference_hz = 1e6;
  std::optional<GsoStation> station{};  ///< If it is one.
};

/// A system to simulate. The defaults are the paper's table under a clear sky.
struct Scenario {
  Upa array{12, 12, 1.0, 1.0};                                ///< The satellite's.
  Upa terminal{6, 6, 0.5, 0.5};                               ///< Every terminal's, held level.
  LinkBudget link;                                            ///< Carrier, noise and element gains.
  double total_power_w = 316.22776601683796;                  ///< 25 dBW.
  double max_nadir_rad = radians(30);                         ///< The edge of the coverage.
  Propagation propagation = Propagation::clear_sky;           ///< Where the gains come from.
  ntn::Environment environment = ntn::Environment::suburban;  ///< For shadowing and fading.
  std::optional<ntn::State> state = ntn::State::los;          ///< Empty draws it by the LOS probability.

  Index users = 100;                             ///< In a random drop.
  double min_distance = 0.037;                   ///< Between the directions of a random drop.
  double altitude_m = 1000e3;                    ///< Of the satellite over a random drop.
  double earth_radius_m = kPaperEarth.radius_m;  ///< Of the sphere under a random drop.

  std::optional<double> antenna_limit_w{};       ///< The most that one antenna may send.
  std::optional<FluxLimit> flux_limit{};         ///< For each satellite.
  std::vector<ProtectedSite> protected_sites{};  ///< For all satellites together.
  /// Q of the element's cos(nadir)^Q. Empty is the paper's, which is not Q = 0.
  std::optional<double> element_exponent{};
  double min_elevation_rad = 0;               ///< Narrows who is served. It changes neither the element nor the mask.
  Modcods modcods = Modcods::shannon;         ///< What turns a rate into a throughput.
  double modcod_gap_db = 2;                   ///< See ModcodTable.
  std::optional<double> total_demand_mbps{};  ///< Scales the demands of the covered users to this sum.
  std::optional<GsoLimit> gso_limit{};        ///< For each satellite.
  double symbols_per_hz = 1;  ///< Data symbols per second and hertz. It enters only between bit/s/Hz and Mbit/s.
  HardwareErrors errors{};    ///< Of every satellite's array.
  double link_margin_db = 0;  ///< See ModcodTable.
  /// Unless it is empty, it replaces `element_exponent` and the link's `satellite_gain_db`.
  ElementPattern measured_element{};
  Eigen::Matrix2Xd element_positions{};  ///< As in Problem. If not empty, replaces `array`.

  /// Of each satellite, M.
  [[nodiscard]] Index antennas() const {
    return element_positions.size() > 0 ? element_positions.cols() : array.size();
  }

  /// The fields about MODCODs.
  [[nodiscard]] ModcodTable table() const { return {modcods, modcod_gap_db, link_margin_db}; }

  /// A throughput in bit/s/Hz over the whole bandwidth, in Mbit/s.
  [[nodiscard]] double to_mbps(double throughput) const {
    return throughput * symbols_per_hz * link.bandwidth_hz / 1e6;
  }

  /// Whether there is any limit beside the total power, or the array has errors.
  [[nodiscard]] bool limited() const {
    return antenna_limit_w || flux_limit || gso_limit || !protected_sites.empty() || errors.any();
  }

  /// Whether any protected site is a geostationary station.
  [[nodiscard]] bool has_stations() const {
    return std::any_of(protected_sites.begin(), protected_sites.end(),
                       [](const ProtectedSite& site) { return site.station.has_value(); });
  }

  /// The part of the signal's power that falls in any `reference_hz`: all of it if the signal is narrower.
  [[nodiscard]] double part_within(double reference_hz) const {
    return std::min(reference_hz / link.bandwidth_hz, 1.0);
  }

  /// The most flux that this signal may put on `site` in any 1 MHz, in dBW/m^2.
  [[nodiscard]] double limit_db(const ProtectedSite& site) const {
    return site.flux_limit_db +
           to_db(std::max(link.bandwidth_hz, site.reference_hz) / std::max(link.bandwidth_hz, 1e6));
  }

  /// How far a site with this flux and this equivalent flux is below the nearer of its limits. An exact null has no
  /// margin, and a site with no limit gives nothing.
  [[nodiscard]] std::optional<double> margin_db(const ProtectedSite& site, double flux_db,
                                                std::optional<double> epfd_db) const {
    std::optional<double> least;
    if (site.flux_limit_db != detail::kInfinity)
      least = std::isfinite(site.flux_limit_db) ? limit_db(site) - flux_db : 0;
    if (epfd_db && site.station && site.station->epfd_limit_db)
      least = std::min(least.value_or(detail::kInfinity), *site.station->epfd_limit_db - *epfd_db);
    return least;
  }

  /// Whether a user at `look` is in the coverage.
  [[nodiscard]] bool serves(const Look& look) const {
    return look.covered(max_nadir_rad) && look.elevation_rad >= min_elevation_rad;
  }

  /// Whether the element is the paper's, which is silent outside the coverage.
  [[nodiscard]] bool has_ideal_element() const { return !element_exponent && measured_element.empty(); }

  /// The element's gain at nadir, in dBi.
  [[nodiscard]] double element_gain_db() const {
    return measured_element.empty() ? link.satellite_gain_db : measured_element.gain_dbi(0);
  }

  /// The element's gain over that at nadir. The paper's is flat up to the largest nadir angle, and silent beyond.
  [[nodiscard]] double element_pattern(const Look& look) const {
    if (!measured_element.empty()) return look.nadir_rad < kPi / 2 ? measured_element.relative_gain(look.nadir_rad) : 0;
    if (!element_exponent) return look.nadir_rad <= max_nadir_rad ? 1 : 0;
    return look.nadir_rad < kPi / 2 ? std::pow(std::cos(look.nadir_rad), *element_exponent) : 0;
  }

  /// What a user with this rate gets over the whole bandwidth, in Mbit/s.
  [[nodiscard]] double throughput_mbps(double rate_bps_hz) const {
    return to_mbps(throughput_bps_hz(rate_bps_hz, table()));
  }

  /// beta / sigma^2 of a user at `look` under a clear sky, in 1/W.
  [[nodiscard]] double clear_sky_gain(const Look& look) const {
    return gain(look, link.clear_sky_loss_db(look.range_m));
  }

  /// The same at any loss.
  [[nodiscard]] double gain(const Look& look, double loss_db) const {
    return (has_ideal_element() ? 1 : element_pattern(look)) * nadir_gain(loss_db);
  }

  /// The same with the element's gain at nadir.
  [[nodiscard]] double nadir_gain(double loss_db) const {
    LinkBudget own = link;
    own.satellite_gain_db = element_gain_db();
    return own.gain(loss_db, antennas(), terminal.size());
  }

  /// The channel model that it draws from.
  [[nodiscard]] ntn::Model model() const { return {environment, link.frequency_hz, state, ntn::Platform::satellite}; }
};

/// The paper's table, with line of sight and suburban shadowing.
inline Scenario paper_scenario() {
  Scenario scenario;
  scenario.propagation = Propagation::paper;
  return scenario;
}

namespace detail {

/// Passes on a scenario that a pass can follow.
inline const Scenario& with_clear_sky(const Scenario& scenario) {
  require(scenario.propagation == Propagation::clear_sky,
          "a pass needs Propagation::clear_sky, since the model's shadowing does not evolve in time");
  return scenario;
}

/// Throws unless any measured element is known as far as the limb, for a satellite so many Earth radii from its centre.
inline void require_limb(const Scenario& scenario, double distance) {
  if (scenario.measured_element.empty()) return;
  const double last_rad = scenario.measured_element.angles_rad.maxCoeff();
  const double limb_rad = std::asin(std::min(1 / distance, 1.0));
  require(last_rad >= limb_rad, "the element's pattern ends at ", degrees(last_rad),
          " degrees from nadir, and must reach the Earth's limb at ", std::ceil(10 * degrees(limb_rad)) / 10);
}

inline void validate_scenario(const Scenario& scenario) {
  validate_array_of(scenario);
  validate_array(scenario.terminal);
  require_positive(scenario.total_power_w, "total_power_w");
  require(scenario.max_nadir_rad > 0 && scenario.max_nadir_rad <= kPi / 2,
          "the largest nadir angle must be above 0 and at most 90 degrees, but is ", degrees(scenario.max_nadir_rad));
  require(scenario.min_elevation_rad >= 0 && scenario.min_elevation_rad <= kPi / 2,
          "the least elevation must be from 0 to 90 degrees, but is ", degrees(scenario.min_elevation_rad));
  require_non_negative(scenario.element_exponent.value_or(0), "element_exponent");
  if (!scenario.measured_element.empty()) validate_pattern(scenario.measured_element);
  require_non_negative(scenario.antenna_limit_w.value_or(0), "antenna_limit_w");
  require_positive(scenario.total_demand_mbps.value_or(1), "total_demand_mbps");
  require_positive(scenario.symbols_per_hz, "symbols_per_hz");
  require_count(count(scenario.protected_sites), 0, limits::kSites, "the number of protected sites");
  check_errors(array_of(scenario), scenario.errors);
  for (Index i = 0; i < count(scenario.protected_sites) && scenario.errors.any(); ++i) {
    const ProtectedSite& site = scenario.protected_sites[to_size(i)];
    require(site.flux_limit_db != -kInfinity, "protected site ", i, " (", site.name,
            ") asks for an exact null, which no array with errors can keep; give it a flux limit");
  }
}

}  // namespace detail
}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
