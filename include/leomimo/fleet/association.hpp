#pragma once

#include <leomimo/fleet/problem.hpp>

namespace leomimo {
namespace detail {

/// A link with its satellite.
struct Heard {
  Index satellite;
  const Link* link;
};

/// For each user, the satellites that may serve it.
using Choices = std::vector<std::vector<Heard>>;

inline Choices choices_of(const FleetProblem& problem) {
  Choices heard(to_size(problem.users));
  for (Index s = 0; s < count(problem.satellites); ++s) {
    for (const Link& link : problem.satellites[to_size(s)].links) {
      if (link.covered && link.gain > 0) heard[to_size(link.user)].push_back({s, &link});
    }
  }
  return heard;
}

/// A guess at the SINR that `link` would give among a satellite's `members`: they share its power, and those whose
/// beams overlap the user's cost it dearly.
inline double crowded_sinr(const FleetProblem& problem, const Link& link, const std::vector<const Link*>& members) {
  double overlap = 0;
  double sharing = 1;
  for (const Link* other : members) {
    if (other == &link) continue;
    overlap += beam_overlap(problem.array, other->u - link.u, other->v - link.v);
    ++sharing;
  }
  return link.gain / sharing / (1 + 30 * overlap);
}

/// Gives a server to each user who has none. In turn, and three times over, each goes where crowded_sinr() is best.
/// A user who has a server leaves it only where that is better by `factor`, and at most `leavers` do.
inline void spread_users(const FleetProblem& problem, const Choices& choices, std::vector<Index>& servers,
                         double factor = 1, Index leavers = 0) {
  std::vector<const Link*> own = Association(problem, servers).own;
  std::vector<std::vector<const Link*>> members(problem.satellites.size());
  std::vector<std::size_t> open;
  for (std::size_t k = 0; k < servers.size(); ++k)
    own[k] == nullptr ? open.push_back(k) : members[to_size(servers[k])].push_back(own[k]);
  const auto choose = [&](std::size_t k, double loyalty) {
    const Link* const before = own[k];
    if (before != nullptr) {
      std::vector<const Link*>& left = members[to_size(servers[k])];
      left.erase(std::find(left.begin(), left.end(), before));
    }
    double best = -1;
    for (const Heard& choice : choices[k]) {
      const double sinr = choices[k].size() > 1
                              ? (choice.link == before ? loyalty : 1) *
                                    crowded_sinr(problem, *choice.link, members[to_size(choice.satellite)])
                              : 0;
      if (sinr <= best) continue;
      best = sinr;
      servers[k] = choice.satellite;
      own[k] = choice.link;
    }
    if (own[k] != nullptr) members[to_size(servers[k])].push_back(own[k]);
  };
  for (std::size_t k = 0; k < servers.size() && leavers > 0 && std::isfinite(factor); ++k) {
    const Link* const before = own[k];
    if (before != nullptr) choose(k, factor);
    leavers -= own[k] != before ? 1 : 0;
  }
  for (std::size_t turn = 0; turn < 3 * open.size(); ++turn) choose(open[turn % open.size()], 1);
}

}  // namespace detail

/// Each user's nearest satellite among those that cover it, or kNoServer.
inline std::vector<Index> nearest_servers(const FleetProblem& problem) {
  validate_fleet(problem);
  std::vector<Index> servers;
  for (const std::vector<detail::Heard>& choices : detail::choices_of(problem)) {
    const auto nearest = std::min_element(
        choices.begin(), choices.end(), [](const auto& a, const auto& b) { return a.link->range_m < b.link->range_m; });
    servers.push_back(choices.empty() ? kNoServer : nearest->satellite);
  }
  return servers;
}

}  // namespace leomimo
