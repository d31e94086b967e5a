#include "support/cases.hpp"

namespace {

/// The sum over users of |g^H w_k|^2 in each direction, element by element.
VectorXd literal_powers(const Upa& array, const Eigen::Matrix2Xd& directions, const MatrixXcd& precoder) {
  return MatrixXcd(literal_steering({array, directions, {}, {}, 1, {}}).adjoint() * precoder)
      .cwiseAbs2()
      .rowwise()
      .sum();
}

/// The largest load on rings that are far closer than the solver's grid, the rim among them.
double finest_load(const Upa& array, const Mask& mask, const MatrixXcd& precoder, int rings = 250) {
  double largest = 0;
  Eigen::Matrix2Xd ring(2, 4 * rings);
  for (int i = 0; i <= rings; ++i) {
    for (Index j = 0; j < ring.cols(); ++j) {
      const Complex way = std::polar(mask.radius * i / rings, 2 * kPi * (to_real(j) + 0.37 * i) / (4 * rings));
      ring.col(j) << way.real(), way.imag();
    }
    const VectorXd powers = literal_powers(array, ring, precoder);
    for (Index j = 0; j < ring.cols(); ++j) largest = std::max(largest, powers[j] / mask.cap_w(ring(0, j), ring(1, j)));
  }
  return largest;
}

template <class Scalar = double>
ConstrainedSolver<Scalar> solver_for(Objective objective) {
  typename ConstrainedSolver<Scalar>::Options options;
  options.objective = objective;
  return ConstrainedSolver<Scalar>(options);
}

double mean_of(Objective objective, const VectorXd& rates) {
  return objective == Objective::sum_rate
             ? rates.sum()
             : (objective == Objective::max_min ? rates.minCoeff() : std::exp(rates.array().log().mean()));
}

}  // namespace

TEST_CASE("on Frankfurt every objective reaches what SciPy's L-BFGS gets", "[constrained]") {
  Scenario scenario;
  scenario.flux_limit = {-126, -126};
  const Constraints masked = constraints_at(scenario, Satellite(above(50.11, 8.68)));
  const Constraints equal{VectorXd::Constant(144, scenario.total_power_w / 144)};
  const nlohmann::json known = read_json("made/constrained");
  for (std::size_t i = 0; i < 6; ++i) {
    const Design<double> result = solver_for(kObjectives[i % 3]).solve(frankfurt(), i < 3 ? masked : equal);
    CHECK(mean_of(kObjectives[i % 3], literal_rates(frankfurt(), result.precoder)) >
          kLocalOptimum * known[i < 3 ? "flux_limit" : "antenna_limits"][i % 3].get<double>());
    CHECK(result.margins.back().binds());
  }
}

TEST_CASE("a mask holds between the samples: on the rim, along a crease and at a step", "[constrained]") {
  Scenario scenario;
  scenario.array = {7, 6, 1, 0.8};
  scenario.flux_limit = {-138, -126};
  scenario.element_exponent = 1;
  const Mask limb = constraints_at(scenario, Satellite(above(50.11, 8.68))).mask;
  const Mask step([](double u, double v) { return u + 0.6 * v > 0.21 ? 0.05 : 1.0; }, 0.6);
  const Problem problem = random_problem(12, scenario.array, 300, Random(1));
  for (const Mask& mask : {limb, step, Mask([](double, double) { return 0.5; }, 0.3)}) {
    for (const int steps : {0, 3, 220}) {
      Constraints constraints;
      constraints.mask = mask;
      if (steps == 3) constraints.antenna_limits_w = VectorXd::LinSpaced(42, 0.1, 1);
      const Design<float> result = ConstrainedSolver<float>({steps}).solve(problem, constraints);
      double load = finest_load(problem.array, mask, result.precoder.cast<Complex>());
      for (int i = -600; i <= 600; ++i) {  // The rings can miss a peak that sits on the step itself.
        const Eigen::Vector2d edge(0.21 + 1e-9 - 0.6e-3 * i, 1e-3 * i);
        if (edge.norm() < mask.radius)
          load = std::max(load, literal_powers(problem.array, edge, result.precoder.cast<Complex>())[0] /
                                    mask.cap_w(edge.x(), edge.y()));
      }
      CAPTURE(mask.radius, steps);
      CHECK(to_db(load) < 0.002);
      CHECK_NEAR(result.margins.back().margin_db(), -to_db(load), 0.1);
    }
  }
}

