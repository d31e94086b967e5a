#pragma once

#include <leomimo/precoding/detail/per_antenna/multipliers.hpp>
#include <leomimo/precoding/detail/uplink/downlink.hpp>

namespace leomimo::detail {

/// WMMSE with a multiplier per antenna: W = (G diag(a) G^H + diag(mu))^-1 G diag(b), scaled row by row into the limits.
/// That is the virtual uplink of the responses whitened by mu. It stays real while the limits are mirror-symmetric.
template <class Real>
class PerAntennaWmmse {
 public:
  /// `problem` has the most that can be sent as its total power, and `start` is a precoder for it.
  template <class Scalar>
  void start(const Problem& problem, const Eigen::VectorXd& limits_w, const ComplexMatrix<Scalar>& start) {
    const Index users = problem.users();
    assign_basis(problem, basis_, problem.steering.size() > 0 ? 2 : array_of(problem).parts(limits_w));
    limits_.assign(limits_w, problem.total_power_w, basis_.layout());
    gains_ = problem.total_power_w * problem.gains.cwiseProduct(basis_.norms());
    weights_.resize(users);
    for (Index k = 0; k < users; ++k) weights_[k] = problem.weight(k);
    for (Padded<double>* beams : {&beams_, &previous_, &best_}) beams->resize(basis_.columns().rows(), users);
    for (Index k = 0; k < users; ++k) basis_.read_beam(start.col(k).data(), k, beams_.col(k));
    beams_.view() /= std::sqrt(problem.total_power_w);
    state_.reserve(users);
    for (Eigen::VectorXd* values : {&a_, &b_}) values->resize(users);
    reception_.resize(users);
    steps_ = 0;
    best_rate_ = -1;
    movement_ = 1;
    limits_.measure(beams_);
    settle();
  }

  /// False if nobody has any rate to build on.
  bool step() {
    double mu = 0;
    const double unit = 1 / weights_.maxCoeff();
    for (Index k = 0; k < a_.size(); ++k) {
      const double weight = unit * weights_[k];
      const double rest = 1 + reception_.interference[k];
      const double share = weight * reception_.signal[k] / ((rest + reception_.signal[k]) * rest);
      a_[k] = share * gains_[k];
      b_[k] = weight * std::sqrt(reception_.signal[k] * gains_[k]) / rest;
      mu += share;
    }
    if (mu < 1e-150) return false;
    if (steps_++ == 0) limits_.set_multipliers(mu);
    std::swap(beams_, previous_);
    solve_beams();
    limits_.measure(beams_);
    limits_.update_multipliers();
    movement_ = std::min((beams_.view() - previous_.view()).norm(), 1 / kTiniest);
    settle();
    return true;
  }

  /// The best weighted sum rate so far. Single steps can lose a little, so the best precoder is kept.
  [[nodiscard]] double best_rate() const { return best_rate_; }

  /// How far the last step's solution, before it was scaled into the limits, was from the precoder before it.
  [[nodiscard]] double movement() const { return movement_; }

  template <class Scalar>
  void write_precoder(double power_w, ComplexMatrix<Scalar>& precoder) const {
    const double amplitude = std::sqrt(power_w) * (1 - 4.0 * std::numeric_limits<Scalar>::epsilon());
    precoder.resize(basis_.antennas(), basis_.users());
    for (Index k = 0; k < basis_.users(); ++k) basis_.write_beam(best_.col(k), k, amplitude, precoder.col(k).data());
  }

 private:
  static constexpr int kBoldSteps = 10;  // Until the multipliers have found their levels, every antenna is filled.

  void solve_beams() {
    const Eigen::VectorXd& whitening = limits_.whitening();
    whitened_.assign(basis_, whitening);
    const Eigen::VectorXd& norms = whitened_.basis().norms();
    a_ = a_.cwiseProduct(norms);
    whitened_.update(a_, state_);
    const Padded<double>& solved = whitened_.form_beams(state_, a_);
    for (const Index k : state_.idle) beams_.view().col(k).setZero();
    for (Index j = 0; j < solved.cols(); ++j) {
      const Index k = state_.served[to_size(j)];
      const double amplitude = b_[k] * std::sqrt(norms[k]) * whitened_.beam_scale(j);
      beams_.view().col(k) = solved.view().col(j).cwiseProduct(whitening) * amplitude;
    }
  }

  /// Scales the beams into the limits, scores them, and keeps them if they are the best.
  void settle() {
    const Index parts = basis_.parts();
    limits_.project(beams_, steps_ > kBoldSteps);
    kernels<double>().multiply(basis_.rows(), as_is(beams_), heard_);
    reception_.signal.setZero();
    reception_.interference.setZero();
    for (Index row = 0; row < heard_.rows(); ++row) {
      const double own = std::exchange(heard_(row, row / parts), 0);
      reception_.signal[row / parts] += gains_[row / parts] * own * own;
    }
    kernels<double>().row_dots(heard_, heard_, nullptr, sums_);
    for (Index row = 0; row < heard_.rows(); ++row)
      reception_.interference[row / parts] += gains_[row / parts] * sums_(row, 0);
    double rate = 0;
    for (Index k = 0; k < gains_.size(); ++k) rate += weights_[k] * reception_.rate(k, nullptr);
    if (!(rate > best_rate_)) return;
    best_rate_ = rate;
    best_.view() = beams_.view();
  }

  Basis<Real> basis_;
  UplinkIn<Real> whitened_;
  UplinkState state_;
  AntennaLimits limits_;
  Reception reception_;
  Eigen::VectorXd gains_, weights_, a_, b_;
  Padded<double> beams_, previous_, best_, heard_, sums_;
  int steps_ = 0;
  double best_rate_ = 0, movement_ = 1;
};

}  // namespace leomimo::detail
