#include <leomimo/io/elements.hpp>
#include <leomimo/io/states.hpp>

#include "support/catch.hpp"
#include "support/data.hpp"

TEST_CASE("an element set is the same in every format", "[io]") {
  const std::string format = GENERATE("csv", "json", "xml", "tle");
  const std::vector<Elements> sets = io::parse_elements(file_bytes("tests/data/orbits/made_up." + format)).sets;
  REQUIRE(sets.size() == 2);
  const Elements& set = sets[1];
  CHECK((sets[0].name == "MADE-UP A" && set.name == "R&D <B>" && set.satellite == 182345));
  CHECK(format_utc(set.epoch) == "2026-01-01T12:00:00.000000Z");
  CHECK(distance(vector_of({set.revolutions_per_day, set.eccentricity, degrees(set.inclination_rad),
                            degrees(set.ascending_node_rad), degrees(set.perigee_argument_rad),
                            degrees(set.mean_anomaly_rad), 1e4 * set.bstar}),
                 vector_of({14.2, 0.0123, 97.5, 200, 10, 20, -0.3})) < 1e-12);
}

TEST_CASE("a damaged set is refused by line, or counted when asked", "[io]") {
  const auto [format, from, to, words] = GENERATE(table<std::string, std::string, std::string, std::string>(
      {{"tle", "97.5000", "97.6000", "line 6 has a wrong checksum"},
       {"tle", " 14.20000000 ", "", "line 6 is cut short"},
       {"csv", "14.2", "fast", "line 3: MEAN_MOTION"},
       {"csv", ".0123", "1.5", "line 3: satellite 182345 must have an eccentricity"},
       {"csv", "01T12", "32T12", "line 3: a time must be"},
       {"json", "\"-.3E-4\"", "null", "set 2: BSTAR"},
       {"xml", "</omm>\n</ndm>", "", "line 5: the file ends"}}));
  std::string bytes = file_bytes("tests/data/orbits/made_up." + format);
  bytes.replace(bytes.find(from), from.size(), to);
  CHECK_REFUSED(words, io::parse_elements(bytes));
  const io::ElementFile rest = io::parse_elements(bytes, true);
  CHECK((rest.sets.size() == 1 && rest.warnings.size() == 1));
  CHECK_REFUSED("failed download? It begins \"No GP data found", io::parse_elements("No GP data found\n"));
}

TEST_CASE("element sets in a code page are read with a warning", "[io]") {
  const io::ElementFile file = io::parse_elements(
      "OBJECT_NAME,EPOCH,NORAD_CAT_ID,MEAN_MOTION,ECCENTRICITY,INCLINATION,RA_OF_ASC_NODE,ARG_OF_PERICENTER,"
      "MEAN_ANOMALY,BSTAR,EPHEMERIS_TYPE\n\xD8RSTED,2026-01-01,1,14,0,1,2,3,4,0,0.0e0\n");
  CHECK(file.sets.at(0).name == "\xC3\x98RSTED");
  CHECK(file.warnings.at(0).find("Windows-1252") != std::string::npos);
}

TEST_CASE("times are read in the forms of ISO 8601, and impossible ones are refused", "[geometry]") {
  for (const char* text :
       {"2024-02-29T23:30:00Z", "2024-02-29 23:30", "2024-03-01T01:00:00.0+01:30", "2024-060T18:30:00-05",
        "2024-02-29 23:30:00 UTC", "2024-03-01 01:30:00 +0200", "20240229T233000Z", "29 Feb 2024 23:30:00.000"}) {
    CHECK(parse_utc(text).since({}) == 1709249400);  // By `date -u -d 2024-02-29T23:30 +%s`.
  }
  for (const char* text : {"2026-02-29", "13/01/2026", "2026-01-13T25:00", "2026-01-13T12:00 CET", ""})
    CHECK_REFUSED("a time must be", parse_utc(text));
  CHECK(parse_utc("2026-04-27T14:00.5Z").second == 14 * 3600 + 30);
  CHECK(format_utc(parse_utc("1999-12-31T23:59:59.5").after(0.75)) == "2000-01-01T00:00:00.250000Z");
  CHECK_NEAR(degrees(sidereal_angle_rad(parse_utc("2000-01-01T12:00Z"))), 280.46061837, 1e-7);
}

TEST_CASE("Earth-fixed states are python-sgp4's, and what cannot be propagated is counted", "[geometry]") {
  std::vector<Elements> sets = io::read_elements(source_path("tests/data/field/orbit.tle")).sets;
  const UtcTime origin = parse_utc("2026-01-01");
  for (const SatelliteState& known : io::read_states(source_path("tests/data/field/states_clean.csv"))) {
    const SatelliteState state = Constellation(sets, origin).at(known.time_s)[0].state;
    CHECK(distance(state.position_m, known.position_m) < 0.1);
    CHECK(distance(state.velocity_mps, known.velocity_mps) < 1e-3);
  }
  CHECK_REFUSED("the freshest set is 20 days", Constellation(sets, origin).at(20 * 86400));
  sets.resize(5, sets[0]);
  for (std::size_t i = 1; i < 4; ++i) sets[i].satellite = static_cast<std::int64_t>(i);
  sets[1].revolutions_per_day = 1;
  sets[2].bstar = 5;
  sets[3].epoch.day -= 30;
  Skipped skipped;
  CHECK(Constellation(sets, origin).at(10 * 86400, &skipped).size() == 1);
  CHECK((skipped.deep_space == 1 && skipped.decayed == 1 && skipped.stale == 1 && skipped.superseded == 1));
  CHECK_REFUSED("deep-space", Sgp4(sets[1]));
}

TEST_CASE("a Walker shell has its planes, its phasing and Earth-fixed states", "[geometry]") {
  const Constellation shell(Walker{radians(90), 12, 4, 1, 550e3});
  const std::vector<OrbitState> states = shell.at(0);
  const auto place = [&](std::size_t i) { return to_geodetic(states.at(i).state.position_m, {6378137, 0}); };
  CHECK(distance(vector_of({degrees(place(3).latitude_rad), degrees(place(3).longitude_rad),
                            degrees(place(1).latitude_rad), place(7).height_m}),
                 vector_of({30, 90, 60, 550e3})) < 1e-6);
  CHECK(
      io::parse_fleet_states(io::states_header() + io::states_rows(states) + io::states_rows(shell.at(30)))[1].size() ==
      12);
  CHECK_REFUSED("do not divide", Constellation(Walker{1, 10, 3, 0, 550e3}));
}
