#include "support/fleets.hpp"

TEST_CASE("a fleet sees what each of its satellites does, and nobody below a horizon", "[fleet]") {
  const Scenario scenario = small_fleet(false);
  std::vector<User> users(400);
  Random random(1);
  for (User& user : users) user = {"", above(random.uniform(-70, 70), random.uniform(-180, 180), 0), 1, {}, 2};
  const std::vector<OrbitState> states = Constellation(Walker{radians(70), 120, 10, 1, 900e3}).at(0);
  const FleetSnapshot now = observe_fleet(scenario, states, users);
  std::size_t s = 0;
  for (const OrbitState& orbit : states) {
    const Snapshot alone =
        observe(scenario, Satellite::from_ecef(orbit.state.position_m, orbit.state.velocity_mps), users);
    if (alone.covered.empty()) continue;
    const std::vector<Link>& links = now.problem.satellites.at(s++).links;
    CHECK(count(links) == std::count_if(alone.looks.begin(), alone.looks.end(),
                                        [](const Look& look) { return look.elevation_rad > 0; }));
    Index column = 0;
    for (const Link& link : links) {
      const Look& look = alone.looks[to_size(link.user)];
      CHECK(std::abs(link.u - look.u) + std::abs(link.v - look.v) +
                std::abs(std::hypot(link.north, link.east) - std::cos(look.elevation_rad)) <
            1e-12);
      if (link.covered) CHECK_NEAR(link.gain / alone.problem.gains[column++], 1, 1e-12);
    }
    CHECK(column == count(alone.covered));
  }
  CHECK(s == now.satellites.size());
  users[3].gain_db = 0;
  CHECK_REFUSED("user 3 (): gain_db", observe_fleet(scenario, states, users));
}

TEST_CASE("coordination beats independence for every objective, and reports true rates", "[fleet]") {
  const bool handheld = GENERATE(false, true);
  std::vector<User> users = european_towns(60);
  users.push_back({"South Pole", above(-90, 0, 0), 1, {}});
  const FleetProblem problem = observe_fleet(small_fleet(handheld), Constellation(Walker{}).at(0), users).problem;
  for (const Objective objective : {Objective::sum_rate, Objective::proportional_fair, Objective::max_min}) {
    CAPTURE(handheld, static_cast<int>(objective));
    FleetOptions options;
    options.objective = objective;
    FleetSolver<> solver(options);
    const FleetDesign result = solver.solve(problem);
    const IndependentDesign alone = solver.baseline();
    CHECK(distance(result.rates, literal_fleet_rates(problem, result)) < 1e-9);
    CHECK(distance(alone.rates, literal_fleet_rates(problem, alone)) < 1e-9);
    CHECK(result.servers.back() == kNoServer);
    const auto worth = [&](const FleetDesign& design) {
      const VectorXd rates = design.rates.head(60);
      return objective == Objective::sum_rate
                 ? rates.sum()
                 : (objective == Objective::max_min ? rates.minCoeff() : std::exp(rates.array().log().mean()));
    };
    CHECK(worth(result) > 1.2 * worth(alone));
    const FleetDesign fixed = solver.solve_for(problem, alone.servers);
    CHECK((fixed.servers == alone.servers && worth(fixed) > 1.02 * worth(alone)));
  }
  CHECK_REFUSED("no such satellite covers it",
                fleet_rates(problem, std::vector<Index>(61, 0), MatrixXcd::Zero(64, 61)));
}

TEST_CASE("each satellite keeps its own limits, and a site's holds for their sum", "[fleet]") {
  Scenario scenario = small_fleet(true);
  scenario.antenna_limit_w = 0.05;
  scenario.flux_limit = {-126, -120};
  scenario.protected_sites = {{"", above(50.525, 6.884, 0), -181}};
  const FleetSnapshot now = observe_fleet(scenario, Constellation(Walker{}).at(0), european_towns(30));
  FleetSolver<> solver;
  const FleetDesign result = solver.solve(now.problem);
  double site = 0;
  for (Index s = 0; s < count(now.satellites); ++s) {
    MatrixXcd beams = result.precoder;
    for (Index k = 0; k < 30; ++k) beams.col(k) *= result.servers[to_size(k)] == s ? 1 : 0;
    CHECK(beams.cwiseAbs2().rowwise().sum().maxCoeff() <= 0.05);
    CHECK(peak_flux(scenario, now.satellite(s), beams, true).margin_db > 0);
    site += from_db(flux_db(scenario, now.satellite(s), beams, {scenario.protected_sites[0].place})[0]);
  }
  CHECK(to_db(site) <= -181);
  scenario.protected_sites[0].flux_limit_db = -HUGE_VAL;  // An exact null keeps the limit too, so it cannot be better.
  const FleetProblem nulled = observe_fleet(scenario, now.satellites, european_towns(30)).problem;
  CHECK(result.rates.sum() > kLocalOptimum * FleetSolver<>().solve(nulled).rates.sum());
  const double usual = solver.baseline().rates.sum();  // It nulls the site too, and so keeps most of the rate.
  CHECK((result.rates.sum() > 1.1 * usual && usual > 0.5 * result.rates.sum()));
}

