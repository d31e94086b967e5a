#pragma once

#include <leomimo/array/beam_layout.hpp>

namespace leomimo::detail {

/// The power limits and their multipliers mu. Rows 2i and 2i + 1 of a Basis form a group: one antenna, or if folded two
/// mirror images, which always send the same power.
class AntennaLimits {
 public:
  /// The limits become fractions of `power_w`, the most that can be sent.
  void assign(const Eigen::VectorXd& limits_w, double power_w, const BeamLayout& layout) {
    rows_ = layout.rows();
    limits_.resize((rows_ + 1) / 2);
    for (Index i = 0; i < limits_.size(); ++i) limits_[i] = std::min(limits_w[layout.element(i)] / power_w, 1.0);
    if (layout.parts == 1) limits_.head(rows_ / 2) *= 2;
    mu_.setOnes(limits_.size());
    powers_.resize(limits_.size());
    scales_.resize(rows_);
  }

  void set_multipliers(double mu) { mu_.setConstant(mu); }

  /// mu^(-1/2) for each row, and 0 for a failed element.
  const Eigen::VectorXd& whitening() {
    for (Index row = 0; row < rows_; ++row) scales_[row] = limits_[row / 2] > 0 ? 1 / std::sqrt(mu_[row / 2]) : 0;
    return scales_;
  }

  void measure(const Padded<double>& beams) {
    kernels<double>().row_dots(beams, beams, nullptr, row_powers_);
    powers_.setZero();
    for (Index row = 0; row < rows_; ++row) powers_[row / 2] += row_powers_(row, 0);
  }

  /// A group's power goes about as 1 / mu^2, so mu follows the root of its power over what it should send.
  /// Groups that only the total holds back end up sharing one multiplier.
  void update_multipliers() {
    const double mean = mean_multiplier();
    wishes_ = powers_.cwiseProduct((mu_ / mean).cwiseAbs2());
    fill();
    for (Index i = 0; i < mu_.size(); ++i) {
      if (targets_[i] > 0) mu_[i] = std::clamp(mu_[i] * std::sqrt(powers_[i] / targets_[i]), 1e-7 * mean, 1e40 * mean);
    }
  }

  /// Scales the measured `beams` row by row into the limits. If `cautious`, a group whose multiplier is fading is not
  /// raised: the optimum may leave its limit slack.
  void project(Padded<double>& beams, bool cautious) {
    const double mean = mean_multiplier();
    wishes_ = powers_;
    fill();
    for (Index row = 0; row < rows_; ++row) {
      const Index i = row / 2;
      const double ratio = powers_[i] > 1e-280 ? targets_[i] / powers_[i] : 0;
      scales_[row] = std::sqrt(cautious ? std::min(ratio, std::max(1.0, 1 / powers_.sum()) + mu_[i] / mean) : ratio);
    }
    for (Index j = 0; j < beams.cols(); ++j) beams.view().col(j).array() *= scales_.array();
  }

 private:
  [[nodiscard]] double mean_multiplier() const { return powers_.sum() > 0 ? mu_.dot(powers_) / powers_.sum() : 1; }

  /// targets = min(limits, level * wishes), at the level where they sum to 1 or all are at their limits.
  void fill() {
    targets_.setZero(limits_.size());
    for (bool capped = true; capped;) {
      capped = false;
      double free = 0;
      for (Index i = 0; i < limits_.size(); ++i) free += targets_[i] == 0 && limits_[i] > 0 ? wishes_[i] : 0;
      const double left = std::max(1 - targets_.sum(), 0.0);
      for (Index i = 0; i < limits_.size(); ++i) {
        if (targets_[i] > 0 || limits_[i] == 0 || wishes_[i] == 0 || wishes_[i] / free * left < limits_[i]) continue;
        targets_[i] = limits_[i];
        capped = true;
      }
      for (Index i = 0; !capped && i < limits_.size(); ++i) {
        if (targets_[i] == 0 && limits_[i] > 0 && wishes_[i] > 0) targets_[i] = wishes_[i] / free * left;
      }
    }
  }

  Index rows_ = 0;
  Eigen::VectorXd limits_, mu_, powers_, wishes_, targets_, scales_;
  Padded<double> row_powers_;
};

}  // namespace leomimo::detail
