#pragma once

#include "flags.hpp"

// Groups of flags that several commands have.
namespace leomimo::cli {

inline constexpr Usual kUsualCarrier{0.03, 300, "GHz"};
inline constexpr Usual kUsualHeight{15, 50'000, "km"};
inline constexpr Usual kUsualRadius{6000, 9000, "km"};
inline constexpr Usual kUsualPower{-40, 60, "dBW"};

/// `settings` are the satellite's, which alone may be any array.
inline void add_array(Flags& flags, const std::string& prefix, Upa& array, ArraySettings* settings = nullptr) {
  const auto set_size = [&array, prefix, settings](const std::string& value) {
    if (settings != nullptr && value.rfind("hex:", 0) == 0) {
      settings->hexagon_rings = parse_whole<Index>("the R of --array hex:R", value.substr(4));
      return;
    }
    const std::size_t x = value.find_first_of("x,");
    insist(x != std::string::npos && value.rfind("hex", 0) != 0, prefix, "array must be like 12x12",
           settings != nullptr ? " or hex:9" : "", ", but is \"", value, '"');
    array.nx = parse_whole<Index>(prefix + "array", value.substr(0, x));
    array.ny = parse_whole<Index>(prefix + "array", value.substr(x + 1));
  };
  const auto set_spacing = [&array, prefix](const Flags::Numbers& value) {
    Usual{0.2, 20, "wavelengths"}.check(prefix + "spacing", value.front());
    array.dx = value.front();
    array.dy = value.back();
  };
  const auto size = [&array, settings] {
    return settings != nullptr && settings->hexagon_rings ? words("hex:", *settings->hexagon_rings)
                                                          : words(array.nx, 'x', array.ny);
  };
  const auto unless_listed = [settings](const std::string& json) {
    return settings != nullptr && !settings->positions_file.empty() ? "null" : json;
  };
  flags
      .add(
          prefix + "array", settings != nullptr ? "NXxNY|hex:R" : "NXxNY", set_size,
          [=] { return unless_listed(io::to_json(size())); },
          settings != nullptr ? "The satellite's elements along x and y, or a hexagon of R rings"
                              : "A terminal's elements along x and y")
      ->default_str(size());
  flags
      .numbers(
          prefix + "spacing", "DX[,DY]", 1, 2, set_spacing,
          [&array, unless_listed] {
            return unless_listed(io::to_json(Flags::Numbers{array.dx, array.dy}));
          },
          "Between those elements, in wavelengths")
      ->default_str(words(array.dx));
}

inline void add_system_flags(Flags& flags, Scenario& scenario, ArraySettings& array) {
  LinkBudget& link = scenario.link;
  add_array(flags, "--", scenario.array, &array);
  flags.input("--array-file", array.positions_file,
              "Any planar array: x_wavelengths and y_wavelengths, or x_m and y_m");
  flags.input("--element-pattern", array.pattern_file, "The element's gain_dbi against angle_deg from nadir");
  add_array(flags, "--terminal-", scenario.terminal);
  flags.real("--frequency-ghz", link.frequency_hz, 1e9, "Carrier", kUsualCarrier);
  flags.real("--bandwidth-mhz", link.bandwidth_hz, 1e6, "Noise bandwidth", {1e-3, 1e4, "MHz"});
  flags.real("--noise-temperature-k", link.noise_temperature_k, 1, "At a terminal", {25, 1e5, "kelvins"});
  flags.real("--satellite-gain-dbi", link.satellite_gain_db, 1, "Of one element", {-30, 70, "dBi"});
  flags.real("--terminal-gain-dbi", link.terminal_gain_db, 1, "Of one element", {-30, 70, "dBi"});
  flags.real("--extra-loss-db", link.extra_loss_db, 1, "Beside free space; not with --propagation tr38811",
             {0, 100, "dB of loss"});
  flags.real("--max-nadir-deg", scenario.max_nadir_rad, radians(1), "The edge of the coverage", {1.6, 90, "degrees"});
}

inline void add_propagation_flags(Flags& flags, Scenario& scenario) {
  flags.choice("--propagation", kPropagations, scenario.propagation, "Where the gains come from");
  flags.choice("--environment", kEnvironments, scenario.environment, "The scenario of TR 38.811");
  flags.choice("--state", kStates, scenario.state, "Line of sight; by default random with --propagation tr38811");
}

/// Asking for an environment or a state under a clear sky asks for the standard's model.
inline Invocation settle_propagation(const Flags& flags, Scenario& scenario) {
  const bool implied = !flags.has("--propagation") && (flags.has("--environment") || flags.has("--state"));
  if (implied && scenario.propagation == Propagation::clear_sky) scenario.propagation = Propagation::tr38811;
  if (scenario.propagation == Propagation::tr38811 && !flags.has("--state")) scenario.state.reset();
  Invocation call = flags.invocation();
  call.ignore_unless(
      scenario.propagation != Propagation::tr38811, {"--extra-loss-db"},
      "TR 38.811's gas and scintillation replace it. A column extra_loss_db in the users' file always counts");
  return call;
}

inline void add_method_flags(Flags& flags, MethodSettings& methods) {
  flags.optional_whole("--iterations", methods.iterations, "The most steps for any iterative method but best");
  flags.optional("--target-bps-hz", methods.target_bps_hz, "Every user's rate, for min-power");
  flags.whole("--samples", methods.samples, "Of fading, for each user");
  flags.input("--mlp", methods.mlp_file, "Safetensors weights for the method mlp");
  flags.input("--network", methods.network_file, "Safetensors weights that replace those built into learned");
}

inline constexpr const char* kWalkerForm = "DEG,N,PLANES,PHASING,KM[,star]";

inline Shell parse_shell(const std::string& value) {
  std::vector<std::string> parts = split_at_commas(value);
  Shell shell{{}, parts.back() == "star"};
  if (shell.star || parts.back() == "delta") parts.pop_back();
  for (const std::string& part : parts) {
    if (const std::optional<double> number = io::parse_number(part)) shell.numbers.push_back(*number);
  }
  insist(parts.size() == 5 && shell.numbers.size() == 5, "--walker must be ", kWalkerForm, ", but is \"", value, '"');
  return shell;
}

/// One shell is its list of values, and several are a list of those.
inline std::string shells_json(const std::vector<Shell>& shells) {
  std::string all;
  for (const Shell& shell : shells) {
    std::string one = io::to_json(shell.numbers);
    if (shell.star) one.insert(one.size() - 1, ", \"star\"");
    all += (all.empty() ? "" : ", ") + one;
  }
  if (shells.empty()) return "null";
  return shells.size() == 1 ? all : '[' + all + ']';
}

inline void add_orbit_flags(Flags& flags, Orbits& orbits, const std::string& file_flag) {
  CLI::Option* const file =
      flags.input(file_flag, orbits.elements_file, "Element sets: OMM as CSV, JSON or XML, or TLE");
  flags
      .repeated(
          "--walker", kWalkerForm, [&orbits](const std::string& value) { orbits.walker.push_back(parse_shell(value)); },
          [&orbits] { return shells_json(orbits.walker); },
          "A Walker shell: inclination, satellites, planes, phasing and height. Repeat it for more shells")
      ->excludes(file);
  flags.toggle("--ignore-checksums", orbits.ignore_checksums, "Read TLEs whose checksums are missing or wrong");
  flags.text("--time", "UTC", orbits.time, "Time 0 for element sets or an OEM, like 2026-01-13T12:00:00Z");
  flags.real("--max-age-days", orbits.max_age_days, 1, "Sets further from their epoch are skipped");
  flags.real("--ut1-minus-utc-s", orbits.ut1_minus_utc_s, 1, "For the Earth's rotation");
}

inline void add_error_flags(Flags& flags, HardwareErrors& errors, bool& squint) {
  flags.real("--phase-error-deg", errors.phase_rad, radians(1), "The standard deviation of each element's phase");
  flags.real("--gain-error-db", errors.gain_db, 1, "The standard deviation of each element's gain");
  flags.real("--failed-elements", errors.failed, 1, "Each element's chance of sending nothing, such as 0.01");
  flags.real("--pointing-error-deg", errors.pointing_rad, radians(1), "The most that the array points off");
  flags.toggle("--squint", squint, "The beams are phase shifts, and move across the band");
  flags.real("--confidence", errors.confidence, 1,
             "The share of draws of those errors that keep the limits on the ground");
}

inline void add_limit_flags(Flags& flags, Scenario& scenario, LimitSettings& site) {
  flags.optional("--antenna-limit-w", scenario.antenna_limit_w, "The most that one antenna may send");
  const auto set_flux = [&scenario](const Flags::Numbers& value) {
    for (const double limit_db : value) Usual{-200, -70, "dBW/m2/MHz"}.check("--flux-limit-db", limit_db);
    warn_if(value.front() > value.back(),
            "--flux-limit-db has a LOW above its HIGH; the limit at low elevations comes first");
    scenario.flux_limit = {value.front(), value.back()};
  };
  const auto flux = [&scenario] {
    return scenario.flux_limit ? io::to_json(Flags::Numbers{scenario.flux_limit->low_db, scenario.flux_limit->high_db})
                               : "null";
  };
  flags.numbers("--flux-limit-db", "[LOW,]HIGH", 1, 2, set_flux, flux,
                "dBW/m2/MHz on the ground, up to 5 and from 25 degrees of elevation");
  flags.input("--protect", site.protect_file,
              "Places to spare, each with a flux_limit_db or as a geostationary station");
  flags.optional("--gso-limit-db", site.gso_limit_db,
                 "Each satellite's equivalent flux into any geostationary dish, in dBW/m2 in 40 kHz",
                 {-210, -130, "dBW/m2 in 40 kHz"});
  flags.real("--gso-dish-m", site.gso_dish_m, 1, "The diameter of that dish", {0.2, 35, "metres"});
  flags.real("--gso-min-elevation-deg", site.gso_min_elevation_rad, radians(1),
             "Dishes that point lower are not protected");
  flags.optional("--element-exponent", scenario.element_exponent,
                 "Q of the element's cos(nadir)^Q; without it the element is the paper's");
  flags.real("--min-elevation-deg", scenario.min_elevation_rad, radians(1),
             "Users who see the satellite lower are not served");
  add_error_flags(flags, scenario.errors, site.squint);
}

inline void add_frame_flags(Flags& flags, Scenario& scenario, Site& site) {
  flags.optional_whole("--slots", site.slots, "Share the time in this many equal slots");
  flags.optional_whole("--max-beams", site.max_beams, "The most users that a satellite serves in one slot");
  flags.add(
      "--demand", "COLUMN",
      [&site](const std::string& column) {
        insist(!column.empty(), "--demand needs the name of a column");
        site.reading.demand_column = column;
      },
      [&site] { return site.reading.demand_column.empty() ? "null" : io::to_json(site.reading.demand_column); },
      "The column of the users' file with each one's demand, in Mbit/s");
  flags.optional("--total-demand-mbps", scenario.total_demand_mbps,
                 "Scales the demands of the covered users to this sum");
  flags.choice("--modcod", kModcodNames, scenario.modcods, "What turns an SINR into throughput_mbps");
  flags.real("--modcod-gap-db", scenario.modcod_gap_db, 1, "How far NR's thresholds are above Shannon's");
  flags.real("--link-margin-db", scenario.link_margin_db, 1, "How far each beam is planned above its mode's threshold");
  flags.real("--symbols-per-hz", scenario.symbols_per_hz, 1,
             "Data symbols per second and hertz, between bit/s/Hz and Mbit/s",
             {0.3, 1, "symbols per second and hertz"});
}

inline void add_site_flags(Flags& flags, Scenario& scenario, Site& site) {
  flags
      .input("users", site.users_file,
             "CSV or GeoJSON with positions, and maybe name, weight, gain_db and extra_loss_db")
      ->required();
  flags
      .texts("--columns", site.reading.columns,
             "The columns of a file with no header, such as _,name,latitude,longitude")
      ->allow_extra_args(false)
      ->default_str("");
  flags.toggle("--skip-bad-rows", site.reading.skip_bad_rows,
               "Count and leave out rows with no usable position or no data");
  const auto set_satellite = [&site](const Flags::Numbers& value) {
    insist(std::abs(value[0]) <= 90, "--satellite: the latitude must be from -90 to 90, but is ", value[0]);
    insist(value[2] > 0, "--satellite: the height must be positive, but is ", value[2]);
    kUsualHeight.check("the height in --satellite", value[2]);
    site.satellite = value;
  };
  flags.numbers(
      "--satellite", "LAT,LON,KM", 3, 3, set_satellite,
      [&site] { return site.satellite.empty() ? "null" : io::to_json(site.satellite); },
      "Latitude and longitude in degrees, and height");
  flags.real("--heading-deg", site.heading_deg, 1,
             "Of the satellite's track and its array's x axis, clockwise from north");
  flags.converted(
      "--power-dbw", 25, [&scenario](double value) { scenario.total_power_w = from_db(value); }, "Total transmit power",
      kUsualPower);
  add_system_flags(flags, scenario, site.array);
  flags.text("--objective", "NAME", site.methods.objective, "One of " + list_objectives());
  flags.text("--method", "NAME", site.methods.method, "One of " + list_methods());
  add_method_flags(flags, site.methods);
  add_limit_flags(flags, scenario, site);
  add_frame_flags(flags, scenario, site);
  add_orbit_flags(flags, site.orbits, "--elements");
  flags.threads(site.threads);
}

inline void add_span_flags(Flags& flags, Span& span, const std::string& origin) {
  flags.real("--start-s", span.start_s, 1, "The first instant; " + origin);
  flags.real("--duration-s", span.duration_s, 1, "From the first instant to the last");
  flags.real("--step-s", span.step_s, 1, "Between instants");
}

inline void add_batch_flags(Flags& flags, Scenario& scenario, Batch& batch) {
  const auto set_powers = [&batch](const Flags::Numbers& values) {
    for (const double value : values) kUsualPower.check("--power-dbw", value);
    batch.powers_dbw = values;
  };
  flags
      .numbers(
          "--power-dbw", "P[,P...]", 1, 1000, set_powers, [&batch] { return io::to_json(batch.powers_dbw); },
          "Total transmit powers")
      ->default_str("10,15,20,25");
  flags.whole("--seed", batch.seed, "Of every draw");
  flags.threads(batch.threads);
  flags.out(batch.out, "Where to write; the same command resumes a killed run");
  flags.whole("--users", scenario.users, "In each drop");
  flags.real("--min-distance", scenario.min_distance, 1, "Between users' direction cosines");
  flags.real("--altitude-km", scenario.altitude_m, 1e3, "Of the satellite", kUsualHeight);
  flags.real("--earth-radius-km", scenario.earth_radius_m, 1e3, "Of the spherical Earth", kUsualRadius);
  add_system_flags(flags, scenario, batch.array);
  add_propagation_flags(flags, scenario);
}

}  // namespace leomimo::cli
