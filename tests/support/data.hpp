#pragma once

// The files in tests/data and examples/data.

#include <leomimo/io/users.hpp>
#include <leomimo/simulation/sky.hpp>
#include <leomimo/simulation/snapshot.hpp>
#include <map>

inline std::string source_path(const std::string& relative) { return LEOMIMO_SOURCE_DIR "/" + relative; }

inline std::string file_bytes(const std::string& relative) {
  return leomimo::detail::read_bytes(source_path(relative), 1 << 24);
}

struct Row {
  std::map<std::string, std::string> cells;

  [[nodiscard]] const std::string& text(const std::string& key) const { return cells.at(key); }
  double operator[](const std::string& key) const { return text(key).empty() ? 0 : std::stod(text(key)); }
};

inline std::vector<Row> read_rows(const std::string& relative) {
  const std::string text = leomimo::detail::decode_text(file_bytes(relative));
  leomimo::detail::CsvReader reader(text, ',');
  std::vector<std::string> header;
  reader.next(header);
  std::vector<Row> rows;
  for (std::vector<std::string> fields; reader.next(fields);) {
    Row& row = rows.emplace_back();
    for (std::size_t i = 0; i < header.size(); ++i) row.cells[header[i]] = fields.at(i);
  }
  return rows;
}

inline leomimo::Geodetic above(double latitude_deg, double longitude_deg, double height_m = 1000e3) {
  return {leomimo::radians(latitude_deg), leomimo::radians(longitude_deg), height_m};
}

inline std::vector<leomimo::User> frankfurt_users() {
  return leomimo::io::read_users(source_path("examples/data/cities_frankfurt.csv"));
}

inline std::vector<leomimo::User> india_users() {
  return leomimo::io::read_users(source_path("examples/data/cities_india.csv"));
}

inline leomimo::Scenario ku_band(leomimo::Index side) {
  leomimo::Scenario scenario;
  scenario.array = {side, side, 0.5, 0.5};
  scenario.terminal = {32, 32, 0.5, 0.5};
  scenario.element_exponent = 1;
  scenario.max_nadir_rad = leomimo::radians(50);
  scenario.link.frequency_hz = 11.7e9;
  scenario.link.bandwidth_hz = 250e6;
  scenario.total_power_w = 100;
  return scenario;
}

/// A Ku-band satellite with the array that 3GPP assumes for 6G, under the flux limit and the arc's.
inline leomimo::Scenario real_size_scenario(leomimo::Index side = 36) {
  leomimo::Scenario scenario = ku_band(side);
  scenario.link.frequency_hz = 11.5e9;
  scenario.flux_limit = {-126, -116};
  scenario.gso_limit = {-160, 0.6};
  return scenario;
}

inline leomimo::Problem frankfurt() {
  return observe({}, leomimo::Satellite(above(50.11, 8.68)), frankfurt_users()).problem;
}

/// Each problem at 10, 15, 20 and 25 dBW.
inline std::vector<leomimo::Problem> at_paper_powers(const std::vector<leomimo::Problem>& problems) {
  std::vector<leomimo::Problem> all;
  for (const leomimo::Problem& problem : problems) {
    for (const double power_dbw : {10, 15, 20, 25})
      all.emplace_back(problem).total_power_w = leomimo::from_db(power_dbw);
  }
  return all;
}

/// The 100 towns around one of the world's large cities.
struct Region {
  std::string name;
  leomimo::Geodetic middle;  ///< 1,000 km up.
  std::vector<leomimo::User> towns{};
};

inline const std::vector<Region>& world_regions() {
  static const std::vector<Region> all = [] {
    std::vector<Region> regions;
    for (const Row& row : read_rows("examples/data/cities_world.csv")) {
      if (regions.empty() || regions.back().name != row.text("region"))
        regions.push_back({row.text("region"), above(row["satellite_latitude"], row["satellite_longitude"])});
      regions.back().towns.push_back({row.text("name"), above(row["latitude"], row["longitude"], 0), 1, {}});
    }
    return regions;
  }();
  return all;
}

inline const Region& world_region(const std::string& name) {
  return *std::find_if(world_regions().begin(), world_regions().end(),
                       [&](const Region& own) { return own.name == name; });
}

/// Frankfurt and the first `regions` - 1 of the 16 other satellites over large cities, at four powers.
inline std::vector<leomimo::Problem> city_problems(std::size_t regions = 17) {
  std::vector<leomimo::Problem> problems{frankfurt()};
  for (const Region& region : world_regions()) {
    if (problems.size() < regions)
      problems.push_back(observe({}, leomimo::Satellite(region.middle), region.towns).problem);
  }
  return at_paper_powers(problems);
}

/// The paper's drops, with their spacing scaled to the array, at four powers.
inline std::vector<leomimo::Problem> paper_problems(int drops, leomimo::Index users = 100, leomimo::Index side = 12) {
  leomimo::Scenario scenario = leomimo::paper_scenario();
  scenario.users = users;
  scenario.array = {side, side, 1, 1};
  scenario.min_distance = 0.037 * 12 / static_cast<double>(side);
  std::vector<leomimo::Problem> problems;
  problems.reserve(static_cast<std::size_t>(drops));
  for (int i = 0; i < drops; ++i)
    problems.push_back(draw_drop(scenario, leomimo::Random(2026).stream("drop", i)).problem);
  return at_paper_powers(problems);
}

/// From a satellite that sets out over the middle of a region of the world.
inline leomimo::FleetSnapshot over(const std::string& name, const leomimo::Scenario& scenario, double time_s,
                                   double heading_deg = 0) {
  const Region& region = world_region(name);
  const leomimo::Geodetic start{region.middle.latitude_rad, region.middle.longitude_rad, 550e3};
  return leomimo::Observer(scenario, region.towns)
      .observe_moving({1, "", leomimo::CircularOrbit::along_track(start, leomimo::radians(heading_deg)).at(time_s)});
}
