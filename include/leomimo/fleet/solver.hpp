#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/fleet/detail/coordinator.hpp>

namespace leomimo {

/// Chooses each user's server and coordinates all beams, within every satellite's limits and the sites' common ones.
///
/// It spreads the users over the satellites, and then takes turns: ConstrainedSolver's optimiser on all beams at once,
/// and moving users to where its prices make them cheapest. Under a mask with a trench, only max-min makes such moves.
/// Max-min first searches for servers by quick plans of each satellite. The summary is as ConstrainedSolver's.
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
  /// Under a mask with a trench, only max-min goes by that count, and the rest go on while their steps gain briskly.
  void refine(const FleetProblem& problem, FleetDesign& design);

  /// Of the last cold solve: design_independently() with the nearest satellites, or with the fixed association.
  [[nodiscard]] const IndependentDesign& baseline() const { return baseline_; }

 private:
  using Real = detail::DoubleWith<Scalar>;

  FleetDesign solve_cold(const FleetProblem& problem, const std::vector<Index>& servers, bool choose);

  Options options_;
  IndependentDesign baseline_;
};

template <class Scalar>
FleetDesign FleetSolver<Scalar>::solve_cold(const FleetProblem& problem, const std::vector<Index>& servers,
                                            bool choose) {
  const detail::ThreadBudget budget(options_.threads);
  detail::FleetTransmitters<Real> transmitters(problem);
  baseline_ = detail::design_alone(
      transmitters, servers, [&](const Problem& own) { return detail::design_freely<Real>(own, options_.objective); });
  detail::Choices choices = transmitters.choices();
  for (std::size_t k = 0; k < choices.size() && !choose; ++k)
    detail::drop_choices(choices[k], [&](const detail::Choice& own) { return own.satellite != servers[k]; });
  detail::drop_barred(choices);
  FleetDesign design = detail::Coordinator<Real>(transmitters, choices, options_).solve();
  if (!choose) design.servers = servers;
  detail::Utility utility{options_.objective};
  utility.set_weights(problem.weights, problem.users, detail::users_with_servers(servers));
  constexpr double kRounding = 1e-15;  // What a null leaves a user must not decide for a fair objective.
  if (utility.score(baseline_.rates.cwiseMax(kRounding)) > utility.score(design.rates.cwiseMax(kRounding)))
    return baseline_;
  return design;
}

template <class Scalar>
void FleetSolver<Scalar>::refine(const FleetProblem& problem, FleetDesign& design) {
  validate_fleet(problem);
  detail::validate_fleet_precoder(problem, design.precoder);
  const detail::ThreadBudget budget(options_.threads);
  detail::FleetTransmitters<Real> transmitters(problem);
  detail::Choices choices = transmitters.choices();
  detail::drop_barred(choices);
  detail::Coordinator<Real>(transmitters, choices, options_).refine(design);
}

#ifdef LEOMIMO_COMPILED
extern template class FleetSolver<double>;
#endif

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
