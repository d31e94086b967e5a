#include <leomimo/io/design_files.hpp>
#include <leomimo/simulation/regulations.hpp>

#include "inputs.hpp"

namespace leomimo::cli {
namespace {

/// ASLNR under what holds `result` back: the same limits, or for the least power the same power.
Eigen::VectorXd baseline_rates(const Task& task, const MethodRow<double>& row, const Design<double>& result) {
  Problem held = task.problem;
  if (row.has(kUsesTarget)) held.total_power_w = std::max(result.precoder.squaredNorm(), 1e-30);
  Design<double> baseline = aslnr(held);
  if (task.limited())
    baseline.precoder *=
        std::sqrt(std::min(1.0, task.constraints->antenna_limits_w[0] / baseline.antenna_powers_w().maxCoeff()));
  if (task.fading != nullptr) return ergodic_rates(held, *task.fading, baseline.precoder);
  return task.limited() ? bound_rates(held, baseline.precoder) : baseline.rates;
}

void print_rates(const Task& task, const MethodRow<double>& row, const Design<double>& result) {
  const Eigen::VectorXd baseline = baseline_rates(task, row, result);
  const char* const held =
      task.limited() ? " scaled into the limits" : (row.has(kUsesTarget) ? " at the same power" : "");
  std::printf("served      %s at 0.001 bit/s/Hz or more; the lowest rate is %.3f\n",
              words((result.rates.array() >= 1e-3).count()).c_str(), result.rates.minCoeff());
  std::printf("sum rate    %.2f bit/s/Hz (%s), against %.2f for ASLNR%s\n", result.rates.sum(),
              task.fading != nullptr ? "ergodic" : "upper bound", baseline.sum(), held);
  if ((task.problem.weights.array() != 1).any()) {
    std::printf("weighted    sum of weight times rate %.2f, against %.2f\n", result.summary.sum_rate,
                task.problem.weights.dot(baseline));
  }
}

}  // namespace

void run_design(const Scenario& scenario, const DesignSettings& settings, const Invocation& call) {
  const Site& site = settings.site;
  insist(!site.satellite.empty(), "--satellite is required");
  const Strategy strategy = choose_strategy(site.methods, {site.methods.method}, check_limits(scenario), call);
  const MethodRow<double>& row = find_method(strategy);
  const bool drawn = row.has(kUsesFading) || scenario.propagation != Propagation::clear_sky;
  call.ignore_unless(drawn, {"--environment", "--state", "--seed"}, "under a clear sky this method draws nothing");
  call.ignore_unless(row.has(kUsesFading), {"--samples"}, words("the method ", row.name, " has no use for it"));
  warn_if(row.has(kUsesMemory), "--method ", row.name,
          " gains only over time, in a pass; one slot of it is the sum rate");
  Designer<double> designer = make_designer(strategy);
  call.check_folder(site.out, {"precoder.npy", "allocation.csv"});

  const Satellite satellite(site.place(), radians(site.heading_deg),
                            settings.earth_radius_km ? Earth{1e3 * *settings.earth_radius_km, 0} : kWgs84);
  const std::vector<User> users = read_places(site.users_file, site.reading).users;
  const Snapshot snapshot = observe(scenario, satellite, users, Random(site.methods.seed));
  insist(!snapshot.covered.empty(), "the satellite covers none of the ", users.size(),
         " users; check --satellite (latitude, longitude, km) and --max-nadir-deg");
  validate(snapshot.problem);
  const Constraints constraints = constraints_at(scenario, satellite);
  const Fading fading = row.has(kUsesFading) ? draw_fading(scenario, snapshot, site.methods) : Fading();
  const Task task{snapshot.problem, &constraints, row.has(kUsesFading) ? &fading : nullptr};

  const Stopwatch watch;
  const Design<double> result = designer.solve(task);
  const double elapsed_ms = watch.elapsed_ms();
  insist(result.summary.status != Status::infeasible,
         "the rate target cannot be met: at the total power each user gets ", result.rates.minCoeff(), " bit/s/Hz");
  warn_if(row.has(kUsesTarget) && result.summary.status == Status::iteration_limit,
          "--iterations ran out before the least power was found, so the design may miss the target");
  warn_if_silent(result.rates.sum());
  io::OutputFiles files;
  io::add_design(files, site.out, scenario, users, snapshot, result);
  files.add(std::filesystem::path(site.out) / "settings.json", {call.settings.json()});
  files.commit();

  std::printf("users       %s\n", words(users.size(), " in the file, ", snapshot.covered.size(), " covered, ",
                                        users.size() - snapshot.covered.size(), " outside the coverage")
                                      .c_str());
  print_rates(task, row, result);
  std::printf("power       %.4g W, and at most %.4g W on one antenna\n", result.precoder.squaredNorm(),
              result.antenna_powers_w().maxCoeff());
  std::printf("method      %s%s: %s after %d iterations\n", row.name, task.limited() ? " within the limits" : "",
              to_string(result.summary.status), result.summary.iterations);
  std::printf("time        %.3g ms\n", elapsed_ms);
  std::printf("wrote       precoder.npy, allocation.csv and settings.json in %s\n", site.out.c_str());
}

}  // namespace leomimo::cli
