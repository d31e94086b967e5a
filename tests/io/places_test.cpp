#include <leomimo/io/geojson.hpp>
#include <leomimo/io/states.hpp>

#include "support/catch.hpp"
#include "support/data.hpp"

namespace {

bool warns_of(const io::Places& places, const std::string& words) {
  return std::any_of(places.warnings.begin(), places.warnings.end(),
                     [&](const std::string& warning) { return warning.find(words) != std::string::npos; });
}

std::string state_rows(double step_s, const std::function<SatelliteState(double)>& at) {
  std::string rows = "time_s,x_m,y_m,z_m,vx_mps,vy_mps,vz_mps\n";
  for (int i = 0; i < 5; ++i) {
    const SatelliteState state = at(i * step_s);
    rows += detail::csv_number(state.time_s);
    for (const Eigen::Vector3d& triple : {state.position_m, state.velocity_mps}) {
      for (const double value : triple) rows += ',' + detail::csv_number(value);
    }
    rows += '\n';
  }
  return rows;
}

}  // namespace

TEST_CASE("every way to write 33.5 S, 70.25 W gives that place, with no warning", "[io]") {
  const std::string file = GENERATE(values<std::string>(
      {"LAT_DEG,LAT_MIN,LAT_SEC,LAT_HEMIS,LONG_DEG,LONG_MIN,LONG_SEC,LONG_HEMIS\n33,30,0,S,70,15,0,W\n",
       "latd,latm,lats,latNS,longd,longm,longs,longEW\n33,29,60,S,70,15,0,W\n",
       "lat,min,sec,hem,lon,min,sec,hem\n33,30,0,South,70,15,,west\n",
       "lat deg,lat min,lon deg,lon min\n-33,30,-70,15\n",
       "Latitude,,,Longitude,,\ndeg,min,N/S,deg,min,E/W\n33,30,S,70,15,W\n",
       "lat,lon\ndegrees_north,degrees_east\n-33.5,-70.25\n",
       "lat,lon\n(\u00b0S),(\u00b0W)\n33.5,70.25\n",
       "Latitude (S),West longitude\n33.5,70.25\n",
       "lat_s,lon_w\n33.5 S,70.25 W\n",
       "NS,lat,EW,lon\nS,-33.5,W,70.25\n",
       "decimalLatitude,decimalLongitude\n-33.5,-70.25\n",
       "lat,lon\n33-30-00.0S,070-15-00.0W\n",
       "lat,lon\n-33:30,-70:15:00\n",
       "lat lon\n-33.5 \t -70.25\n",
       "Latitude (deg min sec),Longitude (deg min sec)\n33 30 0 S,70 15 0 W\n",
       "POINT_X,POINT_Y\n-70.25,-33.5\n",
       "XCOORD,YCOORD\n-70.25,-33.5\n",
       "WKT,id\n\"POINT (-70.25 -33.5)\",1\n",
       "geometry\nSRID=4326;Point Z(-70.25 -33.5 0)\n",
       "lat_rad,lon_rad\n-0.584685299418100,-1.2260937995260166\n",
       "lat deg,lat min,lon deg,lon min\n-,min,-,min\n-33,30,-70,15\n",
       "lat,lon,elevation_deg\n-33.5,-70.25,40\n"}));
  CAPTURE(file);
  const io::Places places = io::parse_places(file);
  REQUIRE(places.users.size() == 1);
  CHECK_NEAR(degrees(places.users[0].place.latitude_rad), -33.5, 1e-12);
  CHECK_NEAR(degrees(places.users[0].place.longitude_rad), -70.25, 1e-12);
  CHECK(places.users[0].place.height_m == 0);
  CAPTURE(places.warnings);
  CHECK(places.warnings.empty());
}

TEST_CASE("the sign of a zero degree and the unit of a height are kept", "[io]") {
  CHECK(io::parse_users("lat_d,lat_m,lon_d,lon_m\n51,30,-0,30\n")[0].place.longitude_rad == radians(-0.5));
  for (const char* file :
       {"lat,lon,alt_ft\n1,2,1000\n", "lat,lon,Height (km)\n1,2,0.3048\n", "lat,lon,altitude\n1,2,1000 ft\n",
        "lat,lon,elev\ndeg,deg,feet\n1,2,1000\n", "x,y,z\n2,1,304.8\n", "wkt\nPOINT Z (2 1 304.8)\n"}) {
    CAPTURE(file);
    CHECK_NEAR(io::parse_users(file)[0].place.height_m, 304.8, 1e-9);
  }
}

