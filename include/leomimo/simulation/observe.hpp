#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/simulation/sky.hpp>

namespace leomimo {

/// The problem of serving those `users` that `satellite` covers; see Observer::observe_lone.
inline Snapshot observe(const Scenario& scenario, const Satellite& satellite, const std::vector<User>& users,
                        const Random& random = Random(0)) {
  const Observer observer(scenario, users, satellite.earth());
  return observer.lone_snapshot(observer.observe_lone(satellite, random));
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
