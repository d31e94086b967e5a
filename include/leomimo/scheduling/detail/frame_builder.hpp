#pragma once

#include <leomimo/precoding/constrained_solver.hpp>
#include <leomimo/scheduling/detail/cell_planner.hpp>
#include <leomimo/scheduling/detail/hopping.hpp>

namespace leomimo::detail {

/// The steps that a frame is planned in, once each user has its server.
template <class Real>
class FrameBuilder {
 public:
  /// `transmitters` and `goal` must outlive it. Each of `servers` must be among the user's `choices`, or kNoServer.
  FrameBuilder(FleetTransmitters<Real>& transmitters, const FrameGoal& goal, const Choices& choices,
               std::vector<Index> servers)
      : transmitters_(transmitters),
        goal_(goal),
        servers_(std::move(servers)),
        antennas_(transmitters.problem.antennas()) {
    Index all_beams = 0;
    const Association association(transmitters.problem, servers_);
    for (Index s = 0; s < count(association.members); ++s) {
      const std::vector<Index> users = users_along(association.members[to_size(s)]);
      if (users.empty()) continue;
      cells_.push_back(make_cell(transmitters, choices, s, users));
      all_beams += goal.beams(count(users));
    }
    goal.require_room(all_beams, antennas_);
  }

  /// Each satellite chooses its slots, from `earlier` ones if there are any. Where there are limits or other
  /// satellites, the optimiser then shapes all beams, from those of `earlier` that still fit.
  Frame plan(const Frame& earlier) {
    Frame frame = in_stretch(0, is_coupled() ? kPartForCells : 1, [&] { return plan_cells(earlier.slots); });
    const auto is_large = [](const Slot& slot) { return count(slot.users) > kMostInUplink; };
    if (is_coupled() || std::any_of(frame.slots.begin(), frame.slots.end(), is_large)) {
      const bool warm = keep_beams(earlier, frame) > kLeastKept;
      const ProgressScope rest(kPartForCells, transmitters_.erring() ? 1 - kPartForDraws : 1);
      optimize(warm, frame);
      enforce_each(frame, false);
      if (goal_.starves_someone(frame)) {  // The objective is then 0, so the beams serve as many as they can.
        optimize(false, frame, goal_.lowest_step());
        enforce_each(frame, false);
      }
    }
    in_stretch(1 - kPartForDraws, 1, [&] { finish(frame); });
    return frame;
  }

  /// The frame that sends a `single` design in every slot.
  Frame repeat(Frame single) {
    enforce(single);
    finish(single, 0);
    return single;
  }

  /// Each satellite plans as if it were alone. The rates are those that it expects.
  Frame plan_cells(const std::vector<Slot>& earlier) const {
    Summary summary;
    const bool alone = cells_.size() == 1;
    const ProgressScope own(0, alone ? 1 : 0);
    Frame frame = join_cells([&](const RadioCell& cell) {
      Summary ignored;
      return CellPlanner<Real>(cell, goal_, is_coupled()).plan(earlier, alone ? summary : ignored);
    });
    if (alone) frame.summary = summary;
    return frame;
  }

  /// The same by beam hopping; see hop().
  Frame hop_cells(double overlap) const {
    return join_cells([&](const RadioCell& cell) { return hop<Real>(cell, goal_, overlap); });
  }

  /// For beams that each satellite has formed as if it were alone and had no limits. See enforce_each().
  void enforce(Frame& frame, bool rough = false) {
    if (is_coupled()) enforce_each(frame, rough);
  }

  /// Under errors, scales the slots so that all their limits hold together at the confidence, and writes mean rates.
  void certify(Frame& frame) {
    if (!transmitters_.erring()) return;
    std::vector<typename FleetTransmitters<Real>::SlotBeams> slots;
    for (Slot& slot : frame.slots)
      slots.emplace_back(Association(transmitters_.problem, servers_, &slot.users), &slot.precoder);
    std::vector<std::vector<Margin>> margins = transmitters_.certify(slots);
    for (std::size_t n = 0; n < slots.size(); ++n) frame.slots[n].margins = std::move(margins[n]);
    for_each_slot(frame, [&](Slot& slot) { write_rates(slot, false); });
    goal_.score(frame);
  }

