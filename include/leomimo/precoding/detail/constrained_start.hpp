#pragma once

#include <leomimo/optimizer/beam_optimizer.hpp>
#include <leomimo/precoding/baselines.hpp>
#include <leomimo/precoding/detail/newcomers.hpp>
#include <leomimo/precoding/fast_solver.hpp>
#include <leomimo/precoding/max_min_solver.hpp>
#include <leomimo/precoding/proportional_fair_solver.hpp>
#include <optional>

// Where the optimiser starts for one satellite.
namespace leomimo::detail {

/// A satellite with a beam for each of `users`, who are also the receivers and the precoder's columns.
inline TransmitterSpec lone_transmitter(const Problem& problem, const std::vector<Index>& users,
                                        const TransmitterLimits& limits) {
  TransmitterSpec spec{responses_of(problem).select(users), Eigen::VectorXd(count(users)), users, {}, users, limits};
  for (Index i = 0; i < count(users); ++i) {
    spec.gains[i] = problem.gains[users[to_size(i)]];
    spec.owners.push_back(i);
  }
  return spec;
}

/// The part of the total power that the mask and the antennas' limits will leave, from the `margins` of a design that
/// ignores them. Sites cost little, since beams can dodge them.
inline double expected_power(const std::vector<Margin>& margins) {
  constexpr double kFlattening =
      10;  // Shaped beams fit far more under a mask, and a start with too many users does best.
  constexpr double kLeast = 1e-20;
  double antennas_w = 0;
  double part = 1;
  for (const Margin& margin : margins) {
    if (margin.limit == Limit::antenna) antennas_w += margin.cap_w;
    if (margin.limit == Limit::mask) part = std::min(part, kFlattening * margin.cap_w / (margin.used_w + kTiniest));
  }
  if (antennas_w > 0) part = std::min(part, antennas_w / margins[0].cap_w);
  return std::max(part, kLeast);
}

struct Start {
  std::optional<Design<double>> free_optimum{};  ///< With no limit but the total, if scaling it back may be the answer.
  std::vector<Index> users{};                    ///< Who gets a beam. Empty if there is nothing to optimise.
  Utility utility{};
  Eigen::MatrixXcd precoder{};
  bool warm = false;
  bool misshapen = false;  ///< See WarmStart.
  double expected_power = 1;
  double least_part = 0;  ///< See OptimizerOptions.
};

template <class Real>
class StartChooser {
 public:
  /// `earlier` is a precoder to start warm from, or empty. The optimiser will have so many `iterations`.
  Start choose(const Problem& problem, const TransmitterLimits& limits, Objective objective, const Fading* fading,
               const Eigen::MatrixXcd& earlier, int iterations) {
    objective_ = objective;
    Start start;
    std::vector<Margin> margins = solve_free_and_measure(problem, limits, fading);
    const double usage = largest_usage<Real>(margins);
    if (usage < kNearlyFeasible) start.free_optimum = free_;
    // The fair solvers know no fading, and none of them knows the errors.
    const bool is_optimum = (fading == nullptr || objective == Objective::sum_rate) && !limits.erring;
    if ((usage <= kFeasible && is_optimum) || free_.summary.status == Status::nobody_to_serve) return start;

    start.warm = earlier.squaredNorm() > kNoPower * problem.total_power_w;
    if (limits.deep) {  // Beams can dodge that part, too.
      const Padded<Real> pattern = radiation_of(Radiation<Real>(limits.mask->array), free_.precoder);
      margins.back().used_w = limits.mask->unit * limits.mask->template sampler<Real>().rough_usage(
                                                      pattern, limits.deep->shallow_weight / limits.mask->unit);
    }
    start.expected_power = std::min(expected_power(margins), limits.part_above_floor());
    solve_at_expected_power(problem, limits, start);
    start.precoder = start.warm ? earlier : free_.precoder;
    if (start.warm) {
      const bool has_newcomers = objective == Objective::sum_rate && iterations >= kLeastForNewcomers &&
                                 !has_low_snr(problem, start) && admit_newcomers<Real>(problem, limits, start.precoder);
      start.misshapen = has_newcomers || (limits.mask && is_misshapen(limits, earlier));
    }
    start.users = users_worth_a_beam(problem, start);
    start.utility.objective = objective;
    start.utility.set_weights(problem.weights, problem.users(), start.users);
    if (objective == Objective::max_min) guess_multipliers(problem, start.utility.weights);
    start.least_part = start.warm ? kLeastPartIfWarm : kLeastPartIfCold;
    if (objective != Objective::sum_rate) start.least_part = kLeastPartIfFair;
    return start;
  }

 private:
  static constexpr double kFeasible = 1 + 1e-9;  ///< A usage of 1, but for rounding.
  static constexpr double kNearlyFeasible = 2;   ///< Below it, scaling back can beat an optimisation that ends early.
  static constexpr double kNoPower = 1e-60;
  static constexpr int kLeastForNewcomers =
      100;  ///< Iterations. With fewer, their beams do not come to fit the limits.
  /// Limits change who is worth serving, so a cold start for the sum rate gives everyone a real chance. The fair
  /// objectives' starts serve everyone already.
  static constexpr double kLeastPartIfCold = 0.1, kLeastPartIfWarm = 1e-3, kLeastPartIfFair = 1e-4;

