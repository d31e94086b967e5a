#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/channel/ntn/model.hpp>

namespace leomimo::ntn {

/// The standard's 32.45 + 20 lg(f in GHz) + 20 lg(d in m), which is 0.002 dB above the exact value.
inline double free_space_loss_db(double range_m, double frequency_hz) {
  detail::require_positive(range_m, "range_m");
  detail::require_positive(frequency_hz, "frequency_hz");
  return 32.45 + 2 * to_db(frequency_hz / 1e9 * range_m);
}

/// The loss to oxygen and water vapour at sea level, from 1 to 50 GHz: the zenith's over the sine of the elevation.
/// Below 5 degrees it follows the path through a curved layer of air, so that it stays finite at the horizon.
inline double gas_loss_db(double frequency_hz, double elevation_rad) {
  detail::validate_elevation(elevation_rad);
  detail::require(frequency_hz >= 1e9 && frequency_hz <= 50e9, "a frequency of ", frequency_hz / 1e9,
                  " GHz is outside the bands that the gas table covers, 1 to 50 GHz");
  const double steps = (frequency_hz / 1e9 - 1) * 4;
  const std::size_t below = std::min(static_cast<std::size_t>(steps), detail::kZenithGasDb.size() - 2);
  const double rise = detail::kZenithGasDb[below + 1] - detail::kZenithGasDb[below];
  const double zenith_db = detail::kZenithGasDb[below] + rise * (steps - static_cast<double>(below));
  if (elevation_rad >= radians(5)) return zenith_db / std::sin(elevation_rad);
  const auto path_m = [](double angle_rad) { return slant_range_m(angle_rad, 8e3, 8500e3); };  // Refraction: 4/3 Earth.
  return zenith_db / std::sin(radians(5)) * path_m(elevation_rad) / path_m(radians(5));
}

/// The same for a terminal `height_m` above sea level. The gas thins with oxygen's scale height of 6 km. Water vapour
/// thins faster, so near its line at 22 GHz this errs towards more loss.
inline double gas_loss_aloft_db(double frequency_hz, double elevation_rad, double height_m) {
  detail::require_finite(height_m, "height_m");
  return gas_loss_db(frequency_hz, elevation_rad) * std::exp(-std::max(height_m, -500.0) / 6e3);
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
          gas_loss_aloft_db(model.frequency_hz, terminal.elevation_rad, terminal.height_m),
          scintillation_loss_db(model.frequency_hz, terminal.elevation_rad, terminal.magnetic_latitude_rad)};
}

}  // namespace leomimo::ntn

#include <leomimo/core/restore_macros.inc>
