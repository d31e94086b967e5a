#pragma once

#include <leomimo/channel/ntn/large_scale.hpp>
#include <leomimo/channel/ntn/path_loss.hpp>
#include <leomimo/geometry/drop.hpp>
#include <leomimo/precoding/problem.hpp>
#include <leomimo/simulation/scenario.hpp>
#include <string>

namespace leomimo {

/// A user on the ground.
struct User {
  std::string name;               ///< In UTF-8.
  Geodetic place;                 ///< On the satellite's Earth.
  double weight = 1;              ///< In the sum rate.
  std::optional<double> gain_db;  ///< 10 lg(beta / sigma^2 in 1/W), if it is known. Otherwise the scenario gives it.
};

/// The users as the satellite sees them at one instant.
struct Snapshot {
  std::vector<Look> looks;               ///< At every user, covered or not.
  std::vector<Index> covered;            ///< Which user each column of the problem is.
  std::vector<ntn::Terminal> terminals;  ///< Of the covered users.
  Problem problem;                       ///< Of the covered users. There may be none, and solvers refuse that.
};

namespace detail {

/// Fills in the problem from the looks and terminals.
inline void pose_problem(const Scenario& scenario, const Random& random, Snapshot& snapshot) {
  const Index users = count(snapshot.covered);
  require_count(users, 0, limits::kUsers, "the number of covered users");
  std::vector<ntn::LargeScale> links;
  if (scenario.propagation != Propagation::clear_sky) {
    links = ntn::draw_large_scale(scenario.model(), snapshot.terminals, random);
  }
  Problem& problem = snapshot.problem;
  problem.array = scenario.array;
  problem.total_power_w = scenario.total_power_w;
  problem.directions.resize(2, users);
  problem.gains.resize(users);
  for (Index k = 0; k < users; ++k) {
    const Look& look = snapshot.looks[to_size(snapshot.covered[to_size(k)])];
    double loss_db = scenario.link.clear_sky_loss_db(look.range_m);
    if (!links.empty()) {
      const ntn::LargeScale& link = links[to_size(k)];
      const ntn::PathLoss loss =
          ntn::path_loss(scenario.model(), snapshot.terminals[to_size(k)], link.state, link.shadow_db);
      loss_db =
          scenario.propagation == Propagation::paper ? loss_db + loss.clutter_db - loss.shadow_db : loss.total_db();
    }
    problem.directions.col(k) = Eigen::Vector2d(look.u, look.v);
    problem.gains[k] = scenario.link.gain(loss_db, scenario.array.size(), scenario.terminal.size());
  }
}

}  // namespace detail

/// The problem of serving those `users` that `satellite` covers. `random` matters unless the sky is clear. Geographic
/// latitude stands in for magnetic, and each terminal's x axis points at the satellite.
inline Snapshot observe(const Scenario& scenario, const Satellite& satellite, const std::vector<User>& users,
                        const Random& random = Random(0)) {
  detail::validate_scenario(scenario);
  Snapshot snapshot;
  snapshot.looks.reserve(users.size());
  for (const User& user : users) {
    const Index index = detail::count(snapshot.looks);
    try {
      detail::require_non_negative(user.weight, "weight");
      detail::require_finite(user.gain_db.value_or(0), "gain_db");
      const Look& look = snapshot.looks.emplace_back(satellite.look_at(user.place));
      if (!look.covered(scenario.max_nadir_rad)) continue;
      snapshot.covered.push_back(index);
      snapshot.terminals.push_back({look.elevation_rad, 0, look.range_m, user.place.latitude_rad, to_ecef(user.place)});
    } catch (const std::invalid_argument& error) {
      detail::fail("user ", index, " (", user.name, "): ", error.what());
    }
  }
  detail::pose_problem(scenario, random, snapshot);
  Problem& problem = snapshot.problem;
  problem.weights.resize(problem.gains.size());
  for (Index k = 0; k < problem.gains.size(); ++k) {
    const User& user = users[detail::to_size(snapshot.covered[detail::to_size(k)])];
    problem.weights[k] = user.weight;
    if (user.gain_db) problem.gains[k] = from_db(*user.gain_db);
  }
  return snapshot;
}

/// The paper's random drop: users spread evenly over the coverage on a sphere, at middle latitudes.
inline Snapshot draw_drop(const Scenario& scenario, const Random& random) {
  detail::validate_scenario(scenario);
  elevation_from_nadir(scenario.max_nadir_rad, scenario.altitude_m,
                       scenario.earth_radius_m);  // Throws if off the Earth.
  const Eigen::Matrix2Xd directions = poisson_disk_drop(scenario.users, std::sin(scenario.max_nadir_rad),
                                                        scenario.min_distance, random.stream("directions"));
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
