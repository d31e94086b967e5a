#pragma once

#include <leomimo/precoding/detail/sum_rate/sum_rate.hpp>

namespace leomimo::detail {

/// Damped Newton steps over the served users, keeping lambda on the simplex.
///
/// In the variables y_k = t_k sqrt(w_k) ds_k, with C the uplink's correlations, Q = |C|^2 and c = w SINR, the Hessian
/// is
///     (Q diag(c^2 / w) Q + 2 (C + I) o (C diag(c) C) - Q o (w_i + w_j)) / sqrt(w_i w_j) - I.
class Newton {
 public:
  void reserve(Index users, Index antennas, Index parts) {
    const Index n = std::min(users, 2 * antennas);
    for (Padded<double>* matrix : {&correlations_, &scaled_, &product_, &squares_, &curvature_, &inverse_}) {
      matrix->reserve(parts * n, parts * n);
    }
    factors_.resize(parts * users);
    for (Eigen::VectorXd* values : {&unit_, &normal_, &gradient_, &step_, &column_, &next_}) values->resize(users);
  }

  /// Builds the quadratic model at a differentiated `point` on the user side.
  template <class Scalar>
  void fit(SumRate<Scalar>& point) {
    const Kernels<double>& run = kernels<double>();
    const UplinkState& state = point.state();
    const Index n = count(state.served);
    const Index parts = point.uplink.basis().parts();
    const auto user = [&](Index i) { return state.served[to_size(i)]; };
    point.uplink.correlations(correlations_);
    for (Index i = 0; i < parts * n; ++i) factors_[i] = point.weights[user(i / parts)] * state.sinr(user(i / parts));
    run.select(correlations_, {parts * n, nullptr, factors_.data()}, scaled_);
    run.multiply(scaled_, as_is(correlations_), product_);
    real_products(correlations_, product_, parts, curvature_);
    for (Index i = 0; i < n; ++i) curvature_(i, i) = product_(parts * i, parts * i);
    real_products(correlations_, correlations_, parts, squares_);
    for (Index i = 0; i < n; ++i) factors_[i] = point.weights[user(i)] * state.sinr(user(i)) * state.sinr(user(i));
    run.select(squares_, {n, nullptr, factors_.data()}, scaled_);
    run.multiply(scaled_, as_is(squares_), product_);
    for (Index i = 0; i < n; ++i) {
      const Index k = user(i);
      factors_[i] = point.weights[k];
      column_[i] = 1 / std::sqrt(point.weights[k]);
      unit_[i] = column_[i] / (point.gains[k] * state.own[k]);
      gradient_[i] = unit_[i] * (point.slope[k] - point.mean_slope);
    }
    normal_.head(n) = unit_.head(n) / unit_.head(n).norm();
    // Minus the Hessian. Curvature added along the constraint's normal changes no step and helps the inverse exist.
    for (Index j = 0; j < n; ++j) {
      for (Index i = 0; i < n; ++i) {
        const double coupled = squares_(i, j) * (factors_[i] + factors_[j]) - product_(i, j) - 2 * curvature_(i, j);
        curvature_(i, j) = coupled * column_[i] * column_[j] + 4 * normal_[i] * normal_[j];
      }
    }
  }

  /// The maximum of the model with `damping` added to its curvature, or null if it has none. The path there bends
  /// wherever a user's lambda reaches 0, and that user stays at 0.
  const Eigen::VectorXd* propose(const std::vector<Index>& served, const Eigen::VectorXd& lambda, double damping) {
    const Index n = count(served);
    if (!kernels<double>().invert(curvature_, 1 + damping, inverse_, scaled_)) return nullptr;
    apply_inverse(gradient_, step_);
    apply_inverse(normal_, column_);
    forbid(normal_.head(n).dot(column_.head(n)), normal_.head(n).dot(step_.head(n)));
    next_ = lambda;
    for (Index moving = n; moving > 1; --moving) {
      double length = 1;
      Index blocker = -1;
      for (Index i = 0; i < n; ++i) {
        const double left = next_[served[to_size(i)]];
        if (left > 0 && left + length * unit_[i] * step_[i] < 0) {
          length = -left / (unit_[i] * step_[i]);
          blocker = i;
        }
      }
      for (Index i = 0; i < n; ++i) {
        double& power = next_[served[to_size(i)]];
        power = power > 0 && i != blocker ? std::max(power + length * unit_[i] * step_[i], 0.0) : 0;
      }
      if (blocker < 0) break;
      step_.head(n) *= 1 - length;
      column_.head(n) = inverse_.view().col(blocker);
      forbid(column_[blocker], step_[blocker]);
    }
    const double sum = next_.sum();
    return sum > 0.5 && sum < 2 ? &(next_ /= sum) : nullptr;
  }

 private:
  void apply_inverse(const Eigen::VectorXd& x, Eigen::VectorXd& out) {
    kernels<double>().combine(inverse_, {inverse_.cols(), nullptr, x.data()}, scaled_);
    out.head(inverse_.rows()) = scaled_.view().col(0);
  }

  /// Confines the inverse B and the step to a . y = 0, given column_ = B a, pivot = a . B a and part = a . step.
  void forbid(double pivot, double part) {
    const Index n = inverse_.rows();
    step_.head(n) -= column_.head(n) * (part / pivot);
    for (Index j = 0; j < n; ++j) inverse_.view().col(j) -= column_.head(n) * (column_[j] / pivot);
  }

  Padded<double> correlations_, scaled_, product_, squares_, curvature_, inverse_;
  Eigen::VectorXd unit_;  ///< d lambda per unit of y.
  Eigen::VectorXd factors_, normal_, gradient_, step_, column_, next_;
};

}  // namespace leomimo::detail
