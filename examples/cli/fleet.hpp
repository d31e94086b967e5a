#pragma once

#include <functional>
#include <leomimo/geometry/constellation.hpp>

#include "commands.hpp"

// `design` and `pass` for several satellites.
namespace leomimo::cli {

/// The instants of a pass, and the satellites at each.
struct Timeline {
  std::vector<double> times_s;
  std::function<std::vector<OrbitState>(std::size_t)> states_at;
};

void run_fleet_design(const Scenario& scenario, const Site& site, const Invocation& call);
void run_fleet_pass(const Scenario& scenario, const PassSettings& settings, const Timeline& timeline,
                    const std::filesystem::path& out, const Invocation& call);

}  // namespace leomimo::cli
