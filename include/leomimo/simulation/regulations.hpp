#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/precoding/constraints.hpp>
#include <leomimo/simulation/flux_cap.hpp>

namespace leomimo {

namespace detail {

inline void require_limb(const Scenario& scenario, const Satellite& satellite) {
  require_limb(scenario, satellite.position_m().norm() / satellite.earth().radius_m);
}

/// The flux in W/m^2/MHz, in free space, for each watt of sum |g^H w_k|^2 towards `look`. It is 0 below the horizon.
inline double flux_per_watt(const Scenario& scenario, const Look& look) {
  if (look.elevation_rad < 0) return 0;
  const double gain =
      to_real(scenario.antennas()) * from_db(scenario.element_gain_db()) * scenario.element_pattern(look);
  return gain / (4 * kPi * look.range_m * look.range_m) * scenario.part_within(1e6);
}

/// What turns a flux in any 1 MHz into that in any 40 kHz.
inline double to_epfd_band_db(const Scenario& scenario) {
  return to_db(scenario.part_within(kEpfdReferenceHz) / scenario.part_within(1e6));
}

inline ArcLimit to_arc_limit(const Scenario& scenario, const GsoLimit& gso) {
  require(std::abs(gso.epfd_db) < 400, "the geostationary limit must be within 400 dB of 0, but is ", gso.epfd_db);
  return {gso.epfd_db - to_epfd_band_db(scenario), {gso.dish_m, scenario.link.frequency_hz}, gso.min_elevation_rad};
}

/// Either limit or both, as a cap on the directions in which the element sends towards the Earth.
inline Mask flux_mask(const Scenario& scenario, const Satellite& satellite, const std::optional<FluxLimit>& limit,
                      const std::optional<GsoLimit>& gso = {}) {
  constexpr double kRangeDb = 400;
  FluxCap cap{satellite, limit.value_or(FluxLimit{kInfinity, kInfinity}), scenario.element_exponent.value_or(0),
              flux_per_watt(scenario, {0, 0, 0, kPi / 2, 1})};
  require(!limit || (std::abs(limit->low_db) < kRangeDb && std::abs(limit->high_db) < kRangeDb),
          "the flux limit must be within 400 dB of 0, but is ", cap.limit.low_db, " to ", cap.limit.high_db);
  if (gso) cap.arc = to_arc_limit(scenario, *gso);
  require_limb(scenario, satellite);
  cap.measured_element = scenario.measured_element;
  Mask mask(cap,
            std::min(satellite.limb_radius(), scenario.has_ideal_element() ? std::sin(scenario.max_nadir_rad) : 1));
  for (const double angle_rad : scenario.measured_element.angles_rad) {
    if (angle_rad < kPi / 2) mask.creases.push_back(std::sin(angle_rad));
  }
  if (gso) mask.guide = ArcAngle{satellite, gso->min_elevation_rad};
  mask.many = write_flux_caps;
  return mask;
}

/// A geostationary station's dish, and where it points. This is the one place that checks them.
class StationDish {
 public:
  /// Of the scenario's site i. Throws, naming it, if the dish is too small or its satellite is below its horizon.
  static StationDish of(const Scenario& scenario, Index i, const Earth& earth) {
    const ProtectedSite& site = scenario.protected_sites[to_size(i)];
    try {
      return {scenario, site, earth};
    } catch (const std::invalid_argument& error) {
      fail("station ", i, " (", site.name, "): ", error.what());
    }
  }

  [[nodiscard]] double elevation_rad() const { return elevation_rad_; }

  /// From the flux that `satellite` puts on it to its equivalent flux.
  [[nodiscard]] double to_epfd_db(const Satellite& satellite) const {
    const Eigen::Vector3d look = (satellite.position_m() - position_m_).normalized();
    return dish_.gain_dbi(angle_between(axis_, look)) - dish_.peak_dbi() + band_db_;
  }

 private:
  StationDish(const Scenario& scenario, const ProtectedSite& site, const Earth& earth)
      : dish_(site.station->dish_m, scenario.link.frequency_hz),
        position_m_(to_ecef(site.place, earth)),
        axis_((geostationary_position_m(site.station->gso_longitude_rad) - position_m_).normalized()),
        elevation_rad_(std::asin(std::clamp(-north_east_down(site.place).col(2).dot(axis_), -1.0, 1.0))),
        band_db_(to_epfd_band_db(scenario)) {
    require(std::abs(site.station->epfd_limit_db.value_or(0)) < 400, "epfd_limit_db must be within 400 dB of 0");
    require(elevation_rad_ >= 0, "its satellite at the longitude ", degrees(site.station->gso_longitude_rad), " is ",
            -std::round(10 * degrees(elevation_rad_)) / 10, " degrees below its horizon");
  }

