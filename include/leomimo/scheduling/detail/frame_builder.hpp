#pragma once

#include <leomimo/scheduling/detail/cell_planner.hpp>
#include <leomimo/scheduling/detail/hopping.hpp>
#include <leomimo/scheduling/detail/payloads.hpp>

namespace leomimo::detail {

/// The steps that a frame is planned in, for one satellite or a fleet.
template <class Real>
class FrameBuilder {
 public:
  /// The arguments must outlive it.
  FrameBuilder(Payloads& payloads, const FrameGoal& goal, Index antennas)
      : payloads_(payloads), goal_(goal), antennas_(antennas) {
    Index all_beams = 0;
    for (const RadioCell& cell : payloads.cells) all_beams += goal.beams(count(cell.users));
    goal.require_room(all_beams, antennas);
  }

  /// The whole plan, from `earlier` slots if there are any. A table's steps make local optima, so a cold plan for one
  /// is also compared with that for Shannon's rates.
  Frame plan(const std::vector<Slot>& earlier, const PlanProgress& progress) {
    if (goal_.table.steps().empty() || !earlier.empty() || goal_.options.method != FrameMethod::best)
      return plan_once(earlier, progress);
    FrameGoal shannon = goal_;
    shannon.options.modcods = Modcods::shannon;
    shannon.table = {};
    Frame other = FrameBuilder(payloads_, shannon, antennas_).plan_once({}, progress.stretch(0, 0.5));
    finish(other, 0);
    Frame frame = plan_once({}, progress.stretch(0.5, 1));
    return std::move(frame.score >= other.score ? frame : other);
  }

  Frame plan_once(const std::vector<Slot>& earlier, const PlanProgress& progress) {
    Frame frame = plan_cells(earlier, progress.stretch(0, payloads_.coupled() ? kPartForCells : 1));
    const auto is_large = [](const Slot& slot) { return count(slot.users) > kMostInUplink; };
    if (goal_.options.method == FrameMethod::best &&
        (payloads_.coupled() || std::any_of(frame.slots.begin(), frame.slots.end(), is_large))) {
      optimize(keep_beams(earlier, frame) ? warm_stages() : cold_stages(), progress.stretch(kPartForCells, 1), frame);
      enforce(frame);
    } else if (payloads_.coupled()) {
      enforce(frame);
    }
    finish(frame);
    return frame;
  }

  /// Each satellite plans as if it were alone and had no limits. The rates are those that it expects.
  Frame plan_cells(const std::vector<Slot>& earlier, const PlanProgress& progress) const {
    const std::vector<RadioCell>& cells = payloads_.cells;
    std::vector<std::vector<Slot>> parts(cells.size());
    std::vector<Summary> summaries(cells.size());
    parallel_over_satellites(count(cells), [&](Index i) {
      const std::size_t c = to_size(i);
      const PlanProgress own = cells.size() == 1 ? progress : PlanProgress();
      parts[c] = goal_.options.method == FrameMethod::hopping
                     ? hop<Real>(cells[c], goal_, own)
                     : CellPlanner<Real>(cells[c], goal_, cells.size() == 1).plan(earlier, own, summaries[c]);
    });
    Frame frame;
    if (cells.size() == 1) frame.summary = summaries[0];
    if (cells.empty()) frame.summary.status = Status::nobody_to_serve;
    std::size_t distinct = 1;
    for (const std::vector<Slot>& part : parts) distinct = std::max(distinct, part.size());
    for (std::size_t n = 0; n < distinct; ++n) frame.slots.push_back(merge(parts, n));
    goal_.score(frame);
    return frame;
  }

  void enforce(Frame& frame) {
    for (Slot& slot : frame.slots) {
      InterruptCheck::poll();
      if (!slot.users.empty()) payloads_.enforce(slot);
    }
    goal_.score(frame);
  }

  /// Switches off the beams that carry next to nothing, repeats a frame of one slot to its full length, and scores it.
  void finish(Frame& frame, double negligible = kNegligible) {
    goal_.score(frame);
    for (Slot& slot : frame.slots) {
      std::vector<Index> kept;
      for (Index i = 0; i < count(slot.users); ++i) {
        if (is_worth_sending(frame, slot.users[to_size(i)], slot.rates[i], negligible))
          kept.push_back(slot.users[to_size(i)]);
      }
      if (kept.size() == slot.users.size()) continue;
      select_users(kept, slot);
      slot.margins.clear();
      if (!kept.empty()) payloads_.enforce(slot);
    }
    frame.slots.resize(to_size(goal_.options.slots), Slot(frame.slots.front()));
    goal_.score(frame);
    frame.scheduled = true;
  }

