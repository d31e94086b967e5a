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
  WaterFilling<Scalar> filling;
  Index evaluations = 0;  ///< Inverses taken since `prepare`.

  /// False if there is nobody to serve.
  bool prepare(const Problem& problem, double tolerance) {
    const bool anybody = point.prepare(problem, tolerance);
    if (tolerance < kTight) newton_.reserve(problem.users(), problem.antennas(), point.uplink.basis().parts());
    for (Eigen::VectorXd* values : {&origin_, &before_}) values->resize(problem.users());
    filling.reserve(problem.users());
    stage_ = kLaterStep;
    plain_steps_ = 0;
    even_ = false;
    trusted_ = anybody && like_training(point);
    evaluations = 0;
    return anybody;
  }

  /// Without a guided start, the first steps choose the local optimum, and plain ones choose better.
  void start_cold() {
    even_ = cold_start_.apply(point);
    stage_ = even_ ? kFirstAfterStart : kFirstAfterPlainSteps;
    plain_steps_ = even_ ? 0 : kPlainFirstSteps;
  }

  double evaluate() {
    ++evaluations;
    return point.evaluate();
  }

  /// Evaluates point.lambda as the start of new steps.
  double restart() {
    before_ = point.lambda;
    damping_ = 0;
    misses_ = 0;
    return evaluate();
  }

  /// Climbs from point.lambda, and leaves the point evaluated and differentiated.
  template <class Options>
  void climb(const Options& options, Summary& summary) {
    restart();
    Progress progress(options, point.value_bits(), summary);
    for (point.differentiate(); progress.continues(point.stationarity); differentiate(options, summary.iterations)) {
      const bool curved = options.tolerance < kTight && summary.iterations >= kStepsBeforeNewton && newton_applies();
      if (!progress.advance((curved && newton_step()) || fill_step())) {
        point.differentiate();
        break;
      }
      progress.record(point.value_bits());
      if (gains_too_little(options.tolerance, summary.trace)) {
        point.differentiate();
        if (progress.continues(point.stationarity)) summary.status = Status::stalled;
        break;
      }
    }
  }

  /// One water-filling step that gains: a guided one, or if that fails a plain one. False if neither does; the point is
  /// then as it was.
  bool fill_step() {
    const bool guided = plain_steps_-- <= 0 && trusted_ && misses_ < kMostMisses;
    if (!guided && !point.state().probed) point.differentiate();
    if (guided) {
      if (quick_step()) return true;
      ++misses_;
      point.differentiate();
    }
    return step_towards(filling.propose(point), kHalvings);
  }

  /// A step that is halved once at most. It is guided if the problem is like those that the guide was trained on.
  bool quick_step() {
    const typename WaterFilling<Scalar>::Guide guide{stage_, before_};
    stage_ = stage_ == kFirstAfterStart ? kSecondAfterStart : kLaterStep;
    return step_towards(filling.propose(point, trusted_ ? &guide : nullptr), 2);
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

  /// The relative change in the objective that rounding can explain.
  [[nodiscard]] double rounding() const { return point.uplink.in_float() ? 1e-7 : 1e-14; }

 private:
  static constexpr double kTight = 5e-3;        ///< Below this tolerance, Newton steps repay their cost.
  static constexpr int kStepsBeforeNewton = 3;  ///< By then most users know whether they are served.
  static constexpr int kPlainFirstSteps = 4;    ///< See start_cold().
  static constexpr int kMostMisses = 2;         ///< After so many guided steps that fail, the guide is dropped.
  static constexpr int kHalvings = 12;          ///< Of a plain step. A shorter one would gain less than rounding.

  /// The stationarity is that of the worst user, so among many users it stays high long after the sum has settled.
  /// There the climb also ends on a step that gains less than one at the tolerance would if every user were that far
  /// off.
  [[nodiscard]] bool gains_too_little(double tolerance, const std::vector<double>& trace) const {
    constexpr Index kManyUsers = 400;
    constexpr double kGainPerSquare = 0.2;  // A step's relative gain over the squared stationarity, at 100 users.
    return count(point.state().served) > kManyUsers &&
           point.state().served.size() <= to_size(point.uplink.problem().antennas()) &&
           trace.back() < (1 + kGainPerSquare * tolerance * tolerance) * trace[trace.size() - 2];
  }

  /// Among evenly spread users, the first steps settle who is served and idle users seldom come back. So their slopes,
  /// which cost a third of a step, are found only every third step, and whenever the climb may end.
  template <class Options>
  void differentiate(const Options& options, int steps) {
    const bool settled = even_ && steps > 1 && options.tolerance >= kTight;
    const bool skip = settled && steps % 3 != 0 && steps < options.max_iterations;
    point.differentiate(!skip);
    if (skip && point.stationarity < options.tolerance) point.differentiate();
  }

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
    constexpr int kTrials = 8;
    constexpr double kFirstDamping = 1e-3, kRaise = 4, kRelief = 8;  // As in Levenberg and Marquardt's method.
    for (int i = 0; i < kTrials; ++i, damping_ = std::max(kRaise * damping_, kFirstDamping)) {
      const Eigen::VectorXd* target = newton_.propose(served_, origin_, damping_);
      if (target == nullptr) continue;
      point.lambda = *target;
      if (evaluate() > enough && point.lambda != origin_) {
        damping_ /= kRelief;
        return true;
      }
    }
    damping_ = 0;
    retreat();
    point.differentiate();
    return false;
  }

  /// Halves the step until it gains.
  bool step_towards(const Eigen::VectorXd& target, int tries) {
    const double before = point.value;
    before_ = origin_ = point.lambda;
    for (int i = 0; i < tries; ++i) {
      const double length = std::ldexp(1.0, -i);
      point.lambda = (1 - length) * origin_ + length * target;
      if (evaluate() > before) return true;
      if (before - point.value < rounding() * before) break;
    }
    return retreat();
  }

  bool retreat() {
    point.lambda = origin_;
    evaluate();
    return false;
  }

  ColdStart<Scalar> cold_start_;
  Newton newton_;
  double damping_ = 0;
  bool trusted_ = false;  ///< Whether the problem is like those that the guide was trained on.
  bool even_ = false;     ///< Whether the start was guided.
  int plain_steps_ = 0;   ///< Still to come before the guided ones.
  StepStage stage_ = kLaterStep;
  int misses_ = 0;  ///< Guided steps that failed in this climb.
  Eigen::VectorXd origin_, before_;
  std::vector<Index> served_;
};

}  // namespace leomimo::detail
