#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/fleet/solver.hpp>
#include <leomimo/scheduling/detail/frame_builder.hpp>
#include <leomimo/scheduling/detail/load_balance.hpp>

namespace leomimo {

/// Shares the time among users: who has a beam in which slot, and what those beams are. Two users inside one beam
/// cannot be separated in space, but they can in time.
///
/// It fills each slot greedily against the others, and optimises all slots' powers at once on their virtual uplinks.
/// Under limits or in a fleet, ConstrainedSolver's optimiser then shapes the beams. Where the cap allows every user a
/// beam, a cold plan is never worse than the single design for the same objective and limits.
///
/// Demands are in bit/s/Hz of throughput, one for each user, or empty for none. A demand of 0 gets no beam. The fair
/// objectives refuse a frame that is too small to give every other user a turn.
///
/// `Scalar` changes nothing: results are in double.
template <class Scalar = double>  // A template, so that only programs that use it compile it.
class FramePlanner {
 public:
  /// See FrameOptions.
  using Options = FrameOptions;

  FramePlanner() = default;

  /// A planner with other options.
  explicit FramePlanner(const Options& options) : options_(detail::checked_frame(options)) {}

  /// During a plan, `listener` often hears what part of it is done, from 0 to 1, on the thread that asked for it.
  void on_progress(std::function<void(double)> listener) { progress_.listener = std::move(listener); }

  /// For one satellite. The limits hold in every slot.
  [[nodiscard]] Frame plan(const Problem& problem, const Eigen::VectorXd& demands_bps_hz = {},
                           const Constraints& constraints = {}) const {
    return replan({}, problem, demands_bps_hz, constraints);
  }

  /// The same from an `earlier` frame for the same users. A slot keeps its users unless others are clearly better.
  [[nodiscard]] Frame replan(const Frame& earlier, const Problem& problem, const Eigen::VectorXd& demands_bps_hz = {},
                             const Constraints& constraints = {}) const;

  /// For a fleet, whose satellites share the slots' timing and each have the cap on beams. A user has one server for
  /// the whole frame. The result is never below that of the nearest satellites, each planning alone.
  [[nodiscard]] Frame plan_fleet(const FleetProblem& problem, const Eigen::VectorXd& demands_bps_hz = {}) const {
    return replan_fleet({}, problem, demands_bps_hz);
  }

  /// The same from an `earlier` frame. A user keeps its server while that covers it and has a turn for it.
  [[nodiscard]] Frame replan_fleet(const Frame& earlier, const FleetProblem& problem,
                                   const Eigen::VectorXd& demands_bps_hz = {}) const;

 private:
  using Real = detail::DoubleWith<Scalar>;
  using Builder = detail::FrameBuilder<Real>;

  /// The best single design for a lone satellite's users.
  [[nodiscard]] Design<Real> design_once(const Problem& problem, const Constraints& constraints) const;

  /// A single design for a fleet's users who count. It also gives them their servers.
  [[nodiscard]] FleetDesign design_fleet_once(FleetProblem problem, const detail::FrameGoal& goal) const;

  /// Replaces `frame` by the one slot of `single`, repeated, if that is better.
  static void keep_better(Builder& builder, Frame single, Frame& frame) {
    builder.finish(single, 0);
    if (single.score > frame.score) frame = std::move(single);
  }

  static void validate_earlier(const Frame& earlier, Index users, Index antennas);
  static void write_sum_rates(const Eigen::VectorXd& weights, Frame& frame);

