#pragma once

#include <leomimo/precoding/design.hpp>
#include <leomimo/precoding/detail/listener.hpp>
#include <leomimo/precoding/detail/uplink/uplink.hpp>
#include <limits>

namespace leomimo::detail {

template <class Scalar>
void write_rates(const Problem& problem, const Reception& reception, const Fading* fading, Design<Scalar>& design) {
  reception.write_rates(fading, design.rates);
  design.summary.sum_rate = problem.weights.size() > 0 ? problem.weights.dot(design.rates) : design.rates.sum();
}

/// The zero precoder.
template <class Scalar>
void serve_nobody(const Problem& problem, Design<Scalar>& design) {
  design.precoder.setZero(problem.antennas(), problem.users());
  design.rates.setZero(problem.users());
  design.lambda.setZero(problem.users());
  design.summary.status = Status::nobody_to_serve;
  design.summary.iterations = 0;
  design.summary.sum_rate = design.summary.stationarity = 0;
  design.summary.trace.assign(1, 0.0);
}

/// The precoder w_k = sqrt(shares_k) V^-1 g_k, scaled to a total power, and what users receive from it.
/// Every sum-power method ends here; they differ in V and in the shares.
template <class Scalar>
class Downlink {
 public:
  /// The reception without the precoder, in O(K^2). `norms` are the uplink's beam norms.
  const Reception& receive(Uplink<Scalar>& uplink, const Eigen::VectorXd& shares, const Eigen::VectorXd& norms,
                           double power = 1) {
    const UplinkState& state = uplink.state();
    double total = 0;
    for (const Index k : state.served) total += shares[k] * norms[k];
    scale_ = total > kTiniest ? power / total : 0;
    reception_.resize(uplink.users());
    reception_.signal.setZero();
    for (const Index k : state.served) {
      reception_.signal[k] = uplink.gains()[k] * (scale_ * shares[k]) * state.own[k] * state.own[k];
    }
    uplink.leak(shares, reception_.interference);
    reception_.interference = (scale_ * reception_.interference).cwiseProduct(uplink.gains());
    return reception_;
  }

  /// Writes the precoder, its rates and their sum. `power` is a fraction of the problem's.
  void finish(Uplink<Scalar>& uplink, const Eigen::VectorXd& shares, const Fading* fading, Design<Scalar>& design,
              double power = 1) {
    const Problem& problem = uplink.problem();
    const UplinkState& state = uplink.state();
    design.precoder.resize(problem.antennas(), problem.users());
    listener_.reserve(problem);
    for (const Index k : state.idle) design.precoder.col(k).setZero();
    uplink.visit([&](auto& in) {
      const auto& beams = in.form_beams(state, norms_);
      receive(uplink, shares, norms_, power);
      for (Index j = 0; j < beams.cols(); ++j) {
        const Index k = state.served[to_size(j)];
        const double amplitude = kMargin * in.beam_scale(j) * std::sqrt(shares[k] * scale_ * problem.total_power_w);
        in.basis().write_beam(beams.col(j), k, amplitude, design.precoder.col(k).data());
      }
    });
    // Where rounding could part the formulas from the precoder as stored, the precoder itself is scored.
    const double amplitude = std::sqrt(1 + uplink.gains().maxCoeff());
    const bool rounded_to_float = sizeof(Scalar) == 4 && amplitude > kLoudForFloat;
    const bool singular_gram = count(state.served) > problem.antennas();
    if (rounded_to_float || (uplink.in_float() ? singular_gram || state.condition > kFloatCondition
                                               : state.condition * amplitude > kDoubleCondition)) {
      listener_.listen(problem, design.precoder, reception_);
    }
    write_rates(problem, reception_, fading, design);
  }

  /// Takes the reception of a caller's precoder.
  const Reception& listen(const Problem& problem, const ComplexMatrix<Scalar>& precoder) {
    listener_.listen(problem, precoder, reception_);
    return reception_;
  }

  [[nodiscard]] const Reception& reception() const { return reception_; }

 private:
  /// Keeps rounding from taking the power over its limit.
  static constexpr double kMargin = 1 - 2.0 * std::numeric_limits<Scalar>::epsilon();

  /// Beyond these, the formulas may be off by 1e-4 bit/s/Hz in float and by 1e-9 in double.
  static constexpr double kLoudForFloat = 1e3, kFloatCondition = 60, kDoubleCondition = 1e6;

  double scale_ = 0;
  Eigen::VectorXd norms_;
  Reception reception_;
  Listener listener_;
};

}  // namespace leomimo::detail