TEST_CASE("a column that bears on a position and is not used, or is guessed at, is named", "[io]") {
  const auto [file, words] =
      GENERATE(table<std::string, std::string>({{"lat,lon,altitude\n1,2,3\n", "\"altitude\" names no unit"},
                                                {"lat,lon,antenna height (m)\n1,2,3\n", "antenna height"},
                                                {"lat,lon,h\n1,2,3\n", "\"h\""},
                                                {"lat,lon,msl_ft\n1,2,3\n", "msl_ft"},
                                                {"lat,lon,H\u00f6he\n1,2,3\n", "H\u00f6he"},
                                                {"lat,lon,ORTHOMETRICHEIGHT\n1,2,3\n", "ORTHOMETRICHEIGHT"},
                                                {"lat,lon,hemisphere\n1,2,S\n", "\"hemisphere\""},
                                                {"lat,lon,minutes\n1,2,3\n", "\"minutes\""},
                                                {"lat,lon,X,Y\n1,2,3,4\n", "\"X\""},
                                                {"lat,lon,datum\n1,2,NAD27\n", "\"datum\""},
                                                {"site_lat,site_lon\n1,2\n", "\"site_lat\""},
                                                {"lat,lon,alt_m\n1,2,-9999\n", "took 0 for 1 height"},
                                                {"lat,,lon\n1,30,2\n", "column 2"},
                                                {"lat,lon\n1,2\n#3,4\n", "line 3"},
                                                {"name,lat,lon\nA,1,2\nSource: a survey, 2024\n", "footer"}}));
  CAPTURE(file);
  const io::Places places = io::parse_places(file);
  CHECK(warns_of(places, words));
  CHECK((places.users.size() == 1 && places.users[0].place.latitude_rad == radians(1)));
}

TEST_CASE("places that contradict themselves, and other formats, are refused by name", "[io]") {
  const auto [file, words] =
      GENERATE(table<std::string, std::string>({{"lat,ns,lon\n-5,N,2\n", "hemisphere"},
                                                {"lat,lon,e/w\n5,2,\n", "E or W"},
                                                {"lat,lat_minutes,lon\n5.5,10,2\n", "whole degrees"},
                                                {"lat,lat_min,lon\n5,70,2\n", "0 to 60"},
                                                {"x,y\n500000,5600000\n", "projected"},
                                                {"wkt\n\"LINESTRING (1 2, 3 4)\"\n", "POINT"},
                                                {"name,lat,lon\nA,1,2\nB,,\nC,3,4\n", "line 3"},
                                                {"name,lat,lon\nA,1,2\nB,3\n", "line 3"},
                                                {"name,note,lat,lon\nA,\"x,1.5,2.5\nB,y\",3,4\n", "down to line 3"},
                                                {"<?xml version=\"1.0\"?>\n<kml>", "KML"},
                                                {"PK\x03\x04", "xlsx"},
                                                {"{\"type\": \"Point\"}", "geojson.hpp"},
                                                {"lat,lon,extra_loss_db\n1,2,-3\n", "extra_loss_db"}}));
  const std::string bytes = file;
  CHECK_REFUSED(words, io::parse_places(bytes));
}

TEST_CASE("a name may start with a number sign, and GeoJSON's properties are read as columns", "[io]") {
  CHECK(io::parse_users("name,lat,lon\n#1 Tower,1,2\n\"# B\",3,4\n").size() == 2);
  const std::string point =
      R"({"geometry": {"type": "Point", "coordinates": [2, 1, 30]}, "properties": {"city": "A", "weight": 1.125, "extra_loss_db": 3}})";
  const User user = io::parse_geojson(point).users.at(0);
  CHECK((user.name == "A" && user.weight == 1.125 && user.extra_loss_db == 3 && user.place.height_m == 30 &&
         user.place.latitude_rad == radians(1)));
  const std::string mixed = R"({"features": [)" + point + R"(, {"geometry": {"type": "Polygon"}}]})";
  CHECK_REFUSED("feature 2 has a Polygon", io::parse_geojson(mixed));
  CHECK(warns_of(io::parse_geojson(mixed, {{}, true}), "skipped 1 row"));
  CHECK_REFUSED("EPSG::3857", io::parse_geojson(R"({"crs": {"properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}})"));
}

TEST_CASE("at any step and inclination, right states pass and each mistake is named", "[io]") {
  const double step_s = GENERATE(0.01, 1.0, 60.0, 600.0);
  const double heading_deg = GENERATE(10, 50, 90, 200);
  CAPTURE(step_s, heading_deg);
  const CircularOrbit orbit(above(35, 8, 550e3), radians(heading_deg));
  const auto altered = [&](bool turned, bool spun, double scale) {
    return state_rows(step_s, [&](double time_s) {
      SatelliteState state = orbit.at(time_s);
      if (spun) state.velocity_mps += 7.292115e-5 * Eigen::Vector3d(-state.position_m.y(), state.position_m.x(), 0);
      for (Eigen::Vector3d* x : {&state.position_m, &state.velocity_mps}) {
        const Complex level = Complex(x->x(), x->y()) * std::polar(1.0, turned ? 7.292115e-5 * time_s : 0);
        *x = Eigen::Vector3d(level.real(), level.imag(), x->z());
      }
      state.velocity_mps *= scale;
      return state;
    });
  };
  CHECK(io::parse_states(altered(false, false, 1)).size() == 5);
  CHECK_REFUSED("states are inertial", io::parse_states(altered(true, true, 1)));
  CHECK_REFUSED("velocity is inertial", io::parse_states(altered(false, true, 1)));
  CHECK_REFUSED("km/s", io::parse_states(altered(false, false, 1e-3)));
}
