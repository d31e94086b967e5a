#pragma once

#include <leomimo/scheduling/detail/frame_goal.hpp>
#include <leomimo/scheduling/detail/slot_uplink.hpp>

namespace leomimo::detail {

/// Each user's Utility::term as a function of its rate in one slot, given what it gets in the others.
struct SlotUtility {
  const FrameGoal& goal;
  double typical;  ///< Of a user's counted rate.
  int squarings;
  Eigen::VectorXd elsewhere =
      Eigen::VectorXd::Zero(goal.users());  ///< Each user's throughputs in the other slots, summed.
  double beyond_demand = 0;  ///< What throughput still counts once it meets a demand, beside the first of it.

  /// What each user can hope for from a slot.
  [[nodiscard]] Eigen::VectorXd typical_throughputs() const {
    if (goal.utility.demands.size() == 0) return Eigen::VectorXd::Constant(goal.users(), typical);
    return goal.utility.demands * std::min(typical, 1.0);
  }

  [[nodiscard]] double throughput(double rate) const {
    constexpr double kSteepness = 4;  // The steps are still a line, which the powers can reach, but for the lowest.
    return soft_throughput(goal.table, rate, kSteepness).value;
  }

  [[nodiscard]] double operator()(Index k, double rate) const { return with_more(k, throughput(rate)); }

  /// The same for some `more` throughput, which may be negative.
  [[nodiscard]] double with_more(Index k, double more) const {
    const double mean = std::max(elsewhere[k] + more, 0.0) / to_real(goal.options.slots);
    const double term = goal.utility.term(k, mean, squarings, typical);
    return beyond_demand > 0 ? term + beyond_demand * goal.utility.uncapped_term(k, mean) : term;
  }

  /// Over leaving the slot empty.
  [[nodiscard]] double of(const SlotPlan& plan) const {
    double sum = 0;
    for (std::size_t i = 0; i < plan.users.size(); ++i)
      sum += (*this)(plan.users[i], plan.rates[i]) - (*this)(plan.users[i], 0);
    return sum;
  }

  /// Adds a slot to `elsewhere`, or with a `sign` of -1 takes it out.
  void count_in(const SlotPlan& plan, double sign) {
    for (std::size_t i = 0; i < plan.users.size(); ++i) elsewhere[plan.users[i]] += sign * throughput(plan.rates[i]);
  }
};

}  // namespace leomimo::detail
