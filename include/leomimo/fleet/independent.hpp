#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/fleet/detail/transmitters.hpp>
#include <leomimo/fleet/rates.hpp>
#include <leomimo/precoding/lambda_mm.hpp>
#include <leomimo/precoding/max_min_solver.hpp>
#include <leomimo/precoding/proportional_fair_solver.hpp>

namespace leomimo {

/// What satellites get when each designs as if it were alone.
struct IndependentDesign : FleetDesign {
  Eigen::VectorXd expected_rates;  ///< What each satellite believes, without the others' interference or any limit.
};

namespace detail {

template <class Real>
Design<Real> design_freely(const Problem& problem, Objective objective) {
  if (objective == Objective::max_min) return MaxMinSolver<Real>().solve(problem);
  if (objective == Objective::proportional_fair) return ProportionalFairSolver<Real>().solve(problem);
  return LambdaMm<Real>({20, 0}).solve(problem);
}

template <class Real>
IndependentDesign design_alone(const FleetProblem& problem, const std::vector<Index>& servers, Objective objective,
                               FleetTransmitters<Real>& transmitters) {
  const Association association(problem, servers);
  IndependentDesign result;
  result.servers = servers;
  result.precoder.setZero(problem.array.size(), problem.users);
  result.expected_rates.setZero(problem.users);
  for_each_satellite(problem, [&](std::size_t s) {
    if (association.members[s].empty()) return;
    const Problem own = association.alone(problem, s);
    const Design<Real> found =
        on_behalf_of(association.members[s], [&] { return design_freely<Real>(own, objective); });
    association.set_beams(found.precoder, s, result.precoder);
    for (Index i = 0; i < own.users(); ++i) result.expected_rates[association.members[s][to_size(i)]] = found.rates[i];
  });
  transmitters.enforce(association, result.precoder);
  FleetReception<Real>(problem, association, result.precoder).write_rates(problem, result);
  result.summary.trace.assign(1, result.summary.sum_rate);
  return result;
}

}  // namespace detail

/// The baseline: each satellite designs for its own users at full power, by 20 steps of Algorithm 2 or by the fair
/// objective's solver, and is then turned down into any limits. The rates are what the users really get.
template <class Real = double>
IndependentDesign design_independently(const FleetProblem& problem, const std::vector<Index>& servers,
                                       Objective objective = Objective::sum_rate) {
  validate_fleet(problem);
  detail::FleetTransmitters<detail::DoubleWith<Real>> transmitters(problem);
  return detail::design_alone(problem, servers, objective, transmitters);
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
