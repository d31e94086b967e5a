#pragma once

#include <leomimo/precoding/detail/uplink/downlink.hpp>

namespace leomimo::detail {

/// The paper's problem M^ub at one point: the weighted sum of the virtual uplink's rates r_k, and its slopes.
/// Here lambda sums to 1 and rates are in nats.
template <class Scalar>
struct SumRate {
  Uplink<Scalar> uplink;
  Downlink<Scalar> downlink;
  Eigen::VectorXd gains;    ///< The uplink's, unless a solver stands this problem in for another.
  Eigen::VectorXd weights;  ///< Likewise.
  Eigen::VectorXd lambda;
  Eigen::VectorXd rates;   ///< r_k.
  Eigen::VectorXd shares;  ///< Theorem 3's: w_k s_k / e_k.
  Eigen::VectorXd price;   ///< What the others lose per unit of lambda_k.
  Eigen::VectorXd slope;   ///< The gradient in lambda.
  double value = 0;
  double mean_slope = 0;
  double stationarity = 0;  ///< The best slope over the lambda-weighted mean, minus 1: 0 at a KKT point.

  /// False if there is nobody to serve.
  bool prepare(const Problem& problem, double tolerance = 1) {
    uplink.prepare(problem, tolerance);
    gains = uplink.gains();
    weights = uplink.weights();
    for (Eigen::VectorXd* values : {&lambda, &shares, &price, &slope}) values->resize(problem.users());
    return weights.maxCoeff() > 0;
  }

  /// Takes `powers`, at any scale, for the users worth serving; or equal powers, and returns false, if none has any.
  template <class Derived>
  bool start_from(const Eigen::MatrixBase<Derived>& powers) {
    for (Index k = 0; k < lambda.size(); ++k) lambda[k] = weights[k] > 0 ? powers[k] : 0;
    const bool usable = lambda.maxCoeff() > kTiniest;
    if (!usable) lambda = (weights.array() > 0).template cast<double>();
    lambda /= lambda.maxCoeff();
    lambda /= lambda.sum();
    return usable;
  }

  void start_equal() { start_from(Eigen::VectorXd::Ones(lambda.size())); }

  /// Starts from an earlier design's lambda, or failing that from the powers of its beams.
  void start_from_design(const Design<Scalar>& design) {
    if (design.lambda.size() > 0 || design.precoder.size() == 0) {
      require_one_each(design.lambda, lambda.size(), "the start's lambda");
      start_from(design.lambda);
    } else {
      validate_precoder(uplink.problem(), design.precoder);
      for (Index k = 0; k < lambda.size(); ++k) lambda[k] = design.precoder.col(k).squaredNorm();
      start_from(lambda);
    }
  }

  double evaluate() {
    uplink.update(lambda.cwiseProduct(gains));
    rates = state().snr.cwiseProduct(state().sensitivity);
    kernels<double>().log1p(rates.data(), rates.size(), rates.data());
    return value = weights.dot(rates);
  }

  void write_shares() { shares = weights.cwiseProduct(state().snr).cwiseQuotient(state().mmse); }

  /// Without `probe`, idle users get no slope and so stay idle.
  void differentiate(bool probe = true) {
    if (probe) uplink.probe();
    write_shares();
    uplink.leak(shares, price);
    price = price.cwiseProduct(gains);
    slope = weights.cwiseProduct(gains).cwiseProduct(state().own) - price;
    mean_slope = lambda.dot(slope);
    stationarity = mean_slope > 0 ? std::clamp(slope.maxCoeff() / mean_slope - 1, 0.0, 1 / kTiniest) : 1;
  }

  /// Theorem 3 at the point last evaluated.
  void finish(Design<Scalar>& design, const Fading* fading = nullptr) {
    write_shares();
    downlink.finish(uplink, shares, fading, design);
    design.lambda = lambda * uplink.problem().total_power_w;
    design.summary.stationarity = stationarity;
  }

  /// Evaluates lambda and writes its design, for a method that does not iterate.
  void finish_in_one_pass(Design<Scalar>& design) {
    evaluate();
    differentiate();
    finish(design);
    design.summary.status = Status::one_pass;
    design.summary.iterations = 0;
    design.summary.trace.assign(1, value_bits());
  }

  [[nodiscard]] const UplinkState& state() const { return uplink.state(); }

  /// The value in the caller's weights and in bit/s/Hz.
  [[nodiscard]] double value_bits() const { return value * uplink.weight_unit() * kBitsPerNat; }
};

}  // namespace leomimo::detail
