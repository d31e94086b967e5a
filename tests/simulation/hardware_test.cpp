#include "support/erring.hpp"
#include "support/fleets.hpp"

namespace {

constexpr HardwareErrors kOrdinary{0.05, 0.3, 0, 0.0035, 0.02};

/// Frankfurt's largest towns under a small array, beside three sites that the floor of ordinary errors nearly fills.
struct ErringCase {
  Problem problem = frankfurt();
  Constraints constraints;

  ErringCase(Index users, const HardwareErrors& errors, double cap_w = 0.02) {
    problem.array = {6, 6, 1, 1};
    problem.directions.conservativeResize(2, users);
    problem.gains.conservativeResize(users);
    problem.weights.resize(0);
    constraints.protected_directions = Eigen::Matrix2Xd{{0.1, -0.35, 0.2}, {-0.1, 0.3, 0.4}};
    constraints.protected_caps_w = vector_of({cap_w, 2 * cap_w, cap_w});
    constraints.errors = errors;
  }
};

bool is_near_95(double share) { return share >= 0.93 && share <= 0.99; }

FleetSnapshot erring_fleet(const HardwareErrors& errors, Scenario& scenario) {
  scenario = small_fleet(false);
  scenario.array = {5, 5, 0.5, 0.5};
  scenario.errors = errors;
  scenario.protected_sites = {{"Effelsberg", above(50.52, 6.88, 0), -128}};
  return Observer(scenario, european_towns(24))
      .observe_fleet(Constellation(Walker{radians(53), 400, 20, 7, 550e3}).at(0));
}

}  // namespace

TEST_CASE("all sites hold at once in 93 to 99 % of fresh draws, for one beam and for many", "[hardware]") {
  const Index users = GENERATE(1, 2, 20);
  int i = 0;
  for (const HardwareErrors& errors : {kOrdinary, {0.09}, {0, 0.5}, {0.02, 0.1, 0.02}}) {
    CAPTURE(users, i);
    const auto [problem, constraints] = ErringCase(users, errors);
    const Design<double> result =
        ConstrainedSolver<double>({220, 3e-5, kObjectives[to_size(i++ % 3)]}).solve(problem, constraints);
    const double share = share_kept(problem.array, constraints, {result.precoder});
    CAPTURE(share);
    CHECK(is_near_95(share));
    const std::vector<Margin> margins = find_margins(problem, constraints, result.precoder);
    REQUIRE(margins.size() == 4);
    CHECK(std::min({margins[1].margin_db(), margins[2].margin_db(), margins[3].margin_db()}) >= 0);
    for (std::size_t j = 0; j < 4; ++j) CHECK_NEAR(margins[j].margin_db(), result.margins[j].margin_db(), 1e-3);
  }
}

TEST_CASE("another confidence is kept too, in float and from a warm start", "[hardware]") {
  for (const auto& [confidence, least, most] : {std::tuple{0.6, 0.56, 0.72}, {0.99, 0.982, 0.999}}) {
    ErringCase own(8, kOrdinary);
    own.constraints.errors.confidence = confidence;
    ConstrainedSolver<float> solver;
    Design<float> result = solver.solve(own.problem, own.constraints);
    const double cold = result.rates.sum();
    solver.refine(own.problem, own.constraints, result);
    CHECK(result.rates.sum() > 0.98 * cold);
    const double share = share_kept(own.problem.array, own.constraints, {result.precoder.cast<Complex>()});
    CAPTURE(confidence, share);
    CHECK((share > least && share < most));
  }
}

TEST_CASE("squint alone is kept at every frequency, and the antennas' limits hold as commanded", "[hardware]") {
  ErringCase own(10, {0, 0, 0, 0, 0.05});
  own.constraints.antenna_limits_w.setConstant(36, 5);
  const Design<double> result = ConstrainedSolver<double>().solve(own.problem, own.constraints);
  const MatrixXcd rows = ErrorDraws(own.problem.array, own.constraints.errors).site_rows(own.constraints);
  CHECK_NEAR(to_db(powers_along(rows, VectorXcd::Ones(36), result.precoder).maxCoeff()), -0.1, 0.11);
  CHECK(result.antenna_powers_w().maxCoeff() <= 5);
}

TEST_CASE("rates are the means over fresh draws and the band, and beat the ideal design turned down", "[hardware]") {
  const auto [problem, constraints] = ErringCase(16, {0.05, 0.3, 0.01, 0.01, 0.05}, 0.2);
  const Design<double> result = ConstrainedSolver<double>().solve(problem, constraints);
  ErrorDraws draws(problem.array, constraints.errors);
  VectorXd mean = VectorXd::Zero(16);
  for (int i = 0; i < 1000; ++i) {
    Problem squinted = problem;
    squinted.directions *= draws.next_ratio();
    mean += literal_rates(squinted, draws.next().asDiagonal() * result.precoder) / 1000;
  }
  CHECK_NEAR(result.rates.sum() / mean.sum(), 1, 0.01);
  CHECK(distance(result.rates, mean) < 0.04 * mean.maxCoeff());
  CHECK(literal_rates(problem, result.precoder).sum() > 1.02 * mean.sum());

  Constraints ideal = constraints;
  ideal.errors = {};
  const Design<double> naive =
      score_precoder(problem, constraints, ConstrainedSolver<double>().solve(problem, ideal).precoder);
  CHECK(naive.summary.back_off_db > 1);
  CHECK(is_near_95(share_kept(problem.array, constraints, {naive.precoder})));
  CHECK(result.rates.sum() > 1.05 * naive.rates.sum());
}

