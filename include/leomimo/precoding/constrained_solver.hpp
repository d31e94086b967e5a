#pragma once

#include <leomimo/optimizer/beam_optimizer.hpp>
#include <leomimo/precoding/baselines.hpp>
#include <leomimo/precoding/best_design.hpp>
#include <leomimo/precoding/detail/canonical_order.hpp>
#include <leomimo/precoding/fast_solver.hpp>
#include <leomimo/precoding/margins.hpp>
#include <leomimo/precoding/max_min_solver.hpp>
#include <leomimo/precoding/proportional_fair_solver.hpp>
#include <numeric>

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
    int max_iterations = 220;  ///< `refine` takes an eighth of them. More still gain a little under a mask.
    double tolerance = 3e-5;   ///< On the stationarity. Below 1e-5 the climb is always in double.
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
  using Real = std::common_type_t<Scalar, double>;  // Double, but compiled only with this class.

  void run(const Problem& problem, const Constraints& limits, bool warm, Design<Scalar>& result) {
    design_in_order(problem, limits, nullptr, warm, result);
  }

  void run(const Problem& problem, const Constraints& limits, const Fading& fading, bool warm, Design<Scalar>& result) {
    design_in_order(problem, limits, &fading, warm, result);
  }

  /// The climb magnifies rounding, so it always sees the users in the same order.
  void design_in_order(const Problem& problem, const Constraints& limits, const Fading* fading, bool warm,
                       Design<Scalar>& result) {
    validate(problem);
    validate_constraints(problem, limits);
    if (fading != nullptr) detail::validate_fading(problem, *fading);
    if (warm) detail::validate_precoder(problem, result.precoder);
    for (Index k = 0; k < problem.users() && options_.objective == Objective::max_min; ++k)
      detail::require_gain(k, problem.gains[k]);
    const detail::CanonicalOrder order(problem);
    const Fading sorted = fading != nullptr ? order.sorted(*fading) : Fading();
    Design<Scalar> own;
    if (warm) own.precoder = order.sorted(result.precoder);
    design(order.sorted(problem), limits, fading != nullptr ? &sorted : nullptr, warm, own);
    order.restore(own.precoder);
    order.restore(own.rates);
    result = std::move(own);
    plans_.clear();  // A mask may hold on to its owner.
  }

  void design(const Problem& problem, const Constraints& limits, const Fading* fading, bool warm,
              Design<Scalar>& result) {
    plans_.resize(1);
    detail::SenderPlan& plan = plans_[0];
    plan.mask = limits.mask ? std::make_shared<const detail::MaskGrid<Real>>(problem.array, limits.mask) : nullptr;
    plan.limits = limits;
    solve_free(problem, fading);
    const std::vector<Margin> rough = detail::measure_margins(problem, limits, plan.mask.get(), free_.precoder, true);
    const double excess = detail::largest_load<Real>(rough);
    const bool own_optimum = fading == nullptr || options_.objective == Objective::sum_rate;
    if ((excess <= 1 + 1e-9 && own_optimum) || free_.summary.status == Status::nobody_to_serve)
      return finish(problem, fading, free_, result);

    Design<Real> found;
    found.precoder =
        warm ? ComplexMatrix<Real>(result.precoder.template cast<std::complex<Real>>()) : ComplexMatrix<Real>();
    warm = warm && found.precoder.squaredNorm() > 1e-60 * problem.total_power_w;
    Design<Real> scaled_back = excess < 2 ? free_ : Design<Real>();
    plan.power = expected_power(rough);
    solve_at_expected_power(problem, warm);
    if (!warm) found.precoder = free_.precoder;
    cast_beams(problem, found.precoder);
    if (plan.users.empty()) return detail::serve_nobody(problem, result);
    const bool single = detail::float_can_climb(plans_, options_.tolerance);
    single ? climb(in_float_, problem, fading, warm, found) : climb(in_double_, problem, fading, warm, found);
    finish(problem, fading, found, result);
    if (excess >= 2) return;
    // Where the limits barely bind, the free optimum scaled back can beat a climb that ended early.
    Design<Scalar> other;
    finish(problem, fading, scaled_back, other);
    detail::Utility& utility = single ? in_float_.utility : in_double_.utility;
    if (utility.in_bits_at(other.rates) > utility.in_bits_at(result.rates)) result = std::move(other);
  }

  /// The objective's own solver, which knows only the total power.
  void solve_free(const Problem& problem, const Fading* fading) {
    if (options_.objective == Objective::max_min) return max_min_.solve(problem, free_);
    if (options_.objective == Objective::proportional_fair) return fair_.solve(problem, free_);
    fading != nullptr ? fast_.solve(problem, *fading, free_) : fast_.solve(problem, free_);
  }

  /// The share of the total power that the mask and the antennas' limits together will leave. Sites are dodged.
  static double expected_power(const std::vector<Margin>& margins) {
    double antennas_w = 0;
    double share = 1;
    for (const Margin& margin : margins) {
      if (margin.limit == Limit::antenna) antennas_w += margin.cap_w;
      if (margin.limit == Limit::mask) share = std::min(share, 2 * margin.cap_w / (margin.used_w + 1e-300));
    }
    return std::max(antennas_w > 0 ? std::min(share, antennas_w / margins[0].cap_w) : share, 1e-20);
  }

  /// The start, at the power that will be left. At a low SNR the limits decide who is served, so everyone starts alike.
  /// At a high one the crowding does, and design()'s search pays.
  void solve_at_expected_power(const Problem& problem, bool warm) {
    Problem dimmed = problem;
    dimmed.total_power_w = std::max(problem.total_power_w * plans_[0].power, 1e-30);
    const bool few = options_.objective == Objective::sum_rate && problem.users() <= 2 * problem.antennas();
    if (few && warm) return;
    if (few && dimmed.total_power_w * problem.gains.mean() < 2 * detail::to_real(problem.users())) {
      free_ = aslnr<Real>(dimmed);
    } else if (few && problem.users() <= 300) {
      free_ = leomimo::design(dimmed);
    } else if (dimmed.total_power_w < problem.total_power_w) {
      solve_free(dimmed, nullptr);
    }
  }

  /// By duality, max-min's multiplier on a user's log SINR is its lambda times its noise and interference.
  void guess_multipliers(const Problem& problem, std::vector<double>& weights) const {
    Eigen::VectorXd guess = detail::Downlink<Real>().listen(problem, free_.precoder).interference;
    for (Index k = 0; k < guess.size(); ++k) guess[k] = free_.lambda[k] * (1 + guess[k]);
    const double mean = guess.mean() + 1e-300;
    for (Index k = 0; k < guess.size(); ++k) weights[detail::to_size(k)] *= guess[k] / mean + 0.03;
  }

  /// Who gets a beam: everyone worth serving, but for the sum rate among many more users than antennas only those whom
  /// `start` or the free optimum serves.
  void cast_beams(const Problem& problem, ComplexMatrix<Real>& start) {
    detail::SenderPlan& plan = plans_[0];
    const bool select = options_.objective == Objective::sum_rate && problem.users() > 2 * problem.antennas();
    plan.users.clear();
    for (Index k = 0; k < problem.users(); ++k) {
      const bool wanted = problem.gains[k] * problem.total_power_w > 1e-80 &&
                          (options_.objective == Objective::max_min || problem.weight(k) > 0);
      const bool faded = select && start.col(k).squaredNorm() <
                                       1e-6 * plan.power * problem.total_power_w / detail::to_real(problem.antennas());
      if (wanted && (!faded || free_.rates[k] > 0)) plan.users.push_back(k);
    }
    const Index beams = detail::count(plan.users);
    const bool planar = problem.steering.size() == 0;
    plan.heard = {problem.array,          Eigen::Matrix2Xd(2, planar ? beams : 0),
                  Eigen::VectorXd(beams), {},
                  problem.total_power_w,  Eigen::MatrixXcd(problem.steering.rows(), planar ? 0 : beams)};
    for (Index i = 0; i < beams; ++i) {
      const Index k = plan.users[detail::to_size(i)];
      plan.heard.gains[i] = problem.gains[k];
      planar ? static_cast<void>(std::copy_n(&problem.directions(0, k), 2, &plan.heard.directions(0, i)))
             : static_cast<void>(std::copy_n(&problem.steering(0, k), problem.antennas(), &plan.heard.steering(0, i)));
    }
    plan.owners.resize(plan.users.size());
    plan.sites.resize(detail::to_size(plan.limits.protected_caps_w.size()));
    for (std::vector<Index>* numbers : {&plan.owners, &plan.sites}) std::iota(numbers->begin(), numbers->end(), 0);
  }

  template <class T>
  void climb(detail::BeamClimb<T>& climber, const Problem& problem, const Fading* fading, bool warm,
             Design<Real>& found) {
    detail::Utility& utility = climber.utility;
    utility.objective = options_.objective;
    utility.fading = fading;
    utility.set_weights(problem.weights, problem.users(), plans_[0].users);
    if (options_.objective == Objective::max_min) guess_multipliers(problem, utility.weights);
    climber.assign(plans_, detail::count(plans_[0].sites));
    if (*std::max_element(utility.weights.begin(), utility.weights.end()) == 0)
      return detail::serve_nobody(problem, found);
    climber.start(found.precoder, options_.objective != Objective::sum_rate ? 1e-4 : (warm ? 1e-3 : 0.1), 0);
    climber.climb(detail::climb_stages(warm), {options_.max_iterations, options_.tolerance}, found.summary);
    found.precoder.setZero();
    climber.write(found.precoder);
  }

  /// Scales `found` to its tightest limit, as measured on the precoder that is stored, and scores that.
  void finish(const Problem& problem, const Fading* fading, const Design<Real>& found, Design<Scalar>& result) {
    const detail::SenderPlan& plan = plans_[0];
    ComplexMatrix<Real> precoder = found.precoder;
    result.summary = found.summary;
    result.margins = detail::measure_margins(problem, plan.limits, plan.mask.get(), precoder);
    const double load =
        detail::largest_load<Real>(result.margins) * (plan.mask && result.margins.back().binds() ? 1 + 1e-4 : 1);
    detail::scale_power(load > 1e-200 ? (1 - 8.0 * std::numeric_limits<Scalar>::epsilon()) / load : 0, precoder,
                        result.margins);
    result.precoder = precoder.template cast<std::complex<Scalar>>();
    if (sizeof(Scalar) == 4 && plan.limits.protected_caps_w.size() > 0) keep_sites_after_rounding(problem, result);
    result.lambda.resize(0);
    detail::write_rates(problem, downlink_.listen(problem, result.precoder), fading, result);
  }

  /// Rounding to float moves a deep cap's power by far more than its last digit, so the power backs off until it holds.
  void keep_sites_after_rounding(const Problem& problem, Design<Scalar>& result) const {
    for (double caution = 1e-5; caution < 1; caution *= 4) {
      detail::deepen_nulls(problem, plans_[0].limits, result.precoder);
      const std::vector<Margin> stored = detail::measure_margins(problem, plans_[0].limits, nullptr, result.precoder);
      std::copy(stored.begin(), stored.end(), result.margins.begin());
      const double load = detail::largest_load<Scalar>(stored);
      if (load <= 1) return;
      detail::scale_power((1 - caution) / load, result.precoder, result.margins);
    }
  }

  Options options_;
  FastSolver<Real> fast_;
  ProportionalFairSolver<Real> fair_;
  MaxMinSolver<Real> max_min_;
  Design<Real> free_;
  std::vector<detail::SenderPlan> plans_;
  detail::BeamClimb<std::conditional_t<sizeof(Scalar) != 0, float, Scalar>> in_float_;
  detail::BeamClimb<Real> in_double_;
  detail::Downlink<Scalar> downlink_;
};

}  // namespace leomimo
