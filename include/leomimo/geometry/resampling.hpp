#pragma once

#include <leomimo/geometry/state_check.hpp>
#include <optional>

// Satellites whose states have different time stamps, brought onto common ones.
namespace leomimo::detail {

/// One satellite's states, in order of time.
using Track = std::vector<SatelliteState>;

/// Stamps this close are one instant. A satellite moves 8 m in that time.
inline constexpr double kSameInstantS = 1e-3;

/// Across this gap between two states, interpolate() is right to about 100 m in low orbit.
inline constexpr double kLongestBridgeS = 600;

/// The state between two others. It falls freely from `from`, and a cubic Hermite polynomial adds what that misses at
/// `to`, which is mostly the pull of the Earth's flattening.
inline SatelliteState interpolate(const SatelliteState& from, const SatelliteState& to, double time_s) {
  const double span_s = to.time_s - from.time_s;
  const double x = (time_s - from.time_s) / span_s;
  const SatelliteState end = coast(from, to.time_s, true);
  const Eigen::Vector3d miss_m = to.position_m - end.position_m;
  const Eigen::Vector3d miss_mps = to.velocity_mps - end.velocity_mps;
  const SatelliteState fallen = coast(from, time_s, true);
  return {time_s, fallen.position_m + x * x * ((3 - 2 * x) * miss_m + (x - 1) * span_s * miss_mps),
          fallen.velocity_mps + x * (6 * (1 - x) / span_s * miss_m + (3 * x - 2) * miss_mps)};
}

/// The state at `time_s` from the rows of `track` at and after `row`. Nothing if the satellite is absent then.
inline std::optional<SatelliteState> state_after(const Track& track, std::size_t row, double time_s) {
  const SatelliteState& from = track[row];
  if (row + 1 < track.size() && track[row + 1].time_s - from.time_s <= kLongestBridgeS + kSameInstantS)
    return time_s == from.time_s ? from : interpolate(from, track[row + 1], time_s);
  if (std::abs(time_s - from.time_s) > kSameInstantS) return {};
  return SatelliteState{time_s, from.position_m + (time_s - from.time_s) * from.velocity_mps, from.velocity_mps};
}

/// The least time between two rows of any one track. Infinite if none has two.
inline double smallest_spacing_s(const Track& track) {
  double spacing_s = std::numeric_limits<double>::infinity();
  for (std::size_t i = 1; i < track.size(); ++i) spacing_s = std::min(spacing_s, track[i].time_s - track[i - 1].time_s);
  return spacing_s;
}

/// Whether `track` keeps to the rising `stamps` of all tracks. It may skip some only in a gap that is too long to
/// bridge, and longer than its usual step: there it is away, and not on another clock.
inline bool keeps_to(const std::vector<double>& stamps, const Track& track) {
  const double away_s = std::max(kLongestBridgeS + kSameInstantS, 1.5 * smallest_spacing_s(track));
  for (std::size_t i = 0; i < track.size(); ++i) {
    const auto next = std::upper_bound(stamps.begin(), stamps.end(), track[i].time_s);
    if (next == stamps.end()) break;
    const bool last = i + 1 == track.size();
    if (!last && *next == track[i + 1].time_s) continue;
    if (*next - track[i].time_s <= kSameInstantS || (!last && track[i + 1].time_s - track[i].time_s <= away_s))
      return false;
  }
  return true;
}

/// Calls `visit(instant, row, state)` for each of the rising `times_s` at which the satellite is present.
template <class Visit>
void resample(const Track& track, const std::vector<double>& times_s, const Visit& visit) {
  std::size_t row = 0;
  for (auto time = std::lower_bound(times_s.begin(), times_s.end(), track.front().time_s - kSameInstantS);
       time != times_s.end() && *time <= track.back().time_s + kSameInstantS; ++time) {
    while (row + 1 < track.size() && track[row + 1].time_s <= *time + kSameInstantS &&
           std::abs(track[row].time_s - *time) > 0)
      ++row;
    if (const auto state = state_after(track, row, *time)) visit(to_size(time - times_s.begin()), row, *state);
  }
}

}  // namespace leomimo::detail