  /// Whether there are limits or other satellites, which the virtual uplinks do not know.
  [[nodiscard]] bool is_coupled() const {
    return transmitters_.problem.satellites.size() > 1 || transmitters_.limited();
  }

  /// Switches off the beams that carry next to nothing, repeats a frame of one slot to its full length, and scores it.
  void finish(Frame& frame, double negligible = kNegligible) {
    goal_.score(frame);
    for_each_slot(frame, [&](Slot& slot) {
      std::vector<Index> kept;
      for (Index i = 0; i < count(slot.users); ++i) {
        if (is_worth_sending(frame, slot.users[to_size(i)], slot.rates[i], negligible))
          kept.push_back(slot.users[to_size(i)]);
      }
      if (kept.size() == slot.users.size()) return;
      select_users(kept, slot);
      slot.margins.clear();
      is_coupled() ? enforce(slot, false) : write_rates(slot, false);
    });
    certify(frame);
    frame.slots.resize(to_size(goal_.options.slots), Slot(frame.slots.front()));
    goal_.score(frame);
    frame.servers = servers_;
    frame.scheduled = true;
  }

 private:
  static constexpr double kPartForCells = 0.2;  ///< Of the time, where the optimiser follows.
  static constexpr double kPartForDraws = 0.5;  ///< Likewise, under errors.
  static constexpr double kLeastKept = 0.5;     ///< Of the turns. With fewer, the optimiser takes a cold start's steps.
  static constexpr double kNegligible = 1e-5;   ///< Of a user's mean rate, or under the sum rate of what it could use.

  /// Whether the objective has neither a minimum's corners nor a table's steps, which hang on each beam's power.
  [[nodiscard]] bool is_smooth() const {
    return goal_.options.objective != Objective::max_min && goal_.table.steps().empty();
  }

  /// The first stage is nearly proportional fairness, from which a minimum converges far better. A table stays a line
  /// until the objective has hardened, since its steps would hold a beam wherever it happened to be.
  [[nodiscard]] std::vector<Stage> frame_stages(bool warm) const {
    if (warm && is_smooth()) return warm_stages(WarmStart::new_turns);
    if (warm) return warm_stages(transmitters_.has_deep_mask() ? WarmStart::misshapen : WarmStart::near_top);
    if (is_smooth()) return cold_stages();
    std::vector<Stage> stages{{{4}, 0.07, kNearlyProportional, 1},
                              {{5}, 0.09, 4, 1},
                              {{6}, 0.11, 16, 1},
                              {{6}, 0.11, 16, 2},
                              {{7}, 0.11, 32, 4},
                              {{7}, 0.11, 32, 12},
                              {{8}, 0.12, 64, 32},
                              {{9}, 0.14, 64, 80},
                              {{10}, 0.14, 256, kSteepest}};
    constexpr double kIfSteppedMinimum = 2;  // It is the slowest of all to converge, and gains 3 to 4 % by these steps.
    if (goal_.options.objective == Objective::max_min && !goal_.table.steps().empty()) {
      for (Stage& stage : stages) stage.part *= kIfSteppedMinimum;
    }
    return stages;
  }

  [[nodiscard]] bool is_worth_sending(const Frame& frame, Index k, double rate, double negligible) const {
    const Eigen::VectorXd& demands = goal_.utility.demands;
    const double usable = goal_.is_fair() ? 0 : std::min(demands.size() > 0 ? demands[k] : 1, 1.0);
    if (goal_.options.method == FrameMethod::hopping) return rate > 0;
    return goal_.table.throughput(rate) > 0 && rate > negligible * std::max(frame.rates[k], usable);
  }

