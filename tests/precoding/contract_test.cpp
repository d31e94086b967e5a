#include "drivers.hpp"
#include "support/problems.hpp"

TEST_CASE("every solver spends the power, reports its own precoder's rates, and never lets its objective fall",
          "[contract]") {
  constexpr double kFloatTraceNoise = 5e-5;  // Rounding reaches 1.6e-5 over 300 problems of 45 users on 9 antennas.
  for (const Driver& driver : all_drivers()) {
    for (const Problem& problem : contract_problems()) {
      if (!driver.takes(problem)) continue;
      CAPTURE(driver.name, problem.users(), problem.antennas());
      for (const bool warm : {false, true}) {
        const Design<double> result = driver.solve(problem, warm);
        check_design(driver, problem, result);
        if (!driver.saves_power)
          CHECK(result.precoder.squaredNorm() > problem.total_power_w * (driver.per_antenna ? 0.9 : 1 - 1e-5));
        const std::vector<double>& trace = result.summary.trace;
        REQUIRE(count(trace) == result.summary.iterations + 1);
        for (std::size_t i = 1; i < trace.size() && !driver.saves_power && !driver.climbs; ++i)
          CHECK(trace[i] >= trace[i - 1] * (1 - (driver.single ? kFloatTraceNoise : 1e-11)));
      }
    }
  }
}

TEST_CASE("the objective, worked out afresh after each step, never falls and is what the trace says", "[contract]") {
  for (const Problem& problem : contract_problems()) {
    const VectorXd weights = weights_of(problem);
    const auto uplink = [&](const Design<double>& found) { return literal_uplink_rates(problem, found.lambda); };
    const auto downlink = [&](const Design<double>& found) {
      return weights.dot(literal_rates(problem, found.precoder));
    };
    const auto check = [&](const std::function<Design<double>(int)>& solve,
                           const std::function<double(const Design<double>&)>& objective) {
      double before = 0;
      for (const int steps : {0, 1, 2, 3, 5, 12}) {
        CAPTURE(problem.users(), steps);
        const Design<double> found = solve(steps);
        const double value = objective(found);
        CHECK(value >= std::exchange(before, value) * (1 - 1e-10));
        CHECK_NEAR(found.summary.trace.back(), value, 1e-8 * value);
      }
    };
    const auto sum = [&](const Design<double>& found) { return weights.dot(uplink(found)); };
    check([&](int n) { return LambdaMm<double>({n, 0}).solve(problem); }, sum);
    check([&](int n) { return FastSolver<double>({n, 0}).solve(problem); }, sum);
    check(
        [&](int n) {
          return MaxMinSolver<double>({n, 0}).solve(problem);
        },
        [&](const Design<double>& found) { return uplink(found).minCoeff(); });
    check(
        [&](int n) {
          return ProportionalFairSolver<double>({n, 0}).solve(problem);
        },
        [&](const Design<double>& found) {
          return std::exp(weights.dot(uplink(found).array().log().matrix()) / weights.sum());
        });
    check([&](int n) { return PerAntennaSolver<double>({n, 0}).solve(problem, Driver::limits_w(problem)); }, downlink);
    check(
        [&](int n) {
          return ErgodicMm<double>({n, 0}).solve(problem, Fading::from_samples(MatrixXd::Ones(1, problem.users())));
        },
        downlink);
  }
}

TEST_CASE("reordering distinct users reorders the result", "[contract]") {
  for (const Driver& driver : all_drivers()) {
    for (const Problem& problem : contract_problems()) {
      if (!driver.takes(problem)) continue;
      CAPTURE(driver.name, problem.users(), problem.antennas());
      const Design<double> forward = driver.solve(problem);
      const Design<double> backward = driver.solve(reversed(problem));
      CHECK_NEAR(backward.summary.sum_rate / forward.summary.sum_rate, 1, 0.005);
      if (driver.climbs) continue;
      // In float, rounding can stop the two runs a step apart. Each is then within its tolerance of the optimum, in
      // relative terms, and the loosest tolerance that rounding reaches is the fair solver's 2e-3.
      const auto margin = [&](double largest) { return driver.single ? 2 * 2e-3 * largest : 1e-5; };
      CHECK(distance(forward.rates, backward.rates.reverse()) < margin(forward.rates.maxCoeff()));
      CHECK(distance(forward.precoder, backward.precoder.rowwise().reverse()) <
            margin(forward.precoder.cwiseAbs().maxCoeff()));
    }
  }
}

TEST_CASE("one user without fading gets log2(1 + P gain)", "[contract]") {
  for (Driver driver : all_drivers()) {
    CAPTURE(driver.name);
    driver.fading = {1};
    const Problem problem = random_problem(1, {5, 3, 1, 1}, 70, Random(1));
    CHECK_NEAR(driver.solve(problem).rates[0], std::log2(1 + 70 * problem.gains[0]) / (driver.saves_power ? 2 : 1),
               driver.single ? 1e-5 : (driver.saves_power ? 1e-8 : 1e-12));
  }
}

TEST_CASE("a planar array's steering matrix gives the array's own design, and solve starts cold", "[contract]") {
  for (const Driver& driver : all_drivers()) {
    for (const Index users : {9, 40}) {
      if (driver.needs_directions) continue;
      CAPTURE(driver.name, users);
      const Problem planar = random_problem(users, {5, 3, 1, 1}, 20, Random(1));
      Problem given = planar;
      given.steering = 3 * literal_steering(planar);
      given.gains /= 9;
      const Design<double> first = driver.solve(planar);
      CHECK_NEAR(driver.solve(given).summary.sum_rate / first.summary.sum_rate, 1, 0.005);
      if (!driver.climbs) CHECK(distance(driver.solve(given).precoder, first.precoder) < (driver.single ? 2e-3 : 1e-6));
      CHECK(driver.solve(planar).precoder == first.precoder);
    }
  }
}

TEST_CASE("every solver names the field and the user of a bad problem", "[contract]") {
  for (const Driver& driver : all_drivers()) {
    for (const auto& fault : problem_faults()) {
      CAPTURE(driver.name);
      Problem problem = random_problem(4, {3, 2, 1, 1}, 1, Random(1));
      fault.second(problem);
      CHECK_REFUSED(fault.first, driver.solve(problem));
    }
  }
  CHECK_REFUSED("above the limit of 20000",
                design({{}, Eigen::Matrix2Xd::Zero(2, 20'001), VectorXd::Ones(20'001), {}, 1, {}}));
  CHECK_REFUSED("tolerance", FastSolver<float>({5, -1}));
  CHECK_REFUSED("max_iterations", LambdaMm<float>({-1, 0}));
}
