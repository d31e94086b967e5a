#pragma once

#include <leomimo/geometry/orbit.hpp>
#include <leomimo/io/design_files.hpp>

namespace leomimo {
namespace detail {

inline std::string pass_columns() {
  return text("time_s,user,name,u,v,elevation_deg,range_km,gain_db,doppler_khz,power_w,rate_bps_hz,", kClosingColumns);
}

/// A row of pass.csv without its end.
inline std::string pass_row(const Scenario& scenario, const SatelliteState& state, Index index, const User& user,
                            const Look& look, double gain, double power_w, double rate) {
  return csv_number(state.time_s) + ',' + std::to_string(index) + ',' + csv_text(user.name) +
         link_cells(user, look, gain) +
         cells({doppler_hz(scenario.link.frequency_hz, state, to_ecef(user.place)) / 1e3, power_w, rate}) +
         closing_cells(scenario, user, rate);
}

/// The row of an instant with nobody in view, without its end.
inline std::string empty_pass_row(double time_s) {
  const std::string_view closing = kClosingColumns;
  return csv_number(time_s) + ",,,,,,,,,," + cells({io::kFormat}) +
         std::string(to_size(std::count(closing.begin(), closing.end(), ',')), ',');
}

}  // namespace detail

namespace io {

/// The first line of pass.csv.
inline std::string pass_header() { return detail::pass_columns() + '\n'; }

/// One instant's lines of pass.csv: one for each covered user, or one with only the time.
inline std::string pass_rows(const Scenario& scenario, const std::vector<User>& users, const SatelliteState& state,
                             const Snapshot& now, const Design<double>& result) {
  detail::require(now.looks.size() == users.size() && result.rates.size() == detail::count(now.covered),
                  "the users, the snapshot and the design do not belong together");
  std::string rows = now.covered.empty() ? detail::empty_pass_row(state.time_s) + '\n' : "";
  for (Index column = 0; column < result.rates.size(); ++column) {
    const Index k = now.covered[detail::to_size(column)];
    rows +=
        detail::pass_row(scenario, state, k, users[detail::to_size(k)], now.looks[detail::to_size(k)],
                         now.problem.gains[column], result.precoder.col(column).squaredNorm(), result.rates[column]) +
        '\n';
  }
  return rows;
}

}  // namespace io
}  // namespace leomimo
