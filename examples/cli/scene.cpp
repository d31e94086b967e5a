#include "scene.hpp"

#include <leomimo/io/design_files.hpp>
#include <leomimo/io/flux_files.hpp>

#include "design_summary.hpp"
#include "error_summary.hpp"
#include "unreachable.hpp"

namespace leomimo::cli {
namespace {

/// Whether the result is a frame whose channel is drawn, so that it has ergodic figures too.
bool fades_frame(const Scenario& scenario, const Site& site) {
  return site.asks_for_frame() && !site.orbits.given() && scenario.propagation != Propagation::clear_sky;
}

/// The files of a design, of any kind. Those that a run does not write would be left from another, and are deleted.
struct ResultFiles {
  std::vector<const char*> written, outdated;

  ResultFiles(const Scenario& scenario, const Site& site) {
    (site.asks_for_frame() ? outdated : written).push_back("precoder.npy");
    for (const char* name : {"schedule.csv", "beams.npy"}) (site.asks_for_frame() ? written : outdated).push_back(name);
    written.push_back("allocation.csv");
    (site.orbits.given() ? written : outdated).push_back("satellites.csv");
    (site.orbits.given() ? outdated : written).push_back("flux_map.npy");
    (site.protect_file.empty() ? outdated : written).push_back("site_flux.csv");
    (fades_frame(scenario, site) ? written : outdated).push_back("fading.csv");
  }
};

/// Refuses, or warns of, the flags that do not go with a lone satellite or with a constellation.
void check_sky_flags(const Scenario& scenario, const Site& site, const MethodRow<double>& row, const Invocation& call) {
  if (site.orbits.given()) {
    insist(scenario.propagation == Propagation::clear_sky,
           "a constellation has a clear sky only, not --propagation, --environment or --state");
    return call.ignore_unless(false, {"--earth-radius-km", "--environment", "--state"},
                              "a constellation flies over WGS-84 in a clear sky");
  }
  call.ignore_unless(false, {"--time"}, "it is for a constellation");
  call.ignore_unless(site.asks_for_frame() || scenario.errors.any(), {"--threads"},
                     "it is for a constellation or a frame");
  const bool drawn = row.has(kUsesFading) || scenario.propagation != Propagation::clear_sky;
  call.ignore_unless(drawn, {"--environment", "--state"}, "under a clear sky this method draws nothing");
  call.ignore_unless(drawn || scenario.errors.any(), {"--seed"}, "under a clear sky this method draws nothing");
  call.ignore_unless(row.has(kUsesFading) || fades_frame(scenario, site), {"--samples"},
                     words("the method ", row.name, " has no use for it"));
  warn_if(row.has(kUsesMemory), "--method ", row.name,
          " gains only over time, in a pass; one slot of it is the sum rate");
}

/// Whether to search for the peak of the flux. For a large array or a fleet that takes a while, so it must be asked
/// for.
bool wants_peak(const Scenario& scenario, const FleetSnapshot& now) {
  constexpr double kSmallAperture = 5000;  // In square wavelengths.
  const Eigen::Matrix2Xd& listed = scenario.element_positions;
  const double aperture = listed.size() > 0
                              ? (listed.rowwise().maxCoeff() - listed.rowwise().minCoeff()).prod()
                              : scenario.array.dx * scenario.array.dy * static_cast<double>(scenario.antennas());
  return FluxReport::wants_peak(scenario, now) || (now.lone && aperture < kSmallAperture);
}

}  // namespace

Scene::Scene(const Scenario& flagged, const DesignSettings& settings, const Invocation& invocation)
    : site(settings.site), call(invocation), fleet(site.orbits.given()) {
  call.check_folder(site.out, ResultFiles(flagged, site).written);
  if (flagged.modcods != Modcods::shannon) call.check_folder(site.out, {"unreachable.csv"});
  scenario = with_limits(with_array(flagged, site.array, call), site, site.methods.seed, call);
  insist(fleet || !site.satellite.empty(), "--satellite is required, or --elements or --walker");
  strategy = choose_site_strategy(scenario, site, fleet, call);
  strategy.progress = PlanMeter();
  const MethodRow<double>& row = find_method(strategy);
  check_sky_flags(scenario, site, row, call);
  if (fades_frame(scenario, site)) insist_count(site.methods.samples, limits::kSamples, "--samples");
  places = read_users(scenario, site, call);
  const std::vector<OrbitState> states =
      fleet ? load_constellation(site.orbits, site.reading.skip_bad_rows, {0}, call).at(0) : std::vector<OrbitState>();
  constellation_ = states.size();

  const Earth earth = settings.earth_radius_km && !fleet ? Earth{1e3 * *settings.earth_radius_km, 0} : kWgs84;
  const Observer observer = make_observer(scenario, site, row, places.users, earth);
  const Stopwatch watch;
  now = naming_users(places, [&] {
    return fleet ? observer.observe_fleet(states)
                 : observer.observe_lone(Satellite(site.place(), radians(site.heading_deg), earth),
                                         Random(site.methods.seed));
  });
  if (fleet) observing_ms = watch.elapsed_ms();
  insist(!now.satellites.empty(), fleet ? "the satellites cover" : "the satellite covers", " none of the ",
         places.users.size(), " users; check ", fleet ? "" : "--satellite (latitude, longitude, km), ",
         "--max-nadir-deg and --min-elevation-deg");
  if (!fleet) lone_ = observer.lone_snapshot(now);
}

Frame Scene::plan() const {
  constexpr std::size_t kUsersToAnnounce = 1000;  // A fleet over more takes seconds.
  if (fleet && places.users.size() > kUsersToAnnounce)
    std::fprintf(
        stderr, "%s\n",
        words("coordinating ", now.satellites.size(), " satellites over ", places.users.size(), " users").c_str());
  return naming_users(places, [&] { return make_planner(strategy).solve(now); });
}

void Scene::report(const Frame& result, const Baseline& baseline) const {
  const std::filesystem::path folder = site.out;
  ResultFiles names(scenario, site);
  const Unreachable unreachable(scenario, now, result);
  unreachable.warn(places.users, "", "unreachable.csv");
  if (unreachable.empty()) names.outdated.push_back("unreachable.csv");

  const ThreadScope threads(strategy.threads);
  const FluxReport flux = FluxReport::measure(scenario, now, result, wants_peak(scenario, now));
  const ErrorSummary errors(scenario, now, result);
  errors.warn(scenario);
  std::optional<FadedFrame> faded;
  if (fades_frame(scenario, site))
    faded = fade_frame(now, result, draw_fading(scenario, *lone_, site.methods.samples, Random(site.methods.seed)));
  io::OutputFiles files;
  io::add_result(files, folder, scenario, places.users, now, result);
  if (!fleet) io::add_npy(files, folder / "flux_map.npy", frame_flux_map(scenario, now, result));
  if (faded) io::write_fading(files.open(folder / "fading.csv"), scenario, places.users, result, *faded);
  if (!site.protect_file.empty())
    files.add(folder / "site_flux.csv",
              {io::sites_header(), io::station_rows(scenario, 0, flux.sites_db, flux.stations_db)});
  call.commit_folder(files, folder, names.outdated);

  call.print_columns();
  print_coverage(now, result, constellation_);
  print_rates(scenario, strategy, lone_ ? std::optional(lone_->problem) : std::nullopt, now, result, baseline);
  if (baseline.excess_db)
    std::printf(
        "ideal       a design that ignores the errors is %.2f dB over its limits, and gets %.2f once turned down\n",
        *baseline.excess_db, baseline.rates.sum());
  errors.print(scenario, !faded);
  if (faded) print_fading(scenario, *faded);
  if (!fleet) print_power(result);
  flux.print(scenario);
  print_binding(scenario, result);
}

void Scene::print_written() const {
  print_line("wrote", ResultFiles(scenario, site).written[0], ", allocation.csv", fleet ? ", satellites.csv" : "",
             " and the rest in ", site.out);
}

}  // namespace leomimo::cli
