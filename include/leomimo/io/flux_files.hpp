#pragma once

#include <leomimo/io/design_files.hpp>
#include <leomimo/io/places.hpp>

namespace leomimo::io {

/// The protected sites in a file of places. Each must have a `flux_limit_db`.
inline std::vector<ProtectedSite> to_protected_sites(const Places& places) {
  std::vector<ProtectedSite> sites;
  for (const User& user : places.users) {
    const std::optional<double> limit_db = places.flux_limits_db.at(sites.size());
    detail::require(limit_db.has_value(), "protected site ", sites.size(), " (", user.name, ") has no flux_limit_db");
    sites.push_back({user.name, user.place, *limit_db, places.flux_reference_hz});
  }
  return sites;
}

/// The first line of site_flux.csv.
inline std::string sites_header() {
  return "time_s,site,name,latitude,longitude,flux_db,flux_limit_db,margin_db,format\n";
}

/// Its lines for one instant, with the flux at each of the scenario's protected sites.
inline std::string sites_rows(const Scenario& scenario, double time_s, const Eigen::VectorXd& flux_db) {
  detail::require(flux_db.size() == detail::count(scenario.protected_sites),
                  "flux_db must have an entry for each protected site");
  std::string rows;
  for (Index i = 0; i < flux_db.size(); ++i) {
    const ProtectedSite& site = scenario.protected_sites[detail::to_size(i)];
    rows += detail::csv_number(time_s) + ',' + std::to_string(i) + ',' + detail::csv_text(site.name) +
            detail::cells({detail::tidy_degrees(site.place.latitude_rad),
                           detail::tidy_degrees(site.place.longitude_rad), flux_db[i], scenario.limit_db(site),
                           std::isfinite(site.flux_limit_db) ? scenario.limit_db(site) - flux_db[i] : 0, kFormat}) +
            '\n';
  }
  return rows;
}

}  // namespace leomimo::io
