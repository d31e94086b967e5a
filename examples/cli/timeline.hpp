#pragma once

#include <functional>
#include <leomimo/geometry/constellation.hpp>

#include "commands.hpp"

namespace leomimo::cli {

/// The instants of a pass, and the satellites at each.
struct Timeline {
  std::vector<double> times_s;
  std::function<std::vector<OrbitState>(std::size_t)> states_at;
  bool fleet = false;  ///< If not, each instant has the same one satellite.
};

/// From whichever flags give the orbits.
Timeline load_timeline(const PassSettings& settings, const Invocation& call);

}  // namespace leomimo::cli
