#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/geometry/orbit.hpp>
#include <vector>

namespace leomimo {
namespace detail {

inline Eigen::Vector3d spin_velocity(const Eigen::Vector3d& at) {
  return {-kEarthRotationRadps * at.y(), kEarthRotationRadps * at.x(), 0};
}

/// `state` after falling freely until `time_s`, by Runge and Kutta, in axes that turn with the Earth or stand still.
inline SatelliteState coast(SatelliteState state, double time_s, bool turning) {
  const auto pull = [&](const Eigen::Vector3d& r, const Eigen::Vector3d& v) -> Eigen::Vector3d {
    const Eigen::Vector3d gravity = r * (-kEarthGravityM3ps2 / std::pow(r.norm(), 3));
    return turning ? Eigen::Vector3d(gravity - spin_velocity(2 * v + spin_velocity(r))) : gravity;
  };
  const int steps = 1 + static_cast<int>((time_s - state.time_s) / 60);
  const double h = (time_s - state.time_s) / steps;
  for (int i = 0; i < steps; ++i) {
    Eigen::Vector3d move = Eigen::Vector3d::Zero();
    Eigen::Vector3d change = Eigen::Vector3d::Zero();
    const SatelliteState from = state;
    for (const auto& [ahead, share] : {std::pair{0.0, 1.0}, {0.5, 2.0}, {0.5, 2.0}, {1.0, 1.0}}) {
      const Eigen::Vector3d r = from.position_m + ahead * h * move;
      move = from.velocity_mps + ahead * h * change;
      change = pull(r, move);
      state.position_m += share * h / 6 * move;
      state.velocity_mps += share * h / 6 * change;
    }
  }
  return state;
}

}  // namespace detail

/// Throws if one satellite's `states`, in order of time, show that they are not Earth-fixed, or that their velocities
/// are wrong, and says which. It compares each state with where an earlier one would fall to under each mistake.
/// States that fit no orbit but agree with themselves pass, as does a single one.
inline void check_earth_fixed(const std::vector<SatelliteState>& states) {
  enum { kAsGiven, kInertial, kInertialVelocity, kKilometres, kReadings };
  std::array<double, kReadings> position_mps{};  // Each reading's misses, over the time that they took to grow.
  std::array<double, kReadings> velocity_mps2{};
  double pairs = 0;
  std::string disagreement;
  for (std::size_t i = 0, j = 0; i + 1 < states.size(); i = j) {
    for (j = i + 1; j + 1 < states.size() && states[j].time_s < states[i].time_s + 10;) ++j;
    const SatelliteState& from = states[i];
    const SatelliteState& to = states[j];
    const double span_s = to.time_s - from.time_s;
    const double speed_mps = (to.position_m - from.position_m).norm() / span_s;
    const double off_mps =
        ((to.position_m - from.position_m) / span_s - (from.velocity_mps + to.velocity_mps) / 2).norm();
    if (disagreement.empty() && span_s <= 300 &&
        off_mps > 5 + 2 / span_s + speed_mps * (2e-3 + 2e-7 * span_s * span_s)) {
      disagreement =
          detail::text("from ", from.time_s, " s to ", to.time_s, " s they differ by ", std::round(off_mps), " m/s");
    }
    if (!(span_s > 0 && span_s <= 6000) || pairs >= 500) continue;
    ++pairs;
    for (std::size_t reading = kAsGiven; reading < kReadings; ++reading) {
      const auto velocity = [&](const SatelliteState& state) -> Eigen::Vector3d {
        if (reading == kInertialVelocity) return state.velocity_mps - detail::spin_velocity(state.position_m);
        return state.velocity_mps * (reading == kKilometres ? 1e3 : 1);
      };
      const SatelliteState fallen =
          detail::coast({from.time_s, from.position_m, velocity(from)}, to.time_s, reading != kInertial);
      position_mps[reading] += (fallen.position_m - to.position_m).norm() / span_s;
      velocity_mps2[reading] += (fallen.velocity_mps - velocity(to)).norm() / span_s;
    }
  }
  const auto explains = [&](std::size_t reading) {
    return position_mps[kAsGiven] > 20 * pairs && position_mps[kAsGiven] > 5 * position_mps[reading];
  };
  // The Earth's flattening alone pulls by up to 0.025 m/s^2.
  const bool inertial =
      velocity_mps2[kAsGiven] > 0.03 * pairs && velocity_mps2[kAsGiven] > 2.5 * velocity_mps2[kInertial];
  const char* const wrong = "the velocity disagrees with the positions: ";
  detail::require(!explains(kKilometres), wrong, "it is in km/s, and must be in m/s");
  detail::require(!explains(kInertialVelocity) || position_mps[kInertial] < position_mps[kInertialVelocity], wrong,
                  "the positions are Earth-fixed but the velocity is inertial; subtract the Earth's rotation from it");
  detail::require(disagreement.empty(), wrong, disagreement);
  detail::require(!inertial,
                  "the states are inertial (such as SGP4's TEME), not Earth-fixed: their acceleration has no "
                  "Coriolis term. Turn them with the Earth, or let `leomimo orbit` write them");
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
