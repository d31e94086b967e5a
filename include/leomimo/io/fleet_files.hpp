#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/io/pass_files.hpp>
#include <leomimo/simulation/fleet_pass.hpp>

// The writers of design_files.hpp and pass_files.hpp, for a FleetDesign.

namespace leomimo::io {

/// add_result() for a fleet's one design.
inline void add_fleet_design(OutputFiles& files, const std::filesystem::path& folder, const Scenario& scenario,
                             const std::vector<User>& users, const FleetSnapshot& now, const FleetDesign& design) {
  detail::require(design.rates.size() == detail::count(users),
                  "the users, the snapshot and the design do not belong together");
  add_result(files, folder, scenario, users, now, detail::to_frame(now.problem, design));
}

/// The same as pass_header().
inline std::string fleet_pass_header() { return pass_header(); }

/// instant_rows() for a fleet's one design.
inline std::string fleet_pass_rows(const Scenario& scenario, const std::vector<User>& users, double time_s,
                                   const FleetSnapshot& now, const FleetDesign& design) {
  detail::require(design.rates.size() == detail::count(users),
                  "the users, the snapshot and the design do not belong together");
  return instant_rows(scenario, users, time_s, now, detail::to_frame(now.problem, design));
}

}  // namespace leomimo::io

#include <leomimo/core/restore_macros.inc>
