#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/precoding/detail/fairness/duality.hpp>
#include <leomimo/precoding/detail/sum_rate/sum_rate.hpp>
#include <leomimo/precoding/solver.hpp>

namespace leomimo {

/// Proportional fairness within one design: the weighted sum of log rates. Every user with any gain and weight is
/// served, and the downlink's powers come by duality.
///
/// The stationarity is the largest relative distance of a user's slope in lambda from the lambda-weighted mean.
/// The trace holds the weighted geometric mean of the rates.
template <class Scalar>
class ProportionalFairSolver : public Solver<ProportionalFairSolver<Scalar>, Scalar> {
 public:
  /// When to stop.
  struct Options {
    int max_iterations = 200;  ///< Crowded users at high power need the most.
    double tolerance = 2e-3;   ///< On the stationarity. Below 1e-3 the solver works in double.
  };

  ProportionalFairSolver() = default;

  /// A solver with other options.
  explicit ProportionalFairSolver(const Options& options) : options_(detail::checked(options)) {}

 private:
  friend Solver<ProportionalFairSolver, Scalar>;

  void run(const Problem& problem, bool warm, Design<Scalar>& result);

  /// Also weights each user by one over its rate, which gives the sum rate this objective's gradient.
  void evaluate() {
    const Eigen::VectorXd& weights = point_.uplink.weights();
    point_.lambda /= point_.lambda.sum();
    if (!point_.uplink.in_float()) point_.uplink.visit([](auto& in) { in.prefer_user_side(); });
    point_.uplink.update(point_.lambda.cwiseProduct(point_.gains));
    double sum = 0;
    for (Index k = 0; k < weights.size(); ++k) {
      const double rate = std::log1p(point_.state().sinr(k)) + detail::kTiny;
      point_.weights[k] = weights[k] / rate;
      sum += weights[k] * std::log(rate);
    }
    mean_rate_ = detail::kBitsPerNat * std::exp(sum / weights.sum());
  }

  double differentiate() {
    point_.differentiate(false);
    double worst = 0;
    for (const Index k : point_.state().served) worst = std::max(worst, std::abs(point_.slope[k] - point_.mean_slope));
    return std::min(worst / std::max(point_.mean_slope, detail::kTiniest), 1 / detail::kTiniest);
  }

  /// Scales each lambda by a power of what it earns over what it costs. The power grows while that gains.
  bool step() {
    const double before = mean_rate_;
    origin_ = point_.lambda;
    direction_.setZero(origin_.size());
    for (const Index k : point_.state().served) {
      const double cost = point_.price[k] + std::max(point_.mean_slope, detail::kTiniest);
      direction_[k] = std::log(std::clamp((point_.slope[k] + point_.price[k]) / cost, 0.1, 10.0));
    }
    for (int i = 0; i < 10; ++i, length_ /= 2) {
      point_.lambda = origin_.cwiseProduct((length_ * direction_).array().exp().matrix());
      evaluate();
      if (mean_rate_ <= before) continue;
      length_ = std::min(1.3 * length_, 4.0);
      return true;
    }
    point_.lambda = origin_;
    evaluate();
    return false;
  }

  Options options_;
  detail::SumRate<Scalar> point_;
  detail::Duality<Scalar> duality_;
  Eigen::VectorXd origin_, direction_;
  double mean_rate_ = 0;
  double length_ = 1;
};

template <class Scalar>
void ProportionalFairSolver<Scalar>::run(const Problem& problem, bool warm, Design<Scalar>& result) {
  if (!point_.prepare(problem, options_.tolerance)) return detail::serve_nobody(problem, result);
  origin_ = point_.weights / point_.weights.sum();
  point_.lambda = origin_;
  if (warm) point_.start_from_design(result);
  for (Index k = 0; k < origin_.size(); ++k) {  // A user who has just come into view starts with its fair share.
    point_.lambda[k] = point_.lambda[k] > 0 ? std::max(point_.lambda[k], 1e-6 * origin_[k]) : origin_[k];
  }
  length_ = 1;
  evaluate();
  detail::Progress progress(options_, mean_rate_, result.summary);
  while (progress.continues(differentiate()) && progress.advance(step())) progress.record(mean_rate_);
  result.summary.stationarity = differentiate();
  duality_.finish(point_.uplink, point_.lambda, point_.downlink, result);
}

#ifdef LEOMIMO_COMPILED
extern template class ProportionalFairSolver<float>;
extern template class ProportionalFairSolver<double>;
#endif

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
