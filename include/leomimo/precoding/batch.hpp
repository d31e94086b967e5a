#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/core/parallel.hpp>
#include <leomimo/precoding/design.hpp>
#include <leomimo/precoding/problem.hpp>

namespace leomimo {

/// Solves every problem with copies of `solver`, on `threads` threads (0 means one per core), reusing the storage in
/// `results`. The results do not depend on the number of threads. An error names the first problem that fails.
template <class AnySolver, class Scalar>
void solve_batch(const AnySolver& solver, const std::vector<Problem>& problems, std::vector<Design<Scalar>>& results,
                 int threads = 0) {
  results.resize(problems.size());
  parallel_for(detail::count(problems), threads, [&problems, &results, own = solver](Index i) mutable {
    try {
      own.solve(problems[detail::to_size(i)], results[detail::to_size(i)]);
    } catch (const std::invalid_argument& error) {
      detail::fail("problem ", i, ": ", error.what());
    }
  });
}

/// The same, returning the designs in the order of the problems.
template <class AnySolver>
auto solve_batch(const AnySolver& solver, const std::vector<Problem>& problems, int threads = 0) {
  std::vector<decltype(std::declval<AnySolver&>().solve(problems.front()))> results;
  solve_batch(solver, problems, results, threads);
  return results;
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
