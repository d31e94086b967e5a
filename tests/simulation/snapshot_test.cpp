#include "support/frames.hpp"

TEST_CASE("a snapshot, a frame or a state that does not hold together is refused before it is used", "[simulation]") {
  const Observer observer(small_fleet(false), european_towns(12));
  const FleetSnapshot lone = observer.observe_moving({1, "", CircularOrbit::along_track(above(50, 8)).at(0)});
  const FleetSnapshot fleet = observer.observe_fleet(Constellation(Walker{}).at(0));
  Strategy framed;
  framed.slots = 2;
  for (const Strategy& strategy : {Strategy(), framed}) {
    for (const FleetSnapshot& now : {lone, fleet}) {
      CAPTURE(strategy.slots.has_value(), now.lone.has_value());
      Planner<> planner = make_planner(strategy);
      const Frame good = planner.solve(now);
      FleetSnapshot spoiled = now;
      spoiled.problem.satellites[0].links.back().user = 12;
      CHECK_REFUSED("but has user 12", planner.solve(spoiled));
      CHECK_REFUSED("but has user 12", find_baseline(strategy, spoiled, good));
      CHECK_REFUSED("but has user 12", BasicPass<>(planner).advance(spoiled));

      Frame frame;
      planner.refine(now, frame);
      CHECK(frame.rates == good.rates);
      frame.servers.pop_back();
      CHECK_REFUSED("11 servers for 12 users", planner.refine(now, frame));

      BasicPass<> pass(planner);
      PassState<double> state{good};
      state.frame.slots[0].users.back() = 99;
      CHECK_REFUSED("users below 12", pass.resume(now, state));
      state = {good};
      state.frame.slots[0].precoder.resize(3, count(good.slots[0].users));
      CHECK_REFUSED("a beam of 64 weights", pass.resume(now, state));
      CHECK_REFUSED("2 departures", pass.resume(now, {good, 0, std::vector<Departure>(2)}));
    }
  }
}

TEST_CASE("a tally counts what a frame's beams carry, which its mean rates do not show", "[simulation]") {
  Scenario scenario;
  scenario.modcods = Modcods::dvb_s2;
  scenario.symbols_per_hz = 0.8;
  const FleetSnapshot now = Observer(scenario, {{"", above(50, 8, 0), 1, {}}}).observe_lone(Satellite(above(50, 8)));
  Frame frame{std::vector<Slot>(4), VectorXd::Constant(1, 2), {0}, 0, {}, {}, {}};
  frame.slots[0].users = {0};
  frame.slots[0].rates = VectorXd::Constant(1, 8);
  ServiceTally tally;
  tally.count(scenario, {now, frame});
  CHECK_NEAR(tally.users()[0].mean_throughput_mbps, 4.453027 / 4 * 0.8 * 50,
             1e-4);  // 32APSK 9/10, in one slot of four.
}
