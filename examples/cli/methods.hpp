#pragma once

#include <functional>
#include <leomimo/channel/fading.hpp>
#include <leomimo/precoding/design.hpp>
#include <leomimo/precoding/problem.hpp>

#include "commands.hpp"

namespace leomimo::cli {

/// A sum-rate method by its name on the command line. `design` may be called from many threads at once.
struct NamedMethod {
  bool needs_fading;
  std::function<Design<double>(const Problem&, const Fading&)> design;
};

NamedMethod find_method(const std::string& name, const MethodSettings& settings);

/// A solver's default options, but for --iterations.
template <class AnySolver>
typename AnySolver::Options options_for(const MethodSettings& settings) {
  typename AnySolver::Options options;
  options.max_iterations = settings.iterations.value_or(options.max_iterations);
  return options;
}

}  // namespace leomimo::cli
