// The contract and hard-input suites for FleetSolver and FramePlanner, whose results are no single Design.

#include "support/frames.hpp"
#include "support/problems.hpp"

namespace {

/// Satellites that see the users of `problem` from different sides. The first sees them just as `problem` does, and
/// each later one is weaker, mirrors them, and does not cover every third.
FleetProblem fleet_over(const Problem& problem, Index satellites) {
  FleetProblem fleet{problem.array,
                     {2, 2, 0.5, 0.5},
                     problem.total_power_w,
                     problem.users(),
                     problem.weights,
                     {},
                     0,
                     problem.element_positions};
  for (Index s = 0; s < satellites; ++s) {
    std::vector<Link>& links = fleet.satellites.emplace_back().links;
    for (Index k = 0; k < problem.users(); ++k) {
      links.push_back({k, (s % 2 == 0 ? 1 : -1) * problem.directions(0, k), problem.directions(1, k), 0.3 * to_real(s),
                       0, problem.gains[k] / to_real(s + 1), 1e6 * to_real(s + 1), s == 0 || k % 3 != 0});
    }
  }
  return fleet;
}

void check_fleet_design(const FleetProblem& fleet, const FleetDesign& design, double rounding) {
  REQUIRE((design.precoder.allFinite() && design.rates.allFinite() && vector_of(design.summary.trace).allFinite()));
  std::vector<double> powers_w(fleet.satellites.size());
  for (Index k = 0; k < fleet.users; ++k) {
    const Index s = design.servers[to_size(k)];
    if (s == kNoServer) REQUIRE(design.precoder.col(k).isZero(0));
    if (s != kNoServer) powers_w.at(to_size(s)) += design.precoder.col(k).squaredNorm();
  }
  CHECK(vector_of(powers_w).maxCoeff() <= fleet.total_power_w * (1 + 1e-12));
  CHECK(distance(design.rates, literal_fleet_rates(fleet, design)) <= 1e-9 + rounding);
}

void check_fleet_frame(const FleetProblem& fleet, const FrameOptions& options, const Frame& frame, double rounding) {
  REQUIRE(count(frame.slots) == options.slots);
  VectorXd rates = VectorXd::Zero(fleet.users);
  for (const Slot& slot : frame.slots) {
    FleetDesign design{
        frame.servers, with_all_columns(slot, fleet.antennas(), fleet.users), VectorXd::Zero(fleet.users), {}};
    design.rates(slot.users) = slot.rates;
    check_fleet_design(fleet, design, rounding);
    rates += design.rates / options.slots;
  }
  CHECK(distance(frame.rates, rates) < 1e-9);
}

FleetSolver<> fleet_solver(Objective objective) {
  FleetOptions options;
  options.objective = objective;
  return FleetSolver<>(options);
}

}  // namespace

TEST_CASE("a fleet's design and a frame keep the power and report their own beams' rates, cold and warm",
          "[contract]") {
  for (const Problem& problem : contract_problems()) {
    for (const Objective objective : kObjectives) {
      CAPTURE(problem.users(), problem.antennas(), static_cast<int>(objective));
      const FrameOptions options{objective, 4, (problem.users() + 1) / 2};
      const FramePlanner<> planner(options);
      const Frame cold = planner.plan(problem);
      const Frame warm = planner.replan(cold, problem);
      for (const Frame* frame : {&cold, &warm}) checked_throughputs(problem, options, *frame);
      CHECK(warm.score > 0.98 * cold.score);
      CHECK_NEAR(planner.plan(reversed(problem)).score / cold.score, 1,
                 0.1);  // The order breaks ties in the greedy fill.

      if (problem.steering.size() > 0 || problem.users() > 50) continue;
      const FleetProblem fleet = fleet_over(problem, 3);
      FleetDesign design = fleet_solver(objective).solve(fleet);
      check_fleet_design(fleet, design, 0);
      fleet_solver(objective).refine(fleet, design);
      check_fleet_design(fleet, design, 0);
      check_fleet_frame(fleet, options, planner.replan_fleet(planner.plan_fleet(fleet), fleet), 0);
    }
  }
}

TEST_CASE("in a fleet or a frame, one user gets log2(1 + P gain) from its best satellite", "[contract]") {
  const Problem problem = random_problem(1, {5, 3, 1, 1}, 70, Random(1));
  const double rate = std::log2(1 + 70 * problem.gains[0]);
  for (const Objective objective : kObjectives) {
    CHECK_NEAR(FramePlanner<>({objective, 3}).plan(problem).rates[0], rate, 1e-9);
    CHECK_NEAR(FramePlanner<>({objective, 3}).plan_fleet(fleet_over(problem, 2)).rates[0], rate, 1e-3);
    CHECK_NEAR(fleet_solver(objective).solve(fleet_over(problem, 2)).rates[0], rate, 1e-3);
  }
}

