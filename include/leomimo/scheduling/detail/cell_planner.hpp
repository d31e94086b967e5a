#pragma once

#include <leomimo/core/random.hpp>
#include <leomimo/precoding/detail/fairness/duality.hpp>
#include <leomimo/scheduling/detail/first_turns.hpp>
#include <leomimo/scheduling/detail/frame_powers.hpp>
#include <leomimo/scheduling/detail/mode_chooser.hpp>
#include <leomimo/scheduling/detail/slot_filler.hpp>
#include <leomimo/scheduling/detail/slot_swaps.hpp>
#include <leomimo/scheduling/detail/turn_exchanges.hpp>
#include <leomimo/scheduling/detail/turn_market.hpp>

namespace leomimo::detail {

/// Plans one satellite's slots on their virtual uplinks: chooses the users, optimises the powers, and forms the beams.
template <class T>
class CellPlanner {
 public:
  /// `cell` must outlive it, and have users. `goal` counts all users, and not only the cell's. One that is `coupled`
  /// has neighbours or limits, so its uplinks are only an estimate.
  CellPlanner(const RadioCell& cell, const FrameGoal& goal, bool coupled)
      : cell_(cell), goal_(goal.select(cell.users)), coupled_(coupled) {
    constexpr double kHighestSnr = 1e10;  // Above it, an MMSE is lost in the rounding.
    constexpr Index kMostForGram = 500;   // With more users, the whole Gram matrix would not stay in the cache.
    const Problem& problem = cell.problem;
    assign_basis(cell.nulls->beside(problem), users_.basis);  // Nulls change who can share a slot.
    if (problem.users() <= kMostForGram) users_.basis.gram();
    const Eigen::VectorXd snr = problem.total_power_w * problem.gains.cwiseProduct(users_.basis.norms());
    users_.snr = users_.most = snr;
    for (Index k = 0; k < snr.size(); ++k) {
      users_.snr[k] = std::min(snr[k] * cell.allowed[to_size(k)].kept, kHighestSnr);
      users_.most[k] = std::min(cell.allowed[to_size(k)].most_w / problem.total_power_w, 1.0);
    }
    // Without demands the sum rate is linear in the slots, so the best slot is best every time.
    if (!goal.is_fair() && goal.utility.demands.size() == 0) goal_.options.slots = 1;
  }

  /// The slots, with the cell's own numbers for their users. It starts from the `earlier` ones, if there are any.
  std::vector<Slot> plan(const std::vector<Slot>& earlier, Summary& summary) {
    schedule(earlier);
    const auto is_small = [](const SlotPlan& plan) { return count(plan.users) <= kMostInUplink; };
    if (std::all_of(plans_.begin(), plans_.end(), is_small))
      in_stretch(kPartForSweep * kHardest, 1, [&] { improve(summary); });
    // The real beams may find a mode where these did not.
    if (goal_.is_fair() && coupled_) give_everyone_a_turn(users_, beams(), plans_);
    std::vector<Slot> slots;
    slots.reserve(plans_.size());
    for (const SlotPlan& plan : plans_) slots.push_back(form_beams(plan));
    return slots;
  }

  /// The slots that estimate() plans for so many `users`: enough for two turns each, and to part a crowd.
  static Index slots_for_estimate(const FrameGoal& goal, Index users) {
    constexpr Index kForCrowds = 8;
    return users <= 1 ? 1 : std::min(goal.options.slots, std::max((2 * users - 1) / goal.beams(users) + 1, kForCrowds));
  }

  /// The throughputs that plan() would give, mostly to within a few percent, in a small part of its time.
  Eigen::VectorXd estimate() {
    constexpr Index kRounds = 4;  // With no trades, a crowd's rates come out up to half too low.
    constexpr typename FramePowers<T>::Stage kRoughly{32, 25};
    goal_.options.slots = slots_for_estimate(goal_, goal_.users());
    schedule({});
    Summary ignored;
    trade(kRounds, ignored);
    powers_.optimize(users_, goal_, {kRoughly}, plans_, ignored);
    if (goal_.table.steps().empty()) return powers_.throughputs();
    return ModeChooser<T>(users_, make_utility(kHardest), plans_).throughputs();
  }

