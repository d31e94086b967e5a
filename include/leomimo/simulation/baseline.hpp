#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/simulation/arc_avoidance.hpp>
#include <leomimo/simulation/methods.hpp>

namespace leomimo {

/// What the usual approach gives, to compare a result with.
struct Baseline {
  std::string name;               ///< For a summary.
  Eigen::VectorXd rates;          ///< Each user's, in bit/s/Hz.
  Eigen::VectorXd throughputs{};  ///< Of a frame only; see frame_throughputs().
};

/// The baseline for a `result` of a cold solve by `strategy`. For one satellite it is ASLNR under what holds the result
/// back: the same limits, or for the least power the same power. For a fleet it is the nearest satellites, each
/// designing alone. Under a geostationary limit it is avoid_arc(), and for a frame the usual beam hopping.
template <class Real = double>
Baseline find_baseline(const Strategy& strategy, const FleetSnapshot& now, const Frame& result) {
  detail::validate_snapshot(now);
  if (result.scheduled) {
    Strategy usual = strategy;
    usual.objective = find_method<Real>(strategy).limited ? find_method<Real>(strategy).objective : strategy.objective;
    usual.method = "hopping";
    usual.progress = nullptr;
    const Frame hopping = make_planner<Real>(usual).solve(now);
    return {now.arc ? "beam hopping clear of the arc" : "beam hopping", hopping.rates,
            frame_throughputs(hopping, now.table)};
  }
  if (now.arc && !now.satellites.empty() && !now.fading) {
    const detail::ThreadBudget budget(strategy.threads);
    const ArcAvoidance avoidance =
        avoid_arc<Real>(now, find_method<Real>(strategy).limited.value_or(Objective::sum_rate));
    return {detail::text("arc avoidance at ", std::round(10 * degrees(avoidance.angle_rad)) / 10, " degrees"),
            avoidance.rates};
  }
  if (now.problem.satellites.size() > 1) return {"the nearest satellites, uncoordinated", result.uncoordinated_rates};
  std::vector<Index> covered;
  Problem problem = detail::covered_problem(now.problem, covered);
  Baseline baseline{"ASLNR", Eigen::VectorXd::Zero(now.problem.users)};
  if (covered.empty()) return baseline;
  if (find_method<Real>(strategy).has(kUsesTarget)) {
    problem.total_power_w = std::max(result.slots.at(0).precoder.squaredNorm(), limits::kLeastPowerW);
    baseline.name += " at the same power";
  }
  Design<Real> design = aslnr<Real>(problem);
  if (const Constraints& constraints = now.problem.satellites[0].constraints; !constraints.empty()) {
    design.precoder = scale_into_limits(problem, constraints, design.precoder);
    design.rates = bound_rates(problem, design.precoder);
    baseline.name += " scaled into the limits";
  }
  if (now.fading) design.rates = ergodic_rates(problem, *now.fading, design.precoder);
  for (Index i = 0; i < problem.users(); ++i) baseline.rates[covered[detail::to_size(i)]] = design.rates[i];
  return baseline;
}

#ifdef LEOMIMO_COMPILED
extern template Baseline find_baseline<>(const Strategy&, const FleetSnapshot&, const Frame&);
#endif

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
