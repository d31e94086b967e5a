#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/geometry/satellite.hpp>

namespace leomimo {
namespace detail {

inline void validate_elevation(double elevation_rad) {
  require(!(elevation_rad < 0), "the satellite is below the horizon: the elevation is ", degrees(elevation_rad),
          " degrees");
  require(elevation_rad <= kPi / 2 + 1e-12, "the elevation must be from 0 to 90 degrees, but is ",
          degrees(elevation_rad));
}

inline void validate_orbit_size(double altitude_m, double earth_radius_m) {
  require_positive(altitude_m, "altitude_m");
  require_positive(earth_radius_m, "earth_radius_m");
}

}  // namespace detail

/// The distance to a satellite over a sphere: sqrt(R^2 sin^2 a + h^2 + 2 h R) - R sin a.
inline double slant_range_m(double elevation_rad, double altitude_m, double earth_radius_m) {
  detail::validate_elevation(elevation_rad);
  detail::validate_orbit_size(altitude_m, earth_radius_m);
  const double up = earth_radius_m * std::sin(elevation_rad);
  return std::sqrt(up * up + altitude_m * (altitude_m + 2 * earth_radius_m)) - up;
}

/// The angle off nadir of a user who sees the satellite at `elevation_rad`: asin(R cos a / (R + h)).
inline double nadir_from_elevation(double elevation_rad, double altitude_m, double earth_radius_m) {
  detail::validate_elevation(elevation_rad);
  detail::validate_orbit_size(altitude_m, earth_radius_m);
  return std::asin(earth_radius_m * std::cos(elevation_rad) / (earth_radius_m + altitude_m));
}

/// The elevation of the satellite for a user `nadir_rad` off nadir: acos((R + h) sin n / R).
inline double elevation_from_nadir(double nadir_rad, double altitude_m, double earth_radius_m) {
  detail::validate_orbit_size(altitude_m, earth_radius_m);
  const double cosine = (1 + altitude_m / earth_radius_m) * std::sin(nadir_rad);
  detail::require(nadir_rad >= 0 && nadir_rad <= kPi / 2 && cosine <= 1, "a nadir angle of ", degrees(nadir_rad),
                  " degrees misses the Earth: the satellite would be below the horizon");
  return std::acos(cosine);
}

/// The look at the point of a sphere that lies in the direction (u, v).
inline Look look_towards(double u, double v, double altitude_m, double earth_radius_m) {
  detail::require(u * u + v * v <= 1, "(u, v) must lie in the unit disc, but is (", u, ", ", v, ")");
  const double nadir_rad = std::asin(std::hypot(u, v));
  const double elevation_rad = elevation_from_nadir(nadir_rad, altitude_m, earth_radius_m);
  return {u, v, nadir_rad, elevation_rad, slant_range_m(elevation_rad, altitude_m, earth_radius_m)};
}

/// The paper's physical angles. Both are pi / 2 at nadir.
struct AnglePair {
  double x_rad = kPi / 2;  ///< theta^x.
  double y_rad = kPi / 2;  ///< theta^y.
};

/// (u, v) = (sin theta^y cos theta^x, cos theta^y), which the paper calls the space angle pair.
inline Eigen::Vector2d to_direction(const AnglePair& angles) {
  detail::require_finite(angles.x_rad, "angles.x_rad");
  detail::require_finite(angles.y_rad, "angles.y_rad");
  return {std::sin(angles.y_rad) * std::cos(angles.x_rad), std::cos(angles.y_rad)};
}

/// The angles in [0, pi] of the direction (u, v).
inline AnglePair to_angle_pair(double u, double v) {
  detail::require(u * u + v * v <= 1 + 1e-12, "(u, v) must lie in the unit disc, but is (", u, ", ", v, ")");
  return {std::atan2(std::sqrt(std::max(1 - u * u - v * v, 0.0)), u), std::acos(std::clamp(v, -1.0, 1.0))};
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
