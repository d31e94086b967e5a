#include "support/catch.hpp"
#include "support/data.hpp"

TEST_CASE("the towns around Frankfurt are where GeographicLib puts them", "[geometry]") {
  const Satellite satellite(above(50.11, 8.68));
  const Satellite from_ecef = Satellite::from_ecef(satellite.position_m());
  const std::vector<User> users = frankfurt_users();
  const std::vector<Row> rows = read_rows("tests/data/cases/cities_frankfurt_expected.csv");
  REQUIRE(rows.size() == users.size());
  for (std::size_t k = 0; k < rows.size(); ++k) {
    for (const Look& look : {satellite.look_at(users[k].place), from_ecef.look_at_ecef(to_ecef(users[k].place))}) {
      CHECK_NEAR(look.u, rows[k]["u"], 2e-9);
      CHECK_NEAR(look.v, rows[k]["v"], 2e-9);
      CHECK_NEAR(degrees(look.elevation_rad), rows[k]["elevation_deg"], 2e-6);
      CHECK_NEAR(look.range_m / 1e3, rows[k]["range_km"], 2e-6);
    }
  }
}

TEST_CASE("Sydney is near the nadir of a satellite over Frankfurt, but not covered", "[geometry]") {
  const Look look = Satellite(above(50.11, 8.68)).look_at(above(-33.87, 151.21, 0));
  CHECK(look.nadir_rad < radians(30));
  CHECK_FALSE(look.covered(radians(30)));
}

TEST_CASE("heading east puts the east ahead and the south on the right", "[geometry]") {
  const Look north = Satellite(above(10, 179)).look_at(above(9, -178, 0));
  const Look east = Satellite(above(10, 179), kPi / 2).look_at(above(9, -178, 0));
  CHECK(north.v > 0.2);
  CHECK_NEAR(east.u, north.v, 1e-14);
  CHECK_NEAR(east.v, -north.u, 1e-14);
}

TEST_CASE("geodetic coordinates survive a round trip, the poles included", "[geometry]") {
  CHECK_NEAR(to_ecef(above(90, 0, 0)).z(), 6356752.314245, 1e-5);
  for (const double latitude : {-90.0, -45.0, 0.0, 89.9999, 90.0}) {
    for (const double height : {-400.0, 0.0, 35786e3}) {
      const Geodetic back = to_geodetic(to_ecef(above(latitude, -120, height)));
      CHECK_NEAR(degrees(back.latitude_rad), latitude, 1e-11);
      CHECK_NEAR(back.height_m, height, 1e-6);
    }
  }
  CHECK_REFUSED("latitude", to_ecef(above(95, 0)));
}

TEST_CASE("the spherical formulas agree with vectors on a sphere", "[geometry]") {
  const Look look = Satellite(above(0, 0), 0, kPaperEarth).look_at(above(3, 2, 0));
  const Look sphere = look_towards(look.u, look.v, 1000e3, 6378e3);
  CHECK_NEAR(sphere.elevation_rad, look.elevation_rad, 1e-12);
  CHECK_NEAR(sphere.range_m, look.range_m, 1e-6);
  CHECK_NEAR(nadir_from_elevation(look.elevation_rad, 1000e3, 6378e3), look.nadir_rad, 1e-12);
  CHECK_REFUSED("below the horizon", slant_range_m(-0.1, 600e3, 6371e3));
  CHECK_REFUSED("below the horizon", elevation_from_nadir(radians(70), 1000e3, 6378e3));
}

TEST_CASE("angle pairs follow the paper's relations", "[geometry]") {
  const AnglePair angles = to_angle_pair(-0.3, 0.4);
  CHECK_NEAR(std::sin(angles.y_rad) * std::sin(angles.x_rad), std::sqrt(0.75), 1e-15);
  CHECK(distance(to_direction(angles), Eigen::Vector2d(-0.3, 0.4)) < 1e-15);
}

TEST_CASE("a Poisson-disk drop keeps its distance and fills the disc", "[geometry]") {
  double mean_square = 0;
  for (int i = 0; i < 40; ++i) {
    const Eigen::Matrix2Xd points = poisson_disk_drop(100, 0.5, 0.037, Random(1).stream("drop", i));
    CHECK(points.colwise().norm().maxCoeff() <= 0.5);
    for (Index k = 1; k < 100; ++k)
      CHECK((points.leftCols(k).colwise() - points.col(k)).colwise().norm().minCoeff() >= 0.037);
    mean_square += points.squaredNorm() / 4000;
  }
  CHECK_NEAR(mean_square, 0.125, 0.006);
  CHECK_REFUSED("users fit", poisson_disk_drop(1000, 0.5, 0.037, Random(1)));
}

TEST_CASE("an orbit keeps Kepler's period, drifts west, and has the velocity of its positions", "[geometry]") {
  const CircularOrbit orbit(above(0, 0, 621'863), radians(37));
  CHECK_NEAR(orbit.period_s(), 5828.5166, 1e-3);  // At a radius of 7000 km.
  CHECK_NEAR(to_geodetic(orbit.at(orbit.period_s()).position_m).longitude_rad, -2 * kPi * orbit.period_s() / 86164.1,
             1e-6);
  const SatelliteState state = orbit.at(700);
  CHECK(distance(state.velocity_mps, (orbit.at(700.01).position_m - orbit.at(699.99).position_m) / 0.02) < 1e-4);
  const Eigen::Vector3d user = to_ecef(above(30, 30, 0));
  const double closing =
      ((orbit.at(699.99).position_m - user).norm() - (orbit.at(700.01).position_m - user).norm()) / 0.02;
  CHECK_NEAR(doppler_hz(kSpeedOfLightMps, state, user), closing, 1e-4);
}
