#include "support/cases.hpp"

TEST_CASE("the paper's scenario has a mean gain near 4 dB and the expected sum rates", "[simulation]") {
  const std::vector<Problem> problems = paper_problems(10);
  const VectorXd expected = vector_of({34, 77, 150, 251});
  VectorXd rates = VectorXd::Zero(4);
  for (Index i = 0; i < count(problems); ++i)
    rates[i % 4] += LambdaMm<float>().solve(problems[to_size(i)]).summary.sum_rate / 10;
  CHECK(distance(rates.cwiseQuotient(expected), VectorXd::Ones(4)) < 0.03);
  CHECK_NEAR(to_db(problems[0].gains.mean()), 4, 0.5);
  // 10 lg(144 * 36) + 6 - 164.489 - 1 + 126.988, at nadir.
  CHECK_NEAR(to_db(observe({}, Satellite(above(0, 0)), {User{}}).problem.gains[0]), 4.6454, 1e-3);
}

TEST_CASE("a snapshot leaves uncovered users out, and takes given gains and weights", "[simulation]") {
  std::vector<User> users{{"Sydney", above(-33.87, 151.21, 0), 1, {}}, {"Bonn", above(50.7, 7.1, 0), 3, 10.0}};
  const Snapshot snapshot = observe({}, Satellite(above(50.11, 8.68)), users);
  CHECK(snapshot.covered == std::vector<Index>{1});
  CHECK((snapshot.problem.gains[0] == 10 && snapshot.problem.weights[0] == 3));
  users[1].place.latitude_rad = radians(95);
  CHECK_REFUSED("user 1 (Bonn): latitude", observe({}, Satellite(above(50.11, 8.68)), users));
}

TEST_CASE("a scenario's channels have its gains, and fading of unit mean", "[simulation]") {
  Scenario scenario = paper_scenario();
  scenario.users = 8;
  scenario.propagation = Propagation::tr38811;
  scenario.environment = ntn::Environment::dense_urban;
  scenario.state.reset();
  const Snapshot drop = draw_drop(scenario, Random(1));
  const std::vector<RicianChannel> channels = draw_channels(scenario, drop, Random(1));
  CHECK(to_db(drop.problem.gains.maxCoeff() / drop.problem.gains.minCoeff()) > 15);  // Some are behind clutter.
  CHECK_NEAR(channels[3].terminal_correlation().trace().real() / scenario.link.noise_power_w() / drop.problem.gains[3],
             1, 1e-12);
  CHECK(distance(draw_fading_samples(channels, 10'000, Random(2)).colwise().mean(), MatrixXd::Ones(1, 8)) < 0.05);
}

TEST_CASE("a campaign's drop depends only on its seed, and is scored on other samples than it fits", "[simulation]") {
  Campaign campaign;
  campaign.scenario.users = 5;
  campaign.samples = 10;
  campaign.powers_w = {10, 100};
  const auto mean = [](const Fading& fading) {
    return VectorXd(fading.nodes().cwiseProduct(fading.probabilities()).colwise().sum());
  };
  campaign.methods = {[&](const Trial& trial) { return mean(trial.fit); },
                      [&](const Trial& trial) { return mean(trial.test); },
                      [](const Trial& trial) { return aslnr(trial.problem).rates; }};
  const MatrixXd rates = campaign.run_drop(3);
  CHECK(distance(rates, campaign.run_drop(4)) > 0.01);
  CHECK(rates == campaign.run_drop(3));
  CHECK(distance(rates.col(0), rates.col(1)) > 1e-3);
  CHECK(rates.col(5).sum() > rates.col(2).sum() + 1);
}

TEST_CASE("confidence intervals use Student's quantiles", "[simulation]") {
  for (const auto& [size, quantile] : {std::pair{2, 12.7062}, {3, 4.3027}, {10, 2.2622}, {101, 1.9840}}) {
    CHECK_NEAR(estimate_mean(VectorXd::Unit(size, 0)).half_width * size, quantile, 1e-4);
  }
}

TEST_CASE("a pass follows users in and out of view and keeps a cold design's rate", "[simulation]") {
  const CircularOrbit orbit(above(50.11, 8.68), radians(40));
  Pass<double> pass({}, frankfurt_users());
  std::vector<std::size_t> in_view;
  double warm = 0;
  double cold = 0;
  for (int time_s = -240; time_s <= 240; time_s += 4) {
    const Design<double>& result = pass.advance(orbit.at(time_s));
    in_view.push_back(pass.snapshot().covered.size());
    REQUIRE(result.rates.size() == count(pass.snapshot().covered));
    if (in_view.back() == 0) continue;
    CHECK(distance(result.rates, literal_rates(pass.snapshot().problem, result.precoder)) < 1e-9);
    warm += result.summary.sum_rate;
    cold += FastSolver<double>().solve(pass.snapshot().problem).summary.sum_rate;
  }
  CHECK((in_view.front() == 0 && in_view[60] == 100 && in_view.back() == 0));
  CHECK(warm > 0.99 * cold);
  CHECK_REFUSED("out of order", pass.advance(orbit.at(100)));
}

TEST_CASE("a pass matches its warm start by user, not by column", "[simulation]") {
  const CircularOrbit orbit(above(50.11, 8.68), radians(40));
  Pass<double> pass({}, frankfurt_users(), {0, 0});  // No steps, so lambda only carries over.
  pass.advance(orbit.at(-60));
  const std::vector<Index> before = pass.snapshot().covered;
  const VectorXd lambda = pass.advance(orbit.at(-30)).lambda;
  const std::vector<Index>& now = pass.snapshot().covered;
  REQUIRE(now.size() > before.size());
  for (Index k = 0; k < count(now); ++k)
    CHECK((lambda[k] > 0) == std::binary_search(before.begin(), before.end(), now[to_size(k)]));
}
