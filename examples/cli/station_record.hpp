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

  void add(Index instant, const Eigen::VectorXd& stations_db) {
    for (Index i = 0; i < stations_db.size(); ++i) epfd_db_(instant, i) = stations_db[i];
  }

  /// After the last `add`.
  void finish() {
    for (Index i = 0; i < epfd_db_.cols(); ++i) {
      const ProtectedSite& site = scenario_.protected_sites[static_cast<std::size_t>(i)];
      if (!site.station) continue;
      stations_.push_back(
          {i, &site, epfd_distribution(times_s_, epfd_db_.col(i)),
           find_station_curve(scenario_.link.frequency_hz, site.station->dish_m, site.place.latitude_rad)});
    }
  }

  void write(io::OutputStream& out) const {
    out.write(io::epfd_header());
    for (const Station& own : stations_) out.write(io::epfd_rows(own.number, *own.site, own.distribution, own.curve));
  }

  void print() const {
    for (const Station& own : stations_) {
      const std::string name = own.site->name.empty() ? words("site ", own.number) : own.site->name;
      std::printf("station     %s gets at most %.2f dBW/m2 in 40 kHz", name.c_str(), own.distribution.back().epfd_db);
      own.curve ? print_margin(own) : print_without_curve(own);
    }
  }

 private:
  struct Station {
    Index number;
    const ProtectedSite* site;
    std::vector<EpfdPoint> distribution;
    std::optional<EpfdCurve> curve;
  };

  template <class Value>
  static std::string listed(const std::vector<Value>& values, const char* between) {
    std::string list;
    for (const Value& value : values) list += words(list.empty() ? "" : between, value);
    return list;
  }

  void print_margin(const Station& own) const {
    const EpfdCurve& curve = *own.curve;
    const EpfdMargin least = epfd_margin(own.distribution, epfd_db_.rows(), curve);
    const bool capped = curve.at(least.percent) == curve.cap_db;
    std::printf("; the least margin to Table %s is %.2f dB, at %s\n", curve.table.c_str(), least.margin_db,
                (capped ? words("the cap of ", curve.cap_db, " that No. 22.5C.4 sets for its latitude")
                        : words(std::round(1e4 * least.percent) / 1e4, " % of the time"))
                    .c_str());
    print_line("", epfd_db_.rows(), " instants are too few to resolve ", listed(least.unresolved, ", "), " %");
    const bool everywhere = curve.regions.size() == 3;
    print_line("", "at ", scenario_.link.frequency_hz / 1e9, " GHz that table holds in ITU Region",
               curve.regions.size() > 1 ? "s " : " ", everywhere ? "1, 2 and 3" : listed(curve.regions, " and "),
               everywhere ? "" : " only",
               everywhere || curve.table != "22-1A" ? "" : "; we lack Table 22-1D, for broadcasting elsewhere");
  }

  void print_without_curve(const Station& own) const {
    const double frequency_hz = scenario_.link.frequency_hz;
    const double dish_m = own.site->station->dish_m;
    std::printf("; we have no curve of Article 22 for a dish of %g m at %g GHz: %s\n", dish_m, frequency_hz / 1e9,
                explain_missing_curve(frequency_hz).c_str());
    if (const std::optional<double> cap_db =
            article22_latitude_cap_db(frequency_hz, dish_m, own.site->place.latitude_rad))
      std::printf("%-11s the margin to the cap of %g that No. 22.5C.4 sets for its latitude is %.2f dB\n", "", *cap_db,
                  *cap_db - own.distribution.back().epfd_db);
  }

  const Scenario& scenario_;
  const std::vector<double>& times_s_;
  Eigen::MatrixXd epfd_db_;  ///< A row for each instant, and a column for each site.
  std::vector<Station> stations_;
};

}  // namespace leomimo::cli
