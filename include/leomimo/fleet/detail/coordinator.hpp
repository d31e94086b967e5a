#pragma once

#include <leomimo/fleet/detail/balanced_cells.hpp>
#include <leomimo/fleet/detail/reassociation.hpp>
#include <leomimo/fleet/detail/server_search.hpp>
#include <leomimo/fleet/independent.hpp>
#include <leomimo/fleet/options.hpp>
#include <leomimo/precoding/constrained_solver.hpp>

namespace leomimo::detail {

/// One design for any number of satellites: it optimises all beams at once and moves users, in turn.
template <class Real>
class Coordinator {
 public:
  /// The first two arguments must outlive it.
  Coordinator(FleetTransmitters<Real>& transmitters, const Choices& choices, const FleetOptions& options, Utility goal)
      : transmitters_(transmitters),
        problem_(transmitters.problem),
        choices_(choices),
        options_(options),
        goal_(std::move(goal)),
        reassociation_(problem_, choices) {}

  /// For the options' objective with no demands.
  Coordinator(FleetTransmitters<Real>& transmitters, const Choices& choices, const FleetOptions& options)
      : Coordinator(transmitters, choices, options, Utility{options.objective}) {
    goal_.set_weights(problem_.weights, problem_.users,
                      users_with_servers(nearest_clear_servers(problem_, choices, 0)));
  }

  /// From a cold start.
  FleetDesign solve() {
    constexpr int kStepsPerRound = 50;
    constexpr Index kCarefulWork = 60;  // In rounds times users. Three times as much gains next to nothing.
    const std::vector<Index> nobody(choices_.size(), kNoServer);
    FleetDesign design{nobody, Eigen::MatrixXcd::Zero(problem_.antennas(), problem_.users), {}, {}};
    if (problem_.satellites.size() == 1) return solve_for_one(std::move(design));
    Spreading(problem_, goal_, choices_, design.servers).place();
    reassociation_.start_beams(nobody, design);
    if (moves_by_estimates(transmitters_, options_.objective)) {
      shape_beams(false, design);
      return design;
    }
    const auto can_move = [](const std::vector<Choice>& own) { return own.size() > 1; };
    const int rounds =
        std::max(options_.max_iterations / kStepsPerRound, 1) + (is_minimum() ? kMoreRoundsIfMinimum : 0);
    const Index movers = std::count_if(choices_.begin(), choices_.end(), can_move);
    const auto careful_rounds =
        static_cast<int>(std::min(kCarefulWork / std::max<Index>(problem_.users, 1), 2 * movers));
    return coordinate({movers > 0 ? rounds : 0, kRivalsIfCold, 0, options_.tolerance, true, careful_rounds},
                      std::move(design));
  }

  /// See FleetSolver::refine.
  void refine(FleetDesign& design) {
    constexpr Index kUsersPerLoss = 80;  // If more lose their server, the design is too old for a few steps to mend.
    constexpr double kWarmTolerance = 0.005;  // The next instant carries on where this one stops.
    const auto [kept, lost] = drop_lost_servers(choices_, design.servers);
    const double margin_bps_hz = options_.handover_margin_bps_hz;
    const std::vector<Index> before = design.servers;
    const bool by_estimates = moves_by_estimates(transmitters_, options_.objective);
    Spreading spreading(problem_, goal_, choices_, design.servers);
    spreading.place();
    if (by_estimates) spreading.reconsider(margin_bps_hz);
    reassociation_.start_beams(before, design);
    design.summary = {};
    if (by_estimates) return shape_beams(true, design);
    const bool recent = kUsersPerLoss * (lost - 1) <= kept;
    design = coordinate({std::isfinite(margin_bps_hz) ? 1 : 0, recent ? kRivalsIfWarm : kRivalsIfCold, margin_bps_hz,
                         std::max(options_.tolerance, recent ? kWarmTolerance : 0), !recent},
                        std::move(design));
  }

 private:
  static constexpr Index kRivalsIfCold = 9, kRivalsIfWarm = 3;

  // The least rate is slow to converge, and its prices say little about who should move. So a power mean stands in for
  // it while users move, and hardens afterwards.
  static constexpr double kPricedHardness = 4;
  static constexpr double kJudgedHardness = 16;  ///< Of a round. A softer mean hides a user who moved to a weak link.
  static constexpr double kRoundPart = 0.3, kHardPart = 0.6;  ///< Of max_iterations.
  static constexpr int kMoreRoundsIfMinimum = 2;  ///< The first is a ServerSearch, and handhelds need two by prices.