  /// Threads share the slots, or the satellites within each where those are more. The cells' limits exist already.
  template <class Work>
  void for_each_slot(Frame& frame, const Work& work) const {
    const Index slots = count(frame.slots);
    parallel_if_large(slots, is_coupled() && slots > count(cells_) ? kParallelFlops : 0,
                      [&](Index n) { work(frame.slots[to_size(n)]); });
  }

  /// Scales each slot to its tightest limit, and writes its true rates. See enforce_limits() for `rough`. Under errors
  /// it is always rough, and certify() follows.
  void enforce_each(Frame& frame, bool rough) {
    for_each_slot(frame, [&](Slot& slot) { enforce(slot, rough); });
    goal_.score(frame);
  }

  void enforce(Slot& slot, bool rough) {
    InterruptCheck::poll();
    if (slot.users.empty()) return;
    rough = rough || transmitters_.erring();
    slot.margins = transmitters_.enforce({transmitters_.problem, servers_, &slot.users}, slot.precoder, rough);
    slot.lambda.resize(0);
    write_rates(slot, rough);
  }

  /// See mean_rates() for `rough`.
  void write_rates(Slot& slot, bool rough) const {
    if (slot.users.empty()) return;
    const Eigen::VectorXd rates =
        mean_rates<Real>(transmitters_.problem, {transmitters_.problem, servers_, &slot.users}, slot.precoder,
                         transmitters_.steering, rough);
    for (Index i = 0; i < count(slot.users); ++i) slot.rates[i] = rates[slot.users[to_size(i)]];
  }

  /// The frame of the slots that `plan_cell` gives for each satellite.
  template <class PlanCell>
  Frame join_cells(const PlanCell& plan_cell) const {
    std::vector<std::vector<Slot>> parts(cells_.size());
    parallel_over_satellites(count(cells_), [&](Index c) { parts[to_size(c)] = plan_cell(cells_[to_size(c)]); });
    Frame frame;
    if (cells_.empty()) frame.summary.status = Status::nobody_to_serve;
    for (std::size_t n = 0; n < (parts.empty() ? 1 : parts[0].size()); ++n) frame.slots.push_back(merge(parts, n));
    goal_.score(frame);
    return frame;
  }

  /// Slot n of all cells, with the users' own numbers. It empties the parts that it has used.
  Slot merge(std::vector<std::vector<Slot>>& parts, std::size_t n) const {
    std::vector<std::tuple<Index, const Slot*, Index>> beams;
    for (std::size_t c = 0; c < parts.size(); ++c) {
      const Slot& part = parts[c][n];
      for (Index i = 0; i < count(part.users); ++i)
        beams.emplace_back(cells_[c].users[to_size(part.users[to_size(i)])], &part, i);
    }
    std::sort(beams.begin(), beams.end());
    Slot slot;
    slot.precoder.resize(antennas_, count(beams));
    slot.rates.resize(count(beams));
    if (parts.size() == 1) slot.lambda = parts[0][n].lambda;
    for (const auto& [user, part, column] : beams) {
      std::copy_n(&part->precoder(0, column), antennas_, &slot.precoder(0, count(slot.users)));
      slot.rates[count(slot.users)] = part->rates[column];
      slot.users.push_back(user);
    }
    for (std::vector<Slot>& part : parts) part[n] = Slot();
    return slot;
  }

