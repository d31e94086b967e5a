#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/simulation/arc_avoidance.hpp>
#include <leomimo/simulation/methods.hpp>
#include <leomimo/simulation/score.hpp>

namespace leomimo {

/// What the usual approach gives, to compare a result with.
struct Baseline {
  std::string name;               ///< For a summary.
  Eigen::VectorXd rates;          ///< Each user's, in bit/s/Hz.
  Eigen::VectorXd throughputs{};  ///< Of a frame only; see frame_throughputs().
  /// Of the ideal design only: how far the errors take it over its tightest limit, at their confidence.
  std::optional<double> excess_db{};
};

namespace detail {

/// What `strategy` plans for ideal arrays, turned down until the real ones keep their limits.
template <class Real>
Baseline ideal_baseline(Strategy strategy, const FleetSnapshot& now) {
  FleetSnapshot ideal = now;
  for (FleetSatellite& satellite : ideal.problem.satellites) satellite.constraints.errors = {};
  strategy.progress = nullptr;
  const ScoredBeams scored = score_beams<Real>(now, make_planner<Real>(strategy).solve(ideal),
                                               {Breaches::turn_down, Objective::sum_rate, strategy.threads});
  Baseline baseline{"the ideal design turned down", scored.frame.rates, {}, 0.0};
  if (scored.frame.scheduled) baseline.throughputs = frame_throughputs(scored.frame, now.table);
  for (const Breach& breach : scored.breaches) baseline.excess_db = std::max(*baseline.excess_db, breach.excess_db);
  return baseline;
}

}  // namespace detail

/// The baseline for a `result` of a cold solve by `strategy`. For one satellite it is ASLNR under what holds the result
/// back: the same limits, or for the least power the same power. For a fleet it is the nearest satellites, each
/// designing alone. Under a geostationary limit it is avoid_arc(), and for a frame the usual beam hopping. Under
/// errors and limits on the ground, it is the design for an ideal array. Each has nulls on the protected sites.
template <class Real = double>
Baseline find_baseline(const Strategy& strategy, const FleetSnapshot& now, const Frame& result) {
  detail::validate_snapshot(now);
  const auto errs_on_ground = [](const FleetSatellite& own) {
    return own.constraints.errors.any() && own.constraints.on_ground();
  };
  if (std::any_of(now.problem.satellites.begin(), now.problem.satellites.end(), errs_on_ground))
    return detail::ideal_baseline<Real>(strategy, now);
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
  const Constraints& constraints = now.problem.satellites[0].constraints;
  Constraints unmasked = constraints;  // Nulls need no samples of a mask.
  unmasked.mask = {};
  const detail::SiteNulls<detail::DoubleWith<Real>> nulls(
      detail::limits_of<detail::DoubleWith<Real>>(problem, unmasked), problem.antennas());
  if (find_method<Real>(strategy).has(kUsesTarget)) {
    problem.total_power_w = std::max(result.slots.at(0).precoder.squaredNorm(), limits::kLeastPowerW);
    baseline.name += " at the same power";
  }
  Design<Real> design = aslnr<Real>(nulls.beside(problem));
  nulls.steer(design.precoder);
  if (!nulls.empty()) baseline.name += " with nulls,";
  if (constraints.on_ground() || constraints.antenna_limits_w.size() > 0) {
    design.precoder = scale_into_limits(problem, constraints, design.precoder);
    baseline.name += " scaled into the limits";
  }
  const Fading* const fading = now.fading ? &*now.fading : nullptr;
  if (fading != nullptr) detail::validate_fading(problem, *fading);
  if (fading != nullptr || !constraints.empty())
    design.rates = detail::drawn_reception<detail::DoubleWith<Real>>(
                       problem, constraints.errors, design.precoder.template cast<std::complex<double>>())
                       .mean_rates(fading);
  for (Index i = 0; i < problem.users(); ++i) baseline.rates[covered[detail::to_size(i)]] = design.rates[i];
  return baseline;
}

#ifdef LEOMIMO_COMPILED
extern template Baseline find_baseline<>(const Strategy&, const FleetSnapshot&, const Frame&);
#endif

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
