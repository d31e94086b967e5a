#pragma once

#include <leomimo/core/objective.hpp>
#include <leomimo/core/types.hpp>
#include <leomimo/optimizer/smoothing.hpp>
#include <vector>

namespace leomimo::detail {

/// The hardness at which a smooth minimum is about proportional fairness, and converges as readily.
inline constexpr double kNearlyProportional = 0.5;

/// The three objectives as functions of the users' rates. With demands, the sum counts no more than each demand, the
/// least is of rate over demand, and proportional fairness is among those shares, counted up to 1.
struct Utility {
  Objective objective = Objective::sum_rate;
  std::vector<double> weights{};  ///< 0 leaves a user out. For max-min they may guess at the multipliers, to go faster.
  Eigen::VectorXd demands{};      ///< In bit/s/Hz, and positive where there is a weight. Empty if there are none.
  double lowest_step = 0;         ///< Of a counted rate under a table, if smooth() may give up users who miss it.

  /// Counts only `counted` of the users. Their `own` weights may be empty, which means 1.
  void set_weights(const Eigen::VectorXd& own, Index users, const std::vector<Index>& counted) {
    weights.assign(to_size(users), 0);
    for (const Index k : counted) weights[to_size(k)] = objective == Objective::max_min || own.size() == 0 ? 1 : own[k];
  }

  /// Raises each demand to at least `least`. Meeting it is worth as much as before.
  void raise_demands(double least) {
    for (Index k = 0; k < demands.size(); ++k) {
      if (objective == Objective::sum_rate) weights[to_size(k)] *= std::min(demands[k] / least, 1.0);
      demands[k] = std::max(demands[k], least);
    }
  }

  /// The objective itself: the weighted sum, the weighted geometric mean, or the minimum. Where a user has no rate, a
  /// geometric mean stays a little above 0, so that a search can still tell how many have none.
  [[nodiscard]] double score(const Eigen::VectorXd& rates) const {
    double total_weight = 0;
    double sum = 0;
    double least = kInfinity;
    for_each_counted([&](Index k, double weight) {
      const double value = counted(k, rates[k]);
      total_weight += weight;
      sum += weight * (objective == Objective::proportional_fair ? std::log(value + kTiny) : value);
      least = std::min(least, value);
    });
    if (total_weight == 0 || objective == Objective::sum_rate) return sum;
    return objective == Objective::max_min ? least : std::exp(sum / total_weight);
  }

  /// The same, but a fair objective is then exactly 0.
  [[nodiscard]] double strict_score(const Eigen::VectorXd& rates) const {
    bool starves = false;
    for_each_counted([&](Index k, double /*weight*/) { starves = starves || rates[k] == 0; });
    return starves && objective != Objective::sum_rate ? 0 : score(rates);
  }

  /// What an optimiser maximises in its place, with its `slopes` in the rates. It is the logarithm of a mean rate, so
  /// that a change in it is a relative one. The minimum becomes the power mean with the exponent -`hardness`.
  ///
  /// Where not all can have the `lowest_step`, a fair objective would leave them all just short of it, with nothing.
  /// So a shortfall below it counts only by its logarithm, and only down to a floor. That gives up the few who are the
  /// hardest to serve, and serves the rest.
  double smooth(const Eigen::VectorXd& rates, double hardness, Eigen::VectorXd& slopes) const {
    constexpr double kFloor = 1e-3;  // Of that step. From 1e-2 to 1e-5 does alike.
    const double floor = kFloor * lowest_step + kTiny;
    double total_weight = 0;
    double least = kInfinity;
    for_each_counted([&](Index k, double weight) {
      total_weight += weight;
      if (objective == Objective::max_min) least = std::min(least, std::max(counted(k, rates[k]) + floor, lowest_step));
    });
    slopes.setZero(rates.size());
    double sum = 0;
    for_each_counted([&](Index k, double weight) {
      const auto [value, slope] = soft_counted(k, rates[k], hardness);
      const double rate = value + floor;
      double term = weight / total_weight;
      if (objective == Objective::sum_rate) term *= rate;
      if (objective == Objective::max_min && rate < lowest_step) sum += term * hardness * std::log(least / rate);
      if (objective == Objective::max_min && rate >= lowest_step) term *= std::pow(least / rate, hardness);
      sum += objective == Objective::proportional_fair ? term * std::log(rate) : term;
      slopes[k] = term / rate * slope;
    });
    if (objective == Objective::proportional_fair) return sum;
    slopes /= sum;
    return objective == Objective::sum_rate ? std::log(sum) : std::log(least) - std::log(sum) / hardness;
  }

