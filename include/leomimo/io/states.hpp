#pragma once

#include <leomimo/core/limits.hpp>
#include <leomimo/geometry/orbit.hpp>
#include <leomimo/io/input_file.hpp>
#include <leomimo/io/table.hpp>

namespace leomimo::io {

/// The Earth-fixed satellite states in the bytes of a CSV file with the columns time_s, x_m, y_m, z_m, vx_mps, vy_mps
/// and vz_mps. The times must rise.
inline std::vector<SatelliteState> parse_states(std::string_view bytes) {
  detail::Table table(bytes, {{"time_s", "|times|", true},
                              {"x_m", "|xm|", true},
                              {"y_m", "|ym|", true},
                              {"z_m", "|zm|", true},
                              {"vx_mps", "|vxmps|vxms|", true},
                              {"vy_mps", "|vymps|vyms|", true},
                              {"vz_mps", "|vzmps|vzms|", true}});
  std::vector<SatelliteState> states;
  while (table.next()) {
    std::array<double, 7> x{};
    for (std::size_t column = 0; column < x.size(); ++column) {
      const std::optional<double> value = table.number(column);
      if (!value) table.reject(column, "a number");
      x[column] = *value;
    }
    if (!states.empty() && x[0] <= states.back().time_s)
      table.reject(0, "later than the row above: the times are out of order");
    states.push_back({x[0], {x[1], x[2], x[3]}, {x[4], x[5], x[6]}});
    const double radius_m = states.back().position_m.norm();
    detail::require(radius_m > 6.35e6 && radius_m < 1e10, "line ", table.line(), ": the position is ", radius_m,
                    " m from the Earth's centre, which is no orbit; positions are in metres");
  }
  table.finish();
  detail::require(!states.empty(), "the file has a header but no states");
  return states;
}

/// The states in a CSV file; see parse_states().
inline std::vector<SatelliteState> read_states(const std::filesystem::path& path) {
  return detail::parse_file(path, limits::kTextFileBytes, parse_states);
}

}  // namespace leomimo::io
