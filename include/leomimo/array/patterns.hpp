#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/core/errors.hpp>
#include <leomimo/core/units.hpp>

namespace leomimo {
namespace detail {

/// 2 J1(z) / z, since libc++ has no std::cyl_bessel_j. It is the mean of 2 sin^2 t cos(z cos t) over half a turn, and
/// the midpoint rule on that periodic function is exact to rounding once it has more nodes than z.
inline double airy_amplitude(double z) {
  const int nodes = 24 + static_cast<int>(std::abs(z));
  double sum = 0;
  for (int i = 0; i < nodes; ++i) {
    const double c = std::cos(kPi * (i + 0.5) / nodes);
    sum += (1 - c * c) * std::cos(z * c);
  }
  return 2 * sum / nodes;
}

}  // namespace detail

/// The paper's ideal element: the power ratio `gain` towards (u, v) within `max_nadir_rad` of boresight, and 0 outside.
inline double ideal_element_gain(double u, double v, double gain, double max_nadir_rad) {
  detail::require(u * u + v * v <= 1 + 1e-12, "(u, v) must lie in the unit disc, but is (", u, ", ", v, ")");
  detail::require_non_negative(gain, "gain");
  detail::require(max_nadir_rad > 0 && max_nadir_rad <= kPi / 2, "max_nadir_rad must be in (0, pi / 2], but is ",
                  max_nadir_rad);
  return std::hypot(u, v) <= std::sin(max_nadir_rad) * (1 + 1e-12) ? gain : 0.0;
}

/// The power gain of a dish relative to boresight (TR 38.811, 6.4.1): 4 (J1(z) / z)^2, z = 2 pi radius sin(angle) /
/// wavelength. It is 0 behind the dish.
inline double dish_gain(double off_axis_rad, double radius_m, double frequency_hz) {
  detail::require_finite(off_axis_rad, "off_axis_rad");
  detail::require_positive(radius_m, "radius_m");
  detail::require_positive(frequency_hz, "frequency_hz");
  const double wavelengths = radius_m * frequency_hz / kSpeedOfLightMps;
  detail::require(wavelengths <= 1e5, "radius_m is ", wavelengths, " wavelengths, above the limit of 100000");
  if (std::cos(off_axis_rad) < 0) return 0;
  return std::pow(detail::airy_amplitude(2 * kPi * wavelengths * std::sin(off_axis_rad)), 2);
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
