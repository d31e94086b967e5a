#include "support/cases.hpp"

TEST_CASE("per-antenna designs are at least as good as ten steps of the literal WMMSE", "[precoding]") {
  for (const Row& row : read_rows("tests/data/cases/per_antenna.csv")) {
    CAPTURE(row.text("case"), row["power_dbw"], row["unevenness"]);
    Problem problem =
        row.text("case") == "frankfurt" ? frankfurt() : problem_in(read_json("cases/" + row.text("case")));
    problem.total_power_w = from_db(row["power_dbw"]);
    VectorXd limits = 1 + row["unevenness"] * Eigen::ArrayXd::LinSpaced(144, 0, 143).sin();
    limits *= problem.total_power_w / limits.sum();
    const Design<double> result = PerAntennaSolver<double>().solve(problem, limits);
    CHECK(literal_rates(problem, result.precoder).sum() >= row["sum_rate"] - 1e-6);
    CHECK(result.antenna_powers_w().cwiseQuotient(limits).maxCoeff() <= 1 + 1e-12);
  }
}

TEST_CASE("per-antenna designs agree with SLSQP, with a failed element or a binding total too", "[precoding]") {
  const Problem problem = problem_in(read_json("cases/weighted"));
  const nlohmann::json made = read_json("made/expected");
  for (const nlohmann::json& known : made["slsqp"]) {
    const VectorXd limits = column_in(known["limits_w"]);
    CAPTURE(limits.sum(), limits[0]);
    const Design<double> result = PerAntennaSolver<double>({3000, 1e-8}).solve(problem, limits);
    CHECK_NEAR(result.summary.sum_rate / known["sum_rate"].get<double>(), 1, 1e-5);
    CHECK_NEAR(PerAntennaSolver<double>().solve(problem, limits).summary.sum_rate / known["sum_rate"].get<double>(), 1,
               2e-3);
    CHECK((result.antenna_powers_w().array() <= limits.array() * (1 + 1e-12)).all());
    CHECK(result.precoder.squaredNorm() <= problem.total_power_w * (1 + 1e-12));
  }
}

TEST_CASE("loose antenna limits give the sum-power optimum, and bad ones are refused", "[precoding]") {
  const Problem problem = problem_in(read_json("cases/small"));
  PerAntennaSolver<double> solver({2000, 1e-8});
  CHECK_NEAR(solver.solve(problem, VectorXd::Constant(12, 1e3)).summary.sum_rate,
             LambdaMm<double>({2000, 0}).solve(problem).summary.sum_rate, 1e-6);
  CHECK(solver.solve(problem, VectorXd::Zero(12)).precoder.norm() == 0);
  CHECK_REFUSED("limits_w has 11 entries for 12 antennas", solver.solve(problem, VectorXd::Ones(11)));
  CHECK_REFUSED("antenna 3 has -1", solver.solve(problem, -VectorXd::Unit(12, 3)));
}

TEST_CASE("max-min equalises the rates, and the least power for those rates is the total", "[precoding]") {
  std::vector<Problem> problems = city_problems(4);
  problems.push_back(paper_problems(1)[3]);
  problems.push_back(random_problem(120, {4, 3, 1, 1}, 300, Random(1)));
  for (const Problem& problem : problems) {
    const Design<double> fair = MaxMinSolver<double>().solve(problem);
    const VectorXd rates = literal_rates(problem, fair.precoder);
    CHECK(fair.summary.status == Status::converged);
    CHECK(distance(rates, literal_uplink_rates(problem, fair.lambda)) < 1e-8);
    CHECK(rates.maxCoeff() < rates.minCoeff() * (1 + 1e-8));
    for (const double budget : {1.0, 50.0}) {
      Problem richer = problem;
      richer.total_power_w *= budget;
      const Design<double> least = MinPowerSolver<double>().solve(richer, rates);
      CHECK(least.summary.status == Status::converged);
      CHECK_NEAR(least.precoder.squaredNorm() / problem.total_power_w, 1, 1e-6);
    }
    CHECK(MinPowerSolver<double>().solve(problem, 1.01 * rates).summary.status == Status::infeasible);
  }
}

TEMPLATE_TEST_CASE("the least power meets each user's own target, or says that it cannot", "[precoding]", float,
                   double) {
  MinPowerSolver<TestType> solver;
  const Problem apart{{}, {}, vector_of({1, 0.5, 0}), {}, 100, MatrixXcd::Identity(3, 3)};
  CHECK(distance(solver.solve(apart, vector_of({2, 1, 0})).user_powers_w(), vector_of({3, 2, 0})) < 1e-5);
  CHECK_REFUSED("user 2 has zero gain", solver.solve(apart, VectorXd::Ones(3)));
  CHECK_REFUSED("targets_bps_hz", solver.solve(apart, -VectorXd::Ones(3)));
  const Problem together{{}, {}, VectorXd::Ones(2), {}, 1e6, MatrixXcd::Ones(1, 2)};
  CHECK(solver.solve(together, vector_of({1.1, 1.1})).summary.status == Status::infeasible);  // At any power.
  CHECK(solver.solve(together, vector_of({1e9, 0})).summary.status == Status::infeasible);
  const VectorXd targets = VectorXd::LinSpaced(100, 0, 0.5);
  const Design<TestType> result = solver.solve(frankfurt(), targets);
  CHECK(distance(literal_rates(frankfurt(), result.precoder.template cast<Complex>()), targets) < 1e-5);
  CHECK_NEAR(result.lambda.sum() / result.user_powers_w().sum(), 1, 1e-5);
}

TEST_CASE("no move of power between users raises the proportional-fair objective", "[precoding]") {
  Problem problem = random_problem(12, {3, 3, 1, 1}, 60, Random(1));
  problem.weights = VectorXd::LinSpaced(12, 1, 3);
  const Design<double> result = ProportionalFairSolver<double>({2000, 1e-6}).solve(problem);
  const double reached = problem.weights.dot(literal_rates(problem, result.precoder).array().log().matrix());
  for (Index k = 0; k < 24; ++k) {
    VectorXd moved = result.lambda;
    moved[k / 2] *= k % 2 == 0 ? 1.01 : 0.99;
    CHECK(problem.weights.dot(literal_uplink_rates(problem, moved * 60 / moved.sum()).array().log().matrix()) <
          reached);
  }
  CHECK(ProportionalFairSolver<double>().solve(frankfurt()).rates.minCoeff() > 0.1);
}

TEST_CASE("over 200 slots the scheduler serves all of 500 users", "[precoding]") {
  const Problem problem = random_problem(500, {}, 316, Random(1));
  ProportionalFairScheduler<float> scheduler;
  VectorXd mean = VectorXd::Zero(500);
  for (int slot = 0; slot < 200; ++slot) mean += scheduler.next_slot(problem).rates / 200;
  CHECK(mean.minCoeff() > 0.1);
  CHECK(jain_index(mean) > 0.8);
  CHECK(jain_index(FastSolver<float>().solve(problem).rates) < 0.3);
  CHECK_REFUSED("started with 500", scheduler.next_slot(frankfurt()));
  CHECK_NEAR(jain_index(vector_of({1, 1, 0, 0})), 0.5, 1e-15);
}