TEST_CASE("a fleet of one satellite agrees with the single-satellite solvers", "[fleet]") {
  const FleetProblem problem =
      observe_fleet({}, {{1, "", CircularOrbit::along_track(above(50.11, 8.68)).at(0)}}, frankfurt_users()).problem;
  CHECK_NEAR(FleetSolver<>().solve(problem).rates.sum() / FastSolver<double>().solve(frankfurt()).rates.sum(), 1,
             1 - kLocalOptimum);
  CHECK_NEAR(FleetSolver<float>({54, 1e-4, Objective::max_min}).solve(problem).rates.minCoeff(), 0.350, 1e-3);
}

TEST_CASE("a fleet's design has the same bytes on any number of threads", "[threads]") {
  const FleetProblem problem =
      observe_fleet(small_fleet(false), Constellation(Walker{}).at(0), european_towns(80)).problem;
  CHECK(FleetSolver<>({54, 1e-4, Objective::sum_rate, 0, 1}).solve(problem).precoder ==
        FleetSolver<>({54, 1e-4, Objective::sum_rate, 0, 3}).solve(problem).precoder);
}

TEST_CASE("a warm pass keeps a cold one's rate, and with an endless margin hands over only when it must", "[fleet]") {
  const Scenario scenario = small_fleet(false);
  const std::vector<User> users = european_towns(60);
  const Constellation shell{Walker{}};
  FleetPass<> eager(scenario, users);
  FleetPass<> loyal(scenario, users, {54, 1e-4, Objective::sum_rate, INFINITY});
  ServiceTally tally;
  std::vector<std::int64_t> before;
  std::array<double, 2> sums{};
  Index forced = 0;
  for (int time_s = 0; time_s < 40; ++time_s) {
    sums[0] += eager.advance(shell.at(time_s)).rates.sum();
    sums[1] += FleetSolver<>().solve(eager.snapshot().problem).rates.sum();
    const FleetDesign& design = loyal.advance(shell.at(time_s));
    for (std::size_t k = 0; k < before.size(); ++k) {
      const SatelliteState old = shell.at(time_s)[to_size(before[k] - 1)].state;
      forced += scenario.serves(Satellite::from_ecef(old.position_m, old.velocity_mps).look_at(users[k].place)) ? 0 : 1;
    }
    before = server_numbers(loyal.snapshot(), design);
    tally.add(scenario, before, design.rates);
  }
  CHECK(sums[0] > 0.98 * sums[1]);
  CHECK(forced > 0);
  CHECK(std::accumulate(tally.users().begin(), tally.users().end(), Index{0},
                        [](Index sum, const Service& user) { return sum + user.handovers; }) == forced);
}

TEST_CASE("the overlap of two links is that of their responses, on grating lobes too", "[fleet]") {
  const Upa array = GENERATE(Upa{16, 9, 0.5, 1}, Upa{1, 4, 2, 2});
  Eigen::Matrix2Xd directions = poisson_disk_drop(20, 0.7, 0, Random(1));
  directions.leftCols(3) = Eigen::Matrix<double, 2, 3>{{0.1, 0.1, 0.1 + 1e-9}, {-0.5, 0.5, -0.5}};
  std::vector<Link> links;
  for (Index k = 0; k < 20; ++k) links.push_back({k, directions(0, k), directions(1, k)});
  const detail::LinkOverlaps overlaps(array, links);
  const MatrixXcd g = literal_steering({array, directions, VectorXd(20), {}, 1, {}});
  for (const Link& a : links) {
    for (const Link& b : links) CHECK_NEAR(overlaps.between(a, b), std::norm(g.col(a.user).dot(g.col(b.user))), 1e-7);
  }
}
