#include <leomimo/simulation/turns.hpp>

#include "design_summary.hpp"
#include "scene.hpp"

namespace leomimo::cli {
namespace {

/// Refuses a result that misses its target, and warns of one that carries nothing.
void check_outcome(const Scene& scene, const Frame& result) {
  const Status status = result.summary.status;
  const bool has_demands = scene.now.demands_bps_hz.size() > 0;
  insist(status != Status::infeasible, "the rate target cannot be met: at the total power each user gets ",
         lowest_rate(result.servers, result.rates), " bit/s/Hz");
  warn_if(find_method(scene.strategy).has(kUsesTarget) && status == Status::iteration_limit,
          "--iterations ran out before the least power was found, so the design may miss the target");
  if (!has_demands || status != Status::nobody_to_serve) warn_if_silent(result.rates.sum());
  warn_if(has_demands && status == Status::nobody_to_serve, "no covered user has a demand and a weight above 0");
  warn_if(result.scheduled && result.score == 0 && status != Status::nobody_to_serve && needs_turns(scene.strategy),
          "some reachable user gets no throughput: within the limits, no way was found to give each the table's lowest "
          "mode in so few slots; try more --slots");
}

}  // namespace

void run_design(const Scenario& flagged, const DesignSettings& settings, const Invocation& call) {
  const Scene scene(flagged, settings, call);
  std::optional<LimitScope> shared(scene.now.problem);
  const Stopwatch watch;
  const Frame result = scene.plan();
  const double elapsed_ms = scene.observing_ms + watch.elapsed_ms();
  check_outcome(scene, result);
  const Baseline baseline = find_baseline(scene.strategy, scene.now, result);
  shared.reset();  // The report samples masks of its own, and can use the memory.
  scene.report(result, baseline);
  print_method(find_method(scene.strategy), scene.now, result.summary);
  std::printf("time        %.4g ms\n", elapsed_ms);
  scene.print_written();
}

}  // namespace leomimo::cli
