#pragma once

#include <leomimo/fleet/problem.hpp>
#include <leomimo/simulation/scenario.hpp>

namespace leomimo {

/// A user with less than this rate is counted as not served.
inline constexpr double kServedBpsHz = 1e-3;

/// What one user got over a pass.
struct Service {
  Index handovers = 0;              ///< Changes of server from one instant to the next.
  Index seam_handovers = 0;         ///< Those between two chunks, which a single run might not have made.
  double outage = 0;                ///< The share of instants with no server, or below 0.001 bit/s/Hz of throughput.
  double mean_rate_bps_hz = 0;      ///< Over all instants.
  double mean_throughput_mbps = 0;  ///< Likewise.
};

/// Adds up a pass, instant by instant.
class ServiceTally {
 public:
  /// Counts an instant with these server_numbers() and rates. With `seam`, it begins a chunk.
  void add(const Scenario& scenario, const std::vector<std::int64_t>& servers, const Eigen::VectorXd& rates,
           bool seam = false) {
    if (instants_++ == 0) last_.assign(servers.size(), kNoServer);
    detail::require(servers.size() == last_.size() && detail::count(servers) == rates.size(),
                    "every instant needs a server and a rate for the same users");
    users_.resize(servers.size());
    for (std::size_t k = 0; k < servers.size(); ++k) {
      Service& user = users_[k];
      const double rate = rates[static_cast<Index>(k)];
      if (servers[k] != last_[k] && servers[k] != kNoServer && last_[k] != kNoServer)
        ++(seam ? user.seam_handovers : user.handovers);
      user.outage += ((spectral_efficiency(rate, scenario.modcods) < kServedBpsHz ? 1 : 0) - user.outage) / instants_;
      user.mean_rate_bps_hz += (rate - user.mean_rate_bps_hz) / instants_;
      user.mean_throughput_mbps += (scenario.throughput_mbps(rate) - user.mean_throughput_mbps) / instants_;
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