  /// A user who keeps its server starts from its beam in the same slot of the `earlier` frame, or if the objective
  /// is_smooth() from that in another. Returns the share of the turns that do.
  double keep_beams(const Frame& earlier, Frame& frame) const {
    std::vector<const std::complex<double>*> beams(servers_.size());
    const auto note_beams = [&](const Slot& old) {
      for (Index i = 0; i < count(old.users); ++i) {
        const std::size_t k = to_size(old.users[to_size(i)]);
        if (transmitters_.problem.satellites.size() == 1 || earlier.servers[k] == servers_[k])
          beams[k] = &old.precoder(0, i);
      }
    };
    if (is_smooth()) std::for_each(earlier.slots.begin(), earlier.slots.end(), note_beams);
    double kept = 0;
    double all = kTiny;
    for (std::size_t n = 0; n < frame.slots.size() && !earlier.slots.empty(); ++n) {
      if (!is_smooth()) std::fill(beams.begin(), beams.end(), nullptr);
      note_beams(earlier.slots[n % earlier.slots.size()]);
      Slot& slot = frame.slots[n];
      for (Index i = 0; i < count(slot.users); ++i, ++all) {
        const std::complex<double>* const beam = beams[to_size(slot.users[to_size(i)])];
        if (beam == nullptr) continue;
        std::copy_n(beam, antennas_, &slot.precoder(0, i));
        ++kept;
      }
    }
    return kept / all;
  }

  /// See CellPlanner::make_uneven. Neighbours and real limits make saddles that a cell's uplinks do not have.
  static void make_uneven(Eigen::MatrixXcd& beams) {
    constexpr double kLeastFactor = 0.985;  // Of an amplitude. A lower one gains little, and takes steps to undo.
    Random random(0);
    for (Index i = 0; i < beams.cols(); ++i) beams.col(i) *= random.uniform(kLeastFactor, 1);
  }

  /// The optimiser, with a transmitter for each satellite in each slot. A site's limit holds in each slot apart.
  /// See Utility for the `lowest_step`.
  void optimize(bool warm, Frame& frame, double lowest_step = 0) {
    constexpr double kLeastPart = 1e-4;  // Of the mean power, so that a beam that had faded can come back.
    // No cold start need follow to check a smooth warm frame, so it goes on while users beside a trench gain slowly.
    constexpr double kBriskIfUnchecked = 0.003;  // With less, it takes over a third of a cold start's steps.
    const typename ConstrainedSolver<Real>::Options usual;
    Receivers receivers = goal_.receivers(frame.slots);
    if (receivers.users.empty()) return;
    receivers.utility.lowest_step = lowest_step;
    Eigen::MatrixXcd beams(antennas_, receivers.size());
    std::vector<TransmitterSpec> specs;
    Index first = 0;
    Index first_site = 0;
    for (Slot& slot : frame.slots) {
      if (slot.users.empty()) continue;
      Index next_site = first_site;
      for (TransmitterSpec& spec : transmitters_.specs({transmitters_.problem, servers_, &slot.users}, goal_.utility)) {
        if (!spec.interferes)
          spec.expected_power = std::min(
              spec.expected_power,
              std::max(select_columns(slot.precoder, spec.columns).squaredNorm() / transmitters_.problem.total_power_w,
                       kTiny));
        for (Index& receiver : spec.receivers) receiver += first;
        for (Index& column : spec.columns) column += first;
        for (Index& site : spec.limits.site_numbers) next_site = std::max(next_site, (site += first_site) + 1);
        if (!spec.owners.empty()) specs.push_back(std::move(spec));
      }
      std::copy_n(slot.precoder.data(), slot.precoder.size(), &beams(0, first));
      first += count(slot.users);
      first_site = next_site;
    }
    if (!warm && frame.slots.size() > 1) make_uneven(beams);
    frame.summary = {};
    OptimizerOptions options{frame_stages(warm), usual.max_iterations, usual.tolerance, kLeastPart, warm};
    if (warm && is_smooth()) options.brisk_gain = kBriskIfUnchecked;
    optimize_beams<Real>(std::move(specs), options, receivers, beams, frame.summary);
    const std::complex<double>* next = beams.data();
    for (Slot& slot : frame.slots) {
      std::copy_n(next, slot.precoder.size(), slot.precoder.data());
      next += slot.precoder.size();
    }
  }

  FleetTransmitters<Real>& transmitters_;
  const FrameGoal& goal_;
  std::vector<Index> servers_;
  std::vector<RadioCell> cells_;  ///< One for each satellite that has users.
  Index antennas_;
};

}  // namespace leomimo::detail
