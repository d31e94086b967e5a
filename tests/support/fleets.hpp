#pragma once

// Small fleets, and their model written literally.

#include "cases.hpp"

inline Scenario small_fleet(bool handheld) {
  Scenario scenario;
  scenario.array = {8, 8, 0.5, 0.5};
  scenario.terminal = {handheld ? 1 : 3, handheld ? 1 : 2, 0.5, 0.5};
  scenario.link.bandwidth_hz = 2e6;
  scenario.max_nadir_rad = radians(50);
  scenario.element_exponent = 1;
  return scenario;
}

inline std::vector<User> european_towns(std::size_t towns) {
  std::vector<User> users = io::read_users(source_path("examples/data/cities_europe.csv"));
  users.resize(towns);
  return users;
}

/// The model, user by user and beam by beam.
inline VectorXd literal_fleet_rates(const FleetProblem& problem, const FleetDesign& design) {
  const auto link_to = [&](Index satellite, Index user) {
    const std::vector<Link>& links = problem.satellites[to_size(satellite)].links;
    const auto found = std::find_if(links.begin(), links.end(), [&](const Link& link) { return link.user == user; });
    return found == links.end() ? Link() : *found;
  };
  const auto towards = [](const Upa& array, double u, double v, const Eigen::Matrix2Xd& positions = {}) {
    return VectorXcd(literal_steering({array, Eigen::Vector2d(u, v), {}, {}, 1, {}, positions}));
  };
  VectorXd rates = VectorXd::Zero(problem.users);
  for (Index k = 0; k < problem.users; ++k) {
    if (design.servers[to_size(k)] == kNoServer) continue;
    const Link own = link_to(design.servers[to_size(k)], k);
    VectorXd heard = VectorXd::Zero(problem.users);
    for (Index j = 0; j < problem.users; ++j) {
      const Link link = design.servers[to_size(j)] == kNoServer ? Link() : link_to(design.servers[to_size(j)], k);
      heard[j] =
          link.gain *
          std::norm(
              towards(problem.terminal, own.north, own.east).dot(towards(problem.terminal, link.north, link.east))) *
          std::norm(towards(problem.array, link.u, link.v, problem.element_positions).dot(design.precoder.col(j)));
    }
    const double signal = std::exchange(heard[k], 0);
    rates[k] = std::log2(1 + signal / (1 + heard.sum()));
  }
  return rates;
}

/// In the users' `servers` at each instant: the handovers, and those that are undone `within` so many instants.
inline std::pair<int, int> count_handovers(const std::vector<std::vector<std::int64_t>>& servers, std::size_t within) {
  int handovers = 0;
  int undone = 0;
  for (std::size_t i = 1; i < servers.size(); ++i) {
    for (std::size_t k = 0; k < servers[i].size(); ++k) {
      const std::int64_t left = servers[i - 1][k];
      if (servers[i][k] == left || servers[i][k] == kNoServer || left == kNoServer) continue;
      ++handovers;
      const auto is_back = [&](const std::vector<std::int64_t>& later) { return later[k] == left; };
      undone += std::any_of(&servers[i], &servers[std::min(i + within, servers.size() - 1)] + 1, is_back) ? 1 : 0;
    }
  }
  return {handovers, undone};
}