  /// How hard to try.
  struct Effort {
    int rounds;    ///< Of moves.
    Index rivals;  ///< The satellites that a user weighs against its server.
    double margin_bps_hz, tolerance;
    bool soft;  ///< Whether to begin with soft limits, as beams that are far from their optimum need.
    /// Rounds in which only a tenth of the users move, which come first. Among a few users each server matters, and
    /// moves that are made together spoil each other's prices.
    int careful_rounds = 0;
  };

  /// Some moves, and then the optimiser.
  struct Round {
    std::vector<Stage> stages;
    Index most_moves;
    bool needs_moves = true;
    double progress_from = 0, progress_to = 0;
  };

  /// The best design so far.
  struct Search {
    FleetDesign design;
    FleetReception<Real> received;
    bool is_priced;  ///< Whether it began from prices alone, with no round before its moves.
    typename Reassociation<FloatWith<Real>>::Moves tried{};
  };

  /// Nobody can move, so a single satellite's own solver does better.
  FleetDesign solve_for_one(FleetDesign design) {
    constexpr int kStepsFactor = 4;  // It turns our default number of steps into about ConstrainedSolver's.
    design.servers = nearest_clear_servers(problem_, choices_, 0);
    design.summary.status = Status::nobody_to_serve;
    const Association association(problem_, design.servers);
    if (const Problem own = transmitters_.along(association.members[0]); own.users() > 0) {
      ConstrainedSolver<Real> solver({kStepsFactor * options_.max_iterations, options_.tolerance, options_.objective});
      const Design<Real> found = options_.objective == Objective::sum_rate && !transmitters_.limited()
                                     ? leomimo::design(own)
                                     : solver.solve(own, problem_.satellites[0].constraints);
      association.set_beams(found.precoder, 0, design.precoder);
      design.summary = found.summary;
    }
    set_rates(problem_, mean_rates<Real>(problem_, association, design.precoder, transmitters_.steering), design);
    return design;
  }

  /// For servers that stay as they are. Even `warm` beams start soft, since their nulls have left the trench.
  void shape_beams(bool warm, FleetDesign& design) {
    constexpr double kPartIfCold = 2.5, kPartIfWarm = 0.8;  // Of max_iterations.
    optimize(cold_stages(warm ? kPartIfWarm : kPartIfCold), options_.tolerance, design, warm);
    enforce(design);
  }

  /// Optimises and moves users in turn. A minimum's first moves are a ServerSearch's, if that finds any.
  FleetDesign coordinate(const Effort& effort, FleetDesign design) {
    constexpr Index kUsersPerCarefulMove = 10;
    // With no limits, beams that have followed their users are near enough to their top to give its prices.
    const bool is_priced = !effort.soft && effort.rounds > 0 && !is_minimum() && !transmitters_.limited();
    FleetReception<Real> received =
        is_priced ? receive(design) : optimize_round(effort, numbered_round(effort, 0), design);
    Search search{std::move(design), std::move(received), is_priced};
    int number = 1;
    if (is_minimum() && effort.rounds > 0 && relieve_worst(effort, numbered_round(effort, number), search)) ++number;
    const Round careful{stages(false, short_part(effort)), 1 + problem_.users / kUsersPerCarefulMove};
    for (int made = 0; made < effort.careful_rounds; ++made) {
      if (!move_users(effort, careful, search)) break;
    }
    for (; number <= effort.rounds; ++number) {
      if (!move_users(effort, numbered_round(effort, number), search)) break;
    }
    const ProgressScope rest((effort.rounds + 1.0) / (effort.rounds + 3), 1);
    if (is_minimum())
      optimize({{{5}, kHardPart}, {{6}, kHardPart}, {{7}, kHardPart}, {{9}, kHardPart}}, effort.tolerance,
               search.design);
    if (transmitters_.limited() || is_minimum()) enforce(search.design);
    return std::move(search.design);
  }

  [[nodiscard]] bool is_minimum() const { return options_.objective == Objective::max_min; }

  /// Of max_iterations, for any round but the last. Prices settle early, so that one gets over half the steps.
  [[nodiscard]] double short_part(const Effort& effort) const {
    return is_minimum() ? kRoundPart : 0.5 / (effort.rounds + 1.3);
  }

