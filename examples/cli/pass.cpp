#include <leomimo/io/flux_files.hpp>
#include <leomimo/io/pass_files.hpp>
#include <leomimo/io/states.hpp>
#include <leomimo/simulation/pass.hpp>

#include "fleet.hpp"
#include "inputs.hpp"
#include "report.hpp"

namespace leomimo::cli {
namespace {

CircularOrbit orbit_of(const Site& site) {
  try {
    return CircularOrbit::along_track(site.place(), radians(site.heading_deg));
  } catch (const std::invalid_argument& error) {
    warn_if(true, "--heading-deg is taken as seen from the stars: ", error.what());
    return CircularOrbit(site.place(), radians(site.heading_deg));
  }
}

std::vector<SatelliteState> circular_states(const PassSettings& settings) {
  const CircularOrbit orbit = orbit_of(settings.site);
  std::vector<SatelliteState> states;
  for (const double time_s : settings.span.times_s()) states.push_back(orbit.at(time_s));
  return states;
}

void follow(const Scenario& scenario, const Site& site, const std::vector<SatelliteState>& states,
            const std::filesystem::path& out, const Invocation& call) {
  ignore_fleet_flags(call);
  const Strategy strategy = choose_strategy(site.methods, {site.methods.method}, scenario.limited(), call);
  const MethodRow<double>& row = find_method(strategy);
  call.ignore_unless(row.has(kUsesFading), {"--samples", "--seed"}, words("the method ", row.name, " draws nothing"));
  const std::vector<User> users = read_places(site.users_file, site.reading).users;
  Pass<double> pass(scenario, users, make_designer(strategy));
  if (row.has(kUsesFading))
    pass.set_fading([&](const Snapshot& now) { return draw_fading(scenario, now, site.methods); });

  io::OutputFiles files;
  io::OutputStream& table = files.open(out);
  table.write(io::pass_header());
  const std::filesystem::path sites_path = site.protect_file.empty() ? "" : call.side_file(out, "site_flux");
  io::OutputStream* const sites = sites_path.empty() ? nullptr : &files.open(sites_path);
  if (sites != nullptr) sites->write(io::sites_header());
  FluxReport worst;
  Index done = 0;
  Index empty = 0;
  Index short_of_target = 0;
  double peak = 0;
  std::set<Index> covered;
  std::set<Index> served;
  for (const SatelliteState& state : states) {
    const Design<double>& result = pass.advance(state);
    const Snapshot& now = pass.snapshot();
    table.write(io::pass_rows(scenario, users, state, now, result));
    if (FluxReport::wanted(scenario)) {
      const FluxReport flux = measure_flux(scenario, Satellite::from_ecef(state.position_m, state.velocity_mps),
                                           result.precoder, !now.covered.empty());
      if (sites != nullptr) sites->write(io::sites_rows(scenario, state.time_s, flux.sites_db));
      worst.keep_worst(flux);
    }
    for (std::size_t k = 0; k < now.covered.size(); ++k) {
      covered.insert(now.covered[k]);
      if (result.rates[static_cast<Index>(k)] >= 1e-3) served.insert(now.covered[k]);
    }
    empty += now.covered.empty() ? 1 : 0;
    short_of_target += (result.rates.array() < 0.999 * strategy.target_bps_hz.value_or(0)).any() ? 1 : 0;
    peak = std::max(peak, result.rates.sum());
    show_progress(++done, size_of(states));
  }
  call.record_beside(files, out);
  files.commit();
  warn_if(covered.empty(), "the satellite never covers any of the ", users.size(), " users; check ",
          site.satellite.empty() ? "--states" : "--satellite (latitude, longitude, km)", " and --max-nadir-deg");
  if (!covered.empty()) warn_if_silent(peak);
  warn_if(short_of_target > 0, "--target-bps-hz is not met at ", short_of_target,
          " instants; there every user gets the same part of it");
  std::printf("%s; the sum rate peaks at %.2f bit/s/Hz\n",
              words(states.size(), " instants, ", empty, " with nobody in view").c_str(), peak);
  std::printf("%s\n", words(covered.size(), " users came into view, and ", served.size(), " were served").c_str());
  worst.print(scenario);
  std::printf("wrote %s\n", out.string().c_str());
}

}  // namespace

void run_pass(const Scenario& flagged, const PassSettings& settings, const Invocation& call) {
  const Site& site = settings.site;
  const std::filesystem::path out = call.single_file(site.out, "pass.csv");
  const Scenario scenario = with_limits(flagged, site);
  if (site.orbits.given()) {
    const std::vector<double> times_s = settings.span.times_s();
    const Constellation constellation = load_constellation(site.orbits, site.reading.skip_bad_rows, times_s, call);
    return run_fleet_pass(scenario, settings, {times_s, [&](std::size_t i) { return constellation.at(times_s[i]); }},
                          out, call);
  }
  insist(site.satellite.empty() != settings.states_file.empty(),
         "give either --satellite or --states, or else --elements or --walker");
  const std::optional<UtcTime> origin =
      site.orbits.time.empty() ? std::nullopt : std::optional(parse_time_flag(site.orbits.time));
  const io::StateFile file =
      settings.states_file.empty() ? io::StateFile() : io::read_state_file(settings.states_file, origin);
  for (const std::string& warning : file.warnings) warn_if(true, settings.states_file, ": ", warning);
  call.ignore_unless(file.origin.has_value(), {"--time"}, "only element sets and an OEM have dates");
  if (settings.states_file.empty()) return follow(scenario, site, circular_states(settings), out, call);
  if (const auto track = io::single_track(file.instants)) return follow(scenario, site, *track, out, call);
  call.ignore_unless(false, {"--max-age-days", "--ut1-minus-utc-s", "--ignore-checksums"},
                     "--states gives the states themselves");
  run_fleet_pass(scenario, settings, {file.times_s, [&](std::size_t i) { return file.instants[i]; }}, out, call);
}

}  // namespace leomimo::cli
