#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/fleet/solver.hpp>
#include <leomimo/scheduling/detail/plan_frame.hpp>

namespace leomimo {

/// Shares the time among users: who has a beam in which slot, and what those beams are. Two users inside one beam
/// cannot be separated in space, but they can in time.
///
/// It fills each slot greedily against the others, and optimises all slots' powers at once on their virtual uplinks.
/// Both steps count with what the limits allow each beam. Under limits or in a fleet, ConstrainedSolver's optimiser
/// then shapes the beams. A user who cannot reach the table's lowest mode is left out; see Frame::unreachable.
///
/// Demands are in bit/s/Hz of throughput, one for each user, or empty for none. A demand of 0 gets no beam. The fair
/// objectives refuse a frame that is too small to give every other user a turn.
///
/// `Scalar` changes nothing: results are in double.
template <class Scalar = double>  // A template, so that only programs that use it compile it.
class FramePlanner {
 public:
  /// See FrameOptions.
  using Options = FrameOptions;

  FramePlanner() = default;

  /// A planner with other options.
  explicit FramePlanner(const Options& options) : options_(detail::checked_frame(options)) {}

  /// During a plan, `listener` often hears what part of it is done, from 0 to 1, on the thread that asked for it.
  void on_progress(std::function<void(double)> listener) { listener_ = std::move(listener); }

  /// For one satellite. The limits hold in every slot.
  [[nodiscard]] Frame plan(const Problem& problem, const Eigen::VectorXd& demands_bps_hz = {},
                           const Constraints& constraints = {}) const {
    return replan({}, problem, demands_bps_hz, constraints);
  }

  /// The same from an `earlier` frame for the same users. A slot keeps its users unless others are clearly better.
  [[nodiscard]] Frame replan(const Frame& earlier, const Problem& problem, const Eigen::VectorXd& demands_bps_hz = {},
                             const Constraints& constraints = {}) const;

  /// For a fleet, whose satellites share the slots' timing and each have the cap on beams. A user has one server for
  /// the whole frame.
  [[nodiscard]] Frame plan_fleet(const FleetProblem& problem, const Eigen::VectorXd& demands_bps_hz = {}) const {
    return replan_fleet({}, problem, demands_bps_hz);
  }

  /// The same from an `earlier` frame. A user keeps its server while that covers it and has a turn for it.
  [[nodiscard]] Frame replan_fleet(const Frame& earlier, const FleetProblem& problem,
                                   const Eigen::VectorXd& demands_bps_hz = {}) const;

 private:
  using Real = detail::DoubleWith<Scalar>;

  Options options_;
  std::function<void(double)> listener_;
};

template <class Scalar>
Frame FramePlanner<Scalar>::replan(const Frame& earlier, const Problem& problem, const Eigen::VectorXd& demands_bps_hz,
                                   const Constraints& constraints) const {
  validate(problem);
  validate_constraints(problem, constraints);
  const bool planar = problem.steering.size() == 0;
  FleetProblem fleet{planar ? problem.array : Upa{problem.antennas(), 1, 1, 1},
                     {},
                     problem.total_power_w,
                     problem.users(),
                     problem.weights,
                     {{{}, constraints}}};
  if (planar) fleet.element_positions = problem.element_positions;
  for (Index k = 0; k < problem.users(); ++k)
    fleet.satellites[0].links.push_back({k, planar ? problem.directions(0, k) : 0,
                                         planar ? problem.directions(1, k) : 0, 0, 0, problem.gains[k], 0, true});
  const detail::ProgressScope progress(listener_);
  Frame frame = detail::FramePlan<Real>(options_, fleet, demands_bps_hz, problem.steering).plan(earlier);
  frame.servers.assign(detail::to_size(problem.users()), 0);
  return frame;
}

template <class Scalar>
Frame FramePlanner<Scalar>::replan_fleet(const Frame& earlier, const FleetProblem& problem,
                                         const Eigen::VectorXd& demands_bps_hz) const {
  validate_fleet(problem);
  const detail::ProgressScope progress(listener_);
  return detail::FramePlan<Real>(options_, problem, demands_bps_hz).plan(earlier);
}

#ifdef LEOMIMO_COMPILED
extern template class FramePlanner<double>;
#endif

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
