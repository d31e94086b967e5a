#pragma once

#include <leomimo/fleet/problem.hpp>
#include <leomimo/geometry/constellation.hpp>
#include <leomimo/simulation/regulations.hpp>
#include <leomimo/simulation/user.hpp>

namespace leomimo {

/// The users as a constellation sees them at one instant.
struct FleetSnapshot {
  std::vector<OrbitState> satellites;  ///< Those that cover somebody, in the order of the problem's.
  FleetProblem problem;                ///< Of all users, covered or not. There may be no satellites.

  /// Satellite s, with its array's x axis along its track over the ground.
  [[nodiscard]] Satellite satellite(Index s) const {
    detail::require_count(s, 0, detail::count(satellites) - 1, "a satellite's place in the snapshot");
    const SatelliteState& state = satellites[detail::to_size(s)].state;
    return Satellite::from_ecef(state.position_m, state.velocity_mps);
  }
};

namespace detail {

/// Users in cells of a few hundred kilometres, so that a satellite looks only at those near its horizon or within it.
class GroundIndex {
 public:
  GroundIndex(const Scenario& scenario, const std::vector<User>& users) : scenario_(scenario) {
    const double at_one_metre =
        scenario.link.gain(scenario.link.clear_sky_loss_db(1), scenario.array.size(), scenario.terminal.size());
    std::map<std::array<long, 3>, std::size_t> places;
    for (const User& user : users) {
      for_user(user, count(spots_), [&] {
        require(!user.gain_db,
                "gain_db has no meaning under several satellites, since each link has a gain of its own; use "
                "extra_loss_db");
        spots_.push_back(
            {to_ecef(user.place), north_east_down(user.place), at_one_metre * from_db(-user.extra_loss_db)});
      });
      const Eigen::Vector3d& at = spots_.back().position_m;
      highest_m_ = std::max(highest_m_, at.norm());
      const auto [place, fresh] = places.emplace(
          std::array{std::lround(at.x() / kCellM), std::lround(at.y() / kCellM), std::lround(at.z() / kCellM)},
          cells_.size());
      if (fresh) cells_.push_back({spots_.back().local.col(2), spots_.back().local.col(2).dot(at), {}});
      cells_[place->second].users.push_back(count(spots_) - 1);
    }
  }

  /// The links of the satellite in `state`, or none if it covers nobody.
  [[nodiscard]] std::vector<Link> links(const SatelliteState& state) const {
    std::vector<Index> near = near_horizon(state.position_m);
    if (near.empty()) return {};
    const Satellite satellite = Satellite::from_ecef(state.position_m, state.velocity_mps);
    const double least_down = std::cos(scenario_.max_nadir_rad);
    const double least_up = std::sin(scenario_.min_elevation_rad);
    const double exponent = scenario_.element_exponent.value_or(0);
    const auto may_cover = [&](Index k) {  // Most satellites in view cover nobody, and this needs no root.
      const std::array<double, 3> ray = from(state.position_m, spots_[to_size(k)]);
      const double down = along(satellite.axes(), 2, ray);
      return down * down >= 0.999 * least_down * least_down * (ray[0] * ray[0] + ray[1] * ray[1] + ray[2] * ray[2]);
    };
    if (std::none_of(near.begin(), near.end(), may_cover)) return {};
    std::sort(near.begin(), near.end());
    std::vector<Link> found;
    found.reserve(near.size());
    bool anybody = false;
    for (const Index k : near) {
      const Spot& spot = spots_[to_size(k)];
      std::array<double, 3> ray = from(state.position_m, spot);
      const double range_m = std::sqrt(ray[0] * ray[0] + ray[1] * ray[1] + ray[2] * ray[2]);
      for (double& entry : ray) entry *= 1 / range_m;
      const double up = along(spot.local, 2, ray);
      const double down = along(satellite.axes(), 2, ray);
      if (!(up > 0 && down > 0) || (!scenario_.element_exponent && down < least_down)) continue;
      found.push_back({k, along(satellite.axes(), 0, ray), along(satellite.axes(), 1, ray), -along(spot.local, 0, ray),
                       -along(spot.local, 1, ray),
                       spot.gain_m2 / (range_m * range_m) * (exponent == 1 ? down : std::pow(down, exponent)), range_m,
                       down >= least_down && up >= least_up});
      anybody = anybody || found.back().covered;
    }
    return anybody ? std::vector<Link>(found.begin(), found.end()) : std::vector<Link>();
  }

