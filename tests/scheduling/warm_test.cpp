// Warm starts beside the arc, whose trench stays where it is while the beams follow their users.

#include "support/mixes.hpp"

namespace {

/// The 100 towns of a region of the world, and a satellite that sets out over their middle.
struct Region {
  std::vector<User> towns;
  Geodetic middle;

  explicit Region(const std::string& name) {
    for (const Row& row : read_rows("examples/data/cities_world.csv")) {
      if (row.text("region") != name) continue;
      towns.push_back({row.text("name"), above(row["latitude"], row["longitude"], 0), 1, {}});
      middle = above(row["satellite_latitude"], row["satellite_longitude"], 550e3);
    }
  }

  [[nodiscard]] FleetSnapshot at(const Scenario& scenario, double time_s) const {
    return Observer(scenario, towns).observe_moving({1, "", CircularOrbit::along_track(middle).at(time_s)});
  }
};

/// A pass that never falls back on a cold start.
BasicPass<> warm_only(const Strategy& strategy) {
  return BasicPass<>(
      Planner<>([planner = make_planner(strategy)](const FleetSnapshot& now, bool warm, Frame& frame) mutable {
        planner.refine(now, warm ? frame : frame = {});
        return Drift();
      }));
}

Scenario with_side(Index side) {
  Scenario scenario = real_size_scenario();
  scenario.array = {side, side, 0.5, 0.5};
  return scenario;
}

}  // namespace

TEST_CASE("refining follows users past the arc's trench without a cold start", "[pass]") {
  const Strategy strategy{GENERATE("sum-rate", "proportional-fair")};
  const Region region("Mexico City");
  const Scenario scenario = with_side(20);
  BasicPass<> pass = warm_only(strategy);
  for (int time_s = 0; time_s < 5; ++time_s) pass.advance(region.at(scenario, time_s));
  const FleetSnapshot now = region.at(scenario, 5);
  CHECK(pass.advance(now).score > 0.96 * make_planner(strategy).solve(now).score);
}

TEST_CASE("a fair frame keeps 98 % of a cold start where most users lie along the arc's trench", "[pass]") {
  const Region region("Jakarta");
  Strategy strategy{"proportional-fair"};
  strategy.slots = strategy.max_beams = 16;
  BasicPass<> pass(make_planner(strategy));
  for (int time_s = 0; time_s < 4; ++time_s) pass.advance(region.at(real_size_scenario(), time_s));
  const FleetSnapshot now = region.at(real_size_scenario(), 4);
  CHECK(pass.advance(now).score > 0.98 * make_planner(strategy).solve(now).score);
}

TEST_CASE("with a handover margin, a fleet still hands over the users whom the arc's trench reaches", "[pass]") {
  Strategy strategy{"proportional-fair"};
  if (GENERATE(false, true)) strategy.slots = 2;
  strategy.handover_margin_bps_hz = 0.1;
  std::vector<User> towns = io::read_users(source_path("examples/data/cities_india.csv"));
  towns.resize(30);
  const Observer observer(with_side(8), towns);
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
}
