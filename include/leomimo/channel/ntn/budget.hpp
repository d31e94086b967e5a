#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/channel/ntn/path_loss.hpp>

namespace leomimo::ntn {

/// The losses on a line of sight that TR 38.811 defines at any carrier from 1 to 50 GHz.
struct LineOfSightLoss {
  double free_space_db = 0;                ///< FSPL.
  double gas_db = 0;                       ///< Oxygen and water vapour.
  std::optional<double> scintillation_db;  ///< Empty from 6 to 17 GHz and above 40, where the standard gives none.

  /// The sum of those that are defined.
  [[nodiscard]] double total_db() const { return free_space_db + gas_db + scintillation_db.value_or(0); }
};

/// Unlike path_loss(), it needs no table of clutter or shadowing, so it serves in Ku band too.
inline LineOfSightLoss line_of_sight_loss(double frequency_hz, const Terminal& terminal) {
  LineOfSightLoss loss{free_space_loss_db(terminal.range_m, frequency_hz),
                       gas_loss_aloft_db(frequency_hz, terminal.elevation_rad, terminal.height_m),
                       {}};
  const double scintillation_db =
      scintillation_loss_db(frequency_hz, terminal.elevation_rad, terminal.magnetic_latitude_rad);
  if (frequency_hz < 6e9 || (frequency_hz >= 17e9 && frequency_hz <= 40e9)) loss.scintillation_db = scintillation_db;
  return loss;
}

/// The carrier-to-noise ratio of TR 38.821: EIRP density + G/T - k - loss. The bandwidth cancels.
inline double carrier_to_noise_db(double eirp_dbw_per_mhz, double g_over_t_db, double loss_db) {
  detail::require_finite(eirp_dbw_per_mhz + g_over_t_db + loss_db,
                         "the sum of eirp_dbw_per_mhz, g_over_t_db and loss_db");
  return eirp_dbw_per_mhz - 60 + g_over_t_db + 228.6 - loss_db;
}

}  // namespace leomimo::ntn

#include <leomimo/core/restore_macros.inc>
