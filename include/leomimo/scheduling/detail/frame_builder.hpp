#pragma once

#include <leomimo/scheduling/detail/cell_planner.hpp>
#include <leomimo/scheduling/detail/frame_shaper.hpp>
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
      std::vector<Choice> members;
      for (const Link* link : association.members[to_size(s)])
        members.push_back(*find_choice(choices[to_size(link->user)], s));
      if (members.empty()) continue;
      cells_.push_back(make_cell(transmitters, members));
      all_beams += goal.beams(count(members));
    }
    goal.require_room(all_beams, antennas_);
  }

  /// Each satellite chooses its slots, from `earlier` ones if there are any. Where there are limits or other
  /// satellites, the optimiser then shapes all beams, from those of `earlier` that still fit.
  Frame plan(const Frame& earlier) {
    Frame frame = in_stretch(0, is_coupled() ? kPartForCells : 1, [&] { return plan_cells(earlier.slots); });
    const auto is_large = [](const Slot& slot) { return count(slot.users) > kMostInUplink; };
    if (is_coupled() || std::any_of(frame.slots.begin(), frame.slots.end(), is_large)) {
      const FrameShaper<Real> shaper(transmitters_, goal_, servers_);
      const ProgressScope rest(kPartForCells, transmitters_.erring() ? 1 - kPartForDraws : 1);
      shaper.shape(shaper.keep_beams(earlier, frame), frame);
      enforce(frame);
      if (goal_.starves_someone(frame)) {  // The objective is then 0, so the beams serve as many as they can.
        shaper.shape(false, frame, goal_.lowest_step());
        enforce(frame);
      }
    }
    in_stretch(1 - kPartForDraws, 1, [&] { finish(frame); });
    return frame;
  }

  /// The frame that sends a `single` design in every slot.
  Frame repeat(Frame single) {
    if (is_coupled()) enforce(single);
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

  /// Scales each slot to its tightest limit, and writes its true rates. See enforce_limits() for `rough`. Under errors
  /// it is always rough, and certify() follows.
  void enforce(Frame& frame, bool rough = false) {
    for_each_slot(frame, [&](Slot& slot) { enforce(slot, rough); });
    goal_.score(frame);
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
  static constexpr double kNegligible = 1e-5;   ///< Of a user's mean rate, or under the sum rate of what it could use.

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

  FleetTransmitters<Real>& transmitters_;
  const FrameGoal& goal_;
  std::vector<Index> servers_;
  std::vector<RadioCell> cells_;  ///< One for each satellite that has users.
  Index antennas_;
};

}  // namespace leomimo::detail
