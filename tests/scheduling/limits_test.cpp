// Plans that must see their limits.

#include <leomimo/simulation/score.hpp>

#include "support/mixes.hpp"

namespace {

Strategy framed(const char* objective, Index slots, std::optional<Index> max_beams) {
  Strategy strategy{objective};
  strategy.slots = slots;
  strategy.max_beams = max_beams;
  return strategy;
}

/// The planner's objective and then beam hopping's.
std::pair<double, double> beside_hopping(Strategy strategy, const FleetSnapshot& now) {
  const Objective objective = frame_options(strategy).objective;
  const Frame planned = make_planner(strategy).solve(now);
  strategy.method = "hopping";
  return {worth_beside(now, objective, planned, planned),
          worth_beside(now, objective, make_planner(strategy).solve(now), planned)};
}

}  // namespace

TEST_CASE("beside the arc, a fleet gives fair plans the servers that the limit leaves free", "[properties]") {
  Scenario scenario = ku_band(16);
  scenario.gso_limit = {-160, 0.6};
  const FleetSnapshot now = observe_fleet(scenario, Constellation(Walker{}).at(0), india_users());
  const Frame least = make_planner({"max-min"}).solve(now);
  const Frame fair = make_planner({"proportional-fair"}).solve(now);
  CHECK(worth_beside(now, Objective::max_min, least, least) > 2.2);  // Choosing servers by the cap alone gives 1.56.
  CHECK(worth_beside(now, Objective::proportional_fair, fair, fair) > 1.03 * 5.10);  // Choosing them blind gives 5.10.
  CHECK(frame_peak_epfd(scenario, now, least, 0.6).epfd_db < -160 + 0.05);
}

TEST_CASE("more beams do not starve a town under a flux limit and a table", "[properties]") {
  Scenario scenario;
  scenario.modcods = Modcods::dvb_s2x;
  scenario.flux_limit = {-126, -126};
  const FleetSnapshot now = Observer(scenario, frankfurt_users()).observe_lone(Satellite(above(50.11, 8.68)));
  for (const std::optional<Index> beams : {std::optional<Index>(16), {32}, {}}) {
    const auto [planned, hopping] = beside_hopping(framed("max-min", 32, beams), now);
    CHECK(planned > hopping);
    CHECK(scenario.to_mbps(planned) > 2.05);  // Three turns each at DVB-S2X's lowest mode, as a regular schedule gives.
  }
}

TEST_CASE("where a limit holds every beam near the lowest mode, the planner serves more than hopping", "[properties]") {
  Scenario scenario;
  scenario.array = {4, 4, 1, 1};
  scenario.modcods = Modcods::dvb_s2;
  scenario.total_power_w = from_db(15);
  scenario.flux_limit = {-116, -116};
  scenario.total_demand_mbps = 100;
  io::PlaceOptions options;
  options.demand_column = "population";
  options.relative_demands = true;
  const std::vector<User> towns = io::read_places(source_path("examples/data/cities_frankfurt.csv"), options).users;
  const auto [planned, hopping] =
      beside_hopping(framed("sum-rate", 8, {}), Observer(scenario, towns).observe_lone(Satellite(above(50.11, 8.68))));
  CHECK(planned > hopping);
}

TEST_CASE("users in the arc's trench are named as unreachable, and hold nobody else at 0", "[properties]") {
  Scenario scenario = ku_band(16);
  scenario.gso_limit = {-160, 0.6};
  scenario.modcods = Modcods::dvb_s2x;
  const FleetSnapshot now = Observer(scenario, india_users()).observe_lone(Satellite(above(20, 78, 550e3)));
  const Frame frame = make_planner(framed("max-min", 16, 24)).solve(now);
  REQUIRE(frame.unreachable);
  CHECK(frame.unreachable->size() == 6);
  for (const UnreachableUser& own : *frame.unreachable) {
    // No beam gives a user more than the cap in its direction.
    const Link& link = *detail::find_link(now.problem, 0, own.user);
    const double cap_w = now.problem.satellites[0].constraints.mask.cap_w(link.u, link.v);
    CHECK((own.limit == Limit::mask && own.snr_db < -2 && own.snr_db < to_db(link.gain * cap_w) + 0.01));
    CHECK((frame.servers[to_size(own.user)] == 0 && frame.rates[own.user] == 0));
  }
  CHECK(worth_beside(now, Objective::max_min, frame, frame) > 0.2);
  CHECK(reachable_servers(make_planner({"sum-rate"}).solve(now)) == reachable_servers(frame));
}

