#pragma once

#include <leomimo/core/progress.hpp>
#include <leomimo/core/summary.hpp>
#include <leomimo/optimizer/beam_problem.hpp>
#include <leomimo/optimizer/lbfgs.hpp>
#include <leomimo/optimizer/stages.hpp>

// Any objective under any quadratic limits, for any number of transmitters: L-BFGS on a BeamProblem, while p rises.
namespace leomimo::detail {

struct OptimizerOptions {
  std::vector<Stage> stages;
  int max_iterations;
  double tolerance;   ///< On the objective's relative gain over the last five steps.
  double least_part;  ///< Of the mean power, that each beam starts with; see Transmitter::read.
  bool warm = false;  ///< Its stages are then short, so each may go beyond its steps while it gains briskly.
  /// If set, it gives each receiver's real rate under some beams, where hardware errors take more than the optimiser
  /// knows of. It is asked once, after half of the stages; see Receivers::calibrate. At a high SNR, that raises the
  /// least rate by 3 to 6 %.
  std::function<Eigen::VectorXd(const Eigen::MatrixXcd&)> real_rates{};
  /// A stage that may go beyond its steps does while two of them gain more than this part of the objective. Slower
  /// gains mostly add up to less than a percent.
  double brisk_gain = 0.005;
};

/// More steps, for as long as the last two gained so much that the top is still far off.
struct Overtime {
  double steps = 0;
  double brisk_gain = kInfinity;

