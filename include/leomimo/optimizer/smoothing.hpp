#pragma once

#include <leomimo/channel/modcod.hpp>

// Smooth stand-ins for a cap and for a staircase. Each comes closer to the real thing as its hardness grows.
namespace leomimo::detail {

struct ValueAndSlope {
  double value, slope;
};

/// min(x, 1) with a rounded corner: x / (1 + x^h)^(1/h).
inline ValueAndSlope soft_cap(double x, double hardness) {
  constexpr double kFarFromCorner = 14;  // e^-14 changes nothing that a step can see.
  constexpr double kLinear = 1e-4;       // Nor does the square of this.
  if (hardness * (1 - x) > kFarFromCorner) return {x, 1};
  const double log_x = std::log(x);
  const double excess = std::exp(-hardness * std::abs(log_x));
  const double shrink = excess < kLinear ? 1 - excess / hardness : std::exp(-std::log(1 + excess) / hardness);
  const double value = std::min(x, 1.0) * shrink;
  return {value, value / x * (x > 1 ? excess : 1) / (1 + excess)};
}

/// A table's throughput at `rate`. At a `steepness` of 1 it is the line through the origin and the steps' corners,
/// which the powers can reach on the whole, and on which a beam that has faded can come back.
///
/// Below the lowest mode a beam carries nothing, so there it is the rate to the power `steepness`. As that grows, most
/// of each later rise moves into a ramp just below its threshold. A beam then settles at the top of a ramp, where none
/// of its power is wasted.
inline ValueAndSlope soft_throughput(const Staircase& table, double rate, double steepness) {
  // A ramp ends a little above its threshold, which it must not miss. At a low SINR, a bit takes more power.
  constexpr double kHeadroom = 0.025, kLeastHeadroom = 0.01;  // In bit/s/Hz.
  constexpr double kNoRamps = 4, kWholeRamps = 24;  // Of the steepness. Which beams carry data is settled first.
  constexpr double kMostInRamp = 0.8;               // Of the rise. The rest shows a beam the way to the next step.
  constexpr double kNarrowestRamp = 0.25;           // Of the step's width.
  if (table.steps().empty()) return {rate, 1};
  const double spared = (kHeadroom - kLeastHeadroom) * std::exp2(-rate);
  const double reached = std::max(rate - kHeadroom + spared, rate / 2);
  const auto next = table.above(reached);
  if (next == table.steps().end()) return {table.steps().back().throughput, 0};
  const bool lowest = next == table.steps().begin();
  const Staircase::Step last = lowest ? Staircase::Step{0, 0} : *std::prev(next);
  const double x = (reached - last.rate) / (next->rate - last.rate);
  const double rise = next->throughput - last.throughput;
  const double per_rate = (reached > rate / 2 ? 1 - spared / kBitsPerNat : 0.5) * rise / (next->rate - last.rate);
  if (lowest) {
    const double below = std::pow(x, steepness - 1);
    return {rise * below * x, per_rate * below * steepness};
  }

  const double sharpness = std::clamp((steepness - kNoRamps) / (kWholeRamps - kNoRamps), 0.0, 1.0);
  const double width = 1 - (1 - kNarrowestRamp) * sharpness;
  const double in_ramp = kMostInRamp * sharpness;
  const double t = std::max(1 - (1 - x) / width, 0.0);
  return {last.throughput + rise * ((1 - in_ramp) * x + in_ramp * t * t * (3 - 2 * t)),
          per_rate * (1 - in_ramp + in_ramp * 6 * t * (1 - t) / width)};
}

}  // namespace leomimo::detail
