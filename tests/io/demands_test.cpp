#include <leomimo/io/flux_files.hpp>
#include <leomimo/io/geojson.hpp>
#include <leomimo/io/states.hpp>

#include "support/catch.hpp"
#include "support/data.hpp"

namespace {

io::Places with_demands(const std::string& file, const std::string& column, bool skip_bad_rows = false) {
  const io::PlaceOptions options{{}, skip_bad_rows, false, column};
  return file[0] == '{' ? io::parse_geojson(file, options) : io::parse_places(file, options);
}

std::vector<double> demands_in(const io::Places& places) {
  std::vector<double> demands;
  for (const User& user : places.users) demands.push_back(user.demand_mbps.value_or(NAN));
  return demands;
}

ProtectedSite site_with(const std::string& header, const std::string& row) {
  return io::to_protected_sites(io::parse_places("name,lat," + header + "\nMill,48.8," + row + "\n")).at(0);
}

}  // namespace

TEST_CASE("a demand's unit is found anywhere in its header, with bytes told from bits", "[io]") {
  const auto [header, mbps] = GENERATE(table<std::string, double>({{"demand", 1},
                                                                   {"demand_kbps_dl", 1e-3},
                                                                   {"avgKbpsDown", 1e-3},
                                                                   {"DEMANDGBPS", 1e3},
                                                                   {"peakbps", 1e-6},
                                                                   {"Demand (Mb/s)", 1},
                                                                   {"load [kb/s]", 1e-3},
                                                                   {"rate_gbit_s_2025", 1e3},
                                                                   {"p95_mbps", 1},
                                                                   {"Load (MB/s)", 8},
                                                                   {"dl_kBps", 8e-3},
                                                                   {"bytes_per_second", 8e-6},
                                                                   {"KiB/s", 8.192e-3},
                                                                   {"kilobits per second", 1e-3},
                                                                   {"monthly_peak_mbps", 1},
                                                                   {"mbit_min", 1},
                                                                   {"Go/s", 8e3},
                                                                   {"GB/day", 8e3 / 86400},
                                                                   {"mbit_per_hour", 1.0 / 3600},
                                                                   {"monthly_tb", 8e6 / 2592000},
                                                                   {"bytes_5min", 8e-6 / 300},
                                                                   {"demand_per_user", 1}}));
  CAPTURE(header);
  CHECK_NEAR(demands_in(with_demands("lat,lon," + header + "\n1,2,1\n", header))[0] / mbps, 1, 1e-12);
}

TEST_CASE("a demand in a unit that is unsure or no rate is refused, unless only ratios matter", "[io]") {
  const std::string header = GENERATE(as<std::string>(), "load_mb_s", "LOAD (MB/S)", "traffic_gb", "bytes",
                                      "demand_mhz", "rate_bps_hz", "load (furlongs)", "mbps_per_km2", "kbps (Mbit/s)",
                                      "erlang", "traffic_per_month", "demand (1000 bps)", "demand_thousands_mbps");
  CAPTURE(header);
  const std::string file = "lat,lon," + header + "\n1,2,3\n";
  CHECK_REFUSED("--total-demand-mbps", with_demands(file, header));
  CHECK(io::parse_places(file, {{}, false, false, header, true}).users[0].demand_mbps == 3);
}

TEST_CASE("a column or a row of units is used, or the file is refused", "[io]") {
  for (const char* file :
       {"lat,lon,dl,unit\n1,2,500,kbps\n1,3,2,Gbit/s\n", "Units,lat,lon,dl\nkb/s,1,2,500\nMB/s,1,3,250\n",
        "lat,lon,ul,ul_unit,dl_unit,dl\n1,2,1,bps,kbps,500\n1,3,1,bps,Gbps,2\n",
        "lat,lon,dl\ndeg,deg,kB/s\n1,2,62.5\n1,3,250000\n"})
    CHECK(distance(vector_of(demands_in(with_demands(file, "dl"))), Eigen::Vector2d(0.5, 2000)) < 1e-12);
  CHECK(demands_in(with_demands("lat,lon,dl,units\n1,2,5,12\n", "dl"))[0] == 5);
  CHECK_REFUSED("\"Einheit\"", with_demands("lat,lon,dl,Einheit\n1,2,500,kbit/s\n", "dl"));
  CHECK_REFUSED("disagrees", with_demands("lat,lon,dl_mbps,unit\n1,2,500,kbps\n", "dl_mbps"));
  CHECK_REFUSED("line 3", with_demands("lat,lon,dl,unit\n1,2,500,kbps\n1,3,4,\n", "dl"));
}

