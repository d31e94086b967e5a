#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/geometry/earth.hpp>

namespace leomimo {

inline constexpr double kGeostationaryRadiusM = 42164e3;  ///< From the Earth's centre.

/// By default, a dish may point at any geostationary satellite that is at least this far above its horizon.
inline constexpr double kLowestDishElevationRad = radians(10);

/// The Earth-centred position of the geostationary satellite at a longitude.
inline Eigen::Vector3d geostationary_position_m(double longitude_rad) {
  detail::require_finite(longitude_rad, "the geostationary longitude");
  return {kGeostationaryRadiusM * std::cos(longitude_rad), kGeostationaryRadiusM * std::sin(longitude_rad), 0};
}

namespace detail {

/// Between two unit vectors. Unlike the arc cosine, it is exact near 0.
inline double angle_between(const Eigen::Vector3d& a, const Eigen::Vector3d& b) {
  return 2 * std::asin(std::min((a - b).norm() / 2, 1.0));
}

/// The cosine of the difference in longitude out to which the arc is high enough above a place, or more than 1 if it
/// never is. The place is `from_axis_m` from the Earth's axis and `north_m` from the equator's plane.
inline double cosine_of_visible_arc(double from_axis_m, double north_m, double min_elevation_rad, const Earth& earth) {
  const double stretched_m = north_m / ((1 - earth.flattening) * (1 - earth.flattening));
  const double length_m = std::sqrt(from_axis_m * from_axis_m + stretched_m * stretched_m);
  // At the cosine c, a satellite is a c - b above the horizon's plane, at the squared range d - e c.
  const double a = kGeostationaryRadiusM * from_axis_m / length_m;
  const double b = (from_axis_m * from_axis_m + north_m * stretched_m) / length_m;
  const double sine = std::sin(min_elevation_rad);
  const double square_sine = sine * sine;
  const double d =
      square_sine * (kGeostationaryRadiusM * kGeostationaryRadiusM + from_axis_m * from_axis_m + north_m * north_m);
  const double e = square_sine * 2 * kGeostationaryRadiusM * from_axis_m;
  const double middle = a * b - e / 2;
  return a > 0 ? (middle + std::sqrt(std::max(middle * middle - a * a * (b * b - d), 0.0))) / (a * a) : kInfinity;
}

}  // namespace detail

/// Seen from the Earth-centred `place_m`, the least angle between `satellite_m` and any geostationary satellite that is
/// `min_elevation_rad` or more above the horizon. It is infinite where the arc is too low, as near the poles.
inline double arc_angle_above_rad(double min_elevation_rad, const Eigen::Vector3d& place_m,
                                  const Eigen::Vector3d& satellite_m, const Earth& earth = kWgs84) {
  detail::require(min_elevation_rad >= 0 && min_elevation_rad <= kPi / 2,
                  "a dish's least elevation must be from 0 to 90 degrees, but is ", degrees(min_elevation_rad));
  constexpr int kPasses = 4;  // Each gains two digits of the longitude, and the angle is stationary in that.
  const double from_axis_m = std::sqrt(place_m.x() * place_m.x() + place_m.y() * place_m.y());
  const double least_cosine = detail::cosine_of_visible_arc(from_axis_m, place_m.z(), min_elevation_rad, earth);
  detail::require(!std::isnan(from_axis_m + place_m.z()) && (satellite_m - place_m).norm() > 0,
                  "the place and the satellite must be finite, and apart");
  if (least_cosine > 1) return detail::kInfinity;
  const Eigen::Vector3d look = (satellite_m - place_m).normalized();
  const auto towards = [&](std::complex<double> way) {
    return Eigen::Vector3d(kGeostationaryRadiusM * way.real() - place_m.x(),
                           kGeostationaryRadiusM * way.imag() - place_m.y(), -place_m.z());
  };

  // Where the angle is least, the arc's point lies the way of look + (cosine / range) place.
  const std::complex<double> meridian(place_m.x() / from_axis_m, place_m.y() / from_axis_m);
  std::complex<double> way = meridian;
  double pull = 1 / towards(way).norm();
  for (int pass = 0; pass < kPasses; ++pass) {
    way = {look.x() + pull * place_m.x(), look.y() + pull * place_m.y()};
    way /= std::sqrt(way.real() * way.real() + way.imag() * way.imag()) + detail::kTiny;
    pull = towards(way).dot(look) / towards(way).squaredNorm();
  }
  if (way.real() * meridian.real() + way.imag() * meridian.imag() >= least_cosine)
    return detail::angle_between(look, towards(way).normalized());
  const std::complex<double> turn(least_cosine, std::sqrt(1 - least_cosine * least_cosine));
  return std::min(detail::angle_between(look, towards(meridian * turn).normalized()),
                  detail::angle_between(look, towards(meridian * std::conj(turn)).normalized()));
}

/// The same above kLowestDishElevationRad.
inline double arc_angle_rad(const Eigen::Vector3d& place_m, const Eigen::Vector3d& satellite_m,
                            const Earth& earth = kWgs84) {
  return arc_angle_above_rad(kLowestDishElevationRad, place_m, satellite_m, earth);
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
