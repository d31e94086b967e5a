#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/fleet/detail/coordinator.hpp>
#include <leomimo/fleet/independent.hpp>
#include <leomimo/precoding/constrained_solver.hpp>

namespace leomimo {

/// What a FleetSolver maximises, and how hard it tries.
struct FleetOptions {
  int max_iterations = 58;  ///< Steps of a solve, times 3 with limits or fairness. Each 50 bring a round of moves.
  double tolerance = 3e-5;  ///< On the objective's relative gain over five steps.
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

/// Chooses each user's server and coordinates all beams, within every satellite's limits and the sites' common ones.
///
/// It spreads the users over the satellites, and then takes turns: ConstrainedSolver's optimiser on all beams at once,
/// and moving users to where its prices make them cheapest. The summary is as ConstrainedSolver's.
///
/// `Scalar` changes nothing: the optimiser is in float wherever that is exact enough, and results are in double.
template <class Scalar = double>  // A template, so that only programs that use it compile it.
class FleetSolver {
 public:
  /// See FleetOptions.
  using Options = FleetOptions;

  FleetSolver() = default;

  /// A solver with other options.
  explicit FleetSolver(const Options& options) : options_(detail::checked_fleet(options)) {}

  /// From a cold start. The result is never below baseline().
  FleetDesign solve(const FleetProblem& problem) { return solve_cold(problem, nearest_servers(problem), true); }

  /// The same with the association fixed: for each user a satellite that covers it, or kNoServer.
  FleetDesign solve_for(const FleetProblem& problem, const std::vector<Index>& servers) {
    validate_fleet(problem);
    return solve_cold(problem, servers, false);
  }

  /// From `design`. A user keeps its server unless that no longer covers it, or a move promises more than the handover
  /// margin. It takes a few steps, or all of them if over one user in 80 lost its server, as after a long wait.
  void refine(const FleetProblem& problem, FleetDesign& design);

  /// Of the last cold solve: design_independently() with the nearest satellites, or with the fixed association.
  [[nodiscard]] const IndependentDesign& baseline() const { return baseline_; }

 private:
  using Real = detail::DoubleWith<Scalar>;
  using Coordinator = detail::Coordinator<Real>;

  static constexpr Index kRivalsIfCold = 9,
                         kRivalsIfWarm = 3;  ///< The satellites that a user weighs against its server.

  FleetDesign solve_cold(const FleetProblem& problem, const std::vector<Index>& servers, bool choose);

  /// Optimises and moves users in turn, and gives the best design that it met.
  FleetDesign coordinate(Coordinator& coordinator, int rounds, FleetDesign next) const;

  /// Prices know the limits only roughly, so under them each move is tried, and kept only for what it really gains.
  void try_moves(Coordinator& coordinator, const typename Coordinator::Effort& effort, Index rivals,
                 FleetDesign& design) const;

  /// A fleet of one is ConstrainedSolver's problem.
  void solve_single(const FleetProblem& problem, FleetDesign& design) const;

