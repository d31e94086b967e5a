#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/channel/fading.hpp>
#include <leomimo/geometry/constellation.hpp>
#include <leomimo/simulation/detail/ground_index.hpp>
#include <leomimo/simulation/pose.hpp>
#include <leomimo/simulation/regulations.hpp>

namespace leomimo {

/// The users as any number of satellites see them at one instant. One satellite is a fleet of one.
struct FleetSnapshot {
  std::vector<OrbitState> satellites;    ///< Those that cover somebody, in the order of the problem's.
  FleetProblem problem;                  ///< Of all users, covered or not. There may be no satellites.
  std::optional<Satellite> lone{};       ///< The satellite, if it was observed by itself and not in a constellation.
  std::vector<ntn::LargeScale> drawn{};  ///< What was drawn for its covered users. Empty under a clear sky.
  std::optional<Fading> fading{};        ///< Theirs, for the ergodic methods.
  Eigen::VectorXd demands_bps_hz{};      ///< Each user's, scaled to the scenario's total. Empty if they have none.
  ModcodTable table{};                   ///< The scenario's.
  std::optional<ArcLimit> arc{};         ///< Its limit for geostationary dishes, which the satellites' masks hold.

  /// Satellite s. In a constellation, its array's x axis is along its track over the ground.
  [[nodiscard]] Satellite satellite(Index s) const {
    detail::require_count(s, 0, detail::count(satellites) - 1, "a satellite's place in the snapshot");
    const SatelliteState& state = satellites[detail::to_size(s)].state;
    return lone ? *lone : Satellite::from_ecef(state.position_m, state.velocity_mps);
  }
};

/// The catalogue number of each of `servers`, or kNoServer.
inline std::vector<std::int64_t> catalogue_numbers(const FleetSnapshot& snapshot, const std::vector<Index>& servers) {
  std::vector<std::int64_t> numbers;
  numbers.reserve(servers.size());
  for (const Index s : servers) {
    detail::require_count(s, kNoServer, detail::count(snapshot.satellites) - 1, "a server's place in the snapshot");
    numbers.push_back(s == kNoServer ? kNoServer : snapshot.satellites[detail::to_size(s)].satellite);
  }
  return numbers;
}

namespace detail {

/// Throws unless the parts of `now` belong together, as they do in one from an Observer.
inline void validate_snapshot(const FleetSnapshot& now) {
  const FleetProblem& problem = now.problem;
  require(now.demands_bps_hz.size() == 0 || now.demands_bps_hz.size() == problem.users,
          "the snapshot must have a demand for each user, or none");
  validate_links(problem);
  if (!now.lone) return;
  require(problem.satellites.size() <= 1, "the snapshot is of a lone satellite, but has ", problem.satellites.size());
  for (const FleetSatellite& satellite : problem.satellites) {
    for (const Link& link : satellite.links)
      require(link.covered, "a lone satellite must list only the users that it covers, but has user ", link.user);
  }
}

inline void validate_orbits(const FleetSnapshot& now) {
  require(now.satellites.size() == now.problem.satellites.size(), "the snapshot must have an orbit for each satellite");
}

}  // namespace detail

/// Turns places and orbits into links and limits. It prepares the users once, for any number of instants.
class Observer {
 public:
  /// A constellation always flies over WGS-84.
  Observer(Scenario scenario, std::vector<User> users, const Earth& earth = kWgs84)
      : scenario_(validated(std::move(scenario))), users_(std::move(users)), ground_(scenario_, users_, earth) {
    validate_stations(scenario_, earth);
    const bool any =
        std::any_of(users_.begin(), users_.end(), [](const User& own) { return own.demand_mbps.has_value(); });
    detail::require(any || !scenario_.total_demand_mbps,
                    "total_demand_mbps scales the users' demands, but they have none");
    demands_mbps_.resize(any ? detail::count(users_) : 0);
    for (Index k = 0; k < demands_mbps_.size(); ++k) {
      detail::for_user(user(k), k, [&] {
        detail::require(user(k).demand_mbps.has_value(), "demand_mbps is missing, and other users have one");
      });
      demands_mbps_[k] = *user(k).demand_mbps;
    }
  }

  /// Gives a lone satellite's users their fading: `draw` is called whenever it covers somebody.
  void set_fading(std::function<Fading(const Snapshot&)> draw) { draw_fading_ = std::move(draw); }

  /// A constellation, under a clear sky. A terminal is level with its x axis north. A user's `gain_db` is refused, and
  /// its `extra_loss_db` applies to all its links.
  [[nodiscard]] FleetSnapshot observe_fleet(const std::vector<OrbitState>& states) const {
    detail::require(scenario_.propagation == Propagation::clear_sky, "a fleet needs Propagation::clear_sky");
    detail::require_count(detail::count(users_), 1, limits::kUsers, "the number of users");
    for (Index k = 0; k < detail::count(users_); ++k) {
      detail::for_user(user(k), k, [&] {
        detail::require(!user(k).gain_db,
                        "gain_db has no meaning under several satellites, since each link has a gain of its own; use "
                        "extra_loss_db");
      });
    }
    FleetSnapshot now = empty_sky();
    Index pairs = 0;
    for (const OrbitState& orbit : states) {
      InterruptCheck::poll();
      detail::validate_position(orbit.state.position_m, "a satellite's position_m");
      std::vector<Index> nearby = ground_.near_horizon(orbit.state.position_m);
      if (nearby.empty()) continue;
      pairs +=
          add(orbit, Satellite::from_ecef(orbit.state.position_m, orbit.state.velocity_mps), std::move(nearby), now);
      detail::require_count(pairs, 0, limits::kLinks, "the number of links in view");
    }
    scale_demands(now);
    return now;
  }

