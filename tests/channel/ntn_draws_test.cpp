#include "ntn_names.hpp"

namespace {

/// SF, K and the logarithms of the uncapped spreads, in the tables' units, a row per link.
MatrixXd in_table_units(const std::vector<ntn::LargeScale>& links) {
  MatrixXd x(count(links), 7);
  for (Index i = 0; i < x.rows(); ++i) {
    const ntn::LargeScale& link = links[to_size(i)];
    const ntn::Angles& spreads = link.uncapped_spreads;
    x.row(i) << link.shadow_db, link.k_factor > 0 ? to_db(link.k_factor) : 0, std::log10(link.delay_spread_s),
        std::log10(degrees(spreads.aod_rad)), std::log10(degrees(spreads.aoa_rad)),
        std::log10(degrees(spreads.zod_rad)), std::log10(degrees(spreads.zoa_rad));
  }
  return x;
}

ntn::Link urban_link(ntn::State state, ntn::Platform platform, Index index) {
  const ntn::Model model{ntn::Environment::urban, 2e9, state, platform};
  const std::vector<ntn::Terminal> terminals = terminals_at(50, 1);
  const Random random = Random(1).stream("link", index);
  return {2e9, 900e3, 0,
          ntn::draw_rays(model, terminals[0], ntn::draw_large_scale(model, terminals, random)[0], random)};
}

}  // namespace

TEST_CASE("in all 144 rows, draws have the tables' means, deviations and correlations to 5.5 standard errors",
          "[ntn]") {
  constexpr Index kDraws = 2000;
  const double error = 5.5 / std::sqrt(kDraws);
  const std::vector<Row> rows = ntn_rows("lsp");
  const std::vector<Row> correlations = ntn_rows("cross_correlation");
  const std::vector<Row> shadows = ntn_rows("shadow_clutter");
  const std::array<std::string, 6> columns{"K_dB",           "lgDS_log10s",    "lgASD_log10deg",
                                           "lgASA_log10deg", "lgZSD_log10deg", "lgZSA_log10deg"};
  for (std::size_t r = 0; r < rows.size(); ++r) {
    CAPTURE(r);
    const Row& row = rows[r];
    MatrixXd x = in_table_units(ntn::draw_large_scale(model_in(row, ntn::Platform::high_altitude),
                                                      terminals_at(row["elevation_deg"], kDraws), Random(r)));
    MatrixXd expected = correlation_in(correlations[r]);
    for (Index c = 0; c < 7; ++c) {
      const double sigma = c == 0 ? shadows[r]["sigma_SF_dB"] : row["sigma_" + columns[to_size(c - 1)]];
      x.col(c) = (x.col(c).array() - (c == 0 ? 0 : row["mu_" + columns[to_size(c - 1)]])) / (sigma > 0 ? sigma : 1);
      if (sigma > 0) continue;
      expected.row(c).setZero();
      expected.col(c).setZero();
    }
    CHECK(x.colwise().mean().cwiseAbs().maxCoeff() < error);
    const MatrixXd miss = MatrixXd(x.transpose() * x) / kDraws - expected;
    CHECK((miss.array().abs() / (1 + expected.array().square()).sqrt()).maxCoeff() < error);
  }
}

TEST_CASE("states follow the LOS probability, spreads are capped, and shadowing enters the loss once", "[ntn]") {
  const ntn::Model model{ntn::Environment::urban, 2e9, {}, {}};
  const std::vector<ntn::Terminal> terminals = terminals_at(20, 5000);
  double los = 0;
  double widest = 0;
  for (const ntn::LargeScale& link : ntn::draw_large_scale(model, terminals, Random(1))) {
    los += link.state == ntn::State::los ? 1 / 5000.0 : 0;
    widest = std::max(widest, link.spreads.aoa_rad);
    REQUIRE(link.spreads.zoa_rad == std::min(link.uncapped_spreads.zoa_rad, radians(52)));
    REQUIRE(link.spreads.aod_rad + link.spreads.zod_rad == 0);
  }
  CHECK_NEAR(los, 0.386, 0.035);
  CHECK(widest == radians(104));
  CHECK_NEAR(ntn::path_loss(model, terminals[0], ntn::State::nlos, 3).total_db() -
                 ntn::path_loss(model, terminals[0], ntn::State::los).total_db(),
             30.9 - 3, 1e-12);
}

