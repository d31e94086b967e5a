// The servers of a max-min design.

#include <bitset>

#include "support/fleets.hpp"

namespace {

FleetProblem first_towns_of(const Region& region, std::size_t towns, Index side) {
  const std::vector<User> users(region.towns.begin(), region.towns.begin() + static_cast<std::ptrdiff_t>(towns));
  return observe_fleet(ku_band(side), Constellation(Walker{radians(53), 600, 30, 7, 550e3}).at(0), users).problem;
}

/// The least rate that a satellite by itself can give the users along `links`.
double least_rate_alone(const FleetProblem& problem, const std::vector<const Link*>& links) {
  return MaxMinSolver<double>().solve(detail::problem_along(problem, links, {})).rates.minCoeff();
}

/// The best least rate over every choice of servers, if no satellite disturbed another's users. A set of users is a
/// number's bits.
double best_least_rate(const FleetProblem& problem) {
  std::vector<double> best(std::size_t{1} << problem.users);  // For each set, from the satellites so far.
  best[0] = HUGE_VAL;
  std::size_t covered = 0;
  for (const FleetSatellite& satellite : problem.satellites) {
    std::vector<double> next = best;
    for (std::size_t own = 1; own < best.size(); ++own) {
      std::vector<const Link*> links;
      for (const Link& link : satellite.links) {
        if (link.covered && (own >> link.user & 1) != 0) links.push_back(&link);
      }
      if (links.size() != std::bitset<64>(own).count()) continue;
      covered |= own;
      const double rate = least_rate_alone(problem, links);
      for (std::size_t all = own; all < best.size(); all = (all + 1) | own)
        next[all] = std::max(next[all], std::min(rate, best[all ^ own]));
    }
    best = std::move(next);
  }
  return best[covered];
}

}  // namespace

TEST_CASE("a quick plan of a satellite's towns has about the rates of the max-min solver", "[fleet]") {
  const detail::Utility utility{Objective::max_min};
  int plans = 0;
  for (const Region& region : world_regions()) {
    const FleetProblem problem = first_towns_of(region, 12, 8);
    detail::BalancedCells<double> cells(problem, utility);
    const detail::Association nearest(problem, nearest_servers(problem));
    for (Index s = 0; s < count(problem.satellites); ++s) {
      const std::vector<const Link*>& links = nearest.members[to_size(s)];
      if (links.size() < 3) continue;
      std::vector<detail::Choice> members;
      members.reserve(links.size());
      for (const Link* link : links) members.push_back({s, link});
      CAPTURE(region.name, s);
      const VectorXd quick = cells.throughputs(members) / least_rate_alone(problem, links);
      CHECK(quick.minCoeff() < 1 + 1e-4);  // At the whole power, the true rate lies between the least and the most.
      CHECK(quick.maxCoeff() > 1 - 1e-4);
      CHECK(quick.minCoeff() > 0.9);
      ++plans;
    }
  }
  CHECK(plans > 15);
}

TEST_CASE("a quick plan shares a mask's cap within one beam, and gives rates in proportion to demands", "[fleet]") {
  FleetProblem problem;
  problem.array = {8, 8, 0.5, 0.5};
  problem.total_power_w = 1000;
  problem.users = 3;
  problem.satellites = {{{{0, 0, 0, 0, 0, 1}, {1, 0, 0, 0, 0, 1}, {2, 0.25, 0, 0, 0, 1}}}};  // The last is on a null.
  const auto member = [&](std::size_t k, double cap_w) {
    return detail::Choice{0, &problem.satellites[0].links[k], {1, cap_w}};
  };
  detail::Utility utility{Objective::max_min};
  detail::BalancedCells<double> cells(problem, utility);
  CHECK(cells.throughputs({member(0, 4)})[0] == Approx(std::log2(1 + 4)).epsilon(0.08));
  // Each of two hears half of the cap as its signal, and half beside the noise.
  CHECK(cells.throughputs({member(0, 4), member(1, 4)}).minCoeff() == Approx(std::log2(1 + 2.0 / 3)).epsilon(0.03));

  utility.demands = Eigen::Vector3d(1, 1, 2);  // SNRs of x - 1 and x^2 - 1 take the whole power at x = 31.16.
  const VectorXd rates = cells.throughputs({member(0, HUGE_VAL), member(2, HUGE_VAL)});
  CHECK(distance(rates, VectorXd(std::log2(31.16) * Eigen::Vector2d(1, 2))) < 0.1);
}

TEST_CASE("a fleet's least rate is near the best that any choice of servers allows", "[fleet]") {
  FleetOptions options;
  options.objective = Objective::max_min;
  double sum = 0;
  for (const Region& region : world_regions()) {
    const FleetProblem problem = first_towns_of(region, 12, 4);
    const FleetDesign design = FleetSolver<>(options).solve(problem);
    const double least = literal_fleet_rates(problem, design)(detail::users_with_servers(design.servers)).minCoeff();
    const double part = least / best_least_rate(problem);
    CAPTURE(region.name);
    CHECK(part <= 1 + 1e-6);
    CHECK(part > 0.9);
    sum += part;
  }
  CHECK(sum / to_real(count(world_regions())) > 0.98);
}

TEST_CASE("a fleet parts the crowds among a hundred towns for their least rate", "[fleet]") {
  const FleetSnapshot now = observe_fleet(ku_band(16), Constellation(Walker{}).at(0), india_users());
  const Frame least = make_planner({"max-min"}).solve(now);
  CHECK(least.rates.minCoeff() > 3.6);  // Moves by prices alone reach 2.7.
}