 private:
  static constexpr double kPartForCells = 0.2;  ///< Of the time, where the optimiser follows.
  static constexpr double kNegligible = 1e-5;   ///< Of a user's mean rate, or under the sum rate of what it could use.

  [[nodiscard]] bool is_worth_sending(const Frame& frame, Index k, double rate, double negligible) const {
    const Eigen::VectorXd& demands = goal_.utility.demands;
    const double usable = goal_.is_fair() ? 0 : std::min(demands.size() > 0 ? demands[k] : 1, 1.0);
    if (goal_.options.method == FrameMethod::hopping) return rate > 0;
    return goal_.table.throughput(rate) > 0 && rate > negligible * std::max(frame.rates[k], usable);
  }

  /// Slot n of all cells, with the users' own numbers. It empties the parts that it has used.
  Slot merge(std::vector<std::vector<Slot>>& parts, std::size_t n) const {
    std::vector<std::tuple<Index, const Slot*, Index>> beams;
    for (std::size_t c = 0; c < parts.size(); ++c) {
      const Slot& part = parts[c][n];
      for (Index i = 0; i < count(part.users); ++i)
        beams.emplace_back(payloads_.cells[c].users[to_size(part.users[to_size(i)])], &part, i);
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

  /// Where a satellite serves the same users in a slot as `earlier`, it starts from those beams. True if all do.
  bool keep_beams(const std::vector<Slot>& earlier, Frame& frame) const {
    bool all = earlier.size() >= frame.slots.size();
    for (std::size_t n = 0; n < std::min(earlier.size(), frame.slots.size()); ++n) {
      const auto place = [](const Slot& slot, Index k) {
        return std::lower_bound(slot.users.begin(), slot.users.end(), k) - slot.users.begin();
      };
      for (const RadioCell& cell : payloads_.cells) {
        const std::vector<Index> columns = cell.columns_of(frame.slots[n].users);
        const bool same = columns == cell.columns_of(earlier[n].users);
        all = all && same;
        for (std::size_t i = 0; same && i < columns.size(); ++i) {
          const Index k = cell.users[to_size(columns[i])];
          std::copy_n(&earlier[n].precoder(0, place(earlier[n], k)), antennas_,
                      &frame.slots[n].precoder(0, place(frame.slots[n], k)));
        }
      }
    }
    return all;
  }

  /// The optimiser, with a transmitter for each satellite in each slot. A site's limit holds in each slot apart.
  void optimize(const std::vector<Stage>& stages, const PlanProgress& progress, Frame& frame) {
    constexpr double kLeastPart = 1e-4;  // Of the mean power, so that a beam that had faded can come back.
    const typename ConstrainedSolver<Real>::Options usual;
    Receivers receivers = goal_.receivers(frame.slots);
    if (receivers.users.empty()) return;
    Eigen::MatrixXcd beams(antennas_, receivers.size());
    std::vector<TransmitterSpec> specs;
    Index first = 0;
    Index first_site = 0;
    for (Slot& slot : frame.slots) {
      if (slot.users.empty()) continue;
      Index next_site = first_site;
      for (TransmitterSpec& spec : payloads_.specs(slot)) {
        for (Index& receiver : spec.receivers) receiver += first;
        for (Index& column : spec.columns) column += first;
        for (Index& site : spec.limits.site_numbers) next_site = std::max(next_site, (site += first_site) + 1);
        if (!spec.owners.empty()) specs.push_back(std::move(spec));
      }
      std::copy_n(slot.precoder.data(), slot.precoder.size(), &beams(0, first));
      first += count(slot.users);
      first_site = next_site;
    }
    frame.summary = {};
    const auto report = [&](int step) { progress.report(static_cast<double>(step) / usual.max_iterations); };
    optimize_beams<Real>(std::move(specs), {stages, usual.max_iterations, usual.tolerance, kLeastPart, report},
                         receivers, beams, frame.summary);
    const std::complex<double>* next = beams.data();
    for (Slot& slot : frame.slots) {
      std::copy_n(next, slot.precoder.size(), slot.precoder.data());
      next += slot.precoder.size();
      slot.lambda.resize(0);
    }
  }

  Payloads& payloads_;
  const FrameGoal& goal_;
  Index antennas_;
};

}  // namespace leomimo::detail
