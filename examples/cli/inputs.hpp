#pragma once

#include <leomimo/simulation/methods.hpp>

#include "commands.hpp"

// From the flags and the files that they name to the library's inputs.
namespace leomimo::cli {

/// Prints the reader's warnings.
io::Places read_places(const std::string& file, const io::PlaceOptions& options);

/// Reads any weights, and warns of the flags that none of the methods `names` has a use for.
Strategy choose_strategy(const MethodSettings& settings, const std::vector<std::string>& names, bool limited,
                         const Invocation& call);

/// Whether the scenario has limits beside the total power. It refuses those that make no sense.
bool check_limits(const Scenario& scenario);

/// The covered users' fading, for the ergodic methods.
Fading draw_fading(const Scenario& scenario, const Snapshot& snapshot, const MethodSettings& settings);

/// Warns that a result with next to no rate may come from a wrong unit.
void warn_if_silent(double sum_rate);

}  // namespace leomimo::cli
