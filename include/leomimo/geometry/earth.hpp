#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/core/errors.hpp>
#include <leomimo/core/units.hpp>

namespace leomimo {

/// The Earth's figure: an ellipsoid of revolution, or a sphere.
struct Earth {
  double radius_m = 6378137.0;            ///< At the equator.
  double flattening = 1 / 298.257223563;  ///< 0 for a sphere.
};

inline constexpr Earth kWgs84{};                  ///< For real places.
inline constexpr Earth kPaperEarth{6378e3, 0};    ///< The paper's sphere.
inline constexpr Earth kTr38811Earth{6371e3, 0};  ///< The sphere of 3GPP TR 38.811.

/// A place by geodetic coordinates.
struct Geodetic {
  double latitude_rad = 0;   ///< North of the equator.
  double longitude_rad = 0;  ///< East of Greenwich.
  double height_m = 0;       ///< Above the ellipsoid.
};

namespace detail {

inline void validate_earth(const Earth& earth) {
  require_positive(earth.radius_m, "earth.radius_m");
  require(earth.flattening >= 0 && earth.flattening <= 0.1, "earth.flattening must be from 0 to 0.1, but is ",
          earth.flattening);
}

inline void validate_position(const Eigen::Vector3d& position_m, const char* field) {
  require(std::isfinite(position_m.squaredNorm()) && position_m.squaredNorm() > 0, field,
          " must be finite and not the Earth's centre, but is (", position_m.x(), ", ", position_m.y(), ", ",
          position_m.z(), ")");
}

/// The radius of curvature in the prime vertical.
inline double normal_radius_m(const Earth& earth, double sine) {
  return earth.radius_m / std::sqrt(1 - earth.flattening * (2 - earth.flattening) * sine * sine);
}

/// Columns north, east and down at `place`, in Earth-centred axes.
inline Eigen::Matrix3d north_east_down(const Geodetic& place) {
  const double sin_lat = std::sin(place.latitude_rad);
  const double cos_lat = std::cos(place.latitude_rad);
  const double sin_lon = std::sin(place.longitude_rad);
  const double cos_lon = std::cos(place.longitude_rad);
  Eigen::Matrix3d axes;
  axes.col(0) = Eigen::Vector3d(-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat);
  axes.col(1) = Eigen::Vector3d(-sin_lon, cos_lon, 0);
  axes.col(2) = Eigen::Vector3d(-cos_lat * cos_lon, -cos_lat * sin_lon, -sin_lat);
  return axes;
}

}  // namespace detail

/// The Earth-centred, Earth-fixed position of `place`, in metres.
inline Eigen::Vector3d to_ecef(const Geodetic& place, const Earth& earth = kWgs84) {
  detail::validate_earth(earth);
  detail::require(std::abs(place.latitude_rad) <= kPi / 2 + 1e-12, "latitude must be within 90 degrees of 0, but is ",
                  degrees(place.latitude_rad), " degrees");
  detail::require_finite(place.longitude_rad, "longitude_rad");
  detail::require_finite(place.height_m, "height_m");
  const double sine = std::sin(place.latitude_rad);
  const double normal = detail::normal_radius_m(earth, sine);
  const double from_axis = (normal + place.height_m) * std::cos(place.latitude_rad);
  return {from_axis * std::cos(place.longitude_rad), from_axis * std::sin(place.longitude_rad),
          (normal * std::pow(1 - earth.flattening, 2) + place.height_m) * sine};
}

/// The place at an Earth-centred position. Each pass of the iteration gains more than two digits of latitude.
inline Geodetic to_geodetic(const Eigen::Vector3d& position_m, const Earth& earth = kWgs84) {
  detail::validate_earth(earth);
  detail::validate_position(position_m, "position_m");
  const double eccentricity_squared = earth.flattening * (2 - earth.flattening);
  const double from_axis = std::hypot(position_m.x(), position_m.y());
  double rise = position_m.z();
  double sine = 0;
  for (int i = 0; i < 24; ++i) {
    const double previous = sine;
    sine = rise / std::sqrt(rise * rise + from_axis * from_axis);
    rise = position_m.z() + eccentricity_squared * detail::normal_radius_m(earth, sine) * sine;
    if (sine == previous) break;
  }
  return {std::atan2(rise, from_axis), std::atan2(position_m.y(), position_m.x()),
          std::hypot(rise, from_axis) - detail::normal_radius_m(earth, sine)};
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
