#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/fleet/solver.hpp>
#include <leomimo/simulation/basic_pass.hpp>
#include <leomimo/simulation/service.hpp>

namespace leomimo {

namespace detail {

/// Each user's rate if it heard only its best satellite, with the whole power or all that the mask allows towards it.
inline Eigen::VectorXd rate_ceilings(const FleetProblem& problem) {
  Eigen::VectorXd snrs = Eigen::VectorXd::Zero(problem.users);
  for (const FleetSatellite& satellite : problem.satellites) {
    const Mask& mask = satellite.constraints.mask;
    for (const Link& link : satellite.links) {
      if (!link.covered) continue;
      const bool capped = mask && std::hypot(link.u, link.v) < mask.radius;
      const double most_w = std::min(problem.total_power_w, capped ? mask.cap_w(link.u, link.v) : kInfinity);
      snrs[link.user] = std::max(snrs[link.user], link.gain * most_w);
    }
  }
  return kBitsPerNat * snrs.array().log1p();
}

/// One design for a constellation, as a frame of one slot.
template <class Real>
Drift design_fleet(const FleetOptions& options, const FleetProblem& problem, bool warm, Frame& frame) {
  FleetSolver<Real> solver(options);
  if (warm) {
    FleetDesign design = to_fleet_design(std::move(frame));
    solver.refine(problem, design);
    frame = to_frame(problem, std::move(design));
  } else {
    frame = to_frame(problem, solver.solve(problem));
    frame.uncoordinated_rates = solver.baseline().rates;
    frame.expected_rates = solver.baseline().expected_rates;
  }
  frame.score = score_of(options.objective, problem.weights, frame.servers, frame.rates);
  Drift drift = fleet_drift(optimizer_drift(options.objective), options.handover_margin_bps_hz);
  if (warm && drift.per_beam > 0)
    drift.ceiling = score_of(options.objective, problem.weights, frame.servers, rate_ceilings(problem));
  return drift;
}

}  // namespace detail

/// A BasicPass of a constellation over fixed users, with one design at each instant. Users keep their servers as
/// FleetSolver::refine says.
template <class Real = double>
class FleetPass {
 public:
  /// FleetOptions::handover_margin_bps_hz sets how readily users move.
  FleetPass(Scenario scenario, std::vector<User> users, const FleetOptions& options = {})
      : observer_(std::move(scenario), std::move(users)),
        pass_(Planner<>([own = detail::checked_fleet(options)](const FleetSnapshot& now, bool warm, Frame& frame) {
          return detail::design_fleet<detail::DoubleWith<Real>>(own, now.problem, warm, frame);
        })) {}

  /// Designs for the satellites in `states`, which are matched with the last instant's by their numbers.
  const FleetDesign& advance(const std::vector<OrbitState>& states) {
    return design_ = detail::to_fleet_design(pass_.advance(observer_.observe_fleet(states)));
  }

  /// The satellites that the last design's servers count, and the problem that it solves.
  [[nodiscard]] const FleetSnapshot& snapshot() const { return pass_.snapshot(); }

 private:
  Observer observer_;
  BasicPass<detail::DoubleWith<Real>> pass_;
  FleetDesign design_;
};

/// A long pass in fixed chunks that can run in any order, on any thread or machine. Each warms up on a few earlier
/// instants, so its result depends on nothing but its number.
struct PassChunks {
  Index instants = 0;  ///< In the whole pass.
  Index length = 32;   ///< Of a chunk.
  Index warm_up = 3;   ///< Instants before each chunk but the first.

  /// The number of chunks.
  [[nodiscard]] Index size() const { return (instants + length - 1) / length; }

  /// The first instant that `chunk` designs for, its first that counts, and the one after its last.
  [[nodiscard]] std::array<Index, 3> span(Index chunk) const {
    return {std::max<Index>(chunk * length - warm_up, 0), chunk * length, std::min((chunk + 1) * length, instants)};
  }

  /// Runs `chunk` on the new `pass`. `states_at(i)` gives the satellites, and `visit(i, snapshot, design)` the results.
  template <class Real, class States, class Visit>
  void run(Index chunk, FleetPass<Real> pass, const States& states_at, const Visit& visit) const {
    const auto [start, first, end] = span(chunk);
    for (Index i = start; i < end; ++i) {
      const FleetDesign& design = pass.advance(states_at(i));
      if (i >= first) visit(i, pass.snapshot(), design);
    }
  }
};

/// Each user's server by its catalogue number, or kNoServer.
inline std::vector<std::int64_t> server_numbers(const FleetSnapshot& snapshot, const FleetDesign& design) {
  return catalogue_numbers(snapshot, design.servers);
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
