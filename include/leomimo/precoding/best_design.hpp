#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/precoding/detail/sum_rate/local_search.hpp>
#include <leomimo/precoding/detail/sum_rate/minorizer.hpp>
#include <leomimo/precoding/reconstruct.hpp>

namespace leomimo {
namespace detail {

inline constexpr Goal kRoughClimb{100, kSearchTolerance};

/// Leaves `climber` at the best of several climbs, and gives the first one's trace with each improvement on it.
template <class Scalar>
std::vector<double> climb_from_several_starts(Climber<Scalar>& climber) {
  constexpr int kPaperSteps = 20;
  constexpr Index kFew = 8;  // Users, whose subsets can all be tried.
  SumRate<Scalar>& point = climber.point;
  Summary summary;
  climber.start_cold();
  climber.climb(kRoughClimb, summary);
  std::vector<double> trace = summary.trace;
  Eigen::VectorXd best = point.lambda;
  const auto climb_and_compare = [&] {
    climber.climb(kRoughClimb, summary);
    if (point.value_bits() <= trace.back()) return;
    trace.push_back(point.value_bits());
    best = point.lambda;
  };

  Minorizer minorizer;
  point.start_equal();
  point.evaluate();
  for (int i = 0; i < kPaperSteps; ++i) minorizer.step(point);
  climb_and_compare();
  if (climber.try_alone(trace.back())) climb_and_compare();
  const Index users = point.lambda.size();
  for (Index subset = 1; users <= kFew && subset < Index{1} << users; ++subset) {
    for (Index k = 0; k < users; ++k) point.lambda[k] = to_real(subset >> k & 1);
    if (point.start_from(point.lambda)) climb_and_compare();
  }
  point.lambda = best;
  point.evaluate();
  return trace;
}

/// The search is in float wherever that is exact enough, and the last climb in double.
template <class Real>  // A template, so that leomimo::compiled can hold it.
Design<Real> search_for_best(const Problem& problem) {
  constexpr Goal kFine{500, 1e-7};
  constexpr Index kFewestForFloat = 16;  // Users. A smaller problem is no faster in float.
  Design<Real> result;
  Climber<FloatWith<Real>> searcher;
  if (!searcher.prepare(problem, problem.users() < kFewestForFloat ? kFine.tolerance : kSearchTolerance)) {
    serve_nobody(problem, result);
    return result;
  }
  std::vector<double> trace = climb_from_several_starts(searcher);
  LocalSearch(searcher).run(trace);

  Climber<Real> climber;
  climber.prepare(problem, kFine.tolerance);
  climber.point.lambda = searcher.point.lambda;
  climber.climb(kFine, result.summary);
  climber.finish(kFine, result);
  std::vector<double>& whole = result.summary.trace;
  trace.pop_back();
  whole.insert(whole.begin(), trace.begin(), std::lower_bound(trace.begin(), trace.end(), whole.front()));
  result.summary.iterations = static_cast<int>(whole.size()) - 1;
  return result;
}

/// One rough climb from `lambda`, and the same search around its top.
template <class Real>
Design<Real> search_near(const Problem& problem, const Eigen::VectorXd& lambda) {
  Design<Real> result;
  Climber<FloatWith<Real>> searcher;
  if (!searcher.prepare(problem, kSearchTolerance)) {
    serve_nobody(problem, result);
    return result;
  }
  searcher.point.start_from(lambda);
  searcher.climb(kRoughClimb, result.summary);
  LocalSearch(searcher).run(result.summary.trace);
  return reconstruct<Real>(problem, problem.total_power_w * searcher.point.lambda);
}

#ifdef LEOMIMO_COMPILED
extern template Design<double> search_for_best(const Problem&);
extern template Design<double> search_near(const Problem&, const Eigen::VectorXd&);
#endif

}  // namespace detail

/// The best weighted sum rate that the library can find, converged to a stationarity below 1e-7 (see FastSolver).
///
/// It climbs from FastSolver's start and from 20 steps of Algorithm 2, and searches the better top's neighbourhood by
/// adding, dropping and swapping served users. With up to 8 users it also climbs from every subset of them. The problem
/// is not convex, so the optimum is local. The trace holds the first climb and then each improvement on it.
inline Design<double> design(const Problem& problem) { return detail::search_for_best<double>(problem); }

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