TEST_CASE("a frame keeps its sites in all slots at once, with the same bytes on any number of threads",
          "[hardware][threads]") {
  const auto [problem, constraints] = ErringCase(18, kOrdinary);
  FrameOptions options{Objective::proportional_fair, 6, 4};
  options.threads = 1;
  const Frame frame = FramePlanner<>(options).plan(problem, {}, constraints);
  options.threads = 3;
  const Frame again = FramePlanner<>(options).plan(problem, {}, constraints);
  std::vector<MatrixXcd> slots;
  for (std::size_t n = 0; n < 6; ++n) {
    slots.push_back(frame.slots[n].precoder);
    CHECK(distance(slots.back(), again.slots[n].precoder) == 0);
  }
  CHECK(distance(frame.rates, again.rates) == 0);
  CHECK(is_near_95(share_kept(problem.array, constraints, slots)));
  CHECK(share_kept(problem.array, constraints, {slots[0]}) > 0.98);
}

TEST_CASE("a frame that repeats one slot is scored as within the mask that it was planned for", "[hardware]") {
  Scenario scenario = real_size_scenario(6);
  scenario.gso_limit.reset();
  scenario.flux_limit = {-135, -135};
  scenario.errors = {radians(3), 0.3};
  Strategy strategy;
  strategy.slots = 3;
  const Observer observer(scenario, european_towns(8));
  for (const double longitude_deg : {6, 8, 10, 12}) {
    const FleetSnapshot now = observer.observe_lone(Satellite(above(48, longitude_deg, 1000e3)));
    const Frame frame = make_planner(strategy).solve(now);
    REQUIRE(frame.slots[0].margins.back().binds());
    CHECK(score_beams(now, frame).breaches.empty());
  }
}

TEST_CASE("a fleet's sum on a site holds at the confidence, and the flux that is reported there says so",
          "[hardware]") {
  Scenario scenario;
  const FleetSnapshot now = erring_fleet(kOrdinary, scenario);
  Strategy strategy;
  strategy.objective = "proportional-fair";
  strategy.slots = GENERATE(std::optional<Index>(), std::optional<Index>(2));
  const Frame frame = make_planner(strategy).solve(now);
  ErrorDraws draws(scenario.array, kOrdinary);
  struct Sender {
    MatrixXcd rows;
    std::vector<MatrixXcd> slots;
  };
  std::vector<Sender> senders;
  for (Index s = 0; s < count(now.satellites); ++s) {
    Sender& own = senders.emplace_back(Sender{draws.site_rows(now.problem.satellites[to_size(s)].constraints), {}});
    for (const Slot& slot : frame.slots) {
      MatrixXcd& beams = own.slots.emplace_back(slot.precoder);
      for (Index i = 0; i < beams.cols(); ++i)
        beams.col(i) *= frame.servers[to_size(slot.users[to_size(i)])] == s ? 1 : 0;
    }
    if (own.rows.rows() == 0 || own.slots[0].norm() == 0) senders.pop_back();
  }
  REQUIRE(senders.size() > 2);
  double kept = 0;
  for (int i = 0; i < 2000; ++i) {
    MatrixXd sums = MatrixXd::Zero(5, count(frame.slots));
    for (const Sender& own : senders) {
      const VectorXcd factors = draws.next();
      for (Index n = 0; n < sums.cols(); ++n) sums.col(n) += powers_along(own.rows, factors, own.slots[to_size(n)]);
    }
    kept += sums.maxCoeff() <= 1 ? 1.0 / 2000 : 0;
  }
  CAPTURE(kept);
  CHECK(is_near_95(kept));
  CHECK_NEAR(frame_flux_db(scenario, now, frame, {scenario.protected_sites[0].place})[0], -128.05, 0.05);
  const ScoredBeams scored = score_beams(now, frame);
  CHECK(scored.breaches.empty());
  CHECK(distance(scored.frame.rates, frame.rates) < 1e-5);
  const Baseline ideal = find_baseline(strategy, now, frame);
  CHECK(ideal.excess_db > 3);
  const std::vector<Index> covered = detail::users_with_servers(frame.servers);
  CHECK(worth_of(Objective::proportional_fair, frame.rates(covered)) >
        worth_of(Objective::proportional_fair, ideal.rates(covered)));
}

