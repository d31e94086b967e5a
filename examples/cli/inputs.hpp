#pragma once

#include <leomimo/simulation/fleet_pass.hpp>
#include <leomimo/simulation/methods.hpp>

#include "commands.hpp"

// From the flags and the files that they name to the library's inputs.
namespace leomimo::cli {

/// Prints the reader's warnings.
io::Places read_places(const std::string& file, const io::PlaceOptions& options);

/// Reads any weights, and warns of the flags that none of the methods `names` has a use for.
Strategy choose_strategy(const MethodSettings& settings, const std::vector<std::string>& names, bool limited,
                         const Invocation& call);

/// `scenario` with the sites of --protect. It refuses limits that make no sense, by their flags.
Scenario with_limits(Scenario scenario, const Site& site);

UtcTime parse_time_flag(const std::string& time);

/// Warns of the satellites that are skipped at the first and the last of `times_s`, and of flags that have no use.
Constellation load_constellation(const Orbits& orbits, bool skip_bad_rows, const std::vector<double>& times_s,
                                 const Invocation& call);

/// For a fleet: refuses the methods that it lacks, and warns of the flags that it has no use for.
FleetOptions choose_fleet_options(const Site& site, const Invocation& call);

/// For one satellite: warns of the flags of fleets.
void ignore_fleet_flags(const Invocation& call);

/// The covered users' fading, for the ergodic methods.
Fading draw_fading(const Scenario& scenario, const Snapshot& snapshot, const MethodSettings& settings);

/// Warns that a result with next to no rate may come from a wrong unit.
void warn_if_silent(double sum_rate);

}  // namespace leomimo::cli
