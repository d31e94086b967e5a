#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/fleet/problem.hpp>
#include <leomimo/scheduling/frame_options.hpp>

namespace leomimo {

/// How a method's warm starts fall behind its cold one. BasicPass compares the two by it.
struct Drift {
  double per_beam = 0;   ///< The part of the objective that they may lose as users move by a beam width. 0 is never.
  double tolerated = 0;  ///< How far they may trail before a cold design is worth the handovers that it brings.
  /// How much more a cold start varies than one satellite's does, times the root of the number of users.
  double luck = 0;
  /// They lose nothing that adds up while the score changes by less than this part from one instant to the next.
  double steady_change = 0;
  double ceiling = detail::kInfinity;  ///< No plan for this instant scores more.
};

namespace detail {

/// Drifts, as the worst that was met on real towns. The sum rate has a local optimum for each choice of who is served.
/// The optimiser shapes whole beams and follows them better, but its least rate does not.
inline constexpr double kUplinkDrift = 0.5, kOptimizerDrift = 0.05;

inline Drift optimizer_drift(Objective objective) {
  return {objective == Objective::max_min ? kInfinity : kOptimizerDrift};
}

/// Of one satellite's single design under limits, which gave these `rates`. ConstrainedSolver::refine finds its top
/// again, and for the sum rate chooses its users again.
inline Drift constrained_drift(Objective objective, const Eigen::VectorXd& rates) {
  constexpr double kSteadyChange = 0.03;
  constexpr double kSteadyIfLeast = 0.5;    // The least rate swings as users cross a trench, and the beams follow that.
  constexpr double kLeastServed = 30;       // With fewer, a cold start's luck in choosing them is more than 2 %.
  constexpr double kLeastPartServed = 0.3;  // Among more who wait, the search falls behind.
  Drift drift = optimizer_drift(objective);
  const double served = rates.sum() * rates.sum() / (rates.squaredNorm() + kTiniest);  // As if at equal rates.
  if (objective != Objective::sum_rate || served >= std::max(kLeastServed, kLeastPartServed * to_real(rates.size())))
    drift.steady_change = objective == Objective::max_min ? kSteadyIfLeast : kSteadyChange;
  return drift;
}

/// Of frames. A schedule can fall behind at once, as a minimum can. But with no servers to choose and no table's steps
/// to climb, a fair frame finds its top again as it trades turns. With no limits a cold plan costs so little that it is
/// still worth making.
inline Drift frame_drift(const FrameOptions& options, const FleetProblem& problem) {
  // The fewer the beams, the less each depends on the others, and the further a few steps can follow a trench.
  constexpr double kLeastAntennasPerBeam = 40, kChangePerAntennaOfBeam = 0.0025;
  constexpr Index kLeastTurnsEach = 2;  // With fewer, a cold start's luck with them is more than 2 %.
  const bool limited = !problem.satellites.empty() && !problem.satellites[0].constraints.empty();
  const Index beams = options.max_beams.value_or(problem.users);
  const double antennas_per_beam = to_real(problem.antennas()) / to_real(beams);
  const bool keeps_up = limited && options.objective == Objective::proportional_fair &&
                        options.modcods == Modcods::shannon && beams < problem.users &&
                        antennas_per_beam >= kLeastAntennasPerBeam &&
                        options.slots * beams >= kLeastTurnsEach * problem.users;
  Drift drift{kInfinity};
  if (keeps_up) drift.steady_change = kChangePerAntennaOfBeam * antennas_per_beam;
  return drift;
}

/// One of those in a fleet, where a cold start moves three users in four.
inline Drift fleet_drift(const Drift& drift, double handover_margin_bps_hz) {
  constexpr double kWorthHandovers = 0.017;
  constexpr double kLuckOfServers = 0.05;
  if (handover_margin_bps_hz > 0) return {};  // The user has chosen fewer handovers over rate.
  return {drift.per_beam, kWorthHandovers, kLuckOfServers};
}

}  // namespace detail
}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
