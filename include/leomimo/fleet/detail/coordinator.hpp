#pragma once

#include <leomimo/fleet/detail/reassociation.hpp>
#include <leomimo/fleet/options.hpp>
#include <leomimo/optimizer/beam_optimizer.hpp>

namespace leomimo::detail {

/// One design for several satellites: it optimises all beams at once and moves users, in turn.
template <class Real>
class Coordinator {
 public:
  /// The first two arguments must outlive it.
  Coordinator(FleetTransmitters<Real>& transmitters, const Choices& choices, const FleetOptions& options)
      : transmitters_(transmitters),
        problem_(transmitters.problem),
        choices_(choices),
        options_(options),
        reassociation_(problem_, choices) {}

  /// From a cold start, with the `fixed` servers unless there are none.
  FleetDesign solve(const std::vector<Index>& fixed = {}) {
    constexpr int kStepsPerRound = 50;
    const std::vector<Index> nobody(choices_.size(), kNoServer);
    FleetDesign design{
        fixed.empty() ? nobody : fixed, Eigen::MatrixXcd::Zero(problem_.array.size(), problem_.users), {}, {}};
    const Objective objective = options_.objective;
    drop_lost_servers(choices_, design.servers);
    if (fixed.empty()) Spreading(problem_, utility(objective), choices_, design.servers).place();
    reassociation_.start_beams(nobody, design);
    const int rounds = std::max(options_.max_iterations / kStepsPerRound, 1) +
                       (objective == Objective::max_min ? kMoreRoundsIfMinimum : 0);
    return coordinate({fixed.empty() ? rounds : 0, kRivalsIfCold, 0, options_.tolerance, true}, std::move(design));
  }

  /// See FleetSolver::refine.
  void refine(FleetDesign& design) {
    constexpr Index kUsersPerLoss = 80;  // If more lose their server, the design is too old for a few steps to mend.
    constexpr double kWarmTolerance = 0.005;  // The next instant carries on where this one stops.
    const auto [kept, lost] = drop_lost_servers(choices_, design.servers);
    const bool recent = kUsersPerLoss * (lost - 1) <= kept;
    const double margin_bps_hz = options_.handover_margin_bps_hz;
    const std::vector<Index> before = design.servers;
    Spreading(problem_, utility(options_.objective), choices_, design.servers).place();
    reassociation_.start_beams(before, design);
    design.summary = {};
    design = coordinate({std::isfinite(margin_bps_hz) ? 1 : 0, recent ? kRivalsIfWarm : kRivalsIfCold, margin_bps_hz,
                         std::max(options_.tolerance, recent ? kWarmTolerance : 0), !recent},
                        std::move(design));
  }

  /// The objective, over the users who have a choice, and a server if `servers` are given.
  [[nodiscard]] Utility utility(Objective objective, const std::vector<Index>& servers = {}) const {
    std::vector<Index> counted;
    for (Index k = 0; k < problem_.users; ++k) {
      if (!choices_[to_size(k)].empty() && (servers.empty() || servers[to_size(k)] != kNoServer)) counted.push_back(k);
    }
    Utility made{objective};
    made.set_weights(options_.objective == Objective::max_min ? Eigen::VectorXd() : problem_.weights, problem_.users,
                     counted);
    return made;
  }

 private:
  static constexpr Index kRivalsIfCold = 9, kRivalsIfWarm = 3;

  // The least rate is slow to converge, and its prices say little about who should move. So a power mean stands in for
  // it while users move, and hardens afterwards.
  static constexpr double kPricedHardness = 4;
  static constexpr double kRoundPart = 0.3, kHardPart = 0.6;  ///< Of max_iterations.
  static constexpr int kMoreRoundsIfMinimum = 4;              ///< One bad server is enough to hold it down.

  /// How hard to try.
  struct Effort {
    int rounds;    ///< Of moves.
    Index rivals;  ///< The satellites that a user weighs against its server.
    double margin_bps_hz, tolerance;
    bool soft;  ///< Whether to begin with soft limits, as beams that are far from their optimum need.
  };

  /// Optimises and moves users in turn. A round of moves that loses is taken back, and those moves are not tried again.
  FleetDesign coordinate(const Effort& effort, FleetDesign design) {
    const bool is_minimum = options_.objective == Objective::max_min;
    const double short_part =
        is_minimum ? kRoundPart
                   : 0.5 / (effort.rounds + 1.3);  // Prices settle early, so the last turn gets over half the steps.
    const auto stages_of = [&](int round) {
      const bool last = round == effort.rounds && !is_minimum;
      return stages(effort.soft && round == 0, last ? 1 - effort.rounds * short_part : short_part);
    };
    const Utility goal = utility(options_.objective, design.servers);
    Receivers prices{goal};
    const auto value_of = [&](const FleetReception<Real>& received) {
      prices.reception = received.reception;
      return prices.evaluate(kPricedHardness);
    };
    FleetReception<Real> received = optimize(goal, stages_of(0), effort.tolerance, design);
    typename Reassociation<FloatWith<Real>>::Moves tried;
    for (int round = 1; round <= effort.rounds; ++round) {
      const double before = value_of(received);
      prices.differentiate();
      FleetDesign next = design;
      reassociation_.move(received, prices, effort.margin_bps_hz, effort.rivals, tried, next);
      if (is_minimum && next.servers == design.servers) break;
      FleetReception<Real> reached = optimize(goal, stages_of(round), effort.tolerance, next);
      if (!(value_of(reached) > before)) continue;
      design = std::move(next);
      received = std::move(reached);
    }
    if (is_minimum)
      optimize(goal, {{{5}, kHardPart}, {{6}, kHardPart}, {{7}, kHardPart}, {{9}, kHardPart}}, effort.tolerance,
               design);
    return design;
  }

  /// Optimises all beams, brings them within their limits, and scores them.
  FleetReception<Real> optimize(const Utility& goal, std::vector<Stage> own_stages, double tolerance,
                                FleetDesign& design) {
    constexpr double kLeastPart = 1e-3;  // Of the mean power. It lets a user that had faded come back.
    const Association association(problem_, design.servers);
    Receivers receivers{goal};
    optimize_beams<Real>(transmitters_.specs(association, goal),
                         {std::move(own_stages), options_.max_iterations, tolerance, kLeastPart}, receivers,
                         design.precoder, design.summary);
    transmitters_.enforce(association, design.precoder);
    FleetReception<Real> received(problem_, association, design.precoder);
    received.write_rates(problem_, design);
    return received;
  }

  /// Limits and the minimum make the problem stiff. They take three times the steps, as fairness does, and two stages.
  [[nodiscard]] std::vector<Stage> stages(bool soft, double part) const {
    const int squarings = soft ? 3 : 5;
    if (options_.objective == Objective::max_min)
      return {{{squarings}, 1.5 * part, soft ? kNearlyProportional : kPricedHardness},
              {{5}, 1.5 * part, kPricedHardness}};
    if (!soft && transmitters_.limited()) return {{{5}, 1.2 * part}, {{7}, 1.1 * part}, {{9}, 0.7 * part}};
    if (transmitters_.limited()) return {{{squarings}, 1.5 * part}, {{squarings + 2}, 1.5 * part}};
    return {{{squarings}, options_.objective == Objective::sum_rate ? part : 3 * part}};
  }

  FleetTransmitters<Real>& transmitters_;
  const FleetProblem& problem_;
  const Choices& choices_;
  FleetOptions options_;
  Reassociation<FloatWith<Real>> reassociation_;
};

}  // namespace leomimo::detail
