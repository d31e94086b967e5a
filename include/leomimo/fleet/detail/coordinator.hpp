#pragma once

#include <leomimo/fleet/detail/reassociation.hpp>
#include <leomimo/fleet/detail/transmitters.hpp>
#include <leomimo/optimizer/beam_optimizer.hpp>
#include <vector>

namespace leomimo::detail {

/// The steps that a fleet's solves are made of, on one problem.
template <class Real>
class Coordinator {
 public:
  /// How hard to optimise the beams.
  struct Effort {
    int max_iterations;
    double tolerance;
    bool soft;  ///< Whether to begin with soft limits, as beams that are far from their optimum need.
  };

  const Choices choices;
  FleetTransmitters<Real> transmitters;
  const Reassociation<FloatWith<Real>> reassociation;

  Coordinator(const FleetProblem& problem, Objective objective)
      : choices(choices_of(problem)),
        transmitters(problem),
        reassociation(problem, choices),
        problem_(problem),
        objective_(objective) {
    for (const FleetSatellite& satellite : problem.satellites) limited_ = limited_ || !satellite.constraints.empty();
  }

  /// Whether any satellite has a limit beside its total power.
  [[nodiscard]] bool limited() const { return limited_; }

  /// The objective, over the users that have a server.
  [[nodiscard]] Utility utility(const FleetDesign& design) const {
    Utility made{objective_};
    made.set_weights(problem_.weights, problem_.users, users_with_servers(design.servers));
    return made;
  }

  /// Optimises all beams with this `part` of the steps, brings them within their limits, and scores them.
  FleetReception<Real> optimize(const Effort& effort, double part, FleetDesign& design) {
    constexpr double kLeastPart = 1e-3;  // Of the mean power. It lets a user that had faded come back.
    const Association association(problem_, design.servers);
    Receivers receivers{utility(design)};
    optimize_beams<Real>(transmitters.specs(association, receivers.utility.weights, objective_),
                         {stages(effort.soft, part), effort.max_iterations, effort.tolerance, kLeastPart}, receivers,
                         design.precoder, design.summary);
    transmitters.enforce(association, design.precoder);
    FleetReception<Real> received(problem_, association, design.precoder);
    received.write_rates(problem_, design);
    return received;
  }

  /// Moves users to where they are cheapest; see Reassociation::move.
  void move(const FleetReception<Real>& received, double margin_bps_hz, Index rivals, FleetDesign& design) const {
    reassociation.move(received, prices_at(received, design), margin_bps_hz, rivals, design);
  }

  /// Takes back each of the moves from `stayed` to `moved` that gained less than `margin_bps_hz` of its user's rate.
  /// Both have been optimised. A move is credited with what its user gained, and with its part of what the other users
  /// of its two satellites did.
  void undo_poor_moves(const FleetReception<Real>& received, const FleetDesign& stayed, double margin_bps_hz,
                       FleetDesign& moved) const {
    const Eigen::VectorXd slopes = prices_at(received, stayed).rate_slopes;
    const auto gain_of = [&](Index k) { return slopes[k] * (moved.rates[k] - stayed.rates[k]); };
    std::vector<double> others_gains(problem_.satellites.size());
    std::vector<double> moves(problem_.satellites.size());
    std::vector<Index> movers;
    for (Index k = 0; k < problem_.users; ++k) {
      const Index from = stayed.servers[to_size(k)];
      const Index to = moved.servers[to_size(k)];
      if (from == to && from != kNoServer) others_gains[to_size(from)] += gain_of(k);
      if (from == to) continue;
      movers.push_back(k);
      ++moves[to_size(from)];
      ++moves[to_size(to)];
    }
    for (const Index k : movers) {
      double gain = gain_of(k);
      for (const Index s : {stayed.servers[to_size(k)], moved.servers[to_size(k)]})
        gain += others_gains[to_size(s)] / moves[to_size(s)];
      if (gain > (margin_bps_hz + kLeastGainBpsHz) * slopes[k]) continue;
      moved.servers[to_size(k)] = stayed.servers[to_size(k)];
      moved.precoder.col(k) = stayed.precoder.col(k);
    }
  }

 private:
  /// Limits and the minimum make the problem stiff. They take three times the steps, as fairness does, and two stages.
  [[nodiscard]] std::vector<Stage> stages(bool soft, double part) const {
    const int squarings = soft ? 3 : 5;
    if (limited_ || objective_ == Objective::max_min) return {{{squarings}, 1.5 * part}, {{squarings + 2}, 1.5 * part}};
    return {{{squarings}, objective_ == Objective::sum_rate ? part : 3 * part}};
  }

  [[nodiscard]] Receivers prices_at(const FleetReception<Real>& received, const FleetDesign& design) const {
    constexpr double kHardness = 8;  // A soft minimum, so that users near the least rate have a price too.
    Receivers prices{utility(design)};
    prices.reception = received.reception;
    prices.evaluate(kHardness);
    prices.differentiate();
    return prices;
  }

  const FleetProblem& problem_;
  Objective objective_;
  bool limited_ = false;
};

}  // namespace leomimo::detail
