// The usual ways, which must do what an engineer would.

#include "support/mixes.hpp"

namespace {

/// The baseline's rates for one design, and then for a frame of `slots`.
std::array<VectorXd, 2> baseline_rates(const FleetSnapshot& now, const char* objective, Index slots) {
  Strategy single;
  single.objective = objective;
  Strategy framed = single;
  framed.slots = slots;
  const auto rates_of = [&](const Strategy& own) {
    return find_baseline(own, now, make_planner(own).solve(now)).rates;
  };
  return {rates_of(single), rates_of(framed)};
}

/// With `sites`, on which nothing at all may arrive.
FleetSnapshot with_nulls(FleetSnapshot now, const Eigen::Matrix2Xd& sites) {
  FleetSatellite& satellite = now.problem.satellites.at(0);
  satellite.constraints.protected_directions = sites;
  satellite.constraints.protected_caps_w = VectorXd::Zero(sites.cols());
  satellite.sites.resize(to_size(sites.cols()));
  std::iota(satellite.sites.begin(), satellite.sites.end(), 0);
  now.problem.sites = sites.cols();
  return now;
}

}  // namespace

TEST_CASE("a baseline's beam loses only what its null on a site takes", "[simulation]") {
  const FleetSnapshot open =
      Observer(Scenario(), {{"", above(50, 10, 0), 1, {}}}).observe_lone(Satellite(above(48, 12)));
  const Link& link = open.problem.satellites.at(0).links.at(0);
  Problem towards;
  towards.array = open.problem.array;
  towards.directions.resize(2, 2);
  towards.directions << link.u, link.u + 0.04, link.v, link.v + 0.01;
  const MatrixXcd responses = literal_steering(towards);
  const double overlap = std::norm(responses.col(0).dot(responses.col(1)));
  REQUIRE(overlap > 0.3);
  const double expected = std::log2(1 + open.problem.total_power_w * link.gain * (1 - overlap));

  const FleetSnapshot now = with_nulls(open, towards.directions.col(1));
  for (const VectorXd& rates : baseline_rates(now, "sum-rate", 2)) CHECK(rates[0] == Approx(expected).epsilon(1e-3));
  CHECK(design_independently(now.problem, {0}).rates[0] == Approx(expected).epsilon(1e-3));
}

TEST_CASE("a baseline does without a dead antenna", "[simulation]") {
  FleetSnapshot now = Observer(Scenario(), {{"", above(50, 10, 0), 1, {}}}).observe_lone(Satellite(above(48, 12)));
  const FleetProblem& problem = now.problem;
  VectorXd& limits_w = now.problem.satellites.at(0).constraints.antenna_limits_w;
  limits_w = VectorXd::Constant(problem.antennas(), problem.total_power_w);
  limits_w[5] = 0;
  const double snr = problem.total_power_w * problem.satellites[0].links.at(0).gain;
  for (const VectorXd& rates : baseline_rates(now, "sum-rate", 2))
    CHECK(rates[0] == Approx(std::log2(1 + snr * (1 - 1 / to_real(problem.antennas())))).epsilon(2e-3));
}

TEST_CASE("a user on a null gets nothing from a baseline, and the others keep their rates", "[simulation]") {
  const FleetSnapshot open = Observer(Scenario(), european_towns(6)).observe_lone(Satellite(above(48, 12, 2000e3)));
  const Link& link = open.problem.satellites.at(0).links.at(0);
  const FleetSnapshot now = with_nulls(open, Eigen::Vector2d(link.u, link.v));
  for (const VectorXd& rates : baseline_rates(now, "sum-rate", 1)) {
    CHECK(rates[link.user] < 1e-9);
    CHECK(rates.sum() > 0.5 * baseline_rates(open, "sum-rate", 1)[0].sum());
  }
  for (const Objective objective : kObjectives)
    CHECK(design_independently(now.problem, nearest_servers(now.problem), objective).rates[link.user] < 1e-9);
}

TEST_CASE("with a town on a null, a fleet's fair design still beats the baseline for the others", "[simulation]") {
  Scenario scenario = small_fleet(false);
  const std::vector<User> towns = european_towns(20);
  scenario.protected_sites = {{"", towns[0].place, -HUGE_VAL}};
  const FleetProblem problem = observe_fleet(scenario, Constellation(Walker{}).at(0), towns).problem;
  FleetOptions options;
  options.objective = Objective::max_min;
  FleetSolver<> solver(options);
  const double least = solver.solve(problem).rates.tail(19).minCoeff();
  const double usual = solver.baseline().rates.tail(19).minCoeff();
  CHECK((least > 1.05 * usual && usual > 1e-3 * least));
}

TEST_CASE("one site among real towns costs no baseline a quarter, and each keeps its limits", "[simulation]") {
  for (const bool fleet : {false, true}) {
    CAPTURE(fleet);
    Mix mix{real_size_scenario(6), india_users(), above(20, 78, 700e3), fleet, {}};
    mix.users.resize(10);
    mix.scenario.flux_limit.reset();
    if (fleet) mix.scenario.gso_limit.reset();
    const std::array<VectorXd, 2> open = baseline_rates(mix.at(0), "proportional-fair", 2);
    mix.strategy.slots = 2;
    const double alone = mix.plan("sum-rate").uncoordinated_rates.sum();
    mix.scenario.protected_sites = {{"", above(21.5, 82, 0), -220}};
    const std::array<VectorXd, 2> spared = baseline_rates(mix.at(0), "proportional-fair", 2);
    CHECK(spared[0].sum() > 0.75 * open[0].sum());
    CHECK(spared[1].sum() > 0.75 * open[1].sum());
    CHECK(mix.plan("sum-rate").uncoordinated_rates.sum() > 0.75 * alone);
    CHECK(score_beams(mix.at(0), mix.plan("sum-rate", "hopping")).breaches.empty());
  }
}

TEST_CASE("among very many users, a baseline's null costs next to nothing", "[simulation]") {
  Scenario scenario;
  scenario.max_nadir_rad = radians(50);
  const FleetSnapshot open = Observer(scenario, european_towns(300)).observe_lone(Satellite(above(48, 12, 2000e3)));
  REQUIRE(open.problem.satellites.at(0).links.size() > 200);
  const std::vector<Index> servers = nearest_servers(open.problem);
  const FleetSnapshot now = with_nulls(open, Eigen::Vector2d(-0.6, 0.3));
  CHECK(design_independently(now.problem, servers).rates.sum() >
        0.95 * design_independently(open.problem, servers).rates.sum());
}
