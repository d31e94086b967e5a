#include <set>

#include "support/frames.hpp"

namespace {

/// Frankfurt's populations as demands of 5000 Mbit/s in all, over 50 MHz.
VectorXd frankfurt_demands() {
  std::vector<double> people;
  for (const Row& row : read_rows("examples/data/cities_frankfurt.csv")) people.push_back(row["population"]);
  return 100 * vector_of(people) / vector_of(people).sum();
}

double planned_worth(const Problem& problem, const FrameOptions& options, const VectorXd& demands = {}) {
  const Frame frame = FramePlanner<>(options).plan(problem, demands);
  return worth_of(options.objective, checked_throughputs(problem, options, frame), demands);
}

/// The rates of every slot of at most two beams, on a grid of powers. By duality they are those of the uplink.
std::vector<VectorXd> all_small_slots(const Problem& problem) {
  constexpr int kSteps = 24;
  std::vector<VectorXd> slots;
  for (Index a = 0; a < problem.users(); ++a) {
    for (Index b = 0; b < a; ++b) {
      for (int step = 0; step <= kSteps; ++step) {
        VectorXd lambda = VectorXd::Zero(problem.users());
        lambda[a] = problem.total_power_w * step / kSteps;
        lambda[b] = problem.total_power_w - lambda[a];
        slots.push_back(literal_uplink_rates(problem, lambda));
      }
    }
  }
  return slots;
}

}  // namespace

TEST_CASE("on Frankfurt a frame of 32 slots and 16 beams reaches a NumPy prototype's figures", "[scheduling]") {
  const Problem problem = frankfurt();
  const VectorXd demands = frankfurt_demands();
  CHECK(planned_worth(problem, {Objective::max_min, 32, 16}) > kLocalOptimum * 0.814);
  CHECK(planned_worth(problem, {Objective::max_min, 32, 16}, demands) > kLocalOptimum * 0.776);
  CHECK(planned_worth(problem, {Objective::sum_rate, 32, 16}, demands) > kLocalOptimum * 87.9);
  FrameOptions hopping{Objective::max_min, 32, 16};
  hopping.method = FrameMethod::hopping;
  CHECK_NEAR(planned_worth(problem, hopping), 0.444, 0.002);
}

TEST_CASE("over other cities a frame beats beam hopping, and planning for a table beats planning for Shannon",
          "[scheduling]") {
  const std::vector<Problem> cities = city_problems(4);
  std::vector<double> gains;
  for (std::size_t i = 3; i < cities.size(); i += 4) {
    for (const Objective objective : kObjectives) {
      CAPTURE(i, static_cast<int>(objective));
      const VectorXd demands = i % 8 == 3 ? frankfurt_demands() : VectorXd();
      const FrameOptions shannon{objective, 16, 16};
      const FrameOptions table{objective, 16, 16, i < 8 ? Modcods::nr_64qam : Modcods::dvb_s2};
      const FrameOptions hopping{objective, 16, 16, Modcods::shannon, 2, FrameMethod::hopping};
      const Frame frame = FramePlanner<>(shannon).plan(cities[i], demands);
      CHECK_NEAR(frame.score, worth_of(objective, frame.rates, demands), 1e-9);
      CHECK(frame.score > kLocalOptimum * planned_worth(cities[i], hopping, demands));
      gains.push_back(planned_worth(cities[i], table, demands) /
                      worth_of(objective, checked_throughputs(cities[i], table, frame), demands));
    }
  }
  // Ignoring the table wastes half a step of it on every beam, which is several percent. Demands that are met lose
  // none.
  CHECK((vector_of(gains).array() > 1.01).count() >= 9);
  CHECK(vector_of(gains).mean() > 1.03);
}

TEST_CASE("no two slots of two beams among four users, of all that there are, beat the planner", "[scheduling]") {
  for (int seed = 0; seed < 12; ++seed) {
    const Problem problem = random_problem(4, {3, 2, 0.5, 0.5}, 10, Random(static_cast<std::uint64_t>(seed)));
    const VectorXd demands = seed % 2 == 0 ? VectorXd() : vector_of({0.4, 2, 1, 3});
    const std::vector<VectorXd> slots = all_small_slots(problem);
    for (const Objective objective : kObjectives) {
      CAPTURE(seed, static_cast<int>(objective));
      double best = 0;
      for (const VectorXd& first : slots) {
        for (const VectorXd& second : slots) best = std::max(best, worth_of(objective, (first + second) / 2, demands));
      }
      const double found = planned_worth(problem, {objective, 2, 2}, demands);
      CHECK(found > 0.995 * best);
      CHECK(found < 1.05 * best);
    }
  }
}

