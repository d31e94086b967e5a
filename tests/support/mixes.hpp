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

/// The same features far from the usual: from 2 to 100 towns that are next to each other, tiny and linear arrays,
/// grating lobes, handhelds, weights, and any SNR.
inline Mix draw_wide_mix(int seed) {
  using Counts = std::initializer_list<Index>;
  using Values = std::initializer_list<double>;
  Random random = Random(26).stream("wide", seed);
  const auto pick = [&](auto all) { return *(all.begin() + random.below(count(all))); };
  const auto chance = [&](double part) { return random.uniform() < part; };
  Mix mix;
  std::vector<User> towns = world_regions().at(to_size(random.below(16))).towns;
  const std::size_t wanted = to_size(pick(Counts{2, 3, 5, 8, 15, 15, 30, 30, 60, 100}));
  const Geodetic middle = towns[to_size(random.below(count(towns)))].place;
  const auto apart = [&](const User& town) {
    return std::hypot(town.place.latitude_rad - middle.latitude_rad,
                      (town.place.longitude_rad - middle.longitude_rad) * std::cos(middle.latitude_rad));
  };
  const auto nearby = [&] {
    return Geodetic{middle.latitude_rad + random.uniform(-0.03, 0.03),
                    middle.longitude_rad + random.uniform(-0.03, 0.03), 0};
  };
  std::stable_sort(towns.begin(), towns.end(), [&](const User& a, const User& b) { return apart(a) < apart(b); });
  towns.resize(std::min(towns.size(), wanted * to_size(pick(Counts{1, 3, 10}))));
  const bool weighted = chance(0.2);
  const double log_spread = pick(Values{1, 4});  // Of the demands.
  while (mix.users.size() < wanted && !towns.empty()) {
    const auto town = towns.begin() + random.below(count(towns));
    mix.users.push_back(*town);
    towns.erase(town);
    if (weighted) mix.users.back().weight = random.uniform(0.3, 3);
  }
  const Index users = count(mix.users);
  mix.fleet = chance(0.4) && users <= 60;
  mix.over = nearby();
  mix.over.height_m = pick(Values{550e3, 1000e3, 1500e3});

  Scenario& scenario = mix.scenario;
  scenario.array = pick(std::initializer_list<Upa>{
      {2, 2}, {4, 4}, {6, 6}, {8, 8}, {8, 8}, {12, 12}, {12, 12}, {16, 16}, {1, 32}, {24, 4}});
  scenario.array.dx = scenario.array.dy = pick(Values{0.5, 0.5, 0.5, 0.6, 1});
  const Index terminal = pick(Counts{1, 6, 16, 32, 32});
  const bool in_ku_band = terminal > 6;
  scenario.terminal = {terminal, terminal, 0.5, 0.5};
  scenario.max_nadir_rad = radians(pick(Values{45, 50, 55}));
  scenario.element_exponent = 1;
  scenario.link.frequency_hz = in_ku_band ? 11.7e9 : 2e9;
  scenario.link.bandwidth_hz = in_ku_band ? 250e6 : 20e6;
  scenario.total_power_w = from_db(pick(Values{5, 15, 20, 30}));
  if (chance(0.3)) {
    const double high_db = pick(Values{-135, -128, -120});
    scenario.flux_limit = {high_db - pick(Values{0, 10}), high_db};
  }
  if (chance(0.3) && in_ku_band) scenario.gso_limit = {pick(Values{-150, -160, -170}), 0.6};
  if (chance(0.12))
    scenario.antenna_limit_w = scenario.total_power_w / to_real(scenario.array.size()) * pick(Values{0.5, 1});
  for (Index sites = chance(0.15) ? pick(Counts{1, 4}) : 0; sites > 0; --sites)
    scenario.protected_sites.push_back({"", nearby(), pick(Values{-150, -170, -200})});
  if (!chance(0.7)) return mix;

  mix.strategy.slots = users < 60 ? pick(Counts{1, 2, 3, 4, 8, 16}) : pick(Counts{1, 2, 4, 8});
  if (chance(0.7)) mix.strategy.max_beams = users / *mix.strategy.slots + 1 + pick(Counts{0, 1, 4});
  if (chance(0.35))
    scenario.modcods = pick(std::array{Modcods::dvb_s2, Modcods::dvb_s2x, Modcods::nr_64qam, Modcods::nr_low_se});
  if (chance(0.3)) {
    for (User& user : mix.users) user.demand_mbps = std::exp(random.uniform(0, log_spread));
    scenario.total_demand_mbps = scenario.link.bandwidth_hz / 1e6 * to_real(users) * pick(Values{0.05, 0.2, 1});
  }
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
                  now.demands_bps_hz.size() > 0 ? VectorXd(now.demands_bps_hz(users)) : VectorXd(),
                  now.problem.weights.size() > 0 ? VectorXd(now.problem.weights(users)) : VectorXd());
}