TEST_CASE("thousands are read wherever the file shows that they are thousands", "[io]") {
  const std::string file =
      GENERATE(as<std::string>(), "lat,lon,n\n1,2,\"250,000\"\n1,3,\"1,250,000\"\n",
               "lat;lon;n\n1;2;250.000\n1;3;1.250.000\n", "lat;lon;n\n1;2;250 000\n1;3;1\u202f250\u202f000\n",
               "lat,lon,n\n1,2,250'000\n1,3,1'250'000\n", "lat,lon,n\n1,2,\"2,50,000\"\n1,3,\"12,50,000.0\"\n",
               "lat,lon,n\n1,2,\"250,000\"\n1.5,3,1250000\n", "lat;lon;n\n1,5;2;250.000\n1;3;1250000\n",
               R"({"features": [{"type": "Point", "coordinates": [2, 1], "properties": {"n": "250,000"}},
                       {"type": "Point", "coordinates": [3, 1], "properties": {"n": 1250000}}]})");
  CAPTURE(file);
  CHECK(demands_in(with_demands(file, "n")) == std::vector<double>{250'000, 1'250'000});
  CHECK(demands_in(with_demands("lat;lon;n\n1,5;2;1,250\n", "n"))[0] == 1.25);
  CHECK_REFUSED("ambiguous", with_demands("lat;lon;n\n1;2;1,250\n", "n"));
}

TEST_CASE("a demand that marks no data is refused, or on request left out with its row", "[io]") {
  const std::string value = GENERATE(as<std::string>(), "-99999", "NaN", "", "#N/A", "-3.4028235e+38", "1e+20", "null");
  const std::string file = "x,y,z\n1,2,900\n1,3," + value + "\n1,4,24000\n";
  CHECK_REFUSED("--skip-bad-rows", with_demands(file, "z"));
  const io::Places places = with_demands(file, "z", true);
  CHECK(demands_in(places) == std::vector<double>{900, 24000});
  CHECK((places.users[1].place.height_m == 0 && places.warnings.size() == 1));
}

TEST_CASE("a polygon stands at its centroid, with holes, parts and across the date line", "[io]") {
  const auto [wkt, east, north] = GENERATE(table<std::string, double, double>(
      {{"POLYGON ((0 0, 3 0, 0 6, 0 0))", 1, 2},
       {"POLYGON Z ((0 0 9, 0 1 9, 0 2 9, 4 2 9, 4 0 9, 0 0 9))", 2, 1},
       {"POLYGON((0 0,4 0,4 4,0 4,0 0),(0 0,2 0,2 2,0 2,0 0))", 7.0 / 3, 7.0 / 3},
       {"MULTIPOLYGON (((0 0, 1 0, 1 1, 0 1, 0 0)), ((4 0, 7 0, 7 1, 4 1, 4 0)))", 4.25, 0.5},
       {"POLYGON ((179 0, -177 0, -177 2, 179 2, 179 0))", -179, 1},
       {"MULTIPOLYGON (((177 0, 180 0, 180 2, 177 2, 177 0)), ((-180 0, -179 0, -179 2, -180 2, -180 0)))", 179, 1}}));
  CAPTURE(wkt);
  const Geodetic place = io::parse_users("quadkey,tile,avg_lat_ms\n0231,\"" + wkt + "\",31\n").at(0).place;
  CHECK(std::hypot(degrees(place.longitude_rad) - east, degrees(place.latitude_rad) - north) < 1e-12);
}

TEST_CASE("positions that are not read are named", "[io]") {
  CHECK_REFUSED("H3", io::parse_users("cell,people\n851fac5bfffffff,12\n"));
  CHECK_REFUSED("quadkeys", io::parse_users("quadkey,people\n0231,12\n"));
  CHECK_REFUSED("ECEF", io::parse_users("x,y,z\n4053000,616000,4870000\n"));
  CHECK_REFUSED("ECEF", io::parse_users("name,x_km,y_km,z_km\nA,4053,616,4870\n"));
  CHECK_REFUSED("POLYGON", io::parse_users("wkt\n\"POLYGON ((5e5 5e6, 6e5 5e6, 6e5 6e6, 5e5 5e6))\"\n"));
}

TEST_CASE("every way to write a dish of 30 inches that points at 5.5 W gives that station", "[io]") {
  const auto [header, row] =
      GENERATE(table<std::string, std::string>({{"lon,dish_in,gso_longitude", "9,30,5.5 W.L."},
                                                {"lon,Dish size (inches),gso_longitude", "9,30,5.5\u00b0 West"},
                                                {"lon,dish in cm,gso_lon,E/W", "9,76.2,5.5,W"},
                                                {"lon,dish_m,side,gso_longitude", "9,0.762,west,5.5"},
                                                {"lon,gso_longitude,dish_m,hemisphere", "9,5.5,0.762,W"},
                                                {"lon,E/W,dish_m,gso_longitude,E/W", "9,E,0.762,5.5,W"},
                                                {"lon,gso_ew,dish_m,gso_longitude", "9,W,0.762,5.5"},
                                                {"lon,dish_m,gso_longitude (\u00b0W)", "9,0.762,5.5"},
                                                {"lon,dish_m,gso_longitude_west", "9,0.762,5.5"},
                                                {"lon,dish_m,gso_lon_deg,gso_lon_min,gso_lon_dir", "9,0.762,5,30,W"},
                                                {"lon,antenna_diameter_m,satellite_longitude", "9,0.762,-5.5"},
                                                {"lon,dish_m,Orbital slot", "9,0.762,5.5 deg W"}}));
  CAPTURE(header);
  const ProtectedSite site = site_with(header, row);
  CHECK_NEAR(degrees(site.place.longitude_rad), 9, 1e-12);
  CHECK_NEAR(degrees(site.station.value().gso_longitude_rad), -5.5, 1e-12);
  CHECK_NEAR(site.station->dish_m, 0.762, 1e-12);
}

TEST_CASE("a column that would change a site's limit or its station is refused, and a harmless one is not", "[io]") {
  const auto [more, cell] = GENERATE(table<std::string, std::string>({{"max_epfd_db", "-175"},
                                                                      {"EPFD threshold", "-175"},
                                                                      {"epfd_limit", "-175"},
                                                                      {"pfd_max_dbw_m2_mhz", "-150"},
                                                                      {"limit_db", "-175"},
                                                                      {"Grenzwert", "-175"},
                                                                      {"reference_bandwidth_khz", "4"},
                                                                      {"Ost/West", "W"},
                                                                      {"west", "true"},
                                                                      {"unit", "cm"}}));
  CAPTURE(more);
  const std::string header = "lon,dish_m,gso_longitude,operator," + more;
  const std::string row = "9,0.6,5,Acme," + cell;
  CHECK_REFUSED('"' + more + '"', site_with(header, row));
  CHECK_REFUSED("\"units\"", site_with("lon,flux_limit_db,units", "9,-181,dBW/m2/4kHz"));
  CHECK(site_with("lon,flux_limit_db,elevation_mask_deg,max_gain_dbi,units", "9,-181,5,60,dBW/m2/MHz").flux_limit_db ==
        -181);
  CHECK(io::parse_users("lat,lon,max_epfd_db\n1,2,-175\n").size() == 1);
}

TEST_CASE("a reader says what it made of each column", "[io]") {
  CHECK(io::describe_columns(with_demands("City,lat,lon (W),alt_ft,dl_kbps,notes\nA,1,2,3,4,x\n", "dl_kbps").columns) ==
        "used \"City\" as name, \"lat\" as latitude in degrees north, \"lon (W)\" as longitude in degrees west, "
        "\"alt_ft\" as height in ft, \"dl_kbps\" as demand in kbit/s; ignored \"notes\"");
  CHECK(io::parse_places("lat,lon,flux limit (dBm/m2/4kHz)\n1,2,-151\n").columns[2].unit == "dBm/m2 in 4 kHz");
  CHECK(io::parse_state_file("time_s,x_km,y_m,z_m,vx_mps,vy_mps,vz_mps\n0,7000,0,0,0,7000,0\n").columns[1].unit ==
        "km");
}

TEST_CASE("a satellite is absent between an OEM's segments, whatever the others' time stamps", "[io]") {
  std::string bytes = file_bytes("tests/data/field/segments.oem");
  bytes.replace(bytes.find("ITRF2020"), 8, "FIXED_EARTH");
  const io::StateFile shared = io::parse_state_file(bytes);
  const std::size_t row = bytes.rfind("2026-01-13T11:56:50");
  const io::StateFile resampled = io::parse_state_file(bytes.erase(row, bytes.find('\n', row) - row));
  for (const io::StateFile& file : {shared, resampled}) {
    REQUIRE(file.instants.size() == 41);
    for (std::size_t i = 0; i < 41; ++i) CHECK(file.instants[i].size() == (i <= 5 || i >= 35 ? 2 : 1));
  }
}
