#include "inputs.hpp"

#include <leomimo/io/geojson.hpp>
#include <leomimo/io/networks.hpp>

namespace leomimo::cli {

std::string list_methods() {
  std::string names;
  for (const MethodRow<double>& row : method_table()) names += words(names.empty() ? "" : ", ", row.name);
  return names;
}

std::string list_objectives() {
  std::string names;
  for (const std::string& name : objective_names()) names += words(names.empty() ? "" : ", ", name);
  return names;
}

io::Places read_places(const std::string& file, const io::PlaceOptions& options) {
  io::Places places = io::read_any_places(file, options);
  for (const std::string& warning : places.warnings) warn_if(true, file, ": ", warning);
  return places;
}

Strategy choose_strategy(const MethodSettings& settings, const std::vector<std::string>& names, bool limited,
                         const Invocation& call) {
  Strategy strategy{settings.objective,  "", settings.iterations, settings.target_bps_hz, settings.memory_slots,
                    settings.csi_samples};
  unsigned uses = limited ? kUsesIterations : 0U;
  for (const std::string& name : names) {
    strategy.method = name;
    try {
      const MethodRow<double>& row = find_method(strategy);
      insist(!limited || row.has(kUsesLimits), "the method ", row.name,
             " cannot keep --antenna-limit-w or any limit but the total power");
      uses |= row.uses;
    } catch (const std::invalid_argument& error) {
      insist(false, "--objective and --method: ", error.what());
    }
  }
  const auto used = [&](Uses what) { return (uses & what) != 0; };
  const std::string why = names.size() == 1 ? words("the method ", find_method(strategy).name, " has no use for it")
                                            : "none of the methods has a use for it";
  call.ignore_unless(used(kUsesIterations), {"--iterations"}, why);
  call.ignore_unless(used(kUsesMlp), {"--mlp"}, why);
  call.ignore_unless(used(kUsesNetwork), {"--network"}, why);
  call.ignore_unless(used(kUsesMemory), {"--memory-slots"}, why);
  call.ignore_unless(used(kUsesSamples), {"--csi-samples"}, why);
  insist(used(kUsesTarget) == settings.target_bps_hz.has_value(),
         "--objective min-power and --target-bps-hz go together");
  insist(settings.target_bps_hz.value_or(1) > 0, "--target-bps-hz must be positive");
  insist(settings.memory_slots >= 1, "--memory-slots must be at least 1");
  insist(!used(kUsesMlp) || !settings.mlp_file.empty(), "the method mlp needs its weights: give --mlp FILE");
  if (used(kUsesMlp)) strategy.mlp = io::read_mlp(settings.mlp_file);
  if (used(kUsesNetwork) && !settings.network_file.empty())
    strategy.network = io::read_shared_network(settings.network_file);
  return strategy;
}

bool check_limits(const Scenario& scenario) {
  insist(scenario.antenna_limit_w.value_or(1) > 0, "--antenna-limit-w must be positive");
  return scenario.antenna_limit_w.has_value();
}

Fading draw_fading(const Scenario& scenario, const Snapshot& snapshot, const MethodSettings& settings) {
  insist_count(settings.samples, limits::kSamples, "--samples");
  const Random random(settings.seed);
  return Fading::from_samples(draw_fading_samples(draw_channels(scenario, snapshot, random), settings.samples, random))
      .compressed();
}

void warn_if_silent(double sum_rate) {
  warn_if(sum_rate < 0.005,
          "the sum rate is next to 0; check the units of --frequency-ghz, --bandwidth-mhz, --power-dbw and "
          "the height in --satellite, and the file's gains and weights");
}

}  // namespace leomimo::cli
