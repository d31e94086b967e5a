#pragma once

#include <leomimo/io/flux_files.hpp>

#include "console.hpp"

namespace leomimo::cli {

/// The equivalent flux at the geostationary stations over a pass, beside the curves of Article 22.
class StationRecord {
 public:
  /// The arguments must outlive it.
  StationRecord(const Scenario& scenario, const std::vector<double>& times_s)
      : scenario_(scenario),
        times_s_(times_s),
        epfd_db_(size_of(times_s), scenario.has_stations() ? size_of(scenario.protected_sites) : 0) {}

  void add(Index instant, const Eigen::VectorXd& stations_db) { epfd_db_.row(instant) = stations_db; }

  void write(io::OutputStream& out) const {
    out.write(io::epfd_header());
    for_each_station([&](Index i, const ProtectedSite& site, const auto& distribution, const auto& curve) {
      out.write(io::epfd_rows(i, site, distribution, curve));
    });
  }

  void print() const {
    for_each_station([&](Index i, const ProtectedSite& site, const auto& distribution, const auto& curve) {
      const std::string name = site.name.empty() ? words("site ", i) : site.name;
      std::printf("station     %s gets at most %.2f dBW/m2 in 40 kHz", name.c_str(), distribution.back().epfd_db);
      if (!curve) {
        std::printf("; Article 22 has no curve for a dish of %g m at %g GHz\n", site.station->dish_m,
                    scenario_.link.frequency_hz / 1e9);
        return;
      }
      const EpfdMargin least = epfd_margin(distribution, epfd_db_.rows(), *curve);
      std::printf("; the least margin to Table %s is %.2f dB, at %.6g %% of the time\n", curve->table.c_str(),
                  least.margin_db, least.percent);
      std::string unresolved;
      for (const double percent : least.unresolved) unresolved += words(unresolved.empty() ? "" : ", ", percent);
      print_line("", epfd_db_.rows(), " instants are too few to resolve ", unresolved, " %");
    });
  }

 private:
  template <class Visit>
  void for_each_station(const Visit& visit) const {
    for (Index i = 0; i < epfd_db_.cols(); ++i) {
      const ProtectedSite& site = scenario_.protected_sites[static_cast<std::size_t>(i)];
      if (site.station)
        visit(i, site, epfd_distribution(times_s_, epfd_db_.col(i)),
              find_article22_curve(scenario_.link.frequency_hz, site.station->dish_m));
    }
  }

  const Scenario& scenario_;
  const std::vector<double>& times_s_;
  Eigen::MatrixXd epfd_db_;  ///< A row for each instant, and a column for each site.
};

}  // namespace leomimo::cli
