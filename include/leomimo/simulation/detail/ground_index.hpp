#pragma once

#include <leomimo/fleet/problem.hpp>
#include <leomimo/simulation/scenario.hpp>
#include <leomimo/simulation/user.hpp>
#include <map>

namespace leomimo::detail {

/// Users in cells of a few hundred kilometres, so that a satellite looks only at those near its horizon or within it.
class GroundIndex {
 public:
  GroundIndex(const Scenario& scenario, const std::vector<User>& users, const Earth& earth)
      : earth_radius_m_(earth.radius_m) {
    const double at_one_metre = scenario.nadir_gain(scenario.link.clear_sky_loss_db(1));
    std::map<std::array<long, 3>, std::size_t> places;
    for (const User& user : users) {
      for_user(user, count(spots_), [&] {
        spots_.push_back({user.place, to_ecef(user.place, earth), north_east_down(user.place),
                          at_one_metre * from_db(-user.extra_loss_db)});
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

  /// The users of every cell that may see `position_m`.
  [[nodiscard]] std::vector<Index> near_horizon(const Eigen::Vector3d& position_m) const {
    // Across a cell the ground moves by less than twice its width, and the vertical turns by that over the radius.
    const auto slack_m = [&](double range_m) { return 2 * kCellM * (5 * kCellM + range_m) / earth_radius_m_; };
    const double most_slack_m = slack_m(position_m.norm() + highest_m_);
    std::vector<Index> nearby;
    for (const Cell& cell : cells_) {
      const double below_m = cell.down.dot(position_m) - cell.depth_m;
      if (below_m < most_slack_m && below_m < slack_m((position_m - spots_[to_size(cell.users[0])].position_m).norm()))
        nearby.insert(nearby.end(), cell.users.begin(), cell.users.end());
    }
    return nearby;
  }

  /// The links of `satellite` to those of the `nearby` users who hear it, under a clear sky. None if it covers nobody.
  [[nodiscard]] std::vector<Link> links(const Scenario& scenario, const Satellite& satellite,
                                        std::vector<Index> nearby) const {
    constexpr double kAtTheEdge =
        1e-12;  // In a cosine. Within it, rounding decides, and Scenario::serves has the word.
    const double least_down = std::cos(scenario.max_nadir_rad);
    const double least_up = std::sin(scenario.min_elevation_rad);
    const auto may_cover = [&](Index k) {  // Most satellites in view cover nobody, and this needs no root.
      const Ray ray = from(satellite, spots_[to_size(k)]);
      const double down = along(satellite.axes(), 2, ray);
      return down * down >= (least_down * least_down - kAtTheEdge) * squared_length(ray);
    };
    if (std::none_of(nearby.begin(), nearby.end(), may_cover)) return {};
    std::sort(nearby.begin(), nearby.end());
    std::vector<Link> found;
    found.reserve(nearby.size());
    bool anybody = false;
    for (const Index k : nearby) {
      const Spot& spot = spots_[to_size(k)];
      Ray ray = from(satellite, spot);
      const double range_m = std::sqrt(squared_length(ray));
      require_of_user(range_m > 0, "", k, " is at the satellite's own position");
      for (double& entry : ray) entry *= 1 / range_m;
      const double up = along(spot.local, 2, ray);
      const double down = along(satellite.axes(), 2, ray);
      const double inside = std::min(down - least_down, up - least_up);
      const bool covered = std::abs(inside) < kAtTheEdge ? scenario.serves(satellite.look_at(spot.place)) : inside > 0;
      if (!covered && (!(up > 0 && down > 0) || (scenario.has_ideal_element() && down < least_down))) continue;
      const double element = element_towards(scenario, down);
      found.push_back({k, along(satellite.axes(), 0, ray), along(satellite.axes(), 1, ray), -along(spot.local, 0, ray),
                       -along(spot.local, 1, ray), spot.gain_m2 / (range_m * range_m) * element, range_m, covered});
      anybody = anybody || covered;
    }
    return anybody ? std::vector<Link>(found.begin(), found.end()) : std::vector<Link>();
  }

 private:
  static constexpr double kCellM = 400e3;  ///< A small part of a low satellite's horizon.
  using Ray = std::array<double, 3>;       ///< At -O2, plain numbers are faster here than Eigen's vectors.

  struct Spot {
    Geodetic place;
    Eigen::Vector3d position_m;
    Eigen::Matrix3d local;
    double gain_m2;  ///< Its gain times the squared range.
  };

  struct Cell {
    Eigen::Vector3d down;  ///< At its first user.
    double depth_m;        ///< That user's position along `down`.
    std::vector<Index> users;
  };

  /// Scenario::element_pattern() within the element's reach, from the cosine of the nadir angle.
  static double element_towards(const Scenario& scenario, double down) {
    if (!scenario.measured_element.empty())
      return scenario.measured_element.relative_gain(std::acos(std::min(down, 1.0)));
    const double exponent = scenario.element_exponent.value_or(0);
    return exponent == 0 ? 1 : (exponent == 1 ? down : std::pow(down, exponent));
  }

  static Ray from(const Satellite& satellite, const Spot& spot) {
    const Eigen::Vector3d& origin = satellite.position_m();
    return {spot.position_m.x() - origin.x(), spot.position_m.y() - origin.y(), spot.position_m.z() - origin.z()};
  }
  static double squared_length(const Ray& ray) { return ray[0] * ray[0] + ray[1] * ray[1] + ray[2] * ray[2]; }
  static double along(const Eigen::Matrix3d& axes, Index axis, const Ray& ray) {
    return axes(0, axis) * ray[0] + axes(1, axis) * ray[1] + axes(2, axis) * ray[2];
  }

  std::vector<Spot> spots_;
  std::vector<Cell> cells_;
  double earth_radius_m_;
  double highest_m_ = 0;  ///< From the Earth's centre.
};

}  // namespace leomimo::detail
