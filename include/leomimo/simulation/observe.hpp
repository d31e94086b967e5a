#pragma once

#include <leomimo/simulation/pose.hpp>
#include <leomimo/simulation/user.hpp>

namespace leomimo {

/// The problem of serving those `users` that `satellite` covers. `random` matters unless the sky is clear. Geographic
/// latitude stands in for magnetic, and each terminal's x axis points at the satellite.
inline Snapshot observe(const Scenario& scenario, const Satellite& satellite, const std::vector<User>& users,
                        const Random& random = Random(0)) {
  detail::validate_scenario(scenario);
  Snapshot snapshot;
  snapshot.looks.reserve(users.size());
  for (const User& user : users) {
    const Index index = detail::count(snapshot.looks);
    detail::for_user(user, index, [&] {
      const Look& look = snapshot.looks.emplace_back(satellite.look_at(user.place));
      if (!scenario.serves(look)) return;
      snapshot.covered.push_back(index);
      snapshot.terminals.push_back(
          {look.elevation_rad, 0, look.range_m, user.place.latitude_rad, to_ecef(user.place), user.place.height_m});
    });
  }
  detail::pose_problem(scenario, random, snapshot);
  Problem& problem = snapshot.problem;
  problem.weights.resize(problem.gains.size());
  for (Index k = 0; k < problem.gains.size(); ++k) {
    const User& user = users[detail::to_size(snapshot.covered[detail::to_size(k)])];
    problem.weights[k] = user.weight;
    if (user.gain_db) problem.gains[k] = from_db(*user.gain_db);
    if (user.extra_loss_db != 0) problem.gains[k] *= from_db(-user.extra_loss_db);
  }
  return snapshot;
}

}  // namespace leomimo
