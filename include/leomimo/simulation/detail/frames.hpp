#pragma once

#include <leomimo/scheduling/frame_planner.hpp>
#include <leomimo/simulation/planner.hpp>

namespace leomimo::detail {

/// Renumbers the users of each slot by `number`, and drops those for whom it is negative.
template <class Number>
void renumber_users(const Number& number, Frame& frame) {
  for (Slot& slot : frame.slots) {
    std::vector<Index> staying;
    std::copy_if(slot.users.begin(), slot.users.end(), std::back_inserter(staying),
                 [&](Index k) { return number(k) >= 0; });
    select_users(staying, slot);
    for (Index& k : slot.users) k = number(k);
  }
}

/// A lone satellite's frame, from `frame` if that has slots.
template <class Real>
void plan_lone_frame(const FramePlanner<Real>& planner, Index slots, const FleetSnapshot& now, Frame& frame) {
  std::vector<Index> covered;
  const Problem problem = covered_problem(now.problem, covered);
  if (covered.empty()) {
    frame = {std::vector<Slot>(to_size(slots)), {}, {}, 0, {Status::nobody_to_serve, 0, 0, 0, {}}, {}, {}, true};
    for (Slot& slot : frame.slots) slot.precoder.resize(problem.antennas(), 0);
  } else {
    std::vector<Index> columns(to_size(now.problem.users), -1);
    Eigen::VectorXd demands(now.demands_bps_hz.size() > 0 ? count(covered) : 0);
    for (Index i = 0; i < count(covered); ++i) {
      columns[to_size(covered[to_size(i)])] = i;
      if (demands.size() > 0) demands[i] = now.demands_bps_hz[covered[to_size(i)]];
    }
    renumber_users([&](Index k) { return columns[to_size(k)]; }, frame);
    frame = on_behalf_of(
        covered, [&] { return planner.replan(frame, problem, demands, now.problem.satellites[0].constraints); });
    renumber_users([&](Index i) { return covered[to_size(i)]; }, frame);
  }
  serve_covered(now.problem.users, covered, frame.servers);
  average_rates(now.problem.users, frame);
}

/// A frame for any snapshot, as a Planner runs it.
template <class Real>
Drift plan_frame(FrameOptions options, const std::function<void(double)>& progress, double handover_margin_bps_hz,
                 const FleetSnapshot& now, bool warm, Frame& frame) {
  options.modcods = now.table.modcods;
  options.modcod_gap_db = now.table.gap_db;
  FramePlanner<Real> planner(options);
  planner.on_progress(progress);
  if (!warm) frame = {};
  if (now.lone) {
    plan_lone_frame(planner, options.slots, now, frame);
  } else {
    frame = planner.replan_fleet(frame, now.problem, now.demands_bps_hz);
  }
  if (options.method == FrameMethod::hopping) return {};
  const bool has_steps = options.modcods != Modcods::shannon;  // They catch a warm start as a minimum does.
  const Drift drift = has_steps ? Drift{kInfinity} : optimizer_drift(options.objective);
  return now.lone ? drift : fleet_drift(drift, handover_margin_bps_hz);
}

}  // namespace leomimo::detail
