#pragma once

#include <leomimo/precoding/detail/sum_rate/step_network.hpp>
#include <leomimo/precoding/detail/sum_rate/sum_rate.hpp>

namespace leomimo::detail {

/// Priced water-filling (Yu, "Multiuser water-filling in the presence of crosstalk", ITA 2007): each user's own
/// logarithm is kept exact and the harm it does is linearised, which gives
///     target_k = w_k / (price_k + nu) - 1 / (gain_k sensitivity_k),   clipped at an exact 0.
/// Neighbours all react to each other at once, so user k moves only part of the way, less the more it is crowded.
///
/// A guided step lets a StepNetwork stretch each user's move, and add some of its last one. A KKT point stays fixed.
template <class Scalar>
class WaterFilling {
 public:
  /// What a guided step needs.
  struct Guide {
    StepStage stage;
    const Eigen::VectorXd& before;  ///< lambda before the last step.
  };

  void reserve(Index users) { network_.resize(users); }

  /// The sum over served j != k of |T_kj|^2 / (t_k t_j): about how many users share the beam of user k.
  const Eigen::VectorXd& crowding(SumRate<Scalar>& point) {
    constexpr double kUnprobed = 1e-100;  // Stands in for the t of a user who has none yet.
    inverse_ = (point.state().own.array() + kUnprobed).inverse();
    point.uplink.leak(inverse_, crowding_);
    crowding_ = crowding_.cwiseProduct(inverse_);
    return crowding_;
  }

  /// The next lambda from a differentiated `point`. It may lower the objective; the caller backtracks.
  const Eigen::VectorXd& propose(SumRate<Scalar>& point, const Guide* guide = nullptr) {
    crowding(point);
    const double sum = fill(point, write_targets(point, guide));
    if (sum > 0 && std::isfinite(sum)) return next_ /= sum;
    // The power is below rounding beside the noise floors, and there the steepest user should have it all.
    Index steepest = 0;
    point.slope.maxCoeff(&steepest);
    return next_ = Eigen::VectorXd::Unit(point.lambda.size(), steepest);
  }

 private:
  /// A user on its own overshoots a little. Less damping is faster, but on real cities ends at poorer local optima.
  static double damped_step(double crowding) { return std::min(1.2, 2 / (1 + 2.5 * crowding)); }

  /// Makes each user's next lambda offset + reach / (cost + nu). Returns the nu at which one user takes everything.
  double write_targets(const SumRate<Scalar>& point, const Guide* guide) {
    constexpr double kLeastStretch = 0.1, kMostStretch = 8;  // What the networks were trained within.
    constexpr double kLeastRoom = 1e-30;
    const Padded<double>* const advice = guide != nullptr ? &ask(point, *guide) : nullptr;
    for (Eigen::VectorXd* values : {&offset_, &reach_, &next_}) values->resize(point.lambda.size());
    cost_ = point.price;
    double lowest = -kInfinity;
    for (Index k = 0; k < point.lambda.size(); ++k) {
      const double gain = point.gains[k] * point.state().sensitivity[k];
      if (!(point.weights[k] > 0 && gain > 0)) {
        reach_[k] = offset_[k] = 0;
        cost_[k] = kInfinity;
        continue;
      }
      double step = damped_step(crowding_[k]);
      double momentum = 0;
      if (advice != nullptr) {
        step *= std::clamp(1 + (*advice)(k, 0), kLeastStretch, kMostStretch);
        momentum = std::clamp<double>((*advice)(k, 1), -1, 1) * (point.lambda[k] - guide->before[k]);
      }
      reach_[k] = step * point.weights[k];
      offset_[k] = (1 - step) * point.lambda[k] - step / gain + momentum;
      lowest = std::max(lowest, reach_[k] / std::max(1 - offset_[k], kLeastRoom) - cost_[k]);
    }
    return lowest;
  }

  /// Finds the nu at which the next lambda sums to 1, and returns that sum. It is convex and falling in nu, so Newton's
  /// method is safe.
  double fill(const SumRate<Scalar>& point, double lowest_nu) {
    constexpr int kMostSteps = 100;
    const double allowed =
        std::clamp(1e-3 * point.stationarity, 1e-13, 1e-4);  // Far finer than the step that it serves.
    double nu = std::max(point.mean_slope, lowest_nu);
    double sum = 0;
    for (int i = 0; i < kMostSteps; ++i) {
      inverse_ = (cost_.array() + nu).inverse();
      next_ = (offset_ + reach_.cwiseProduct(inverse_)).cwiseMax(0);
      sum = next_.sum();
      if (std::abs(sum - 1) < allowed) break;
      double fall = kTiniest;
      for (Index k = 0; k < next_.size(); ++k) fall += next_[k] > 0 ? reach_[k] * inverse_[k] * inverse_[k] : 0;
      const double previous = std::exchange(nu, std::max(nu + (sum - 1) / fall, lowest_nu));
      if (nu == previous) break;
    }
    return sum;
  }

  /// The inputs and their scales are those of examples/training/train_steps.py.
  const Padded<double>& ask(const SumRate<Scalar>& point, const Guide& guide) {
    const UplinkState& state = point.state();
    const double users = to_real((point.weights.array() > 0).count());
    const double nu = std::max(point.mean_slope, kTiny);
    const double mean_mmse = point.lambda.dot(state.mmse);
    const double distance = squash(4 * point.stationarity);
    for (Index k = 0; k < point.lambda.size(); ++k) {
      const double cost = point.price[k] + nu;
      const double excess = 4 * (point.slope[k] - nu);
      const double moved = 4 * (point.lambda[k] - guide.before[k]) * point.gains[k] * state.own[k];
      network_.set(k, {state.mmse[k], state.sensitivity[k], squash(crowding_[k]), squash(crowding_[k] / 8),
                       point.price[k] / cost, excess / (cost + std::abs(excess)), squash(moved),
                       squash(point.lambda[k] * users), point.lambda[k] > 0 ? 1.0 : 0.0, mean_mmse, distance});
    }
    return network_.run(kStartRounds + guide.stage);
  }

  StepNetwork network_;
  Eigen::VectorXd crowding_, inverse_, offset_, reach_, cost_, next_;
};

}  // namespace leomimo::detail
