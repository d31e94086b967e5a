#pragma once

#include <leomimo/channel/fading.hpp>
#include <leomimo/channel/ntn/coefficients.hpp>
#include <leomimo/simulation/snapshot.hpp>

namespace leomimo {

/// The covered users' Rician channels, with the K-factors and rays of TR 38.811. The states and K-factors are
/// those that were drawn with the snapshot's gains, whatever `random` is. Under a clear sky they are drawn here.
template <class Real = double>  // A template, so that only programs that use it compile the eigensolver.
std::vector<RicianChannel> draw_channels(const Scenario& scenario, const Snapshot& snapshot, const Random& random) {
  detail::validate_scenario(scenario);
  const Index antennas = scenario.terminal.size();
  detail::require_count(antennas, 1, 1024, "the number of terminal antennas");
  const ntn::Model model = scenario.model();
  const std::vector<ntn::LargeScale> links = snapshot.links.size() == snapshot.terminals.size()
                                                 ? snapshot.links
                                                 : ntn::draw_large_scale(model, snapshot.terminals, random);
  const auto arrival = [&](const ntn::Angles& angles) {
    const Eigen::Vector3d from = detail::unit_vector(angles.zoa_rad, angles.aoa_rad);
    return response(scenario.terminal, -from.x(), -from.y());
  };
  const Problem& problem = snapshot.problem;
  std::vector<RicianChannel> channels;
  for (Index k = 0; k < detail::count(links); ++k) {
    const ntn::Terminal& terminal = snapshot.terminals[detail::to_size(k)];
    const ntn::LargeScale& link = links[detail::to_size(k)];
    ComplexMatrix<Real> scattering = ComplexMatrix<Real>::Zero(antennas, antennas);
    for (const ntn::Ray& ray : ntn::draw_rays(model, terminal, link, random.stream("link", k))) {
      const Eigen::VectorXcd d = arrival(ray.angles);
      for (Index j = 0; j < antennas && !ray.direct; ++j) scattering.col(j) += d * (ray.power * std::conj(d[j]));
    }
    channels.emplace_back(problem.gains[k] * scenario.link.noise_power_w(), link.k_factor,
                          response(problem.array, problem.directions(0, k), problem.directions(1, k)),
                          arrival(ntn::los_angles(terminal)), scattering);
  }
  return channels;
}

/// `samples` draws of |d_k|^2 / beta_k, a column per channel, as Fading::from_samples() takes them.
inline Eigen::MatrixXd draw_fading_samples(const std::vector<RicianChannel>& channels, Index samples,
                                           const Random& random) {
  detail::require_count(samples, 1, limits::kSamples, "the number of fading samples");
  detail::require_count(samples * detail::count(channels), 1, limits::kEntries, "fading samples times users");
  Eigen::MatrixXd powers(samples, detail::count(channels));
  for (Index k = 0; k < powers.cols(); ++k) {
    Random own = random.stream("fading", k);
    for (Index i = 0; i < samples; ++i) powers(i, k) = channels[detail::to_size(k)].draw_power(own);
  }
  return powers;
}

}  // namespace leomimo
