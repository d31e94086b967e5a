#include "methods.hpp"

#include <leomimo/io/networks.hpp>
#include <leomimo/leomimo.hpp>

namespace leomimo::cli {
namespace {

template <class AnySolver>
NamedMethod on_bound(const AnySolver& solver) {
  return {false, [solver](const Problem& problem, const Fading&) { return AnySolver(solver).solve(problem); }};
}

template <class AnySolver>
NamedMethod on_fading(const AnySolver& solver) {
  return {true,
          [solver](const Problem& problem, const Fading& fading) { return AnySolver(solver).solve(problem, fading); }};
}

NamedMethod closed_form(Design<double> (*method)(const Problem&)) {
  return {false, [method](const Problem& problem, const Fading&) { return method(problem); }};
}

template <class AnySolver>
AnySolver configured(const MethodSettings& settings) {
  return AnySolver(options_for<AnySolver>(settings));
}

}  // namespace

NamedMethod find_method(const std::string& name, const MethodSettings& settings) {
  if (name == "best") return closed_form(design);
  if (name == "aslnr") return closed_form(aslnr<double>);
  if (name == "rzf") return closed_form(regularized_zero_forcing<double>);
  if (name == "mrt") return closed_form(maximum_ratio<double>);
  if (name == "equal") return on_bound(LambdaMm<double>({0, 0}));
  if (name == "lambda-mm") return on_bound(configured<LambdaMm<double>>(settings));
  if (name == "fast") return on_bound(configured<FastSolver<double>>(settings));
  if (name == "ergodic-mm") return on_fading(configured<ErgodicMm<double>>(settings));
  if (name == "fast-ergodic") return on_fading(configured<FastSolver<double>>(settings));
  if (name == "learned") {
    const std::string& file = settings.network_file;
    return on_bound(LearnedSolver<double>(options_for<LearnedSolver<double>>(settings),
                                          file.empty() ? SharedNetwork::built_in() : io::read_shared_network(file)));
  }
  detail::require(name == "mlp", "there is no method \"", name, "\"; choose from ", kMethodNames);
  detail::require(!settings.mlp_file.empty(), "the method mlp needs its weights: give --mlp FILE");
  return on_bound(MlpSolver<double>(io::read_mlp(settings.mlp_file)));
}

}  // namespace leomimo::cli
