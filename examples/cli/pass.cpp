#include <cstdio>
#include <leomimo/io/states.hpp>
#include <leomimo/io/users.hpp>
#include <leomimo/simulation/pass.hpp>

#include "report.hpp"

namespace leomimo::cli {
namespace {

std::vector<SatelliteState> states_of(const PassSettings& settings) {
  detail::require(settings.site.satellite.empty() != settings.states_file.empty(),
                  "give either --satellite or --states");
  if (!settings.states_file.empty()) return io::read_states(settings.states_file);
  detail::require_positive(settings.step_s, "--step-s");
  detail::require_non_negative(settings.duration_s, "--duration-s");
  const double steps = settings.duration_s / settings.step_s * (1 + 1e-12);
  detail::require(steps <= 1e6, "--duration-s over --step-s is ", steps, " instants, above the limit of 1000000");
  const CircularOrbit orbit(settings.site.place(), radians(settings.site.heading_deg));
  std::vector<SatelliteState> states;
  for (int i = 0; i <= static_cast<int>(steps); ++i) states.push_back(orbit.at(settings.start_s + i * settings.step_s));
  return states;
}

}  // namespace

void run_pass(const Scenario& scenario, const PassSettings& settings) {
  const std::vector<SatelliteState> states = states_of(settings);
  const std::vector<User> users = io::read_users(settings.site.users_file);
  Pass<double> pass(scenario, users);
  std::string table = "time_s,user,name,u,v,elevation_deg,range_km,gain_db,doppler_khz,power_w,rate_bps_hz,format\n";
  Index empty = 0;
  double peak = 0;
  for (const SatelliteState& state : states) {
    const Design<double>& result = pass.advance(state);
    const Snapshot& now = pass.snapshot();
    const std::string time = detail::csv_number(state.time_s);
    if (now.covered.empty()) {
      table += time + ",,,,,,,,,," + row_end();
      ++empty;
    }
    for (Index column = 0; column < result.rates.size(); ++column) {
      const std::size_t k = detail::to_size(now.covered[detail::to_size(column)]);
      const Look& look = now.looks[k];
      table += time + ',' + std::to_string(k) + ',' + detail::csv_text(users[k].name) +
               cells({look.u, look.v, degrees(look.elevation_rad), look.range_m / 1e3,
                      users[k].gain_db.value_or(to_db(now.problem.gains[column])),
                      doppler_hz(scenario.link.frequency_hz, state, to_ecef(users[k].place)) / 1e3,
                      result.precoder.col(column).squaredNorm(), result.rates[column]}) +
               row_end();
    }
    peak = std::max(peak, result.summary.sum_rate);
    detail::require(table.size() < 1U << 30, "the time series is above the limit of 1 GiB; take longer steps");
  }
  const std::filesystem::path out = output_file(settings.out, "pass.csv");
  write_text(out, table);
  std::printf("%zu instants, %td with nobody in view; the sum rate peaks at %.2f bit/s/Hz\nwrote %s\n", states.size(),
              empty, peak, out.c_str());
}

}  // namespace leomimo::cli
