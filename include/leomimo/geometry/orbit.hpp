#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/geometry/sphere.hpp>

namespace leomimo {

inline constexpr double kEarthGravityM3ps2 = 3.986004418e14;  ///< GM of WGS-84.
inline constexpr double kEarthRotationRadps = 7.292115e-5;    ///< Of WGS-84.

/// The speed of a circular orbit at `radius_m` from the Earth's centre.
inline double orbital_speed_mps(double radius_m) {
  detail::require_positive(radius_m, "radius_m");
  return std::sqrt(kEarthGravityM3ps2 / radius_m);
}

/// TR 38.811's largest satellite Doppler shift at an elevation, f (v / c) R cos a / (R + h): for a terminal at rest in
/// the plane of a circular orbit, without the Earth's rotation. Within 100 km of the geostationary height it is 0.
inline double max_doppler_hz(double frequency_hz, double elevation_rad, double altitude_m,
                             double earth_radius_m = kTr38811Earth.radius_m) {
  detail::require_positive(frequency_hz, "frequency_hz");
  const double along_track = std::sin(nadir_from_elevation(elevation_rad, altitude_m, earth_radius_m));
  if (std::abs(altitude_m - 35786e3) <= 100e3) return 0;
  return frequency_hz * orbital_speed_mps(earth_radius_m + altitude_m) / kSpeedOfLightMps * along_track;
}

/// A satellite's position and velocity in Earth-centred, Earth-fixed axes.
struct SatelliteState {
  double time_s = 0;                                       ///< On any clock.
  Eigen::Vector3d position_m = Eigen::Vector3d::Zero();    ///< From the Earth's centre.
  Eigen::Vector3d velocity_mps = Eigen::Vector3d::Zero();  ///< Relative to the turning Earth.
};

/// The Doppler shift for a user at rest at the Earth-centred `user_m`: positive while the satellite approaches.
inline double doppler_hz(double frequency_hz, const SatelliteState& satellite, const Eigen::Vector3d& user_m) {
  detail::require_positive(frequency_hz, "frequency_hz");
  detail::require_positive((user_m - satellite.position_m).norm(), "the range");
  detail::require_finite(satellite.velocity_mps.norm(), "velocity_mps");
  return frequency_hz / kSpeedOfLightMps * satellite.velocity_mps.dot((user_m - satellite.position_m).normalized());
}

/// A circular orbit over the turning Earth.
class CircularOrbit {
 public:
  /// At time 0 the satellite is at `start`, flying `heading_rad` clockwise from north as seen from the stars.
  explicit CircularOrbit(const Geodetic& start, double heading_rad = 0, const Earth& earth = kWgs84)
      : start_m_(to_ecef(start, earth)) {
    detail::require_positive(start.height_m, "the satellite's height_m");
    detail::require_finite(heading_rad, "heading_rad");
    const double geocentric_rad = std::atan2(start_m_.z(), std::hypot(start_m_.x(), start_m_.y()));
    const Eigen::Matrix3d local = detail::north_east_down({geocentric_rad, start.longitude_rad, 0});
    ahead_m_ = start_m_.norm() * (std::cos(heading_rad) * local.col(0) + std::sin(heading_rad) * local.col(1));
    rate_radps_ = orbital_speed_mps(start_m_.norm()) / start_m_.norm();
  }

  /// The orbit whose track over the turning Earth, and so the array's x axis, has `heading_rad` at time 0.
  /// From about the geostationary height up the Earth outruns the satellite, and most headings throw.
  static CircularOrbit along_track(const Geodetic& start, double heading_rad = 0, const Earth& earth = kWgs84) {
    const Eigen::Vector3d at = CircularOrbit(start, heading_rad, earth).start_m_;
    const double from_axis_m = std::hypot(at.x(), at.y());
    const double tilt_rad = start.latitude_rad - std::atan2(at.z(), from_axis_m);
    const Eigen::Vector2d track =
        Eigen::Vector2d(std::cos(heading_rad) / std::cos(tilt_rad), std::sin(heading_rad)).normalized();
    const double spin_mps = kEarthRotationRadps * from_axis_m;
    const double ground_mps =
        std::sqrt(kEarthGravityM3ps2 / at.norm() - std::pow(spin_mps * track.x(), 2)) - spin_mps * track.y();
    detail::require(ground_mps > 1, "no circular orbit at this height has a track heading ", degrees(heading_rad),
                    " degrees");
    return CircularOrbit(start, std::atan2(ground_mps * track.y() + spin_mps, ground_mps * track.x()), earth);
  }

  /// The time of one revolution.
  [[nodiscard]] double period_s() const { return 2 * kPi / rate_radps_; }

  /// The state at `time_s`.
  [[nodiscard]] SatelliteState at(double time_s) const {
    detail::require_finite(time_s, "time_s");
    const std::complex<double> flown = std::polar(1.0, rate_radps_ * time_s);
    const auto earth_fixed = [turn = std::polar(1.0, -kEarthRotationRadps * time_s)](const Eigen::Vector3d& x) {
      const std::complex<double> level = turn * std::complex<double>(x.x(), x.y());
      return Eigen::Vector3d(level.real(), level.imag(), x.z());
    };
    const Eigen::Vector3d position = earth_fixed(flown.real() * start_m_ + flown.imag() * ahead_m_);
    const Eigen::Vector3d velocity = earth_fixed(rate_radps_ * (flown.real() * ahead_m_ - flown.imag() * start_m_));
    return {time_s, position, velocity - kEarthRotationRadps * Eigen::Vector3d(-position.y(), position.x(), 0)};
  }

 private:
  Eigen::Vector3d start_m_;
  Eigen::Vector3d ahead_m_;  ///< Where it is a quarter of a revolution later.
  double rate_radps_;
};

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
