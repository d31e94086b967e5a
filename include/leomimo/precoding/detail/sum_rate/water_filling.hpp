#pragma once

#include <leomimo/precoding/detail/sum_rate/step_network.hpp>
#include <leomimo/precoding/detail/sum_rate/sum_rate.hpp>

namespace leomimo::detail {

/// Priced water-filling: each user's own logarithm is kept exact and the harm it does is linearised, which gives
///     target_k = w_k / (price_k + nu) - 1 / (gain_k sensitivity_k),   clipped at an exact 0.
/// Neighbours all react to each other at once, so user k moves only part of the way, less the more it is crowded.
/// A user on its own overshoots a little. Less damping is faster, but on real cities ends at poorer local optima.
///
/// A guided step lets a StepNetwork stretch each user's move, and add some of its last one. A KKT point stays fixed.
class WaterFilling {
 public:
  /// What a guided step needs. `stage` picks the network.
  struct Guide {
    int stage;
    const Eigen::VectorXd& before;  ///< lambda before the last step.
  };

  void reserve(Index users) { network_.resize(users); }

  /// The sum over served j != k of |T_kj|^2 / (t_k t_j): about how many users share the beam of user k.
  template <class Scalar>
  const Eigen::VectorXd& crowding(SumRate<Scalar>& point) {
    inverse_ = (point.state().own.array() + 1e-100).inverse();
    point.uplink.leak(inverse_, crowding_);
    crowding_ = crowding_.cwiseProduct(inverse_);
    return crowding_;
  }

  /// The next lambda from a differentiated `point`. It may lower the objective; the caller backtracks.
  template <class Scalar>
  const Eigen::VectorXd& propose(SumRate<Scalar>& point, const Guide* guide = nullptr) {
    crowding(point);
    const Padded<double>* const advice = guide != nullptr ? &ask(point, *guide) : nullptr;
    const Index users = point.lambda.size();
    for (Eigen::VectorXd* values : {&offset_, &reach_, &next_}) values->resize(users);
    cost_ = point.price;
    double lowest = -std::numeric_limits<double>::infinity();  // The nu at which one user takes everything.
    for (Index k = 0; k < users; ++k) {
      const double gain = point.gains[k] * point.state().sensitivity[k];
      if (point.weights[k] > 0 && gain > 0) {
        double step = std::min(1.2, 2 / (1 + 2.5 * crowding_[k]));
        if (advice != nullptr) step *= std::clamp(1 + (*advice)(k, 0), 0.1, 8.0);
        reach_[k] = step * point.weights[k];
        offset_[k] = (1 - step) * point.lambda[k] - step / gain;
        if (advice != nullptr)
          offset_[k] += std::clamp((*advice)(k, 1), -1.0, 1.0) * (point.lambda[k] - guide->before[k]);
        lowest = std::max(lowest, reach_[k] / std::max(1 - offset_[k], 1e-30) - cost_[k]);
      } else {
        reach_[k] = offset_[k] = 0;
        cost_[k] = std::numeric_limits<double>::infinity();
      }
    }
    // The sum is convex and falling in nu, so Newton's method is safe.
    double nu = std::max(point.mean_slope, lowest);
    double sum = 0;
    for (int i = 0; i < 100; ++i) {
      inverse_ = (cost_.array() + nu).inverse();
      next_ = (offset_ + reach_.cwiseProduct(inverse_)).cwiseMax(0);
      sum = next_.sum();
      if (std::abs(sum - 1) < std::clamp(1e-3 * point.stationarity, 1e-13, 1e-4)) break;
      double fall = 1e-300;
      for (Index k = 0; k < users; ++k) fall += next_[k] > 0 ? reach_[k] * inverse_[k] * inverse_[k] : 0;
      const double previous = std::exchange(nu, std::max(nu + (sum - 1) / fall, lowest));
      if (nu == previous) break;
    }
    if (sum > 0 && sum < 1e300) return next_ /= sum;
    // The power is below rounding beside the noise floors, and there the steepest user should have it all.
    Index steepest = 0;
    point.slope.maxCoeff(&steepest);
    return next_ = Eigen::VectorXd::Unit(users, steepest);
  }

 private:
  template <class Scalar>
  const Padded<double>& ask(const SumRate<Scalar>& point, const Guide& guide) {
    const UplinkState& state = point.state();
    const double users = to_real((point.weights.array() > 0).count());
    const double nu = std::max(point.mean_slope, 1e-100);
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
    return network_.run(kStartRounds + std::min(guide.stage, kStepStages - 1));
  }

  StepNetwork network_;
  Eigen::VectorXd crowding_, inverse_, offset_, reach_, cost_, next_;
};

}  // namespace leomimo::detail
