#pragma once

#include <leomimo/scheduling/detail/frame_goal.hpp>
#include <leomimo/scheduling/detail/slot_uplink.hpp>

namespace leomimo::detail {

/// What a rate in one slot is worth to each user, given what it gets in the others. The objective is the sum of these,
/// or for max-min a soft minimum is a rising function of that sum.
class SlotWorth {
 public:
  Eigen::VectorXd elsewhere;  ///< Each user's throughputs in the other slots, summed.
  int squarings = 1;          ///< The hardness is 2 to this power.

  /// `typical_rate` is that of a beam.
  SlotWorth(const FrameGoal& goal, double typical_rate) : elsewhere(Eigen::VectorXd::Zero(goal.users())), goal_(goal) {
    constexpr double kHeadStart = 0.03;  // Of a typical share, so that a user with no turn yet has a finite utility.
    const Eigen::VectorXd& demands = goal.utility.demands;
    const double all_demands = demands.size() > 0 ? demands.sum() : to_real(goal.users());
    typical_share_ = to_real(goal.beams(goal.users())) * typical_rate / all_demands + kTiny;
    head_start_ = kHeadStart * (goal.options.objective == Objective::max_min || demands.size() == 0
                                    ? typical_share_
                                    : std::min(typical_share_, 1.0));
  }

  [[nodiscard]] double throughput(double rate) const { return soft_throughput(goal_.table, rate, 0).value; }

  [[nodiscard]] double operator()(Index k, double rate) const { return with_more(k, throughput(rate)); }

  /// The same for some `more` throughput, which may be negative.
  [[nodiscard]] double with_more(Index k, double more) const {
    constexpr double kCapHardness = 4;  // Times the minimum's, since a soft cap gives traffic away.
    const Utility& utility = goal_.utility;
    const double mean = std::max(elsewhere[k] + more, 0.0) / to_real(goal_.options.slots);
    const double counted = utility.soft_counted(k, mean, kCapHardness * (1 << squarings)).value;
    if (utility.objective == Objective::sum_rate) return utility.weights[to_size(k)] * counted;
    if (utility.objective == Objective::proportional_fair)
      return utility.weights[to_size(k)] * std::log(counted + head_start_);
    double shortfall = typical_share_ / (counted + head_start_);
    for (int i = 0; i < squarings; ++i) shortfall *= shortfall;
    return -shortfall;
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

 private:
  const FrameGoal& goal_;
  double typical_share_ = 1, head_start_ = 0;
};

}  // namespace leomimo::detail