TEST_CASE("without limits, a user is reachable just where the whole power reaches the lowest mode", "[scheduling]") {
  constexpr double kQpskQuarterDb = -2.35;  // ETSI EN 302 307-1, Table 13.
  Problem problem = random_problem(4, {4, 4, 1, 1}, 10, Random(3));
  problem.gains << 1, from_db(kQpskQuarterDb + 0.5) / 10, from_db(kQpskQuarterDb - 0.01) / 10, 2;
  for (const Objective objective : kObjectives) {
    const Frame frame = FramePlanner<>({objective, 4, {}, Modcods::dvb_s2}).plan(problem);
    REQUIRE(frame.unreachable.value().size() == 1);
    const UnreachableUser& own = frame.unreachable->front();
    CHECK((own.user == 2 && own.limit == Limit::total_power && std::abs(own.snr_db - kQpskQuarterDb + 0.01) < 1e-6));
    CHECK(frame.score > 0);
  }
  CHECK(FramePlanner<>({Objective::max_min, 4}).plan(problem).unreachable.value().empty());
}

TEST_CASE("a satellite by itself and a constellation of one give the same plan", "[scheduling]") {
  Scenario scenario = small_fleet(false);
  std::vector<User> towns = frankfurt_users();
  towns.resize(30);
  const OrbitState orbit{1, "", CircularOrbit::along_track(above(50.11, 8.68), radians(90)).at(0)};
  for (const bool limited : {false, true}) {
    if (limited) scenario.flux_limit = {-120, -120};
    const Observer observer(scenario, towns);
    for (const Strategy& strategy : {Strategy(), Strategy{"max-min"}, framed("proportional-fair", 4, 8)}) {
      CHECK(distance(make_planner(strategy).solve(observer.observe_moving(orbit)).rates,
                     make_planner(strategy).solve(observer.observe_fleet({orbit})).rates) < 1e-9);
    }
  }
}

TEST_CASE("beam hopping keeps clear of the arc, and in a fleet hands those users over", "[properties]") {
  Scenario scenario = ku_band(8);
  scenario.gso_limit = {-160, 0.6};
  const Observer observer(scenario, india_users());
  Strategy strategy = framed("sum-rate", 4, 12);
  strategy.method = "hopping";
  const auto least_angle_deg = [](const FleetSnapshot& now, const Frame& frame) {
    double least = 180;
    for (const Index k : detail::users_with_servers(frame.servers)) {
      const Index s = frame.servers[to_size(k)];
      const Link& link = *detail::find_link(now.problem, s, k);
      if (frame.rates[k] > 0) least = std::min(least, degrees(ArcAngle{now.satellite(s)}(link.u, link.v)));
    }
    return least;
  };
  const FleetSnapshot single = observer.observe_lone(Satellite(above(20, 78, 550e3)));
  CHECK(least_angle_deg(single, make_planner(strategy).solve(single)) >= 2);
  const FleetSnapshot fleet = observer.observe_fleet(Constellation(Walker{}).at(0));
  const Frame frame = make_planner(strategy).solve(fleet);
  CHECK(least_angle_deg(fleet, frame) >= 2);
  const std::vector<Index> nearest = nearest_servers(fleet.problem);
  Index handed_over = 0;
  for (std::size_t k = 0; k < nearest.size(); ++k)
    handed_over += frame.servers[k] != nearest[k] && frame.rates[static_cast<Index>(k)] > 0 ? 1 : 0;
  CHECK(handed_over > 0);
}

