#pragma once

#include <leomimo/geometry/sgp4.hpp>
#include <map>
#include <numeric>
#include <vector>

// Which element sets belong to one satellite. The number alone does not say, since planned satellites often share one.
namespace leomimo::detail {

/// How far a satellite's next set may put it from where its last one did, in km after some days.
struct ErrorGrowth {
  double at_once_km, per_day_km, per_square_day_km;

  [[nodiscard]] double after(double days) const { return at_once_km + days * (per_day_km + days * per_square_day_km); }
};

/// Under one name, only sets of nearly one epoch can contradict each other.
inline constexpr ErrorGrowth kDriftUnderOneName{20, 20'000, 0};
/// With no name to go by, allow for a satellite that raises its orbit by about 15 km a day.
inline constexpr ErrorGrowth kDriftWithoutName{20, 500, 1000};
/// New satellites are renamed, but then the orbit must carry on with no more than drag's error.
inline constexpr ErrorGrowth kDriftAcrossNames{0.001, 100, 20};
/// No satellite tilts its orbit further between two sets.
inline constexpr double kMostTiltRad = radians(2);

/// Whether two sets with one number can be of one satellite.
inline bool continues(const Elements& earlier, const Elements& later) {
  if (!earlier.designator.empty() && !later.designator.empty() && earlier.designator != later.designator) return false;
  if (std::abs(earlier.inclination_rad - later.inclination_rad) > kMostTiltRad) return false;
  if (Sgp4::is_deep_space(earlier) || Sgp4::is_deep_space(later)) return earlier.name == later.name;
  const double seconds = later.epoch.since(earlier.epoch);
  const std::optional<SatelliteState> expected = Sgp4(earlier).teme(seconds);
  const std::optional<SatelliteState> found = Sgp4(later).teme(0);
  if (!expected || !found) return earlier.name == later.name;
  ErrorGrowth drift = earlier.name == later.name ? kDriftUnderOneName : kDriftAcrossNames;
  if (earlier.name.empty() || later.name.empty()) drift = kDriftWithoutName;
  return (expected->position_m - found->position_m).norm() <= 1e3 * drift.after(seconds / 86400);
}

/// One satellite's sets by their places in a list, in order of epoch.
using History = std::vector<std::size_t>;

/// The satellites among `sets`, in the order in which they first appear. Two of them may have one number.
inline std::vector<History> find_histories(const std::vector<Elements>& sets) {
  constexpr std::size_t kRecent = 32;  // The histories that a set is tried against, so that time stays linear.
  std::vector<std::size_t> order(sets.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return sets[a].epoch.since(sets[b].epoch) < 0; });
  std::vector<History> histories;
  std::map<std::int64_t, std::vector<std::size_t>> by_number;
  std::map<std::pair<std::int64_t, std::string_view>, std::size_t> by_name;
  for (const std::size_t i : order) {
    const auto fits = [&](std::size_t history) { return continues(sets[histories[history].back()], sets[i]); };
    std::vector<std::size_t>& numbered = by_number[sets[i].satellite];
    const auto [named, new_name] = by_name.try_emplace({sets[i].satellite, sets[i].name}, 0);
    if (new_name || !fits(named->second)) {
      const auto recent = numbered.end() - static_cast<std::ptrdiff_t>(std::min(numbered.size(), kRecent));
      const auto found = std::find_if(recent, numbered.end(), fits);
      named->second = found != numbered.end() ? *found : numbered.emplace_back(histories.size());
      histories.resize(std::max(histories.size(), named->second + 1));
    }
    histories[named->second].push_back(i);
  }
  std::map<std::size_t, History> by_first;
  for (History& history : histories) by_first[*std::min_element(history.begin(), history.end())].swap(history);
  histories.clear();
  for (auto& [first, history] : by_first) histories.push_back(std::move(history));
  return histories;
}

}  // namespace leomimo::detail
