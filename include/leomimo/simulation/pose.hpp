#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/channel/ntn/large_scale.hpp>
#include <leomimo/channel/ntn/path_loss.hpp>
#include <leomimo/precoding/problem.hpp>
#include <leomimo/simulation/scenario.hpp>

namespace leomimo {

/// The users as the satellite sees them at one instant.
struct Snapshot {
  std::vector<Look> looks;               ///< At every user, covered or not.
  std::vector<Index> covered;            ///< Which user each column of the problem is.
  std::vector<ntn::Terminal> terminals;  ///< Of the covered users.
  Problem problem;                       ///< Of the covered users. There may be none, and solvers refuse that.
  std::vector<ntn::LargeScale> links{};  ///< What was drawn for the covered users. Empty under a clear sky.
};

namespace detail {

/// Fills in the problem from the looks and terminals.
inline void pose_problem(const Scenario& scenario, const Random& random, Snapshot& snapshot) {
  const Index users = count(snapshot.covered);
  require_count(users, 0, limits::kUsers, "the number of covered users");
  std::vector<ntn::LargeScale>& links = snapshot.links;
  if (scenario.propagation != Propagation::clear_sky) {
    links = ntn::draw_large_scale(scenario.model(), snapshot.terminals, random);
  }
  Problem& problem = snapshot.problem;
  problem.array = scenario.array;
  problem.element_positions = scenario.element_positions;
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
    problem.gains[k] = scenario.gain(look, loss_db);
  }
}

}  // namespace detail
}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
