#include "support/cases.hpp"

namespace {

/// Two satellites in each of two slots. Six users each hear both, and have a beam in each slot.
std::vector<detail::TransmitterSpec> four_transmitters(const Problem& sender, const Constraints& constraints,
                                                       bool measured) {
  std::vector<detail::TransmitterSpec> specs;
  for (Index i = 0; i < 4; ++i) {
    Problem problem = random_problem(6, sender.array, 20, Random(1).stream("transmitter", i));
    problem.element_positions = sender.element_positions;
    if (measured) problem.steering = gaussian(sender.antennas(), 6, Random(2)) / 3;
    detail::TransmitterSpec& spec = specs.emplace_back(
        detail::lone_transmitter(problem, {0, 1, 2, 3, 4, 5}, detail::limits_of(problem, constraints)));
    for (Index& receiver : spec.receivers) receiver += i / 2 * 6;
    for (Index& site : spec.limits.site_numbers) site += i / 2 * count(spec.limits.site_numbers);
    spec.owners = {i % 2, i % 2 + 2, i % 2 + 4};
    spec.columns = {3 * i, 3 * i + 1, 3 * i + 2};
    spec.interferes = !measured;
  }
  return specs;
}

}  // namespace

TEST_CASE("the optimiser's gradient is the finite difference, for every objective and kind of limit", "[optimizer]") {
  const int shape = GENERATE(0, 1, 2, 3, 4, 5);
  Problem sender;
  sender.array = std::array{Upa{4, 3, 0.7, 1}, Upa{3, 4, 0.5, 0.5}, Upa{3, 3, 1, 1}}[to_size(shape % 3)];
  if (shape >= 3) sender.element_positions = odd_arrays()[std::array{1U, 3U, 4U}[to_size(shape % 3)]].second;
  const Index antennas = sender.antennas();
  const Eigen::Matrix2Xd sites = poisson_disk_drop(2, 0.8, 0, Random(3));
  const Mask mask([](double u, double) { return 0.5 + 0.4 * u; }, 0.7);
  const VectorXd uneven = VectorXd::LinSpaced(antennas, 0.01, 2);
  const std::map<std::string, Constraints> kinds{
      {"total", {}},
      {"equal antennas", {VectorXd::Ones(antennas)}},
      {"uneven antennas", {uneven}},
      {"sites", {{}, sites, vector_of({0.05, 0})}},
      {"mask", {{}, {}, {}, mask}},
      {"trench", {{}, {}, {}, Mask([](double u, double v) { return 1e-3 + 9 * std::pow(u - v / 3, 2); }, 0.7)}},
      {"all", {uneven, sites, vector_of({0.05, 1}), mask}},
      {"errors", {uneven, sites, vector_of({0.05, 1}), mask, {}, {radians(10), 1, 0.02, 0.01, 0.02}}},
      {"measured", {uneven, {}, vector_of({0.05, 1}), {}, gaussian(antennas, 2, Random(4))}}};
  const Fading fading = Fading::from_samples(gaussian(5, 12, Random(5)).cwiseAbs2());
  for (const auto& kind : kinds) {
    for (int i = 0; i < 12; ++i) {
      CAPTURE(kind.first, i, shape);
      detail::Receivers receivers;
      receivers.utility = {static_cast<Objective>(i % 3), {1, 2, 0.5, 1, 3, 1}};
      receivers.fading = i / 3 == 1 ? &fading : nullptr;
      if (i / 3 >= 2) receivers.utility.demands = vector_of({0.05, 0.1, 0.2, 0.4, 0.8, 0.02});
      if (i / 3 == 3) receivers.table = detail::Staircase({Modcods::nr_low_se});
      receivers.users = {0, 1, 2, 3, 4, 5, 0, 1, 2, 3, 4, 5};
      receivers.slots = 2;
      const auto specs = four_transmitters(sender, kind.second, kind.first == "measured");
      detail::BeamProblem<double> f(specs, receivers);
      f.exponent = {3};
      std::array<detail::Padded<double>, 3> x;  // A point, a direction, and the gradient.
      for (std::size_t j = 0; j < 2; ++j) f.read(gaussian(antennas, 12, Random(6 + j)), 0, x[j]);
      f.evaluate(x[0]);
      f.differentiate(x[2]);
      const auto at = [&](double length) {
        detail::Padded<double> moved = x[0];
        moved.view() += length * x[1].view();
        return f.evaluate(moved);
      };
      const double difference = (at(1e-6) - at(-1e-6)) / 2e-6;
      CHECK_NEAR(x[2].view().col(0).dot(x[1].view().col(0)), difference, 1e-7 + 1e-5 * std::abs(difference));
    }
  }
}

TEST_CASE("a long line has the pattern of its elements", "[optimizer]") {
  const Upa array = GENERATE(Upa{800, 1, 0.5, 0.5}, Upa{2, 701, 0.5, 0.5});
  const Problem problem = random_problem(3, array, 10, Random(1));
  const Constraints constraints{{}, {}, {}, Mask([](double, double) { return 1.0; }, 0.6)};
  const Design<double> result = ConstrainedSolver<double>({4}).solve(problem, constraints);
  const Margin& peak = result.margins.back();
  CHECK_NEAR(MatrixXcd(response(array, peak.u, peak.v).adjoint() * result.precoder).squaredNorm(), peak.used_w, 1e-8);
  CHECK(result.summary.trace.back() > result.summary.trace.front());
}
