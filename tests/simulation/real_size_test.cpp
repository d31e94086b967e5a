#include "support/cases.hpp"

namespace {

Strategy fair_strategy(std::optional<Index> slots, int threads = 0) {
  Strategy strategy;
  strategy.objective = "proportional-fair";
  strategy.slots = strategy.max_beams = slots;
  strategy.threads = threads;
  return strategy;
}

}  // namespace

TEST_CASE("at real size, plans keep 99 % of the objectives that the released solver reached", "[geostationary]") {
  const FleetSnapshot now = Observer(real_size_scenario(), india_users()).observe_lone(Satellite(above(20, 78, 550e3)));
  CHECK(make_planner({}).solve(now).score > 0.99 * 356.1);
  CHECK(make_planner(fair_strategy(16)).solve(now).score > 0.99 * 0.5412);
}

TEST_CASE("a fleet's design goes on for as long as it gains briskly, as it does for crowds beside the trench",
          "[fleet]") {
  const FleetSnapshot now =
      Observer(real_size_scenario(), world_region("Jakarta").towns).observe_fleet(Constellation(Walker{}).at(14));
  Strategy patient = fair_strategy({});
  patient.iterations = 3 * FleetOptions().max_iterations;
  CHECK(make_planner(fair_strategy({})).solve(now).score > 0.93 * make_planner(patient).solve(now).score);
}

TEST_CASE("warm frames under the arc keep 98 % of cold ones, in few steps where the sky is steady", "[pass]") {
  const Observer observer(real_size_scenario(), india_users());
  const CircularOrbit orbit(above(20, 78, 550e3));
  BasicPass<> pass(make_planner(fair_strategy(16)));
  const auto steps_at = [&](double time_s) {
    return pass.advance(observer.observe_moving({1, "", orbit.at(time_s)})).summary.iterations;
  };
  steps_at(0);
  double mean_steps = 0;
  for (const double time_s : {1, 2, 3}) mean_steps += steps_at(time_s) / 3.0;
  const Frame cold = make_planner(fair_strategy(16)).solve(pass.snapshot());
  CHECK(pass.state().frame.score > 0.98 * cold.score);
  CHECK(3 * mean_steps < cold.summary.iterations);
  const double after_a_jump = pass.advance(observer.observe_moving({1, "", orbit.at(20)})).score;
  CHECK(after_a_jump >= make_planner(fair_strategy(16)).solve(pass.snapshot()).score);
}

TEST_CASE("under the arc, threads change no byte of a design, a frame or a fleet, and each tells its progress",
          "[threads]") {
  Scenario scenario = real_size_scenario();
  scenario.array = {10, 10, 0.5, 0.5};
  std::vector<User> towns = india_users();
  towns.resize(16);
  const Observer observer(scenario, towns);
  const FleetSnapshot lone = observer.observe_lone(Satellite(above(20, 78, 550e3)));
  const FleetSnapshot fleet = observer.observe_fleet(Constellation(Walker{}).at(0));
  for (const FleetSnapshot* now : {&lone, &fleet}) {
    for (const std::optional<Index> slots : {std::optional<Index>(), {4}}) {
      Strategy strategy = fair_strategy(slots, 2);
      std::vector<double> heard;
      strategy.progress = [&](double part) { heard.push_back(part); };
      const Frame shared = make_planner(strategy).solve(*now);
      const Frame alone = make_planner(fair_strategy(slots, 1)).solve(*now);
      for (std::size_t n = 0; n < alone.slots.size(); ++n) CHECK(shared.slots[n].precoder == alone.slots[n].precoder);
      REQUIRE(heard.size() > 10);
      CHECK((std::is_sorted(heard.begin(), heard.end()) && heard.back() > 0.5 && heard.back() <= 1));
    }
  }
}

TEST_CASE("a full satellite hands over the user who loses least", "[scheduling]") {
  const std::array<std::array<double, 2>, 3> gains{{{9, 1}, {9, 8}, {9, 2}}};
  std::vector<Link> links(6);
  detail::Choices choices(3);
  for (std::size_t i = 0; i < links.size(); ++i) {
    links[i].gain = gains[i / 2][i % 2];
    choices[i / 2].push_back({static_cast<Index>(i % 2), &links[i]});
  }
  std::vector<Index> servers{0, 0, 0};
  CHECK(detail::balance_loads(choices, 2, 2, 1, servers) == 2);
  CHECK(servers == std::vector<Index>{0, 1, 0});
}
