#pragma once

#include <leomimo/precoding/detail/sum_rate/guided_start.hpp>

namespace leomimo::detail {

/// The cold start, which is usually a GuidedStart. Among many more users than antennas, equal powers sit on a plateau
/// where every user is drowned, so there it picks M users one by one, each time the one with the most to gain beside
/// those already picked. That is a pivoted Cholesky factorisation of the Gram matrix, and costs less than one step from
/// equal powers.
template <class Scalar>
class ColdStart {
 public:
  /// Whether the start is a guided one.
  bool apply(SumRate<Scalar>& point) {
    Basis<Scalar>& basis = point.uplink.basis();
    const Index antennas = basis.antennas();
    if (basis.users() <= 2 * antennas) return guided_.apply(point);
    point.start_equal();
    if ((point.weights.array() > 0).count() <= 2 * antennas) return false;
    const Index parts = basis.parts();
    factor_.resize(parts * basis.users(), parts * antennas);
    multipliers_.resize(basis.columns().rows());
    free_.resize(basis.users());
    const Index last = basis.columns().rows() - 1;
    for (Index k = 0; k < free_.size(); ++k) {  // Equal gains are told apart by response, not by the users' order.
      free_[k] = 1 + 1e-8 * (basis.columns()(last, parts * k) + basis.columns()(last / 2, parts * k));
    }
    point.lambda.setZero();
    for (Index pick = 0; pick < antennas; ++pick) {
      const Index user = most_promising(point, antennas);
      point.lambda[user] = 1 / to_real(antennas);
      const double noise = std::clamp(to_real(antennas) / point.gains[user], 1e-3, 1e6);
      for (Index part = 0; part < parts; ++part) eliminate(basis, parts * user + part, parts * pick + part, noise);
    }
    return false;
  }

 private:
  [[nodiscard]] Index most_promising(const SumRate<Scalar>& point, Index antennas) const {
    Index best = 0;
    double most = -1;
    for (Index k = 0; k < free_.size(); ++k) {
      const double sinr = point.gains[k] * std::max(free_[k], 1e-6) / to_real(antennas);
      if (point.lambda[k] > 0 || point.weights[k] == 0 || point.weights[k] * sinr <= most) continue;
      const double rate = point.weights[k] * std::log1p(sinr);
      if (rate > most) best = k;
      most = std::max(most, rate);
    }
    return best;
  }

  /// Adds the factor's column `index` for the basis's `column`.
  void eliminate(Basis<Scalar>& basis, Index column, Index index, double noise) {
    multipliers_ = basis.columns().view().col(column).template cast<double>();
    kernels<Scalar>().combine(basis.rows(), {multipliers_.size(), nullptr, multipliers_.data()}, heard_);
    multipliers_.head(index) = factor_.view().row(column).head(index).transpose().template cast<double>();
    kernels<Scalar>().combine(factor_, {index, nullptr, multipliers_.data()}, explained_);
    const double pivot = std::max<double>(heard_(column, 0) - explained_(column, 0), 0) + noise;
    factor_.view().col(index) =
        (heard_.view().col(0) - explained_.view().col(0)) / static_cast<Scalar>(std::sqrt(pivot));
    for (Index k = 0; k < free_.size(); ++k) free_[k] -= std::pow(factor_(basis.parts() * k, index), 2);
  }

  GuidedStart<Scalar> guided_;
  Padded<Scalar> factor_, heard_, explained_;
  Eigen::VectorXd free_;  ///< t_k: how much of each user's response the picked users leave clear.
  Eigen::VectorXd multipliers_;
};

}  // namespace leomimo::detail
