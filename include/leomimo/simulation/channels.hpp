#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/array/basis.hpp>
#include <leomimo/channel/fading.hpp>
#include <leomimo/channel/ntn/coefficients.hpp>
#include <leomimo/kernels/symmetric_spectrum.hpp>
#include <leomimo/simulation/snapshot.hpp>

namespace leomimo {
namespace detail {

/// A link's rays at the terminal's array: first the line of sight, and then the scattered ones with their powers.
struct Arrivals {
  Upa array;
  double k_factor;
  Eigen::Matrix2Xd directions;
  std::vector<double> powers{0};

  Arrivals(const Upa& terminal, double k, const ntn::Angles& direct, const std::vector<ntn::Ray>& rays)
      : array(terminal), k_factor(k), directions(2, 1 + count(rays)) {
    const auto set = [&](Index column, const ntn::Angles& angles) {
      const Eigen::Vector3d from = unit_vector(angles.zoa_rad, angles.aoa_rad);
      directions(0, column) = -from.x();
      directions(1, column) = -from.y();
    };
    set(0, direct);
    for (const ntn::Ray& ray : rays) {
      set(count(powers), ray.angles);
      powers.push_back(ray.direct ? 0 : ray.power);
    }
  }

  /// In the array's real basis the covariance is real.
  template <class Real>
  FadingPower fading_power(Basis<Real>& basis) const {
    basis.assign(array, directions);
    Padded<Real> weighted;
    Padded<Real> covariance;
    kernels<Real>().select(basis.columns(), {count(powers), nullptr, powers.data()}, weighted);
    kernels<Real>().multiply(weighted, transposed(basis.columns()), covariance);
    const Real* const direct = basis.columns().col(0);
    const double scattered = 1 / (1 + k_factor);
    const double unit = scattered / covariance.view().trace();
    FadingPower power;
    for (const auto& [value, along] : symmetric_spectrum(covariance, {direct, direct + array.size()})) {
      power.add(std::sqrt(k_factor * scattered) * std::abs(along), unit * std::max(value, 0.0));
    }
    return power;
  }

  template <class Real>
  [[nodiscard]] RicianChannel channel() const {
    const ComplexMatrix<Real> d = steering_matrix(array, directions).cast<std::complex<Real>>();
    ComplexMatrix<Real> scattering = ComplexMatrix<Real>::Zero(d.rows(), d.rows());
    for (Index ray = 1; ray < d.cols(); ++ray) {
      for (Index j = 0; j < d.rows(); ++j)
        scattering.col(j) += d.col(ray) * (static_cast<Real>(powers[to_size(ray)]) * std::conj(d(j, ray)));
    }
    return {1, k_factor, Eigen::VectorXcd::Ones(1), d.col(0).template cast<std::complex<double>>(), scattering};
  }
};

/// Calls `visit(k, arrivals, power)` for each covered user of `snapshot`; see draw_channels().
template <class Real, class Visit>
void draw_arrivals(const Scenario& scenario, const Snapshot& snapshot, const Random& random, const Visit& visit) {
  constexpr Index kMostTerminalAntennas = 1024;  // Each user's covariance has the square of that many entries.
  validate_scenario(scenario);
  require_count(scenario.terminal.size(), 1, kMostTerminalAntennas, "the number of terminal antennas");
  require(count(snapshot.terminals) == snapshot.problem.gains.size() &&
              snapshot.problem.gains.size() == snapshot.problem.directions.cols(),
          "the snapshot must have a terminal, a gain and a direction for each covered user");
  const ntn::Model model = scenario.model();
  const std::vector<ntn::LargeScale> links = snapshot.links.size() == snapshot.terminals.size()
                                                 ? snapshot.links
                                                 : ntn::draw_large_scale(model, snapshot.terminals, random);
  Basis<DoubleWith<Real>> basis;
  for (Index k = 0; k < count(links); ++k) {
    InterruptCheck::poll();
    const ntn::Terminal& terminal = snapshot.terminals[to_size(k)];
    const ntn::LargeScale& link = links[to_size(k)];
    const Arrivals arrivals(scenario.terminal, link.k_factor, ntn::los_angles(terminal),
                            draw_rays(model, terminal, link, random.stream("link", k), false));
    visit(k, arrivals, arrivals.fading_power(basis));
  }
}

/// The distribution of each covered user's fading power, which is all that a rate needs of its channel.
template <class Real>
std::vector<FadingPower> draw_fading_powers(const Scenario& scenario, const Snapshot& snapshot, const Random& random) {
  std::vector<FadingPower> powers;
  draw_arrivals<Real>(scenario, snapshot, random, [&](Index /*user*/, const Arrivals& /*arrivals*/, FadingPower power) {
    powers.push_back(std::move(power));
  });
  return powers;
}

inline Eigen::MatrixXd draw_samples(const std::vector<FadingPower>& powers, Index samples, const Random& random) {
  require_count(samples, 1, limits::kSamples, "the number of fading samples");
  require_product({samples, count(powers)}, 1, limits::kEntries, "fading samples times users");
  Eigen::MatrixXd drawn(samples, count(powers));
  for (Index k = 0; k < drawn.cols(); ++k) {
    InterruptCheck::poll();
    powers[to_size(k)].draw_many(random.stream("fading", k), samples, &drawn(0, k));
  }
  return drawn;
}

}  // namespace detail

/// The covered users' Rician channels, with the K-factors and rays of TR 38.811. The states and K-factors are
/// those that were drawn with the snapshot's gains, whatever `random` is. Under a clear sky they are drawn here.
template <class Real = double>  // A template, so that only programs that use it compile the eigensolver.
std::vector<RicianChannel> draw_channels(const Scenario& scenario, const Snapshot& snapshot, const Random& random) {
  const Problem& problem = snapshot.problem;
  std::vector<RicianChannel> channels;
  detail::draw_arrivals<Real>(scenario, snapshot, random, [&](Index k, const detail::Arrivals& arrivals, auto power) {
    Eigen::VectorXcd towards(problem.antennas());
    detail::write_responses(problem, k, towards);
    channels.push_back(detail::ChannelAccess::deferred(problem.gains[k] * scenario.link.noise_power_w(),
                                                       std::move(towards), std::move(power),
                                                       [arrivals] { return arrivals.template channel<Real>(); }));
  });
  return channels;
}

/// `samples` draws of |d_k|^2 / beta_k, a column per channel, as Fading::from_samples() takes them.
inline Eigen::MatrixXd draw_fading_samples(const std::vector<RicianChannel>& channels, Index samples,
                                           const Random& random) {
  std::vector<detail::FadingPower> powers;
  powers.reserve(channels.size());
  for (const RicianChannel& channel : channels) powers.push_back(detail::ChannelAccess::power(channel));
  return detail::draw_samples(powers, samples, random);
}

/// Both in one call: the Fading of `samples` draws for each covered user. Another `random` gives fresh fading.
template <class Real = double>
Fading draw_fading(const Scenario& scenario, const Snapshot& snapshot, Index samples, const Random& random) {
  return Fading::from_samples(
      detail::draw_samples(detail::draw_fading_powers<Real>(scenario, snapshot, random), samples, random));
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