  static bool is_misshapen(const TransmitterLimits& limits, const Eigen::MatrixXcd& beams) {
    constexpr double kOverTheMask = 1.03;  // Hard limits alone would take hundreds of steps to mend more.
    const Margin margin = rough_mask_margin(limits, Scatter(), beams, beams.squaredNorm());
    return margin.used_w > kOverTheMask * margin.cap_w;
  }

  /// The objective's own solver, which knows only the total power.
  void solve_free(const Problem& problem, const Fading* fading) {
    if (objective_ == Objective::max_min) return max_min_.solve(problem, free_);
    if (objective_ == Objective::proportional_fair) return fair_.solve(problem, free_);
    if (fading != nullptr) return fast_.solve(problem, *fading, free_);
    fast_.solve(problem, free_);
  }

  /// A quick design shows whether the limits matter. Where they hardly do, the answer is owed to design()'s search.
  std::vector<Margin> solve_free_and_measure(const Problem& problem, const TransmitterLimits& limits,
                                             const Fading* fading) {
    solve_free(problem, fading);
    searched_ = false;
    for (;;) {
      std::vector<Margin> margins = measure_margins(limits, free_.precoder, true);
      const bool may_search = objective_ == Objective::sum_rate && fading == nullptr && limits.any() && !searched_;
      if (!may_search || largest_usage<Real>(margins) >= kNearlyFeasible) return margins;
      free_ = design(problem);
      searched_ = true;
    }
  }

  /// The limits then decide who is served, so everyone starts alike. At a high SNR the crowding does, and design()'s
  /// search pays.
  static bool has_low_snr(const Problem& problem, const Start& start) {
    constexpr double kLowSnr = 2;  // Of the mean user, at equal powers.
    return start.expected_power * problem.total_power_w * problem.gains.mean() < kLowSnr * to_real(problem.users());
  }

  /// Where users are selected, each counts with what the limits leave of its beam, beside the freest one's.
  void solve_at_expected_power(const Problem& problem, const TransmitterLimits& limits, const Start& start) {
    constexpr Index kMostToSearch = 300;  // With more users, the search would take longer than the optimiser.
    Problem backed_off = problem;
    backed_off.total_power_w = std::max(problem.total_power_w * start.expected_power, limits::kLeastPowerW);
    const bool is_backed_off = backed_off.total_power_w < problem.total_power_w;
    const bool all_get_beams = objective_ == Objective::sum_rate && !selects_users(problem);
    if (all_get_beams && start.warm) return;
    if (selects_users(problem)) {
      const Eigen::ArrayXd signals_w = allowed_signals_w<Real>(responses_of(problem), limits,
                                                               backed_off.total_power_w / to_real(problem.antennas()));
      backed_off.gains.array() *= signals_w / signals_w.maxCoeff();
      solve_free(backed_off, nullptr);
    } else if (all_get_beams && has_low_snr(problem, start)) {
      free_ = aslnr<Real>(backed_off);
    } else if (all_get_beams && problem.users() <= kMostToSearch) {
      if (is_backed_off || !searched_) free_ = design(backed_off);
    } else if (is_backed_off) {
      solve_free(backed_off, nullptr);
    }
  }

  /// Among many more users than antennas, the sum rate serves few, and only those get beams.
  [[nodiscard]] bool selects_users(const Problem& problem) const {
    constexpr Index kAlwaysAffordable = 200;  // In users. Under a mask a tiny array does best with many weak beams.
    return objective_ == Objective::sum_rate && problem.users() > std::max(2 * problem.antennas(), kAlwaysAffordable);
  }

  [[nodiscard]] std::vector<Index> users_worth_a_beam(const Problem& problem, const Start& start) const {
    constexpr double kFaded = 1e-6;  // Of the power that one of M beams would have.
    const double faded_w = kFaded * start.expected_power * problem.total_power_w / to_real(problem.antennas());
    std::vector<Index> users;
    for (Index k = 0; k < problem.users(); ++k) {
      const bool counts = problem.gains[k] * problem.total_power_w > kLeastSnr &&
                          (objective_ == Objective::max_min || problem.weight(k) > 0);
      const bool left_out =
          selects_users(problem) && free_.rates[k] == 0 && start.precoder.col(k).squaredNorm() < faded_w;
      if (counts && !left_out) users.push_back(k);
    }
    return users;
  }

  /// By duality, max-min's multiplier on a user's log SINR is its lambda times its noise and interference.
  void guess_multipliers(const Problem& problem, std::vector<double>& weights) const {
    constexpr double kLeastGuess = 0.03;  // Of the mean. The limits may make any user the hardest to serve.
    Eigen::VectorXd guess = Downlink<Real>().listen(problem, free_.precoder).interference;
    for (Index k = 0; k < guess.size(); ++k) guess[k] = free_.lambda[k] * (1 + guess[k]);
    const double mean = guess.mean() + kTiniest;
    for (Index k = 0; k < guess.size(); ++k) weights[to_size(k)] *= guess[k] / mean + kLeastGuess;
  }

  Objective objective_ = Objective::sum_rate;
  bool searched_ = false;  ///< Whether `free_` is from design().
  FastSolver<Real> fast_;
  ProportionalFairSolver<Real> fair_;
  MaxMinSolver<Real> max_min_;
  Design<Real> free_;
};

}  // namespace leomimo::detail
