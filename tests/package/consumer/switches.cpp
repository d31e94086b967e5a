// Designs for one satellite, under limits and for a fleet's frame, and scores each again by plain loops. The checks
// build it with the switches that users' programs have. It prints each fault, and exits with their number.

#include <complex>
#include <cstdio>
#include <limits>

#ifdef WINDOWS_MACROS
#define near
#define far
#define small char
#define min(a, b) ((a) < (b) ? (a) : (b))
#define max(a, b) ((a) > (b) ? (a) : (b))
#endif

#include <leomimo/io/design_files.hpp>
#include <leomimo/io/elements.hpp>
#include <leomimo/io/geojson.hpp>
#include <leomimo/leomimo.hpp>
#include <leomimo/precoding/lambda_mm.hpp>

#if defined(WINDOWS_MACROS) && !(defined(near) && defined(far) && defined(small) && defined(min) && defined(max))
#error "leomimo took away its user's macros"
#endif

namespace {

int faults = 0;

void expect(bool good, const char* what) {
  if (!good) std::printf("fault %d: %s\n", ++faults, what);
}

/// On a 4 x 4 array, one wavelength apart.
double sum_rate_by_hand(const leomimo::Problem& problem, const Eigen::MatrixXcd& precoder) {
  double sum = 0;
  for (int k = 0; k < 3; ++k) {
    double signal = 0;
    double rest = 1;
    for (int j = 0; j < 3; ++j) {
      std::complex<double> heard = 0;
      for (int x = 0; x < 4; ++x) {
        for (int y = 0; y < 4; ++y) {
          const double turns = x * problem.directions(0, k) + y * problem.directions(1, k);
          heard += std::polar(0.25, 2 * leomimo::kPi * turns) * precoder(4 * x + y, j);
        }
      }
      (j == k ? signal : rest) += problem.gains[k] * std::norm(heard);
    }
    sum += std::log2(1 + signal / rest);
  }
  return sum;
}

void expect_design(const leomimo::Problem& problem, const leomimo::Design<double>& found, double least,
                   const char* what) {
  const double by_hand = sum_rate_by_hand(problem, found.precoder);
  expect(by_hand > least && std::abs(found.rates.sum() - by_hand) < 1e-6, what);
}

}  // namespace

int main() {
  constexpr double kUnlimited = 17.6;  // The paper's equations in NumPy give 17.67.
  leomimo::Problem problem{
      {4, 4, 1, 1}, Eigen::Matrix2Xd{{0.0, 0.2, -0.3}, {0.05, 0.1, 0.25}}, Eigen::Vector3d{3, 2, 1}, {}, 100, {}};
  expect_design(problem, leomimo::LambdaMm<double>().solve(problem), kUnlimited, "Algorithm 2");

  expect_design(problem, leomimo::design(problem), kUnlimited, "the best design");
  leomimo::Constraints limits{Eigen::VectorXd::Constant(16, 5)};
  limits.mask = leomimo::Mask([](double /*u*/, double /*v*/) { return 20.0; }, 0.5);
  const leomimo::Design<double> limited = leomimo::ConstrainedSolver<double>().solve(problem, limits);
  const Eigen::MatrixXcd scaled = leomimo::scale_into_limits(problem, limits, leomimo::design(problem).precoder);
  expect_design(problem, limited, sum_rate_by_hand(problem, scaled), "a design under limits");
  expect(limited.antenna_powers_w().maxCoeff() <= 5, "the antennas' limit");

  leomimo::Scenario scenario;
  scenario.array = {4, 4, 0.5, 0.5};
  scenario.max_nadir_rad = leomimo::radians(50);
  const std::vector<leomimo::User> users = leomimo::io::parse_users("lat,lon\n50,8\n50.1,8\n48,2\n52,13\n");
  const leomimo::FleetSnapshot now = observe_fleet(scenario, leomimo::Constellation(leomimo::Walker{}).at(0), users);
  const leomimo::Frame frame = leomimo::FramePlanner<>({leomimo::Objective::max_min, 2, 1}).plan_fleet(now.problem);
  expect(frame.rates.minCoeff() > 1 && frame.rates.maxCoeff() < 20, "a fleet's frame");

  problem.gains[1] = std::numeric_limits<double>::quiet_NaN();
  try {
    leomimo::LambdaMm<double>().solve(problem);
    expect(false, "a NaN was taken");
  } catch (const std::invalid_argument&) {
    // That is the right answer.
  }
  return faults;
}
