#pragma once

#include <leomimo/precoding/detail/sum_rate/cold_start.hpp>
#include <leomimo/precoding/detail/sum_rate/newton.hpp>
#include <leomimo/precoding/detail/sum_rate/water_filling.hpp>
#include <leomimo/precoding/solver.hpp>

namespace leomimo::detail {

/// Safeguarded ascent on the sum rate: water-filling steps, and Newton steps where a tight tolerance repays them.
template <class Scalar>
class Climber {
 public:
  SumRate<Scalar> point;
  WaterFilling filling;
  Index evaluations = 0;  ///< Inverses taken since `prepare`.

  /// False if there is nobody to serve.
  bool prepare(const Problem& problem, double tolerance) {
    const bool anybody = point.prepare(problem, tolerance);
    if (tolerance < kTight) newton_.reserve(problem.users(), problem.antennas(), point.uplink.basis().parts());
    origin_.resize(problem.users());
    evaluations = 0;
    return anybody;
  }

  void start_cold() { cold_start_.apply(point); }

  double evaluate() {
    ++evaluations;
    return point.evaluate();
  }

  /// Climbs from point.lambda, and leaves the point evaluated and differentiated.
  template <class Options>
  void climb(const Options& options, Summary& summary) {
    evaluate();
    damping_ = 0;
    Progress progress(options, point.value_bits(), summary);
    for (point.differentiate(); progress.continues(point.stationarity); point.differentiate()) {
      const bool curved = options.tolerance < kTight && summary.iterations >= 3 && newton_applies();
      if (!progress.advance((curved && newton_step()) || fill_step())) {
        point.differentiate();
        break;
      }
      progress.record(point.value_bits());
    }
  }

  /// One water-filling step, halved until it gains. False if it never does; the point is then as it was.
  bool fill_step(int tries = 12) {
    const Eigen::VectorXd& target = filling.propose(point);
    const double before = point.value;
    origin_ = point.lambda;
    for (int i = 0; i < tries; ++i) {
      const double length = std::ldexp(1.0, -i);
      point.lambda = (1 - length) * origin_ + length * target;
      if (evaluate() > before) return true;
      if (before - point.value < rounding() * before) break;
    }
    return retreat();
  }

  /// Serves the best user alone if that beats `sum_rate`, in the caller's units, and says whether it did.
  bool try_alone(double sum_rate) {
    const double to_beat = sum_rate / (point.uplink.weight_unit() * kBitsPerNat);
    if (std::log1p(point.gains.maxCoeff()) <= to_beat) return false;
    Index best = -1;
    double most = to_beat * (1 + 10 * rounding());
    for (Index k = 0; k < point.gains.size(); ++k) {
      const double alone = point.weights[k] * std::log1p(point.gains[k]);
      if (alone > most) best = k;
      most = std::max(most, alone);
    }
    if (best >= 0) point.lambda = Eigen::VectorXd::Unit(point.gains.size(), best);
    return best >= 0;
  }

  /// Writes the design, which is never worse than serving the best user alone.
  template <class Options>
  void finish(const Options& options, Design<Scalar>& result) {
    point.finish(result);
    if (!try_alone(result.summary.sum_rate)) return;
    // Alone is a corner that the climb missed. It may be a better start too, if the precoder bears that out.
    climb(options, result.summary);
    point.finish(result);
    if (!try_alone(result.summary.sum_rate)) return;
    climb(Goal{0, options.tolerance}, result.summary);
    point.finish(result);
    if (result.summary.status != Status::converged) result.summary.status = Status::stalled;
  }

 private:
  static constexpr double kTight = 5e-3;

  /// The relative change in the objective that rounding can explain.
  [[nodiscard]] double rounding() const { return point.uplink.in_float() ? 1e-7 : 1e-14; }

  /// Newton moves only served users, so it yields when the steepest user is idle.
  bool newton_applies() {
    Index steepest = 0;
    point.slope.maxCoeff(&steepest);
    return point.uplink.on_user_side() && point.lambda[steepest] > 0;
  }

  bool newton_step() {
    newton_.fit(point);
    served_.reserve(to_size(point.lambda.size()));
    served_ = point.state().served;
    origin_ = point.lambda;
    // Close to the top the gain is below rounding, though the step still cuts the stationarity.
    const double enough = point.value * (1 - (point.uplink.in_float() ? 0 : 10 * rounding()));
    for (int i = 0; i < 8; ++i, damping_ = std::max(4 * damping_, 1e-3)) {
      const Eigen::VectorXd* target = newton_.propose(served_, origin_, damping_);
      if (target == nullptr) continue;
      point.lambda = *target;
      if (evaluate() > enough && point.lambda != origin_) {
        damping_ /= 8;
        return true;
      }
    }
    damping_ = 0;
    retreat();
    point.differentiate();
    return false;
  }

  bool retreat() {
    point.lambda = origin_;
    evaluate();
    return false;
  }

  ColdStart<Scalar> cold_start_;
  Newton newton_;
  double damping_ = 0;
  Eigen::VectorXd origin_;
  std::vector<Index> served_;
};

}  // namespace leomimo::detail
