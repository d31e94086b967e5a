#pragma once

#include <leomimo/geometry/constellation.hpp>
#include <leomimo/geometry/state_check.hpp>
#include <leomimo/io/element_fields.hpp>
#include <leomimo/io/formats.hpp>
#include <leomimo/io/input_file.hpp>
#include <leomimo/io/settings.hpp>

namespace leomimo {
namespace detail {

inline constexpr const char* kOrbitColumns = "satellite,name,time_s,x_m,y_m,z_m,vx_mps,vy_mps,vz_mps";

inline std::string orbit_cells(const OrbitState& orbit) {
  const auto& [time_s, r, v] = orbit.state;
  return std::to_string(orbit.satellite) + ',' + csv_text(orbit.name) +
         cells({time_s, r.x(), r.y(), r.z(), v.x(), v.y(), v.z()});
}

}  // namespace detail

namespace io {

/// The Earth-fixed states in the bytes of a CSV file with the columns time_s, x_m, y_m, z_m, vx_mps, vy_mps and vz_mps,
/// and for several satellites `satellite` and maybe `name`. Each satellite's times must rise, and its states must pass
/// check_earth_fixed(). The result has the satellites of each instant, in order of time.
inline std::vector<std::vector<OrbitState>> parse_fleet_states(std::string_view bytes) {
  detail::refuse_other_formats(bytes);
  const std::vector<detail::Column> columns{{"time_s", "|times|", true},
                                            {"x_m", "|xm|", true},
                                            {"y_m", "|ym|", true},
                                            {"z_m", "|zm|", true},
                                            {"vx_mps", "|vxmps|vxms|", true},
                                            {"vy_mps", "|vymps|vyms|", true},
                                            {"vz_mps", "|vzmps|vzms|", true},
                                            {"satellite", "|satellite|", false},
                                            {"name", "|name|", false}};
  detail::Table table(bytes, 10'000'000);
  std::vector<detail::Cell> cells;
  table.find_header([&](const std::vector<std::string>& line) { return find_columns(columns, line, cells); });
  std::map<double, std::vector<OrbitState>> instants;
  std::map<std::int64_t, std::vector<SatelliteState>> tracks;
  std::map<std::string, std::int64_t> labels;  // Satellites that have a word in place of a number.
  while (table.next()) {
    table.require_whole_row();
    std::array<double, 7> x{};
    for (std::size_t i = 0; i < x.size(); ++i) x[i] = table.row.required_real(cells[i]);
    const std::string label(table.row[cells[7]]);
    const std::optional<std::int64_t> number = detail::parse_catalogue_number(label);
    const OrbitState orbit{
        number ? *number : labels.emplace(label, detail::count(labels) + 1'000'000'001).first->second,
        cells[8] || number ? std::string(table.row[cells[8]]) : label,
        {x[0], {x[1], x[2], x[3]}, {x[4], x[5], x[6]}}};
    std::vector<SatelliteState>& track = tracks[orbit.satellite];
    if (!track.empty() && x[0] <= track.back().time_s)
      table.row.reject(cells[0], "later than in this satellite's last row: the times are out of order");
    const double radius_m = track.emplace_back(orbit.state).position_m.norm();
    detail::require(radius_m > 6.35e6 && radius_m < 1e10, "line ", table.row.number, ": the position is ", radius_m,
                    " m from the Earth's centre, which is no orbit; positions are in metres");
    instants[x[0]].push_back(orbit);
  }
  table.row.finish();
  detail::require(!tracks.empty(), "the file has a header but no states");
  for (const auto& [satellite, track] : tracks) {
    try {
      check_earth_fixed(track);
    } catch (const std::invalid_argument& error) {
      detail::fail(tracks.size() > 1 ? detail::text("satellite ", satellite, ": ") : "", error.what());
    }
  }
  std::vector<std::vector<OrbitState>> ordered;
  ordered.reserve(instants.size());
  for (auto& [time_s, states] : instants) ordered.push_back(std::move(states));
  return ordered;
}

/// The states in a CSV file; see parse_fleet_states().
inline std::vector<std::vector<OrbitState>> read_fleet_states(const std::filesystem::path& path) {
  return detail::parse_file(path, limits::kOrbitFileBytes, parse_fleet_states);
}

/// The states of `instants` if they are all of one satellite, and otherwise nothing.
inline std::optional<std::vector<SatelliteState>> single_track(const std::vector<std::vector<OrbitState>>& instants) {
  std::vector<SatelliteState> track;
  for (const std::vector<OrbitState>& states : instants) {
    if (states.size() != 1 || states[0].satellite != instants[0][0].satellite) return {};
    track.push_back(states[0].state);
  }
  return track;
}

/// The same as parse_fleet_states() for a file of one satellite.
inline std::vector<SatelliteState> parse_states(std::string_view bytes) {
  const std::optional<std::vector<SatelliteState>> track = single_track(parse_fleet_states(bytes));
  detail::require(track.has_value(), "the file has several satellites; io::read_fleet_states reads those");
  return *track;
}

/// The states in a CSV file; see parse_states().
inline std::vector<SatelliteState> read_states(const std::filesystem::path& path) {
  return detail::parse_file(path, limits::kOrbitFileBytes, parse_states);
}

/// The first line of a file of states.
inline std::string states_header() { return std::string(detail::kOrbitColumns) + ",format\n"; }

/// Its lines for one instant.
inline std::string states_rows(const std::vector<OrbitState>& states) {
  std::string rows;
  for (const OrbitState& orbit : states) rows += detail::orbit_cells(orbit) + detail::cells({kFormat}) + '\n';
  return rows;
}

}  // namespace io
}  // namespace leomimo
