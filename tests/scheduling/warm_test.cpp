// Warm starts beside the arc, whose trench stays where it is while the beams follow their users.

#include "support/mixes.hpp"

namespace {

/// From a satellite that sets out over the middle of a region of the world.
FleetSnapshot over(const std::string& name, const Scenario& scenario, double time_s) {
  const auto region =
      std::find_if(world_regions().begin(), world_regions().end(), [&](const Region& own) { return own.name == name; });
  const Geodetic start{region->middle.latitude_rad, region->middle.longitude_rad, 550e3};
  return Observer(scenario, region->towns).observe_moving({1, "", CircularOrbit::along_track(start).at(time_s)});
}

/// A pass that never falls back on a cold start.
BasicPass<> warm_only(const Strategy& strategy) {
  return BasicPass<>(
      Planner<>([planner = make_planner(strategy)](const FleetSnapshot& now, bool warm, Frame& frame) mutable {
        planner.refine(now, warm ? frame : frame = {});
        return Drift();
      }));
}

}  // namespace

TEST_CASE("refining follows users past the arc's trench without a cold start", "[pass]") {
  const Strategy strategy{GENERATE("sum-rate", "proportional-fair")};
  const Scenario scenario = real_size_scenario(20);
  BasicPass<> pass = warm_only(strategy);
  for (int time_s = 0; time_s < 5; ++time_s) pass.advance(over("Mexico City", scenario, time_s));
  const FleetSnapshot now = over("Mexico City", scenario, 5);
  CHECK(pass.advance(now).score > 0.96 * make_planner(strategy).solve(now).score);
}

TEST_CASE("a fair frame keeps 98 % of a cold start where most users lie along the arc's trench", "[pass]") {
  Strategy strategy{"proportional-fair"};
  strategy.slots = strategy.max_beams = 16;
  BasicPass<> pass(make_planner(strategy));
  for (int time_s = 0; time_s < 4; ++time_s) pass.advance(over("Jakarta", real_size_scenario(), time_s));
  const FleetSnapshot now = over("Jakarta", real_size_scenario(), 4);
  CHECK(pass.advance(now).score > 0.98 * make_planner(strategy).solve(now).score);
}

TEST_CASE("with a handover margin, a fleet still hands over the users whom the arc's trench reaches", "[pass]") {
  Strategy strategy{"proportional-fair"};
  if (GENERATE(false, true)) strategy.slots = 2;
  strategy.handover_margin_bps_hz = 0.1;
  std::vector<User> towns = io::read_users(source_path("examples/data/cities_india.csv"));
  towns.resize(30);
  const Observer observer(real_size_scenario(8), towns);
  const Constellation shell(Walker{});
  BasicPass<> pass(make_planner(strategy));
  for (int time_s = 0; time_s < 24; time_s += 4) pass.advance(observer.observe_fleet(shell.at(time_s)));
  const FleetSnapshot now = observer.observe_fleet(shell.at(24));
  CHECK(pass.advance(now).score > 0.94 * make_planner(strategy).solve(now).score);
}

TEST_CASE("a barred link serves a user who could otherwise have no turn", "[scheduling]") {
  // Each satellite has one turn, and satellite 0 is barred to both users.
  FleetProblem problem{{4, 4, 0.5, 0.5}, {8, 8, 0.5, 0.5}, 10, 2, {}, {}};
  problem.satellites = {{{{0, -0.4, 0, 0, 0, 10, 1e6, true, true}, {1, 0.4, 0, 0, 0, 10, 1e6, true, true}}},
                        {{{0, -0.4, 0, 0.5, 0, 10, 2e6, true}, {1, 0.4, 0, 0.5, 0, 10, 2e6, true}}}};
  const Frame frame = FramePlanner<>({Objective::proportional_fair, 1, 1}).plan_fleet(problem);
  CHECK((frame.servers[0] != frame.servers[1] && frame.score > 1));
  CHECK(FramePlanner<>({Objective::proportional_fair, 2, 1}).plan_fleet(problem).servers == std::vector<Index>{1, 1});
  problem.satellites[0].links[1].barred = false;
  CHECK(FleetSolver<>().solve(problem).servers == std::vector<Index>{1, 0});
}