  /// How many it allows after these `values` of the objective.
  [[nodiscard]] double after(const std::vector<double>& values) const {
    return values.size() > 2 && values.back() - values[values.size() - 3] > brisk_gain ? steps : 0;
  }
};

/// Takes L-BFGS steps on `f` from `x` until `summary` counts `last_step`, and then any `overtime`. It leaves `x`
/// evaluated, and is false if its value is not finite. `score()` gives the trace's entry for the point last evaluated.
template <class T, class Function, class Score>
bool ascend(Function& f, Lbfgs<T>& lbfgs, Padded<T>& x, double last_step, double tolerance, const Score& score,
            Summary& summary, const Overtime& overtime = {}) {
  constexpr std::size_t kWindow = 5;  // One step's gain is too erratic to stop by.
  std::vector<double> values{f.evaluate(x)};
  summary.status = Status::stalled;
  summary.stationarity = 1;
  if (summary.trace.empty()) summary.trace.push_back(std::isfinite(values[0]) ? score() : 0);
  if (!std::isfinite(values[0])) return false;
  Padded<T> gradient = Padded<T>::slim();
  f.differentiate(gradient);
  f.fit_preconditioner(x);
  summary.status = Status::iteration_limit;
  while (summary.status == Status::iteration_limit &&
         summary.iterations < std::round(last_step + overtime.after(values))) {
    double value = values.back();
    if (!lbfgs.step(f, x, value, gradient)) {
      summary.status = Status::stalled;
      f.evaluate(x);
      break;
    }
    values.push_back(value);
    summary.trace.push_back(score());
    ++summary.iterations;
    summary.stationarity = value - values[values.size() - std::min(values.size(), kWindow + 1)];
    if (values.size() > kWindow && summary.stationarity < tolerance) summary.status = Status::converged;
  }
  return true;
}

/// Whether an objective has neither a minimum's corners nor a table's steps. Those hang on each beam's power, and gain
/// too slowly to spare any steps.
inline bool is_smooth(Objective objective, const Staircase& table) {
  return objective != Objective::max_min && table.steps().empty();
}

/// The part of its steps that a problem under a mask is sure to take. The rest mostly gain half a percent, so a large
/// problem takes them only as Overtime.
inline double part_of_steps(Index variables, const Receivers& receivers) {
  constexpr double kSmallProblem = 30'000;  // In variables.
  constexpr double kLeastPart = 0.35;
  if (!is_smooth(receivers.utility.objective, receivers.table)) return 1;
  return std::clamp(kSmallProblem / to_real(variables), kLeastPart, 1.0);
}

/// A soft mask's top is about 1 / p from the real one, so a cold start need not find it exactly. That saves up to a
/// third of the steps, and costs a tenth of a percent.
inline double rough_tolerance(double tolerance, const Stage& stage) {
  constexpr double kExactExponent = 400;
  return tolerance * kExactExponent / stage.exponent.p();
}

template <class T>
void optimize_in(const std::vector<TransmitterSpec>& specs, const OptimizerOptions& options, Receivers& receivers,
                 Eigen::MatrixXcd& precoder, Summary& summary) {
  constexpr int kSharpSquarings = 5;     // From p = 33 on, the peaks stay where they are.
  constexpr int kStepsPerScaling = 6;    // The preconditioner is up to a third of a step.
  constexpr double kOvertimeIfWarm = 7;  // Times a stage's steps. The shortest then take those of a cold start.
  BeamProblem<T> problem(specs, receivers);
  const std::vector<double>& weights = receivers.utility.weights;
  if (*std::max_element(weights.begin(), weights.end()) == 0) {
    precoder.setZero();
    summary = {Status::nobody_to_serve, 0, 0, 0, {0}};
    return;
  }
  Padded<T> x = Padded<T>::slim();
  problem.exponent = options.stages.front().exponent;
  problem.read(precoder, options.least_part, x);
  Lbfgs<T> lbfgs;
  double last_step = summary.iterations;
  const double part = problem.is_masked() ? part_of_steps(problem.size(), receivers) : 1;
  const double tolerance = options.tolerance / (part * part);
  const double overtime = options.warm ? kOvertimeIfWarm : 1 / part - 1;
  double all_steps = 0;
  for (const Stage& stage : options.stages) all_steps += part * stage.part * options.max_iterations;
  const auto score = [&, first_step = last_step] {
    ProgressScope::report((summary.iterations - first_step) / std::max(all_steps, 1.0));
    return receivers.utility.score(receivers.rates);
  };
  const bool hurries = problem.is_masked() && !options.warm && is_smooth(receivers.utility.objective, receivers.table);
  constexpr double kPricingHardness = 8;  // A softer minimum's prices are not those of the real one.
  for (const Stage& stage : options.stages) {
    if (&stage == &options.stages.front() || summary.status == Status::stalled)
      lbfgs.reset(problem.size(), kStepsPerScaling);
    problem.exponent = stage.exponent;
    problem.hardness = stage.hardness;
    receivers.steepness = stage.steepness;
    const double steps = part * stage.part * options.max_iterations;
    last_step += steps;
    const bool is_rough = hurries && &stage != &options.stages.back();
    const double enough = std::max(tolerance, is_rough ? rough_tolerance(options.tolerance, stage) : 0);
    if (!ascend(problem, lbfgs, x, last_step, enough, score, summary, {overtime * steps, options.brisk_gain})) break;
    if (is_rough || summary.iterations > std::round(last_step)) last_step = summary.iterations;
    if (stage.hardness >= kPricingHardness)
      receivers.utility.update_multipliers(receivers.rates, receivers.rate_slopes);
    if (&stage != &options.stages.back() && stage.exponent.squarings >= kSharpSquarings) problem.sample_peaks();
    if (options.real_rates && &stage == &options.stages[(options.stages.size() - 1) / 2]) {
      precoder.setZero();
      problem.write(x, precoder);
      receivers.calibrate(options.real_rates(precoder));
    }
  }
  precoder.setZero();
  problem.write(x, precoder);
}

/// Improves the columns of `precoder` that the transmitters name, zeroes the others, and appends to the summary. The
/// beams end within their limits as those were sampled. A transmitter with no beam is left out.
template <class Real = double>  // A template, so that only programs that use it compile it.
void optimize_beams(std::vector<TransmitterSpec> specs, const OptimizerOptions& options, Receivers& receivers,
                    Eigen::MatrixXcd& precoder, Summary& summary) {
  const auto is_silent = [](const TransmitterSpec& spec) { return spec.owners.empty(); };
  specs.erase(std::remove_if(specs.begin(), specs.end(), is_silent), specs.end());
  if (specs.empty()) {
    precoder.setZero();
    summary = {Status::nobody_to_serve, 0, 0, 0, {0}};
  } else if (float_suffices(specs, options.tolerance)) {
    optimize_in<FloatWith<Real>>(specs, options, receivers, precoder, summary);
  } else {
    optimize_in<Real>(specs, options, receivers, precoder, summary);
  }
}

#ifdef LEOMIMO_COMPILED
extern template void optimize_beams<>(std::vector<TransmitterSpec>, const OptimizerOptions&, Receivers&,
                                      Eigen::MatrixXcd&, Summary&);
#endif

}  // namespace leomimo::detail
