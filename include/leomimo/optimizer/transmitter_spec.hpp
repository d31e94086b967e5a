#pragma once

#include <leomimo/array/responses.hpp>
#include <leomimo/optimizer/deep_preconditioner.hpp>
#include <leomimo/optimizer/mask_grid.hpp>
#include <leomimo/optimizer/scatter.hpp>
#include <memory>

namespace leomimo::detail {

/// A cap below this part of the total power is beyond what rounding lets the optimiser keep, and becomes an exact null.
inline constexpr double kNullCap = 1e-13;

/// The quadratic limits on one transmitter's beams.
struct TransmitterLimits {
  double total_power_w = 0;
  Eigen::VectorXd antenna_limits_w{};  ///< Empty if there are none.
  Responses sites{};
  Eigen::VectorXd site_caps_w{};      ///< What it may send to each site if no other transmitter does.
  std::vector<Index> site_numbers{};  ///< Transmitters with the same number for a site share its cap.
  std::shared_ptr<const MaskGrid<>> mask{};
  std::shared_ptr<const DeepPreconditioner<>> deep{};  ///< Null unless the mask has a deep part.
  bool erring = false;  ///< Whether the array has errors. The sites and the mask are then widened by them.
  Scatter scatter{};

  [[nodiscard]] bool is_null(double cap_w) const { return cap_w <= (erring ? 0 : kNullCap * total_power_w); }

  /// The part of the total power that the antennas' limits add up to, up to 1.
  [[nodiscard]] double part_within_antennas() const {
    return antenna_limits_w.size() > 0 ? std::min(antenna_limits_w.sum() / total_power_w, 1.0) : 1;
  }

  /// The part of the total power at which the errors' floor alone would fill the lowest cap on the ground, up to 1.
  [[nodiscard]] double part_above_floor() const {
    constexpr double kLoadInNull = 1.6;  // Times the floor, for some tens of beams.
    if (!scatter.any()) return 1;
    const double lowest_w =
        std::min(mask ? 1 / mask->unit : kInfinity, site_caps_w.size() > 0 ? site_caps_w.minCoeff() : kInfinity);
    return std::min(lowest_w / (kLoadInNull * scatter.floor_part * total_power_w), 1.0);
  }

  /// A pattern in float is right to about 1e-7 of its peak.
  [[nodiscard]] bool mask_suits_float() const {
    constexpr double kMostInFloat = 3e4;
    return !deep || deep->deepest <= kMostInFloat;
  }

  /// Whether there is more than the total power.
  [[nodiscard]] bool any() const { return antenna_limits_w.size() > 0 || site_caps_w.size() > 0 || mask || erring; }
};

/// One satellite in one slot, as the optimiser sees it.
struct TransmitterSpec {
  Responses listeners;           ///< Towards each receiver that hears it.
  Eigen::VectorXd gains;         ///< At each of those, in 1/W.
  std::vector<Index> receivers;  ///< Which receiver each of those is.
  std::vector<Index> owners;     ///< For each beam, the listener that it is meant for.
  std::vector<Index> columns;    ///< For each beam, its column in the caller's precoder.
  TransmitterLimits limits;
  double expected_power = 1;  ///< The part of the total power that the limits are likely to leave it.
  bool interferes = false;    ///< Whether other transmitters' users hear it, so that less power may be better.
};

/// Whether float is exact enough to optimise `specs`, and faster.
inline bool float_suffices(const std::vector<TransmitterSpec>& specs, double tolerance) {
  constexpr double kMostSnrPerBeam = 3e3;   // Above it, float cannot see the interference beside the signal.
  constexpr double kSpareBeams = 10;        // A few beams have little interference to see.
  constexpr double kRange = 1e6;            // Of SNRs and responses, so that their squares stay within float's range.
  constexpr double kLeastPower = 1e-8;      // Likewise.
  constexpr double kDeepestCap = 1e-9;      // Of the power. Float's rounding leaks about 1e-14 of it.
  constexpr double kLeastTolerance = 1e-5;  // Float's noise in the objective is a tenth of that.
  constexpr Index kFewestWeights = 2000;    // A smaller problem is no faster in float.
  constexpr double kOutlier = 30;           // A few beams may be this much louder: their noise is lost among the rest.
  Index weights = 0;
  double beams = 0;
  double square_loudness = 0;
  for (const TransmitterSpec& spec : specs) {
    const double power_w = spec.limits.total_power_w * spec.expected_power;
    weights += spec.listeners.antennas() * count(spec.owners);
    if (spec.expected_power < kLeastPower) return false;
    if (!spec.limits.mask_suits_float()) return false;
    for (const Index k : spec.owners) {
      const double norm = spec.listeners.planar() ? 1 : spec.listeners.measured.col(k).squaredNorm();
      const double snr = power_w * spec.gains[k] * norm;
      const double loudness = snr / (kMostSnrPerBeam * (to_real(count(spec.owners)) + kSpareBeams));
      if (loudness > kOutlier || snr < 1 / kRange) return false;
      square_loudness += loudness * loudness;
      ++beams;
      if (norm > kRange || norm < 1 / kRange) return false;
    }
    for (const Eigen::VectorXd* caps_w : {&spec.limits.site_caps_w, &spec.limits.antenna_limits_w}) {
      for (const double cap_w : *caps_w) {
        if (!spec.limits.is_null(cap_w) && cap_w < kDeepestCap * power_w) return false;
      }
    }
  }
  return square_loudness <= beams * (specs.size() > 1 ? kOutlier : 1) && weights > kFewestWeights &&
         tolerance >= kLeastTolerance;
}

}  // namespace leomimo::detail
