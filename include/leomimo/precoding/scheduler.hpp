#pragma once

#include <leomimo/precoding/fast_solver.hpp>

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
    if (slots_ == 0) averages_.setZero(problem.users());
    detail::require(problem.users() == averages_.size(), "the problem has ", problem.users(),
                    " users, but the scheduler started with ", averages_.size());
    reweighted_ = problem;
    const double floor = 1e-4 * averages_.mean() + 1e-100;
    priorities_.resize(problem.users());
    for (Index k = 0; k < problem.users(); ++k) priorities_[k] = problem.weight(k) * (floor / (averages_[k] + floor));
    reweighted_.weights.swap(priorities_);
    solver_.solve(reweighted_, design_);
    reweighted_.weights.swap(priorities_);
    design_.summary.sum_rate = problem.weights.size() > 0 ? problem.weights.dot(design_.rates) : design_.rates.sum();
    averages_ += (design_.rates - averages_) / std::min(detail::to_real(++slots_), memory_slots_);
    return design_;
  }

  /// Each user's average rate, in bit/s/Hz: the plain mean until `memory_slots` have passed, and then a fading one.
  [[nodiscard]] const Eigen::VectorXd& average_rates() const { return averages_; }

 private:
  double memory_slots_;
  Index slots_ = 0;
  Eigen::VectorXd averages_, priorities_;
  Problem reweighted_;
  FastSolver<Scalar> solver_;
  Design<Scalar> design_;
};

}  // namespace leomimo