TEST_CASE("terminals are correlated in space before the parameters are with each other", "[ntn]") {
  constexpr Index kPairs = 6000;
  std::vector<ntn::Terminal> terminals = terminals_at(50, 2 * kPairs);
  for (std::size_t i = 0; i < terminals.size(); i += 2)
    terminals[i + 1].position_m = terminals[i].position_m + Eigen::Vector3d(0, 20, 0);
  const ntn::Model model{ntn::Environment::urban, 2e9, ntn::State::los, {}};
  const MatrixXd x = in_table_units(ntn::draw_large_scale(model, terminals, Random(1)));
  const auto between_pairs = [&](Index c) {
    const MatrixXd pairs = (x.col(c).array() - x.col(c).mean()).matrix().reshaped(2, kPairs);
    return pairs.row(0).dot(pairs.row(1)) / pairs.row(0).norm() / pairs.row(1).norm();
  };
  CHECK_NEAR(between_pairs(0), std::exp(-20. / 37), 0.04);
  // ZSA is -0.8 SF, so it inherits SF's longer reach. In the other order it would have about exp(-20 / 15) = 0.26.
  CHECK(between_pairs(6) > 0.64 * std::exp(-20. / 37));
  for (const Row& row : ntn_rows("correlation_distance")) {
    const std::size_t table =
        2 * detail::ordinal(environment_named(row.text("scenario"))) + detail::ordinal(state_in(row));
    for (std::size_t c = 0; c < 7; ++c)
      CHECK(detail::kCorrelationDistanceM.at(table)[c] == row[kLargeScaleNames[c] + "_m"]);
  }
  const std::vector<ntn::LargeScale> together = ntn::draw_large_scale(model, terminals_at(50, 3, 0), Random(1));
  CHECK_NEAR(together[2].shadow_db, together[0].shadow_db, 1e-12);
}

TEST_CASE("clusters are sorted, weak ones are dropped, and angles stay bounded at any K", "[ntn]") {
  const ntn::Terminal terminal = terminals_at(50, 1)[0];
  int dropped = 0;
  for (int i = 0; i < 3000; ++i) {
    const ntn::LargeScale link{ntn::State::los, 0, from_db(-30 + i * 0.02), 1e-7, {0, 0.2, 0, 0.1}, {}};
    const std::vector<ntn::Cluster> clusters =
        ntn::draw_clusters({ntn::Environment::urban, 20e9, {}, {}}, terminal, link, Random(1).stream("link", i));
    dropped += clusters.size() < 3 ? 1 : 0;
    REQUIRE((clusters[0].delay_s == 0 && clusters[0].angles.aoa_rad == 0.3));
    REQUIRE(std::abs(clusters[0].angles.zoa_rad - radians(40)) + std::abs(clusters[0].angles.zod_rad - radians(140)) <
            1e-14);
    for (std::size_t n = 1; n < clusters.size(); ++n) {
      REQUIRE(clusters[n].delay_s > clusters[n - 1].delay_s);
      REQUIRE(clusters[n].power >= clusters[0].power * from_db(-25));
      REQUIRE(std::abs(clusters[n].angles.zoa_rad - radians(40)) < 5);
    }
  }
  CHECK((dropped > 30 && dropped < 600));  // Testing the powers with the direct ray would drop far more.
}

TEST_CASE("cluster delays and angles scale by the factors for their own number of clusters", "[ntn]") {
  const std::vector<Row> factors = ntn_rows("scaling_factors");
  for (const auto& [elevation, clusters] : {std::pair{10, 4}, {70, 3}}) {
    const ntn::LargeScale link{ntn::State::nlos, 0, 0, 1e-7, {0, 0.1, 0, 0.1}, {}};
    const Row& factor = factors[to_size(clusters - 2)];
    Eigen::Array3d sums = Eigen::Array3d::Zero();
    for (int i = 0; i < 4000; ++i) {
      const std::vector<ntn::Cluster> drawn =
          ntn::draw_clusters({}, terminals_at(elevation, 1)[0], link, Random(2).stream("link", i));
      if (drawn.size() < 2) continue;  // Rarely, all the others are weak enough to be removed.
      const double drop = std::log(
          std::max_element(drawn.begin(), drawn.end(), [](auto a, auto b) { return a.power < b.power; })->power /
          drawn.back().power);
      const double azimuth =
          std::abs(drawn.back().angles.aoa_rad - 0.3) / 0.1 - 2 / 1.4 * std::sqrt(drop) / factor["c_phi_nlos"];
      const double zenith =
          std::abs(drawn.back().angles.zoa_rad - radians(90 - elevation)) / 0.1 - drop / factor["c_theta_nlos"];
      sums += Eigen::Array3d(azimuth * azimuth, zenith * zenith, drawn[1].delay_s / 1e-7) / 4000;
    }
    CHECK_NEAR(sums[0], 1. / 49, 0.003);
    CHECK_NEAR(sums[1], 1. / 49, 0.003);
    CHECK_NEAR(sums[2], (clusters == 4 ? 2.28 : 2.19) / (clusters - 1), 0.1);
  }
}

