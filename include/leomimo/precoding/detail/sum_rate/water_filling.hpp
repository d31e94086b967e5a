#pragma once

#include <leomimo/precoding/detail/sum_rate/sum_rate.hpp>

namespace leomimo::detail {

/// Priced water-filling: each user's own logarithm is kept exact and the harm it does is linearised, which gives
///     target_k = w_k / (price_k + nu) - 1 / (gain_k sensitivity_k),   clipped at an exact 0.
/// Neighbours all react to each other at once, so user k moves only part of the way, less the more it is crowded.
/// A user on its own overshoots a little. Less damping is faster, but on real cities ends at poorer local optima.
class WaterFilling {
 public:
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
  const Eigen::VectorXd& propose(SumRate<Scalar>& point) {
    crowding(point);
    const Index users = point.lambda.size();
    for (Eigen::VectorXd* values : {&offset_, &reach_, &next_}) values->resize(users);
    cost_ = point.price;
    double lowest = -std::numeric_limits<double>::infinity();  // The nu at which one user takes everything.
    for (Index k = 0; k < users; ++k) {
      const double gain = point.gains[k] * point.state().sensitivity[k];
      if (point.weights[k] > 0 && gain > 0) {
        const double step = std::min(1.2, 2 / (1 + 2.5 * crowding_[k]));
        reach_[k] = step * point.weights[k];
        offset_[k] = (1 - step) * point.lambda[k] - step / gain;
        lowest = std::max(lowest, reach_[k] / (1 - offset_[k]) - cost_[k]);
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
  Eigen::VectorXd crowding_, inverse_, offset_, reach_, cost_, next_;
};

}  // namespace leomimo::detail
