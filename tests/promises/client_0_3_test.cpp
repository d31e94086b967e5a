// A program written against version 0.3.0, with the values that it got. It is frozen: never edit it to fit a change.
// Its designs are local optima, so a later release may give 2 % less, or any amount more.

#include <leomimo/io/flux_files.hpp>
#include <leomimo/io/pass_files.hpp>
#include <leomimo/io/users.hpp>

#include "support/catch.hpp"

TEST_CASE("a program with frames, fleets and stations against 0.3.0 still compiles and gets its answers",
          "[promises]") {
  const auto angle_to_arc = arc_angle_rad;  // An overload of any of these would stop the build.
  const auto find_curve = find_article22_curve;
  const auto parse_places = io::parse_places;
  const auto to_sites = io::to_protected_sites;
  const auto throughputs_of = frame_throughputs;
  const auto numbers_of = catalogue_numbers;
  const auto add = &ServiceTally::add;
  const auto add_frame = &ServiceTally::add_frame;
  const auto plan_fleet = &FramePlanner<>::plan_fleet;
  const auto replan = &FramePlanner<>::replan;
  const auto refine = &Planner<>::refine;

  const std::vector<User> users =
      parse_places("name,lat,lon,kbps\nA,50.5,8.1,120000\nB,50.6,8.3,45000\nC,49.2,9.3,80000\nD,48.1,11.6,200000\n",
                   {{}, false, false, "kbps", false})
          .users;
  Scenario scenario;
  scenario.array = {4, 4, 0.5, 0.5};
  scenario.terminal = {16, 16, 0.5, 0.5};
  scenario.link.frequency_hz = 11.7e9;
  scenario.element_exponent = 1;
  scenario.max_nadir_rad = radians(50);
  scenario.gso_limit = GsoLimit{-160, 0.6};
  scenario.protected_sites =
      to_sites(parse_places("lat,lon,dish_m,gso_longitude,epfd_limit_db\n48.8,9,1.2,19.2,-185\n", {}));
  scenario.modcods = Modcods::dvb_s2;
  const Observer observer(scenario, users);
  const Constellation shell(Walker{radians(53), 1584, 72, 17, 550e3});
  const FleetSnapshot now = observer.observe_fleet(shell.at(0));
  CHECK_NEAR(now.demands_bps_hz.sum(), 8.9, 1e-12);

  Strategy strategy{"proportional-fair", "best"};
  strategy.slots = 2;
  strategy.max_beams = 2;
  Planner<> planner = make_planner(strategy);
  Frame frame = planner.solve(now);
  CHECK(frame.score > 0.98 * 1.0);
  CHECK(frame_peak_epfd(scenario, now, frame, 0.6).epfd_db <= -160);
  CHECK(station_epfd_db(scenario, now, frame)[0] <= -185);
  CHECK(report_demands(now.demands_bps_hz, frame.servers, throughputs_of(frame, now.table)).users == 4);
  CHECK(find_baseline(strategy, now, frame).throughputs.size() == 4);
  CHECK((planner.*refine)(now, frame).per_beam > 0);
  CHECK(io::instant_rows(scenario, users, 0, now, frame).rfind("0,0,A,", 0) == 0);
  CHECK(io::frame_pass_header().find(",satellite,demand_mbps,served_mbps,slots") != std::string::npos);

  BasicPass<> pass(planner);
  pass.advance(now);
  BasicPass<> resumed(planner);
  resumed.resume(pass.snapshot(), pass.state());
  const FleetSnapshot later = observer.observe_fleet(shell.at(1));
  CHECK(resumed.advance(later).rates == pass.advance(later).rates);
  ServiceTally tally;
  (tally.*add_frame)(scenario, numbers_of(now, frame.servers), frame.rates, VectorXd::Ones(4), false);
  (tally.*add)(scenario, numbers_of(now, frame.servers), VectorXd::Zero(4), false);
  CHECK((tally.users()[0].mean_throughput_mbps == 25 && tally.users()[0].outage == 0.5));

  const FramePlanner<> sharing({Objective::max_min, 2, 2, Modcods::shannon, 2, FrameMethod::best, 1});
  CHECK((sharing.*plan_fleet)(now.problem, {}).rates.minCoeff() > 0.98 * 4.173);
  const Satellite satellite({radians(50), radians(9), 550e3});
  const Problem problem = observe(scenario, satellite, users).problem;
  const Constraints limits = constraints_at(scenario, satellite);
  CHECK((sharing.*replan)(sharing.plan(problem, {}, limits), problem, {}, limits).score > 0.98 * 2.101);
  CHECK(FleetSolver<>({58, 3e-5, Objective::sum_rate, 0, 1}).solve(now.problem).rates.sum() > 0.98 * 21.42);
  CHECK(avoid_arc(now).rates.sum() > 0.98 * 3.876);

  CHECK_NEAR(angle_to_arc(to_ecef(users[0].place), satellite.position_m(), kWgs84), 0.8925901, 1e-6);
  const EpfdCurve curve = *find_curve(11.7e9, 1.2);
  CHECK((curve.table == "22-1A" && curve.low_ghz == 10.7 && curve.high_ghz == 12.75 && curve.at(100) == -160));
  CHECK_NEAR(epfd_margin(epfd_distribution({0, 1}, Eigen::Vector2d(-190, -190)), 2, curve).margin_db, 8.1, 1e-9);
}