TEST_CASE("a constrained design agrees with SLSQP and with the closed form for one user", "[constrained]") {
  const Problem problem = problem_in(read_json("cases/weighted"));
  const nlohmann::json made = read_json("made/expected");
  for (const nlohmann::json& known : made["slsqp"]) {
    const Design<double> result =
        ConstrainedSolver<double>({2000, 1e-9}).solve(problem, {column_in(known["limits_w"])});
    CHECK_NEAR(result.summary.sum_rate / known["sum_rate"].get<double>(), 1, 1e-3);
  }
  // With g = c s + sqrt(1 - c^2) t, the best beam has the cap's amplitude along s and the rest of the power along t.
  const Problem alone{{4, 4, 0.5, 0.5}, Eigen::Vector2d(0, 0), VectorXd::Ones(1), {}, 10, {}};
  const Eigen::Vector2d site(0.2, 0.1);
  const double overlap = literal_powers(alone.array, site, literal_steering(alone))[0];
  for (const double cap_w : {0.0, 1e-9, 0.5}) {
    const double amplitude = std::sqrt(overlap * cap_w) + std::sqrt((1 - overlap) * (10 - cap_w));
    CHECK_NEAR(ConstrainedSolver<double>().solve(alone, {{}, site, VectorXd::Constant(1, cap_w)}).rates[0],
               std::log2(1 + amplitude * amplitude), 2e-3);
  }
}

TEST_CASE("nulls are exact, and odd sites and limits give sensible designs", "[constrained]") {
  Problem problem = random_problem(8, {4, 4, 0.5, 0.5}, 50, Random(2));
  for (const Objective objective : kObjectives) {
    CAPTURE(static_cast<int>(objective));
    Constraints on_user{VectorXd::Constant(16, 50), problem.directions.leftCols(1), VectorXd::Zero(1)};
    on_user.antenna_limits_w[5] = 0;
    Design<double> result = solver_for(objective).solve(problem, on_user);
    CHECK(literal_powers(problem.array, on_user.protected_directions, result.precoder)[0] < 1e-26);
    CHECK((result.precoder.row(5).norm() == 0 && result.rates[0] < 1e-20 &&
           mean_of(objective, result.rates.tail(7)) > 0.05));

    Constraints many{{}, poisson_disk_drop(40, 0.9, 0, Random(3)), VectorXd::Constant(40, 0.01)};
    result = solver_for(objective).solve(problem, many);
    CHECK_NEAR(literal_powers(problem.array, many.protected_directions, result.precoder).maxCoeff(), 0.01, 1e-10);
    const MatrixXcd scaled_back = scale_into_limits(problem, many, solver_for(objective).solve(problem, {}).precoder);
    CHECK(mean_of(objective, result.rates) > mean_of(objective, literal_rates(problem, scaled_back)));
    Problem measured = problem;
    measured.steering = literal_steering(problem);
    CHECK_REFUSED("protected_responses", solver_for(objective).solve(measured, many));
    const Constraints given{
        {}, {}, many.protected_caps_w, {}, steering_matrix(problem.array, many.protected_directions)};
    CHECK_NEAR(
        mean_of(objective, solver_for(objective).solve(measured, given).rates) / mean_of(objective, result.rates), 1,
        0.01);
    CHECK_REFUSED("a mask needs a planar array",
                  solver_for(objective).solve(measured, {{}, {}, {}, [](double, double) { return 1.0; }}));
    many.protected_caps_w.setZero();
    CHECK(solver_for(objective).solve(problem, many).precoder.norm() < 1e-12);
  }
  const Constraints loose{VectorXd::Constant(144, 100), Eigen::Vector2d(0.3, 0), VectorXd::Constant(1, 300)};
  const Design<double> unbound = solver_for(Objective::max_min).solve(frankfurt(), loose);
  CHECK_NEAR(unbound.rates.minCoeff(), MaxMinSolver<double>().solve(frankfurt()).rates[0], 1e-9);
  CHECK(std::count_if(unbound.margins.begin(), unbound.margins.end(),
                      [](const Margin& margin) { return margin.binds(); }) == 1);
}