  Options options_;
  detail::PlanProgress progress_;
};

template <class Scalar>
Frame FramePlanner<Scalar>::replan(const Frame& earlier, const Problem& problem, const Eigen::VectorXd& demands_bps_hz,
                                   const Constraints& constraints) const {
  validate(problem);
  validate_constraints(problem, constraints);
  validate_earlier(earlier, problem.users(), problem.antennas());
  const detail::ThreadBudget budget(options_.threads);
  std::vector<Index> reachable;
  for (Index k = 0; k < problem.users(); ++k) {
    const double norm = problem.steering.size() > 0 ? problem.steering.col(k).squaredNorm() : 1;
    const double snr = problem.gains[k] * problem.total_power_w * norm;
    const bool has_demand = k >= demands_bps_hz.size() || demands_bps_hz[k] != 0;
    if (options_.objective == Objective::max_min && has_demand) detail::require_gain(k, snr);
    if (snr > detail::kLeastSnr) reachable.push_back(k);
  }
  const detail::FrameGoal goal(options_, problem.users(), reachable, problem.weights, demands_bps_hz);
  detail::LonePayload<Real> payload(problem, constraints, goal);
  const Index counted = payload.cells.empty() ? 0 : detail::count(payload.cells[0].users);
  const bool is_best = options_.method == FrameMethod::best;
  if (is_best) goal.require_turns(counted);

  Builder builder(payload, goal, problem.antennas());
  Frame frame = builder.plan(earlier.slots, progress_);
  if (is_best && counted > 0 && goal.beams(counted) == counted) {
    const detail::RadioCell& cell = payload.cells[0];
    Frame single;
    single.slots.push_back({design_once(cell.problem, constraints), cell.users});
    single.summary = single.slots[0].summary;
    keep_better(builder, std::move(single), frame);
  }
  frame.servers.assign(detail::to_size(problem.users()), 0);
  write_sum_rates(problem.weights, frame);
  return frame;
}

template <class Scalar>
Frame FramePlanner<Scalar>::replan_fleet(const Frame& earlier, const FleetProblem& problem,
                                         const Eigen::VectorXd& demands_bps_hz) const {
  const std::vector<Index> nearest = nearest_servers(problem);
  validate_earlier(earlier, problem.users, problem.array.size());
  const detail::ThreadBudget budget(options_.threads);
  const detail::FrameGoal goal(options_, problem.users, detail::users_with_servers(nearest), problem.weights,
                               demands_bps_hz);
  detail::Choices choices = detail::choices_of(problem);
  std::vector<Index> servers = nearest;
  for (Index k = 0; k < problem.users; ++k) {
    if (goal.counts(k)) continue;
    choices[detail::to_size(k)].clear();
    servers[detail::to_size(k)] = kNoServer;
  }
  const auto balanced = [&](std::vector<Index> own) {
    const Index turns = options_.slots * goal.beams(problem.users);
    if (goal.is_fair())
      goal.require_turns(detail::balance_loads(choices, detail::count(problem.satellites), turns, own));
    return own;
  };
  detail::FleetTransmitters<Real> transmitters(problem);
  const auto plan_for = [&](const std::vector<Index>& own, const auto& steps) {
    detail::FleetPayloads<Real> payloads(problem, transmitters, own, goal);
    Builder builder(payloads, goal, problem.array.size());
    Frame planned = steps(builder);
    planned.servers = own;
    return planned;
  };

  Frame frame;
  if (!earlier.slots.empty() && options_.method == FrameMethod::best) {
    servers = earlier.servers;
    detail::drop_lost_servers(problem, choices, servers);
    detail::Spreading(problem, options_.objective, choices, servers).place_newcomers();
    frame = plan_for(balanced(servers), [&](Builder& builder) { return builder.plan(earlier.slots, progress_); });
  } else {
    if (options_.method == FrameMethod::best) servers = balanced(servers);
    frame = plan_for(servers, [&](Builder& builder) {
      Frame alone = builder.plan_cells({}, progress_.stretch(0, 0));
      alone.expected_rates = alone.rates;
      builder.enforce(alone);
      builder.finish(alone);
      alone.uncoordinated_rates = alone.rates;
      return alone;
    });
  }
  if (earlier.slots.empty() && options_.method == FrameMethod::best) {
    const auto keep_if_better = [&](Frame other) {
      other.expected_rates = frame.expected_rates;
      other.uncoordinated_rates = frame.uncoordinated_rates;
      if (other.score > frame.score) frame = std::move(other);
    };
    FleetDesign single = design_fleet_once(problem, goal);
    keep_if_better(plan_for(balanced(single.servers), [&](Builder& builder) { return builder.plan({}, progress_); }));
    const detail::Association association(problem, single.servers);
    const auto fits = [&](const std::vector<Index>& own) {
      return goal.beams(detail::count(own)) == detail::count(own);
    };
    if (std::all_of(association.members.begin(), association.members.end(), fits)) {
      keep_if_better(plan_for(single.servers, [&](Builder& builder) {
        Frame repeated = detail::to_frame(problem, single);
        builder.finish(repeated, 0);
        return repeated;
      }));
    }
  }
  for (std::size_t k = 0; k < nearest.size(); ++k) {  // A user who wants nothing is still covered.
    if (frame.servers[k] == kNoServer) frame.servers[k] = nearest[k];
  }
  write_sum_rates(problem.weights, frame);
  return frame;
}

template <class Scalar>
auto FramePlanner<Scalar>::design_once(const Problem& problem, const Constraints& constraints) const -> Design<Real> {
  if (constraints.empty())
    return options_.objective == Objective::sum_rate ? design(problem)
                                                     : detail::design_freely<Real>(problem, options_.objective);
  typename ConstrainedSolver<Real>::Options options;
  options.objective = options_.objective;
  return ConstrainedSolver<Real>(options).solve(problem, constraints);
}

template <class Scalar>
FleetDesign FramePlanner<Scalar>::design_fleet_once(FleetProblem problem, const detail::FrameGoal& goal) const {
  for (FleetSatellite& satellite : problem.satellites) {
    for (Link& link : satellite.links) link.covered = link.covered && goal.counts(link.user);
  }
  FleetOptions options;
  options.objective = options_.objective;
  options.threads = options_.threads;
  return FleetSolver<Real>(options).solve(problem);
}

template <class Scalar>
void FramePlanner<Scalar>::validate_earlier(const Frame& earlier, Index users, Index antennas) {
  detail::validate_slots(earlier, users, antennas);
  for (const Slot& slot : earlier.slots)
    detail::require(std::isfinite(slot.precoder.squaredNorm()),
                    "each slot of the earlier frame must have a finite beam for each of its users");
}

template <class Scalar>
void FramePlanner<Scalar>::write_sum_rates(const Eigen::VectorXd& weights, Frame& frame) {
  frame.summary.sum_rate = 0;
  for (Slot& slot : frame.slots) {
    slot.summary = {frame.summary.status, 0, 0, 0, {}};
    for (Index i = 0; i < slot.rates.size(); ++i)
      slot.summary.sum_rate += (weights.size() > 0 ? weights[slot.users[detail::to_size(i)]] : 1) * slot.rates[i];
    frame.summary.sum_rate += slot.summary.sum_rate / detail::to_real(detail::count(frame.slots));
  }
}

#ifdef LEOMIMO_COMPILED
extern template class FramePlanner<double>;
#endif

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
