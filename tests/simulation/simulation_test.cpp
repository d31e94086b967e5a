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

TEST_CASE("channels keep the snapshot's states whatever stream they are drawn with", "[simulation]") {
  Scenario scenario = paper_scenario();
  scenario.users = 30;
  scenario.terminal = {2, 2, 0.5, 0.5};
  scenario.environment = ntn::Environment::dense_urban;
  scenario.state.reset();
  const Snapshot drop = draw_drop(scenario, Random(1));
  const std::vector<RicianChannel> channels = draw_channels(scenario, drop, Random(99));
  Random random(5);
  for (std::size_t k = 0; k < channels.size(); ++k) {
    VectorXcd mean = VectorXcd::Zero(4);
    for (int i = 0; i < 2000; ++i) mean += channels[k].draw_vector(random) / 2000;
    const double k_factor = ntn::draw_large_scale(scenario.model(), drop.terminals, Random(1))[k].k_factor;
    CHECK_NEAR(mean.squaredNorm() / channels[k].beta(), k_factor / (1 + k_factor), 0.06);
  }
}

TEST_CASE("a user's own loss adds to the link budget and to a given gain", "[simulation]") {
  const Problem problem = observe({}, Satellite(above(0, 0)), {{"", {}, 1, {}, 3}, {"", {}, 1, 10.0, 4}}).problem;
  CHECK_NEAR(to_db(problem.gains[0]), 4.6454 - 3, 1e-3);
  CHECK_NEAR(to_db(problem.gains[1]), 6, 1e-12);
}

TEST_CASE("the gas loss is bounded at the horizon and falls with the user's height", "[simulation]") {
  const double zenith_db = ntn::gas_loss_db(20e9, kPi / 2);
  CHECK_NEAR(ntn::gas_loss_db(20e9, radians(4.999999)) / zenith_db, 1 / std::sin(radians(5)), 1e-4);
  const double air_mass = ntn::gas_loss_db(20e9, 0) / zenith_db;
  CHECK((air_mass > 38 && air_mass < 60));  // 38 for dry air, and more for the shallower water vapour.
  ntn::Terminal aloft;
  aloft.height_m = 12e3;
  CHECK_NEAR(ntn::path_loss({{}, 20e9, {}}, aloft, ntn::State::los).gas_db / zenith_db, std::exp(-2), 1e-12);
}

TEST_CASE("the table refuses names that it lacks, and pairs that do not go together", "[simulation]") {
  CHECK_REFUSED("no method \"magic\"", make_designer({"sum-rate", "magic"}));
  CHECK_REFUSED("no objective", make_designer({"happiness"}));
  CHECK_REFUSED("only with the objective sum-rate", make_designer({"max-min", "aslnr"}));
  CHECK_REFUSED("needs a Fading", make_designer({"sum-rate", "ergodic-mm"}).solve({frankfurt()}));
  CHECK(make_designer({"sum-rate", "equal"}).solve({frankfurt()}).summary.status == Status::one_pass);
  CHECK(make_designer({"min-power", "best", 0, 0.3}).solve({frankfurt()}).summary.status == Status::iteration_limit);
}

TEST_CASE("a drop's fading samples are those of channels built from the full covariance, one draw at a time",
          "[simulation]") {
  Scenario scenario = paper_scenario();
  scenario.users = 6;
  const Snapshot drop = draw_drop(scenario, Random(1));
  const MatrixXd samples = draw_fading_samples(draw_channels(scenario, drop, Random(1)), 50, Random(2));
  const auto arrival = [&](const ntn::Angles& from) {
    return response(scenario.terminal, -std::sin(from.zoa_rad) * std::cos(from.aoa_rad),
                    -std::sin(from.zoa_rad) * std::sin(from.aoa_rad));
  };
  for (std::size_t k = 0; k < 6; ++k) {
    const auto user = static_cast<Index>(k);
    MatrixXcd covariance = MatrixXcd::Zero(36, 36);
    for (const ntn::Ray& ray :
         ntn::draw_rays(scenario.model(), drop.terminals[k], drop.links[k], Random(1).stream("link", user))) {
      if (!ray.direct) covariance += ray.power * detail::outer(arrival(ray.angles), arrival(ray.angles));
    }
    const RicianChannel channel(1, drop.links[k].k_factor, VectorXcd::Ones(1),
                                arrival(ntn::los_angles(drop.terminals[k])), covariance);
    Random random = Random(2).stream("fading", user);
    for (Index i = 0; i < 50; ++i) CHECK_NEAR(samples(i, user), channel.draw_power(random), 1e-9);
  }
}
