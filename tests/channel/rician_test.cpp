#include "support/catch.hpp"

namespace {

RicianChannel correlated_channel(double k_factor, Index antennas) {
  const MatrixXcd root = gaussian(antennas, 3, Random(1));
  return {2.5, k_factor, response({3, 2, 1, 1}, 0.1, 0.2), gaussian(antennas, 1, Random(2)),
          MatrixXcd(root * root.adjoint())};
}

/// E ln(1 + snr x) under a one-user Fading.
double mean_log(const Fading& fading, double snr) {
  return (fading.probabilities().array() * (snr * fading.nodes().array()).log1p()).sum();
}

}  // namespace

TEST_CASE("Rician draws have rank one and the paper's correlation matrices", "[channel]") {
  constexpr int kDraws = 40'000;
  const RicianChannel channel = correlated_channel(3, 4);
  const MatrixXcd root = gaussian(4, 3, Random(1));
  const VectorXcd los = gaussian(4, 1, Random(2)).normalized();
  const MatrixXcd expected =
      2.5 * (0.75 * detail::outer(los, los) + 0.25 * MatrixXcd(root * root.adjoint()) / root.squaredNorm());
  CHECK(distance(channel.terminal_correlation(), expected) < 1e-13);
  Random random(3);
  MatrixXcd terminal = MatrixXcd::Zero(4, 4);
  MatrixXcd satellite = MatrixXcd::Zero(6, 6);
  for (int i = 0; i < kDraws; ++i) {
    const MatrixXcd h = channel.draw_matrix(random);
    terminal += MatrixXcd(h * h.adjoint()) / kDraws;
    satellite += MatrixXcd(h.adjoint() * h) / kDraws;
  }
  CHECK(distance(terminal, expected) < 0.02);
  CHECK(distance(satellite, channel.satellite_correlation()) < 0.01);
  const MatrixXcd h = channel.draw_matrix(random);
  CHECK(std::abs(h(0, 0) * h(3, 5) - h(0, 5) * h(3, 0)) < 1e-14);
}

TEST_CASE("a covariance that is not positive semidefinite is refused", "[channel]") {
  const VectorXcd two = VectorXcd::Ones(2);
  MatrixXcd sigma(2, 2);
  sigma << 1, 2, 2, 1;
  CHECK_REFUSED("positive semidefinite", RicianChannel(1, 1, two, two, sigma));
  sigma << 1, 0.5, 0, 1;
  CHECK_REFUSED("Hermitian", RicianChannel(1, 1, two, two, sigma));
  CHECK_REFUSED("k_factor", RicianChannel(1, NAN, two, two, sigma));
  CHECK_REFUSED("3 terminal antennas", RicianChannel(1, 1, two, VectorXcd::Ones(3), sigma));
}

TEST_CASE("the exact ergodic rate is Rayleigh's closed form", "[channel]") {
  // exp(1 / snr) E1(1 / snr) by SciPy. With two antennas it is 1 + (1 - 2 / snr) times the same at snr / 2.
  const auto [snr, expected] = GENERATE(table<double, double>({{0.01, 0.009901942286733018},
                                                               {1, 0.596347362323195},
                                                               {7, 1.7379694590665817},
                                                               {100, 4.078511443456425},
                                                               {10000, 8.634088070212727},
                                                               {1e+06, 13.238309131365002}}));
  const VectorXcd one = VectorXcd::Ones(1);
  const Fading single = Fading::from_rician({RicianChannel(1, 0, one, one, MatrixXcd(one))});
  const Problem problem{{1, 1, 1, 1}, Eigen::Matrix2Xd::Zero(2, 1), VectorXd::Constant(1, snr), {}, 1, {}};
  CHECK_NEAR(ergodic_rates(problem, single, MatrixXcd(one))[0], expected / std::log(2), 1e-8);
  const Fading dual =
      Fading::from_rician({RicianChannel(1, 0, one, VectorXcd::Ones(2), MatrixXcd(MatrixXcd::Identity(2, 2)))});
  CHECK_NEAR(mean_log(dual, 2 * snr), 1 + (1 - 1 / snr) * expected, 1e-8);
}

TEST_CASE("the exact ergodic rate agrees with Monte Carlo and with the Laplace transform", "[channel]") {
  constexpr Index kDraws = 50'000;
  for (const double k_factor : {0.0, 2.0, 300.0, 1e7}) {
    const RicianChannel channel = correlated_channel(k_factor, 5);
    const Fading exact = Fading::from_rician({channel});
    Random random(4);
    MatrixXd x(kDraws, 2);
    for (Index i = 0; i < kDraws; ++i)
      x.row(i) << channel.draw_vector(random).squaredNorm() / 2.5, channel.draw_power(random);
    for (Index j = 0; j < 2; ++j) {
      const Estimate sampled = estimate_mean((20 * x.col(j).array()).log1p().matrix());
      CHECK_NEAR(mean_log(exact, 20), sampled.mean, 2.5 * sampled.half_width);
      CHECK_NEAR(mean_log(Fading::from_samples(x.col(j)).compressed(), 20), sampled.mean, 1e-6);
    }
    // One antenna: E ln(1 + y x) is the integral of (1 - E exp(-t y x)) exp(-t) over log t.
    double integral = 0;
    for (int i = -200; i < 20; ++i) {
      const double t = std::exp(i / 4.0);
      const double z = 20 * t / (1 + k_factor);
      integral += (1 - std::exp(-z * k_factor / (1 + z)) / (1 + z)) * std::exp(-t) / 4;
    }
    CHECK_NEAR(mean_log(Fading::from_rician({correlated_channel(k_factor, 1)}), 20), integral, 1e-8);
  }
  CHECK_NEAR(mean_log(Fading::from_rician({correlated_channel(INFINITY, 5)}), 20), std::log(21), 1e-12);
}

TEST_CASE("bad fading samples are refused by user", "[channel]") {
  MatrixXd samples = MatrixXd::Ones(4, 3);
  samples(2, 1) = -1;
  CHECK_REFUSED("user 1", Fading::from_samples(samples));
  CHECK_REFUSED("samples", Fading::from_samples(MatrixXd(0, 3)));
}
