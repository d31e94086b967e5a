#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/geometry/orbit.hpp>
#include <leomimo/precoding/fast_solver.hpp>
#include <leomimo/simulation/basic_pass.hpp>
#include <leomimo/simulation/snapshot.hpp>

namespace leomimo {

/// A BasicPass of one satellite over fixed users under a clear sky, with one design at each instant.
template <class Scalar>
class Pass {
 public:
  /// For the sum rate, by FastSolver. The array's x axis follows the satellite's track over the ground.
  Pass(const Scenario& scenario, std::vector<User> users, const typename FastSolver<Scalar>::Options& options = {})
      : Pass(scenario, std::move(users),
             Designer<Scalar>(detail::run_solver<Scalar>(FastSolver<Scalar>(options)), options.max_iterations > 0)) {}

  /// For any method or objective: see make_designer(). It is a template so that braces always mean options.
  template <class Same>
  Pass(const Scenario& scenario, std::vector<User> users, Designer<Same> designer)
      : observer_(detail::with_clear_sky(scenario), std::move(users)),
        pass_(Planner<Scalar>(
            [own = std::move(designer)](const FleetSnapshot& now, bool warm, BasicFrame<Scalar>& frame) mutable {
              return detail::design_single(own, now.problem, now.fading, warm, frame);
            })) {}

  /// Gives the ergodic methods their fading: `draw` is called at each instant with somebody in view.
  void set_fading(std::function<Fading(const Snapshot&)> draw) { observer_.set_fading(std::move(draw)); }

  /// Designs for `state`, which must be later than the last one. With nobody in view the design has no columns.
  const Design<Scalar>& advance(const SatelliteState& state) {
    detail::require_finite(state.time_s, "time_s");
    detail::require(state.time_s > time_s_, "the times are out of order: ", state.time_s, " s follows ", time_s_, " s");
    design_ = pass_.advance(observer_.observe_moving({0, "", state})).slots[0];
    time_s_ = state.time_s;
    if (snapshot_) snapshot_ = observer_.lone_snapshot(pass_.snapshot());
    return design_;
  }

  /// Who the last design's columns are, and the problem that it solves.
  [[nodiscard]] const Snapshot& snapshot() const {
    if (!snapshot_) snapshot_ = pass_.snapshot().lone ? observer_.lone_snapshot(pass_.snapshot()) : Snapshot();
    return *snapshot_;
  }

 private:
  Observer observer_;
  BasicPass<Scalar> pass_;
  double time_s_ = -detail::kInfinity;
  mutable std::optional<Snapshot>
      snapshot_;  ///< Its looks cost a third of a warm step, so it is kept only once asked for.
  Design<Scalar> design_;
};

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