  /// Round 0 comes before any moves. A minimum hardens after its rounds, so it needs none in which nobody moves.
  [[nodiscard]] Round numbered_round(const Effort& effort, int number) const {
    const bool last = number == effort.rounds && !is_minimum();
    const double part = last ? 1 - effort.rounds * short_part(effort) : short_part(effort);
    const double all = effort.rounds + (is_minimum() ? 3 : 1);
    return {stages(effort.soft && number == 0, part), problem_.users, is_minimum(), number / all, (number + 1) / all};
  }

  /// A round with the moves of a ServerSearch. False if it found none.
  bool relieve_worst(const Effort& effort, const Round& round, Search& search) {
    std::vector<Index> servers = search.design.servers;
    ServerSearch(problem_, goal_, choices_, BalancedCells<Real>(problem_, goal_), servers, effort.margin_bps_hz).run();
    if (servers == search.design.servers) return false;
    FleetDesign next = search.design;
    next.servers = std::move(servers);
    reassociation_.start_beams(search.design.servers, next);
    try_round(effort, round, std::move(next), search);
    return true;
  }

  /// A round with the moves that prices promise, none of which is tried twice. False if it needs moves, and found none.
  bool move_users(const Effort& effort, const Round& round, Search& search) {
    Receivers prices{goal_};
    prices.reception = search.received.reception;
    prices.evaluate(kPricedHardness);
    prices.differentiate();
    FleetDesign next = search.design;
    reassociation_.move(search.received, prices, effort.margin_bps_hz, effort.rivals, round.most_moves, search.tried,
                        next);
    if (round.needs_moves && next.servers == search.design.servers) return false;
    try_round(effort, round, std::move(next), search);
    return true;
  }

  /// Optimises the `next` design, and keeps it unless it loses.
  void try_round(const Effort& effort, const Round& round, FleetDesign next, Search& search) {
    Receivers judge{goal_};
    const auto value_of = [&](const FleetReception<Real>& received) {
      judge.reception = received.reception;
      return judge.evaluate(is_minimum() ? kJudgedHardness : kPricedHardness);
    };
    FleetReception<Real> reached = optimize_round(effort, round, next);
    if (value_of(reached) > value_of(search.received)) {
      search.design = std::move(next);
      search.received = std::move(reached);
    } else if (search.is_priced) {
      search.received = optimize_round(effort, round, search.design);
    }
  }

  FleetReception<Real> optimize_round(const Effort& effort, const Round& round, FleetDesign& design) {
    const ProgressScope progress(round.progress_from, round.progress_to);
    optimize(round.stages, effort.tolerance, design);
    return receive(design);
  }

  /// Scales the beams to their limits exactly, and writes their rates.
  void enforce(FleetDesign& design) {
    const Association association(problem_, design.servers);
    transmitters_.enforce(association, design.precoder);
    set_rates(problem_, mean_rates<Real>(problem_, association, design.precoder), design);
  }

  /// Optimises all beams, and leaves their rates as they were. See OptimizerOptions for `warm`.
  void optimize(std::vector<Stage> own_stages, double tolerance, FleetDesign& design, bool warm = false) {
    constexpr double kLeastPart = 1e-3;  // Of the mean power. It lets a user that had faded come back.
    const Association association(problem_, design.servers);
    Receivers receivers{goal_};
    OptimizerOptions options{std::move(own_stages), options_.max_iterations, tolerance, kLeastPart, warm};
    if (transmitters_.erring() && options.stages.back().hardness > kPricedHardness && is_minimum())
      options.real_rates = [&](const Eigen::MatrixXcd& beams) {
        return mean_rates<Real>(problem_, association, beams);
      };
    optimize_beams<Real>(transmitters_.specs(association, goal_), options, receivers, design.precoder, design.summary);
  }

  /// Enforces the limits roughly, and writes the rates.
  FleetReception<Real> receive(FleetDesign& design) {
    const Association association(problem_, design.servers);
    transmitters_.enforce(association, design.precoder, true);
    FleetReception<Real> received(problem_, association, design.precoder);
    received.reception.write_rates(nullptr, design.rates);
    set_rates(problem_, design.rates, design);
    return received;
  }

  /// Limits and the minimum make the problem stiff. They take three times the steps, as fairness does, and two stages.
  [[nodiscard]] std::vector<Stage> stages(bool soft, double part) const {
    const int squarings = soft ? 3 : 5;
    if (is_minimum())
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
  Utility goal_;  ///< Over the users who have a choice.
  Reassociation<FloatWith<Real>> reassociation_;
};

}  // namespace leomimo::detail
