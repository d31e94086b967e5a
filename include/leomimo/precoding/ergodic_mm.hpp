#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/precoding/baselines.hpp>
#include <leomimo/precoding/solver.hpp>

namespace leomimo {

/// The paper's Algorithm 1, iterate for iterate: minorisation-maximisation of the ergodic sum rate from the ASLNR
/// precoder. The trace holds the weighted ergodic sum rate, and the design has no lambda.
/// The stationarity is the last step's change in sum rate, relative to the sum rate.
///
/// `refine` starts from the precoder, scaled to the total power. A beam that starts at exactly 0 stays there.
template <class Scalar>
class ErgodicMm : public Solver<ErgodicMm<Scalar>, Scalar, Fading> {
 public:
  /// When to stop.
  struct Options {
    int max_iterations = 20;  ///< The paper's.
    double tolerance = 1e-6;  ///< The paper's epsilon, on the change in sum rate. 0 runs every iteration.
  };

  ErgodicMm() = default;

  /// A solver with other options.
  explicit ErgodicMm(const Options& options) : options_(detail::checked(options)) {}

 private:
  friend Solver<ErgodicMm, Scalar, Fading>;

  void run(const Problem& problem, const Fading& fading, bool warm, Design<Scalar>& result);

  /// False if `precoder` is zero.
  bool start_from(const Problem& problem, ComplexMatrix<Scalar>& precoder) {
    constexpr double kNoPowerW = 1e-40;  // Float could not scale less up to the total.
    detail::validate_precoder(problem, precoder);
    const double power = precoder.template cast<std::complex<double>>().squaredNorm();
    if (power < kNoPowerW) return false;
    precoder *= static_cast<Scalar>(std::sqrt(problem.total_power_w / power));
    downlink_.listen(problem, precoder);
    return true;
  }

  double objective(const Fading& fading) {
    return uplink_.weight_unit() * downlink_.reception().sum_rate(uplink_.weights(), fading);
  }

  /// The paper's a_k, and |b_k|^2 as the shares; the phase of b_k only turns beam k. False if nobody has any rate.
  bool fit_minorizer(const Fading& fading) {
    const detail::Reception& now = downlink_.reception();
    a_.resize(uplink_.users());
    b_squared_.resize(uplink_.users());
    mu_ = 0;
    for (Index k = 0; k < uplink_.users(); ++k) {
      const detail::Reception::Moments mean = now.moments(k, fading);
      const double weighted_signal = uplink_.weights()[k] * now.signal[k];
      a_[k] = weighted_signal * uplink_.gains()[k] * mean.product;
      b_squared_[k] = weighted_signal * uplink_.weights()[k] * uplink_.gains()[k] * mean.at_rest * mean.at_rest;
      mu_ += weighted_signal * (mean.at_total - now.interference[k] * mean.product);  // Exact at a fixed point.
    }
    if (b_squared_.maxCoeff() < detail::kTiny) return false;
    shares_ = b_squared_;
    return true;
  }

  /// w_k = (sum of a_i g_i g_i^H + mu)^-1 g_k b_k is V^-1 g_k b_k / mu with s = a / mu. One over the root of its power
  /// is concave and nearly linear in mu, so a few secant steps make the power 1. If the limit is slack, mu stays at a
  /// floor and the precoder is scaled up.
  void solve_multiplier() {
    constexpr double kFloor = 1e-10;  // Of the largest mu that the power could need.
    constexpr int kMostSteps = 40;
    const double allowed = uplink_.in_float() ? 1e-5 : 1e-7;  // The miss moves the sum rate by a hundredth of itself.
    const double high = std::sqrt(shares_.sum());
    const double low = kFloor * high;
    const auto excess = [&](double mu) {
      uplink_.update(a_ / mu);
      uplink_.beam_norms(norms_);
      return mu / std::sqrt(std::max(shares_.dot(norms_), detail::kTiniest)) - 1;
    };
    double mu = std::clamp(mu_ * history_.next_ratio(), low, high);
    double miss = excess(mu);
    double slope = (history_.elasticity > 0 ? history_.elasticity : (1 + miss) / 2) / mu;
    for (int i = 0; i < kMostSteps && std::abs(miss) > allowed; ++i) {
      const double next = std::clamp(mu - miss / slope, low, high);
      if (next == mu) break;
      const double next_miss = excess(next);
      slope = (next_miss - miss) / (next - mu);
      mu = next;
      miss = next_miss;
      if (!(slope > 0)) break;  // Only rounding is left.
    }
    history_.add(std::abs(miss) <= allowed && slope > 0 && mu_ > 0, (mu - miss / slope) / mu_, slope * mu);
  }

  /// What earlier steps show of the next root: it changes smoothly, so most steps need only one or two inverses.
  struct RootHistory {
    std::array<double, 2> logs{};  ///< Of the root over its first guess, in the last two steps.
    double elasticity = 0;         ///< The excess's slope in log mu, or 0 if it is unknown.

    /// The logarithms shrink about geometrically.
    [[nodiscard]] double next_ratio() const {
      return std::exp(logs[0] * (logs[1] != 0 ? std::clamp(logs[0] / logs[1], 0.0, 1.0) : 0.5));
    }

    void add(bool found, double ratio, double slope) {
      *this = found && ratio > 0 ? RootHistory{{std::log(ratio), logs[0]}, slope} : RootHistory();
    }
  };

  Options options_;
  detail::Uplink<Scalar> uplink_;
  detail::Downlink<Scalar> downlink_;
  Eigen::VectorXd a_, b_squared_, shares_, norms_;
  double mu_ = 0;
  RootHistory history_;
};

template <class Scalar>
void ErgodicMm<Scalar>::run(const Problem& problem, const Fading& fading, bool warm, Design<Scalar>& result) {
  uplink_.prepare(problem);
  detail::validate_fading(problem, fading);
  if (uplink_.weights().maxCoeff() == 0) return detail::serve_nobody(problem, result);
  history_ = {};
  bool moved = !warm || !start_from(problem, result.precoder);
  if (moved) {
    detail::load_equally(uplink_, 1);
    detail::share_equally(uplink_, norms_, shares_);
    downlink_.receive(uplink_, shares_, norms_);
  }
  detail::Progress progress(options_, objective(fading), result.summary);
  while (progress.continues_changing() && progress.advance(fit_minorizer(fading))) {
    solve_multiplier();
    downlink_.receive(uplink_, shares_, norms_);
    progress.record(objective(fading));
    moved = true;
  }
  if (moved) {
    downlink_.finish(uplink_, shares_, &fading, result);
  } else {
    detail::write_rates(problem, downlink_.reception(), &fading, result);
  }
  const std::vector<double>& trace = result.summary.trace;
  const bool measured = trace.size() > 1 && trace.back() > 0;
  result.summary.stationarity = measured ? std::abs(1 - trace[trace.size() - 2] / trace.back()) : 1;
  result.lambda.resize(0);
}

#ifdef LEOMIMO_COMPILED
extern template class ErgodicMm<float>;
extern template class ErgodicMm<double>;
#endif

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