TEST_CASE("of very many users, those are selected whom the limits leave the most", "[constrained]") {
  // The strong users lie on a null. The last one is in the array's own null from there, and can have all the power.
  constexpr Index kUsers = 300;
  Problem problem{{2, 2, 0.5, 0.5}, Eigen::Matrix2Xd::Zero(2, kUsers), VectorXd::Constant(kUsers, 0.2), {}, 1, {}};
  problem.directions.row(0).setConstant(-0.5);
  problem.directions(0, kUsers - 1) = 0.5;
  problem.gains[kUsers - 1] = 0.1;
  Constraints constraints;
  constraints.protected_directions = problem.directions.col(0);
  constraints.protected_caps_w = VectorXd::Constant(1, 1e-6);
  CHECK(ConstrainedSolver<double>().solve(problem, constraints).rates.sum() == Approx(std::log2(1.1)).epsilon(0.01));
}

TEST_CASE("with very many users, antenna limits cost about what that much less power does", "[constrained]") {
  Scenario scenario;
  scenario.users = 2000;
  scenario.min_distance = 0;
  Problem problem = draw_drop(scenario, Random(1)).problem;
  Constraints constraints;
  constraints.antenna_limits_w =
      VectorXd::Constant(problem.antennas(), 0.1 * problem.total_power_w / to_real(problem.antennas()));
  const double limited = ConstrainedSolver<double>().solve(problem, constraints).rates.sum();
  problem.total_power_w *= 0.1;
  CHECK(limited > 0.97 * FastSolver<double>().solve(problem).rates.sum());  // Many beams load the antennas evenly.
}

TEST_CASE("in float a cap near the rounding is kept, at the rate of double", "[constrained]") {
  for (const double cap_w : {1e-10, 1e-13, 1e-16, 1e-19}) {
    const Constraints limits{{}, Eigen::Vector2d(0.1, 0.05), VectorXd::Constant(1, cap_w)};
    const Design<float> result = ConstrainedSolver<float>().solve(frankfurt(), limits);
    CAPTURE(cap_w);
    CHECK(literal_powers({}, limits.protected_directions, result.precoder.cast<Complex>())[0] <= cap_w);
    CHECK(result.rates.sum() > kLocalOptimum * ConstrainedSolver<double>().solve(frankfurt(), limits).rates.sum());
  }
}

TEST_CASE("on hard inputs every mix of limits is kept", "[hard]") {
  Random random(11);
  for (int i = 0; i < 200; ++i) {
    const Upa array{1 + random.below(5), 1 + random.below(4), random.uniform(0.4, 1.5), 1};
    Problem problem =
        random_problem(1 + random.below(30), array, from_db(random.uniform(-60, 80)), random.stream("problem", i));
    if (i % 5 == 0) problem.directions *= 1e-5;
    const Index sites = random.below(4);
    Constraints limits{VectorXd(i % 2 * array.size()),
                       poisson_disk_drop(4, 1, 0, random.stream("sites", i)).leftCols(sites), VectorXd(sites)};
    for (VectorXd* caps : {&limits.antenna_limits_w, &limits.protected_caps_w}) {
      for (double& cap : *caps)
        cap = random.below(8) == 0 ? 0 : problem.total_power_w * from_db(random.uniform(-90, 0));
    }
    if (i % 3 == 0)
      limits.mask = {
          [cap = problem.total_power_w * from_db(random.uniform(-50, 0))](double u, double) { return cap * (1.1 + u); },
          0.8};
    CAPTURE(i);
    const Design<double> result = solver_for(kObjectives[to_size(i % 7 % 3)]).solve(problem, limits);
    REQUIRE((result.precoder.allFinite() && result.rates.allFinite()));
    const double rounding = 1e-26 * problem.total_power_w;
    CHECK(result.precoder.squaredNorm() <= problem.total_power_w * (1 + 1e-12));
    CHECK((literal_powers(array, limits.protected_directions, result.precoder).array() <=
           limits.protected_caps_w.array() * (1 + 1e-9) + rounding)
              .all());
    if (i % 2 == 1) CHECK((result.antenna_powers_w().array() <= limits.antenna_limits_w.array() * (1 + 1e-12)).all());
    if (limits.mask) CHECK(finest_load(array, limits.mask, result.precoder, 60) < 1.001);
  }
}

