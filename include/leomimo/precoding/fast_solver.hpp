#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/core/parallel.hpp>
#include <leomimo/precoding/detail/sum_rate/climber.hpp>
#include <leomimo/precoding/detail/sum_rate/ergodic_climber.hpp>

namespace leomimo {

/// The weighted sum rate in a few steps, by priced water-filling. The objective never falls, unserved users get exactly
/// zero power, and the result is never worse than serving the best user alone. `refine` can revive a user.
/// Given a Fading, it maximises the ergodic sum rate in place of the bound.
///
/// With slope the gradient of the objective in lambda, the stationarity is the largest slope over the lambda-weighted
/// mean slope, minus 1. The trace holds the weighted sum of r_k, or the ergodic sum rate.
template <class Scalar>
class FastSolver : public Solver<FastSolver<Scalar>, Scalar>, public Solver<FastSolver<Scalar>, Scalar, Fading> {
 public:
  /// When to stop. The defaults are the least work that matches 20 steps of Algorithm 2.
  struct Options {
    int max_iterations = 50;  ///< Rarely reached.
    double tolerance = 0.05;  ///< On the stationarity. Below 5e-3 it adds Newton steps, and below 1e-3 works in double.
    int threads = 1;  ///< For one solve; 0 means one per core. It pays from about 300 users, and changes no result.
  };

  FastSolver() = default;

  /// A solver with other options.
  explicit FastSolver(const Options& options) : options_(detail::checked(options)) {
    detail::require_count(options.threads, 0, limits::kThreads, "threads");
  }

  using Solver<FastSolver, Scalar>::solve;
  using Solver<FastSolver, Scalar>::refine;
  using Solver<FastSolver, Scalar, Fading>::solve;
  using Solver<FastSolver, Scalar, Fading>::refine;

 private:
  friend Solver<FastSolver, Scalar>;
  friend Solver<FastSolver, Scalar, Fading>;

  void run(const Problem& problem, bool warm, Design<Scalar>& result);

  void run(const Problem& problem, const Fading& fading, bool warm, Design<Scalar>& result);

  void start(bool warm, const Design<Scalar>& result) {
    if (warm) {
      climber_.point.start_from_design(result);
    } else {
      climber_.start_cold();
    }
  }

  Options options_;
  detail::Climber<Scalar> climber_;
  detail::ErgodicClimber<Scalar> ergodic_;
};

template <class Scalar>
void FastSolver<Scalar>::run(const Problem& problem, bool warm, Design<Scalar>& result) {
  const detail::ThreadBudget budget(options_.threads);
  if (!climber_.prepare(problem, options_.tolerance)) return detail::serve_nobody(problem, result);
  start(warm, result);
  climber_.climb(options_, result.summary);
  climber_.finish(options_, result);
}

template <class Scalar>
void FastSolver<Scalar>::run(const Problem& problem, const Fading& fading, bool warm, Design<Scalar>& result) {
  const detail::ThreadBudget budget(options_.threads);
  const bool anybody = climber_.prepare(problem, options_.tolerance);
  detail::validate_fading(problem, fading);
  if (!anybody) return detail::serve_nobody(problem, result);
  start(warm, result);
  ergodic_.solve(climber_.point, fading, options_, result);
}

#ifdef LEOMIMO_COMPILED
extern template class FastSolver<float>;
extern template class FastSolver<double>;
#endif

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
