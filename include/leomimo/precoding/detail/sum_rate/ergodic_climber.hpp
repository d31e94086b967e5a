#pragma once

#include <leomimo/precoding/detail/sum_rate/water_filling.hpp>
#include <leomimo/precoding/solver.hpp>

namespace leomimo::detail {

/// Safeguarded ascent on the ergodic sum rate. At any precoder it has the gradient of a bound problem with the weights
/// w E u(T) E u(I) / E u(T) u(I) and with matching gains (see Reception::Moments), so each step is a water-filling step
/// on that problem.
template <class Scalar>
class ErgodicClimber {
 public:
  /// Climbs from point.lambda and writes the design.
  template <class Options>
  void solve(SumRate<Scalar>& point, const Fading& fading, const Options& options, Design<Scalar>& result) {
    climb(point, fading, options, result);
    alone_.signal = point.uplink.gains();
    alone_.interference.setZero(point.gains.size());
    Index best = -1;
    double most = result.summary.sum_rate * (1 + kClearGain);
    for (Index k = 0; k < point.gains.size(); ++k) {
      const double alone = point.uplink.problem().weight(k) * alone_.rate(k, &fading);
      if (alone > most) best = k;
      most = std::max(most, alone);
    }
    if (best < 0) return;
    point.lambda = Eigen::VectorXd::Unit(point.gains.size(), best);
    point.gains = point.uplink.gains();
    point.weights = point.uplink.weights();
    climb(point, fading, Goal{0, options.tolerance}, result);
    if (result.summary.status != Status::converged) result.summary.status = Status::stalled;
  }

 private:
  static constexpr double kClearGain = 1e-6;  ///< Relative, and beyond float's rounding.
  static constexpr double kRounding = 1e-14;  ///< Of the difference that gives the stand-in's noise.
  static constexpr int kHalvings = 8;

  template <class Options>
  void climb(SumRate<Scalar>& point, const Fading& fading, const Options& options, Design<Scalar>& result) {
    snr_ = point.lambda.cwiseProduct(point.gains);
    weights_ = point.weights;
    double value = evaluate(point, fading, snr_, weights_);
    Progress progress(options, value, result.summary);
    for (linearize(point, fading); progress.continues(point.stationarity + mismatch_); linearize(point, fading)) {
      target_snr_ = filling_.propose(point).cwiseProduct(point.gains);
      target_weights_ = point.weights;
      if (!progress.advance(step(point, fading, value))) {
        evaluate(point, fading, snr_, weights_);
        linearize(point, fading);
        break;
      }
      progress.record(value);
    }
    point.weights = weights_;
    point.finish(result, &fading);
    result.summary.stationarity += mismatch_;
  }

  /// Moves the precoder's parameters towards their targets, halving the move until the ergodic rate gains.
  bool step(SumRate<Scalar>& point, const Fading& fading, double& value) {
    for (int i = 0; i < kHalvings; ++i) {
      const double reached = evaluate(point, fading, target_snr_, target_weights_);
      if (reached > value) {
        value = reached;
        snr_ = target_snr_;
        weights_ = target_weights_;
        return true;
      }
      target_snr_ = (target_snr_ + snr_) / 2;
      target_weights_ = (target_weights_ + weights_) / 2;
    }
    return false;
  }

  /// The ergodic sum rate of Theorem 3's precoder for these s and weights.
  double evaluate(SumRate<Scalar>& point, const Fading& fading, const Eigen::VectorXd& snr,
                  const Eigen::VectorXd& weights) {
    point.uplink.update(snr);
    point.uplink.probe();
    point.weights = weights;
    point.write_shares();
    point.uplink.beam_norms(norms_);
    const Reception& reception = point.downlink.receive(point.uplink, point.shares, norms_);
    return point.uplink.weight_unit() * reception.sum_rate(point.uplink.weights(), fading);
  }

  /// Makes `point` the bound problem that stands in for the ergodic one at the precoder last evaluated.
  void linearize(SumRate<Scalar>& point, const Fading& fading) {
    const Reception& reception = point.downlink.reception();
    for (Index k = 0; k < snr_.size(); ++k) {
      const Reception::Moments mean = reception.moments(k, fading);
      const bool heard = mean.product > kTiny && point.uplink.weights()[k] > 0;
      const double noise = heard ? mean.at_total / mean.product - reception.interference[k] : 0;
      point.weights[k] = heard ? point.uplink.weights()[k] * mean.at_total * mean.at_rest / mean.product : 0;
      point.gains[k] = heard ? point.uplink.gains()[k] / std::max(noise, kRounding * reception.interference[k]) : 0;
      point.lambda[k] = heard ? snr_[k] / point.gains[k] : 0;
    }
    const double sum = point.lambda.sum();
    point.differentiate();
    point.lambda /= std::max(sum, kTiniest);
    mismatch_ = point.lambda.dot((point.weights - weights_).cwiseAbs());
  }

  WaterFilling<Scalar> filling_;
  Reception alone_;
  Eigen::VectorXd snr_, weights_, target_snr_, target_weights_, norms_;
  double mismatch_ = 0;  ///< How far the weights that the precoder was built with are from the stand-in's.
};

}  // namespace leomimo::detail
