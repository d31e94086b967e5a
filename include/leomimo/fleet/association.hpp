#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/core/objective.hpp>
#include <leomimo/fleet/problem.hpp>

namespace leomimo {
namespace detail {

/// A satellite that may serve a user, and its link.
struct Choice {
  Index satellite;
  const Link* link;
};

/// For each user.
using Choices = std::vector<std::vector<Choice>>;

inline Choices choices_of(const FleetProblem& problem) {
  Choices choices(to_size(problem.users));
  for (Index s = 0; s < count(problem.satellites); ++s) {
    for (const Link& link : problem.satellites[to_size(s)].links) {
      if (link.covered && link.gain > 0) choices[to_size(link.user)].push_back({s, &link});
    }
  }
  return choices;
}

/// Takes from each user a server that no longer covers it. Returns how many covered users keep one, and how many do
/// not.
inline std::pair<Index, Index> drop_lost_servers(const FleetProblem& problem, const Choices& choices,
                                                 std::vector<Index>& servers) {
  require(count(servers) == problem.users, "servers has ", servers.size(), " entries for ", problem.users, " users");
  Index kept = 0;
  Index lost = 0;
  for (std::size_t k = 0; k < servers.size(); ++k) {
    const auto is_server = [&](const Choice& choice) { return choice.satellite == servers[k]; };
    if (std::none_of(choices[k].begin(), choices[k].end(), is_server)) servers[k] = kNoServer;
    if (!choices[k].empty()) ++(servers[k] == kNoServer ? lost : kept);
  }
  return {kept, lost};
}

/// The total power, or what satellite s's antennas allow if that is less.
inline double usable_power_w(const FleetProblem& problem, std::size_t s) {
  const Eigen::VectorXd& limits_w = problem.satellites[s].constraints.antenna_limits_w;
  return limits_w.size() > 0 ? std::clamp(limits_w.sum(), limits::kLeastPowerW, problem.total_power_w)
                             : problem.total_power_w;
}

/// The most power that the satellite's mask allows a beam along `link`.
inline double mask_cap_w(const FleetSatellite& satellite, const Link& link) {
  const Mask& mask = satellite.constraints.mask;
  return mask && std::hypot(link.u, link.v) <= mask.radius ? mask.cap_w(link.u, link.v) : kInfinity;
}

/// How well `link` would do among a satellite's `members`: they share its power, and those whose beams overlap the
/// user's cost it more. For the sum rate the gain counts twice, since a near satellite's beam covers less ground and so
/// disturbs fewer others, and an overlap counts less, since one of the two users can go unserved.
inline double crowded_merit(const FleetProblem& problem, Objective objective, const Link& link,
                            const std::vector<const Link*>& members) {
  constexpr double kOverlapCost = 30;  // A typical SNR, which is what a neighbour in the same beam takes away.
  // In the sum these did best on real towns. A terminal that can shut out other satellites has more to lose.
  constexpr double kCostToHandheld = 3, kCostToArray = 10;
  double overlap = 0;
  double sharing = 1;
  for (const Link* other : members) {
    if (other == &link) continue;
    overlap += beam_overlap(problem.array, other->u - link.u, other->v - link.v);
    ++sharing;
  }
  if (objective != Objective::sum_rate) return link.gain / sharing / (1 + kOverlapCost * overlap);
  return link.gain * link.gain / sharing /
         (1 + (problem.terminal.size() > 1 ? kCostToArray : kCostToHandheld) * overlap);
}

/// Sends users, one by one, to the satellites where crowded_merit() is best.
class Spreading {
 public:
  Spreading(const FleetProblem& problem, Objective objective, const Choices& choices, std::vector<Index>& servers)
      : problem_(problem),
        objective_(objective),
        choices_(choices),
        servers_(servers),
        own_(Association(problem, servers).own),
        members_(problem.satellites.size()) {
    for (std::size_t k = 0; k < servers.size(); ++k) {
      if (own_[k] != nullptr) members_[to_size(servers[k])].push_back(own_[k]);
    }
  }

  /// Lets at most `leavers` users leave their servers, for satellites that are better by `factor`.
  void relieve(double factor, Index leavers) {
    for (std::size_t k = 0; k < own_.size() && leavers > 0; ++k) {
      const Link* const before = own_[k];
      if (before != nullptr) choose(k, factor);
      if (own_[k] != before) --leavers;
    }
  }

  /// Gives a server to each user who has none.
  void place_newcomers() {
    constexpr int kRounds = 3;  // The first users choose among empty satellites, and then think again.
    std::vector<std::size_t> newcomers;
    for (std::size_t k = 0; k < own_.size(); ++k) {
      if (own_[k] == nullptr) newcomers.push_back(k);
    }
    for (int round = 0; round < kRounds; ++round) {
      for (const std::size_t k : newcomers) choose(k, 1);
    }
  }

 private:
  /// `loyalty` multiplies the merit at the user's own server.
  void choose(std::size_t k, double loyalty) {
    const Link* const before = own_[k];
    if (before != nullptr) {
      std::vector<const Link*>& left = members_[to_size(servers_[k])];
      left.erase(std::find(left.begin(), left.end(), before));
    }
    double best = -1;
    for (const auto& [s, link] : choices_[k]) {
      const double merit =
          choices_[k].size() == 1
              ? 0
              : (link == before ? loyalty : 1) * crowded_merit(problem_, objective_, *link, members_[to_size(s)]);
      if (merit <= best) continue;
      best = merit;
      servers_[k] = s;
      own_[k] = link;
    }
    if (own_[k] != nullptr) members_[to_size(servers_[k])].push_back(own_[k]);
  }

  const FleetProblem& problem_;
  Objective objective_;
  const Choices& choices_;
  std::vector<Index>& servers_;
  std::vector<const Link*> own_;
  std::vector<std::vector<const Link*>> members_;
};

}  // namespace detail

/// Each user's nearest satellite among those that cover it, or kNoServer.
inline std::vector<Index> nearest_servers(const FleetProblem& problem) {
  validate_fleet(problem);
  std::vector<Index> servers;
  for (const std::vector<detail::Choice>& choices : detail::choices_of(problem)) {
    const auto nearest = std::min_element(
        choices.begin(), choices.end(), [](const auto& a, const auto& b) { return a.link->range_m < b.link->range_m; });
    servers.push_back(choices.empty() ? kNoServer : nearest->satellite);
  }
  return servers;
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
