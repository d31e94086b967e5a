#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/core/progress.hpp>
#include <leomimo/optimizer/utility.hpp>
#include <leomimo/precoding/detail/uplink/downlink.hpp>
#include <leomimo/scheduling/frame.hpp>
#include <leomimo/simulation/designer.hpp>
#include <leomimo/simulation/drift.hpp>
#include <leomimo/simulation/sky.hpp>

namespace leomimo {

/// Any method, for one satellite or a fleet, behind one pair of calls. make_planner() makes one by name. Use one copy
/// per thread.
template <class Scalar = double>
class Planner {
 public:
  /// Plans for a snapshot into a frame, from that frame if told to start warm.
  using Run = std::function<Drift(const FleetSnapshot&, bool, BasicFrame<Scalar>&)>;

  /// For a method of one's own.
  explicit Planner(Run run) : run_(std::move(run)) {}

  /// See FramePlanner::on_progress. A Strategy's own listener comes first.
  void on_progress(std::function<void(double)> listener) { listener_ = std::move(listener); }

  /// From a cold start.
  BasicFrame<Scalar> solve(const FleetSnapshot& now) {
    detail::validate_snapshot(now);
    const detail::ProgressScope progress(listener_);
    BasicFrame<Scalar> frame;
    run_(now, false, frame);
    return frame;
  }

  /// From `frame`, whose servers must count the satellites of `now`. One with no slots makes it a cold start.
  Drift refine(const FleetSnapshot& now, BasicFrame<Scalar>& frame) {
    detail::validate_snapshot(now);
    const detail::ProgressScope progress(listener_);
    if (frame.slots.empty()) return run_(now, false, frame = {});
    detail::require(detail::count(frame.servers) == now.problem.users, "the frame has ", frame.servers.size(),
                    " servers for ", now.problem.users, " users");
    detail::validate_slots(frame, now.problem.users, now.problem.antennas());
    return run_(now, true, frame);
  }

 private:
  Run run_;
  std::function<void(double)> listener_;
};

namespace detail {

/// The objective of the `rates` of those users who have `servers`.
inline double score_of(Objective objective, const Eigen::VectorXd& weights, const std::vector<Index>& servers,
                       const Eigen::VectorXd& rates) {
  Utility utility{objective};
  utility.set_weights(weights, rates.size(), users_with_servers(servers));
  return utility.score(rates);
}

/// One design for at most one satellite, as a frame of one slot with a column for each covered user.
template <class Scalar>
Drift design_single(Designer<Scalar>& designer, const FleetProblem& fleet, const std::optional<Fading>& fading,
                    bool warm, BasicFrame<Scalar>& frame) {
  std::vector<Index> covered;
  const Problem problem = covered_problem(fleet, covered);
  const Task task{problem, covered.empty() ? nullptr : &fleet.satellites[0].constraints, fading ? &*fading : nullptr,
                  &covered};
  frame.slots.resize(1);
  BasicSlot<Scalar>& slot = frame.slots[0];
  Design<Scalar>& design = slot;
  if (covered.empty()) {
    serve_nobody(problem, design);
  } else if (warm) {
    select_users(covered, slot);
    on_behalf_of(covered, [&] { designer.refine(task, design); });
  } else {
    design = on_behalf_of(covered, [&] { return designer.solve(task); });
  }
  slot.users = covered;
  frame.servers.assign(to_size(fleet.users), kNoServer);
  for (const Index k : covered) frame.servers[to_size(k)] = 0;
  average_rates(fleet.users, frame);
  frame.score = score_of(designer.objective().value_or(Objective::sum_rate), fleet.weights, frame.servers, frame.rates);
  frame.summary = design.summary;
  if (!warm) frame.uncoordinated_rates = frame.expected_rates = frame.rates;
  if (task.limited() && designer.objective()) return constrained_drift(*designer.objective(), frame.rates);
  return {designer.drifts() ? kUplinkDrift : 0};
}

}  // namespace detail
}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
