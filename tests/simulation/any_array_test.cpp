#include "support/fleets.hpp"

namespace {

/// The largest power over its cap on a dense grid over the mask's disc and round its rim, by a plain sum.
double densest_usage(const Eigen::Matrix2Xd& positions, const Mask& mask, const MatrixXcd& beams) {
  constexpr Index kPoints = 151;
  double most = 0;
  for (Index i = 0; i < kPoints; ++i) {
    const double u = mask.radius * std::cos(kPi * (to_real(i) + 0.5) / kPoints);
    const double reach = 0.999999 * std::sqrt(mask.radius * mask.radius - u * u);
    Eigen::Matrix2Xd line(2, kPoints);
    line << Eigen::RowVectorXd::Constant(kPoints, u), Eigen::RowVectorXd::LinSpaced(kPoints, -reach, reach);
    const VectorXd powers = MatrixXcd(literal_responses(positions, line).adjoint() * beams).rowwise().squaredNorm();
    for (Index j = 0; j < kPoints; ++j) most = std::max(most, powers[j] / mask.cap_w(u, line(1, j)));
  }
  return most;
}

Scenario listed_scenario(const Eigen::Matrix2Xd& positions) {
  Scenario scenario = real_size_scenario();
  scenario.element_positions = positions;
  scenario.total_power_w = 300;
  return scenario;
}

std::vector<User> indian_towns(std::size_t towns) {
  std::vector<User> users = india_users();
  users.resize(towns);
  return users;
}

}  // namespace

TEST_CASE("any array keeps and reaches all its limits, and reports its true rates", "[arrays]") {
  const Satellite satellite(above(20, 78, 550e3), 0.4);
  int turn = 0;
  for (const auto& [name, positions] : odd_arrays()) {
    CAPTURE(name);
    Scenario scenario = listed_scenario(positions);
    scenario.protected_sites = {{"null", above(23, 75, 0), -detail::kInfinity}, {"cap", above(17, 80, 0), -150}};
    const Problem problem = observe(scenario, satellite, indian_towns(12)).problem;
    Constraints constraints = constraints_at(scenario, satellite);
    constraints.antenna_limits_w = VectorXd::LinSpaced(positions.cols(), turn % 2 == 0 ? 0 : 9, 9);
    const Design<double> result =
        ConstrainedSolver<double>({220, 3e-5, kObjectives[to_size(turn++ % 3)]}).solve(problem, constraints);
    CHECK(distance(result.rates, literal_rates(problem, result.precoder)) < 1e-9);
    CHECK((result.antenna_powers_w() - constraints.antenna_limits_w).maxCoeff() < 1e-9);
    const VectorXd on_sites =
        MatrixXcd(literal_responses(positions, constraints.protected_directions).adjoint() * result.precoder)
            .rowwise()
            .squaredNorm();
    CHECK((on_sites[0] < 1e-20 && on_sites[1] <= constraints.protected_caps_w[1] * (1 + 1e-9)));
    const double usage = densest_usage(positions, constraints.mask, result.precoder);
    CAPTURE(usage);
    CHECK((usage <= 1 && usage > 0.9));
    const Margin& peak = result.margins.back();
    const MatrixXcd towards_peak = literal_responses(positions, Eigen::Vector2d(peak.u, peak.v)).adjoint();
    CHECK_NEAR(MatrixXcd(towards_peak * result.precoder).squaredNorm() / peak.used_w, 1, 1e-5);
  }
}

TEST_CASE("a rectangle that is listed in any order has the rectangle's rates, and rows in the list's order",
          "[arrays]") {
  const Satellite satellite(above(20, 78, 550e3));
  Scenario plain = listed_scenario({});
  plain.array = {7, 6, 0.5, 0.6};
  std::vector<Index> order;
  const Scenario listed = listed_scenario(shuffled(rectangle_positions(plain.array), &order));
  const Problem first = observe(plain, satellite, indian_towns(30)).problem;
  const Problem second = observe(listed, satellite, indian_towns(30)).problem;
  const Design<double> known = LambdaMm<double>().solve(first);
  const Design<double> found = LambdaMm<double>().solve(second);
  CHECK(distance(found.rates, known.rates) < 1e-9);
  CHECK(distance(found.precoder, known.precoder(order, Eigen::all)) < 1e-8);
  ConstrainedSolver<double> solver;
  CHECK_NEAR(solver.solve(second, constraints_at(listed, satellite)).summary.sum_rate /
                 solver.solve(first, constraints_at(plain, satellite)).summary.sum_rate,
             1, 1 - kLocalOptimum);
}

