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
  detail::Choices choices = detail::choices_of(now.problem);
  std::vector<Index> servers;
  for (const std::vector<detail::Choice>& own : choices) servers.push_back(own.empty() ? kNoServer : own[0].satellite);
  const detail::FrameGoal goal(frame_options<Real>(strategy), now.problem.users, detail::users_with_servers(servers),
                               now.problem.weights, now.demands_bps_hz);
  for (Index k = 0; k < now.problem.users; ++k) {
    if (!goal.counts(k)) servers[detail::to_size(k)] = kNoServer;
  }
  const Index beams = *strategy.max_beams;
  return 1 + (detail::balance_loads(choices, detail::count(now.satellites), beams, servers) - 1) / beams;
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
