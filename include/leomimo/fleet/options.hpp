#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/core/objective.hpp>
#include <leomimo/precoding/solver.hpp>

namespace leomimo {

/// What a FleetSolver maximises, and how hard it tries.
struct FleetOptions {
  /// Steps of a solve, times up to 3 with limits or fairness. Each 50 bring a round of moves, unless a mask has a
  /// trench.
  int max_iterations = 58;
  double tolerance = 3e-5;                    ///< On the objective's relative gain over five steps.
  Objective objective = Objective::sum_rate;  ///< Over the users that have a server. Max-min ignores the weights.
  double handover_margin_bps_hz = 0;  ///< What a move must promise before `refine` makes it. Infinity allows none.
  int threads = 0;                    ///< 0 means one per core. The result has the same bytes on any number.
};

namespace detail {

inline const FleetOptions& checked_fleet(const FleetOptions& options) {
  require(options.handover_margin_bps_hz >= 0, "handover_margin_bps_hz must not be negative, but is ",
          options.handover_margin_bps_hz);
  require_count(options.threads, 0, limits::kThreads, "threads");
  return checked(options);
}

}  // namespace detail

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
