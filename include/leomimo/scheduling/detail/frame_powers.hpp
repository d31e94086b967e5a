#pragma once

#include <leomimo/optimizer/beam_optimizer.hpp>
#include <leomimo/scheduling/detail/frame_goal.hpp>
#include <leomimo/scheduling/detail/slot_uplink.hpp>

namespace leomimo::detail {

/// Optimises the virtual powers of all of a satellite's slots at once. The variables are their roots, and each slot's
/// are scaled to the whole power, so there is no constraint: it is a Function for Lbfgs.
template <class T>
class FramePowers {
 public:
  /// A stretch of the optimisation, at one hardness of the Utility.
  struct Stage {
    double hardness;
    int steps;
  };

  /// Improves the lambda of `plans`, and writes their rates. Returns the objective.
  double optimize(const UplinkUsers<T>& users, const FrameGoal& goal, const std::vector<Stage>& stages,
                  const PlanProgress& progress, std::vector<SlotPlan>& plans, Summary& summary) {
    constexpr double kTolerance = 1e-5;  // On the relative gain over five steps.
    receivers_ = goal.receivers(plans);
    if (receivers_.users.empty()) return 0;
    if (multipliers_.empty()) multipliers_ = goal.utility.weights;
    Padded<double> x = start(users, plans);

    double all_steps = 0;
    for (const Stage& stage : stages) all_steps += stage.steps;
    const auto score = [&, first_step = summary.iterations] {
      progress.report((summary.iterations - first_step) / all_steps);
      return receivers_.utility.score(receivers_.rates);
    };
    lbfgs_.reset(x.rows());
    double best = -1;
    for (const Stage& stage : stages) {
      hardness_ = stage.hardness;
      receivers_.utility.weights = multipliers_;

      ascend(*this, lbfgs_, x, summary.iterations + stage.steps, kTolerance, score, summary);
      if (goal.options.objective == Objective::max_min && stage.steps > 0) update_multipliers();
      if (const double reached = true_score(); reached > best) {
        best = reached;
        write(plans);
      }
    }
    return best;
  }

  /// The objective's slope in each user's mean throughput, where the last optimisation ended.
  [[nodiscard]] const Eigen::VectorXd& prices() const { return receivers_.rate_slopes; }

  /// The throughputs there.
  [[nodiscard]] const Eigen::VectorXd& throughputs() const { return receivers_.rates; }

  /// Whether those are better than `others`. A minimum is judged harder than it was optimised, so that a user whose
  /// price was low is not given up.
  [[nodiscard]] bool improves_on(const Eigen::VectorXd& others) const {
    const Utility& utility = receivers_.utility;
    const double hardness = hardness_ * (utility.objective == Objective::max_min ? 2 : 1);
    Eigen::VectorXd slopes;
    return utility.smooth(throughputs(), hardness, slopes) > utility.smooth(others, hardness, slopes);
  }

  /// Slot n's uplink there.
  [[nodiscard]] const SlotUplink<T>& uplink(std::size_t n) const { return uplinks_[n]; }

  double evaluate(const Padded<double>& x) {
    Eigen::VectorXd& rates = receivers_.slot_rates;
    roots_.assign(x.col(0), x.col(0) + x.rows());
    for_each_slot([&](SlotUplink<T>& uplink, Index first) {
      const double total = plain::dot(x.col(0) + first, x.col(0) + first, uplink.size()) + kTiny;
      for (Index i = first; i < first + uplink.size(); ++i) lambda_[i] = x(i, 0) * x(i, 0) / total;
      uplink.evaluate(lambda_.data() + first, rates.data() + first);
    });
    kernels<double>().log1p(rates.data(), rates.size(), rates.data());
    rates *= kBitsPerNat;
    return receivers_.evaluate_rates(hardness_);
  }

