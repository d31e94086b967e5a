#include "support/catch.hpp"

namespace {

/// The largest error of a time-domain link against the per-subcarrier model, relative to the signal.
double ofdm_link_error(const MultipathChannel& channel, const Ofdm& ofdm, const Compensation& compensation) {
  constexpr Index kSymbols = 4;
  constexpr Index kSymbol = 2;
  const Index n = ofdm.subcarriers;
  const Index length = n + ofdm.cyclic_prefix;
  const Index antennas = channel.satellite_response.size();
  const auto turn = [&](Index a, Index b) { return std::polar(1.0, 2 * kPi * to_real(a * b % n) / to_real(n)); };
  const MatrixXcd sent = gaussian(antennas, kSymbols * n, Random(1));
  MatrixXcd samples = MatrixXcd::Zero(antennas, kSymbols * length);  // Inverse DFTs, each after its prefix.
  for (Index i = 0; i < samples.cols(); ++i) {
    for (Index r = 0; r < n; ++r)
      samples.col(i) += sent.col(i / length * n + r) * turn(r, i % length - ofdm.cyclic_prefix);
  }
  const auto received = [&](double time_s) {
    VectorXcd y = VectorXcd::Zero(channel.terminal.size());
    for (const Path& path : channel.paths) {
      const Index i = std::lround((time_s - path.delay_s) / ofdm.sample_period_s) + ofdm.cyclic_prefix;
      if (i < 0 || i >= samples.cols()) continue;
      const double turns =
          channel.satellite_doppler_hz * time_s + path.doppler_hz * (time_s - channel.paths[0].delay_s);
      y += response(channel.terminal, path.u, path.v) *
           (path.gain * std::polar(1.0, 2 * kPi * turns) * channel.satellite_response.dot(samples.col(i)));
    }
    return y;
  };
  MatrixXcd expected = ofdm_response(channel, ofdm, kSymbol).vectors;
  MatrixXcd measured = MatrixXcd::Zero(expected.rows(), n);
  for (Index i = 0; i < n; ++i) {
    expected.col(i) *= channel.satellite_response.dot(sent.col(kSymbol * n + i));
    const VectorXcd y = compensation.apply(received, to_real(kSymbol * length + i) * ofdm.sample_period_s);
    for (Index r = 0; r < n; ++r) measured.col(r) += y * std::conj(turn(r, i)) / to_real(n);
  }
  return (measured - expected).norm() / expected.norm();
}

MultipathChannel three_paths() {
  return {response({3, 2, 1, 1}, 0.2, -0.1),
          {2, 2, 0.5, 0.5},
          45e3,
          {{{1, 0.5}, 4e-3, 3, 0.1, 0.2},
           {{-0.4, 0.3}, 4e-3 + 3e-7, -5, -0.5, 0.3},
           {{0.2, 0.1}, 4e-3 + 8e-7, 4, 0.7, -0.6}}};
}

}  // namespace

TEST_CASE("a time-domain OFDM link agrees with the per-subcarrier model only when compensated", "[channel]") {
  const Ofdm ofdm{64, 8, 1e-7};
  const MultipathChannel channel = three_paths();
  CHECK(ofdm_link_error(channel, ofdm, channel.compensation()) < 2e-4);  // The terminal's Doppler within a symbol.
  CHECK(ofdm_link_error(channel, ofdm, {4e-3, 0}) > 0.5);
  CHECK(ofdm_link_error(channel, ofdm, {0, 45e3}) > 0.5);
  CHECK(ofdm_response(channel, ofdm, 0).late_paths == 0);
}

TEST_CASE("paths beyond the cyclic prefix are reported, and do break the model", "[channel]") {
  const Ofdm ofdm{64, 4, 1e-7};
  const MultipathChannel channel = three_paths();
  const OfdmResponse result = ofdm_response(channel, ofdm, 0);
  CHECK(result.late_paths == 1);
  CHECK_NEAR(result.late_power_fraction, 0.05 / 1.55, 1e-12);
  CHECK(ofdm_link_error(channel, ofdm, channel.compensation()) > 0.01);
}

TEST_CASE("the raw response is the paper's sum over paths, and the OFDM response samples the compensated one",
          "[channel]") {
  const MultipathChannel channel = three_paths();
  MatrixXcd sum = MatrixXcd::Zero(4, 6);
  for (const Path& path : channel.paths) {
    const double turns = 45e3 * 0.02 + path.doppler_hz * (0.02 - 4e-3) - 1.1e6 * path.delay_s;
    sum += detail::outer(response(channel.terminal, path.u, path.v), channel.satellite_response) *
           (path.gain * std::polar(1.0, 2 * kPi * turns));
  }
  CHECK(distance(channel.raw(0.02, 1.1e6), sum) < 1e-10);
  const Ofdm ofdm{64, 8, 1e-7};
  CHECK(distance(ofdm_response(channel, ofdm, 900).vectors.col(50), channel.compensated(900 * 7.2e-6, 50 / 6.4e-6)) <
        1e-12);
}
