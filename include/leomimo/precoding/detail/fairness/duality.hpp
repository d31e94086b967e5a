#pragma once

#include <leomimo/precoding/detail/uplink/downlink.hpp>

namespace leomimo::detail {

/// Uplink-downlink duality. The symmetric M-matrix X = diag(t e / s) - |T|^2 (off the diagonal) does two jobs:
/// X shares = 1 / gains gives the downlink the uplink's SINRs at the same total power, and d log SINR = X ds / (t e).
template <class Scalar>
class Duality {
 public:
  /// Inverts X at the uplink's state. False if the users are too many, or rounding has made it singular.
  bool factor(Uplink<Scalar>& uplink) {
    if (!uplink.on_user_side()) return false;
    const UplinkState& state = uplink.state();
    uplink.correlations(inverse_);
    real_products(inverse_, inverse_, uplink.basis().parts(), matrix_);
    matrix_.view() *= -1;
    for (Index i = 0; i < matrix_.rows(); ++i) matrix_(i, i) = 1 / state.sinr(state.served[to_size(i)]);
    return kernels<double>().invert(matrix_, 0, inverse_, scratch_);
  }

  /// Replaces the served users' `values` by X^-1 times them.
  void solve(const UplinkState& state, Eigen::VectorXd& values) {
    const Index n = count(state.served);
    packed_.resize(values.size());
    for (Index i = 0; i < n; ++i) packed_[i] = values[state.served[to_size(i)]] / state.own[state.served[to_size(i)]];
    kernels<double>().combine(inverse_, {n, nullptr, packed_.data()}, scratch_);
    for (Index i = 0; i < n; ++i)
      values[state.served[to_size(i)]] = scratch_(i, 0) / state.own[state.served[to_size(i)]];
  }

  /// The downlink's shares by the linear solve, after `factor`. False unless all come out positive.
  bool solve_shares(const Uplink<Scalar>& uplink, Eigen::VectorXd& shares) {
    shares.setZero(uplink.users());
    for (const Index k : uplink.state().served) shares[k] = 1 / uplink.gains()[k];
    solve(uplink.state(), shares);
    const std::vector<Index>& served = uplink.state().served;
    return std::all_of(served.begin(), served.end(),
                       [&](Index k) { return shares[k] > 0 && shares[k] < 1 / kTiniest; });
  }

  /// Writes the design whose SINRs are the uplink's, for `lambda` as fractions of the total power.
  void finish(Uplink<Scalar>& uplink, const Eigen::VectorXd& lambda, Downlink<Scalar>& downlink,
              Design<Scalar>& design) {
    const double power = std::min(lambda.sum(), 1.0);
    if (!factor(uplink) || !solve_shares(uplink, shares_)) iterate_shares(uplink, downlink, power);
    downlink.finish(uplink, shares_, nullptr, design, power);
    design.lambda = lambda * uplink.problem().total_power_w;
  }

 private:
  /// Power control, which needs no matrix and cannot turn negative.
  void iterate_shares(Uplink<Scalar>& uplink, Downlink<Scalar>& downlink, double power) {
    const UplinkState& state = uplink.state();
    shares_ = state.snr.cwiseQuotient(state.mmse);
    uplink.beam_norms(norms_);
    double worst = 1;
    for (int i = 0; i < 500 && worst > 1e-10; ++i) {
      shares_ /= shares_.maxCoeff();
      const Reception& heard = downlink.receive(uplink, shares_, norms_, power);
      worst = 0;
      for (const Index k : state.served) {
        const double shortfall = state.sinr(k) * (1 + heard.interference[k]) / (heard.signal[k] + kTiniest);
        shares_[k] *= std::pow(std::min(shortfall, 1e30), 0.8);
        worst = std::max(worst, std::abs(shortfall - 1));
      }
    }
  }

  Padded<double> matrix_, inverse_, scratch_;
  Eigen::VectorXd packed_, shares_, norms_;
};

}  // namespace leomimo::detail
