#pragma once

#include <leomimo/fleet/solver.hpp>
#include <leomimo/simulation/sky.hpp>

namespace leomimo {

/// Follows a constellation over fixed users. Each instant starts from the last: users keep their servers as
/// FleetSolver::refine says, and their beams turn to follow them.
template <class Real = double>
class FleetPass {
 public:
  /// FleetOptions::handover_margin_bps_hz sets how readily users move.
  FleetPass(Scenario scenario, std::vector<User> users, const FleetOptions& options = {})
      : scenario_(std::move(scenario)), users_(std::move(users)), solver_(options) {}

  /// Designs for the satellites in `states`, which are matched with the last instant's by their numbers.
  const FleetDesign& advance(const std::vector<OrbitState>& states) {
    FleetSnapshot now = observe_fleet(scenario_, states, users_);
    std::map<std::int64_t, Index> places;
    for (const OrbitState& state : now.satellites) {
      detail::require(places.emplace(state.satellite, detail::count(places)).second, "two satellites have the number ",
                      state.satellite);
    }
    FleetDesign next = design_;
    bool anybody = false;
    for (Index k = 0; k < detail::count(next.servers); ++k) {
      const Index before = std::exchange(next.servers[detail::to_size(k)], kNoServer);
      const auto place =
          before == kNoServer ? places.end() : places.find(snapshot_.satellites[detail::to_size(before)].satellite);
      const Link* const link = place == places.end() ? nullptr : detail::find_link(now.problem, place->second, k);
      if (link == nullptr || !link->covered) continue;
      const Link& old = *detail::find_link(snapshot_.problem, before, k);
      detail::turn_beam(scenario_.array, {link->u - old.u, link->v - old.v}, &next.precoder(0, k));
      next.servers[detail::to_size(k)] = place->second;
      anybody = true;
    }
    anybody ? solver_.refine(now.problem, next) : static_cast<void>(next = solver_.solve(now.problem));
    snapshot_ = std::move(now);
    return design_ = std::move(next);
  }

  /// The satellites that the last design's servers count, and the problem that it solves.
  [[nodiscard]] const FleetSnapshot& snapshot() const { return snapshot_; }

 private:
  Scenario scenario_;
  std::vector<User> users_;
  FleetSolver<Real> solver_;
  FleetSnapshot snapshot_;
  FleetDesign design_;
};

/// A long pass in fixed chunks that can run in any order, on any thread or machine. Each warms up on a few earlier
/// instants, so its result depends on nothing but its number.
struct PassChunks {
  Index instants = 0;  ///< In the whole pass.
  Index length = 32;   ///< Of a chunk.
  Index warm_up = 3;   ///< Instants before each chunk but the first.

  /// The number of chunks.
  [[nodiscard]] Index size() const { return (instants + length - 1) / length; }

  /// Runs `chunk` on the new `pass`. `states_at(i)` gives the satellites, and `visit(i, snapshot, design)` the results.
  template <class Real, class States, class Visit>
  void run(Index chunk, FleetPass<Real> pass, const States& states_at, const Visit& visit) const {
    for (Index i = std::max<Index>(chunk * length - warm_up, 0); i < std::min((chunk + 1) * length, instants); ++i) {
      const FleetDesign& design = pass.advance(states_at(i));
      if (i >= chunk * length) visit(i, pass.snapshot(), design);
    }
  }
};

/// Each user's server by its catalogue number, or kNoServer.
inline std::vector<std::int64_t> server_numbers(const FleetSnapshot& snapshot, const FleetDesign& design) {
  std::vector<std::int64_t> numbers;
  numbers.reserve(design.servers.size());
  for (const Index s : design.servers) {
    detail::require_count(s, kNoServer, detail::count(snapshot.satellites) - 1, "a server's place in the snapshot");
    numbers.push_back(s == kNoServer ? kNoServer : snapshot.satellites[detail::to_size(s)].satellite);
  }
  return numbers;
}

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
      user.outage += ((spectral_efficiency(rate, scenario.modcods) < 1e-3 ? 1 : 0) - user.outage) / instants_;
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
