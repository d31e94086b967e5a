#pragma once

#include <leomimo/precoding/detail/sum_rate/guided_start.hpp>

namespace leomimo::detail {

/// The cold start, which is usually a GuidedStart. Among many more users than antennas, equal powers sit on a plateau
/// where every user is drowned, so there it picks M users one by one, each time the one with the most to gain beside
/// those already picked (as in Dimic and Sidiropoulos, IEEE Trans. Signal Processing, 2005).
///
/// Each pick takes a vector x x^T from V^-1, and so |f_k^T x|^2 from every user's t_k.
template <class Scalar>
class ColdStart {
 public:
  /// Whether the start is a guided one.
  bool apply(SumRate<Scalar>& point) {
    constexpr double kLeastNoise = 1e-3, kMostNoise = 1e6;  // Of a pick's signal. They keep the pivots within float.
    Basis<Scalar>& basis = point.uplink.basis();
    const Index antennas = basis.antennas();
    if (basis.users() <= 2 * antennas) return guided_.apply(point);
    point.start_equal();
    if ((point.weights.array() > 0).count() <= 2 * antennas) return false;
    start(point);
    for (Index pick = 0; pick < antennas; ++pick) {
      const Index user = most_promising(point);
      point.lambda[user] = 1 / to_real(antennas);
      const double noise = std::clamp(to_real(antennas) / point.gains[user], kLeastNoise, kMostNoise);
      for (Index part = 0; part < basis.parts(); ++part) eliminate(basis, basis.parts() * user + part, noise);
    }
    return false;
  }

 private:
  static constexpr double kLeastClear = 1e-6;  ///< Below it, t is float's rounding.

  void start(SumRate<Scalar>& point) {
    constexpr double kTieBreak = 1e-8;  // Equal gains are told apart by response, not by the users' order.
    const Basis<Scalar>& basis = point.uplink.basis();
    const Padded<Scalar>& columns = basis.columns();
    const Index last = columns.rows() - 1;
    taken_.reserve(columns.rows(), columns.rows());
    taken_.resize(columns.rows(), 0);
    multipliers_.resize(columns.rows());
    clear_.resize(basis.users());
    for (Index k = 0; k < clear_.size(); ++k)
      clear_[k] = 1 + kTieBreak * (columns(last, basis.parts() * k) + columns(last / 2, basis.parts() * k));
    snrs_ = (point.weights.array() > 0).select(point.gains / to_real(basis.antennas()), 0);
    equal_weights_ = (point.weights.array() == 0 || point.weights.array() == 1).all();
    point.lambda.setZero();
  }

  Index most_promising(const SumRate<Scalar>& point) {
    worths_ = snrs_.cwiseProduct(clear_.cwiseMax(kLeastClear));
    if (!equal_weights_) {
      kernels<double>().log1p(worths_.data(), worths_.size(), worths_.data());
      worths_ = worths_.cwiseProduct(point.weights);
    }
    const Index best =
        std::find(worths_.data(), worths_.data() + worths_.size() - 1, worths_.maxCoeff()) - worths_.data();
    snrs_[best] = 0;
    return best;
  }

  /// x = V^-1 f / sqrt(f^T V^-1 f + noise) for the basis's `column` f, where V^-1 = I - taken taken^T.
  void eliminate(Basis<Scalar>& basis, Index column, double noise) {
    const Kernels<Scalar>& run = kernels<Scalar>();
    const Index rows = taken_.rows();
    const Index picked = taken_.cols();
    taken_.resize(rows, picked + 1);
    Scalar* const x = taken_.col(picked);
    std::fill(std::copy_n(basis.columns().col(column), rows, x), x + taken_.stride(), Scalar(0));
    double pivot = run.dot(x, x, taken_.stride());
    for (Index j = 0; j < picked; ++j) {
      multipliers_[j] = run.dot(taken_.col(j), x, taken_.stride());
      pivot -= multipliers_[j] * multipliers_[j];
    }
    run.combine(taken_, {picked, nullptr, multipliers_.data()}, heard_);
    const auto scale = static_cast<Scalar>(1 / std::sqrt(std::max(pivot, 0.0) + noise));
    for (Index i = 0; i < rows; ++i) x[i] = (x[i] - heard_(i, 0)) * scale;
    basis.amplitudes(x, heard_);
    if (basis.parts() == 1) {
      clear_ -= Eigen::Map<const Vector<Scalar>>(heard_.col(0), clear_.size()).template cast<double>().cwiseAbs2();
      return;
    }
    for (Index k = 0; k < clear_.size(); ++k) clear_[k] -= heard_(2 * k, 0) * heard_(2 * k, 0);
  }

  GuidedStart<Scalar> guided_;
  Padded<Scalar> taken_, heard_ = Padded<Scalar>::slim();
  Eigen::VectorXd clear_;  ///< t_k: how much of each user's response the picked users leave clear.
  Eigen::VectorXd snrs_;   ///< At a pick's power, and 0 for those who cannot be picked.
  Eigen::VectorXd worths_, multipliers_;
  bool equal_weights_ = true;  ///< Then the highest SINR is the highest weighted rate.
};

}  // namespace leomimo::detail
