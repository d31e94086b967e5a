#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/io/detail/orbits/oem.hpp>
#include <leomimo/io/detail/text/formats.hpp>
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

inline io::StateFile read_states_csv(std::string_view bytes) {
  enum : std::size_t { kTime, kSatellite = 7, kName };
  const std::vector<Column> columns{{"time_s", "|time|", true, Quantity::time, true},
                                    {"x_m", "|x|", true, Quantity::length, true},
                                    {"y_m", "|y|", true, Quantity::length, true},
                                    {"z_m", "|z|", true, Quantity::length, true},
                                    {"vx_mps", "|vx|", true, Quantity::speed, true},
                                    {"vy_mps", "|vy|", true, Quantity::speed, true},
                                    {"vz_mps", "|vz|", true, Quantity::speed, true},
                                    {"satellite", "|satellite|", false},
                                    {"name", "|name|", false}};
  refuse_other_formats(bytes);
  Table table(bytes, kMostStates);
  const std::vector<Cell> cells = table.read_header(columns);
  TrackCollector tracks;
  while (table.next()) {
    table.require_whole_row();
    std::array<double, 7> x{};
    for (std::size_t i = 0; i < x.size(); ++i) x[i] = table.row.required_real(cells[i]);
    const std::string label(table.row[cells[kSatellite]]);
    const std::int64_t number = tracks.number_of(label);
    if (x[kTime] <= tracks.last_time_s(number))
      table.row.reject(cells[kTime], "later than in this satellite's last row: the times are out of order");
    const std::string name =
        cells[kName] || parse_catalogue_number(label) ? std::string(table.row[cells[kName]]) : label;
    tracks.add({number, name, {x[kTime], {x[1], x[2], x[3]}, {x[4], x[5], x[6]}}}, table.row.number);
  }
  table.row.finish();
  io::StateFile file = tracks.finish();
  file.columns = list_uses(columns, table.header(), cells);
  return file;
}

inline std::vector<std::vector<OrbitState>> occupied_instants(io::StateFile file) {
  const auto is_empty = [](const std::vector<OrbitState>& states) { return states.empty(); };
  file.instants.erase(std::remove_if(file.instants.begin(), file.instants.end(), is_empty), file.instants.end());
  return std::move(file.instants);
}

}  // namespace detail

namespace io {

/// The Earth-fixed states in the bytes of a CCSDS OEM, or of a CSV file with the columns time_s, x_m, y_m, z_m, vx_mps,
/// vy_mps and vz_mps, and for several satellites `satellite` and maybe `name`. An OEM's times count from `origin`, or
/// without one from its earliest epoch.
///
/// Each satellite's times must rise, and its states must pass check_earth_fixed(). Satellites that do not share their
/// time stamps are resampled onto one grid, from the earliest stamp at the smallest spacing of any of them.
inline StateFile parse_state_file(std::string_view bytes, const std::optional<UtcTime>& origin = {}) {
  if (!detail::is_oem(bytes)) return detail::read_states_csv(bytes);
  detail::OemReader reader(origin);
  const auto read = detail::starts_with(detail::opening(bytes), "<") ? detail::read_oem_xml : detail::read_oem_kvn;
  read(detail::decode_text(bytes), reader);
  return reader.finish();
}

/// The states in a file; see parse_state_file().
inline StateFile read_state_file(const std::filesystem::path& path, const std::optional<UtcTime>& origin = {}) {
  return detail::parse_file(path, limits::kOrbitFileBytes,
                            [&](std::string_view bytes) { return parse_state_file(bytes, origin); });
}

/// The instants alone of parse_state_file(), without those that have no satellite.
inline std::vector<std::vector<OrbitState>> parse_fleet_states(std::string_view bytes) {
  return detail::occupied_instants(parse_state_file(bytes));
}

/// The same from a file. Its warnings go to standard error.
inline std::vector<std::vector<OrbitState>> read_fleet_states(const std::filesystem::path& path) {
  StateFile file = read_state_file(path);
  detail::print_warnings(path, file.warnings);
  return detail::occupied_instants(std::move(file));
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

#include <leomimo/core/restore_macros.inc>
