#pragma once

#include <leomimo/geometry/orbit.hpp>
#include <leomimo/precoding/fast_solver.hpp>
#include <leomimo/simulation/snapshot.hpp>

namespace leomimo {

/// Follows a satellite over fixed users under a clear sky. Users enter and leave the coverage, and each design starts
/// from the last one, matched by user.
template <class Scalar>
class Pass {
 public:
  /// The array's x axis follows the satellite's track over the ground.
  Pass(const Scenario& scenario, std::vector<User> users, const typename FastSolver<Scalar>::Options& options = {})
      : scenario_(scenario),
        users_(std::move(users)),
        solver_(options),
        lambda_(Eigen::VectorXd::Zero(detail::count(users_))) {
    detail::require(scenario.propagation == Propagation::clear_sky,
                    "a pass needs Propagation::clear_sky, since the model's shadowing does not evolve in time");
  }

  /// Designs for `state`, which must be later than the last one. With nobody in view the design has no columns.
  const Design<Scalar>& advance(const SatelliteState& state) {
    detail::require_finite(state.time_s, "time_s");
    detail::require(state.time_s > time_s_, "the times are out of order: ", state.time_s, " s follows ", time_s_, " s");
    snapshot_ = observe(scenario_, Satellite::from_ecef(state.position_m, state.velocity_mps), users_);
    const Index covered = detail::count(snapshot_.covered);
    if (covered == 0) {
      detail::serve_nobody(snapshot_.problem, design_);
    } else {
      design_.lambda.resize(covered);
      for (Index k = 0; k < covered; ++k) design_.lambda[k] = lambda_[snapshot_.covered[detail::to_size(k)]];
      solver_.refine(snapshot_.problem, design_);
    }
    lambda_.setZero();
    for (Index k = 0; k < covered; ++k) lambda_[snapshot_.covered[detail::to_size(k)]] = design_.lambda[k];
    time_s_ = state.time_s;
    return design_;
  }

  /// Who the last design's columns are, and the problem that it solves.
  [[nodiscard]] const Snapshot& snapshot() const { return snapshot_; }

 private:
  Scenario scenario_;
  std::vector<User> users_;
  FastSolver<Scalar> solver_;
  Eigen::VectorXd lambda_;  ///< By user, covered or not.
  double time_s_ = -std::numeric_limits<double>::infinity();
  Snapshot snapshot_;
  Design<Scalar> design_;
};

}  // namespace leomimo
