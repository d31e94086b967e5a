#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/core/errors.hpp>
#include <leomimo/core/limits.hpp>
#include <leomimo/core/units.hpp>

namespace leomimo {

/// An element's gain against the angle from nadir, the same all round. It is linear in dB between the angles.
struct ElementPattern {
  Eigen::VectorXd angles_rad{};  ///< Rising from 0, at least as far as the Earth's limb.
  Eigen::VectorXd gains_dbi{};   ///< At each.

  /// Whether there is no pattern.
  [[nodiscard]] bool empty() const { return angles_rad.size() == 0 && gains_dbi.size() == 0; }

  /// Beyond the last angle it keeps the last gain. The pattern must pass validate_pattern().
  [[nodiscard]] double gain_dbi(double nadir_rad) const {
    detail::require(angles_rad.size() > 1 && gains_dbi.size() == angles_rad.size(),
                    "an element's pattern needs a gain for each of two angles or more");
    const double* const angles = angles_rad.data();
    const Index next = std::upper_bound(angles + 1, angles + angles_rad.size() - 1, nadir_rad) - angles;
    const double part = std::clamp((nadir_rad - angles[next - 1]) / (angles[next] - angles[next - 1]), 0.0, 1.0);
    return gains_dbi[next - 1] + part * (gains_dbi[next] - gains_dbi[next - 1]);
  }

  /// The same as a power ratio to the gain at nadir.
  [[nodiscard]] double relative_gain(double nadir_rad) const {
    const double own_dbi = gain_dbi(nadir_rad);
    return from_db(own_dbi - gains_dbi[0]);
  }
};

/// Throws std::invalid_argument, naming the cause, unless `pattern` is one.
inline void validate_pattern(const ElementPattern& pattern) {
  using detail::require;
  constexpr double kLeastDbi = -400, kMostDbi = 100;
  const Eigen::VectorXd& angles = pattern.angles_rad;
  detail::require_count(angles.size(), 2, limits::kPatternAngles, "the number of angles in the element's pattern");
  require(pattern.gains_dbi.size() == angles.size(), "the element's pattern has ", pattern.gains_dbi.size(),
          " gains for ", angles.size(), " angles");
  require(angles[0] == 0, "the element's pattern must start at nadir, 0 degrees, but starts at ", degrees(angles[0]));
  for (Index i = 0; i < angles.size(); ++i) {
    require(i == 0 || (angles[i] > angles[i - 1] && angles[i] <= kPi * (1 + 1e-6)),
            "the angles of the element's pattern must rise to 180 degrees at most, but number ", i, " is ",
            degrees(angles[i]));
    require(pattern.gains_dbi[i] >= kLeastDbi && pattern.gains_dbi[i] <= kMostDbi,
            "the element's gain must be from -400 to 100 dBi, but is ", pattern.gains_dbi[i], " at ",
            degrees(angles[i]), " degrees");
  }
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
