#include "support/fleets.hpp"

namespace {

/// The least of a pass's scores over those of cold starts at the same instants.
template <class Observe>
double worst_share_of_cold(const char* method, std::initializer_list<double> times_s, const Observe& observe_at) {
  Strategy strategy;
  strategy.method = method;
  const Objective objective = *find_method(strategy).limited;
  const auto mean = [&](const Frame& frame) {
    const VectorXd rates = frame.rates(detail::users_with_servers(frame.servers));
    if (objective == Objective::sum_rate) return rates.sum();
    return objective == Objective::max_min ? rates.minCoeff() : std::exp(rates.array().log().mean());
  };
  BasicPass<> pass(make_planner(strategy));
  double worst = INFINITY;
  for (const double time_s : times_s) {
    const FleetSnapshot now = observe_at(time_s);
    worst = std::min(worst, mean(pass.advance(now)) / mean(make_planner(strategy).solve(now)));
  }
  return worst;
}

std::vector<Scenario> with_each_limit(const Scenario& free, double antenna_limit_w) {
  std::vector<Scenario> scenarios(4, free);
  scenarios[1].flux_limit = {-138, -126};
  scenarios[2].antenna_limit_w = antenna_limit_w;
  scenarios[3].protected_sites = {{"", above(50.525, 6.884, 0), -181}};
  return scenarios;
}

Scenario wide_fleet() {
  Scenario scenario;
  scenario.array = {6, 6, 0.5, 0.5};
  scenario.max_nadir_rad = radians(45);
  scenario.element_exponent = 1;
  return scenario;
}

}  // namespace

TEST_CASE("each instant of one satellite's pass has 98 % of a cold start, under each kind of limit", "[pass]") {
  const CircularOrbit orbit = CircularOrbit::along_track(above(50.11, 8.68));
  const char* const method = GENERATE("fast", "proportional-fair", "max-min");
  Scenario free;
  free.array = {8, 8, 1, 1};
  for (const Scenario& scenario : with_each_limit(free, 3)) {
    const Observer observer(scenario, frankfurt_users());
    const auto at = [&](double time_s) { return observer.observe_moving({0, "", orbit.at(time_s)}); };
    CAPTURE(method, scenario.flux_limit.has_value(), scenario.antenna_limit_w.has_value());
    CHECK(worst_share_of_cold(method, {-120, -90, -60, -30, 0, 0.5, 1, 1.5, 2, 2.5, 3, 5}, at) > 0.98);
  }
}

TEST_CASE("each instant of a fleet's pass has 98 % of a cold start, under each kind of limit", "[pass]") {
  const Constellation shell{Walker{}};
  const char* const method = GENERATE("best", "proportional-fair", "max-min");
  for (const Scenario& scenario : with_each_limit(wide_fleet(), 3)) {
    const Observer observer(scenario, european_towns(40));
    CAPTURE(method, scenario.flux_limit.has_value(), scenario.antenna_limit_w.has_value());
    CHECK(worst_share_of_cold(method, {0, 1, 2, 3, 30},
                              [&](double time_s) { return observer.observe_fleet(shell.at(time_s)); }) > 0.98);
  }
}

TEST_CASE("under a flux limit, handovers are few, and hardly more come back once the guard of five seconds has ended",
          "[pass]") {
  Scenario scenario = wide_fleet();
  scenario.flux_limit = {-138, -126};
  const Constellation shell{Walker{}};
  FleetPass<> pass(scenario, european_towns(30));
  std::vector<std::vector<std::int64_t>> servers;
  for (int time_s = 0; time_s <= 40; ++time_s) {
    const FleetDesign& design = pass.advance(shell.at(time_s));
    servers.push_back(server_numbers(pass.snapshot(), design));
  }
  const auto [handovers, undone] = count_handovers(servers, 10);
  // A satellite covers a town for up to three minutes, so a fifth of the towns must move in this time.
  CAPTURE(handovers, undone);
  CHECK((handovers >= 6 && handovers < 4 * 30));
  CHECK(5 * undone < handovers);
}

TEST_CASE("a campaign's methods keep the scenario's limits", "[simulation]") {
  Campaign campaign{paper_scenario(), {300}, {}, 50};
  campaign.scenario.users = 12;
  campaign.scenario.array = {4, 4, 1, 1};
  for (const char* method : {"best", "aslnr"}) campaign.methods.push_back(make_campaign_method({"sum-rate", method}));
  Campaign dimmed = campaign;
  dimmed.powers_w = {16 * 0.1};
  campaign.scenario.antenna_limit_w = 0.1;
  const Eigen::RowVectorXd limited = campaign.run_drop(0).colwise().sum();
  const Eigen::RowVectorXd bound = dimmed.run_drop(0).colwise().sum();
  CHECK((limited[0] < 1.02 * bound[0] && limited[0] > 0.9 * bound[0] && limited[1] < limited[0]));
  campaign.scenario.antenna_limit_w.reset();
  const double free = campaign.run_drop(0).col(0).sum();
  campaign.scenario.flux_limit = {-135, -135};
  CHECK(campaign.run_drop(0).col(0).sum() < 0.5 * free);
  campaign.scenario.protected_sites = {{"", above(0, 0, 0)}};
  CHECK_REFUSED("protected_sites", campaign.run_drop(0));
}

TEST_CASE("a limit that does not bind costs no rate", "[simulation]") {
  const Problem problem = frankfurt();
  const Constraints loose{VectorXd::Constant(144, 1000)};
  for (const char* method : {"best", "fast", "max-min", "proportional-fair"}) {
    Designer<double> designer = make_designer({"sum-rate", method});
    CHECK(designer.solve({problem, &loose}).rates.sum() > 0.99999 * designer.solve({problem}).rates.sum());
  }
}
