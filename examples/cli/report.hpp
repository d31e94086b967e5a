#pragma once

#include <leomimo/simulation/epfd.hpp>
#include <leomimo/simulation/service.hpp>

#include "commands.hpp"

// The lines that more than one command prints.
namespace leomimo::cli {

/// Among the users who have `servers`. 0 if there are none.
inline double lowest_rate(const std::vector<Index>& servers, const Eigen::VectorXd& rates) {
  double lowest = std::numeric_limits<double>::infinity();
  for (Index k = 0; k < rates.size(); ++k) {
    if (servers[static_cast<std::size_t>(k)] != kNoServer) lowest = std::min(lowest, rates[k]);
  }
  return std::isinf(lowest) ? 0 : lowest;
}

/// The demands of unreachable users are unmet, but the least share is that of the others.
inline DemandReport report_demands(const FleetSnapshot& now, const Frame& frame, const Eigen::VectorXd& throughputs) {
  DemandReport report = leomimo::report_demands(now.demands_bps_hz, frame.servers, throughputs);
  report.least_share = leomimo::report_demands(now.demands_bps_hz, reachable_servers(frame), throughputs).least_share;
  return report;
}

inline void print_served(const Scenario& scenario, const Frame& frame) {
  std::printf("served      %s at 0.001 bit/s/Hz or more; the lowest rate is %.3f\n",
              words((frame.rates.array() >= kServedBpsHz).count()).c_str(),
              lowest_rate(reachable_servers(frame), frame.rates));
  std::printf("throughput  %.1f Mbit/s in all, by %s\n",
              scenario.to_mbps(frame_throughputs(frame, scenario.table()).sum()),
              name_of(kModcodNames, scenario.modcods));
}

inline std::vector<Geodetic> places_of(const std::vector<ProtectedSite>& sites) {
  std::vector<Geodetic> places;
  places.reserve(sites.size());
  for (const ProtectedSite& site : sites) places.push_back(site.place);
  return places;
}

inline std::string name_site(const Scenario& scenario, Index i) {
  const std::string& name = scenario.protected_sites[static_cast<std::size_t>(i)].name;
  return name.empty() ? words("site ", i) : name;
}

/// The flux at one instant, or the worst over many.
struct FluxReport {
  FluxPeak peak, tightest;
  Eigen::VectorXd sites_db;
  Eigen::VectorXd stations_db{};  ///< The equivalent flux at those sites. Empty if none is a station.
  EpfdPeak arc{};

  /// Whether the command line shows an interest in the peak. A fleet's is searched for only under a flux limit.
  static bool wants_peak(const Scenario& scenario, const FleetSnapshot& now) {
    return scenario.flux_limit || (now.lone && (!scenario.has_ideal_element() || !scenario.protected_sites.empty()));
  }

  static FluxReport measure(const Scenario& scenario, const FleetSnapshot& now, const Frame& frame, bool with_peak) {
    FluxReport report{{}, {}, frame_flux_db(scenario, now, frame, places_of(scenario.protected_sites))};
    if (with_peak) report.peak = report.tightest = frame_peak_flux(scenario, now, frame, true);
    // Where the limit is at its highest, the tightest place is also the peak.
    const double limit_db = report.tightest.flux_db + report.tightest.margin_db;
    if (scenario.flux_limit && limit_db < std::max(scenario.flux_limit->low_db, scenario.flux_limit->high_db) - 1e-9)
      report.peak = frame_peak_flux(scenario, now, frame);
    if (scenario.has_stations()) report.stations_db = station_epfd_db(scenario, now, frame);
    if (scenario.gso_limit) report.arc = frame_peak_epfd(scenario, now, frame, scenario.gso_limit->dish_m);
    return report;
  }

  void keep_worst(const FluxReport& other) {
    if (other.peak.flux_db > peak.flux_db) peak = other.peak;
    if (other.tightest.margin_db < tightest.margin_db) tightest = other.tightest;
    sites_db = sites_db.size() > 0 ? sites_db.cwiseMax(other.sites_db).eval() : other.sites_db;
    stations_db = stations_db.size() > 0 ? stations_db.cwiseMax(other.stations_db).eval() : other.stations_db;
    if (other.arc.epfd_db > arc.epfd_db) arc = other.arc;
  }

  void print(const Scenario& scenario) const {
    print_peak("peak flux", peak);
    if (tightest.margin_db < peak.margin_db - 0.005) print_peak("tightest", tightest);
    if (scenario.gso_limit) print_arc(*scenario.gso_limit);
    double least_db = std::numeric_limits<double>::infinity();
    std::string nearest;
    for (Index i = 0; i < sites_db.size(); ++i) {
      const ProtectedSite& site = scenario.protected_sites[static_cast<std::size_t>(i)];
      const std::string name = name_site(scenario, i);
      warn_if(std::isinf(sites_db[i]), "--protect: nothing is sent towards ", name,
              !scenario.has_ideal_element()
                  ? ", which is below the horizon"
                  : ", which is outside the coverage. The paper's ideal element is silent there, "
                    "and no real one is: give --element-exponent");
      const std::optional<double> margin_db =
          scenario.margin_db(site, sites_db[i], site.station ? std::optional(stations_db[i]) : std::nullopt);
      if (margin_db && *margin_db < least_db) std::tie(least_db, nearest) = std::pair(*margin_db, name);
    }
    if (std::isfinite(least_db))
      std::printf("sites       the least margin is %.2f dB, at %s\n", least_db, nearest.c_str());
  }

 private:
  void print_arc(const GsoLimit& limit) const {
    const double least_deg = degrees(limit.min_elevation_rad);
    if (!std::isfinite(arc.epfd_db))
      return print_line("arc", "no place that the beams reach has the arc ", least_deg,
                        " degrees above its horizon (--gso-min-elevation-deg)");
    std::printf(
        "arc         %.2f dBW/m2 in 40 kHz into a dish of %g m at latitude %.3f, longitude %.3f; margin %.2f dB\n",
        arc.epfd_db, limit.dish_m, degrees(arc.place.latitude_rad), degrees(arc.place.longitude_rad),
        limit.epfd_db - arc.epfd_db);
    print_line("", "for dishes that point ", least_deg,
               " degrees or more above their horizon (--gso-min-elevation-deg)");
  }

  static void print_peak(const char* label, const FluxPeak& at) {
    if (!std::isfinite(at.flux_db)) return;
    std::printf("%-11s %.2f dBW/m2/MHz at latitude %.3f, longitude %.3f", label, at.flux_db,
                degrees(at.place.latitude_rad), degrees(at.place.longitude_rad));
    if (std::isfinite(at.margin_db)) std::printf("; margin %.2f dB", at.margin_db);
    std::printf("\n");
  }
};

}  // namespace leomimo::cli
