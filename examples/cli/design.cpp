#include <leomimo/io/flux_files.hpp>
#include <leomimo/precoding/capacity.hpp>

#include "fleet.hpp"
#include "inputs.hpp"
#include "report.hpp"

namespace leomimo::cli {
namespace {

/// ASLNR under what holds `result` back: the same limits, or for the least power the same power.
Eigen::VectorXd baseline_rates(const Task& task, const MethodRow<double>& row, const Design<double>& result) {
  Problem held = task.problem;
  if (row.has(kUsesTarget)) held.total_power_w = std::max(result.precoder.squaredNorm(), 1e-30);
  Design<double> baseline = aslnr(held);
  if (task.limited()) baseline.precoder = scale_into_limits(held, *task.constraints, baseline.precoder);
  if (task.fading != nullptr) return ergodic_rates(held, *task.fading, baseline.precoder);
  return task.limited() ? bound_rates(held, baseline.precoder) : baseline.rates;
}

void print_rates(const Scenario& scenario, const Task& task, const MethodRow<double>& row,
                 const Design<double>& result) {
  const Eigen::VectorXd baseline = baseline_rates(task, row, result);
  const char* const held =
      task.limited() ? " scaled into the limits" : (row.has(kUsesTarget) ? " at the same power" : "");
  print_served(scenario, result.rates, result.rates.minCoeff());
  std::printf("sum rate    %.2f bit/s/Hz (%s), against %.2f for ASLNR%s\n", result.rates.sum(),
              task.fading != nullptr ? "ergodic" : "upper bound", baseline.sum(), held);
  if ((task.problem.weights.array() != 1).any()) {
    std::printf("weighted    sum of weight times rate %.2f, against %.2f\n", result.summary.sum_rate,
                task.problem.weights.dot(baseline));
  } else if (std::string_view(row.objective) == MethodSettings().objective) {
    const double ceiling = sum_capacity(task.problem);
    std::printf("ceiling     %.2f bit/s/Hz, the sum capacity at the total power; this is %.1f %% of it\n", ceiling,
                100 * result.rates.sum() / std::max(ceiling, 1e-300));
  }
}

void print_binding(const std::vector<Margin>& margins) {
  std::string list;
  for (const auto& [limit, name] : {std::pair{Limit::total_power, "the total power"},
                                    {Limit::antenna, "antenna"},
                                    {Limit::site, "site"},
                                    {Limit::mask, "the flux limit"}}) {
    const auto n = std::count_if(margins.begin(), margins.end(), [kind = limit](const Margin& margin) {
      return margin.limit == kind && margin.binds();
    });
    const bool counted = limit == Limit::antenna || limit == Limit::site;
    if (n > 0) list += (list.empty() ? "" : ", ") + (counted ? words(n, ' ', name, n > 1 ? "s" : "") : name);
  }
  if (!list.empty()) std::printf("binding     %s\n", list.c_str());
}

}  // namespace

void run_design(const Scenario& flagged, const DesignSettings& settings, const Invocation& call) {
  const Site& site = settings.site;
  const std::filesystem::path folder = site.out;
  call.check_folder(folder,
                    {"precoder.npy", "allocation.csv", site.orbits.given() ? "satellites.csv" : "flux_map.npy"});
  if (!site.protect_file.empty()) call.check_folder(folder, {"site_flux.csv"});
  const Scenario scenario = with_limits(flagged, site);
  if (site.orbits.given()) return run_fleet_design(scenario, site, call);
  insist(!site.satellite.empty(), "--satellite is required, or --elements or --walker");
  ignore_fleet_flags(call);
  call.ignore_unless(false, {"--time"}, "it is for a constellation");
  const Strategy strategy = choose_strategy(site.methods, {site.methods.method}, scenario.limited(), call);
  const MethodRow<double>& row = find_method(strategy);
  const bool drawn = row.has(kUsesFading) || scenario.propagation != Propagation::clear_sky;
  call.ignore_unless(drawn, {"--environment", "--state", "--seed"}, "under a clear sky this method draws nothing");
  call.ignore_unless(row.has(kUsesFading), {"--samples"}, words("the method ", row.name, " has no use for it"));
  warn_if(row.has(kUsesMemory), "--method ", row.name,
          " gains only over time, in a pass; one slot of it is the sum rate");
  Designer<double> designer = make_designer(strategy);

  const Satellite satellite(site.place(), radians(site.heading_deg),
                            settings.earth_radius_km ? Earth{1e3 * *settings.earth_radius_km, 0} : kWgs84);
  const std::vector<User> users = read_places(site.users_file, site.reading).users;
  const Snapshot snapshot = observe(scenario, satellite, users, Random(site.methods.seed));
  insist(!snapshot.covered.empty(), "the satellite covers none of the ", users.size(),
         " users; check --satellite (latitude, longitude, km), --max-nadir-deg and --min-elevation-deg");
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
  io::add_design(files, folder, scenario, users, snapshot, result);
  io::add_npy(files, folder / "flux_map.npy", flux_map(scenario, satellite, result.precoder));
  const FluxReport flux =
      measure_flux(scenario, satellite, result.precoder,
                   FluxReport::wanted(scenario) ||
                       scenario.array.dx * scenario.array.dy * static_cast<double>(scenario.array.size()) < 5000);
  if (!site.protect_file.empty())
    files.add(folder / "site_flux.csv", {io::sites_header(), io::sites_rows(scenario, 0, flux.sites_db)});
  call.commit_folder(
      files, folder,
      site.protect_file.empty() ? std::vector{"satellites.csv", "site_flux.csv"} : std::vector{"satellites.csv"});

  std::printf("users       %s\n", words(users.size(), " in the file, ", snapshot.covered.size(), " covered, ",
                                        users.size() - snapshot.covered.size(), " outside the coverage")
                                      .c_str());
  print_rates(scenario, task, row, result);
  std::printf("power       %.4g W, and at most %.4g W on one antenna\n", result.precoder.squaredNorm(),
              result.antenna_powers_w().maxCoeff());
  flux.print(scenario);
  print_binding(result.margins);
  std::printf("method      %s%s: %s after %d iterations\n", row.name, task.limited() ? " within the limits" : "",
              to_string(result.summary.status), result.summary.iterations);
  std::printf("time        %.3g ms\n", elapsed_ms);
  std::printf("wrote       precoder.npy, allocation.csv and the rest in %s\n", site.out.c_str());
}

}  // namespace leomimo::cli