  void differentiate(Padded<double>& gradient) {
    plain::clear(lambda_.size(), 1, gradient);
    for (Index i = 0; i < prices_.size(); ++i) prices_[i] = receivers_.price(i);
    for_each_slot([&](const SlotUplink<T>& uplink, Index first) {
      double* const slopes = gradient.col(0) + first;
      uplink.differentiate(prices_.data() + first, slopes);
      const double of_all = std::accumulate(slopes, slopes + uplink.size(), 0.0);
      for (Index i = 0; i < uplink.size(); ++i) {
        const double root = roots_[to_size(first + i)];
        slopes[i] = 2 * (slopes[i] - of_all * lambda_[first + i]) * root / (root * root + kTiny);
      }
    });
  }

  /// A rate is about the logarithm of a power, so its curvature in the root falls as that power grows.
  void fit_preconditioner() {
    constexpr double kLeastScale = 0.3;  // Of a slot's mean power. It lets a faded beam come back.
    for_each_slot([&](const SlotUplink<T>& uplink, Index first) {
      for (Index i = first; i < first + uplink.size(); ++i)
        scales_[i] = lambda_[i] + kLeastScale / to_real(uplink.size());
    });
  }

  void precondition(const Padded<double>& gradient, Padded<double>& out) const {
    plain::clear(gradient.rows(), 1, out);
    for (Index i = 0; i < out.rows(); ++i) out(i, 0) = scales_[i] * gradient(i, 0);
  }

 private:
  template <class Work>
  void for_each_slot(const Work& work) {
    Index first = 0;
    for (SlotUplink<T>& uplink : uplinks_) {
      work(uplink, first);
      first += uplink.size();
    }
  }

  Padded<double> start(const UplinkUsers<T>& users, const std::vector<SlotPlan>& plans) {
    constexpr double kLeastLambda = 1e-9;  // A root of 0 has no slope.
    for (Eigen::VectorXd* each : {&lambda_, &prices_, &scales_, &receivers_.slot_rates})
      each->resize(receivers_.size());
    Padded<double> x = Padded<double>::slim();
    plain::clear(receivers_.size(), 1, x);
    double* root = x.col(0);
    uplinks_.resize(plans.size());
    for (std::size_t n = 0; n < plans.size(); ++n) {
      uplinks_[n].assign(users, plans[n].users);
      for (const double lambda : plans[n].lambda) *root++ = std::sqrt(lambda + kLeastLambda);
    }
    return x;
  }

  /// A soft minimum lets costly users lag. Weighting each by its last price takes that bias away (the exponential
  /// method of multipliers; Bertsekas, "Constrained Optimization and Lagrange Multiplier Methods", 5.1).
  void update_multipliers() {
    constexpr double kLeast = 0.01;   // Of the mean. Any user may yet become the hardest to serve.
    constexpr double kDamping = 0.4;  // Without it they swing, as turns are traded between updates.
    for (Index k = 0; k < count(multipliers_); ++k) {
      const double price = receivers_.rate_slopes[k] * receivers_.rates[k] * to_real(count(multipliers_)) + kLeast;
      multipliers_[to_size(k)] = price * std::pow(multipliers_[to_size(k)] / price, kDamping);
    }
  }

  /// With nothing smoothed.
  [[nodiscard]] double true_score() const {
    Eigen::VectorXd throughputs = Eigen::VectorXd::Zero(receivers_.rates.size());
    for (Index i = 0; i < receivers_.size(); ++i)
      throughputs[receivers_.user(i)] +=
          receivers_.table.throughput(receivers_.slot_rates[i]) / to_real(receivers_.slots);
    return receivers_.utility.score(throughputs);
  }

  void write(std::vector<SlotPlan>& plans) const {
    Index first = 0;
    for (SlotPlan& plan : plans) {
      const Index last = first + count(plan.users);
      plan.lambda.assign(lambda_.data() + first, lambda_.data() + last);
      plan.rates.assign(receivers_.slot_rates.data() + first, receivers_.slot_rates.data() + last);
      first = last;
    }
  }

  Receivers receivers_;
  std::vector<SlotUplink<T>> uplinks_;
  Lbfgs<double> lbfgs_;
  double hardness_ = 1;
  std::vector<double> roots_, multipliers_;
  Eigen::VectorXd lambda_, prices_, scales_;
};

}  // namespace leomimo::detail