  Options options_;
  IndependentDesign baseline_;
};

template <class Scalar>
FleetDesign FleetSolver<Scalar>::solve_cold(const FleetProblem& problem, const std::vector<Index>& servers,
                                            bool choose) {
  constexpr int kStepsPerRound = 50;
  const detail::ThreadBudget budget(options_.threads);
  Coordinator coordinator(problem, options_.objective);
  baseline_ = detail::design_alone(problem, servers, options_.objective, coordinator.transmitters);

  const std::vector<Index> nobody(servers.size(), kNoServer);
  FleetDesign design{choose ? nobody : servers, Eigen::MatrixXcd::Zero(problem.array.size(), problem.users), {}, {}};
  if (choose) detail::Spreading(problem, options_.objective, coordinator.choices, design.servers).place_newcomers();
  if (problem.satellites.size() == 1) {
    solve_single(problem, design);
  } else {
    coordinator.reassociation.start_beams(nobody, design);
    design =
        coordinate(coordinator, choose ? std::max(options_.max_iterations / kStepsPerRound, 1) : 0, std::move(design));
  }
  const detail::Utility utility = coordinator.utility(design);
  if (utility.score(baseline_.rates) > utility.score(design.rates)) return baseline_;
  return design;
}

template <class Scalar>
FleetDesign FleetSolver<Scalar>::coordinate(Coordinator& coordinator, int rounds, FleetDesign next) const {
  const double short_part = 0.5 / (rounds + 1.3);  // Prices settle early, so the last turn gets over half the steps.
  const detail::Utility utility = coordinator.utility(next);
  FleetDesign best;
  for (int round = 0; round <= rounds; ++round) {
    const double part = round < rounds ? short_part : 1 - rounds * short_part;
    const detail::FleetReception<Real> received =
        coordinator.optimize({options_.max_iterations, options_.tolerance, round == 0}, part, next);
    if (round == 0 || utility.score(next.rates) > utility.score(best.rates)) best = next;
    if (round < rounds) coordinator.move(received, 0, kRivalsIfCold, next);
  }
  return best;
}

template <class Scalar>
void FleetSolver<Scalar>::solve_single(const FleetProblem& problem, FleetDesign& design) const {
  constexpr int kStepsFactor = 4;  // It turns our default number of steps into about ConstrainedSolver's.
  const detail::Association association(problem, design.servers);
  design.summary = {Status::nobody_to_serve, 0, 0, 0, {0}};
  if (!association.members[0].empty()) {
    ConstrainedSolver<Real> solver({kStepsFactor * options_.max_iterations, options_.tolerance, options_.objective});
    const Design<Real> found = solver.solve(association.alone(problem, 0), problem.satellites[0].constraints);
    association.set_beams(found.precoder, 0, design.precoder);
    design.summary = found.summary;
  }
  detail::FleetReception<Real>(problem, association, design.precoder).write_rates(problem, design);
}

template <class Scalar>
void FleetSolver<Scalar>::refine(const FleetProblem& problem, FleetDesign& design) {
  constexpr Index kUsersPerLoss = 80;       // If more lose their server, the design is too old for a few steps to mend.
  constexpr Index kUsersPerLeaver = 40;     // If more leave by choice, a few steps cannot make up for them.
  constexpr double kWarmTolerance = 0.005;  // The next instant carries on where this one stops.
  validate_fleet(problem);
  detail::validate_fleet_precoder(problem, design.precoder);
  const detail::ThreadBudget budget(options_.threads);
  Coordinator coordinator(problem, options_.objective);
  const auto [kept, lost] = detail::drop_lost_servers(problem, coordinator.choices, design.servers);
  const bool recent = kUsersPerLoss * (lost - 1) <= kept;
  const double margin_bps_hz = options_.handover_margin_bps_hz;
  const typename Coordinator::Effort effort{options_.max_iterations,
                                            std::max(options_.tolerance, recent ? kWarmTolerance : 0), !recent};
  const Index rivals = recent ? kRivalsIfWarm : kRivalsIfCold;
  design.summary = {};

  // Prices favour the server that a user has, so a far emptier one is looked for as at a cold start.
  const std::vector<Index> before = design.servers;
  detail::Spreading spreading(problem, options_.objective, coordinator.choices, design.servers);
  if (std::isfinite(margin_bps_hz) && !coordinator.limited())
    spreading.relieve(std::exp2(margin_bps_hz + 1), recent ? 1 + kept / kUsersPerLeaver : kept);
  spreading.place_newcomers();
  coordinator.reassociation.start_beams(before, design);

  if (std::isinf(margin_bps_hz)) {
    coordinator.optimize(effort, 1, design);
  } else if (!coordinator.limited()) {
    coordinator.move({problem, {problem, design.servers}, design.precoder}, margin_bps_hz, rivals, design);
    coordinator.optimize(effort, 1, design);
  } else {
    try_moves(coordinator, effort, rivals, design);
  }
}

template <class Scalar>
void FleetSolver<Scalar>::try_moves(Coordinator& coordinator, const typename Coordinator::Effort& effort, Index rivals,
                                    FleetDesign& design) const {
  const double margin_bps_hz = options_.handover_margin_bps_hz;
  const detail::FleetReception<Real> received = coordinator.optimize(effort, 1, design);
  FleetDesign moved = design;
  coordinator.move(received, margin_bps_hz, rivals, moved);
  if (moved.servers == design.servers) return;
  coordinator.optimize(effort, 1, moved);
  const std::vector<Index> tried = moved.servers;
  coordinator.undo_poor_moves(received, design, margin_bps_hz, moved);
  if (moved.servers == design.servers) return;
  // The moved design has had more steps, and what those gain is no merit of the moves.
  coordinator.undo_poor_moves(coordinator.optimize(effort, 1, design), design, margin_bps_hz, moved);
  if (moved.servers == design.servers) return;
  if (moved.servers != tried) coordinator.optimize(effort, 1, moved);
  const detail::Utility utility = coordinator.utility(design);
  if (utility.score(moved.rates) > utility.score(design.rates)) design = std::move(moved);
}

#ifdef LEOMIMO_COMPILED
extern template class FleetSolver<double>;
#endif

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
