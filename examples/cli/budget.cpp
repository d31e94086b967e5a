#include <cstdio>
#include <leomimo/channel/ntn/budget.hpp>
#include <leomimo/geometry/orbit.hpp>

#include "commands.hpp"

namespace leomimo::cli {

void run_budget(const BudgetSettings& settings, const Invocation& call) {
  const double altitude_m = 1e3 * settings.altitude_km;
  const double elevation_rad = radians(settings.elevation_deg);
  const double frequency_hz = 1e9 * settings.frequency_ghz;
  insist(settings.eirp_dbw_per_mhz.has_value() == settings.g_over_t_db.has_value(),
         "--eirp-dbw-per-mhz and --g-over-t-db go together");
  call.ignore_unless(settings.g_over_t_db.has_value(), {"--shadow-margin-db", "--extra-loss-db"},
                     "it needs --eirp-dbw-per-mhz and --g-over-t-db");
  call.ignore_unless(frequency_hz < 6e9, {"--latitude-deg"}, "the ionosphere counts only below 6 GHz");
  const double range_m = slant_range_m(elevation_rad, altitude_m, kTr38811Earth.radius_m);
  const ntn::LineOfSightLoss loss =
      ntn::line_of_sight_loss(frequency_hz, {elevation_rad, 0, range_m, radians(settings.latitude_deg)});
  warn_if(!loss.scintillation_db, "at ", settings.frequency_ghz,
          " GHz TR 38.811 defines no scintillation, shadowing or clutter, so the total has "
          "only free space and gas; --extra-loss-db adds your own figure to the carrier-to-noise ratio");
  const auto print = [](const char* key, double value) { std::printf("%s %.6f\n", key, value); };
  print("range_km", range_m / 1e3);
  print("delay_ms", 1e3 * range_m / kSpeedOfLightMps);
  print("nadir_deg", degrees(nadir_from_elevation(elevation_rad, altitude_m, kTr38811Earth.radius_m)));
  print("free_space_loss_db", loss.free_space_db);
  print("gas_loss_db", loss.gas_db);
  if (loss.scintillation_db) print("scintillation_loss_db", *loss.scintillation_db);
  print("total_loss_db", loss.total_db());
  print("max_doppler_khz", max_doppler_hz(frequency_hz, elevation_rad, altitude_m) / 1e3);
  if (!settings.g_over_t_db) return;
  const double loss_db = loss.total_db() + settings.shadow_margin_db + settings.extra_loss_db;
  print("cnr_db", ntn::carrier_to_noise_db(*settings.eirp_dbw_per_mhz, *settings.g_over_t_db, loss_db));
}

}  // namespace leomimo::cli
