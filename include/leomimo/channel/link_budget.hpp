#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/core/errors.hpp>
#include <leomimo/core/units.hpp>

namespace leomimo {

/// 20 lg(4 pi d f / c).
inline double free_space_loss_db(double range_m, double frequency_hz) {
  detail::require_positive(range_m, "range_m");
  detail::require_positive(frequency_hz, "frequency_hz");
  return 2 * to_db(4 * kPi * range_m * frequency_hz / kSpeedOfLightMps);
}

/// What turns a path loss into a Problem's gain. The defaults are the paper's table.
struct LinkBudget {
  double frequency_hz = 4e9;         ///< The carrier.
  double bandwidth_hz = 50e6;        ///< Of the noise.
  double noise_temperature_k = 290;  ///< At the terminal.
  double satellite_gain_db = 6;      ///< Of one element, in dBi.
  double terminal_gain_db = 0;       ///< Of one element, in dBi.
  double extra_loss_db = 1;          ///< Beside free space under a clear sky: the paper's ionospheric loss.

  /// k T B, with the paper's Boltzmann constant of 1.38e-23 J/K.
  [[nodiscard]] double noise_power_w() const {
    detail::require_positive(bandwidth_hz, "bandwidth_hz");
    detail::require_positive(noise_temperature_k, "noise_temperature_k");
    return 1.38e-23 * noise_temperature_k * bandwidth_hz;
  }

  /// Free space and the extra loss.
  [[nodiscard]] double clear_sky_loss_db(double range_m) const {
    detail::require_finite(extra_loss_db, "extra_loss_db");
    return free_space_loss_db(range_m, frequency_hz) + extra_loss_db;
  }

  /// beta / sigma^2 in 1/W. Responses have unit norm, so beta = M N G_sat G_ut / loss carries both arrays' gains.
  [[nodiscard]] double gain(double loss_db, Index satellite_antennas, Index terminal_antennas) const {
    detail::require_finite(loss_db, "loss_db");
    detail::require_finite(satellite_gain_db, "satellite_gain_db");
    detail::require_finite(terminal_gain_db, "terminal_gain_db");
    detail::require(satellite_antennas > 0 && terminal_antennas > 0, "both arrays need antennas, but they have ",
                    satellite_antennas, " and ", terminal_antennas);
    return detail::to_real(satellite_antennas) * detail::to_real(terminal_antennas) *
           from_db(satellite_gain_db + terminal_gain_db - loss_db) / noise_power_w();
  }
};

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