 private:
  static constexpr double kCellM = 400e3;

  struct Spot {
    Eigen::Vector3d position_m;
    Eigen::Matrix3d local;
    double gain_m2;  ///< Its gain times the squared range.
  };

  struct Cell {
    Eigen::Vector3d down;  ///< At its first user.
    double depth_m;        ///< That user's position along `down`.
    std::vector<Index> users;
  };

  /// The users of every cell that may see `position_m`.
  [[nodiscard]] std::vector<Index> near_horizon(const Eigen::Vector3d& position_m) const {
    // Across a cell, the ground moves by less than twice its width, and the vertical turns by that over the radius.
    const auto slack_m = [](double range_m) { return 2 * kCellM * (0.3 + range_m / 6.3e6); };
    const double most_slack_m = slack_m(position_m.norm() + highest_m_);
    std::vector<Index> near;
    for (const Cell& cell : cells_) {
      const double below_m = cell.down.dot(position_m) - cell.depth_m;
      if (below_m < most_slack_m && below_m < slack_m((position_m - spots_[to_size(cell.users[0])].position_m).norm()))
        near.insert(near.end(), cell.users.begin(), cell.users.end());
    }
    return near;
  }

  static std::array<double, 3> from(const Eigen::Vector3d& satellite_m, const Spot& spot) {
    return {spot.position_m.x() - satellite_m.x(), spot.position_m.y() - satellite_m.y(),
            spot.position_m.z() - satellite_m.z()};
  }

  static double along(const Eigen::Matrix3d& axes, Index axis, const std::array<double, 3>& ray) {
    return axes(0, axis) * ray[0] + axes(1, axis) * ray[1] + axes(2, axis) * ray[2];
  }

  const Scenario& scenario_;
  std::vector<Spot> spots_;
  std::vector<Cell> cells_;
  double highest_m_ = 0;  ///< From the Earth's centre.
};

}  // namespace detail

/// The problem of serving `users` from the satellites in `states`, under a clear sky. A terminal is level with its x
/// axis north. A user's `gain_db` is refused, and its `extra_loss_db` applies to all its links.
inline FleetSnapshot observe_fleet(const Scenario& scenario, const std::vector<OrbitState>& states,
                                   const std::vector<User>& users) {
  detail::validate_scenario(scenario);
  detail::require(scenario.propagation == Propagation::clear_sky, "a fleet needs Propagation::clear_sky");
  detail::require_count(detail::count(users), 1, limits::kUsers, "the number of users");
  const detail::GroundIndex ground(scenario, users);
  FleetSnapshot now{{},
                    {scenario.array,
                     scenario.terminal,
                     scenario.total_power_w,
                     detail::count(users),
                     Eigen::VectorXd(detail::count(users)),
                     {},
                     detail::count(scenario.protected_sites)}};
  for (Index k = 0; k < now.problem.users; ++k) now.problem.weights[k] = users[detail::to_size(k)].weight;
  Index pairs = 0;
  for (const OrbitState& state : states) {
    InterruptCheck::poll();
    detail::validate_position(state.state.position_m, "a satellite's position_m");
    std::vector<Link> links = ground.links(state.state);
    if (links.empty()) continue;
    detail::require_count(pairs += detail::count(links), 0, limits::kLinks, "the number of links in view");
    now.satellites.push_back(state);
    FleetSatellite& satellite = now.problem.satellites.emplace_back(FleetSatellite{std::move(links)});
    satellite.constraints =
        detail::constraints_with_sites(scenario, now.satellite(detail::count(now.satellites) - 1), satellite.sites);
  }
  return now;
}

}  // namespace leomimo
