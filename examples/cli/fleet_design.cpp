#include <leomimo/io/fleet_files.hpp>
#include <leomimo/io/flux_files.hpp>

#include "fleet.hpp"
#include "inputs.hpp"
#include "report.hpp"

namespace leomimo::cli {

void run_fleet_design(const Scenario& scenario, const Site& site, const Invocation& call) {
  insist(scenario.propagation == Propagation::clear_sky,
         "a constellation has a clear sky only, not --propagation, --environment or --state");
  call.ignore_unless(false, {"--earth-radius-km", "--environment", "--state"},
                     "a constellation flies over WGS-84 in a clear sky");
  FleetSolver<> solver(choose_fleet_options(site, call));
  const std::vector<User> users = read_places(site.users_file, site.reading).users;
  const std::vector<OrbitState> states = load_constellation(site.orbits, site.reading.skip_bad_rows, {0}, call).at(0);
  const Stopwatch watch;
  const FleetSnapshot now = observe_fleet(scenario, states, users);
  insist(!now.satellites.empty(), "the satellites cover none of the ", users.size(),
         " users; check --max-nadir-deg and --min-elevation-deg");
  if (users.size() > 1000)
    std::fprintf(stderr, "%s\n",
                 words("coordinating ", now.satellites.size(), " satellites over ", users.size(), " users").c_str());
  const FleetDesign result = solver.solve(now.problem);
  const double elapsed_ms = watch.elapsed_ms();
  warn_if_silent(result.rates.sum());

  const std::filesystem::path folder = site.out;
  const FluxReport flux = measure_fleet_flux(scenario, now, result);
  io::OutputFiles files;
  io::add_fleet_design(files, folder, scenario, users, now, result);
  if (!site.protect_file.empty())
    files.add(folder / "site_flux.csv", {io::sites_header(), io::sites_rows(scenario, 0, flux.sites_db)});
  call.commit_folder(
      files, folder,
      site.protect_file.empty() ? std::vector{"flux_map.npy", "site_flux.csv"} : std::vector{"flux_map.npy"});

  std::set<Index> sending;
  std::size_t covered = 0;
  double lowest = std::numeric_limits<double>::infinity();
  for (std::size_t k = 0; k < users.size(); ++k) {
    if (result.servers[k] == kNoServer) continue;
    ++covered;
    sending.insert(result.servers[k]);
    lowest = std::min(lowest, result.rates[static_cast<Index>(k)]);
  }
  const IndependentDesign& alone = solver.baseline();
  std::printf("satellites  %s\n", words(states.size(), " in all, ", now.satellites.size(), " cover somebody, ",
                                        sending.size(), " have users")
                                      .c_str());
  std::printf("users       %s\n", words(users.size(), " in the file, ", covered, " covered, ", users.size() - covered,
                                        " outside the coverage")
                                      .c_str());
  print_served(scenario, result.rates, lowest);
  std::printf("sum rate    %.2f bit/s/Hz (upper bound), coordinated\n", result.rates.sum());
  std::printf("alone       the nearest satellites, uncoordinated, expect %.2f and really deliver %.2f\n",
              alone.expected_rates.sum(), alone.rates.sum());
  if ((now.problem.weights.array() != 1).any())
    std::printf("weighted    sum of weight times rate %.2f, against %.2f\n", result.summary.sum_rate,
                alone.summary.sum_rate);
  flux.print(scenario);
  std::printf("method      %s for a fleet: %s after %d iterations\n", site.methods.objective.c_str(),
              to_string(result.summary.status), result.summary.iterations);
  std::printf("time        %.4g ms\n", elapsed_ms);
  std::printf("wrote       precoder.npy, allocation.csv, satellites.csv and the rest in %s\n", site.out.c_str());
}

}  // namespace leomimo::cli
