#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/channel/ntn/clusters.hpp>

namespace leomimo {
namespace ntn {

/// A 2 x 2 matrix over the (theta, phi) polarisations, row by row, from departure to arrival.
using Polarization = std::array<std::complex<double>, 4>;

/// A plane wave.
struct Ray {
  double delay_s = 0;                      ///< After the direct path.
  double power = 0;                        ///< Its share of the link's power.
  Angles angles;                           ///< With zeniths in [0, pi].
  Polarization polarization{1, 0, 0, -1};  ///< The direct ray's by default.
  bool direct = false;                     ///< Whether this is the line of sight.
};

}  // namespace ntn

namespace detail {

inline double wrap_zenith(double zenith_rad) {
  return std::abs(std::abs(zenith_rad) <= kPi ? zenith_rad : std::remainder(zenith_rad, 2 * kPi));
}

/// Appends the 20 rays of `cluster`. If `split`, they fall into three sub-clusters `step_s` apart, and the four angles
/// are paired at random within each.
inline void append_rays(const ntn::Cluster& cluster, const ntn::Angles& spreads, const ntn::Gaussian& xpr_db,
                        bool split, double step_s, bool polarized, Random& random, std::vector<ntn::Ray>& rays) {
  const auto shuffled = [&] {
    std::array<double, 20> offsets = kRayOffsets;
    for (std::size_t m = 1; m < offsets.size(); ++m) {
      std::size_t other = 0;
      do {
        other = to_size(random.below(static_cast<Index>(m) + 1));
      } while (split && kSubcluster[other] != kSubcluster[m]);
      std::swap(offsets[m], offsets[other]);
    }
    return offsets;
  };
  const std::array<std::array<double, 20>, 3> offsets{shuffled(), shuffled(), shuffled()};
  for (std::size_t m = 0; m < kRayOffsets.size(); ++m) {
    ntn::Ray& ray = rays.emplace_back();
    ray.delay_s = cluster.delay_s + (split ? kSubcluster[m] * step_s : 0);
    ray.power = cluster.power / 20;
    ray.angles = {cluster.angles.aod_rad + spreads.aod_rad * offsets[0][m],
                  cluster.angles.aoa_rad + spreads.aoa_rad * kRayOffsets[m],
                  wrap_zenith(cluster.angles.zod_rad + spreads.zod_rad * offsets[1][m]),
                  wrap_zenith(cluster.angles.zoa_rad + spreads.zoa_rad * offsets[2][m])};
    const double normal = random.normal();
    const double leak = polarized ? from_db(-(xpr_db.mean + xpr_db.sigma * normal) / 2) : 0;
    for (std::size_t i = 0; i < 4; ++i) {
      if (polarized) {
        ray.polarization[i] = std::polar(i % 3 == 0 ? 1 : leak, random.uniform(-kPi, kPi));
      } else {
        random.bits();
      }
    }
  }
}

/// ntn::draw_rays(). Unless `polarized`, the rays are the same but keep the default polarisation, which is faster.
inline std::vector<ntn::Ray> draw_rays(const ntn::Model& model, const ntn::Terminal& terminal,
                                       const ntn::LargeScale& link, const Random& random, bool polarized) {
  const ntn::Parameters& row =
      parameters(model.environment, ntn::band_of(model.frequency_hz), link.state, terminal.elevation_rad);
  const std::vector<ntn::Cluster> clusters = draw_clusters(model, terminal, link, random);
  const double departure = model.platform == ntn::Platform::satellite ? 0 : 1;
  const ntn::Angles spreads{departure * radians(row.cluster_asd_deg), radians(row.cluster_asa_deg),
                            departure * radians(0.375 * std::pow(10.0, row.lg_zsd_deg.mean)),
                            radians(row.cluster_zsa_deg)};
  const double scattered = 1 / (1 + link.k_factor);
  std::vector<ntn::Ray> rays;
  rays.reserve(1 + 20 * clusters.size());
  if (link.state == ntn::State::los)
    rays.push_back({0, link.k_factor * scattered, los_angles(terminal), {1, 0, 0, -1}, true});
  Random own = random.stream("rays");
  for (ntn::Cluster cluster : clusters) {
    const auto stronger = [&](const ntn::Cluster& other) { return other.power > cluster.power; };
    const bool split = std::count_if(clusters.begin(), clusters.end(), stronger) < 2;
    cluster.power *= scattered;
    append_rays(cluster, spreads, row.xpr_db, split, 1.28e-9 * row.cluster_ds_ns, polarized, own, rays);
  }
  return rays;
}

}  // namespace detail

namespace ntn {

/// A link's rays: the direct one first if there is line of sight, then 20 for each cluster.
/// Give each link a stream of its own, as in `random.stream("rays", k)`.
inline std::vector<Ray> draw_rays(const Model& model, const Terminal& terminal, const LargeScale& link,
                                  const Random& random) {
  return detail::draw_rays(model, terminal, link, random, true);
}

/// Applies the ionosphere's Faraday rotation of 108 / (f in GHz)^2 degrees to a downlink's rays.
inline void apply_faraday_rotation(double frequency_hz, std::vector<Ray>& rays) {
  detail::require_positive(frequency_hz, "frequency_hz");
  const double angle_rad = radians(108 / std::pow(frequency_hz / 1e9, 2));
  const double c = std::cos(angle_rad);
  const double s = std::sin(angle_rad);
  for (Ray& ray : rays) {
    const Polarization b = ray.polarization;
    ray.polarization = {b[0] * c + b[1] * s, b[1] * c - b[0] * s, b[2] * c + b[3] * s, b[3] * c - b[2] * s};
  }
}

}  // namespace ntn
}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
