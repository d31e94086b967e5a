#include <numeric>

#include "drivers.hpp"
#include "support/problems.hpp"

namespace {

double best_user_alone(const Problem& problem, const std::vector<double>& fading) {
  VectorXd rates = VectorXd::Zero(problem.users());
  for (const double x : fading)
    rates.array() += (x * problem.total_power_w * problem.gains.array()).log1p() / std::log(2);
  return rates.cwiseProduct(weights_of(problem)).maxCoeff() / to_real(count(fading));
}

}  // namespace

TEST_CASE("on hard inputs every design is finite, within its limits and truthfully reported", "[hard]") {
  const char* const asked = std::getenv("LEOMIMO_HARD_CASES");
  const std::vector<Driver> drivers = all_drivers();
  std::vector<int> seeds(to_size(asked != nullptr ? std::stoi(asked) : 300));
  std::iota(seeds.begin(), seeds.end(), 0);
  seeds.insert(seeds.end(), {2782, 5444, 17868});  // Float serves one user more than there are antennas.
  for (const int seed : seeds) {
    const Problem problem = hard_problem(Random(7).stream("hard", seed));
    const double peak = problem.total_power_w * problem.gains.maxCoeff();
    for (const Driver& driver : drivers) {
      if (!driver.takes(problem)) continue;
      CAPTURE(seed, driver.name, problem.users(), problem.antennas(), peak);
      if (driver.needs_gains && problem.gains.minCoeff() == 0) {
        CHECK_REFUSED("zero gain", driver.solve(problem));
        continue;
      }
      const Design<double> result = driver.solve(problem);
      check_design(driver, problem, result, 1e-14 * std::sqrt(peak));
      if (driver.beats_best_user)
        CHECK(result.summary.sum_rate >= best_user_alone(problem, driver.fading) * (1 - 1e-5));
    }
  }
}

TEST_CASE("float keeps double's sum rate at extremes", "[hard]") {
  for (int seed = 0; seed < 300; ++seed) {
    const Problem problem = hard_problem(Random(8).stream("hard", seed));
    CAPTURE(seed, problem.users(), problem.antennas(), problem.total_power_w * problem.gains.maxCoeff());
    CHECK(FastSolver<float>().solve(problem).summary.sum_rate >=
          0.99 * FastSolver<double>().solve(problem).summary.sum_rate);
  }
}

TEST_CASE("with no gain anywhere the precoder is zero and the status says why", "[hard]") {
  Problem problem = random_problem(3, {2, 2, 1, 1}, 1, Random(1));
  problem.gains.setZero();
  for (const Driver& driver : all_drivers()) {
    if (driver.needs_gains) continue;
    const Design<double> result = driver.solve(problem);
    CHECK((result.summary.status == Status::nobody_to_serve && result.precoder.norm() == 0));
  }
}
