#include "ntn_names.hpp"

namespace {

/// What the library gives for a row of known_answers.csv.
double answer(const Row& row) {
  Row given;
  std::vector<std::string> pairs;
  detail::CsvReader(row.text("other_inputs"), ';').next(pairs);
  for (const std::string& pair : pairs) given.cells[pair.substr(0, pair.find('='))] = pair.substr(pair.find('=') + 1);
  const std::string& quantity = row.text("quantity");
  const double frequency = 1e9 * row["frequency_GHz"];
  const double altitude = 1e3 * row["altitude_km"];
  const double elevation = radians(row["elevation_deg"]);
  const auto loss = [&] {
    return ntn::path_loss({{}, frequency, {}, {}}, {elevation, 0, slant_range_m(elevation, altitude, 6371e3), 0},
                          ntn::State::los);
  };
  if (quantity == "total_loss") return loss().total_db() - loss().gas_db + given["gas_zenith_dB"];
  if (quantity == "fspl") return loss().free_space_db;
  if (quantity == "cnr") {
    return given["eirp_dBm"] - 30 + given["g_over_t_dB_per_K"] + 228.6 - to_db(1e6 * given["bandwidth_MHz"]) -
           loss().total_db() - given["shadow_margin_dB"];
  }
  if (quantity == "gas_loss") return ntn::gas_loss_db(frequency, elevation);
  if (quantity == "scintillation_loss")
    return ntn::scintillation_loss_db(frequency, elevation, radians(given["latitude_deg"]));
  if (quantity == "elevation") {
    const Satellite satellite(above(given["sat_lat_deg"], given["sat_lon_deg"], altitude), 0, kTr38811Earth);
    return degrees(satellite.look_at(above(given["ut_lat_deg"], given["ut_lon_deg"], 0)).elevation_rad);
  }
  if (quantity == "aperture_gain")
    return to_db(dish_gain(radians(given["off_axis_deg"]), given["aperture_radius_m"], frequency));
  if (quantity == "beamwidth") {
    double width = 0;
    while (to_db(dish_gain(radians(width / 2), given["aperture_radius_m"], frequency)) > -3) width += 1e-3;
    return width;
  }
  if (quantity == "satellite_doppler") return max_doppler_hz(frequency, elevation, altitude) / 1e3;
  if (quantity == "slant_range") return slant_range_m(elevation, altitude, 6371e3);
  if (quantity == "profile_k_factor") return -to_db(1 / ntn::profile_taps(ntn::Profile::c, 1e-7)[0].power - 1);
  REQUIRE(quantity == "coverage_probability");
  const ntn::Environment environment = environment_named(given.text("scenario"));
  const auto within = [&](ntn::State state) {
    const ntn::Parameters& table = ntn::parameters(environment, ntn::Band::s, state, elevation);
    return std::erfc((table.clutter_loss_db - given["margin_dB"]) / table.shadow_sigma_db / std::sqrt(2)) / 2;
  };
  const double los = ntn::los_probability(environment, elevation);
  return los * within(ntn::State::los) + (1 - los) * within(ntn::State::nlos);
}

}  // namespace

TEST_CASE("every known answer of TR 38.811 is met", "[ntn]") {
  const std::vector<Row> rows = ntn_rows("known_answers");
  REQUIRE(rows.size() == 43);
  for (const Row& row : rows) {
    CAPTURE(row.text("id"));
    CHECK_NEAR(answer(row), row["expected"], row["tolerance"]);
  }
}

TEST_CASE("every compiled cell is the table's, and every correlation matrix is positive definite", "[ntn]") {
  for (const Row& row : ntn_rows("lsp")) {
    const ntn::Parameters& p = parameters_in(row);
    const std::map<std::string, ntn::Gaussian> gaussians{{"K_dB", p.k_db},
                                                         {"lgDS_log10s", p.lg_ds_s},
                                                         {"lgASD_log10deg", p.lg_asd_deg},
                                                         {"lgASA_log10deg", p.lg_asa_deg},
                                                         {"lgZSD_log10deg", p.lg_zsd_deg},
                                                         {"lgZSA_log10deg", p.lg_zsa_deg},
                                                         {"XPR_dB", p.xpr_db}};
    for (const auto& [name, value] : gaussians)
      CHECK((value.mean == row["mu_" + name] && value.sigma == row["sigma_" + name]));
    CHECK(vector_of({p.delay_scaling, 1.0 * p.clusters, p.cluster_ds_ns, p.cluster_asd_deg, p.cluster_asa_deg,
                     p.cluster_zsa_deg, p.cluster_shadowing_db}) ==
          vector_of({row["r_tau"], row["clusters"], row.text("c_DS_ns").empty() ? 3.91 : row["c_DS_ns"],
                     row["c_ASD_deg"], row["c_ASA_deg"], row["c_ZSA_deg"], row["cluster_shadowing_dB"]}));
  }
  for (const Row& row : ntn_rows("shadow_clutter")) {
    CHECK((parameters_in(row).shadow_sigma_db == row["sigma_SF_dB"] &&
           parameters_in(row).clutter_loss_db == row["clutter_loss_dB"]));
  }
  for (const Row& row : ntn_rows("cross_correlation")) {
    const MatrixXd matrix = ntn::cross_correlation(parameters_in(row));
    CHECK(matrix == correlation_in(row));
    CHECK(Eigen::SelfAdjointEigenSolver<MatrixXcd>(MatrixXcd(matrix)).eigenvalues()[0] > 0);
  }
  for (const Row& row : ntn_rows("los_probability")) {
    CHECK(ntn::los_probability(environment_named(row.text("scenario")), radians(row["elevation_deg"])) == row["p_los"]);
  }
  for (const Row& row : ntn_rows("gas_zenith"))
    CHECK_NEAR(ntn::gas_loss_db(1e9 * row["frequency_GHz"], kPi / 2), row["zenith_dB"], 1e-12);
  for (const Row& row : ntn_rows("tropospheric_scintillation")) {
    CHECK(ntn::scintillation_loss_db(20e9, radians(row["elevation_deg"]), 0) == row["loss_dB"]);
  }
  for (const Row& row : ntn_rows("ray_offsets")) {
    CHECK(detail::kRayOffsets.at(static_cast<std::size_t>(row["ray"]) - 1) == row["offset_per_unit_spread"]);
    CHECK(1.28 * detail::kSubcluster.at(static_cast<std::size_t>(row["ray"]) - 1) == row["subcluster_delay_per_c_DS"]);
  }
}

