#pragma once

// Random mixes of the planner's features, over real towns.

#include "frames.hpp"

struct Mix {
  Scenario scenario;
  std::vector<User> users;
  Geodetic over;  ///< Where a single satellite is, or the middle of a fleet's users.
  bool fleet = false;
  Strategy strategy;

  [[nodiscard]] FleetSnapshot at(double time_s) const {
    const Observer observer(scenario, users);
    if (fleet) return observer.observe_fleet(Constellation(Walker{radians(53), 600, 30, 7, 550e3}).at(time_s));
    return observer.observe_moving({1, "", CircularOrbit::along_track(over, radians(60)).at(time_s)});
  }

  [[nodiscard]] Frame plan(const char* objective, const char* method = "best") const {
    Strategy own = strategy;
    own.objective = objective;
    own.method = method;
    return make_planner(own).solve(at(0));
  }

  [[nodiscard]] std::string name() const {
    return detail::text(fleet ? "fleet" : "one", ", ", users.size(), " users, ", scenario.array.nx, 'x',
                        scenario.array.ny, ", terminal ", scenario.terminal.nx, ", ", to_db(scenario.total_power_w),
                        " dBW, ", strategy.slots.value_or(0), " slots of ", strategy.max_beams.value_or(0), ", table ",
                        static_cast<int>(scenario.modcods), scenario.total_demand_mbps ? ", demands" : "",
                        scenario.flux_limit ? ", flux" : "", scenario.gso_limit ? ", arc" : "",
                        scenario.antenna_limit_w ? ", antennas" : "", scenario.protected_sites.empty() ? "" : ", site");
  }
};

inline constexpr std::array kObjectiveNames{"sum-rate", "proportional-fair", "max-min"};

/// One satellite or a fleet, one design or a frame, with any of the limits, a table and demands.
inline Mix draw_mix(int seed) {
  Random random = Random(25).stream("mix", seed);
  const auto one_in = [&](Index n) { return random.below(n) == 0; };
  Mix mix;
  mix.fleet = one_in(2);
  const Region& region = world_regions().at(to_size(random.below(16)));
  mix.over = {region.middle.latitude_rad, region.middle.longitude_rad, 700e3};
  const Index towns = 12 + random.below(24);
  const bool framed = !one_in(3);
  const bool has_demands = framed && one_in(3);
  for (std::size_t i = 0; i < to_size(towns); ++i) {
    mix.users.push_back(region.towns[i]);
    if (has_demands) mix.users.back().demand_mbps = random.uniform(1, 5);
  }

  Scenario& scenario = mix.scenario;
  const Index side = 6 + 2 * random.below(3);
  const Index terminal = one_in(2) ? 16 : 32;
  scenario.array = {side, side, 0.5, 0.5};
  scenario.terminal = {terminal, terminal, 0.5, 0.5};
  scenario.link.frequency_hz = 11.7e9;
  scenario.link.bandwidth_hz = 250e6;
  scenario.total_power_w = from_db(one_in(2) ? 15 : 20);
  scenario.element_exponent = 1;
  scenario.max_nadir_rad = radians(55);
  if (one_in(3)) scenario.flux_limit = {-134, -126};
  if (one_in(3)) scenario.gso_limit = {-160, 0.6};
  if (one_in(5)) scenario.antenna_limit_w = 0.5 * scenario.total_power_w / to_real(side * side);
  if (one_in(5)) scenario.protected_sites = {{"", {mix.over.latitude_rad + 0.03, mix.over.longitude_rad, 0}, -170}};
  if (has_demands) scenario.total_demand_mbps = 250 * to_real(towns) * (mix.fleet ? 1.5 : 0.6);
  if (!framed) return mix;

  scenario.modcods =
      std::array{Modcods::shannon, Modcods::shannon, Modcods::dvb_s2x, Modcods::nr_64qam}[to_size(random.below(4))];
  mix.strategy.slots = 2 << random.below(3);
  if (!one_in(4)) mix.strategy.max_beams = towns / *mix.strategy.slots + 1 + random.below(4);
  return mix;
}

/// What `frame` is worth by an objective, over the users whom both it and `other` can reach.
inline double worth_beside(const FleetSnapshot& now, Objective objective, const Frame& frame, const Frame& other) {
  std::vector<Index> users;
  for (const Index k : detail::users_with_servers(reachable_servers(frame))) {
    if (reachable_servers(other)[to_size(k)] != kNoServer) users.push_back(k);
  }
  if (users.empty()) return 0;
  return worth_of(objective, frame_throughputs(frame, now.table)(users),
                  now.demands_bps_hz.size() > 0 ? VectorXd(now.demands_bps_hz(users)) : VectorXd());
}