TEST_CASE("a fleet's solver and the planner name what is wrong with a problem or an earlier frame", "[contract]") {
  const Problem good = random_problem(4, {3, 2, 1, 1}, 1, Random(1));
  for (const auto& fault : problem_faults()) {
    Problem problem = good;
    fault.second(problem);
    CHECK_REFUSED(fault.first, FramePlanner<>().plan(problem));
  }
  using Spoil = std::function<void(FleetProblem&)>;
  for (const auto& fault : std::vector<std::pair<std::string, Spoil>>{
           {"satellite 1 at user 2", [](FleetProblem& p) { p.satellites[1].links[2].gain = NAN; }},
           {"satellite 0 and user 3 must lie in the unit disc",
            [](FleetProblem& p) { p.satellites[0].links[3].u = 2; }},
           {"but has user 4", [](FleetProblem& p) { p.satellites[1].links[3].user = 4; }},
           {"weights has 5 entries", [](FleetProblem& p) { p.weights.setOnes(5); }},
           {"total_power_w", [](FleetProblem& p) { p.total_power_w = 0; }},
           {"array.ny", [](FleetProblem& p) { p.array.ny = 0; }}}) {
    FleetProblem fleet = fleet_over(good, 2);
    fault.second(fleet);
    CHECK_REFUSED(fault.first, FleetSolver<>().solve(fleet));
    CHECK_REFUSED(fault.first, FramePlanner<>().plan_fleet(fleet));
  }
  Frame earlier = FramePlanner<>({Objective::max_min, 2, 2}).plan(good);
  earlier.slots[0].lambda.setOnes(3);
  CHECK_REFUSED("lambda has 3 entries for 2 users", FramePlanner<>().replan(earlier, good));
}

TEST_CASE("on hard inputs a fleet's design and a frame are finite, within the power and truthfully reported",
          "[hard]") {
  const char* const asked = std::getenv("LEOMIMO_HARD_CASES");
  for (int seed = 0; seed < (asked != nullptr ? std::stoi(asked) : 150); ++seed) {
    Random random = Random(9).stream("hard", seed);
    const Problem problem = hard_problem(random.stream("problem"));
    const Objective objective = kObjectives[to_size(seed % 3)];
    const double peak = problem.total_power_w * problem.gains.maxCoeff();
    const double rounding = 1e-14 * std::sqrt(peak);
    FrameOptions options{objective, 1 + random.below(3), {}, seed % 4 == 0 ? Modcods::dvb_s2 : Modcods::shannon};
    if (random.below(2) == 0) options.max_beams = problem.users() / options.slots + 1;
    CAPTURE(seed, problem.users(), problem.antennas(), peak, options.slots);
    if (objective == Objective::max_min && problem.gains.minCoeff() == 0) {
      CHECK_REFUSED("zero gain", FramePlanner<>(options).plan(problem));
      continue;
    }
    checked_throughputs(problem, options, FramePlanner<>(options).plan(problem), rounding);
    if (problem.users() > 40) continue;
    const FleetProblem fleet = fleet_over(problem, 1 + random.below(3));
    // Other satellites' interference comes from their patterns, which are right to about 1e-15 of their peaks.
    const double leak = fleet.satellites.size() > 1 ? 1e-14 * peak : 0;
    check_fleet_design(fleet, fleet_solver(objective).solve(fleet), rounding + leak);
    check_fleet_frame(fleet, options, FramePlanner<>(options).plan_fleet(fleet), rounding + leak);
  }
}

TEST_CASE("with no gain anywhere a fleet and a frame send nothing, and the status says why", "[hard]") {
  Problem problem = random_problem(3, {2, 2, 1, 1}, 1, Random(1));
  problem.gains.setZero();
  const FleetDesign design = FleetSolver<>().solve(fleet_over(problem, 2));
  CHECK((design.summary.status == Status::nobody_to_serve && design.precoder.isZero(0)));
  const FramePlanner<> planner({Objective::proportional_fair, 2});
  for (const Frame& frame : {planner.plan(problem), planner.plan_fleet(fleet_over(problem, 2))})
    CHECK((frame.summary.status == Status::nobody_to_serve && frame.slots[1].users.empty()));
}