  /// One `satellite` by itself, which is in `orbit` if it moves. `random` matters unless the sky is clear. Geographic
  /// latitude stands in for magnetic, and each terminal's x axis points at the satellite.
  [[nodiscard]] FleetSnapshot observe_lone(const Satellite& satellite, const Random& random = Random(0),
                                           const std::optional<OrbitState>& orbit = {}) const {
    FleetSnapshot now = empty_sky();
    now.lone = satellite;
    const OrbitState still{0, "", {0, satellite.position_m(), Eigen::Vector3d::Zero()}};
    if (add(orbit.value_or(still), satellite, ground_.near_horizon(satellite.position_m()), now) == 0) return now;
    std::vector<Link>& links = now.problem.satellites[0].links;
    links.erase(std::remove_if(links.begin(), links.end(), [](const Link& link) { return !link.covered; }),
                links.end());
    detail::require_count(detail::count(links), 0, limits::kUsers, "the number of covered users");
    if (scenario_.propagation != Propagation::clear_sky) draw_gains(random, now);
    for (Link& link : links) {
      if (const User& own = user(link.user); own.gain_db)
        link.gain = from_db(*own.gain_db) * from_db(-own.extra_loss_db);
    }
    scale_demands(now);
    if (draw_fading_) now.fading = draw_fading_(lone_snapshot(now));
    return now;
  }

  /// The same for a satellite in `orbit`, with its array's x axis along its track.
  [[nodiscard]] FleetSnapshot observe_moving(const OrbitState& orbit) const {
    detail::with_clear_sky(scenario_);
    return observe_lone(Satellite::from_ecef(orbit.state.position_m, orbit.state.velocity_mps), Random(0), orbit);
  }

  /// A lone satellite's view in full, with its look at every user.
  [[nodiscard]] Snapshot lone_snapshot(const FleetSnapshot& now) const {
    detail::require(now.lone.has_value() && now.problem.users == detail::count(users_),
                    "the snapshot must be of a lone satellite over these users");
    detail::validate_snapshot(now);
    Snapshot snapshot{{}, {}, {}, {}, now.drawn};
    snapshot.problem = detail::covered_problem(now.problem, snapshot.covered);
    for (const User& own : users_) snapshot.looks.push_back(now.lone->look_at(own.place));
    for (const Index k : snapshot.covered) {
      const Look& look = snapshot.looks[detail::to_size(k)];
      const Geodetic& place = user(k).place;
      snapshot.terminals.push_back(
          {look.elevation_rad, 0, look.range_m, place.latitude_rad, to_ecef(place), place.height_m});
    }
    return snapshot;
  }

 private:
  static Scenario validated(Scenario scenario) {
    detail::validate_scenario(scenario);
    return scenario;
  }

  [[nodiscard]] const User& user(Index k) const { return users_[detail::to_size(k)]; }

  [[nodiscard]] FleetSnapshot empty_sky() const {
    const Index users = detail::count(users_);
    FleetSnapshot now{{},
                      {scenario_.array,
                       scenario_.terminal,
                       scenario_.total_power_w,
                       users,
                       Eigen::VectorXd(users),
                       {},
                       detail::count_site_limits(scenario_),
                       scenario_.element_positions}};
    for (Index k = 0; k < users; ++k) now.problem.weights[k] = user(k).weight;
    now.demands_bps_hz = demands_mbps_ / scenario_.to_mbps(1);
    now.table = scenario_.table();
    if (scenario_.gso_limit) now.arc = detail::to_arc_limit(scenario_, *scenario_.gso_limit);
    return now;
  }

  void scale_demands(FleetSnapshot& now) const {
    if (!scenario_.total_demand_mbps) return;
    Eigen::VectorXd covered_mbps = Eigen::VectorXd::Zero(demands_mbps_.size());
    for (const FleetSatellite& satellite : now.problem.satellites) {
      for (const Link& link : satellite.links) {
        if (link.covered) covered_mbps[link.user] = demands_mbps_[link.user];
      }
    }
    if (covered_mbps.sum() > 0) now.demands_bps_hz *= *scenario_.total_demand_mbps / covered_mbps.sum();
  }

  /// Adds `satellite` with its links and limits if it covers any of the `nearby` users. Returns the number of links.
  Index add(const OrbitState& orbit, const Satellite& satellite, std::vector<Index> nearby, FleetSnapshot& now) const {
    std::vector<Link> links = ground_.links(scenario_, satellite, std::move(nearby));
    if (links.empty()) return 0;
    now.satellites.push_back(orbit);
    FleetSatellite& added = now.problem.satellites.emplace_back(FleetSatellite{std::move(links)});
    added.constraints = detail::constraints_with_sites(scenario_, satellite, added.sites);
    return detail::count(added.links);
  }

  /// Replaces a lone satellite's clear-sky gains by those of the scenario's model.
  void draw_gains(const Random& random, FleetSnapshot& now) const {
    Snapshot snapshot = lone_snapshot(now);
    detail::pose_problem(scenario_, random, snapshot);
    Index column = 0;
    for (Link& link : now.problem.satellites[0].links)
      link.gain = snapshot.problem.gains[column++] * from_db(-user(link.user).extra_loss_db);
    now.drawn = std::move(snapshot.links);
  }

  Scenario scenario_;
  std::vector<User> users_;
  detail::GroundIndex ground_;
  Eigen::VectorXd demands_mbps_;
  std::function<Fading(const Snapshot&)> draw_fading_;
};

/// The problem of serving `users` from the satellites in `states`; see Observer::observe_fleet.
inline FleetSnapshot observe_fleet(const Scenario& scenario, const std::vector<OrbitState>& states,
                                   const std::vector<User>& users) {
  return Observer(scenario, users).observe_fleet(states);
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
