#pragma once

#include <leomimo/core/hide_macros.inc>

#include <functional>
#include <leomimo/channel/multipath.hpp>
#include <leomimo/channel/ntn/rays.hpp>

namespace leomimo {
namespace ntn {

/// An element's (theta, phi) field towards a zenith and an azimuth, both in radians.
using FieldPattern = std::function<std::array<std::complex<double>, 2>(double, double)>;

/// One end of a link, in the terminal's axes (z up).
struct Antennas {
  Eigen::Matrix3Xd positions_m = Eigen::Matrix3Xd::Zero(3, 1);  ///< A column per element, from the array's origin.
  Eigen::Vector3d velocity_mps = Eigen::Vector3d::Zero();       ///< Of the whole array.
  FieldPattern field;                                           ///< Of every element. Empty is isotropic, along theta.
};

/// A drawn link.
struct Link {
  double frequency_hz = 2e9;  ///< The carrier.
  double range_m = 600e3;     ///< Sets the direct ray's phase.
  double loss_db = 0;         ///< See PathLoss::total_db().
  std::vector<Ray> rays;      ///< From draw_rays() or draw_cdl().
};

/// The rays that share a delay.
struct Tap {
  double delay_s = 0;       ///< After the direct path.
  Eigen::MatrixXcd matrix;  ///< Terminal elements by satellite elements. The uplink's is its transpose.
};

}  // namespace ntn

namespace detail {

inline Eigen::Vector3d unit_vector(double zenith_rad, double azimuth_rad) {
  return {std::sin(zenith_rad) * std::cos(azimuth_rad), std::sin(zenith_rad) * std::sin(azimuth_rad),
          std::cos(zenith_rad)};
}

inline void validate_link(const ntn::Link& link) {
  require_positive(link.frequency_hz, "frequency_hz");
  require_non_negative(link.range_m, "range_m");
  require_finite(link.loss_db, "loss_db");
  for (const ntn::Ray& ray : link.rays) require_non_negative(ray.power, "a ray's power");
}

/// sqrt(power / loss) F_terminal^T B F_satellite, and for the direct ray the phase of the range.
inline std::complex<double> ray_gain(const ntn::Link& link, const ntn::Ray& ray, const ntn::FieldPattern& terminal,
                                     const ntn::FieldPattern& satellite) {
  using Field = std::array<std::complex<double>, 2>;
  const Field in = terminal ? terminal(ray.angles.zoa_rad, ray.angles.aoa_rad) : Field{1, 0};
  const Field out = satellite ? satellite(ray.angles.zod_rad, ray.angles.aod_rad) : Field{1, 0};
  const ntn::Polarization& b = ray.polarization;
  const double turns = ray.direct ? std::remainder(link.range_m * link.frequency_hz / kSpeedOfLightMps, 1) : 0;
  return (in[0] * (b[0] * out[0] + b[1] * out[1]) + in[1] * (b[2] * out[0] + b[3] * out[1])) *
         std::polar(std::sqrt(ray.power * from_db(-link.loss_db)), -2 * kPi * turns);
}

/// exp(j k r . (p + v t)) for each element.
inline Eigen::VectorXcd element_phases(const ntn::Antennas& end, const Eigen::Vector3d& wave_vector, double time_s) {
  const double moved = wave_vector.dot(end.velocity_mps) * time_s;
  Eigen::VectorXcd phases(end.positions_m.cols());
  for (Index i = 0; i < phases.size(); ++i) {
    const double phase = wave_vector.dot(end.positions_m.col(i)) + moved;
    require_finite(phase, "every element's position, the velocity and the time");
    phases[i] = std::polar(1.0, phase);
  }
  return phases;
}

}  // namespace detail

namespace ntn {

/// The standard's H(t, tau) as taps in order of delay. Angles and Doppler shifts are those of time 0, so over more than
/// a few slots, draw on the new geometry.
inline std::vector<Tap> impulse_response(const Link& link, const Antennas& terminal, const Antennas& satellite,
                                         double time_s) {
  detail::validate_link(link);
  const double wavenumber = 2 * kPi * link.frequency_hz / kSpeedOfLightMps;
  std::vector<Tap> taps;
  for (const Ray& ray : link.rays) {
    const Angles& to = ray.angles;
    const Eigen::VectorXcd arrival =
        detail::element_phases(terminal, wavenumber * detail::unit_vector(to.zoa_rad, to.aoa_rad), time_s) *
        detail::ray_gain(link, ray, terminal.field, satellite.field);
    const Eigen::VectorXcd departure =
        detail::element_phases(satellite, wavenumber * detail::unit_vector(to.zod_rad, to.aod_rad), time_s);
    auto tap = std::find_if(taps.begin(), taps.end(), [&](const Tap& other) { return other.delay_s >= ray.delay_s; });
    if (tap == taps.end() || tap->delay_s > ray.delay_s) {
      tap = taps.insert(tap, {ray.delay_s, Eigen::MatrixXcd::Zero(arrival.size(), departure.size())});
    }
    for (Index j = 0; j < departure.size(); ++j) tap->matrix.col(j) += arrival * departure[j];
  }
  return taps;
}

/// A satellite link as the paths of a MultipathChannel, for a level terminal array that moves at `velocity_mps`.
/// The paper's responses lag where the standard's lead, so (u, v) is the direction that the wave travels in.
/// Responses have unit norm there, so take the array gains, 10 lg(M N), off `loss_db`.
inline std::vector<Path> to_paths(const Link& link, const Eigen::Vector3d& velocity_mps = Eigen::Vector3d::Zero()) {
  detail::validate_link(link);
  std::vector<Path> paths;
  for (const Ray& ray : link.rays) {
    const Eigen::Vector3d from = detail::unit_vector(ray.angles.zoa_rad, ray.angles.aoa_rad);
    paths.push_back({detail::ray_gain(link, ray, {}, {}), link.range_m / kSpeedOfLightMps + ray.delay_s,
                     from.dot(velocity_mps) * link.frequency_hz / kSpeedOfLightMps, -from.x(), -from.y()});
  }
  return paths;
}

}  // namespace ntn
}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
