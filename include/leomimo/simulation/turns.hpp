#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/simulation/methods.hpp>

// How large a frame must be, which is known before it is planned.
namespace leomimo {

/// Whether `strategy` refuses a frame that is too small to give each user a turn.
template <class Real = double>
bool needs_turns(const Strategy& strategy) {
  const FrameOptions options = frame_options<Real>(strategy);
  return options.method == FrameMethod::best && options.objective != Objective::sum_rate;
}

/// The fewest slots with which `strategy` can plan a frame for `now`, whatever its own `slots` are.
template <class Real = double>
Index least_slots(const Strategy& strategy, const FleetSnapshot& now) {
  detail::validate_snapshot(now);
  if (!strategy.max_beams || !needs_turns<Real>(strategy)) return 1;
  return detail::FramePlan<Real>(detail::with_table(frame_options<Real>(strategy), now), now.problem,
                                 now.demands_bps_hz)
      .least_slots();
}

#ifdef LEOMIMO_COMPILED
extern template Index least_slots<>(const Strategy&, const FleetSnapshot&);
#endif

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
