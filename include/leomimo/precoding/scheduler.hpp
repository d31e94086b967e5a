#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/precoding/fast_solver.hpp>
#include <numeric>

namespace leomimo {

/// Proportional fairness over time. Each slot maximises the sum rate with every weight divided by that user's average
/// rate so far, so whoever has been left out comes next, and far more users than antennas are served.
template <class Scalar>
class ProportionalFairScheduler {
 public:
  /// `memory_slots` is the time constant of the averages. A longer one gives more rate and longer waits.
  explicit ProportionalFairScheduler(double memory_slots = 100) : memory_slots_(memory_slots) {
    detail::require(memory_slots >= 1, "memory_slots must be at least 1, but is ", memory_slots);
  }

  /// The next slot's design. `problem` may change, but must keep the same users in the same order; give a user that is
  /// out of view a gain of 0. The design's sum rate is under the problem's own weights.
  const Design<Scalar>& next_slot(const Problem& problem) {
    validate(problem);
    detail::require(slots_ == 0 || problem.users() == averages_.size(), "the problem has ", problem.users(),
                    " users, but the scheduler started with ", averages_.size(), "; next_slot_among lets them change");
    everyone_.resize(detail::to_size(problem.users()));
    std::iota(everyone_.begin(), everyone_.end(), 0);
    return next_slot_among(problem, everyone_);
  }

  /// The same when users come and go. `users` gives each column's lasting number, in rising order, as
  /// Snapshot::covered does. A user's average counts only the slots in which it is there.
  const Design<Scalar>& next_slot_among(const Problem& problem, const std::vector<Index>& users) {
    validate(problem);
    detail::require(detail::count(users) == problem.users(), "users has ", users.size(), " numbers for ",
                    problem.users(), " users");
    detail::require(
        users.front() >= 0 && std::adjacent_find(users.begin(), users.end(), std::greater_equal<>()) == users.end(),
        "the numbers in users must rise from 0 or more");
    detail::require_count(users.back(), 0, 10'000'000, "a user's number");
    for (Eigen::VectorXd* values : {&averages_, &present_}) {
      if (values->size() <= users.back()) values->conservativeResizeLike(Eigen::VectorXd::Zero(users.back() + 1));
    }
    double sum = 0;
    for (const Index user : users) sum += averages_[user];
    const double floor = 1e-4 * sum / detail::to_real(problem.users()) + 1e-100;
    reweighted_ = problem;
    priorities_.resize(problem.users());
    for (Index k = 0; k < problem.users(); ++k) {
      priorities_[k] = problem.weight(k) * (floor / (averages_[users[detail::to_size(k)]] + floor));
    }
    reweighted_.weights.swap(priorities_);
    solver_.solve(reweighted_, design_);
    reweighted_.weights.swap(priorities_);
    design_.summary.sum_rate = problem.weights.size() > 0 ? problem.weights.dot(design_.rates) : design_.rates.sum();
    for (Index k = 0; k < problem.users(); ++k) {
      const Index user = users[detail::to_size(k)];
      averages_[user] += (design_.rates[k] - averages_[user]) / std::min(++present_[user], memory_slots_);
    }
    ++slots_;
    return design_;
  }

  /// How many slots each user has been there for.
  [[nodiscard]] const Eigen::VectorXd& slots_present() const { return present_; }

  /// Carries on from the average_rates() and slots_present() of another scheduler.
  void resume(const Eigen::VectorXd& averages, const Eigen::VectorXd& present) {
    detail::require_one_each(averages, averages.size(), "averages");
    detail::require_one_each(present, averages.size(), "present");
    averages_ = averages;
    present_ = present;
    slots_ = averages.size() > 0 ? 1 : 0;
  }

  /// Each user's average rate, in bit/s/Hz: the plain mean until `memory_slots` have passed, and then a fading one.
  [[nodiscard]] const Eigen::VectorXd& average_rates() const { return averages_; }

 private:
  double memory_slots_;
  Index slots_ = 0;
  Eigen::VectorXd averages_, priorities_;
  Eigen::VectorXd present_;  ///< How many slots each user has been there for.
  std::vector<Index> everyone_;
  Problem reweighted_;
  FastSolver<Scalar> solver_;
  Design<Scalar> design_;
};

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
