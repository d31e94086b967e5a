#pragma once

#include <leomimo/fleet/association.hpp>

namespace leomimo::detail {

/// Moves users until no satellite has more than `capacity`, along augmenting paths (Kuhn, 1955). Where no association
/// can do that, it raises the capacity to the least for which one can. Returns the capacity.
inline Index balance_loads(const Choices& choices, Index satellites, Index capacity, std::vector<Index>& servers) {
  std::vector<std::vector<Index>> members(to_size(satellites));
  for (const Index k : users_with_servers(servers)) members[to_size(servers[to_size(k)])].push_back(k);

  // A breadth-first search for a satellite with room. Each one that it reaches remembers who would move there.
  const auto relieve = [&](Index full) {
    std::vector<Index> arrivals(members.size(), kNoServer);
    std::vector<Index> reached{full};
    for (std::size_t next = 0; next < reached.size(); ++next) {
      Index s = reached[next];
      if (count(members[to_size(s)]) < capacity) {
        while (s != full) {
          const Index k = arrivals[to_size(s)];
          members[to_size(s)].push_back(k);
          s = std::exchange(servers[to_size(k)], s);
          members[to_size(s)].erase(std::find(members[to_size(s)].begin(), members[to_size(s)].end(), k));
        }
        return true;
      }
      for (const Index k : members[to_size(s)]) {
        for (const Choice& choice : choices[to_size(k)]) {
          if (choice.satellite == full || arrivals[to_size(choice.satellite)] != kNoServer) continue;
          arrivals[to_size(choice.satellite)] = k;
          reached.push_back(choice.satellite);
        }
      }
    }
    return false;
  };
  for (Index s = 0; s < satellites; ++s) {
    while (count(members[to_size(s)]) > capacity) capacity += relieve(s) ? 0 : 1;
  }
  return capacity;
}

}  // namespace leomimo::detail
