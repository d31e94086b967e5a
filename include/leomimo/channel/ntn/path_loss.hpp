#pragma once

#include <leomimo/channel/ntn/model.hpp>

namespace leomimo::ntn {

/// The standard's 32.45 + 20 lg(f in GHz) + 20 lg(d in m), which is 0.002 dB above the exact value.
inline double free_space_loss_db(double range_m, double frequency_hz) {
  detail::require_positive(range_m, "range_m");
  detail::require_positive(frequency_hz, "frequency_hz");
  return 32.45 + 2 * to_db(frequency_hz / 1e9 * range_m);
}

/// The zenith loss to oxygen and water vapour over the sine of the elevation, from 1 to 50 GHz.
inline double gas_loss_db(double frequency_hz, double elevation_rad) {
  detail::validate_elevation(elevation_rad);
  detail::require(elevation_rad > 0, "the satellite is on the horizon, where the gas loss has no bound");
  detail::require(frequency_hz >= 1e9 && frequency_hz <= 50e9, "a frequency of ", frequency_hz / 1e9,
                  " GHz is outside the gas table's band of 1 to 50 GHz");
  const double steps = (frequency_hz / 1e9 - 1) * 4;
  const std::size_t below = std::min(static_cast<std::size_t>(steps), detail::kZenithGasDb.size() - 2);
  const double rise = detail::kZenithGasDb[below + 1] - detail::kZenithGasDb[below];
  return (detail::kZenithGasDb[below] + rise * (steps - static_cast<double>(below))) / std::sin(elevation_rad);
}

/// Below 6 GHz ionospheric, within 20 degrees of the magnetic equator only. From 6 GHz up tropospheric.
inline double scintillation_loss_db(double frequency_hz, double elevation_rad, double magnetic_latitude_rad) {
  detail::require_positive(frequency_hz, "frequency_hz");
  detail::require(std::abs(magnetic_latitude_rad) <= kPi / 2, "latitude must be within 90 degrees of 0, but is ",
                  degrees(magnetic_latitude_rad), " degrees");
  const std::size_t row = detail::elevation_row(elevation_rad);
  if (frequency_hz >= 6e9) return detail::kTroposphericScintillationDb[row];
  return std::abs(magnetic_latitude_rad) <= radians(20) ? 1.1 * std::pow(frequency_hz / 4e9, -1.5) / std::sqrt(2) : 0;
}

/// The terms of a link's loss. Rain, cloud and building entry are not in the model.
struct PathLoss {
  double free_space_db = 0;     ///< FSPL.
  double clutter_db = 0;        ///< CL.
  double shadow_db = 0;         ///< SF. A positive value means more received power.
  double gas_db = 0;            ///< Oxygen and water vapour.
  double scintillation_db = 0;  ///< Ionospheric or tropospheric.

  /// FSPL + CL - SF + gas + scintillation.
  [[nodiscard]] double total_db() const { return free_space_db + clutter_db - shadow_db + gas_db + scintillation_db; }
};

/// The loss in `state`, with the shadowing `shadow_db` that draw_large_scale() gave.
inline PathLoss path_loss(const Model& model, const Terminal& terminal, State state, double shadow_db = 0) {
  detail::require_finite(shadow_db, "shadow_db");
  const Parameters& row = parameters(model.environment, band_of(model.frequency_hz), state, terminal.elevation_rad);
  return {free_space_loss_db(terminal.range_m, model.frequency_hz), row.clutter_loss_db, shadow_db,
          gas_loss_db(model.frequency_hz, terminal.elevation_rad),
          scintillation_loss_db(model.frequency_hz, terminal.elevation_rad, terminal.magnetic_latitude_rad)};
}

}  // namespace leomimo::ntn
