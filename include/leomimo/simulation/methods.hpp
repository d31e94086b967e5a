#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/precoding/perfect_csi.hpp>
#include <leomimo/simulation/fleet_pass.hpp>
#include <leomimo/simulation/method_table.hpp>
#include <leomimo/simulation/own_method.hpp>

namespace leomimo {

/// The method that `strategy` names.
template <class Scalar = double>
Designer<Scalar> make_designer(const Strategy& strategy) {
  const MethodRow<Scalar>& row = find_method<Scalar>(strategy);
  detail::require(row.make != nullptr, "the method ", row.name, " gives no precoder, so it serves only in a sweep");
  detail::require(!strategy.slots && !strategy.max_beams,
                  "a Designer makes one design; for slots or a cap on beams, use make_planner()");
  const auto run = [&row, free = row.make(strategy), limited = detail::Makers<Scalar>::limited(strategy, row)](
                       const Task& task, bool warm, Design<Scalar>& result) {
    detail::require(task.fading != nullptr || !row.has(kUsesFading), "the method ", row.name, " needs a Fading");
    detail::require(!task.limited() || row.limited.has_value(), "the method ", row.name,
                    " knows no limit but the total power", task.erring() ? ", and no hardware errors" : "");
    (task.limited() ? limited : free)(task, warm, result);
  };
  // The least rate and the least power have one optimum, and only a method that takes steps starts warm.
  const bool has_local_optima =
      std::string_view(row.objective) == "sum-rate" || row.limited == Objective::proportional_fair;
  const bool steps = strategy.iterations != 0;
  return {run, has_local_optima && row.has(kUsesIterations) && !row.has(kUsesNetwork) && steps,
          steps ? row.limited : std::nullopt};
}

/// The frame that `strategy` asks for, but for the MODCODs, which are the scenario's. Throws if its method plans none.
template <class Real = double>
FrameOptions frame_options(const Strategy& strategy) {
  const MethodRow<Real>& row = find_method<Real>(strategy);
  detail::require(
      row.has(kUsesSlots), "the method ", row.name,
      " makes one design for all users, and knows no slots, cap on beams or demands; choose best or hopping");
  Strategy own_solver;
  own_solver.objective = strategy.objective;
  FrameOptions options{row.limited.value_or(*find_method<Real>(own_solver).limited), strategy.slots.value_or(1),
                       strategy.max_beams};
  options.method = row.limited ? FrameMethod::best : FrameMethod::hopping;
  options.threads = strategy.threads;
  return detail::checked_frame(options);
}

namespace detail {

inline FrameOptions with_table(FrameOptions options, const FleetSnapshot& now) {
  std::tie(options.modcods, options.modcod_gap_db) = std::tie(now.table.modcods, now.table.gap_db);
  options.link_margin_db = now.table.margin_db;
  return options;
}

/// A strategy as a Planner runs it. It sends one design for one satellite to the method's own solver.
template <class Real>
class NamedMethod {
 public:
  explicit NamedMethod(const Strategy& strategy)
      : strategy_(strategy), row_(&find_method<Real>(strategy)), designer_(designer_of(strategy)) {
    checked_fleet(fleet_options());
    if (strategy.asks_for_frame()) frame_options<Real>(strategy);
  }

  Drift operator()(const FleetSnapshot& now, bool warm, Frame& frame) {
    const ProgressScope progress(strategy_.progress);
    const bool is_frame = strategy_.asks_for_frame() || now.demands_bps_hz.size() > 0;
    if (is_frame || now.table.modcods != Modcods::shannon)
      now.problem.satellites.size() > 1 ? validate_fleet(now.problem) : validate_single(now.problem);
    return is_frame ? plan(now, warm, frame) : design_for_reachable(now, warm, frame);
  }

 private:
  static Designer<Real> designer_of(Strategy strategy) {
    strategy.slots = strategy.max_beams = std::nullopt;
    return make_designer<Real>(strategy);
  }

  [[nodiscard]] bool is_fair() const {
    return row_->has(kUsesMemory) || row_->limited.value_or(Objective::sum_rate) != Objective::sum_rate;
  }

  [[nodiscard]] FleetOptions fleet_options() const {
    return {strategy_.iterations.value_or(FleetOptions().max_iterations), FleetOptions().tolerance,
            row_->limited.value_or(Objective::sum_rate), strategy_.handover_margin_bps_hz, strategy_.threads};
  }

