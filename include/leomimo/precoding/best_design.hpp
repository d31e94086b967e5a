#pragma once

#include <leomimo/precoding/detail/sum_rate/local_search.hpp>
#include <leomimo/precoding/detail/sum_rate/minorizer.hpp>

namespace leomimo {
namespace detail {

template <class Real>  // A template, so that leomimo::compiled can hold it.
Design<Real> search_for_best(const Problem& problem) {
  constexpr Goal kRough{100, 1e-3};
  constexpr Goal kFine{500, 1e-7};
  constexpr Index kFew = 8;
  Design<Real> result;
  Climber<Real> climber;
  SumRate<Real>& point = climber.point;
  if (!climber.prepare(problem, kFine.tolerance)) {
    serve_nobody(problem, result);
    return result;
  }
  climber.start_cold();
  climber.climb(kRough, result.summary);
  std::vector<Real> trace = result.summary.trace;
  Eigen::VectorXd best = point.lambda;
  const auto climb_and_compare = [&] {
    climber.climb(kRough, result.summary);
    if (point.value_bits() <= trace.back()) return;
    trace.push_back(point.value_bits());
    best = point.lambda;
  };

  Minorizer minorizer;
  point.start_equal();
  point.evaluate();
  for (int i = 0; i < 20; ++i) minorizer.step(point);
  climb_and_compare();
  if (climber.try_alone(trace.back())) climb_and_compare();

  const Index users = problem.users();
  for (Index subset = 1; users <= kFew && subset < Index{1} << users; ++subset) {
    for (Index k = 0; k < users; ++k) point.lambda[k] = to_real(subset >> k & 1);
    if (point.start_from(point.lambda)) climb_and_compare();
  }

  point.lambda = best;
  point.evaluate();
  LocalSearch(climber).run(trace);
  climber.climb(kFine, result.summary);
  climber.finish(kFine, result);
  result.summary.trace.insert(result.summary.trace.begin(), trace.begin(), trace.end() - 1);
  result.summary.iterations = static_cast<int>(result.summary.trace.size()) - 1;
  return result;
}

#ifdef LEOMIMO_COMPILED
extern template Design<double> search_for_best(const Problem&);
#endif

}  // namespace detail

/// The best weighted sum rate that the library can find, converged to a stationarity below 1e-7 (see FastSolver).
///
/// It climbs from FastSolver's start and from 20 steps of Algorithm 2, and searches the better top's neighbourhood by
/// adding, dropping and swapping served users. With up to 8 users it also climbs from every subset of them. The problem
/// is not convex, so the optimum is local. The trace holds the first climb and then each improvement on it.
inline Design<double> design(const Problem& problem) { return detail::search_for_best<double>(problem); }

}  // namespace leomimo