  /// User k's term in a sum that rises with the objective, so that users can be placed one at a time. For the minimum
  /// that is the power mean with the exponent -2^`squarings`, in units of a `typical` counted rate.
  [[nodiscard]] double term(Index k, double rate, int squarings, double typical) const {
    constexpr double kCapHardness = 4;   // Times the minimum's, since a soft cap gives traffic away.
    constexpr double kHeadStart = 0.03;  // Of a typical rate, so that a user with nothing yet has a finite term.
    const double value = soft_counted(k, rate, kCapHardness * (1 << squarings)).value;
    if (objective == Objective::sum_rate) return weights[to_size(k)] * value;
    if (objective == Objective::proportional_fair)
      return weights[to_size(k)] *
             std::log(value + kHeadStart * (demands.size() > 0 ? std::min(typical, 1.0) : typical));
    double shortfall = typical / (value + kHeadStart * typical);
    for (int i = 0; i < squarings; ++i) shortfall *= shortfall;
    return -shortfall;
  }

  /// A term of about that size which goes on rising where a demand caps term(). It is 0 where nothing does.
  [[nodiscard]] double uncapped_term(Index k, double rate) const {
    if (demands.size() == 0 || objective == Objective::max_min) return 0;
    return weights[to_size(k)] * (objective == Objective::sum_rate ? demands[k] : 1) * std::log1p(rate / demands[k]);
  }

  /// A soft minimum lets costly users lag. Weighting each by its last price takes that bias away (the exponential
  /// method of multipliers; Bertsekas, "Constrained Optimization and Lagrange Multiplier Methods", 5.1). The arguments
  /// are those of smooth().
  void update_multipliers(const Eigen::VectorXd& rates, const Eigen::VectorXd& slopes) {
    constexpr double kLeast = 0.01;   // Of the mean. Any user may yet become the hardest to serve.
    constexpr double kDamping = 0.4;  // Without it they swing, as turns are traded between updates.
    const auto users = to_real(std::count_if(weights.begin(), weights.end(), [](double own) { return own > 0; }));
    for (Index k = 0; k < count(weights) && objective == Objective::max_min; ++k) {
      const double price = slopes[k] * rates[k] * users + kLeast;
      weights[to_size(k)] = price * std::pow(weights[to_size(k)] / price, kDamping);
    }
  }

  /// What of user k's `rate` counts.
  [[nodiscard]] double counted(Index k, double rate) const {
    if (demands.size() == 0) return rate;
    if (objective == Objective::sum_rate) return std::min(rate, demands[k]);
    return objective == Objective::max_min ? rate / demands[k] : std::min(rate / demands[k], 1.0);
  }

  /// The same with a soft cap.
  [[nodiscard]] ValueAndSlope soft_counted(Index k, double rate, double hardness) const {
    if (demands.size() == 0) return {rate, 1};
    if (objective == Objective::max_min) return {rate / demands[k], 1 / demands[k]};
    const auto [share, slope] = soft_cap(rate / demands[k], hardness);
    return objective == Objective::sum_rate ? ValueAndSlope{share * demands[k], slope}
                                            : ValueAndSlope{share, slope / demands[k]};
  }

 private:
  template <class Work>
  void for_each_counted(const Work& work) const {
    for (Index k = 0; k < count(weights); ++k) {
      if (weights[to_size(k)] > 0) work(k, weights[to_size(k)]);
    }
  }
};

}  // namespace leomimo::detail
