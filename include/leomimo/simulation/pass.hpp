#pragma once

#include <leomimo/geometry/orbit.hpp>
#include <leomimo/precoding/fast_solver.hpp>
#include <leomimo/simulation/designer.hpp>
#include <leomimo/simulation/regulations.hpp>
#include <leomimo/simulation/snapshot.hpp>

namespace leomimo {

/// Follows a satellite over fixed users under a clear sky. Users enter and leave the coverage, and each design starts
/// from the last one, matched by user.
///
/// Warm starts stay with one local optimum of the sum rate. So whenever the users in view change, or have moved by a
/// fiftieth of a beam, the pass also solves from a cold start and keeps the better design.
template <class Scalar>
class Pass {
 public:
  /// For the sum rate, by FastSolver. The array's x axis follows the satellite's track over the ground.
  Pass(const Scenario& scenario, std::vector<User> users, const typename FastSolver<Scalar>::Options& options = {})
      : Pass(scenario, std::move(users),
             Designer<Scalar>(detail::run_solver<Scalar>(FastSolver<Scalar>(options)), options.max_iterations > 0)) {}

  /// For any method or objective: see make_designer(). It is a template so that braces always mean options.
  template <class Same>
  Pass(Scenario scenario, std::vector<User> users, Designer<Same> designer)
      : scenario_(std::move(scenario)), users_(std::move(users)), designer_(std::move(designer)) {
    detail::require(scenario_.propagation == Propagation::clear_sky,
                    "a pass needs Propagation::clear_sky, since the model's shadowing does not evolve in time");
  }

  /// Gives the ergodic methods their fading: `draw` is called at each instant with somebody in view.
  void set_fading(std::function<Fading(const Snapshot&)> draw) { draw_fading_ = std::move(draw); }

  /// Designs for `state`, which must be later than the last one. With nobody in view the design has no columns.
  const Design<Scalar>& advance(const SatelliteState& state) {
    detail::require_finite(state.time_s, "time_s");
    detail::require(state.time_s > time_s_, "the times are out of order: ", state.time_s, " s follows ", time_s_, " s");
    const Satellite satellite = Satellite::from_ecef(state.position_m, state.velocity_mps);
    Snapshot now = observe(scenario_, satellite, users_);
    const Constraints constraints = constraints_at(scenario_, satellite);
    const bool fades = draw_fading_ && !now.covered.empty();
    const Fading fading = fades ? draw_fading_(now) : Fading();
    const Task task{now.problem, &constraints, fades ? &fading : nullptr, &now.covered};
    if (now.covered.empty()) {
      detail::serve_nobody(now.problem, next_);
    } else if (!carry_over(now, task.limited() || design_.lambda.size() == 0)) {
      next_ = solve_cold(task);
    } else {
      designer_.refine(task, next_);
      if (designer_.drifts() && !task.limited() && has_moved(now)) {
        Design<Scalar> cold = solve_cold(task);
        if (cold.summary.sum_rate > next_.summary.sum_rate) next_ = std::move(cold);
      }
    }
    std::swap(design_, next_);
    snapshot_ = std::move(now);
    time_s_ = state.time_s;
    return design_;
  }

  /// Who the last design's columns are, and the problem that it solves.
  [[nodiscard]] const Snapshot& snapshot() const { return snapshot_; }

 private:
  Design<Scalar> solve_cold(const Task& task) {
    cold_directions_ = task.problem.directions;
    return designer_.solve(task);
  }

  [[nodiscard]] bool has_moved(const Snapshot& now) const {
    if (now.covered != snapshot_.covered) return true;
    const Upa& array = scenario_.array;
    const double aperture = std::max(detail::to_real(array.nx) * array.dx, detail::to_real(array.ny) * array.dy);
    return (now.problem.directions - cold_directions_).cwiseAbs().maxCoeff() * aperture > 0.02;
  }

  /// Makes next_ the last design for the users of `now`, with `beams` turned to follow them. False if nobody who was
  /// served is left.
  bool carry_over(const Snapshot& now, bool beams) {
    const Index users = now.problem.users();
    next_.lambda.setZero(design_.lambda.size() > 0 ? users : 0);
    if (beams) next_.precoder.setZero(now.problem.antennas(), users);
    bool anybody = false;
    for (Index k = 0, old = 0; k < users; ++k) {
      const Index user = now.covered[detail::to_size(k)];
      while (old < detail::count(snapshot_.covered) && snapshot_.covered[detail::to_size(old)] < user) ++old;
      if (old == detail::count(snapshot_.covered) || snapshot_.covered[detail::to_size(old)] != user) continue;
      anybody = anybody || design_.rates[old] > 0;
      if (next_.lambda.size() > 0) next_.lambda[k] = design_.lambda[old];
      if (!beams) continue;
      next_.precoder.col(k) = design_.precoder.col(old);
      detail::turn_beam(scenario_.array, now.problem.directions.col(k) - snapshot_.problem.directions.col(old),
                        next_.precoder.col(k).data());
    }
    return anybody;
  }

  Scenario scenario_;
  std::vector<User> users_;
  Designer<Scalar> designer_;
  std::function<Fading(const Snapshot&)> draw_fading_;
  double time_s_ = -std::numeric_limits<double>::infinity();
  Snapshot snapshot_;
  Eigen::Matrix2Xd cold_directions_;  ///< At the last cold start.
  Design<Scalar> design_, next_;
};

}  // namespace leomimo
