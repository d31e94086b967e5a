// Warm starts beside the arc, whose trench stays where it is while the beams follow their users.

#include "support/mixes.hpp"

namespace {

/// A pass that never falls back on a cold start.
BasicPass<> warm_only(const Strategy& strategy) {
  return BasicPass<>(
      Planner<>([planner = make_planner(strategy)](const FleetSnapshot& now, bool warm, Frame& frame) mutable {
        planner.refine(now, warm ? frame : frame = {});
        return Drift();
      }));
}

/// A pass that adds each of its cold starts to `colds`.
BasicPass<> counting(const Strategy& strategy, int& colds) {
  return BasicPass<>(
      Planner<>([planner = make_planner(strategy), &colds](const FleetSnapshot& now, bool warm, Frame& frame) mutable {
        colds += warm ? 0 : 1;
        return planner.refine(now, warm ? frame : frame = {});
      }));
}

int samplings = 0;

/// The same snapshot, whose first mask counts its `samplings` from 0.
FleetSnapshot counting_samplings(FleetSnapshot now) {
  samplings = 0;
  now.problem.satellites[0].constraints.mask.many = [](const Mask& own, const Directions& at, MaskValues& values) {
    ++samplings;
    return write_flux_caps(own, at, values);
  };
  return now;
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

TEST_CASE("refining for the sum rate takes in users whom its start neither serves nor spares", "[constrained]") {
  const FleetSnapshot now = over(GENERATE("Lagos", "Mexico City"), real_size_scenario(16), 0);
  std::vector<Index> covered;
  Problem problem = detail::covered_problem(now.problem, covered);
  const Constraints& constraints = now.problem.satellites[0].constraints;
  ConstrainedSolver<double> solver;
  const double cold = solver.solve(problem, constraints).summary.sum_rate;
  problem.weights = VectorXd::NullaryExpr(problem.users(), [](Index k) { return k % 3 == 0 ? 0.0 : 1.0; });
  Design<double> design = solver.solve(problem, constraints);
  REQUIRE(design.rates.sum() < 0.95 * cold);
  problem.weights.resize(0);
  solver.refine(problem, constraints, design);
  CHECK(design.summary.sum_rate > 0.97 * cold);  // The optimiser alone leaves them out, and has 86 to 90 %.
}

TEST_CASE("refining a design for its own problem keeps its rate, in few steps or many", "[constrained]") {
  const FleetSnapshot now = over("Lagos", real_size_scenario(16), 0);
  std::vector<Index> covered;
  Problem problem = detail::covered_problem(now.problem, covered);
  const Constraints& constraints = now.problem.satellites[0].constraints;
  const Design<double> cold = ConstrainedSolver<double>().solve(problem, constraints);
  for (const auto& [iterations, part] : {std::pair{10, 0.88}, {220, 0.98}}) {
    Design<double> design = cold;
    ConstrainedSolver<double>({iterations}).refine(problem, constraints, design);
    CHECK(design.summary.sum_rate > part * cold.summary.sum_rate);
  }
  problem.gains *= 0.99 * limits::kSignalToNoise / (problem.total_power_w * problem.gains.maxCoeff());
  Design<double> design = cold;
  CHECK_NOTHROW(ConstrainedSolver<double>().refine(problem, constraints, design));  // The search raises the power.
}

TEST_CASE("a design under limits keeps 98 % of a cold start without one", "[pass]") {
  const Strategy strategy{GENERATE("sum-rate", "proportional-fair", "max-min")};
  const bool has_trench = GENERATE(false, true);
  CAPTURE(strategy.objective, has_trench);
  Scenario scenario = real_size_scenario(strategy.objective == "sum-rate" ? 16 : 12);  // It must serve 30 users.
  if (!has_trench) {  // Crowded beams under a flat mask are slow to converge.
    scenario = {};
    scenario.flux_limit = {-126, -126};
  }
  int colds = 0;
  BasicPass<> pass = counting(strategy, colds);
  for (int time_s = 0; time_s < 10; ++time_s) {
    const FleetSnapshot now = over(has_trench ? "Lagos" : "London", scenario, time_s);
    const double score = pass.advance(now).score;
    if (time_s % 3 == 0) CHECK(score > 0.98 * make_planner(strategy).solve(now).score);
  }
  CHECK(colds == 1);
}

TEST_CASE("a fair frame keeps 98 % of a cold start without one, though its users lie along the trench", "[pass]") {
  Strategy strategy{"proportional-fair"};
  strategy.slots = strategy.max_beams = 16;
  int colds = 0;
  BasicPass<> pass = counting(strategy, colds);
  for (int time_s = 0; time_s < 4; ++time_s) pass.advance(over("Jakarta", real_size_scenario(), time_s));
  const FleetSnapshot now = over("Jakarta", real_size_scenario(), 4);
  CHECK(pass.advance(now).score > 0.98 * make_planner(strategy).solve(now).score);
  CHECK(colds == 1);
}

TEST_CASE("a fair frame with many beams for its array keeps 98 % along the trench too", "[pass]") {
  Strategy strategy{"proportional-fair"};
  strategy.slots = 9;
  strategy.max_beams = 24;
  Scenario scenario = real_size_scenario(16);
  scenario.flux_limit.reset();
  BasicPass<> pass(make_planner(strategy));
  pass.advance(over("Lagos", scenario, 0));
  for (const int time_s : {1, 2}) {
    const FleetSnapshot now = over("Lagos", scenario, time_s);
    CHECK(pass.advance(now).score > 0.98 * make_planner(strategy).solve(now).score);
  }
}

TEST_CASE("a fleet's pass solves cold only while some plan could be 2 % better", "[pass]") {
  const Strategy strategy{"proportional-fair"};
  const bool sparse = GENERATE(false, true);
  std::vector<User> towns = sparse ? india_users() : world_region("Tokyo").towns;
  towns.resize(20);
  const Observer observer(real_size_scenario(sparse ? 20 : 8), towns);
  const Constellation shell(Walker{});
  int colds = 0;
  BasicPass<> pass = counting(strategy, colds);
  for (int time_s = 0; time_s < 4; ++time_s) {
    const FleetSnapshot now = observer.observe_fleet(shell.at(time_s));
    Planner<> planner = make_planner(strategy);
    Frame fresh = planner.solve(now);
    CHECK(pass.advance(now).score > 0.98 * fresh.score);
    const double ceiling = planner.refine(now, fresh).ceiling;
    CHECK(fresh.score < 1.001 * ceiling);
    CHECK(ceiling < std::log2(1 + 28));  // The flux limit leaves these terminals an SNR of 14.4 dB.
  }
  CHECK(colds == (sparse ? 1 : 4));
}

TEST_CASE("an instant of a pass samples each mask once, for its warm start and its cold one", "[pass]") {
  Strategy strategy{"max-min"};
  strategy.slots = 2;
  strategy.threads = 1;
  const FleetSnapshot now = counting_samplings(over("Madrid", real_size_scenario(4), 0));
  make_planner(strategy).solve(now);
  const int in_one_plan = std::exchange(samplings, 0);
  int colds = 0;
  BasicPass<> pass = counting(strategy, colds);
  for (int instant = 0; instant < 2; ++instant) pass.advance(now);
  CHECK(colds == 2);
  CHECK((in_one_plan > 0 && samplings == 2 * in_one_plan));
}

TEST_CASE("within a LimitScope, a plan and its baseline sample each mask once and keep their bytes", "[pass]") {
  Strategy strategy{"proportional-fair"};
  strategy.slots = 2;
  strategy.threads = 1;
  const FleetSnapshot now = counting_samplings(over("Madrid", real_size_scenario(4), 0));
  const Frame alone = make_planner(strategy).solve(now);
  const int in_one_plan = samplings;
  const VectorXd usual = find_baseline(strategy, now, alone).rates;
  CHECK((in_one_plan > 0 && std::exchange(samplings, 0) == 2 * in_one_plan));
  {
    const LimitScope shared(now.problem);
    CHECK(make_planner(strategy).solve(now).rates == alone.rates);
    const FleetProblem other;
    const LimitScope inner(other);
    CHECK(find_baseline(strategy, now, alone).rates == usual);
    CHECK(samplings == in_one_plan);
  }
  make_planner(strategy).solve(now);
  CHECK(samplings == 2 * in_one_plan);

  FleetProblem grown = now.problem;
  const LimitScope stale(grown);
  grown.satellites.push_back(now.problem.satellites[0]);
  CHECK_REFUSED("must keep its satellites", FleetSolver<>().solve(grown));
}

TEST_CASE("where every fair frame starves someone, a pass takes the one that serves more", "[pass]") {
  const Index served_warm = GENERATE(1, 3);
  Strategy strategy{"max-min"};
  strategy.slots = 2;
  BasicPass<> pass(
      Planner<>([&, planner = make_planner(strategy)](const FleetSnapshot& now, bool warm, Frame& frame) mutable {
        frame = planner.solve(now);
        frame.score = 0;
        frame.rates.setZero().head(warm ? served_warm : 2).setOnes();
        return Drift{1};
      }));
  const FleetSnapshot now = over("Madrid", real_size_scenario(4), 0);
  pass.advance(now);
  CHECK(pass.advance(now).rates.sum() == (served_warm == 1 ? 2 : 3));
}

TEST_CASE("a pass tells one rising progress for an instant's warm start and its cold one", "[pass]") {
  Strategy strategy{"max-min"};
  strategy.slots = 2;
  const FleetSnapshot now = over("Madrid", real_size_scenario(4), 0);
  std::vector<double> heard;
  const auto listener = [&](double part) { heard.push_back(part); };
  Planner<> planner = make_planner(strategy);
  planner.on_progress(listener);
  planner.solve(now);
  const std::size_t in_one_plan = std::exchange(heard, {}).size();
  BasicPass<> pass(make_planner(strategy));
  pass.advance(now);
  pass.on_progress(listener);
  pass.advance(now);
  CHECK((in_one_plan > 2 && heard.size() > in_one_plan));
  CHECK((std::is_sorted(heard.begin(), heard.end()) && heard.back() <= 1));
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