TEST_CASE("a fleet of any array reports its true rates, and beats satellites that design alone", "[arrays]") {
  for (const Eigen::Matrix2Xd& positions : {shuffled(hexagon_positions(3, 0.6)), sunflower(36, 0.55)}) {
    Scenario scenario = small_fleet(false);
    scenario.element_positions = positions;
    const FleetProblem problem =
        observe_fleet(scenario, Constellation(Walker{radians(53), 600, 30, 7, 550e3}).at(0), european_towns(30))
            .problem;
    const FleetDesign design = FleetSolver<>().solve(problem);
    CHECK(distance(design.rates, literal_fleet_rates(problem, design)) < 1e-6);
    CHECK(design.rates.sum() > 1.2 * design_independently(problem, nearest_servers(problem)).rates.sum());
  }
}

TEST_CASE("a fleet of sunflowers for handhelds ends near where far more steps do", "[arrays]") {
  Scenario scenario = small_fleet(true);
  scenario.element_positions = sunflower(40, 0.55);
  const FleetProblem problem =
      observe_fleet(scenario, Constellation(Walker{radians(53), 600, 30, 7, 550e3}).at(0), european_towns(90)).problem;
  const FleetDesign usual = FleetSolver<>().solve(problem);
  CHECK(usual.rates.sum() > 0.96 * FleetSolver<>({400}).solve_for(problem, usual.servers).rates.sum());
}

TEST_CASE("a pass of frames on any array keeps the limits in every slot, and nearly all of a cold start", "[arrays]") {
  for (const Eigen::Matrix2Xd& positions : {shuffled(hexagon_positions(3, 0.6)), sunflower(36, 0.55)}) {
    const Observer observer(listed_scenario(positions), indian_towns(16));
    Strategy strategy;
    strategy.objective = "proportional-fair";
    strategy.slots = 2;
    strategy.max_beams = 9;
    const auto at = [&](double time_s) {
      return observer.observe_moving({1, "", CircularOrbit::along_track(above(20, 78, 550e3), 1).at(time_s)});
    };
    BasicPass<double> pass(make_planner(strategy));
    for (const double time_s : {0, 1}) pass.advance(at(time_s));
    const Frame& last = pass.advance(at(2));
    CHECK(last.score > 0.98 * make_planner(strategy).solve(at(2)).score);
    for (const Slot& slot : last.slots)
      CHECK(densest_usage(positions, at(2).problem.satellites[0].constraints.mask, slot.precoder) <= 1);
  }
}

TEST_CASE("a measured element sets the gains and the flux, and its narrow lobes keep the limit", "[arrays]") {
  Scenario scenario = listed_scenario(hexagon_positions(1, 0.6));
  scenario.gso_limit.reset();
  scenario.flux_limit = {-135, -135};
  scenario.measured_element = {radians(1) * vector_of({0, 30, 30.1, 30.2, 70}), vector_of({9, 6, 12, 6, 2})};
  Scenario flat = scenario;
  flat.measured_element = {};
  flat.element_exponent = flat.link.satellite_gain_db = 0;
  const Satellite satellite(above(20, 78, 550e3));
  const Snapshot now = observe(scenario, satellite, indian_towns(9));
  const VectorXd flat_gains = observe(flat, satellite, indian_towns(9)).problem.gains;
  const MatrixXcd beams = ConstrainedSolver<double>().solve(now.problem, constraints_at(scenario, satellite)).precoder;
  for (Index k = 0; k < 9; ++k) {
    const double angle = degrees(now.looks[to_size(k)].nadir_rad);
    const double gain_dbi = angle < 30 ? 9 - angle / 10 : 6 - 4 * (angle - 30.2) / 39.8;
    const std::vector<Geodetic> place{indian_towns(9)[to_size(k)].place};
    CHECK_NEAR(to_db(now.problem.gains[k] / flat_gains[k]), gain_dbi, 1e-9);
    CHECK_NEAR(flux_db(scenario, satellite, beams, place)[0] - flux_db(flat, satellite, beams, place)[0], gain_dbi,
               1e-9);
  }
  std::vector<Geodetic> lobe;
  for (int i = 0; i < 720; ++i) {
    const Complex way = std::polar(std::sin(radians(30.1)), radians(i / 2.0));
    lobe.push_back(to_geodetic(satellite.ground_towards(way.real(), way.imag()).position_m));
  }
  const double highest_db = flux_db(flat, satellite, beams, lobe).maxCoeff() + 12;
  CHECK((highest_db < -135 && highest_db > -135.05));
  CHECK_REFUSED("must reach the Earth's limb at 72.9",
                observe(scenario, Satellite(above(20, 78, 300e3)), india_users()));
}