TEST_CASE("in a frame too large for any search, the planner finds the optimum that is known", "[scheduling]") {
  // Three users stand in each of 16 orthogonal directions, and ask for 1, 2 and 3 turns. With 12 slots of 8 beams, all
  // can have just those turns with no interference, and by concavity no plan gives more in all.
  Problem problem{{4, 4, 1, 1}, Eigen::Matrix2Xd(2, 48), VectorXd::Constant(48, 2), {}, 80, {}};
  VectorXd turns(48);
  for (Index k = 0; k < 48; ++k) {
    const Index row = k % 16 / 4;
    const Index place = k / 16;
    problem.directions.col(k) << to_real(row) / 4 - 0.4, to_real(k % 4) / 4 - 0.4;
    turns[k] = to_real(1 + (place + k % 16) % 3);
  }
  const VectorXd best = turns / 12 * std::log2(1 + 2 * 80 / 8);
  for (const Objective objective : kObjectives) {
    CAPTURE(static_cast<int>(objective));
    const double share = planned_worth(problem, {objective, 12, 8}, best) / worth_of(objective, best, best);
    CHECK((share > 0.98 && share < 1 + 1e-9));  // One misplaced turn of the 96 costs about 1 %.
  }
}

TEST_CASE("limits hold in every slot, and among crowded towns sharing the time beats one fair design", "[scheduling]") {
  Scenario scenario;
  scenario.array = {8, 8, 1, 1};
  std::vector<User> towns = frankfurt_users();
  towns.resize(24);
  const Satellite satellite(above(50.11, 8.68));
  const Problem problem = observe(scenario, satellite, towns).problem;
  scenario.antenna_limit_w = 0.25;
  scenario.flux_limit = {-126, -126};
  scenario.protected_sites = {{"", above(50.525, 6.884, 0), -181}};
  for (const Objective objective : kObjectives) {
    for (const Constraints& limits : {Constraints(), constraints_at(scenario, satellite)}) {
      CAPTURE(static_cast<int>(objective), limits.empty());
      const FrameOptions options{objective, 3};
      const Frame frame = FramePlanner<>(options).plan(problem, {}, limits);
      ConstrainedSolver<double>::Options once;
      once.objective = objective;
      // Turns help where neighbours interfere. The sum gains nothing by them, and these limits leave little
      // interference.
      const double lead = objective != Objective::sum_rate && limits.empty() ? 1.03 : kLocalOptimum;
      CHECK(worth_of(objective, checked_throughputs(problem, options, frame)) >
            lead * worth_of(objective, ConstrainedSolver<double>(once).solve(problem, limits).rates));
    }
    for (const Slot& slot :
         FramePlanner<>({objective, 4, 8}).plan(problem, {}, constraints_at(scenario, satellite)).slots) {
      CHECK(slot.precoder.cwiseAbs2().rowwise().sum().maxCoeff() <= 0.25);
      CHECK(peak_flux(scenario, satellite, slot.precoder).flux_db <= -126);
      CHECK(flux_db(scenario, satellite, slot.precoder, {scenario.protected_sites[0].place})[0] <= -181 + 1e-9);
    }
  }
}

TEST_CASE("a fleet's frame keeps each satellite's cap, reports true rates and beats planning alone", "[scheduling]") {
  const FleetProblem problem =
      observe_fleet(small_fleet(true), Constellation(Walker{}).at(0), european_towns(60)).problem;
  for (const Objective objective : kObjectives) {
    CAPTURE(static_cast<int>(objective));
    const Frame frame = FramePlanner<>({objective, 4, 4}).plan_fleet(problem);
    VectorXd rates = VectorXd::Zero(60);
    for (const Slot& slot : frame.slots) {
      rates += literal_fleet_rates(problem, {frame.servers, with_all_columns(slot, 64, 60), {}, {}}) / 4;
      std::map<Index, int> beams;
      for (const Index k : slot.users) CHECK(++beams[frame.servers[to_size(k)]] <= 4);
    }
    CHECK(distance(frame.rates, rates) < 1e-9);
    CHECK(worth_of(objective, rates) > 1.1 * worth_of(objective, frame.uncoordinated_rates));
  }
}

TEST_CASE("in a pass each frame keeps 98 % of a cold one, as users come and go", "[scheduling]") {
  std::vector<User> towns = frankfurt_users();
  const VectorXd demands = frankfurt_demands();
  for (Index k = 0; k < 100; ++k) towns[to_size(k)].demand_mbps = 50 * demands[k];
  const Observer observer({}, towns);
  const CircularOrbit orbit = CircularOrbit::along_track(above(50.11, 8.68));
  for (const char* objective : {"sum-rate", "proportional-fair", "max-min"}) {
    Strategy strategy{objective};
    strategy.slots = 12;
    strategy.max_beams = 12;
    BasicPass<> pass(make_planner(strategy));
    for (const double time_s : {-100.0, -99.0, -60.0, -10.0, -9.0, -8.0, -7.9, 20.0}) {
      CAPTURE(objective, time_s);
      const FleetSnapshot now = observer.observe_moving({1, "", orbit.at(time_s)});
      CHECK(pass.advance(now).score >= 0.98 * make_planner(strategy).solve(now).score);
    }
  }
}

