#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/channel/ntn/tables.hpp>
#include <leomimo/geometry/sphere.hpp>
#include <optional>

namespace leomimo {
namespace ntn {

/// What surrounds a terminal: the standard's scenario.
enum class Environment { dense_urban, urban, suburban, rural };

/// Which set of tables applies.
enum class Band { s, ka };

/// With or without line of sight.
enum class State { los, nlos };

/// A satellite has no spread of departure angles, and a high-altitude platform has the tabulated one.
enum class Platform { satellite, high_altitude };

/// What all links of a simulation share.
struct Model {
  Environment environment = Environment::suburban;  ///< Around every terminal.
  double frequency_hz = 2e9;                        ///< The carrier; see band_of().
  std::optional<State> state;                       ///< Forces a state. Empty draws it by the LOS probability.
  Platform platform = Platform::satellite;          ///< At the departure end.
};

/// Where a terminal is, and where it sees the satellite.
struct Terminal {
  double elevation_rad = kPi / 2;          ///< Of the satellite.
  double azimuth_rad = 0;                  ///< Of the satellite, from the terminal's x axis to its y axis.
  double range_m = 600e3;                  ///< To the satellite.
  double magnetic_latitude_rad = kPi / 4;  ///< For ionospheric scintillation.
  Eigen::Vector3d position_m = Eigen::Vector3d::Zero();  ///< On the ground, in any axes. Only distances matter.
  double height_m = 0;                                   ///< Above sea level, for the gas loss.
};

/// S from 1.5 to 5 GHz and Ka from 17 to 40 GHz. Throws for any other frequency.
inline Band band_of(double frequency_hz) {
  if (frequency_hz >= 1.5e9 && frequency_hz <= 5e9) return Band::s;
  detail::require(frequency_hz >= 17e9 && frequency_hz <= 40e9, "a frequency of ", frequency_hz / 1e9,
                  " GHz is outside the bands of TR 38.811: S (1.5 to 5 GHz) and Ka (17 to 40 GHz)");
  return Band::ka;
}

}  // namespace ntn

namespace detail {

/// The nearest of the tables' elevations 10, 20, ..., 90 degrees, from 0. A tie goes up, even after a trip to radians.
inline std::size_t elevation_row(double elevation_rad) {
  validate_elevation(elevation_rad);
  return static_cast<std::size_t>(std::clamp(std::floor(degrees(elevation_rad) / 10 + 0.5 + 1e-12), 1.0, 9.0)) - 1;
}

template <class Enum>
constexpr std::size_t ordinal(Enum value) {
  return static_cast<std::size_t>(value);
}

}  // namespace detail

namespace ntn {

/// The tables' row for the nearest elevation.
inline const Parameters& parameters(Environment environment, Band band, State state, double elevation_rad) {
  using detail::ordinal;
  const std::size_t table = ordinal(environment) * 4 + ordinal(band) * 2 + ordinal(state);
  return detail::kParameters.at(9 * table + detail::elevation_row(elevation_rad));
}

/// The 7 x 7 correlation of SF, K, DS, ASD, ASA, ZSD and ZSA. Without line of sight K is uncorrelated.
inline Eigen::MatrixXd cross_correlation(const Parameters& row) {
  const std::array<double, 21>& upper = detail::kCorrelations.at(detail::to_size(row.correlation_set));
  Eigen::MatrixXd matrix = Eigen::MatrixXd::Identity(7, 7);
  std::size_t next = 0;
  for (Index i = 0; i < 7; ++i) {
    for (Index j = i + 1; j < 7; ++j) matrix(i, j) = matrix(j, i) = upper[next++];
  }
  return matrix;
}

/// The probability of line of sight, at the nearest elevation.
inline double los_probability(Environment environment, double elevation_rad) {
  return detail::kLosProbability.at(detail::ordinal(environment))[detail::elevation_row(elevation_rad)];
}

}  // namespace ntn
}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