  Drift plan(const FleetSnapshot& now, bool warm, Frame& frame) const {
    const FrameOptions options = with_table(frame_options<Real>(strategy_), now);
    if (!warm) frame = {};
    frame = FramePlan<Real>(options, now.problem, now.demands_bps_hz).plan(frame, strategy_.handover_margin_bps_hz);
    if (options.method == FrameMethod::hopping) return {};
    const Drift drift = frame_drift(options, now.problem);
    return now.problem.satellites.size() > 1 ? fleet_drift(drift, strategy_.handover_margin_bps_hz) : drift;
  }

  Drift design(const FleetProblem& problem, const std::optional<Fading>& fading, bool warm, Frame& frame) {
    if (problem.satellites.size() > 1) {
      require(row_->limited && !row_->has(kUsesFading), "the method ", row_->name, " is for one satellite by itself");
      return design_fleet<Real>(fleet_options(), problem, warm, frame);
    }
    const ThreadBudget for_draws(errors_of(problem).any() ? strategy_.threads : ThreadBudget::current());
    // Without limits a warm start is a lambda, which a design for several satellites has not left.
    const bool has_start = warm && (frame.slots[0].lambda.size() > 0 || fading ||
                                    (!problem.satellites.empty() && !problem.satellites[0].constraints.empty()));
    return design_single(designer_, problem, fading, has_start, frame);
  }

  /// A single design is only scored by a table, but a fair one leaves out those who can reach no mode of it.
  Drift design_for_reachable(const FleetSnapshot& now, bool warm, Frame& frame) {
    std::vector<UnreachableUser> unreachable;
    std::optional<FleetProblem> without;
    if (now.table.modcods != Modcods::shannon) {
      const ThreadBudget budget(strategy_.threads);
      FleetTransmitters<Real> transmitters(now.problem);
      Choices choices = transmitters.choices();
      unreachable = drop_unreachable(transmitters, Staircase(now.table), choices);
      if (!unreachable.empty() && is_fair()) without = now.problem;
      for (std::size_t s = 0; without && s < without->satellites.size(); ++s) {
        for (Link& link : without->satellites[s].links)
          link.covered = link.covered && !(link.gain > 0 && choices[to_size(link.user)].empty());
      }
    }
    const Drift drift = design(without ? *without : now.problem, now.fading, warm, frame);
    for (std::size_t i = 0; without && i < unreachable.size(); ++i)
      frame.servers[to_size(unreachable[i].user)] = unreachable[i].satellite;
    frame.unreachable = unreachable;
    return drift;
  }

  Strategy strategy_;
  const MethodRow<Real>* row_;
  Designer<Real> designer_;
};

}  // namespace detail

/// The method that `strategy` names, for any snapshot: of a lone satellite or a constellation, with demands or without.
template <class Real = double>
Planner<> make_planner(const Strategy& strategy) {
  return Planner<>(detail::NamedMethod<Real>(strategy));
}

/// The same for a Campaign: it designs with a trial's `fit`, and is scored on its `test`. Threads may share it. Under
/// limits, a method that knows only the total power is scaled back into them.
template <class Scalar = double>
Method make_campaign_method(const Strategy& strategy) {
  const MethodRow<Scalar>& row = find_method<Scalar>(strategy);
  detail::require(!row.has(kUsesMemory), "the method ", row.name, " needs the same users over time, as in a pass");
  if (row.has(kUsesSamples)) {
    detail::require_count(strategy.csi_samples, 1, limits::kSamples, "csi_samples");
    const LambdaMm<Scalar> solver(detail::options_for<LambdaMm<Scalar>>(strategy));
    return [solver, samples = strategy.csi_samples](const Trial& trial) {
      detail::require(!trial.limited(),
                      "the method perfect-csi knows no limit but the total power, and no hardware errors");
      const Eigen::MatrixXd& nodes = trial.test.nodes();
      return perfect_csi_rates(trial.problem, nodes.topRows(std::min(samples, nodes.rows())), solver);
    };
  }
  return [&row, designer = make_designer<Scalar>(strategy)](const Trial& trial) {
    Designer<Scalar> own = designer;
    return detail::score_trial<Scalar>(trial, row.limited || !trial.limited(), [&] {
      return own.solve({trial.problem, row.limited ? trial.constraints : nullptr, &trial.fit}).precoder;
    });
  };
}

#ifdef LEOMIMO_COMPILED
extern template Designer<double> make_designer<double>(const Strategy&);
extern template Planner<> make_planner<double>(const Strategy&);
extern template Method make_campaign_method<double>(const Strategy&);
#endif

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
