#pragma once

#include <leomimo/simulation/fleet_pass.hpp>
#include <leomimo/simulation/methods.hpp>

#include "commands.hpp"

// From the flags and the files that they name to the library's inputs.
namespace leomimo::cli {

/// Prints the reader's warnings, and notes its columns for the summary.
io::Places read_places(const std::string& file, const io::PlaceOptions& options, const Invocation& call);

/// The same for the users of `design` and `pass`, with any demands.
io::Places read_users(const Scenario& scenario, const Site& site, const Invocation& call);

/// Reads any weights, and warns of the flags that none of the methods `names` has a use for.
Strategy choose_strategy(const MethodSettings& settings, const std::vector<std::string>& names, bool limited,
                         const Invocation& call);

/// `scenario` with any hexagon, and with the files of --array-file and --element-pattern.
Scenario with_array(Scenario scenario, const ArraySettings& settings, const Invocation& call);

/// `scenario` with the geostationary limit and the sites of --protect. It refuses limits that make no sense, by their
/// flags.
Scenario with_limits(Scenario scenario, const LimitSettings& site, std::uint64_t seed, const Invocation& call);

UtcTime parse_time_flag(const std::string& time);

/// Warns of the satellites that are skipped at the first and the last of `times_s`, and of flags that have no use.
Constellation load_constellation(const Orbits& orbits, bool skip_bad_rows, const std::vector<double>& times_s,
                                 const Invocation& call);

/// The same as choose_strategy() for `design` and `pass`. It refuses the methods that a fleet lacks, and warns of the
/// flags that are only for a fleet, or only for a lone satellite.
Strategy choose_site_strategy(const Scenario& scenario, const Site& site, bool fleet, const Invocation& call);

/// One that draws the fading, if the method needs it. `scenario` and `site` must outlive it.
Observer make_observer(const Scenario& scenario, const Site& site, const MethodRow<double>& row,
                       const std::vector<User>& users, const Earth& earth = kWgs84);

/// The result of `work`. An error about a user gives its name and its line in the file.
template <class Work>
auto naming_users(const io::Places& places, const Work& work) {
  try {
    return work();
  } catch (const UserError& error) {
    const auto k = static_cast<std::size_t>(error.user());
    const std::string& name = places.users.at(k).name;
    throw error.about(error.user(), name + (name.empty() ? "" : ", ") + places.origins.at(k));
  }
}

/// Warns that a result with next to no rate may come from a wrong unit.
void warn_if_silent(double sum_rate);

}  // namespace leomimo::cli
