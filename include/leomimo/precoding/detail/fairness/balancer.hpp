#pragma once

#include <leomimo/precoding/detail/fairness/duality.hpp>
#include <leomimo/precoding/solver.hpp>

namespace leomimo::detail {

inline void require_gain(Index user, double snr) {
  require_of_user(snr >= kLeastSnr, "", user, " has zero gain, so no power can give it a rate; leave it out");
}

/// Steers the virtual uplink's SINRs to targets, by Newton's method on gap = log(SINR / target) in log lambda.
/// Either the total power is fixed and the gaps are made equal, or the power is free and the gaps are made 0.
template <class Scalar>
class Balancer {
 public:
  Uplink<Scalar> uplink;
  Eigen::VectorXd targets;  ///< SINRs. A user with a target of 0 is not served.
  Eigen::VectorXd lambda;   ///< As fractions of the total power.

  void prepare(const Problem& problem, double tolerance) {
    uplink.prepare(problem, tolerance);
    for (Eigen::VectorXd* values : {&targets, &lambda, &gaps_, &step_}) values->setZero(problem.users());
  }

  /// Starts from the powers that would do without interference, or from `warm` if it has power for everyone.
  void start(const Eigen::VectorXd* warm) {
    if (warm != nullptr && warm->size() > 0) require_one_each(*warm, lambda.size(), "the start's lambda");
    bool usable = warm != nullptr && warm->size() > 0;
    for (Index k = 0; k < lambda.size(); ++k) {
      if (targets[k] == 0) continue;
      require_gain(k, uplink.gains()[k]);
      usable = usable && (*warm)[k] > 1e-60 * warm->maxCoeff();
    }
    for (Index k = 0; k < lambda.size(); ++k) {
      if (targets[k] > 0) lambda[k] = usable ? (*warm)[k] / warm->maxCoeff() : targets[k] / uplink.gains()[k];
    }
    lambda /= lambda.sum();
    evaluate();
  }

  /// Never lowers the smallest gap at a fixed power, nor raises the largest miss at a free one.
  /// False if rounding hides any gain.
  bool step(bool free_power) {
    const double before = merit(free_power);
    origin_ = lambda;
    const auto gains_at = [&](double length) {
      lambda = origin_.cwiseProduct((length * step_).array().exp().matrix());
      if (!free_power) lambda /= lambda.sum();
      evaluate();
      return merit(free_power) > before;
    };
    fallback_ = gaps_;
    if (write_newton_step(free_power)) {
      const double longest = std::min(1.0, 2 / step_.cwiseAbs().maxCoeff());
      if (gains_at(longest) || gains_at(longest / 2) || gains_at(longest / 4)) return true;
    }
    step_ = -fallback_;  // Power control, which is slow but always gains.
    if (gains_at(0.8)) return true;
    gains_at(0);
    return false;
  }

  void finish(Design<Scalar>& design) { duality_.finish(uplink, lambda, downlink_, design); }

  [[nodiscard]] double lowest_gap() const { return lowest_; }
  [[nodiscard]] double highest_gap() const { return highest_; }

  /// The largest SINR over its target, relative to the smallest, minus 1.
  [[nodiscard]] double spread() const { return std::expm1(highest_ - lowest_); }

  /// About the largest relative distance of an SINR from its target.
  [[nodiscard]] double miss() const { return std::max(highest_, -lowest_); }

  /// `spread` or `miss` as measured on the finished precoder.
  [[nodiscard]] double measured(bool free_power) const {
    double low = 1 / kTiniest;
    double high = 0;
    for (Index k = 0; k < targets.size(); ++k) {
      if (targets[k] == 0) continue;
      const double ratio = downlink_.reception().signal[k] / (1 + downlink_.reception().interference[k]) / targets[k];
      low = std::min(low, ratio);
      high = std::max(high, ratio);
    }
    return free_power ? std::max(high - 1, 1 - low) : std::min(high / (low + kTiniest) - 1, 1 / kTiniest);
  }

 private:
  [[nodiscard]] double merit(bool free_power) const { return free_power ? -miss() : lowest_; }

  void evaluate() {
    if (!uplink.in_float()) uplink.visit([](auto& in) { in.prefer_user_side(); });
    uplink.update(lambda.cwiseProduct(uplink.gains()));
    lowest_ = kInfinity;
    highest_ = -kInfinity;
    for (Index k = 0; k < targets.size(); ++k) {
      if (targets[k] == 0) continue;
      gaps_[k] = std::log(uplink.state().sinr(k) + kTiny) - std::log(targets[k]);
      lowest_ = std::min(lowest_, gaps_[k]);
      highest_ = std::max(highest_, gaps_[k]);
    }
  }

  /// X ds = t e (level - gap). The level that keeps the total power is the gaps' mean under the downlink's shares.
  bool write_newton_step(bool free_power) {
    const UplinkState& state = uplink.state();
    if (!duality_.factor(uplink) || !duality_.solve_shares(uplink, shares_)) return false;
    step_ = state.own.cwiseProduct(state.mmse);
    const double level = free_power ? 0 : shares_.cwiseProduct(step_).dot(gaps_) / shares_.dot(step_);
    step_.array() *= level - gaps_.array();
    duality_.solve(state, step_);
    for (const Index k : state.served) step_[k] /= state.snr[k];
    return step_.allFinite() && step_.cwiseAbs().maxCoeff() > 0;
  }

  Duality<Scalar> duality_;
  Downlink<Scalar> downlink_;
  Eigen::VectorXd gaps_, step_, origin_, fallback_, shares_;
  double lowest_ = 0, highest_ = 0;
};

/// Takes back a claim of convergence that the finished precoder does not bear out.
template <class Scalar>
void report_measured(double distance, double tolerance, Design<Scalar>& design) {
  design.summary.stationarity = distance;
  const double allowed = std::max(10 * tolerance, sizeof(Scalar) == 4 ? 1e-3 : 1e-9);
  if (design.summary.status == Status::converged && distance > allowed) design.summary.status = Status::stalled;
}

}  // namespace leomimo::detail