TEST_CASE("the nearest elevation's row applies, and every tie goes up", "[ntn]") {
  const auto at = [](double elevation_deg) {
    return ntn::los_probability(ntn::Environment::urban, radians(elevation_deg));
  };
  for (int tie = 15; tie < 90; tie += 10) {
    CHECK(at(tie) == at(tie + 5));
    CHECK(at(tie - 1e-6) == at(tie - 5));
  }
  CHECK(at(1) == at(10));
}

TEST_CASE("a geostationary satellite has no Doppler shift", "[ntn]") {
  CHECK(max_doppler_hz(2e9, radians(30), 35786e3) == 0);
}

TEST_CASE("frequencies outside the bands and satellites below the horizon are refused", "[ntn]") {
  for (const double frequency : {0.5e9, 12e9, 60e9, double{NAN}})
    CHECK_REFUSED("outside the bands", ntn::band_of(frequency));
  CHECK_REFUSED("below the horizon", ntn::path_loss({}, terminals_at(-3, 1)[0], ntn::State::los));
  CHECK_REFUSED("below the horizon of terminal 0", ntn::draw_large_scale({}, terminals_at(-3, 1), Random(1)));
}

TEST_CASE("the TDL and CDL profiles are the tables'", "[ntn]") {
  for (const std::string kind : {"TDL", "CDL"}) {
    const std::vector<Row> rows = ntn_rows(kind == "TDL" ? "ntn_tdl" : "ntn_cdl");
    auto row = rows.begin();
    for (const ntn::Profile profile : {ntn::Profile::a, ntn::Profile::b, ntn::Profile::c, ntn::Profile::d}) {
      const std::vector<ntn::ProfileTap> taps = ntn::profile_taps(profile, 1e-7);
      const std::vector<ntn::Ray> rays = ntn::draw_cdl(profile, 1e-7, radians(30), Random(1));
      auto ray = rays.begin();
      const double first_db = (*row)["power_dB"];
      for (const ntn::ProfileTap& tap : taps) {
        CHECK_NEAR(tap.delay_s, 1e-7 * (*row)["normalized_delay"], 1e-20);
        CHECK_NEAR(to_db(tap.power / taps[0].power), (*row)["power_dB"] - first_db, 1e-12);
        CHECK(tap.specular == (row->text("kind") == "specular"));
        if (kind == "CDL") {
          CHECK_NEAR(degrees(ray->angles.aoa_rad),
                     (*row)["AOA_deg"] + (tap.specular ? 0 : 0.0447 * (*row)["c_ASA_deg"]), 1e-9);
          CHECK_NEAR(degrees(ray->angles.zod_rad), 120, 1e-9);
          CHECK_NEAR(degrees(ray->angles.zoa_rad), 180 - std::abs(160 - (*row)["ZOA_deg"]),
                     tap.specular ? 1e-9 : 2.16 * 7);
          CHECK_NEAR(std::norm(ray->polarization[1]), tap.specular ? 0 : from_db(-(*row)["XPR_dB"]), 1e-12);
          ray += tap.specular ? 1 : 20;
        }
        ++row;
      }
    }
    CHECK(row == rows.end());
  }
}

TEST_CASE("an imposed K-factor keeps the delay spread, and TDL taps have the classical spectrum", "[ntn]") {
  const std::vector<ntn::ProfileTap> taps = ntn::profile_taps(ntn::Profile::d, 1, 3.0);
  double mean = 0;
  double square = 0;
  for (const ntn::ProfileTap& tap : taps) {
    mean += tap.power * tap.delay_s;
    square += tap.power * tap.delay_s * tap.delay_s;
  }
  CHECK_NEAR(taps[0].power, 0.75, 1e-14);
  CHECK_NEAR(square - mean * mean, 1, 1e-12);
  CHECK(ntn::draw_tdl(ntn::Profile::c, 1e-7, 100, Random(1))[0].doppler_hz == 70);
  Complex correlation = 0;
  for (int i = 0; i < 3000; ++i) {
    const MultipathChannel channel{
        VectorXcd::Ones(1), {1, 1, 1, 1}, 0, ntn::draw_tdl(ntn::Profile::a, 1e-7, 100, Random(1).stream("tdl", i))};
    correlation += channel.compensated(0, 0).dot(channel.compensated(3 / (2 * kPi * 100), 0)) / 3000.0;
  }
  CHECK_NEAR(correlation, -0.260052, 0.07);  // J0(3).
}
