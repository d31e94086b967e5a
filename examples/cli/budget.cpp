#include <cstdio>
#include <leomimo/channel/ntn/path_loss.hpp>
#include <leomimo/geometry/orbit.hpp>

#include "commands.hpp"

namespace leomimo::cli {

void run_budget(const BudgetSettings& settings, const Invocation& /*call*/) {
  const double altitude_m = 1e3 * settings.altitude_km;
  const double elevation_rad = radians(settings.elevation_deg);
  ntn::Model model;
  model.frequency_hz = 1e9 * settings.frequency_ghz;
  const double range_m = slant_range_m(elevation_rad, altitude_m, kTr38811Earth.radius_m);
  const ntn::PathLoss loss =
      ntn::path_loss(model, {elevation_rad, 0, range_m, radians(settings.latitude_deg)}, ntn::State::los);
  const auto print = [](const char* key, double value) { std::printf("%s %.6f\n", key, value); };
  print("range_km", range_m / 1e3);
  print("delay_ms", 1e3 * range_m / kSpeedOfLightMps);
  print("nadir_deg", degrees(nadir_from_elevation(elevation_rad, altitude_m, kTr38811Earth.radius_m)));
  print("free_space_loss_db", loss.free_space_db);
  print("gas_loss_db", loss.gas_db);
  print("scintillation_loss_db", loss.scintillation_db);
  print("total_loss_db", loss.total_db());
  print("max_doppler_khz", max_doppler_hz(model.frequency_hz, elevation_rad, altitude_m) / 1e3);
}

}  // namespace leomimo::cli
