#include <Eigen/Cholesky>

#include "support/cases.hpp"

TEST_CASE("a line's products with even directions are those of its responses, however long it is", "[optimizer]") {
  const Index elements = GENERATE(1, 5, 159, 160, 257, 1000);
  const Index period = detail::LineResponses<double>::good_period(elements, 2 * elements + 1);
  const detail::EvenDirections directions{-0.37, period, period * 2 / 3 + 1};
  VectorXd factors = gaussian(elements, 1, Random(1)).real();
  for (Index i = 1; i < elements; i += 2) factors[i] = factors[i - 1];
  const VectorXd turns = VectorXd::LinSpaced(directions.size, 0, to_real(directions.size - 1)) / period;
  detail::Padded<double> a;
  detail::plain::axis_responses(elements, 1, (turns.array() - 0.37).eval().data(), 1, turns.size(), a);
  const MatrixXd literal = a.view() * factors.asDiagonal();

  detail::LineResponses<double> line;
  line.assign({factors.begin(), factors.end()}, directions);
  detail::Padded<double> given;
  detail::Padded<double> out;
  given.assign(gaussian(elements, 3, Random(2)).real());
  line.times(as_is(given), out);
  CHECK(distance(out.view(), MatrixXd(literal * given.view())) < 1e-10);
  given.assign(gaussian(3, directions.size, Random(3)).real());
  line.after(given, out);
  CHECK(distance(out.view(), MatrixXd(given.view() * literal)) < 1e-10);
}

TEST_CASE("a mask's margin is the least that a dense scan of the elements' sum finds, on any shape", "[optimizer]") {
  const Upa array = GENERATE(Upa{13, 10, 0.5, 0.7}, Upa{3, 40, 1, 0.5}, Upa{170, 1, 0.5, 0.5}, Upa{1, 170, 0.5, 0.5});
  CAPTURE(array.nx, array.ny);
  const auto cap = [](double u, double v) { return std::min(1e-3 + 40 * std::pow(u + v - 0.2, 2), 1.0); };
  const Problem problem = random_problem(4, array, 100, Random(1));
  const MatrixXcd beams = ConstrainedSolver<double>().solve(problem, {{}, {}, {}, Mask(cap, 0.6)}).precoder;
  double most = 0;
  for (int i = -300; i <= 300; ++i) {
    for (int j = -300; j <= 300; j += 2) {
      const double u = (array.nx > array.ny ? i : j) / 500.0;
      const double v = (array.nx > array.ny ? j : i) / 500.0;
      if (std::hypot(u, v) <= 0.6)
        most = std::max(most, (response(array, u, v).adjoint() * beams).squaredNorm() / cap(u, v));
    }
  }
  CHECK((most < 1.002 && most > 0.9));
}

TEST_CASE("the caps of many directions at once are those of each, and only for their own functions", "[optimizer]") {
  Scenario scenario = real_size_scenario();
  Random random(1);
  for (const double latitude : {0, 20, -48, 66, 80, 89}) {
    scenario.gso_limit->dish_m = latitude < 30 ? 0.6 : 3;
    Mask mask = constraints_at(scenario, Satellite(above(latitude, 179, 550e3), radians(latitude))).mask;
    const Eigen::Matrix2Xd places = poisson_disk_drop(777, mask.radius, 0, random.stream("drop"));
    const Directions directions{places.row(0), places.row(1)};
    MaskValues values{Eigen::ArrayXf(777), Eigen::ArrayXf(777)};
    REQUIRE(mask.many(mask, directions, values));
    Index off = 0;  // A direction may fall on either side of a step in the dish's pattern.
    for (Index i = 0; i < places.cols(); ++i)
      off += std::abs(values.log_caps[i] - std::log(mask.cap_w(places(0, i), places(1, i)))) < 0.005 ? 0 : 1;
    CAPTURE(latitude);
    CHECK(off <= 1);
    mask.cap_w = [](double, double) { return 1.0; };
    CHECK_FALSE(mask.many(mask, directions, values));
  }
}

TEST_CASE("a mask's tightest place is found on a level ridge that runs askew of the samples", "[optimizer]") {
  // One element sends alike in all directions, so a watt uses this mask most at its least cap, which is 1.
  const Problem problem = random_problem(1, Upa{1, 1, 0.5, 0.5}, 100, Random(1));
  Random random(2);
  for (int i = 0; i < 30; ++i) {
    const std::complex<double> top(0.6 * random.uniform() - 0.3, 0.6 * random.uniform() - 0.3);
    const std::complex<double> way = std::polar(1.0, 0.2 * random.uniform() + kPi / 2 * (i % 2));
    const auto cap = [&](double u, double v) {
      const std::complex<double> from_top = (std::complex<double>(u, v) - top) / way;
      return 1 + 0.05 * std::pow(from_top.real(), 2) + 40 * std::pow(from_top.imag(), 2);
    };
    const Mask mask(cap, 0.9);
    CAPTURE(i);
    CHECK(find_margins(problem, {{}, {}, {}, mask}, MatrixXcd::Ones(1, 1).eval()).back().cap_w < 1 + 2e-4);
  }
}

TEST_CASE("the preconditioner for the arc's trench is positive definite, whichever way that runs", "[optimizer]") {
  Scenario scenario = real_size_scenario(GENERATE(16, 24));
  scenario.gso_limit->epfd_db = GENERATE(-160, -165);
  const std::string region = GENERATE("Jakarta", "Lagos");
  const FleetSnapshot now = over(region, scenario, 0, GENERATE(0, 45, 90));
  const FleetProblem& problem = now.problem;
  detail::FleetTransmitters<> transmitters(problem);
  REQUIRE(transmitters.limits(0).deep);
  detail::Padded<float> product;
  product.assign(MatrixXd::Identity(problem.antennas(), problem.antennas()));
  product.clear_padding();
  transmitters.limits(0).deep->inverse<float>(false, 1).apply(product, product.col(0));
  const MatrixXd found = product.view().cast<double>();
  CHECK(MatrixXd(found + found.transpose()).llt().info() == Eigen::Success);
}

TEST_CASE("over users along the trench, a design in float has the rate of one in double", "[optimizer]") {
  const FleetSnapshot now = over("Jakarta", real_size_scenario(GENERATE(24, 30)), 0, GENERATE(80, 90));
  std::vector<Index> covered;
  const Problem problem = detail::covered_problem(now.problem, covered);
  const auto mean_rate = [&](double tolerance) {
    ConstrainedSolver<double> solver({220, tolerance, Objective::proportional_fair});
    return std::exp(solver.solve(problem, now.problem.satellites[0].constraints).rates.array().log().mean());
  };
  CHECK(mean_rate(3e-5) > 0.97 * mean_rate(9e-6));  // Below 1e-5, it works in double.
}
