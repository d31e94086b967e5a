#pragma once

#include <leomimo/core/random.hpp>
#include <leomimo/precoding/constrained_solver.hpp>
#include <leomimo/scheduling/detail/frame_goal.hpp>

namespace leomimo::detail {

/// Shapes the beams of all slots together by the optimiser, with a transmitter for each satellite in each slot. A
/// site's limit holds in each slot apart.
template <class Real>
class FrameShaper {
 public:
  /// The arguments must outlive it.
  FrameShaper(FleetTransmitters<Real>& transmitters, const FrameGoal& goal, const std::vector<Index>& servers)
      : transmitters_(transmitters),
        goal_(goal),
        servers_(servers),
        smooth_(is_smooth(goal.options.objective, goal.table)) {}

  /// A user who keeps its server starts from its beam in the same slot of the `earlier` frame, or if the objective
  /// is_smooth() from that in another. True if enough turns do for a warm start's steps.
  bool keep_beams(const Frame& earlier, Frame& frame) const {
    constexpr double kLeastKept = 0.5;  // Of the turns.
    std::vector<const std::complex<double>*> beams(servers_.size());
    const auto note_beams = [&](const Slot& old) {
      for (Index i = 0; i < count(old.users); ++i) {
        const std::size_t k = to_size(old.users[to_size(i)]);
        if (transmitters_.problem.satellites.size() == 1 || earlier.servers[k] == servers_[k])
          beams[k] = &old.precoder(0, i);
      }
    };
    if (smooth_) std::for_each(earlier.slots.begin(), earlier.slots.end(), note_beams);
    double kept = 0;
    double all = 0;
    for (std::size_t n = 0; n < frame.slots.size() && !earlier.slots.empty(); ++n) {
      if (!smooth_) std::fill(beams.begin(), beams.end(), nullptr);
      note_beams(earlier.slots[n % earlier.slots.size()]);
      Slot& slot = frame.slots[n];
      for (Index i = 0; i < count(slot.users); ++i, ++all) {
        const std::complex<double>* const beam = beams[to_size(slot.users[to_size(i)])];
        if (beam == nullptr) continue;
        std::copy_n(beam, slot.precoder.rows(), &slot.precoder(0, i));
        ++kept;
      }
    }
    return kept > kLeastKept * all;
  }

  /// Leaves the beams within their sampled limits, and the rates as they were. See Utility for the `lowest_step`.
  void shape(bool warm, Frame& frame, double lowest_step = 0) const {
    constexpr double kLeastPart = 1e-4;  // Of the mean power, so that a beam that had faded can come back.
    // No cold start need follow to check a smooth warm frame, so it goes on while users beside a trench gain slowly.
    constexpr double kBriskIfSmooth = 0.003;  // With less, it takes over a third of a cold start's steps.
    constexpr double kMostGain = 1.5;         // Over the score that the frame has. From 1 to 1.5 does alike.
    const typename ConstrainedSolver<Real>::Options usual;
    Receivers receivers = goal_.receivers(frame.slots);
    if (receivers.users.empty()) return;
    receivers.utility.lowest_step = lowest_step;
    // As FrameGoal does for the other objectives. It changes no least share up to the one that may be hoped for.
    if (goal_.options.objective == Objective::max_min && !goal_.table.steps().empty() && frame.score > 0)
      receivers.utility.raise_demands(goal_.least_throughput() / (kMostGain * frame.score));
    Eigen::MatrixXcd beams(transmitters_.problem.antennas(), receivers.size());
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
    if (warm && smooth_) options.brisk_gain = kBriskIfSmooth;
    optimize_beams<Real>(std::move(specs), options, receivers, beams, frame.summary);
    const std::complex<double>* next = beams.data();
    for (Slot& slot : frame.slots) {
      std::copy_n(next, slot.precoder.size(), slot.precoder.data());
      next += slot.precoder.size();
    }
  }

 private:
  /// The first stage is nearly proportional fairness, from which a minimum converges far better. A table stays a line
  /// until the objective has hardened, since its steps would hold a beam wherever it happened to be.
  [[nodiscard]] std::vector<Stage> frame_stages(bool warm) const {
    if (warm && smooth_) return warm_stages(WarmStart::new_turns);
    if (warm) return warm_stages(transmitters_.has_deep_mask() ? WarmStart::misshapen : WarmStart::near_top);
    if (smooth_) return cold_stages();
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

  /// See CellPlanner::make_uneven. Neighbours and real limits make saddles that a cell's uplinks do not have.
  static void make_uneven(Eigen::MatrixXcd& beams) {
    constexpr double kLeastFactor = 0.985;  // Of an amplitude. A lower one gains little, and takes steps to undo.
    Random random(0);
    for (Index i = 0; i < beams.cols(); ++i) beams.col(i) *= random.uniform(kLeastFactor, 1);
  }

  FleetTransmitters<Real>& transmitters_;
  const FrameGoal& goal_;
  const std::vector<Index>& servers_;
  bool smooth_;
};

}  // namespace leomimo::detail
