#pragma once

#include <leomimo/precoding/detail/drawn_usage.hpp>
#include <leomimo/simulation/regulations.hpp>

namespace leomimo::detail {

/// One satellite's beams in one slot.
struct SentBeams {
  Index number, slot;  ///< The satellite's place in the snapshot, and the slot's in the frame.
  Satellite satellite;
  Eigen::MatrixXcd beams;
};

/// The flux at `places` in W/m^2/MHz that the scenario's errors exceed in no more of their `draws` than the confidence
/// allows. It is the sum over satellites of `factor(place, satellite)` times each one's, at the worst frequency and in
/// the worst slot. `sent` comes slot after slot.
template <class Real, class Factor>
Eigen::VectorXd drawn_flux(const Scenario& scenario, const Draws& draws, const std::vector<SentBeams>& sent,
                           const std::vector<Geodetic>& places, const Factor& factor) {
  std::vector<Exposure> exposures;
  for (const SentBeams& own : sent) {
    if (!exposures.empty() && exposures.back().satellite == own.number) {
      Exposure again = exposures.back();
      std::tie(again.slot, again.beams) = std::pair(own.slot, &own.beams);
      exposures.push_back(std::move(again));
      continue;
    }
    require_limb(scenario, own.satellite);
    Exposure& made = exposures.emplace_back(Exposure{
        own.number, own.slot, &own.beams, {}, Eigen::Matrix2Xd(2, count(places)), Eigen::VectorXd(count(places))});
    for (Index i = 0; i < count(places); ++i) {
      const Look look = own.satellite.look_at(places[to_size(i)]);
      const double weight = flux_per_watt(scenario, look) * factor(i, own.satellite);
      if (weight == 0) continue;
      made.directions.col(count(made.places)) << look.u, look.v;
      made.weights[count(made.places)] = weight;
      made.places.push_back(i);
    }
  }
  return sums_at_confidence<Real>({array_of(scenario), scenario.errors, 0, draws}, exposures, count(places));
}

/// The flux itself.
template <class Real>
Eigen::VectorXd drawn_flux_db(const Scenario& scenario, const Draws& draws, const std::vector<SentBeams>& sent,
                              const std::vector<Geodetic>& places) {
  return drawn_flux<Real>(scenario, draws, sent, places, [](Index, const Satellite&) { return 1.0; }).unaryExpr(&to_db);
}

/// The largest usage of `mask` by any of one satellite's `precoders`, at the confidence, and its direction.
template <class Real>
std::pair<double, std::complex<double>> drawn_peak(const ErringArray& sender, const Mask& mask,
                                                   const std::vector<Eigen::MatrixXcd>& precoders) {
  const DrawnMask<Real> drawn(sender, mask);
  Eigen::VectorXd worst = Eigen::VectorXd::Zero(sender.draws.size);
  double highest = 0;
  std::complex<double> where;
  for (const Eigen::MatrixXcd& precoder : precoders) {
    const auto [usages, at] = drawn.measure(precoder, count(precoders));
    worst = worst.cwiseMax(usages);
    if (const double own = sender.draws.quantile(usages); own > highest) std::tie(highest, where) = std::pair(own, at);
  }
  return {sender.draws.quantile(std::move(worst)), where};
}

}  // namespace leomimo::detail
