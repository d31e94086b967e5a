#include "support/cases.hpp"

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

TEST_CASE("among many more users than antennas, no instant of a pass is 2 % below a cold design", "[simulation]") {
  Scenario scenario;
  scenario.array = {5, 5, 1, 1};
  Random random(3);
  std::vector<User> users(1500);
  for (User& user : users) user.place = above(random.uniform(44, 58), random.uniform(0, 18), 0);
  const CircularOrbit orbit(above(50.11, 8.68), radians(40));
  for (const double step_s : {0.1, 3.0}) {
    Pass<double> pass(scenario, users);
    for (int i = 0; i < 40; ++i) {
      const double warm = pass.advance(orbit.at(i * step_s)).summary.sum_rate;
      CHECK(warm > 0.98 * FastSolver<double>().solve(pass.snapshot().problem).summary.sum_rate);
    }
  }
}

TEST_CASE("under each fair method a pass serves every town, as they enter and leave", "[simulation]") {
  const CircularOrbit orbit(above(50.11, 8.68), radians(40));
  for (const char* method : {"max-min", "proportional-fair", "scheduler", "min-power"}) {
    CAPTURE(method);
    Pass<double> pass({}, frankfurt_users(), make_designer({"sum-rate", method, {}, 0.1}));
    VectorXd total = VectorXd::Zero(100);
    for (int time_s = -200; time_s <= 200; time_s += 5) {
      const Design<double>& result = pass.advance(orbit.at(time_s));
      const Snapshot& now = pass.snapshot();
      for (Index k = 0; k < result.rates.size(); ++k) total[now.covered[to_size(k)]] += result.rates[k];
      if (now.covered.empty() || std::string(method) != "proportional-fair") continue;
      const VectorXd cold = ProportionalFairSolver<double>().solve(now.problem).rates;
      CHECK(result.rates.cwiseQuotient(cold).array().log().mean() > -1e-3);
    }
    CHECK(total.minCoeff() > 0.5);
  }
}

TEST_CASE("an orbit along a track turns the array as a satellite with that heading does", "[simulation]") {
  for (const double latitude_deg : {-70.0, 0.0, 50.11}) {
    for (const double heading_deg : {0.0, 40.0, 135.0, 270.0}) {
      const SatelliteState state = CircularOrbit::along_track(above(latitude_deg, 8), radians(heading_deg)).at(0);
      const Look moving =
          Satellite::from_ecef(state.position_m, state.velocity_mps).look_at(above(latitude_deg + 2, 11, 0));
      const Look still =
          Satellite(above(latitude_deg, 8), radians(heading_deg)).look_at(above(latitude_deg + 2, 11, 0));
      CHECK(std::hypot(moving.u - still.u, moving.v - still.v) < 1e-12);
    }
  }
}
