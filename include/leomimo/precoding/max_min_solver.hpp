#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/precoding/detail/fairness/balancer.hpp>

namespace leomimo {

/// The largest rate that every user gets at once: the global optimum, with the downlink's powers by duality.
/// Weights only enter the reported sum rate. A user with zero gain is an error.
///
/// The stationarity is the precoder's largest SINR over its smallest, minus 1. The trace holds the smallest rate.
template <class Scalar>
class MaxMinSolver : public Solver<MaxMinSolver<Scalar>, Scalar> {
 public:
  /// When to stop.
  struct Options {
    int max_iterations = 200;  ///< Newton's method usually needs fewer than 10.
    double tolerance = 1e-9;   ///< On the stationarity. Below 1e-3 the solver works in double.
  };

  MaxMinSolver() = default;

  /// A solver with other options.
  explicit MaxMinSolver(const Options& options) : options_(detail::checked(options)) {}

 private:
  friend Solver<MaxMinSolver, Scalar>;

  void run(const Problem& problem, bool warm, Design<Scalar>& result);

  Options options_;
  detail::Balancer<Scalar> balancer_;
};

template <class Scalar>
void MaxMinSolver<Scalar>::run(const Problem& problem, bool warm, Design<Scalar>& result) {
  balancer_.prepare(problem, options_.tolerance);
  balancer_.targets.setOnes();
  balancer_.start(warm ? &result.lambda : nullptr);
  const auto least_rate = [&] { return detail::kBitsPerNat * std::log1p(std::exp(balancer_.lowest_gap())); };
  detail::Progress progress(options_, least_rate(), result.summary);
  while (progress.continues(balancer_.spread()) && progress.advance(balancer_.step(false)))
    progress.record(least_rate());
  balancer_.finish(result);
  detail::report_measured(balancer_.measured(false), options_.tolerance, result);
}

#ifdef LEOMIMO_COMPILED
extern template class MaxMinSolver<float>;
extern template class MaxMinSolver<double>;
#endif

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