TEST_CASE("a frame follows weights, skips a demand of 0, takes any steering, and tells its progress", "[scheduling]") {
  Problem problem = random_problem(12, {3, 3, 1, 1}, 20, Random(1));
  FrameOptions options{Objective::proportional_fair, 6, 3};
  const Frame even = FramePlanner<>(options).plan(problem);
  problem.steering = literal_steering(problem);
  CHECK_NEAR(planned_worth(problem, options), even.score, 0.01 * even.score);
  problem.weights.setOnes(12);
  problem.weights[4] = 6;
  CHECK(FramePlanner<>(options).plan(problem).rates[4] > 2 * even.rates[4]);

  VectorXd demands = VectorXd::Ones(12);
  demands[7] = 0;
  for (const Objective objective : kObjectives) {
    FramePlanner<> planner({objective, 6, 3});
    std::vector<double> heard;
    planner.on_progress([&](double part) { heard.push_back(part); });
    for (const Slot& slot : planner.plan(problem, demands).slots)
      CHECK(std::count(slot.users.begin(), slot.users.end(), 7) == 0);
    CHECK((heard.size() > 2 && std::is_sorted(heard.begin(), heard.end()) && heard.back() <= 1));
    CHECK(planner.plan(problem, VectorXd::Zero(12)).rates.isZero(0));
  }
}

TEST_CASE("a frame has the same bytes on any number of threads", "[threads]") {
  Scenario scenario = small_fleet(true);  // Threads share out the satellites and the slots under limits.
  scenario.flux_limit = {-126, -120};
  const FleetProblem problem = observe_fleet(scenario, Constellation(Walker{}).at(0), european_towns(20)).problem;
  FrameOptions options{Objective::max_min, 3, 2};
  options.threads = 1;
  const Frame alone = FramePlanner<>(options).plan_fleet(problem);
  options.threads = 3;
  const Frame shared = FramePlanner<>(options).plan_fleet(problem);
  REQUIRE((shared.servers == alone.servers && std::set(alone.servers.begin(), alone.servers.end()).size() > 3));
  for (std::size_t n = 0; n < 3; ++n) CHECK(distance(shared.slots[n].precoder, alone.slots[n].precoder) == 0);
}

TEST_CASE("a frame that cannot be planned is refused with its cause", "[scheduling]") {
  const Problem problem = random_problem(10, {3, 3, 1, 1}, 20, Random(1));
  CHECK_REFUSED("4096", FramePlanner<>({Objective::sum_rate, 4097}));
  CHECK_REFUSED("max_beams", FramePlanner<>({Objective::sum_rate, 1, 0}));
  CHECK_REFUSED("4 slots would do", FramePlanner<>({Objective::max_min, 3, 3}).plan(problem));
  CHECK(FramePlanner<>({Objective::max_min, 4, 3}).plan(problem).rates.minCoeff() > 0);
  CHECK_REFUSED("3 entries for 10 users", FramePlanner<>().plan(problem, VectorXd::Ones(3)));
  CHECK_REFUSED("user 0 has -1", FramePlanner<>().plan(problem, -VectorXd::Ones(10)));
  CHECK_REFUSED("user 0 has nan", FramePlanner<>().plan(problem, VectorXd::Constant(10, NAN)));
  CHECK_REFUSED("slots times its beams",
                FramePlanner<>({Objective::sum_rate, 4096}).plan(random_problem(500, {12, 12, 1, 1}, 20, Random(1))));
}

TEST_CASE("each scheme of 5G NR is reached at the gap above Shannon's, and not before", "[scheduling]") {
  const std::array tables{Modcods::nr_64qam, Modcods::nr_256qam, Modcods::nr_low_se};
  const std::vector<Row> rows = read_rows("tests/data/systems/nr_mcs.csv");
  for (const Row& row : rows) {
    const ModcodTable table{tables.at(static_cast<std::size_t>(row["table"]) - 1), 3};
    const double bits = row["modulation_order"] * row["code_rate_x1024"] / 1024;
    const double rate = std::log2(1 + (std::exp2(bits) - 1) * from_db(3));
    CHECK_NEAR(throughput_bps_hz(rate + 1e-6, table), row["bits_per_symbol"], 1e-4);
    CHECK(throughput_bps_hz(rate - 1e-6, table) < (row["index"] == 0 ? 1e-300 : bits));
  }
  CHECK(rows.size() == 86);
}

TEST_CASE("in a full frame, each town of a crowd gets a slot of its own", "[scheduling]") {
  Problem problem{{12, 12, 0.5, 0.5}, Eigen::Matrix2Xd(2, 16), VectorXd::Constant(16, 10), {}, 100, {}};
  for (Index k = 0; k < 16; ++k) problem.directions.col(k) << to_real(k % 4 - 1) / 3, to_real(k / 4 - 2) / 3;
  for (Index k = 0; k < 4; ++k) problem.directions.col(k) << 1e-3 * to_real(k), -2.0 / 3;
  problem.gains.head(4) *= 0.9;  // The greedy choice leaves them for last.
  for (const Objective objective : {Objective::proportional_fair, Objective::max_min}) {
    // All other pairs are orthogonal, so each user can have a quarter of the power in a quarter of the time.
    CHECK(FramePlanner<>({objective, 4, 4}).plan(problem).rates.minCoeff() > 0.98 * std::log2(1 + 9 * 25) / 4);
  }
}
