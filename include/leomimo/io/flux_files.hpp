#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/io/design_files.hpp>
#include <leomimo/io/places.hpp>
#include <leomimo/simulation/article22.hpp>

namespace leomimo::io {

/// The protected sites in a file of places. Each must have a `flux_limit_db`, or be a geostationary station.
inline std::vector<ProtectedSite> to_protected_sites(const Places& places) {
  detail::require(places.flux_limits_db.size() == places.users.size(),
                  "flux_limits_db must have an entry for each place");
  if (!places.site_faults.empty()) detail::fail(places.site_faults.front());
  std::vector<ProtectedSite> sites;
  for (const User& user : places.users) {
    const std::size_t i = sites.size();
    const std::optional<GsoStation> station = i < places.stations.size() ? places.stations[i] : std::nullopt;
    detail::require(places.flux_limits_db[i] || station, "protected site ", i, " (", user.name,
                    ") has no flux_limit_db, nor a dish_m and a gso_longitude");
    sites.push_back({user.name, user.place, places.flux_limits_db[i].value_or(detail::kInfinity),
                     places.flux_reference_hz, station});
  }
  return sites;
}

/// The first line of site_flux.csv.
inline std::string sites_header() {
  return "time_s,site,name,latitude,longitude,flux_db,flux_limit_db,margin_db,format,epfd_db,epfd_limit_db\n";
}

/// Its lines for one instant, with the flux at each of the scenario's protected sites, and station_epfd_db() unless
/// that is empty. The margin is to the nearer limit.
inline std::string station_rows(const Scenario& scenario, double time_s, const Eigen::VectorXd& flux_db,
                                const Eigen::VectorXd& epfd_db) {
  detail::require(flux_db.size() == detail::count(scenario.protected_sites) &&
                      (epfd_db.size() == 0 || epfd_db.size() == flux_db.size()),
                  "flux_db and any epfd_db must have an entry for each protected site");
  const auto cell = [](const std::optional<double>& value) { return value ? detail::cells({*value}) : ","; };
  std::string rows;
  for (Index i = 0; i < flux_db.size(); ++i) {
    const ProtectedSite& site = scenario.protected_sites[detail::to_size(i)];
    const std::optional<double> epfd = site.station && epfd_db.size() > 0 ? std::optional(epfd_db[i]) : std::nullopt;
    const bool has_flux_limit = site.flux_limit_db != detail::kInfinity;
    rows += detail::csv_number(time_s) + ',' + std::to_string(i) + ',' + detail::csv_text(site.name) +
            detail::cells({detail::tidy_degrees(site.place.latitude_rad),
                           detail::tidy_degrees(site.place.longitude_rad), flux_db[i]}) +
            (has_flux_limit ? cell(scenario.limit_db(site)) : ",") + cell(scenario.margin_db(site, flux_db[i], epfd)) +
            cell(kFormat) + cell(epfd) + (site.station ? cell(site.station->epfd_limit_db) : ",") + '\n';
  }
  return rows;
}

/// The same with no equivalent flux.
inline std::string sites_rows(const Scenario& scenario, double time_s, const Eigen::VectorXd& flux_db) {
  return station_rows(scenario, time_s, flux_db, {});
}

/// The first line of pass_epfd.csv.
inline std::string epfd_header() { return "site,name,percent_not_exceeded,epfd_db,article22_db,margin_db,format\n"; }

/// Its lines for one station: its epfd_distribution(), and then the points of any `curve`, which have no epfd_db.
inline std::string epfd_rows(Index number, const ProtectedSite& site, const std::vector<EpfdPoint>& distribution,
                             const std::optional<EpfdCurve>& curve) {
  const std::string start = std::to_string(number) + ',' + detail::csv_text(site.name);
  const std::string end = detail::cells({kFormat}) + '\n';
  std::string rows;
  for (const EpfdPoint& point : distribution) {
    rows += start + detail::cells({point.percent, point.epfd_db});
    rows += (curve ? detail::cells({curve->at(point.percent), curve->at(point.percent) - point.epfd_db}) : ",,") + end;
  }
  for (std::size_t i = 0; curve && i < curve->points.size(); ++i) {
    rows += start + detail::cells({curve->points[i].percent}) + ',';
    rows += detail::cells({std::min(curve->points[i].epfd_db, curve->cap_db)}) + ',' + end;
  }
  return rows;
}

}  // namespace leomimo::io

#include <leomimo/core/restore_macros.inc>
