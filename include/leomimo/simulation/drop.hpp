#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/geometry/drop.hpp>
#include <leomimo/simulation/pose.hpp>

namespace leomimo {

/// The paper's random drop: users spread evenly over the coverage on a sphere, at middle latitudes.
inline Snapshot draw_drop(const Scenario& scenario, const Random& random) {
  detail::validate_scenario(scenario);
  const double edge_rad =
      scenario.min_elevation_rad > 0
          ? std::min(scenario.max_nadir_rad,
                     nadir_from_elevation(scenario.min_elevation_rad, scenario.altitude_m, scenario.earth_radius_m))
          : scenario.max_nadir_rad;
  elevation_from_nadir(edge_rad, scenario.altitude_m,
                       scenario.earth_radius_m);  // Throws if off the Earth.
  detail::require_limb(scenario, 1 + scenario.altitude_m / scenario.earth_radius_m);
  const Eigen::Matrix2Xd directions =
      poisson_disk_drop(scenario.users, std::sin(edge_rad), scenario.min_distance, random.stream("directions"));
  Snapshot snapshot;
  for (Index k = 0; k < scenario.users; ++k) {
    const Look look = look_towards(directions(0, k), directions(1, k), scenario.altitude_m, scenario.earth_radius_m);
    snapshot.looks.push_back(look);
    snapshot.covered.push_back(k);
    snapshot.terminals.push_back({look.elevation_rad, 0, look.range_m, kPi / 4,
                                  look.range_m * Eigen::Vector3d(look.u, look.v, std::cos(look.nadir_rad))});
  }
  detail::pose_problem(scenario, random, snapshot);
  return snapshot;
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
