#pragma once

#include <leomimo/precoding/constraints.hpp>
#include <leomimo/simulation/scenario.hpp>

namespace leomimo {

/// The scenario's limits as `satellite` must keep them.
inline Constraints constraints_at(const Scenario& scenario, const Satellite& /*satellite*/) {
  Constraints constraints;
  if (scenario.antenna_limit_w)
    constraints.antenna_limits_w.setConstant(scenario.array.size(), *scenario.antenna_limit_w);
  return constraints;
}

}  // namespace leomimo
