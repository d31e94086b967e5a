#pragma once

#include <leomimo/optimizer/constraint_usage.hpp>

// How the optimiser's steps are shared among ever harder limits.
namespace leomimo::detail {

/// At this steepness of a table, a beam that just misses the lowest mode counts for next to nothing. With less, a few
/// such turns would pass for one that carries data.
inline constexpr double kSteepest = 200;

/// A stretch of the optimisation at one exponent, with its part of the steps.
struct Stage {
  NormExponent exponent;
  double part;
  /// Of the Utility. It rises with the norm's, but is the stiffer of the two.
  double hardness = (exponent.p() - 1) / 4;
  /// Of any table; see soft_throughput().
  double steepness = std::clamp(hardness, 1.0, kSteepest);
};

/// From soft limits to hard ones, p = 5 to 1025. Soft ones find the region, and hard ones use the last 0.1 dB.
/// Together they take this `part` of the steps.
inline std::vector<Stage> cold_stages(double part = 1) {
  return {{{2}, 0.17 * part}, {{3}, 0.23 * part}, {{5}, 0.26 * part}, {{7}, 0.17 * part}, {{10}, 0.17 * part}};
}

/// How far a warm start is from its top. Hard limits would hold a beam of the wrong shape far down, so the further it
/// is, the softer it starts.
enum class WarmStart {
  near_top,   ///< It takes an eighth of a cold start's steps.
  misshapen,  ///< The beams have followed their users, and so no longer fit a mask, or some are new.
  new_turns,  ///< In a frame, a turn that has changed hands has a beam that was shaped for other neighbours.
};

/// Even the soft ones count a mask's fine samples. The beams already fit those, and a stage without them would undo
/// that.
inline std::vector<Stage> warm_stages(WarmStart start) {
  if (start == WarmStart::near_top) return {{{7}, 0.06}, {{9}, 0.065}};
  if (start == WarmStart::misshapen) return {{{4, true}, 0.08}, {{5}, 0.06}, {{7}, 0.04}, {{9}, 0.03}};
  return {{{3, true}, 0.03}, {{5}, 0.04}, {{7}, 0.03}, {{9}, 0.03}};
}

}  // namespace leomimo::detail
