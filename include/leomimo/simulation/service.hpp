#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/scheduling/frame.hpp>
#include <leomimo/simulation/scenario.hpp>
#include <leomimo/simulation/sky.hpp>

namespace leomimo {

/// A user with less than this rate is counted as not served.
inline constexpr double kServedBpsHz = 1e-3;

/// A demand counts as met from this share on. A planner stops just short of one where the last of it is dear.
inline constexpr double kMetShare = 0.99;

/// How far the demands of the covered users are met.
struct DemandReport {
  Index users = 0;           ///< Who have a demand above 0.
  Index met = 0;             ///< Of those; see kMetShare.
  double served_bps_hz = 0;  ///< The sum of the throughputs, each counted up to its demand.
  double unmet_bps_hz = 0;   ///< The rest of the demands.
  double least_share = 0;    ///< Of throughput over demand. It may be above 1.
};

/// For the `throughputs` of the users who have `servers`; see frame_throughputs().
inline DemandReport report_demands(const Eigen::VectorXd& demands_bps_hz, const std::vector<Index>& servers,
                                   const Eigen::VectorXd& throughputs) {
  detail::require_one_each(demands_bps_hz, detail::count(servers), "demands_bps_hz");
  detail::require_one_each(throughputs, detail::count(servers), "throughputs");
  DemandReport report;
  for (const Index k : detail::users_with_servers(servers)) {
    if (demands_bps_hz[k] == 0) continue;
    const double share = throughputs[k] / demands_bps_hz[k];
    report.least_share = report.users++ == 0 ? share : std::min(report.least_share, share);
    report.met += share >= kMetShare ? 1 : 0;
    report.served_bps_hz += std::min(throughputs[k], demands_bps_hz[k]);
    report.unmet_bps_hz += std::max(demands_bps_hz[k] - throughputs[k], 0.0);
  }
  return report;
}

/// What one user got over a pass.
struct Service {
  Index handovers = 0;              ///< Changes of server from one instant to the next.
  Index seam_handovers = 0;         ///< Those between two chunks, which a single run might not have made.
  double outage = 0;                ///< The share of instants with no server, or below 0.001 bit/s/Hz of throughput.
  double mean_rate_bps_hz = 0;      ///< Over all instants.
  double mean_throughput_mbps = 0;  ///< Likewise.
};

/// What each user gets from one frame, of any number of slots and satellites.
struct Delivery {
  std::vector<std::int64_t> servers;  ///< By catalogue number, or kNoServer.
  Eigen::VectorXd rates;              ///< Means over the slots, in bit/s/Hz.
  Eigen::VectorXd throughputs;        ///< See frame_throughputs().

  Delivery() = default;

  /// Of a `frame` that was planned for `now`.
  Delivery(const FleetSnapshot& now, const Frame& frame)
      : servers(catalogue_numbers(now, frame.servers)),
        rates(frame.rates),
        throughputs(frame_throughputs(frame, now.table)) {}
};

/// Adds up a pass, instant by instant.
class ServiceTally {
 public:
  /// Counts an instant of any kind, as `count(scenario, {snapshot, frame})`. With `seam`, it begins a chunk.
  void count(const Scenario& scenario, const Delivery& delivery, bool seam = false) {
    add_frame(scenario, delivery.servers, delivery.rates, delivery.throughputs, seam);
  }

  /// The same for one slot only, with its server_numbers(). A table's throughput does not follow from a mean rate.
  void add(const Scenario& scenario, const std::vector<std::int64_t>& servers, const Eigen::VectorXd& rates,
           bool seam = false) {
    add_frame(scenario, servers, rates,
              rates.unaryExpr([&](double rate) { return throughput_bps_hz(rate, scenario.table()); }), seam);
  }

  /// The same from the parts of a Delivery.
  void add_frame(const Scenario& scenario, const std::vector<std::int64_t>& servers, const Eigen::VectorXd& rates,
                 const Eigen::VectorXd& throughputs, bool seam = false) {
    if (instants_++ == 0) last_.assign(servers.size(), kNoServer);
    detail::require(
        servers.size() == last_.size() && detail::count(servers) == rates.size() && rates.size() == throughputs.size(),
        "every instant needs a server and a rate for the same users");
    users_.resize(servers.size());
    for (std::size_t k = 0; k < servers.size(); ++k) {
      Service& user = users_[k];
      const double rate = rates[static_cast<Index>(k)];
      const double throughput = throughputs[static_cast<Index>(k)];
      if (servers[k] != last_[k] && servers[k] != kNoServer && last_[k] != kNoServer)
        ++(seam ? user.seam_handovers : user.handovers);
      user.outage += ((throughput < kServedBpsHz ? 1 : 0) - user.outage) / instants_;
      user.mean_rate_bps_hz += (rate - user.mean_rate_bps_hz) / instants_;
      user.mean_throughput_mbps += (scenario.to_mbps(throughput) - user.mean_throughput_mbps) / instants_;
    }
    last_ = servers;
  }

  /// One for each user.
  [[nodiscard]] const std::vector<Service>& users() const { return users_; }

 private:
  double instants_ = 0;
  std::vector<std::int64_t> last_;
  std::vector<Service> users_;
};

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