TEST_CASE("with a Fading the climb beats the bound's design, and a warm pass keeps a cold one's rate",
          "[constrained]") {
  const Problem problem = random_problem(10, {3, 3, 1, 1}, 30, Random(1));
  MatrixXd samples = MatrixXd::Ones(2, 10);
  samples.leftCols(5) << MatrixXd::Constant(1, 5, 0.001), MatrixXd::Constant(1, 5, 1.999);
  const Fading fading = Fading::from_samples(samples);
  const Constraints limits{VectorXd::Constant(9, 1)};
  for (const Objective objective : kObjectives) {
    const VectorXd aware = solver_for(objective).solve(problem, limits, fading).rates;
    CHECK(mean_of(objective, aware) >
          1.002 * mean_of(objective,
                          ergodic_rates(problem, fading, solver_for(objective).solve(problem, limits).precoder)));
  }
  Scenario scenario;
  scenario.flux_limit = {-126, -126};
  scenario.protected_sites = {{"", above(50.525, 6.884, 0), -181}};
  Pass<double> pass(scenario, frankfurt_users(), make_designer({}));
  const CircularOrbit orbit(above(50.11, 8.68), 1);
  for (int time_s = 0; time_s < 20; ++time_s) pass.advance(orbit.at(time_s));
  const Design<double> warm = pass.advance(orbit.at(20));
  const Satellite satellite = Satellite::from_ecef(orbit.at(20).position_m, orbit.at(20).velocity_mps);
  CHECK(
      warm.rates.sum() >
      0.98 *
          ConstrainedSolver<double>().solve(pass.snapshot().problem, constraints_at(scenario, satellite)).rates.sum());
  CHECK(flux_db(scenario, satellite, warm.precoder, {scenario.protected_sites[0].place})[0] < -181 + 1e-9);
}

TEST_CASE("the sum capacity is water-filling for orthogonal users, and above the best log determinant found",
          "[constrained]") {
  CHECK_NEAR(sum_capacity({{}, {}, vector_of({1, 0.5, 0.1}), {}, 5, MatrixXcd::Identity(3, 3)}), 3, 1e-3);
  for (const Index users : {6, 40}) {
    const Problem problem = random_problem(users, {3, 3, 1, 1}, 30, Random(4));
    const MatrixXcd h = literal_steering(problem) * problem.gains.cwiseSqrt().cast<Complex>().asDiagonal();
    VectorXd lambda = VectorXd::Constant(users, 30 / to_real(users));
    for (int i = 0; i < 3000; ++i) {
      lambda =
          lambda.cwiseProduct(problem.gains)
              .cwiseProduct(
                  MatrixXcd(literal_steering(problem).adjoint() * literal_filters(problem, lambda)).diagonal().real());
      lambda *= 30 / lambda.sum();
    }
    const double best =
        std::log2(MatrixXcd(MatrixXcd::Identity(9, 9) + h * lambda.cast<Complex>().asDiagonal() * h.adjoint())
                      .determinant()
                      .real());
    CHECK((sum_capacity(problem) >= best && sum_capacity(problem) < best * 1.0003));
  }
}

TEST_CASE("a MODCOD is the most efficient one whose threshold is met", "[channel]") {
  const std::vector<Row> modes = read_rows("tests/data/systems/dvbs2_modcods.csv");
  for (int tenths = -30; tenths < 210; ++tenths) {
    const double sinr_db = 0.1 * tenths + 0.003;
    std::array<double, 2> best{};
    for (const Row& mode : modes) {
      for (std::size_t i = mode.text("standard") == "S2" ? 0 : 1; i < 2 && mode["ideal_esn0_db"] <= sinr_db; ++i)
        best[i] = std::max(best[i], mode["bit_per_symbol"]);
    }
    CHECK(spectral_efficiency(std::log2(1 + from_db(sinr_db)), Modcods::dvb_s2) == best[0]);
    CHECK(spectral_efficiency(std::log2(1 + from_db(sinr_db)), Modcods::dvb_s2x) == best[1]);
  }
}
