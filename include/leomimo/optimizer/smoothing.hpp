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

/// A table's throughput at `rate`. When soft, it is the line through the steps' corners, which the powers can reach on
/// the whole. As it hardens, most of each rise moves into a ramp just below the threshold. A beam then settles at the
/// top of a ramp, where none of its power is wasted.
///
/// Below the lowest mode a beam carries nothing, so there it is a power of the rate. If `steep`, the exponent grows
/// with the hardness: otherwise the little that is left would seem to meet a small demand.
inline ValueAndSlope soft_throughput(const Staircase& table, double rate, double hardness, bool steep) {
  constexpr double kHeadroom = 0.025;  // In bit/s/Hz. A ramp ends this far above its threshold, which it must not miss.
  constexpr double kSoftest = 32, kHardest = 256;
  constexpr double kMostInRamp = 0.8;      // Of the rise. The rest shows a beam the way to the next step.
  constexpr double kNarrowestRamp = 0.25;  // Of the step's width.
  if (table.steps().empty()) return {rate, 1};
  const double reached = std::max(rate - kHeadroom, rate / 2);
  const auto next = table.above(reached);
  if (next == table.steps().end()) return {table.steps().back().throughput, 0};
  const bool lowest = next == table.steps().begin();
  const Staircase::Step last = lowest ? Staircase::Step{0, 0} : *std::prev(next);
  const double x = (reached - last.rate) / (next->rate - last.rate);
  const double rise = next->throughput - last.throughput;
  const double per_rate = (reached > rate / 2 ? 1 : 0.5) * rise / (next->rate - last.rate);
  if (lowest) {
    const double power = 2 + (steep ? std::min(hardness, kHardest) / 4 : 0);
    const double below = std::pow(x, power - 1);
    return {rise * below * x, per_rate * below * power};
  }

  const double sharpness = std::sqrt(std::clamp((hardness - kSoftest) / (kHardest - kSoftest), 0.0, 1.0));
  const double width = 1 - (1 - kNarrowestRamp) * sharpness;
  const double in_ramp = kMostInRamp * sharpness;
  const double t = std::max(1 - (1 - x) / width, 0.0);
  return {last.throughput + rise * ((1 - in_ramp) * x + in_ramp * t * t * (3 - 2 * t)),
          per_rate * (1 - in_ramp + in_ramp * 6 * t * (1 - t) / width)};
}

}  // namespace leomimo::detail
