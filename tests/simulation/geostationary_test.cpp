#include "support/cases.hpp"

TEST_CASE("the reference dish has the gains that SHARC-Orbit computes", "[geostationary]") {
  const std::vector<Row> rows = read_rows("tests/data/systems/s1428_values.csv");
  REQUIRE(rows.size() > 20);
  for (const Row& row : rows) {
    CAPTURE(row["dish_m"], row["off_axis_deg"]);
    CHECK_NEAR(ReferenceDish(row["dish_m"], 1e9 * row["frequency_ghz"]).gain_dbi(radians(row["off_axis_deg"])),
               row["gain_dbi"], 1e-3);
  }
  CHECK_REFUSED("8 wavelengths across at 4 GHz", ReferenceDish(0.6, 4e9));
}

TEST_CASE("the angle to the arc is the least over a fine scan of its longitudes", "[geostationary]") {
  Random random(1);
  for (int i = 0; i < 60; ++i) {
    const double latitude = random.uniform(-80, 80);
    const double longitude = random.uniform(-180, 180);
    const Geodetic place = above(latitude, longitude, 0);
    const Eigen::Vector3d at = to_ecef(place);
    const Eigen::Vector3d ours = to_ecef(above(latitude + random.uniform(-9, 9), longitude + random.uniform(-15, 15)));
    const Eigen::Vector3d up = (to_ecef(above(latitude, longitude, 1000)) - at).normalized();
    double cosine = -2;
    for (int step = 0; step < 36'000; ++step) {
      const double turn = 2 * kPi * step / 36'000;
      const Eigen::Vector3d way = (42164e3 * Eigen::Vector3d(std::cos(turn), std::sin(turn), 0) - at).normalized();
      if (way.dot(up) >= std::sin(radians(10))) cosine = std::max(cosine, way.dot((ours - at).normalized()));
    }
    CAPTURE(latitude, longitude);
    CHECK((cosine < -1 ? std::isinf(arc_angle_rad(at, ours))
                       : std::abs(arc_angle_rad(at, ours) - std::acos(cosine)) < 3e-4));
  }
}

TEST_CASE("the curves of Article 22 are those of the table, and a distribution is held against them",
          "[geostationary]") {
  std::map<std::string, std::size_t> seen;
  for (const Row& row : read_rows("tests/data/systems/epfd_limits.csv")) {
    const EpfdCurve curve = find_article22_curve(1e9 * row["low_ghz"], row["dish_m"]).value();
    const EpfdPoint& point = curve.points.at(seen[row.text("table") + row.text("dish_m")]++);
    CHECK((curve.table == row.text("table") && curve.high_ghz == row["high_ghz"]));
    CHECK((point.percent == row["percent_not_exceeded"] && point.epfd_db == row["epfd_db_w_m2_40khz"]));
  }
  CHECK(seen.size() == article22_curves().size());
  CHECK(!find_article22_curve(11.7e9, 0.8));
  CHECK(!find_article22_curve(14e9, 0.6));

  // Halfway in the logarithm from 10 % of the time to 1 %.
  const EpfdCurve curve = find_article22_curve(11.7e9, 0.6).value();
  CHECK_NEAR(curve.at(100 - std::sqrt(10)), (-174 - 170.8) / 2, 1e-9);
  // One instant in ten is 4 dB above the level that holds for 90 % of the time.
  VectorXd levels = VectorXd::Constant(10, -180);
  levels[3] = -170;
  const EpfdMargin least = epfd_margin(epfd_distribution({0, 1, 2, 3, 4, 5, 6, 7, 8, 9}, levels), 10, curve);
  CHECK_NEAR(least.margin_db, -4, 1e-9);
  CHECK_NEAR(least.percent, 90, 1e-9);
  CHECK(least.unresolved == std::vector<double>{99, 99.73, 99.991, 99.997, 100});
}

TEST_CASE("a trench in a user's own mask holds at its bottom, and costs less as it narrows", "[geostationary]") {
  Problem problem = frankfurt();
  problem.array = {12, 12, 0.5, 0.5};
  double wider = 0;
  for (const double width : {0.03, 0.003, 0.0003}) {
    CAPTURE(width);
    const auto offset = [](double u, double v) { return std::abs(u - 0.2 - 0.3 * v - 0.2 * v * v); };
    const auto cap = [&](double u, double v) { return 30 * std::min(1e-3 + std::pow(offset(u, v) / width, 2), 1.0); };
    Constraints constraints{{}, {}, {}, Mask(cap, 0.8)};
    if (width < 0.01) constraints.mask.guide = offset;
    const Design<double> result = ConstrainedSolver<double>().solve(problem, constraints);
    double most = 0;
    for (int i = -600; i <= 600; ++i) {
      for (int j = -10; j <= 10; ++j) {
        const double v = i / 1000.0;
        const double u = 0.2 + 0.3 * v + 0.2 * v * v + j * width / 100;
        most = std::max(most, (response(problem.array, u, v).adjoint() * result.precoder).squaredNorm() / cap(u, v));
      }
    }
    CHECK((most < 1.001 && most > 0.8));
    CHECK(result.rates.sum() > kLocalOptimum * wider);
    wider = result.rates.sum();
  }
  // Keeping the trench by less power alone would take 30 dB.
  const Constraints lowest{{}, {}, {}, Mask([](double, double) { return 0.03; }, 0.8)};
  CHECK(wider > 5 * ConstrainedSolver<double>().solve(problem, lowest).rates.sum());
}

TEST_CASE("Article 22's curves know their regions, and a large dish has a cap by its latitude", "[geostationary]") {
  using Regions = std::vector<Index>;
  for (const auto& [ghz, regions] :
       {std::pair{11.2, Regions{1, 2, 3}}, {11.7, {1, 2, 3}}, {12.0, {2}}, {12.3, {3}}, {12.6, {1, 3}}})
    CHECK(find_article22_curve(1e9 * ghz, 1.2)->regions == regions);
  CHECK((find_article22_curve(17.5e9, 2)->table == "22-1B" && find_article22_curve(17.5e9, 2)->regions == Regions{2}));
  CHECK(!find_article22_curve(17.75e9, 2));
  for (const auto& [latitude_deg, cap_db] : {std::pair{0.0, -160.0}, {57.5, -160}, {-61.5, -163.4}, {65.6, -165.3}}) {
    CHECK_NEAR(*article22_latitude_cap_db(11.2e9, 0.8, radians(latitude_deg)), cap_db, 1e-12);
    CHECK_NEAR(find_station_curve(11.2e9, 1.2, radians(latitude_deg))->at(100), cap_db, 1e-12);
  }
  CHECK((!article22_latitude_cap_db(11.2e9, 0.6, radians(70)) && !article22_latitude_cap_db(18e9, 2, radians(70))));
  const EpfdCurve curve = *find_station_curve(11.2e9, 1.2, radians(65.6));
  CHECK_NEAR(epfd_margin({{0, -190}, {99.99, -162.2}}, 10'000, curve).margin_db, -3.1, 1e-12);
}
