#include <leomimo/io/elements.hpp>
#include <leomimo/io/states.hpp>

#include "support/catch.hpp"
#include "support/data.hpp"

TEST_CASE("a place is found in one cell, under bounds and under units", "[io]") {
  const std::string file =
      GENERATE(as<std::string>(), "coordinates\n\"52.4, 13.2\"\n", "name,where\nA,\"(52.4,13.2)\"\n",
               "name;lon_lat\nA;[13.2, 52.4]\n", "Towns\nname,coord\nA,Point(13.2 52.4)\n",
               "lat,lon,lat_min,lon_min\n52.4,13.2,52,13\n", "lat,lon,min_lat,min_lon\n52.4,13.2,52.4,13.2\n",
               "lat,lon,lat_min,lon_min\n52,13,24,12\n", "lat,lon,extra_loss_db\n,,dB\n52.4,13.2,0\n",
               "wkt,height\n,ft\nPOINT (13.2 52.4),0\n", "lat,lon\n52.4,13.2\nlat,lon\n");
  CAPTURE(file);
  const std::vector<User> users = io::parse_users(file);
  REQUIRE(users.size() == 1);
  CHECK(std::hypot(degrees(users[0].place.latitude_rad) - 52.4, degrees(users[0].place.longitude_rad) - 13.2) < 1e-12);
}

TEST_CASE("a unit is honoured or refused", "[io]") {
  CHECK(io::parse_places(file_bytes("tests/data/field/site_units.csv")).flux_limits_db[0] == -181);
  CHECK(io::parse_places("lat,lon,Flux limit (dBm/m2/MHz)\n1,2,-151\n").flux_limits_db[0] == -181);
  CHECK(io::parse_users("lat,lon,height (cm)\n1,2,300\n")[0].place.height_m == 3);
  const SatelliteState state =
      io::parse_states("time,x,y,z,vx,vy,vz\nmin,km,km,km,km/s,km/s,m/s\n2,7000,0,0,0,7,5\n")[0];
  CHECK((state.time_s == 120 && state.position_m.x() == 7e6 && state.velocity_mps == Eigen::Vector3d(0, 7e3, 5)));
  CHECK_REFUSED("disagrees", io::parse_states("time_s,x_m,y_m,z_m,vx_mps,vy_mps,vz_mps\ns,km,m,m,m/s,m/s,m/s\n"));
  CHECK_REFUSED("names no unit", io::parse_states("time,x,y,z,vx,vy,vz\n2,7e6,0,0,0,7,5\n"));
  for (const auto& [file, words] : {std::pair{"lat,lon,gain_db\ndeg,deg,dBi\n1,2,3\n", "dBi"},
                                    {"lat,lon,extra_loss_db (Np)\n1,2,3\n", "Np"},
                                    {"lat,lon,weight\ndeg,deg,dB\n1,2,3\n", "\"dB\""},
                                    {"lat,lon,flux_limit_db\ndeg,deg,Jy\n1,2,3\n", "Jy"},
                                    {"lat (grad),lon (grad)\n1,2\n", "grad"},
                                    {"lat,lon,height_m\ndeg,deg,ft\n1,2,3\n", "\"ft\""},
                                    {"lat,lon,lat_min,lon_min\n52,13,51,12\n", "ambiguous"}}) {
    const std::string bytes = file;
    CHECK_REFUSED(words, io::parse_users(bytes));
  }
}

TEST_CASE("a field that changes an element set's meaning is honoured or refused", "[io]") {
  const std::string head =
      "EPOCH,NORAD_CAT_ID,MEAN_MOTION,ECCENTRICITY,INCLINATION,RA_OF_ASC_NODE,ARG_OF_PERICENTER,MEAN_ANOMALY,BSTAR,"
      "CENTER_NAME\n";
  CHECK_NEAR(io::parse_elements(head + "UTC,,rev/day,,rad,deg,deg,deg,1/ER,\n2026-01-01,1,14,0,1,2,3,4,0,Earth\n")
                 .sets[0]
                 .inclination_rad,
             1, 1e-15);
  CHECK_REFUSED("CENTER_NAME", io::parse_elements(head + "2026-01-01,1,14,0,1,2,3,4,0,MOON\n"));
  const auto changed = [](const std::string& from, const std::string& to) {
    std::string bytes = file_bytes("tests/data/field/sets_clean.tle");
    return io::parse_element_sets(bytes.replace(bytes.find(from), from.size(), to), {false, true});
  };
  CHECK_REFUSED("2026 does not have", changed("26117.5", "26366.5"));
  CHECK(format_utc(changed("26117.5", "24366.5").sets[0].epoch) == "2024-12-31T12:00:00.000000Z");
  CHECK_REFUSED("ephemeris type is 1", changed("-3 0 ", "-3 1 "));
  CHECK(changed("DEMO-1", "1 KUNS").sets[0].name == "1 KUNS");
  std::vector<Elements> sets = io::parse_elements(file_bytes("tests/data/field/sets_clean.tle")).sets;
  sets[1].satellite = sets[0].satellite;
  CHECK_REFUSED("different satellites have the number 70001", Constellation(sets, sets[0].epoch));
}

TEST_CASE("resampled states are SGP4's, and a satellite is absent outside its rows and across a long gap", "[io]") {
  const std::vector<Elements> sets = io::parse_elements(file_bytes("tests/data/field/sets_clean.tle")).sets;
  const Constellation fleet(sets, sets[0].epoch);
  std::string file = io::states_header();
  for (int time_s = 0; time_s <= 3000; time_s += 100) file += io::states_rows({fleet.at(time_s)[0]});
  for (const double time_s : {100.0005, 650.0, 2450.0, 2900.0}) file += io::states_rows({fleet.at(time_s)[1]});
  const io::StateFile read = io::parse_state_file(file);
  REQUIRE((read.times_s.size() == 31 && read.warnings.size() == 2));
  for (std::size_t i = 0; i < read.times_s.size(); ++i) {
    REQUIRE(read.instants[i].size() == ((i >= 1 && i <= 6) || (i >= 25 && i <= 29) ? 2 : 1));
    const SatelliteState known = fleet.at(read.times_s[i])[read.instants[i].size() - 1].state;
    CHECK((read.instants[i].back().state.position_m - known.position_m).norm() < 100);
    CHECK((read.instants[i].back().state.velocity_mps - known.velocity_mps).norm() < 0.5);
  }
}
