#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/precoding/detail/fairness/balancer.hpp>

namespace leomimo {

/// The least total power that gives each user its target rate: `solve(problem, targets_bps_hz)`. The problem's total
/// power is the most that may be spent, and `lambda.sum()` is what is spent. A user with a target of 0 is not served.
///
/// If the targets cannot be met, the status is Status::infeasible, and the design spends the total power to give every
/// user the same, largest, fraction of its target SINR. Status::iteration_limit leaves the question open.
/// The stationarity is the largest relative distance of an SINR from its target. The trace holds the power in W.
template <class Scalar>
class MinPowerSolver : public Solver<MinPowerSolver<Scalar>, Scalar, Eigen::VectorXd> {
 public:
  /// When to stop.
  struct Options {
    int max_iterations = 400;  ///< To find out if the targets can be met, and then to lower the power.
    double tolerance = 1e-9;   ///< On the stationarity. Below 1e-3 the solver works in double.
  };

  MinPowerSolver() = default;

  /// A solver with other options.
  explicit MinPowerSolver(const Options& options) : options_(detail::checked(options)) {}

 private:
  friend Solver<MinPowerSolver, Scalar, Eigen::VectorXd>;

  void run(const Problem& problem, const Eigen::VectorXd& targets_bps_hz, bool warm, Design<Scalar>& result);

  Options options_;
  detail::Balancer<Scalar> balancer_;
};

template <class Scalar>
void MinPowerSolver<Scalar>::run(const Problem& problem, const Eigen::VectorXd& targets_bps_hz, bool warm,
                                 Design<Scalar>& result) {
  balancer_.prepare(problem, options_.tolerance);
  detail::require_one_each(targets_bps_hz, problem.users(), "targets_bps_hz");
  for (Index k = 0; k < problem.users(); ++k) {
    const double target = targets_bps_hz[k];  // Nothing above 200 can be met, and the cap keeps the SINR finite.
    balancer_.targets[k] = target > 1e-60 ? std::expm1(std::min(target, 200.0) / detail::kBitsPerNat) : 0;
  }
  if (balancer_.targets.maxCoeff() == 0) return detail::serve_nobody(problem, result);
  balancer_.start(warm ? &result.lambda : nullptr);
  detail::Progress progress(options_, problem.total_power_w, result.summary);
  const auto feasible = [&] { return balancer_.lowest_gap() >= 0; };
  while (!feasible() && progress.continues(balancer_.spread()) && progress.advance(balancer_.step(false))) {
    progress.record(problem.total_power_w);
  }
  const bool spare = feasible();
  while (spare && progress.continues(balancer_.miss()) && progress.advance(balancer_.step(true))) {
    progress.record(problem.total_power_w * balancer_.lambda.sum());
  }
  balancer_.finish(result);
  const double slack = std::max(100 * options_.tolerance, sizeof(Scalar) == 4 ? 1e-5 : 1e-7);
  // The best common fraction of the targets lies between the lowest and the highest.
  const bool proved = result.summary.status != Status::iteration_limit || balancer_.highest_gap() < 0;
  if (!spare && proved && balancer_.lowest_gap() < -slack) result.summary.status = Status::infeasible;
  detail::report_measured(balancer_.measured(true), slack, result);
}

#ifdef LEOMIMO_COMPILED
extern template class MinPowerSolver<float>;
extern template class MinPowerSolver<double>;
#endif

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
