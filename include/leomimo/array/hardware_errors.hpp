#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/array/element_positions.hpp>
#include <leomimo/kernels/normal_stream.hpp>

namespace leomimo {

/// How a real array differs from the ideal one. Each element multiplies all its beams, in all slots, by one random
/// factor. Elements err independently, and so do satellites.
struct HardwareErrors {
  double phase_rad = 0;     ///< The standard deviation of each element's Gaussian error in phase. At most 30 degrees.
  double gain_db = 0;       ///< The same in gain. At most 3 dB.
  double failed = 0;        ///< Each element's chance of sending nothing. At most a half.
  double pointing_rad = 0;  ///< The pattern is shifted by up to this, evenly over that disc. At most 5 degrees.
  /// The bandwidth over the carrier, if the beams are phase shifts and squint across the band. 0 is true time delay.
  double fractional_bandwidth = 0;
  /// The share of draws in which all of a satellite's limits on the ground hold at once. From 0.5 to 0.999.
  double confidence = 0.95;
  std::uint64_t seed = 1;  ///< Of the draws that margins and rates are measured on.

  /// Whether the array is not ideal.
  [[nodiscard]] bool any() const {
    return phase_rad != 0 || gain_db != 0 || failed != 0 || pointing_rad != 0 || fractional_bandwidth != 0;
  }

  /// The squared mean of an element's factor: the part of the ideal pattern's power that is left.
  [[nodiscard]] double coherent_gain() const {
    return (1 - failed) * (1 - failed) * std::exp(gain_variance() - phase_rad * phase_rad);
  }

  /// The variance of that factor. On average, each direction gets this times the total power over M as a floor.
  [[nodiscard]] double variance() const {
    return coherent_gain() * std::expm1(gain_variance() + phase_rad * phase_rad - std::log1p(-failed));
  }

 private:
  /// Of the natural logarithm of the amplitude.
  [[nodiscard]] double gain_variance() const { return std::pow(gain_db * std::log(10.0) / 20, 2); }
};

/// Whether all fields are the same.
inline bool operator==(const HardwareErrors& a, const HardwareErrors& b) {
  return a.phase_rad == b.phase_rad && a.gain_db == b.gain_db && a.failed == b.failed &&
         a.pointing_rad == b.pointing_rad && a.fractional_bandwidth == b.fractional_bandwidth &&
         a.confidence == b.confidence && a.seed == b.seed;
}

/// Whether any field differs.
inline bool operator!=(const HardwareErrors& a, const HardwareErrors& b) { return !(a == b); }

namespace detail {

/// The frequencies on each side of the carrier at which the limits are checked. From one to the next, a pattern moves
/// by a fifth of a beam at most.
inline double frequencies_per_side(const PlanarArray& array, const HardwareErrors& errors) {
  constexpr double kStepsPerBeam = 5;
  return std::ceil(errors.fractional_bandwidth / 2 * array.widest() * kStepsPerBeam);
}

/// Those frequencies over the carrier, from one edge of the band to the other.
inline std::vector<double> band_ratios(const PlanarArray& array, const HardwareErrors& errors) {
  const auto side = static_cast<Index>(frequencies_per_side(array, errors));
  std::vector<double> ratios;
  for (Index i = -side; i <= side; ++i)
    ratios.push_back(i == 0 ? 1 : 1 + errors.fractional_bandwidth / 2 * to_real(i) / to_real(side));
  return ratios;
}

/// draw_errors() without the checks, into the M `factors`.
inline void write_errors(const PlanarArray& array, const HardwareErrors& errors, Index satellite, Index draw,
                         std::complex<double>* factors) {
  const Random own = Random(errors.seed).stream("array", satellite).stream("draw", draw);
  NormalStream normals(own.stream("elements"));
  const double nepers = errors.gain_db * std::log(10.0) / 20;
  for (Index m = 0; m < array.size(); ++m) {
    const std::complex<double> pair = std::sqrt(2.0) * normals.next();
    factors[m] = std::polar(std::exp(nepers * pair.real()), errors.phase_rad * pair.imag());
  }
  Random failures = own.stream("failures");  // The gaps between failed elements are geometric.
  for (double m = 0; errors.failed > 0; ++m) {
    m += std::floor(failures.exponential() / -std::log1p(-errors.failed));
    if (m >= to_real(array.size())) break;
    factors[static_cast<Index>(m)] = 0;
  }
  Random pointing = own.stream("pointing");
  const double distance = errors.pointing_rad * std::sqrt(pointing.uniform());
  const std::complex<double> shift = std::polar(distance, 2 * kPi * pointing.uniform());
  if (distance > 0) array.turn_beam({shift.real(), shift.imag()}, factors);
}

inline void check_errors(const PlanarArray& array, const HardwareErrors& errors) {
  constexpr double kMostPerSide = 16;
  const auto within = [](const char* what, double value, double least, double most, const char* unit) {
    constexpr double kRounding = 1 + 1e-12;  // Of the way from degrees to radians and back.
    require(value >= least && value <= most * kRounding, what, " must be from ", least, " to ", most, unit, ", but is ",
            value);
  };
  within("the phase error", degrees(errors.phase_rad), 0, 30, " degrees");
  within("the gain error", errors.gain_db, 0, 3, " dB");
  within("the share of failed elements", errors.failed, 0, 0.5, "");
  within("the pointing error", degrees(errors.pointing_rad), 0, 5, " degrees");
  within("the bandwidth over the carrier of an array that squints", errors.fractional_bandwidth, 0, 0.5, "");
  within("the confidence", errors.confidence, 0.5, 0.999, "");
  require(frequencies_per_side(array, errors) <= kMostPerSide,
          "a beam of this array would squint by over 6 of its widths across the band; it needs true time delay");
}

inline Eigen::VectorXcd checked_draw(const PlanarArray& array, const HardwareErrors& errors, Index draw,
                                     Index satellite) {
  check_errors(array, errors);
  Eigen::VectorXcd factors(array.size());
  write_errors(array, errors, satellite, draw, factors.data());
  return factors;
}

}  // namespace detail

/// Throws std::invalid_argument, naming the error, if any is negative, not finite or beyond the model for this `array`.
inline void validate_errors(const Upa& array, const HardwareErrors& errors) { detail::check_errors(array, errors); }

/// The same for the elements at any `positions`.
inline void validate_errors_at(const Eigen::Matrix2Xd& positions, const HardwareErrors& errors) {
  validate_positions(positions);
  detail::check_errors({{}, positions}, errors);
}

/// The M factors of one `draw` of the errors, pointing included: row m of a precoder is multiplied by factor m.
/// `satellite` is the array's place in a fleet.
inline Eigen::VectorXcd draw_errors(const Upa& array, const HardwareErrors& errors, Index draw, Index satellite = 0) {
  detail::validate_array(array);
  return detail::checked_draw(array, errors, draw, satellite);
}

/// The same for the elements at any `positions`.
inline Eigen::VectorXcd draw_errors_at(const Eigen::Matrix2Xd& positions, const HardwareErrors& errors, Index draw,
                                       Index satellite = 0) {
  validate_positions(positions);
  return detail::checked_draw({{}, positions}, errors, draw, satellite);
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
