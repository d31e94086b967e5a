#include "timeline.hpp"

#include <leomimo/io/states.hpp>

#include "inputs.hpp"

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

Timeline read_timeline(const PassSettings& settings, const Invocation& call) {
  const std::string& time = settings.site.orbits.time;
  io::StateFile file =
      io::read_state_file(settings.states_file, time.empty() ? std::nullopt : std::optional(parse_time_flag(time)));
  for (const std::string& warning : file.warnings) warn_if(true, settings.states_file, ": ", warning);
  call.note_columns(settings.states_file, file.columns);
  call.ignore_unless(file.origin.has_value(), {"--time"}, "only element sets and an OEM have dates");
  const bool fleet = !io::single_track(file.instants);
  call.ignore_unless(!fleet, {"--max-age-days", "--ut1-minus-utc-s", "--ignore-checksums"},
                     "--states gives the states themselves");
  return {file.times_s, [instants = std::move(file.instants)](std::size_t i) { return instants[i]; }, fleet};
}

}  // namespace

Timeline load_timeline(const PassSettings& settings, const Invocation& call) {
  const Site& site = settings.site;
  insist(site.orbits.given() || site.satellite.empty() != settings.states_file.empty(),
         "give either --satellite or --states, or else --elements or --walker");
  if (!settings.states_file.empty()) return read_timeline(settings, call);
  const std::vector<double> times_s = settings.span.times_s();
  if (site.orbits.given()) {
    return {times_s,
            [times_s, constellation = load_constellation(site.orbits, site.reading.skip_bad_rows, times_s, call)](
                std::size_t i) { return constellation.at(times_s[i]); },
            true};
  }
  call.ignore_unless(false, {"--time"}, "only element sets and an OEM have dates");
  return {times_s,
          [times_s, orbit = orbit_of(site)](std::size_t i) {
            return std::vector<OrbitState>{{0, "", orbit.at(times_s[i])}};
          },
          false};
}

}  // namespace leomimo::cli
