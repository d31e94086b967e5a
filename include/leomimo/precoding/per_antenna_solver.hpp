#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/precoding/detail/per_antenna/wmmse.hpp>
#include <leomimo/precoding/lambda_mm.hpp>

namespace leomimo {

/// The weighted sum rate under a power limit for each of the M antennas as well as the total:
/// `solve(problem, limits_w)`. A limit of 0 is a failed element. It starts from 20 steps of Algorithm 2, works in
/// double whatever `Scalar` is, and gives no lambda.
///
/// The stationarity is how far a step moves the precoder, relative to the most that its norm may be: 0 at a KKT point.
/// The trace holds the best sum rate so far, and the design is that precoder.
template <class Scalar>
class PerAntennaSolver : public Solver<PerAntennaSolver<Scalar>, Scalar, Eigen::VectorXd> {
 public:
  /// When to stop.
  struct Options {
    int max_iterations = 200;  ///< Very uneven limits need the most.
    double tolerance = 5e-3;   ///< On the stationarity, from the eleventh step on.
  };

  PerAntennaSolver() = default;

  /// A solver with other options.
  explicit PerAntennaSolver(const Options& options) : options_(detail::checked(options)) {}

 private:
  friend Solver<PerAntennaSolver, Scalar, Eigen::VectorXd>;

  void run(const Problem& problem, const Eigen::VectorXd& limits_w, bool warm, Design<Scalar>& result);

  Options options_;
  Problem capped_;
  LambdaMm<double> sum_power_{{20, 0}};
  Design<double> start_;
  detail::PerAntennaWmmse<detail::DoubleWith<Scalar>> wmmse_;
  detail::Downlink<Scalar> downlink_;
};

template <class Scalar>
void PerAntennaSolver<Scalar>::run(const Problem& problem, const Eigen::VectorXd& limits_w, bool warm,
                                   Design<Scalar>& result) {
  validate(problem);
  detail::require_one_each(limits_w, problem.antennas(), "limits_w", "antenna");
  if (warm) detail::validate_precoder(problem, result.precoder);
  if (limits_w.sum() < 1e-30) return detail::serve_nobody(problem, result);
  capped_ = problem;
  capped_.total_power_w = std::min(problem.total_power_w, limits_w.sum());
  if (warm) wmmse_.start(capped_, limits_w, result.precoder);
  if (!warm || wmmse_.best_rate() <= 0) {
    sum_power_.solve(capped_, start_);
    if (start_.summary.status == Status::nobody_to_serve) return detail::serve_nobody(problem, result);
    wmmse_.start(capped_, limits_w, start_.precoder);
  }
  detail::Progress progress(options_, wmmse_.best_rate(), result.summary);
  while (progress.continues(result.summary.iterations > 10 ? wmmse_.movement() : options_.tolerance) &&
         progress.advance(wmmse_.step())) {
    progress.record(wmmse_.best_rate());
  }
  wmmse_.write_precoder(capped_.total_power_w, result.precoder);
  detail::write_rates(problem, downlink_.listen(problem, result.precoder), nullptr, result);
  result.summary.stationarity = wmmse_.movement();
  result.lambda.resize(0);
}

#ifdef LEOMIMO_COMPILED
extern template class PerAntennaSolver<float>;
extern template class PerAntennaSolver<double>;
#endif

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