 private:
  using Stages = std::vector<typename FramePowers<T>::Stage>;

  static constexpr int kHardest = 3;  ///< Three sweeps, each twice as hard as the last. More gain next to nothing.
  static constexpr double kPartForSweep = 0.13;  ///< Of the time.

  [[nodiscard]] Index beams() const { return goal_.beams(goal_.users()); }

  /// With this much choice, two sweeps do as well as three, and trades gain little.
  [[nodiscard]] bool is_large() const { return goal_.users() * most_chosen() > 100'000; }

  /// The last stage leaves a minimum or a cap about 0.1 % from the real one.
  [[nodiscard]] Stages stages() const {
    const int patience = plans_.size() == 1 ? 5 : 1;  // Users who cannot take turns interfere far more.
    return {{32, 40 * patience}, {128, 50 * patience}, {512, 60 * patience}};
  }

  /// The most users that the greedy choice puts in a slot. An array cannot separate more than it has antennas.
  [[nodiscard]] Index most_chosen() const { return std::min(beams(), cell_.problem.antennas()); }

  /// Chooses the users of each slot, at about equal powers.
  void schedule(const std::vector<Slot>& earlier) {
    plans_.assign(to_size(goal_.options.slots), {});
    const bool warm = start_from(earlier);
    for (int squarings = warm ? kHardest : (is_large() ? 2 : 1); squarings <= kHardest; ++squarings)
      in_stretch(kPartForSweep * (squarings - 1), kPartForSweep * squarings, [&] { sweep(squarings, warm); });
    if (goal_.is_fair()) give_everyone_a_turn(users_, beams(), plans_);
    if (goal_.is_fair() && !warm && !is_large() && SlotSwaps<T>::pay(goal_.users(), plans_))
      SlotSwaps<T>(users_, plans_).run();
    if (!warm && plans_.size() > 1) make_uneven();
  }

  /// Slots that start alike would stay alike, at a saddle of the objective where everyone in a crowd sends at once.
  /// From uneven powers, they come to take turns.
  void make_uneven() {
    constexpr double kLeastFactor = 0.6;  // From 0.3 to 0.8 does alike.
    Random random(0);
    for (SlotPlan& plan : plans_) {
      for (double& lambda : plan.lambda) lambda *= random.uniform(kLeastFactor, 1);
    }
  }

  /// False if none of the cell's users had a beam.
  bool start_from(const std::vector<Slot>& earlier) {
    bool anybody = false;
    for (std::size_t n = 0; n < std::min(earlier.size(), plans_.size()); ++n) {
      SlotPlan& plan = plans_[n];
      const Slot& slot = earlier[n];
      plan.users = cell_.columns_of(slot.users);
      if (count(plan.users) > std::min(beams(), kMostInUplink)) plan.users.clear();
      plan.share_equally(users_.most);
      if (slot.lambda.size() == count(plan.users) && slot.users.size() == plan.users.size() && slot.lambda.sum() > 0) {
        for (Index i = 0; i < slot.lambda.size(); ++i) plan.lambda[to_size(i)] = slot.lambda[i] / slot.lambda.sum();
      }
      find_rates(plan);
      anybody = anybody || !plan.users.empty();
    }
    return anybody;
  }

  void find_rates(SlotPlan& plan) {
    uplink_.assign(users_, plan.users);
    uplink_.write_rates(plan);
  }

  /// Fills each slot anew, against the others' rates. With `keep_better`, a slot changes only for a clear gain.
  void sweep(int squarings, bool keep_better) {
    constexpr double kClearGain = 1.02;
    constexpr double kCountedOn = 0.6;        // Of a typical throughput, which takes no account of interference.
    constexpr double kSpareIfCoupled = 0.01;  // The real beams may deliver far less, and then need the spare turns.
    SlotUtility utility = make_utility(squarings);
    if (coupled_) utility.beyond_demand = kSpareIfCoupled;
    for (const SlotPlan& plan : plans_) utility.count_in(plan, 1);
    // The first sweep counts on the slots still to come. Otherwise each would take everyone in, and none take turns.
    const Eigen::VectorXd to_come = utility.typical_throughputs() * (utility.elsewhere.isZero(0) ? kCountedOn : 0);
    utility.elsewhere += to_real(count(plans_)) * to_come;
    Index expected = most_chosen();  // The beams that will share the power. Guessing high does better.
    for (std::size_t n = 0; n < plans_.size(); ++n) {
      ProgressScope::report(static_cast<double>(n) / to_real(count(plans_)));
      SlotPlan& plan = plans_[n];
      utility.count_in(plan, -1);
      utility.elsewhere -= to_come;

      SlotPlan filled{filler_.fill(users_, utility, 1 / to_real(expected), most_chosen())};
      filled.share_equally(users_.most);
      find_rates(filled);
      if (!keep_better || utility.of(filled) > kClearGain * utility.of(plan)) plan = std::move(filled);

      expected = std::clamp<Index>(2 * count(plan.users), 1, most_chosen());
      utility.count_in(plan, 1);
    }
  }

  /// Whether a minimum hangs on a few turns, so that more trades may raise it. It does if the powers took many `steps`
  /// to even it out, or left most users ahead of it.
  [[nodiscard]] bool hangs_on_turns(double least, int steps) const {
    constexpr int kQuickSteps = 80;
    constexpr double kEven = 1.01;  // The median over the least.
    if (goal_.options.objective != Objective::max_min || plans_.size() == 1 || is_large()) return false;
    Index ahead = 0;
    for (Index k = 0; k < goal_.users(); ++k)
      ahead += goal_.utility.counted(k, powers_.throughputs()[k]) > kEven * least ? 1 : 0;
    return steps >= kQuickSteps || 2 * ahead >= goal_.users();
  }

  /// Trades turns and sets the powers, and under a table the modes.
  void improve(Summary& summary) {
    constexpr int kMostTries = 4;
    constexpr Index kRounds = 6, kRoundsIfLarge = 2;  // Twice as many gain another 0.1 %.
    constexpr Index kLeastMoves = 64;                 // A slot makes one in a round, so a short frame gets more rounds.
    const Index rounds = std::max(is_large() ? kRoundsIfLarge : kRounds, kLeastMoves / count(plans_));
    std::vector<SlotPlan> best;
    double highest = -1;
    for (int tries = 0; tries < kMostTries; ++tries) {
      const ProgressScope own(1 - std::ldexp(1.0, -tries), 1 - std::ldexp(0.5, -tries));
      trade(rounds, summary);
      const int steps_before = summary.iterations;
      if (const double score = powers_.optimize(users_, goal_, stages(), plans_, summary); score > highest) {
        highest = score;
        best = plans_;
      }
      if (!hangs_on_turns(highest, summary.iterations - steps_before)) break;
    }
    plans_ = std::move(best);
    if (!goal_.table.steps().empty()) {
      choose_modes();
    } else if (!coupled_) {
      Summary ignored;
      try_exchanges(users_.most, beams(), highest, plans_, [&](std::vector<SlotPlan>& trial) {
        return powers_.optimize(users_, goal_, stages(), trial, ignored);
      });
    }
  }

  /// Optimises the powers roughly and trades turns at their prices, round after round. A round that loses is undone.
  void trade(Index rounds, Summary& summary) {
    constexpr int kFirstSteps = 16, kSteps = 6;                                       // Prices need not be exact.
    const double hardness = goal_.options.objective == Objective::max_min ? 16 : 32;  // Harder prices are erratic.
    const ProgressScope unreported(0, 0);  // The final powers report for all.
    powers_.optimize(users_, goal_, {{hardness, kFirstSteps}}, plans_, summary);
    for (Index round = 0; round < rounds; ++round) {
      const std::vector<SlotPlan> before = plans_;
      const Eigen::VectorXd throughputs = powers_.throughputs();
      SlotUtility utility = make_utility(kHardest);
      if (!market_.trade(users_, goal_, powers_, utility, plans_)) break;
      powers_.optimize(users_, goal_, {{hardness, kSteps}}, plans_, summary);
      if (powers_.improves_on(throughputs)) continue;
      plans_ = before;
      powers_.optimize(users_, goal_, {{hardness, 0}}, plans_, summary);
    }
  }

  /// Where a mask leaves a slot power to spare, shaped beams may fit more users than the uplinks do. So there a user
  /// who gets no mode keeps its place at a low power, while there is room.
  void choose_modes() {
    constexpr double kLowPower = 0.5, kWholePower = 0.99;
    ModeChooser<T> chooser(users_, make_utility(kHardest), plans_);
    chooser.search();
    const std::vector<SlotPlan> before = std::exchange(plans_, chooser.plans());
    for (std::size_t n = 0; coupled_ && n < plans_.size(); ++n) {
      SlotPlan& plan = plans_[n];
      if (std::accumulate(plan.lambda.begin(), plan.lambda.end(), 0.0) > kWholePower) continue;
      for (std::size_t i = 0; i < before[n].users.size() && count(plan.users) < beams(); ++i) {
        if (!plan.has(before[n].users[i]))
          plan.put(plan.users.size(), before[n].users[i], kLowPower * before[n].lambda[i]);
      }
    }
  }

  [[nodiscard]] SlotUtility make_utility(int squarings) const {
    const Eigen::VectorXd& demands = goal_.utility.demands;
    const double rate = std::log2(1 + users_.snr.cwiseProduct(users_.most.cwiseMin(1 / to_real(most_chosen()))).mean());
    const double all_demands = demands.size() > 0 ? demands.sum() : to_real(goal_.users());
    return {goal_, to_real(beams()) * rate / all_demands + kTiny, squarings};
  }

  /// The downlink beams with the uplink's SINRs. A beam that gives nothing is left out.
  Slot form_beams(const SlotPlan& plan) {
    std::vector<std::pair<Index, double>> sorted;
    for (std::size_t i = 0; i < plan.users.size(); ++i) {
      if (plan.lambda[i] * users_.snr[plan.users[i]] > kLeastSnr) sorted.emplace_back(plan.users[i], plan.lambda[i]);
    }
    std::sort(sorted.begin(), sorted.end());
    Slot slot;
    slot.precoder.resize(cell_.problem.antennas(), 0);
    if (sorted.empty()) return slot;
    for (const auto& [k, lambda] : sorted) slot.users.push_back(k);
    const Problem own = cell_.nulls->beside(select_problem(cell_.problem, slot.users));
    whole_uplink_.prepare(own, 0);
    Eigen::VectorXd snr(own.users());
    for (Index i = 0; i < own.users(); ++i) snr[i] = sorted[to_size(i)].second * users_.snr[sorted[to_size(i)].first];
    whole_uplink_.update(snr);
    duality_.finish(whole_uplink_, snr.cwiseQuotient(whole_uplink_.gains()), downlink_, slot);
    cell_.nulls->steer(slot.precoder);
    return slot;
  }

  const RadioCell& cell_;
  FrameGoal goal_;  ///< For the cell's users.
  bool coupled_;
  UplinkUsers<T> users_;
  std::vector<SlotPlan> plans_;
  SlotFiller<T> filler_;
  TurnMarket<T> market_;
  SlotUplink<T> uplink_;
  FramePowers<T> powers_;
  Uplink<T> whole_uplink_;
  Duality<T> duality_;
  Downlink<T> downlink_;
};

}  // namespace leomimo::detail
