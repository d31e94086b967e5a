#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/core/errors.hpp>

namespace leomimo {

/// What one terminal receives at one instant: y = d (sum over i of g^H w_i s_i) + z. Its receiver c gives c^H y.
class ReceivedSignal {
 public:
  /// For `user` of the M x K `precoder`, over the channel d g^H, with `noise_power_w` on each of its antennas.
  ReceivedSignal(const Eigen::VectorXcd& d, const Eigen::VectorXcd& g, const Eigen::MatrixXcd& precoder, Index user,
                 double noise_power_w)
      : d_(d), noise_(noise_power_w) {
    detail::require(d.size() > 0 && d.allFinite() && g.allFinite() && precoder.allFinite(),
                    "d, g and the precoder must be finite and not empty");
    detail::require(g.size() == precoder.rows(), "g has ", g.size(), " entries for ", precoder.rows(), " antennas");
    detail::require_count(user, 0, precoder.cols() - 1, "user");
    detail::require_positive(noise_power_w, "noise_power_w");
    wanted_ = g.dot(precoder.col(user));
    for (Index i = 0; i < precoder.cols(); ++i) interference_ += i == user ? 0 : std::norm(g.dot(precoder.col(i)));
  }

  /// c = d / |d|. All beams arrive along d, so no receiver has a better SINR.
  [[nodiscard]] Eigen::VectorXcd matched_receiver() const { return d_.normalized(); }

  /// The multiple of d with the least mean squared error, which is 1 / (1 + SINR).
  [[nodiscard]] Eigen::VectorXcd mmse_receiver() const {
    return d_ * (wanted_ / (noise_ + (std::norm(wanted_) + interference_) * d_.squaredNorm()));
  }

  /// The SINR after any `receiver`.
  [[nodiscard]] double sinr(const Eigen::VectorXcd& receiver) const {
    const double rest = disturbance(receiver);
    return rest > 0 ? std::norm(wanted_ * receiver.dot(d_)) / rest : 0;
  }

  /// E |c^H y - s|^2 for symbols of unit power.
  [[nodiscard]] double mse(const Eigen::VectorXcd& receiver) const {
    const double rest = disturbance(receiver);
    return std::norm(wanted_ * receiver.dot(d_) - 1.0) + rest;
  }

 private:
  [[nodiscard]] double disturbance(const Eigen::VectorXcd& receiver) const {
    detail::require(receiver.size() == d_.size() && receiver.allFinite(), "the receiver must have ", d_.size(),
                    " finite entries, one for each of the terminal's antennas");
    return interference_ * std::norm(receiver.dot(d_)) + noise_ * receiver.squaredNorm();
  }

  Eigen::VectorXcd d_;
  double noise_;
  std::complex<double> wanted_;
  double interference_ = 0;
};

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