TEST_CASE("beside the arc, a table's least throughput does not fall with more beams", "[properties]") {
  // With more beams a user in the trench's flank costs its neighbours more, so a fair start gives up some of its turns.
  Scenario scenario = ku_band(16);
  scenario.gso_limit = {-160, 0.6};
  scenario.modcods = Modcods::dvb_s2x;
  std::vector<User> towns = india_users();
  towns.resize(50);
  const FleetSnapshot now = Observer(scenario, towns).observe_lone(Satellite(above(20, 78, 550e3)));
  const Frame few = make_planner(framed("max-min", 8, 8)).solve(now);
  const Frame many = make_planner(framed("max-min", 8, 32)).solve(now);
  CHECK(few.score > 0);
  CHECK(many.score > 0.98 * few.score);
}

TEST_CASE("a barred link serves only a user whom no other link brings to the table's lowest mode", "[scheduling]") {
  // Each user is loudest from satellite 0. Satellite 1 gives user 0 an SNR of 10 dB, and user 1 of -20 dB.
  FleetProblem problem{{4, 4, 0.5, 0.5}, {8, 8, 0.5, 0.5}, 10, 2, {}, {}};
  problem.satellites = {{{{0, -0.4, 0, 0, 0, 10, 1e6, true, true}, {1, 0.4, 0, 0, 0, 10, 1e6, true, true}}},
                        {{{0, -0.4, 0, 0.5, 0, 1, 2e6, true}, {1, 0.4, 0, 0.5, 0, 1e-3, 2e6, true}}}};
  const Frame frame = FramePlanner<>({Objective::max_min, 2, {}, Modcods::dvb_s2}).plan_fleet(problem);
  CHECK(frame.unreachable.value().empty());
  CHECK(frame.servers == std::vector<Index>{1, 0});
  CHECK(frame.score > 1);
}

TEST_CASE("satellites with rate to spare silence no slot of a fleet that shares a site", "[properties]") {
  Mix mix = draw_mix(138);  // With NR's table, whose top mode several satellites give all their users.
  REQUIRE((mix.fleet && !mix.scenario.protected_sites.empty() && mix.scenario.modcods == Modcods::nr_64qam));
  mix.strategy.slots = 16;
  const FleetSnapshot now = mix.at(0);
  const Frame least = mix.plan("max-min");
  const Frame fair = mix.plan("proportional-fair");
  CHECK(worth_beside(now, Objective::max_min, least, fair) > worth_beside(now, Objective::max_min, fair, least));
  for (const Slot& slot : least.slots) CHECK(slot.users.size() > 4);
}

TEST_CASE("no user is served by a satellite that cannot bring it to the lowest mode", "[properties]") {
  // The flux limit leaves each link the same estimate, just above that mode. The arc takes 6 dB more from one of them.
  const Mix mix = draw_mix(192);
  REQUIRE((mix.fleet && mix.scenario.flux_limit && mix.scenario.gso_limit));
  const FleetSnapshot now = mix.at(0);
  const Frame frame = mix.plan("max-min");
  for (Index k = 0; k < now.problem.users; ++k) {
    const Index s = frame.servers[to_size(k)];
    const Problem alone = detail::problem_along(now.problem, {detail::find_link(now.problem, s, k)});
    const Design<double> best =
        ConstrainedSolver<double>().solve(alone, now.problem.satellites[to_size(s)].constraints);
    CHECK(throughput_bps_hz(best.rates[0], now.table) > 0);
  }
  CHECK(frame_throughputs(frame, now.table).minCoeff() > 0);
}

TEST_CASE("a fair frame that cannot serve everyone still serves more users than the sum rate does", "[properties]") {
  const Mix mix = draw_mix(GENERATE(24, 148, 156));
  const ModcodTable table = mix.at(0).table;
  const auto served = [&](const Frame& frame) { return (frame_throughputs(frame, table).array() > 0).count(); };
  const Index by_sum = served(mix.plan("sum-rate"));
  for (const char* objective : {"proportional-fair", "max-min"}) {
    CAPTURE(objective);
    const Frame fair = mix.plan(objective);
    CHECK(served(fair) > by_sum);
    CHECK(fair.score == 0);  // These frames are too short for their crowds.
    CHECK(score_beams(mix.at(0), fair, {Breaches::keep, Objective::proportional_fair}).frame.score == 0);
  }
}
