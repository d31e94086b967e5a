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
  Eigen::VectorXd expected_rates;  ///< What each satellite believes before it is turned down, if it were alone.
};

namespace detail {

template <class Real>
Design<Real> design_freely(const Problem& problem, Objective objective) {
  if (objective == Objective::max_min) return MaxMinSolver<Real>().solve(problem);
  if (objective == Objective::proportional_fair) return ProportionalFairSolver<Real>().solve(problem);
  return LambdaMm<Real>({20, 0}).solve(problem);
}

/// `solve` designs for one satellite's own users. See enforce_limits() for `rough`.
template <class Real, class Solve>
IndependentDesign design_alone(FleetTransmitters<Real>& transmitters, const std::vector<Index>& servers,
                               const Solve& solve, bool rough = false) {
  const FleetProblem& problem = transmitters.problem;
  const Association association(problem, servers);
  IndependentDesign result;
  result.servers = servers;
  result.precoder.setZero(problem.antennas(), problem.users);
  result.expected_rates.setZero(problem.users);
  for_each_satellite(problem, [&](std::size_t s) {
    if (association.members[s].empty()) return;
    const SiteNulls<Real>& nulls = transmitters.nulls(s);
    const Problem own = nulls.beside(transmitters.along(association.members[s]));
    const std::vector<Index> users = users_along(association.members[s]);
    Design<Real> found = on_behalf_of(users, [&] { return solve(own); });
    nulls.steer(found.precoder);
    association.set_beams(found.precoder, s, result.precoder);
    for (Index i = 0; i < own.users(); ++i) result.expected_rates[users[to_size(i)]] = found.rates[i];
  });
  in_stretch(0, 0, [&] { transmitters.enforce(association, result.precoder, rough); });
  set_rates(problem, mean_rates<Real>(problem, association, result.precoder, {}, rough), result);
  result.summary.trace.assign(1, result.summary.sum_rate);
  return result;
}

}  // namespace detail

/// The baseline: each satellite designs for its own users at full power, by 20 steps of Algorithm 2 or by the fair
/// objective's solver, with nulls on any protected sites. It is then turned down into its limits. The rates are what
/// the users really get.
template <class Real = double>
IndependentDesign design_independently(const FleetProblem& problem, const std::vector<Index>& servers,
                                       Objective objective = Objective::sum_rate) {
  validate_fleet(problem);
  detail::FleetTransmitters<detail::DoubleWith<Real>> transmitters(problem);
  return detail::design_alone(transmitters, servers, [&](const Problem& own) {
    return detail::design_freely<detail::DoubleWith<Real>>(own, objective);
  });
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
