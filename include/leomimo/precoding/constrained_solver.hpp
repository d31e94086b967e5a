#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/optimizer/beam_optimizer.hpp>
#include <leomimo/precoding/detail/canonical_order.hpp>
#include <leomimo/precoding/detail/constrained_start.hpp>
#include <leomimo/precoding/detail/drawn_reception.hpp>
#include <leomimo/precoding/margins.hpp>

namespace leomimo {

/// Any Objective under any mix of Constraints: `solve(problem, constraints)`, or `solve(problem, constraints, fading)`
/// for ergodic rates. The design is within every limit whatever its status, and its `margins` say which limits bind.
/// If the objective's own solver already keeps them, that is the answer. It gives no lambda, and unlike the other
/// solvers it allocates on every call.
///
/// The stationarity is the objective's relative gain over the last five steps. The trace holds the weighted sum, the
/// weighted geometric mean or the least of the rates, under limits that are smoothed less and less, so it may dip.
/// Max-min refuses a user with zero gain. A user whom an exact null leaves nothing is not served and does not count.
template <class Scalar>
class ConstrainedSolver : public Solver<ConstrainedSolver<Scalar>, Scalar, Constraints>,
                          public Solver<ConstrainedSolver<Scalar>, Scalar, Constraints, Fading> {
 public:
  /// What to maximise, and when to stop.
  struct Options {
    /// `refine` takes an eighth of them or more. Under a mask a large problem stops after 35 %, or once it gains
    /// little.
    int max_iterations = 220;
    double tolerance = 3e-5;                    ///< On the stationarity. Below 1e-5 it always works in double.
    Objective objective = Objective::sum_rate;  ///< Max-min ignores the weights.
  };

  ConstrainedSolver() = default;

  /// A solver with other options.
  explicit ConstrainedSolver(const Options& options) : options_(detail::checked(options)) {}

  using Solver<ConstrainedSolver, Scalar, Constraints>::solve;
  using Solver<ConstrainedSolver, Scalar, Constraints>::refine;
  using Solver<ConstrainedSolver, Scalar, Constraints, Fading>::solve;
  using Solver<ConstrainedSolver, Scalar, Constraints, Fading>::refine;

 private:
  friend Solver<ConstrainedSolver, Scalar, Constraints>;
  friend Solver<ConstrainedSolver, Scalar, Constraints, Fading>;
  using Real = detail::DoubleWith<Scalar>;

  void run(const Problem& problem, const Constraints& constraints, bool warm, Design<Scalar>& result) {
    solve_in_order(problem, constraints, nullptr, warm, result);
  }

  void run(const Problem& problem, const Constraints& constraints, const Fading& fading, bool warm,
           Design<Scalar>& result) {
    solve_in_order(problem, constraints, &fading, warm, result);
  }

  /// The optimiser magnifies rounding, so it always sees the users in the same order.
  void solve_in_order(const Problem& problem, const Constraints& constraints, const Fading* fading, bool warm,
                      Design<Scalar>& result);

  /// The four steps: choose a start, optimise, enforce the limits, and score.
  Design<Scalar> solve_sorted(const Problem& problem, const Constraints& constraints, const Fading* fading,
                              const Eigen::MatrixXcd& earlier);

  Design<Real> optimize(const Problem& problem, const HardwareErrors& errors, const detail::TransmitterLimits& limits,
                        const detail::Start& start, detail::Receivers& receivers) const;

  /// Stores `beams` in `result` at their tightest limit in draws of the errors, with their margins and mean rates.
  static void store_under_errors(const Problem& problem, const Constraints& constraints, const Fading* fading,
                                 Eigen::MatrixXcd beams, Design<Scalar>& result) {
    constexpr double kRounded = 1 - 8 * double{std::numeric_limits<Scalar>::epsilon()};
    result.margins = detail::drawn_margins<Real>(problem, constraints, true, beams);
    detail::scale_power(kRounded, beams, result.margins);
    result.precoder = beams.cast<std::complex<Scalar>>();
    result.rates = detail::drawn_reception<Real>(problem, constraints.errors, beams).mean_rates(fading);
    result.summary.sum_rate = problem.weights.size() > 0 ? problem.weights.dot(result.rates) : result.rates.sum();
  }

  Options options_;
  detail::StartChooser<Real> starts_;
  detail::Downlink<Scalar> downlink_;
};

template <class Scalar>
void ConstrainedSolver<Scalar>::solve_in_order(const Problem& problem, const Constraints& constraints,
                                               const Fading* fading, bool warm, Design<Scalar>& result) {
  validate(problem);
  validate_constraints(problem, constraints);
  if (fading != nullptr) detail::validate_fading(problem, *fading);
  if (warm) detail::validate_precoder(problem, result.precoder);
  for (Index k = 0; k < problem.users() && options_.objective == Objective::max_min; ++k)
    detail::require_gain(k, problem.gains[k] * problem.total_power_w);
  const detail::CanonicalOrder order(problem);
  const Fading sorted = fading != nullptr ? order.sorted(*fading) : Fading();
  Eigen::MatrixXcd earlier;
  if (warm) earlier = order.sorted(result.precoder).template cast<std::complex<double>>();
  result = solve_sorted(order.sorted(problem), constraints, fading != nullptr ? &sorted : nullptr, earlier);
  order.restore(result.precoder);
  order.restore(result.rates);
}

template <class Scalar>
Design<Scalar> ConstrainedSolver<Scalar>::solve_sorted(const Problem& problem, const Constraints& constraints,
                                                       const Fading* fading, const Eigen::MatrixXcd& earlier) {
  const detail::TransmitterLimits limits = detail::limits_of<Real>(problem, constraints);
  detail::Start start = starts_.choose(problem, limits, options_.objective, fading, earlier, options_.max_iterations);

  detail::Receivers receivers;
  receivers.utility = start.utility;
  receivers.fading = fading;
  const double optimized = constraints.errors.any() ? 0.5 : 1;  // Of the time. Draws of the errors take the rest.
  std::vector<Design<Real>> candidates;
  if (!start.users.empty())
    candidates.push_back(detail::in_stretch(
        0, optimized, [&] { return optimize(problem, constraints.errors, limits, start, receivers); }));
  if (start.free_optimum) candidates.push_back(std::move(*start.free_optimum));

  const detail::ProgressScope rest(optimized, 1);
  Design<Scalar> best;
  detail::serve_nobody(problem, best);
  for (Design<Real>& candidate : candidates) {
    Design<Scalar> result{{}, {}, {}, candidate.summary};
    if (constraints.errors.any()) {
      store_under_errors(problem, constraints, fading, std::move(candidate.precoder), result);
    } else {
      detail::store_within_limits(limits, std::move(candidate.precoder), result);
      detail::write_rates(problem, downlink_.listen(problem, result.precoder), fading, result);
    }
    if (best.margins.empty() || receivers.utility.score(result.rates) > receivers.utility.score(best.rates))
      best = std::move(result);
  }
  return best;
}

template <class Scalar>
auto ConstrainedSolver<Scalar>::optimize(const Problem& problem, const HardwareErrors& errors,
                                         const detail::TransmitterLimits& limits, const detail::Start& start,
                                         detail::Receivers& receivers) const -> Design<Real> {
  const detail::WarmStart warmth = start.misshapen ? detail::WarmStart::misshapen : detail::WarmStart::near_top;
  detail::OptimizerOptions options{start.warm ? detail::warm_stages(warmth) : detail::cold_stages(),
                                   options_.max_iterations, options_.tolerance, start.least_part, start.warm};
  // No cold start need follow to check a warm one, so it goes on until it is within about a percent of its top.
  // That top is higher where a cold start takes more of its steps.
  constexpr double kBriskIfUnchecked = 3.5e-4;
  if (start.warm) options.brisk_gain = kBriskIfUnchecked / detail::part_of_steps(start.precoder.size(), receivers);
  if (errors.any() && options_.objective == Objective::max_min)
    options.real_rates = [&](const Eigen::MatrixXcd& beams) {
      return detail::drawn_reception<Real>(problem, errors, beams).mean_rates(receivers.fading);
    };
  std::vector<detail::TransmitterSpec> specs{detail::lone_transmitter(problem, start.users, limits)};
  specs[0].expected_power = start.expected_power;
  Design<Real> found{start.precoder, {}, {}, {}};
  detail::optimize_beams<Real>(std::move(specs), options, receivers, found.precoder, found.summary);
  return found;
}

#ifdef LEOMIMO_COMPILED
extern template class ConstrainedSolver<float>;
extern template class ConstrainedSolver<double>;
#endif

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