  ReferenceDish dish_;
  Eigen::Vector3d position_m_, axis_;
  double elevation_rad_, band_db_;
};

/// Calls `visit(site, is_epfd)` for each limit that holds for the sum over satellites. A station may have two.
template <class Visit>
void for_each_site_limit(const Scenario& scenario, const Visit& visit) {
  for (Index i = 0; i < count(scenario.protected_sites); ++i) {
    const ProtectedSite& site = scenario.protected_sites[to_size(i)];
    if (site.flux_limit_db != kInfinity) visit(i, false);
    if (site.station && site.station->epfd_limit_db) visit(i, true);
  }
}

inline Index count_site_limits(const Scenario& scenario) {
  Index all = 0;
  for_each_site_limit(scenario, [&](Index /*site*/, bool /*is_epfd*/) { ++all; });
  return all;
}

/// The scenario's limits. `sites` gets the number of each site's limit that the satellite can reach.
inline Constraints constraints_with_sites(const Scenario& scenario, const Satellite& satellite,
                                          std::vector<Index>& sites) {
  validate_scenario(scenario);
  require_limb(scenario, satellite);
  Constraints constraints;
  constraints.errors = scenario.errors;
  if (scenario.antenna_limit_w)
    constraints.antenna_limits_w.setConstant(scenario.antennas(), *scenario.antenna_limit_w);
  if (scenario.flux_limit || scenario.gso_limit)
    constraints.mask = flux_mask(scenario, satellite, scenario.flux_limit, scenario.gso_limit);
  const Index all = count_site_limits(scenario);
  constraints.protected_directions.resize(2, all);
  constraints.protected_caps_w.resize(all);
  sites.clear();
  Index number = -1;
  for_each_site_limit(scenario, [&](Index i, bool is_epfd) {
    ++number;
    const ProtectedSite& site = scenario.protected_sites[to_size(i)];
    require(is_epfd || site.flux_limit_db < 400, "protected site ", i, " (", site.name,
            ") must have a flux_limit_db below 400, but has ", site.flux_limit_db);
    require_positive(site.reference_hz, "a protected site's reference_hz");
    const Look look = satellite.look_at(site.place);
    const double per_watt = flux_per_watt(scenario, look);
    if (per_watt < 1e-100) return;
    const double limit_db =
        is_epfd ? *site.station->epfd_limit_db - StationDish::of(scenario, i, satellite.earth()).to_epfd_db(satellite)
                : scenario.limit_db(site);
    constraints.protected_directions(0, count(sites)) = look.u;
    constraints.protected_directions(1, count(sites)) = look.v;
    constraints.protected_caps_w[count(sites)] = from_db(limit_db) / per_watt;
    sites.push_back(number);
  });
  constraints.protected_directions.conservativeResize(2, count(sites));
  constraints.protected_caps_w.conservativeResize(count(sites));
  return constraints;
}

}  // namespace detail

/// Throws, naming the station, if a dish is too small for the carrier or its satellite is below its horizon.
inline void validate_stations(const Scenario& scenario, const Earth& earth = kWgs84) {
  for (Index i = 0; i < detail::count(scenario.protected_sites); ++i) {
    if (scenario.protected_sites[detail::to_size(i)].station) detail::StationDish::of(scenario, i, earth);
  }
}

/// How far above its horizon the scenario's protected site i points, which must be a station.
inline double station_elevation_rad(const Scenario& scenario, Index i, const Earth& earth = kWgs84) {
  detail::require_count(i, 0, detail::count(scenario.protected_sites) - 1, "a protected site's number");
  detail::require(scenario.protected_sites[detail::to_size(i)].station.has_value(), "site ", i, " is no station");
  return detail::StationDish::of(scenario, i, earth).elevation_rad();
}

/// Which of the scenario's protected sites each of a fleet's limits on sites belongs to. A station may have two.
inline std::vector<Index> sites_of_limits(const Scenario& scenario) {
  std::vector<Index> sites;
  detail::for_each_site_limit(scenario, [&](Index site, bool /*is_epfd*/) { sites.push_back(site); });
  return sites;
}

/// The scenario's antenna limit, limits on the ground and protected sites, as `satellite` must keep them. A site that
/// it cannot reach, below the horizon or where the element is silent, is left out.
inline Constraints constraints_at(const Scenario& scenario, const Satellite& satellite) {
  validate_stations(scenario, satellite.earth());
  std::vector<Index> sites;
  return detail::constraints_with_sites(scenario, satellite, sites);
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
