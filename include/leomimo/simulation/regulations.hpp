#pragma once

#include <leomimo/precoding/constraints.hpp>
#include <leomimo/simulation/scenario.hpp>

namespace leomimo {

/// A flux limit on the ground, as the function of a Mask. constraints_at() makes one.
struct FluxCap {
  Satellite satellite{{0, 0, 1000e3}};  ///< That must keep it.
  FluxLimit limit;                      ///< On the ground.
  double element_exponent = 0;          ///< Q of the element's cos(nadir)^Q.
  double flux_per_watt = 1;             ///< In W/m^2/MHz, one metre away along boresight.

  /// The cap in the direction (u, v), in W.
  double operator()(double u, double v) const {
    const Satellite::Ground ground = satellite.ground_towards(u, v);
    const double element = element_exponent > 0 ? std::pow(std::max(1 - u * u - v * v, 0.0), element_exponent / 2) : 1;
    return std::exp(limit.at(ground.elevation_rad) * 0.23025850929940457) * ground.range_m * ground.range_m /
           (flux_per_watt * element);
  }
};

namespace detail {

/// The flux in W/m^2/MHz, in free space, for each watt of sum |g^H w_k|^2 towards `look`. It is 0 below the horizon.
inline double flux_per_watt(const Scenario& scenario, const Look& look) {
  if (look.elevation_rad < 0) return 0;
  const double gain =
      to_real(scenario.array.size()) * from_db(scenario.link.satellite_gain_db) * scenario.element_pattern(look);
  return gain / (4 * kPi * look.range_m * look.range_m) * scenario.part_within(1e6);
}

/// `limit` on the ground, as a cap on the directions in which the element sends towards the Earth.
inline Mask flux_mask(const Scenario& scenario, const Satellite& satellite, const FluxLimit& limit) {
  require(std::abs(limit.low_db) < 400 && std::abs(limit.high_db) < 400,
          "the flux limit must be within 400 dB of 0, but is ", limit.low_db, " to ", limit.high_db);
  const double radius =
      std::min(satellite.limb_radius(), scenario.element_exponent ? 1 : std::sin(scenario.max_nadir_rad));
  return {
      FluxCap{satellite, limit, scenario.element_exponent.value_or(0), flux_per_watt(scenario, {0, 0, 0, kPi / 2, 1})},
      radius};
}

/// The scenario's limits. `sites` gets the number of each protected site that the satellite can reach.
inline Constraints constraints_with_sites(const Scenario& scenario, const Satellite& satellite,
                                          std::vector<Index>& sites) {
  validate_scenario(scenario);
  Constraints constraints;
  if (scenario.antenna_limit_w)
    constraints.antenna_limits_w.setConstant(scenario.array.size(), *scenario.antenna_limit_w);
  if (scenario.flux_limit) constraints.mask = flux_mask(scenario, satellite, *scenario.flux_limit);
  const Index all = count(scenario.protected_sites);
  constraints.protected_directions.resize(2, all);
  constraints.protected_caps_w.resize(all);
  sites.clear();
  for (Index i = 0; i < all; ++i) {
    const ProtectedSite& site = scenario.protected_sites[to_size(i)];
    require(site.flux_limit_db < 400, "protected site ", i, " (", site.name,
            ") must have a flux_limit_db below 400, but has ", site.flux_limit_db);
    require_positive(site.reference_hz, "a protected site's reference_hz");
    const Look look = satellite.look_at(site.place);
    const double per_watt = flux_per_watt(scenario, look);
    if (per_watt < 1e-100) continue;
    constraints.protected_directions(0, count(sites)) = look.u;
    constraints.protected_directions(1, count(sites)) = look.v;
    constraints.protected_caps_w[count(sites)] = from_db(scenario.limit_db(site)) / per_watt;
    sites.push_back(i);
  }
  constraints.protected_directions.conservativeResize(2, count(sites));
  constraints.protected_caps_w.conservativeResize(count(sites));
  return constraints;
}

}  // namespace detail

/// The scenario's antenna limit, flux limit and protected sites, as `satellite` must keep them. A site that it cannot
/// reach, below the horizon or where the element is silent, is left out.
inline Constraints constraints_at(const Scenario& scenario, const Satellite& satellite) {
  std::vector<Index> sites;
  return detail::constraints_with_sites(scenario, satellite, sites);
}

}  // namespace leomimo
