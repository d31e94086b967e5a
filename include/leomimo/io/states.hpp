#pragma once

#include <leomimo/core/limits.hpp>
#include <leomimo/geometry/state_check.hpp>
#include <leomimo/io/formats.hpp>
#include <leomimo/io/input_file.hpp>
#include <leomimo/io/table.hpp>

namespace leomimo::io {

/// The Earth-fixed satellite states in the bytes of a CSV file with the columns time_s, x_m, y_m, z_m, vx_mps, vy_mps
/// and vz_mps. The times must rise, and the states must pass check_earth_fixed().
inline std::vector<SatelliteState> parse_states(std::string_view bytes) {
  detail::refuse_other_formats(bytes);
  const std::vector<detail::Column> columns{{"time_s", "|times|", true},
                                            {"x_m", "|xm|", true},
                                            {"y_m", "|ym|", true},
                                            {"z_m", "|zm|", true},
                                            {"vx_mps", "|vxmps|vxms|", true},
                                            {"vy_mps", "|vymps|vyms|", true},
                                            {"vz_mps", "|vzmps|vzms|", true}};
  detail::Table table(bytes);
  std::vector<detail::Cell> cells;
  table.find_header([&](const std::vector<std::string>& line) { return find_columns(columns, line, cells); });
  std::vector<SatelliteState> states;
  while (table.next()) {
    table.require_whole_row();
    std::array<double, 7> x{};
    for (std::size_t i = 0; i < x.size(); ++i) x[i] = table.row.required_real(cells[i]);
    if (!states.empty() && x[0] <= states.back().time_s)
      table.row.reject(cells[0], "later than the row above: the times are out of order");
    states.push_back({x[0], {x[1], x[2], x[3]}, {x[4], x[5], x[6]}});
    const double radius_m = states.back().position_m.norm();
    detail::require(radius_m > 6.35e6 && radius_m < 1e10, "line ", table.row.number, ": the position is ", radius_m,
                    " m from the Earth's centre, which is no orbit; positions are in metres");
  }
  table.row.finish();
  detail::require(!states.empty(), "the file has a header but no states");
  check_earth_fixed(states);
  return states;
}

/// The states in a CSV file; see parse_states().
inline std::vector<SatelliteState> read_states(const std::filesystem::path& path) {
  return detail::parse_file(path, limits::kTextFileBytes, parse_states);
}

}  // namespace leomimo::io
