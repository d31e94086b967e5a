#pragma once

#include <chrono>
#include <cstdio>
#include <functional>
#include <leomimo/leomimo.hpp>

#include "support/data.hpp"

namespace bench {

using namespace leomimo;  // NOLINT(google-build-using-namespace)

/// The least of `runs` timings, which is the one that other programs disturbed least.
inline double least_us(const std::function<void()>& work, int runs = 7) {
  double least = 1e300;
  for (int run = 0; run < runs; ++run) {
    const auto start = std::chrono::steady_clock::now();
    work();
    least =
        std::min(least, std::chrono::duration<double, std::micro>(std::chrono::steady_clock::now() - start).count());
  }
  return least;
}

/// The times at which a running solve's steps end.
class StepClock {
 public:
  /// Of the calls with one number, the last counts.
  void mark(int step) {
    ends_.resize(std::max(ends_.size(), detail::to_size(step + 1)));
    ends_[detail::to_size(step)] = std::chrono::steady_clock::now();
  }

  /// From the first mark to the last below `steps`, which leaves out the set-up and the precoder.
  [[nodiscard]] double mean_us(int steps) const {
    detail::require(steps >= 2, "a solve of ", steps, " steps is too short to time one");
    return std::chrono::duration<double, std::micro>(ends_.at(detail::to_size(steps - 1)) - ends_.front()).count() /
           (steps - 1);
  }

 private:
  std::vector<std::chrono::steady_clock::time_point> ends_;
};

inline constexpr std::array<Index, 9> kSweptUsers{16, 32, 64, 100, 200, 500, 1000, 2000, 5000};

/// At 20 dBW for 100 users, and in proportion for other numbers.
inline Problem sized_problem(Index users, Index side) {
  return {{side, side, 1, 1},
          poisson_disk_drop(users, 0.5, 0.37 / std::sqrt(users), Random(1)),
          Eigen::VectorXd::LinSpaced(users, 2, 3),
          {},
          detail::to_real(users),
          {}};
}

/// One line of output, for report.py.
inline void emit(const std::string& key, std::initializer_list<double> values) {
  std::printf("%s", key.c_str());
  for (const double value : values) std::printf(",%.9g", value);
  std::printf("\n");
}

/// Problems, and the sum rates that 20 steps of Algorithm 2 get on them.
class Set {
 public:
  Set(std::string name, std::vector<Problem> problems) : name_(std::move(name)), problems_(std::move(problems)) {
    LambdaMm<double> algorithm2({20, 0});
    for (const Problem& problem : problems_) references_.push_back(algorithm2.solve(problem).summary.sum_rate);
  }

  /// Emits the mean and the least percent of Algorithm 2's rate, and the mean, 99th percentile and worst of the
  /// problems' times in `solve`, which `score` is not in.
  void measure(const std::string& method, const std::function<void(const Problem&)>& solve,
               const std::function<double(const Problem&)>& score, int runs = 7) const {
    Eigen::VectorXd percent(detail::count(problems_));
    for (std::size_t i = 0; i < problems_.size(); ++i) {
      solve(problems_[i]);
      percent[static_cast<Index>(i)] = 100 * score(problems_[i]) / references_[i];
    }
    Eigen::VectorXd times_us = Eigen::VectorXd::Constant(percent.size(), 1e300);
    for (int run = 0; run < runs; ++run) {  // The problems take turns, so that none finds the caches as it left them.
      for (Index i = 0; i < times_us.size(); ++i)
        times_us[i] = std::min(times_us[i], least_us([&] { solve(problems_[detail::to_size(i)]); }, 1));
    }
    std::sort(times_us.begin(), times_us.end());
    emit(name_ + '/' + method, {percent.mean(), percent.minCoeff(), times_us.mean(),
                                times_us[(99 * times_us.size() - 1) / 100], times_us.maxCoeff()});
  }

  /// The rate is scored afresh from the precoder, not taken from the solver.
  template <class AnySolver>
  void measure_solver(const std::string& method, AnySolver solver, int runs = 7) const {
    auto result = solver.solve(problems_.front());
    measure(
        method, [&](const Problem& problem) { solver.solve(problem, result); },
        [&](const Problem& problem) { return bound_rates(problem, result.precoder).sum(); }, runs);
  }

  [[nodiscard]] const std::vector<Problem>& problems() const { return problems_; }
  [[nodiscard]] const std::vector<double>& references() const { return references_; }

 private:
  std::string name_;
  std::vector<Problem> problems_;
  std::vector<double> references_;
};

/// The drops that the library and its peers are timed on side by side.
inline Set race() { return {"race", paper_problems(10)}; }

}  // namespace bench
