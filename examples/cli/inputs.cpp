#include "inputs.hpp"

#include <leomimo/io/array_files.hpp>
#include <leomimo/io/elements.hpp>
#include <leomimo/io/flux_files.hpp>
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

io::Places read_places(const std::string& file, const io::PlaceOptions& options, const Invocation& call) {
  io::Places places = io::read_any_places(file, options);
  call.note_file(file, places);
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
      insist(!limited || row.limited.has_value() || row.has(kUsesSlots), "the method ", row.name,
             " knows one satellite and its total power, not --antenna-limit-w, --flux-limit-db, --gso-limit-db, "
             "--protect, hardware errors or a constellation");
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

namespace {

void check_site(const Scenario& scenario, Index i) {
  const ProtectedSite& own = scenario.protected_sites[static_cast<std::size_t>(i)];
  warn_if(own.flux_limit_db > -70 && std::isfinite(own.flux_limit_db), "--protect: ", own.name,
          " has a flux_limit_db of ", own.flux_limit_db, "; it is read in dBW/m2/MHz");
  if (!own.station) return;
  const double elevation_rad =
      naming("--protect and --frequency-ghz: ", [&] { return station_elevation_rad(scenario, i); });
  warn_if(own.station->epfd_limit_db > -130, "--protect: ", own.name, " has an epfd_limit_db of ",
          own.station->epfd_limit_db.value_or(0), "; it is read in dBW/m2 in 40 kHz");
  warn_if(scenario.gso_limit && elevation_rad < scenario.gso_limit->min_elevation_rad,
          "--gso-limit-db does not protect ", own.name, ", which points only ",
          std::floor(10 * degrees(elevation_rad)) / 10, " degrees above its horizon; lower --gso-min-elevation-deg");
}

/// Each flag is checked by itself, so that an error names it.
void settle_errors(const LimitSettings& site, std::uint64_t seed, const Invocation& call, Scenario& scenario) {
  HardwareErrors& errors = scenario.errors;
  errors.seed = seed;
  const bool listed = scenario.element_positions.size() > 0;
  if (site.squint) errors.fractional_bandwidth = scenario.link.bandwidth_hz / scenario.link.frequency_hz;
  for (const auto& [flag, field] :
       {std::pair{"--phase-error-deg: ", &HardwareErrors::phase_rad},
        {"--gain-error-db: ", &HardwareErrors::gain_db},
        {"--failed-elements: ", &HardwareErrors::failed},
        {"--pointing-error-deg: ", &HardwareErrors::pointing_rad},
        {"--squint, --bandwidth-mhz and --frequency-ghz: ", &HardwareErrors::fractional_bandwidth},
        {"--confidence: ", &HardwareErrors::confidence}}) {
    HardwareErrors alone;
    alone.*field = errors.*field;
    naming(flag, [&] {
      listed ? validate_errors_at(scenario.element_positions, alone) : validate_errors(scenario.array, alone);
    });
  }
  const bool on_ground = scenario.flux_limit || site.gso_limit_db || !site.protect_file.empty();
  call.ignore_unless(errors.any(), {"--confidence"}, "it goes with --phase-error-deg and the other errors");
  warn_if(errors.any() && !on_ground && errors.confidence != HardwareErrors().confidence,
          "--confidence changes only the flux that is reported, since there is no limit on the ground");
  insist(scenario.link_margin_db >= 0 && scenario.link_margin_db <= 100, "--link-margin-db must be from 0 to 100");
  insist(scenario.link_margin_db == 0 || scenario.modcods != Modcods::shannon,
         "--link-margin-db needs a table; give --modcod");
}

}  // namespace

Scenario with_array(Scenario scenario, const ArraySettings& settings, const Invocation& call) {
  call.ignore_unless(settings.positions_file.empty(), {"--array", "--spacing"}, "--array-file replaces it");
  call.ignore_unless(settings.pattern_file.empty(), {"--satellite-gain-dbi", "--element-exponent"},
                     "--element-pattern replaces it");
  if (!settings.positions_file.empty()) {
    insist(scenario.link.frequency_hz > 0, "--frequency-ghz must be positive");
    const io::ArrayFile file = io::read_array_file(settings.positions_file, scenario.link.frequency_hz);
    call.note_file(settings.positions_file, file);
    scenario.element_positions = file.positions;
  } else if (settings.hexagon_rings) {
    insist(scenario.array.dx == scenario.array.dy, "--array hex:R takes one --spacing, between neighbours");
    scenario.element_positions = naming("--array and --spacing: ",
                                        [&] { return hexagon_positions(*settings.hexagon_rings, scenario.array.dx); });
  }
  if (settings.pattern_file.empty()) return scenario;
  const io::PatternFile file = io::read_pattern_file(settings.pattern_file);
  call.note_file(settings.pattern_file, file);
  scenario.measured_element = file.pattern;
  return scenario;
}

Scenario with_limits(Scenario scenario, const LimitSettings& site, std::uint64_t seed, const Invocation& call) {
  settle_errors(site, seed, call, scenario);
  insist(scenario.antenna_limit_w.value_or(1) > 0, "--antenna-limit-w must be positive");
  insist(scenario.element_exponent.value_or(0) >= 0, "--element-exponent must not be negative");
  insist(scenario.min_elevation_rad >= 0 && scenario.min_elevation_rad <= kPi / 2,
         "--min-elevation-deg must be from 0 to 90");
  insist(scenario.symbols_per_hz > 0, "--symbols-per-hz must be positive");
  call.ignore_unless(site.gso_limit_db.has_value(), {"--gso-dish-m", "--gso-min-elevation-deg"},
                     "it goes with --gso-limit-db");
  if (site.gso_limit_db) {
    insist(site.gso_min_elevation_rad >= 0 && site.gso_min_elevation_rad <= kPi / 2,
           "--gso-min-elevation-deg must be from 0 to 90");
    scenario.gso_limit = {*site.gso_limit_db, site.gso_dish_m, site.gso_min_elevation_rad};
    naming("--gso-dish-m and --frequency-ghz: ",
           [&] { return ReferenceDish(site.gso_dish_m, scenario.link.frequency_hz); });
    warn_if(scenario.has_ideal_element(),
            "--gso-limit-db: the paper's ideal element is silent outside the coverage, and no real one is, so the "
            "result flatters; give --element-exponent or --element-pattern");
  }
  if (site.protect_file.empty()) return scenario;
  const io::Places places = read_places(site.protect_file, {}, call);
  scenario.protected_sites = naming(site.protect_file + ": ", [&] { return io::to_protected_sites(places); });
  for (Index i = 0; i < size_of(scenario.protected_sites); ++i) check_site(scenario, i);
  return scenario;
}

namespace {

Constellation load_shells(const std::vector<Shell>& given) {
  std::vector<Walker> shells;
  for (const auto& [values, star] : given) {
    for (std::size_t i = 1; i < 4; ++i)
      insist(values[i] == std::floor(values[i]) && std::abs(values[i]) < 1e9,
             "--walker: the satellites, planes and phasing must be whole numbers");
    warn_if(values[4] > 50'000, "--walker has a height of ", values[4], "; it is read in km");
    shells.push_back({radians(values[0]), std::lround(values[1]), std::lround(values[2]), std::lround(values[3]),
                      1e3 * values[4], star ? WalkerPattern::star : WalkerPattern::delta});
  }
  return naming("--walker: ", [&] { return Constellation::from_shells(shells); });
}

/// How many satellites are left out at `time_s` and why, or nothing if none is.
std::string describe_skipped(const Constellation& constellation, double time_s) {
  Skipped skipped;
  const Index left = size_of(naming("--time and --max-age-days: ", [&] { return constellation.at(time_s, &skipped); }));
  std::string reasons;
  for (const auto& [number, reason] : {std::pair{skipped.deep_space, " deep-space"},
                                       {skipped.decayed, " decayed"},
                                       {skipped.stale, " beyond --max-age-days"}}) {
    if (number > 0) reasons += words(reasons.empty() ? "" : ", ", number, reason);
  }
  const Index missing = skipped.deep_space + skipped.decayed + skipped.stale;
  return missing == 0 ? "" : words("skipped ", missing, " of ", left + missing, " satellites: ", reasons);
}

void choose_frame(const Scenario& scenario, const Site& site, const Invocation& call, Strategy& strategy) {
  call.ignore_unless(scenario.table().has_gap(), {"--modcod-gap-db"}, "it is for the NR tables of --modcod");
  insist(scenario.modcod_gap_db >= 0 && scenario.modcod_gap_db <= 100, "--modcod-gap-db must be from 0 to 100");
  insist(!scenario.total_demand_mbps || !site.reading.demand_column.empty(),
         "--total-demand-mbps needs --demand COLUMN");
  insist(scenario.total_demand_mbps.value_or(1) > 0, "--total-demand-mbps must be positive");
  if (!site.asks_for_frame()) return;
  insist_count(site.slots.value_or(1), limits::kSlots, "--slots");
  insist(site.max_beams.value_or(1) >= 1, "--max-beams must be at least 1");
  strategy.slots = site.slots.value_or(1);
  strategy.max_beams = site.max_beams;
  naming("--slots, --max-beams and --demand: ", [&] { return frame_options(strategy); });
  call.ignore_unless(false, {"--iterations"}, "a frame has its own steps");
}

}  // namespace

UtcTime parse_time_flag(const std::string& time) {
  return naming("--time: ", [&] { return parse_utc(time); });
}

Constellation load_constellation(const Orbits& orbits, bool skip_bad_rows, const std::vector<double>& times_s,
                                 const Invocation& call) {
  call.ignore_unless(orbits.walker.empty(), {"--time", "--max-age-days", "--ut1-minus-utc-s", "--ignore-checksums"},
                     "a Walker shell has no date and no file");
  if (!orbits.walker.empty()) return load_shells(orbits.walker);
  const io::ElementFile file = io::read_element_sets(orbits.elements_file, {skip_bad_rows, orbits.ignore_checksums});
  insist(!orbits.time.empty(), "element sets need --time, like 2026-01-13T12:00:00Z");
  call.note_file(orbits.elements_file, file);
  const UtcTime origin = parse_time_flag(orbits.time);
  Constellation constellation = naming("--max-age-days or --ut1-minus-utc-s: ", [&] {
    return Constellation(file.sets, origin, {orbits.max_age_days, orbits.ut1_minus_utc_s});
  });
  const std::string at_first = describe_skipped(constellation, times_s.front());
  const std::string at_last = times_s.size() > 1 ? describe_skipped(constellation, times_s.back()) : at_first;
  warn_if(!at_first.empty(), at_first);
  warn_if(at_last != at_first && !at_last.empty(), "by the last instant, ", at_last);
  return constellation;
}

Strategy choose_site_strategy(const Scenario& scenario, const Site& site, bool fleet, const Invocation& call) {
  insist(!fleet || site.satellite.empty(), "give either --satellite or a constellation");
  Strategy strategy = choose_strategy(site.methods, {site.methods.method}, fleet || scenario.limited(), call);
  const MethodRow<double>& row = find_method(strategy);
  insist(!fleet || !row.has(kUsesFading), "--method ", row.name,
         " is for one satellite; a constellation has no fading");
  const char* const why = "a constellation has its own headings, and nothing is drawn";
  call.ignore_unless(!fleet, {"--heading-deg", "--samples"}, why);
  call.ignore_unless(!fleet || scenario.errors.any(), {"--seed"}, why);
  call.ignore_unless(fleet, {"--max-age-days", "--ut1-minus-utc-s", "--ignore-checksums", "--handover-margin-bps-hz"},
                     "it is for a constellation");
  strategy.threads = site.threads;
  choose_frame(scenario, site, call, strategy);
  return strategy;
}

io::Places read_users(const Scenario& scenario, const Site& site, const Invocation& call) {
  io::PlaceOptions options = site.reading;
  options.relative_demands = scenario.total_demand_mbps.has_value();
  return read_places(site.users_file, options, call);
}

Observer make_observer(const Scenario& scenario, const Site& site, const MethodRow<double>& row,
                       const std::vector<User>& users, const Earth& earth) {
  Observer observer(scenario, users, earth);
  if (!row.has(kUsesFading)) return observer;
  insist_count(site.methods.samples, limits::kSamples, "--samples");
  observer.set_fading([&scenario, &methods = site.methods](const Snapshot& now) {
    return draw_fading(scenario, now, methods.samples, Random(methods.seed)).compressed();
  });
  return observer;
}

void warn_if_silent(double sum_rate) {
  warn_if(sum_rate < 0.005,
          "the sum rate is next to 0; check the units of --frequency-ghz, --bandwidth-mhz, --power-dbw and "
          "the height in --satellite, and the file's gains and weights");
}

}  // namespace leomimo::cli