TEST_CASE("rays carry the link's power, in sub-clusters nanoseconds apart, paired anew for each link", "[ntn]") {
  const ntn::Link link = urban_link(ntn::State::nlos, ntn::Platform::satellite, 0);
  std::map<double, int> by_delay;
  double power = 0;
  for (const ntn::Ray& ray : link.rays) {
    ++by_delay[ray.delay_s];
    power += ray.power;
  }
  CHECK_NEAR(power, 1, 0.01);
  CHECK(by_delay.size() == link.rays.size() / 20 + 4);
  CHECK(std::count_if(by_delay.begin(), by_delay.end(), [](auto tap) { return tap.second == 6; }) == 2);
  CHECK_NEAR(link.rays[8].delay_s + link.rays[28].delay_s + link.rays[48].delay_s - link.rays[0].delay_s -
                 link.rays[20].delay_s - link.rays[40].delay_s,
             2 * 1.28 * 3.9e-9, 1e-15);
  const ntn::Link other = urban_link(ntn::State::nlos, ntn::Platform::satellite, 1);
  CHECK(std::abs(std::abs(link.rays[1].angles.zoa_rad - link.rays[0].angles.zoa_rad) -
                 std::abs(other.rays[1].angles.zoa_rad - other.rays[0].angles.zoa_rad)) > 1e-6);
}

TEST_CASE("the channel has rank one over a satellite's array, but not over a platform's", "[ntn]") {
  const ntn::Antennas still{30 * gaussian(3, 2, Random(1)).real(), {0, 0, 0}, {}};
  const auto determinant = [&](ntn::Platform platform) {
    MatrixXcd h = MatrixXcd::Zero(2, 2);
    for (const ntn::Tap& tap : ntn::impulse_response(urban_link(ntn::State::nlos, platform, 0), still, still, 0))
      h += tap.matrix;
    return std::abs(h(0, 0) * h(1, 1) - h(0, 1) * h(1, 0));
  };
  CHECK(determinant(ntn::Platform::satellite) < 1e-10);
  CHECK(determinant(ntn::Platform::high_altitude) > 1e-3);
}

TEST_CASE("the direct ray has the range's phase, the approach's Doppler, and each end's own pattern", "[ntn]") {
  const ntn::Terminal terminal{radians(30), 0, 0, 0};
  const double wavelength = kSpeedOfLightMps / 2e9;
  ntn::Link link{2e9, (6e6 + 0.25) * wavelength, 20, {{0, 1, ntn::los_angles(terminal), {1, 0, 0, -1}, true}}};
  const auto gain = [&](const ntn::Antennas& ground, const ntn::Antennas& sky, double time_s) {
    return ntn::impulse_response(link, ground, sky, time_s)[0].matrix(0, 0);
  };
  CHECK_NEAR(gain({}, {}, 0), Complex(0, -0.1), 1e-9);
  ntn::Antennas falling;
  falling.velocity_mps = {0, 0, -wavelength / 2};  // Closes by a quarter of a wavelength in a second.
  CHECK_NEAR(gain({}, falling, 1), 0.1, 1e-9);
  ntn::Antennas shaped;
  shaped.field = [](double zenith, double) { return std::array<Complex, 2>{zenith, 0}; };
  CHECK_NEAR(std::abs(gain(shaped, {}, 0)), 0.1 * radians(60), 1e-12);
  CHECK_NEAR(std::abs(gain({}, shaped, 0)), 0.1 * radians(120), 1e-12);
  ntn::apply_faraday_rotation(2e9, link.rays);
  CHECK_NEAR(link.rays[0].polarization[0], std::cos(radians(27)), 1e-14);
  CHECK_NEAR(link.rays[0].polarization[1], -std::sin(radians(27)), 1e-14);
  CHECK_NEAR(link.rays[0].polarization[2], -std::sin(radians(27)), 1e-14);
}

TEST_CASE("the paper's multipath channel from a link is the standard's response", "[ntn]") {
  const ntn::Link link = urban_link(ntn::State::los, ntn::Platform::satellite, 2);
  const double half = kSpeedOfLightMps / 4e9;
  ntn::Antennas terminal{Eigen::Matrix3Xd(3, 4), {3, -8, 0}, {}};
  terminal.positions_m << 0, 0, half, half, 0, half, 0, half, 0, 0, 0, 0;
  VectorXcd expected = VectorXcd::Zero(4);
  for (const ntn::Tap& tap : ntn::impulse_response(link, terminal, {}, 0.01))
    expected += tap.matrix * std::polar(0.5, -2 * kPi * 1e6 * tap.delay_s);
  const MultipathChannel channel{VectorXcd::Ones(1), {2, 2, 0.5, 0.5}, 0, ntn::to_paths(link, terminal.velocity_mps)};
  CHECK(distance(channel.compensated(0.01, 1e6), expected) < 1e-9);
}
