#pragma once

#include <leomimo/precoding/constraints.hpp>
#include <leomimo/precoding/detail/uplink/reception.hpp>

namespace leomimo::detail {

/// The three objectives as functions of what users receive. Each is the logarithm of a mean rate, so that a change in
/// it is a relative one: the weighted arithmetic mean, the geometric one, or a soft minimum.
struct Utility {
  Objective objective = Objective::sum_rate;
  const Fading* fading = nullptr;
  std::vector<double>
      weights;  ///< 0 leaves a user out. For max-min they may guess at the multipliers, which speeds the climb.
  Reception reception;
  std::vector<double> rates, rate_slopes;
  std::vector<double> signal_slopes, interference_slopes;

  /// The weights of `objective` for users with these `own` weights, where empty means 1.
  void set_weights(const Eigen::VectorXd& own, Index users, const std::vector<Index>& counted) {
    weights.assign(to_size(users), 0);
    for (const Index k : counted) weights[to_size(k)] = objective == Objective::max_min || own.size() == 0 ? 1 : own[k];
  }

  /// in_bits() at other rates.
  double in_bits_at(const Eigen::VectorXd& others) {
    rates.assign(others.data(), others.data() + others.size());
    for (double& rate : rates) rate += 1e-200;
    return in_bits();
  }

  /// The soft minimum is the power mean with the exponent -`hardness`.
  double evaluate(double hardness) {
    const std::size_t users = weights.size();
    rates.assign(users, 0);
    rate_slopes.assign(users, 0);
    double total = 0;
    double least = 1e300;
    for (std::size_t k = 0; k < users; ++k) {
      if (weights[k] == 0) continue;
      rates[k] = reception.rate(static_cast<Index>(k), fading) + 1e-200;
      least = std::min(least, rates[k]);
      total += weights[k];
    }
    double sum = 0;
    for (std::size_t k = 0; k < users; ++k) {
      if (weights[k] == 0) continue;
      const double share = weights[k] / total;
      const double term = objective == Objective::max_min ? share * std::pow(least / rates[k], hardness) : share;
      sum += objective == Objective::sum_rate ? term * rates[k]
                                              : (objective == Objective::max_min ? term : term * std::log(rates[k]));
      rate_slopes[k] = objective == Objective::sum_rate ? term : term / rates[k];
    }
    if (objective == Objective::proportional_fair) return sum;
    for (double& slope : rate_slopes) slope /= sum;
    return objective == Objective::sum_rate ? std::log(sum) : std::log(least) - std::log(sum) / hardness;
  }

  /// At the point last evaluated.
  void differentiate() {
    signal_slopes.assign(weights.size(), 0);
    interference_slopes.assign(weights.size(), 0);
    for (Index k = 0; k < count(weights); ++k) {
      const double slope = kBitsPerNat * rate_slopes[to_size(k)];
      if (slope == 0) continue;
      const double rest = 1 + reception.interference[k];
      const double total = rest + reception.signal[k];
      const Reception::Moments mean = fading != nullptr ? reception.moments(k, *fading)
                                                        : Reception::Moments{1 / total, 1 / rest, 1 / (total * rest)};
      signal_slopes[to_size(k)] = slope * mean.at_total;
      interference_slopes[to_size(k)] = -slope * reception.signal[k] * mean.product;
    }
  }

  /// The objective proper, in bit/s/Hz: the weighted sum, the weighted geometric mean, or the minimum.
  [[nodiscard]] double in_bits() const {
    double total = 0;
    double sum = 0;
    double least = 1e300;
    for (std::size_t k = 0; k < weights.size(); ++k) {
      if (weights[k] == 0) continue;
      total += weights[k];
      sum += weights[k] * (objective == Objective::sum_rate ? rates[k] : std::log(rates[k]));
      least = std::min(least, rates[k]);
    }
    return objective == Objective::sum_rate ? sum : (objective == Objective::max_min ? least : std::exp(sum / total));
  }
};

}  // namespace leomimo::detail
