#pragma once

#include <leomimo/core/hide_macros.inc>

#include <algorithm>
#include <leomimo/geometry/earth.hpp>

namespace leomimo {

/// A user as the satellite sees it.
struct Look {
  double u = 0;              ///< Direction cosine along the array's x axis, the heading.
  double v = 0;              ///< Direction cosine along its y axis, to the right of the heading.
  double nadir_rad = 0;      ///< Angle from the array's boresight.
  double elevation_rad = 0;  ///< Of the satellite above the user's horizon; negative below it.
  double range_m = 0;        ///< Distance between the two.

  /// Within the largest nadir angle and above the horizon. The far side of the Earth passes the first test alone.
  [[nodiscard]] bool covered(double max_nadir_rad) const { return nadir_rad <= max_nadir_rad && elevation_rad > 0; }
};

/// A satellite whose array looks straight down, along the ellipsoid's normal.
class Satellite {
 public:
  /// Above `place`, with its x axis `heading_rad` clockwise from north.
  explicit Satellite(const Geodetic& place, double heading_rad = 0, const Earth& earth = kWgs84)
      : earth_(earth), position_m_(to_ecef(place, earth)) {
    detail::require_positive(place.height_m, "the satellite's height_m");
    detail::require_finite(heading_rad, "heading_rad");
    const Eigen::Matrix3d local = detail::north_east_down(place);
    axes_.col(0) = std::cos(heading_rad) * local.col(0) + std::sin(heading_rad) * local.col(1);
    axes_.col(1) = std::cos(heading_rad) * local.col(1) - std::sin(heading_rad) * local.col(0);
    axes_.col(2) = local.col(2);
  }

  /// At an Earth-centred position, heading along the level part of `velocity_mps`, or north if it has none.
  static Satellite from_ecef(const Eigen::Vector3d& position_m,
                             const Eigen::Vector3d& velocity_mps = Eigen::Vector3d::Zero(),
                             const Earth& earth = kWgs84) {
    detail::require_finite(velocity_mps.norm(), "velocity_mps");
    const Geodetic place = to_geodetic(position_m, earth);
    const Eigen::Matrix3d local = detail::north_east_down(place);
    const double north = local.col(0).dot(velocity_mps);
    const double east = local.col(1).dot(velocity_mps);
    return Satellite(place, std::hypot(north, east) > 1e-6 ? std::atan2(east, north) : 0, earth);
  }

  /// The look at a user given by geodetic coordinates.
  [[nodiscard]] Look look_at(const Geodetic& user) const { return look(to_ecef(user, earth_), user); }

  /// The look at a user given by its Earth-centred position.
  [[nodiscard]] Look look_at_ecef(const Eigen::Vector3d& user_m) const {
    return look(user_m, to_geodetic(user_m, earth_));
  }

  /// Where a direction meets the ground.
  struct Ground {
    Eigen::Vector3d position_m;  ///< Earth-centred.
    double range_m;              ///< From the satellite.
    double elevation_rad;        ///< Of the satellite there.
  };

  /// The ground in the direction (u, v). Past the Earth's limb it is a point as far away as the limb, at elevation 0.
  [[nodiscard]] Ground ground_towards(double u, double v) const {
    const double down = std::sqrt(std::max(1 - u * u - v * v, 0.0));
    const double stretch = 1 / ((1 - earth_.flattening) * (1 - earth_.flattening));  // Makes the Earth a sphere.
    Eigen::Vector3d ray;
    for (Index i = 0; i < 3; ++i) ray[i] = axes_(i, 0) * u + axes_(i, 1) * v + axes_(i, 2) * down;
    const auto inner = [&](const Eigen::Vector3d& a, const Eigen::Vector3d& b) {
      return a.x() * b.x() + a.y() * b.y() + stretch * a.z() * b.z();
    };
    const double along = -inner(position_m_, ray);
    const double outside = inner(position_m_, position_m_) - earth_.radius_m * earth_.radius_m;
    const double root = std::sqrt(std::max(along * along - inner(ray, ray) * outside, 0.0));
    const double range_m = root > 0 && along > 0 ? outside / (along + root) : std::sqrt(outside / inner(ray, ray));
    const Eigen::Vector3d at = position_m_ + range_m * ray;
    return {
        at, range_m,
        std::asin(std::min(root / std::sqrt(at.x() * at.x() + at.y() * at.y() + std::pow(stretch * at.z(), 2)), 1.0))};
  }

  /// The radius in (u, v) of a disc that holds the whole Earth, with a little to spare where it is not a sphere.
  [[nodiscard]] double limb_radius() const {
    return std::min(earth_.radius_m / position_m_.norm() + earth_.flattening, 1.0);
  }

  /// Its array's x, y and boresight as columns, in Earth-centred axes.
  [[nodiscard]] const Eigen::Matrix3d& axes() const { return axes_; }

  /// The Earth that it flies over.
  [[nodiscard]] const Earth& earth() const { return earth_; }

  /// The satellite's Earth-centred position.
  [[nodiscard]] const Eigen::Vector3d& position_m() const { return position_m_; }

 private:
  [[nodiscard]] Look look(const Eigen::Vector3d& user_m, const Geodetic& user) const {
    const double range_m = (user_m - position_m_).norm();
    detail::require(range_m > 0, "the user is at the satellite's own position");
    const Eigen::Vector3d ray = (user_m - position_m_) / range_m;
    const Eigen::Matrix3d local = detail::north_east_down(user);
    const double u = axes_.col(0).dot(ray);
    const double v = axes_.col(1).dot(ray);
    const double level = std::hypot(local.col(0).dot(ray), local.col(1).dot(ray));
    return {u, v, std::atan2(std::hypot(u, v), axes_.col(2).dot(ray)), std::atan2(local.col(2).dot(ray), level),
            range_m};
  }

  Earth earth_;
  Eigen::Vector3d position_m_;
  Eigen::Matrix3d axes_;
};

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
