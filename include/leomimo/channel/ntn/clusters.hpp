#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/channel/ntn/large_scale.hpp>

namespace leomimo {
namespace ntn {

/// A group of scatterers.
struct Cluster {
  double delay_s = 0;  ///< After the direct path.
  double power = 0;    ///< Its share of the scattered power.
  Angles angles;       ///< Of its centre, not yet wrapped.
};

/// The direct path's angles in the terminal's frame, where z is up.
inline Angles los_angles(const Terminal& terminal) {
  detail::validate_elevation(terminal.elevation_rad);
  detail::require_finite(terminal.azimuth_rad, "azimuth_rad");
  return {terminal.azimuth_rad + kPi, terminal.azimuth_rad, kPi / 2 + terminal.elevation_rad,
          kPi / 2 - terminal.elevation_rad};
}

}  // namespace ntn

namespace detail {

/// The standard's polynomials in K, by which line of sight rescales delays and angles.
struct LosScaling {
  double delay = 1;
  double azimuth = 1;
  double zenith = 1;

  /// The zenith polynomial crosses zero at -10 dB, and the standard gives no rule, so K is held at -8 dB or above.
  explicit LosScaling(const ntn::LargeScale& link) {
    if (link.state == ntn::State::nlos) return;
    const double k = std::max(to_db(link.k_factor), -8.0);
    delay = 0.7705 + k * (-0.0433 + k * (0.0002 + k * 0.000017));
    azimuth = 1.1035 + k * (-0.028 + k * (-0.002 + k * 0.0001));
    zenith = 1.3086 + k * (0.0339 + k * (-0.0077 + k * 0.0002));
  }
};

inline void draw_cluster_angles(const ntn::LargeScale& link, const ntn::Angles& direct, std::size_t clusters_drawn,
                                Random& random, std::vector<ntn::Cluster>& clusters) {
  const LosScaling scaling(link);
  std::vector<double> with_direct(clusters.size());
  for (std::size_t n = 0; n < clusters.size(); ++n) with_direct[n] = clusters[n].power + (n == 0 ? link.k_factor : 0);
  const double strongest = *std::max_element(with_direct.begin(), with_direct.end());
  using ntn::Angles;
  for (double Angles::*angle : {&Angles::aod_rad, &Angles::aoa_rad, &Angles::zod_rad, &Angles::zoa_rad}) {
    const bool azimuth = angle == &Angles::aod_rad || angle == &Angles::aoa_rad;
    double first = 0;
    for (std::size_t n = 0; n < clusters.size(); ++n) {
      const double drop = -std::log(with_direct[n] / strongest);
      const double reach = azimuth ? 2 / 1.4 * std::sqrt(drop) / (kAzimuthScaling[clusters_drawn - 2] * scaling.azimuth)
                                   : drop / (kZenithScaling[clusters_drawn - 2] * scaling.zenith);
      const double side = random.uniform() < 0.5 ? -1 : 1;
      const double offset = link.spreads.*angle * (side * reach + random.normal() / 7);
      if (n == 0 && link.state == ntn::State::los) first = offset;
      clusters[n].angles.*angle = direct.*angle + (offset - first);
    }
  }
}

}  // namespace detail

namespace ntn {

/// A link's clusters in order of delay. Those 25 dB below the strongest are dropped and the rest are not rescaled.
inline std::vector<Cluster> draw_clusters(const Model& model, const Terminal& terminal, const LargeScale& link,
                                          Random random) {
  const Parameters& row =
      parameters(model.environment, band_of(model.frequency_hz), link.state, terminal.elevation_rad);
  detail::require_non_negative(link.delay_spread_s, "delay_spread_s");
  detail::require_non_negative(link.k_factor, "k_factor");
  std::vector<double> delays(detail::to_size(row.clusters));  // In delay spreads.
  for (double& delay : delays) delay = row.delay_scaling * random.exponential();
  std::sort(delays.begin(), delays.end());
  std::vector<Cluster> drawn;
  double sum = 0;
  double strongest = 0;
  for (const double delay : delays) {
    const double lag = delay - delays.front();
    const double power = std::exp(lag / row.delay_scaling - lag) * from_db(-row.cluster_shadowing_db * random.normal());
    drawn.push_back({lag * link.delay_spread_s / detail::LosScaling(link).delay, power, {}});
    sum += power;
    strongest = std::max(strongest, power);
  }
  std::vector<Cluster> kept;
  for (const Cluster& cluster : drawn) {
    const bool carries_direct = kept.empty() && link.state == State::los;
    if (carries_direct || cluster.power >= strongest * from_db(-25))
      kept.push_back({cluster.delay_s, cluster.power / sum, {}});
  }
  detail::draw_cluster_angles(link, los_angles(terminal), drawn.size(), random, kept);
  return kept;
}

}  // namespace ntn
}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