TEST_CASE("a site below the floor names the power that it leaves and the errors that would do", "[hardware]") {
  Scenario scenario;
  const FleetSnapshot now = erring_fleet({0.1, 0.5, 0.01}, scenario);
  const std::vector<FloorLimit> floors = find_floor_limits(now.problem);
  REQUIRE(floors.size() == 1);
  const auto mean_usage = [&](const HardwareErrors& errors, double power_w) {
    ErrorDraws draws(scenario.array, errors);
    double sum = 0;
    for (const FleetSatellite& satellite : now.problem.satellites) {
      const MatrixXcd rows = draws.site_rows(satellite.constraints);
      if (rows.rows() == 0) continue;
      MatrixXcd null = rows.adjoint().normalized() * std::sqrt(power_w);  // A beam with a null on the site.
      for (Index m = 0; m < 25; ++m) null(m) *= std::polar(1.0, 2 * kPi * to_real(m) / 25);
      for (int i = 0; i < 2000; ++i) sum += powers_along(rows, draws.next(), null)[0] / 2000;
    }
    return sum;
  };
  CHECK(floors[0].power_w < 0.5 * scenario.total_power_w);
  CHECK_NEAR(mean_usage(scenario.errors, floors[0].power_w), 1, 0.1);
  CHECK_NEAR(mean_usage(floors[0].tolerable, scenario.total_power_w), 1, 0.1);
  CHECK(find_floor_limits(erring_fleet({1e-4}, scenario).problem).empty());
}

TEST_CASE("a link margin plans each beam above its threshold, and fewer fall below it", "[hardware]") {
  const double rate = std::log2(1 + from_db(1.9));  // QPSK 1/2 needs 1 dB, and QPSK 2/5 needs -0.3 dB.
  CHECK(throughput_bps_hz(rate, {Modcods::dvb_s2, 2, 0.8}) == 0.988858);
  CHECK(throughput_bps_hz(rate, {Modcods::dvb_s2, 2, 1}) == 0.789412);
  CHECK_REFUSED("needs a table", throughput_bps_hz(rate, {Modcods::shannon, 2, 1}));
  CHECK_REFUSED("link margin", throughput_bps_hz(rate, {Modcods::dvb_s2, 2, -1}));

  Scenario scenario;
  scenario.array = {6, 6, 1, 1};
  scenario.modcods = Modcods::dvb_s2x;
  scenario.errors = kOrdinary;
  Strategy strategy;
  strategy.objective = "proportional-fair";
  strategy.slots = 4;
  std::vector<User> users = frankfurt_users();
  users.resize(20);
  std::vector<double> shares;
  for (const double margin_db : {0.0, 1.0}) {
    scenario.link_margin_db = margin_db;
    const FleetSnapshot now = Observer(scenario, users).observe_lone(Satellite(above(50.11, 8.68)), Random(1));
    const Frame frame = make_planner(strategy).solve(now);
    const Problem problem = observe(scenario, *now.lone, users, Random(1)).problem;
    ErrorDraws draws(scenario.array, kOrdinary);
    double below = 0;
    double beams = 0;
    for (int i = 0; i < 200; ++i) {
      Problem squinted = problem;
      squinted.directions *= draws.next_ratio();
      const Slot& slot = frame.slots[to_size(i % 4)];
      const VectorXd rates = literal_rates(squinted, draws.next().asDiagonal() * with_all_columns(slot, 36, 20));
      for (Index j = 0; j < slot.rates.size(); ++j) {
        const double planned = throughput_bps_hz(slot.rates[j], now.table);
        beams += planned > 0 ? 1 : 0;
        below += spectral_efficiency(rates[slot.users[to_size(j)]], Modcods::dvb_s2x) < planned ? 1 : 0;
      }
    }
    const VectorXd reported = shares_below_mode(now, frame);
    CHECK_NEAR(reported.array().isNaN().select(0, reported).sum() / to_real(reported.array().isFinite().count()),
               shares.emplace_back(below / beams), 0.04);
  }
  CHECK(shares[1] < shares[0] / 3);
}

TEST_CASE("what errors rule out is refused", "[hardware]") {
  ErringCase own(4, kOrdinary, 0);
  CHECK_REFUSED("site 0 asks for an exact null", ConstrainedSolver<double>().solve(own.problem, own.constraints));
  own.problem.steering = gaussian(5, 4, Random(1));
  CHECK_REFUSED("need a planar array", ConstrainedSolver<double>().solve(own.problem, {{}, {}, {}, {}, {}, kOrdinary}));
  Scenario scenario;
  FleetProblem fleet = erring_fleet(kOrdinary, scenario).problem;
  fleet.satellites[1].constraints.errors.gain_db = 0;
  CHECK_REFUSED("satellite 1 differ", FleetSolver<>().solve(fleet));
  scenario.protected_sites[0].flux_limit_db = -INFINITY;
  CHECK_REFUSED("Effelsberg", Observer(scenario, european_towns(3)));
}
