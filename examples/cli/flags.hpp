#pragma once

#include <CLI/CLI.hpp>
#include <charconv>
#include <leomimo/io/numbers.hpp>

#include "commands.hpp"

// Groups of flags that several commands have.
namespace leomimo::cli {

/// From `least` to `most` finite numbers with `separator` between them.
inline std::vector<double> split_numbers(const std::string& flag, const std::string& value, char separator,
                                         std::size_t least, std::size_t most, const std::string& form) {
  std::vector<std::string> fields;
  detail::CsvReader(value, separator).next(fields);
  std::vector<double> numbers;
  for (const std::string& field : fields) {
    if (const std::optional<double> number = detail::parse_decimal(detail::plain_signs(field)))
      numbers.push_back(*number);
  }
  detail::require(numbers.size() == fields.size() && numbers.size() >= least && numbers.size() <= most, flag,
                  " must be ", form, ", but is \"", value, '"');
  return numbers;
}

inline CLI::Option* add_numbers(CLI::App& app, const std::string& flag, const std::string& form, char separator,
                                std::size_t least, std::size_t most,
                                const std::function<void(const std::vector<double>&)>& set, const std::string& help) {
  const auto parse = [=](const std::string& value) { set(split_numbers(flag, value, separator, least, most, form)); };
  return app.add_option_function<std::string>(flag, parse, help)->type_name(form);
}

/// A flag in units of `unit` for a `target` in SI units.
inline CLI::Option* add_real(CLI::App& app, const std::string& flag, double& target, double unit,
                             const std::string& help) {
  const auto set = [&target, unit](const std::vector<double>& value) { target = value[0] * unit; };
  return add_numbers(app, flag, "NUMBER", ',', 1, 1, set, help)->default_str(detail::text(target / unit));
}

inline CLI::Option* add_optional(CLI::App& app, const std::string& flag, std::optional<double>& target,
                                 const std::string& help) {
  return add_numbers(
      app, flag, "NUMBER", ',', 1, 1, [&target](const std::vector<double>& value) { target = value[0]; }, help);
}

/// Decimal digits only: CLI11 would read 010 as octal and let -1 wrap around.
template <class Integer>
Integer parse_whole(const std::string& flag, const std::string& value) {
  Integer number = 0;
  const auto [end, error] = std::from_chars(value.data(), value.data() + value.size(), number);
  detail::require(error == std::errc() && end == value.data() + value.size() && value[0] != '-', flag,
                  " must be a whole number from 0 to ", std::numeric_limits<Integer>::max(), ", but is \"", value, '"');
  return number;
}

template <class Integer>
void add_whole(CLI::App& app, const std::string& flag, Integer& target, const std::string& help) {
  const auto set = [&target, flag](const std::string& value) { target = parse_whole<Integer>(flag, value); };
  app.add_option_function<std::string>(flag, set, help)->type_name("N")->default_str(std::to_string(target));
}

template <class Value, std::size_t kSize>
void add_choice(CLI::App& app, const std::string& flag, const Names<Value, kSize>& names, Value& target,
                const std::string& help) {
  std::vector<std::string> allowed;
  for (const auto& entry : names) allowed.emplace_back(entry.first);
  const auto set = [&names, &target](const std::string& chosen) {
    for (const auto& [name, value] : names) target = chosen == name ? value : target;
  };
  app.add_option_function<std::string>(flag, set, help)
      ->check(CLI::IsMember(allowed))
      ->default_str(name_of(names, target));
}

inline void add_array(CLI::App& app, const std::string& prefix, Upa& array, const std::string& whose) {
  const auto set_size = [&array, prefix](const std::string& value) {
    const std::size_t x = value.find_first_of("x,");
    detail::require(x != std::string::npos, prefix, "array must be like 12x12, but is \"", value, '"');
    array.nx = parse_whole<Index>(prefix + "array", value.substr(0, x));
    array.ny = parse_whole<Index>(prefix + "array", value.substr(x + 1));
  };
  const auto set_spacing = [&array](const std::vector<double>& value) {
    array.dx = value.front();
    array.dy = value.back();
  };
  app.add_option_function<std::string>(prefix + "array", set_size, whose + " elements along x and y")
      ->type_name("NXxNY")
      ->default_str(detail::text(array.nx, 'x', array.ny));
  add_numbers(app, prefix + "spacing", "DX[,DY]", ',', 1, 2, set_spacing, whose + " element spacing, in wavelengths")
      ->default_str(detail::text(array.dx));
}

inline void add_system_flags(CLI::App& app, Scenario& scenario) {
  LinkBudget& link = scenario.link;
  add_array(app, "--", scenario.array, "The satellite's");
  add_array(app, "--terminal-", scenario.terminal, "A terminal's");
  add_real(app, "--frequency-ghz", link.frequency_hz, 1e9, "Carrier");
  add_real(app, "--bandwidth-mhz", link.bandwidth_hz, 1e6, "Noise bandwidth");
  add_real(app, "--noise-temperature-k", link.noise_temperature_k, 1, "At a terminal");
  add_real(app, "--satellite-gain-dbi", link.satellite_gain_db, 1, "Of one element");
  add_real(app, "--terminal-gain-dbi", link.terminal_gain_db, 1, "Of one element");
  add_real(app, "--extra-loss-db", link.extra_loss_db, 1, "Beside free space; not with --propagation tr38811");
  add_real(app, "--max-nadir-deg", scenario.max_nadir_rad, radians(1), "The edge of the coverage");
}

inline void add_propagation_flags(CLI::App& app, Scenario& scenario) {
  add_choice(app, "--propagation", kPropagations, scenario.propagation, "Where the gains come from");
  add_choice(app, "--environment", kEnvironments, scenario.environment, "The scenario of TR 38.811");
  add_choice(app, "--state", kStates, scenario.state, "Line of sight; by default random with --propagation tr38811");
}

/// Asking for an environment or a state under a clear sky asks for the standard's model.
inline void settle_propagation(const CLI::App& app, Scenario& scenario) {
  const bool implied = app.count("--propagation") == 0 && app.count("--environment") + app.count("--state") > 0;
  if (implied && scenario.propagation == Propagation::clear_sky) scenario.propagation = Propagation::tr38811;
  if (scenario.propagation == Propagation::tr38811 && app.count("--state") == 0) scenario.state.reset();
}

inline CLI::Option* add_site_flags(CLI::App& app, Scenario& scenario, Site& site) {
  app.add_option("users", site.users_file, "CSV with latitude and longitude, and maybe name, weight and gain_db")
      ->required();
  const auto set_satellite = [&site](const std::vector<double>& value) {
    detail::require(std::abs(value[0]) <= 90, "--satellite: the latitude must be from -90 to 90, but is ", value[0]);
    detail::require(value[2] > 0, "--satellite: the height must be positive, but is ", value[2]);
    site.satellite = value;
  };
  CLI::Option* satellite = add_numbers(app, "--satellite", "LAT,LON,KM", ',', 3, 3, set_satellite,
                                       "Latitude and longitude in degrees, and height");
  add_real(app, "--heading-deg", site.heading_deg, 1, "Of the satellite and its array's x axis, clockwise from north");
  const auto set_power = [&scenario](const std::vector<double>& value) { scenario.total_power_w = from_db(value[0]); };
  add_numbers(app, "--power-dbw", "NUMBER", ',', 1, 1, set_power, "Total transmit power")->default_str("25");
  add_system_flags(app, scenario);
  return satellite;
}

inline void add_batch_flags(CLI::App& app, Scenario& scenario, Batch& batch) {
  const auto set_powers = [&batch](const std::vector<double>& value) { batch.powers_dbw = value; };
  add_numbers(app, "--power-dbw", "P[,P...]", ',', 1, 1000, set_powers, "Total transmit powers")
      ->default_str("10,15,20,25");
  add_whole(app, "--seed", batch.seed, "Of every draw");
  add_whole(app, "--threads", batch.threads, "0 means one per core, or under mpirun one per process");
  app.add_option("--out", batch.out, "Where to write; the same command resumes a killed run")->capture_default_str();
  add_whole(app, "--users", scenario.users, "In each drop");
  add_real(app, "--min-distance", scenario.min_distance, 1, "Between users' direction cosines");
  add_real(app, "--altitude-km", scenario.altitude_m, 1e3, "Of the satellite");
  add_real(app, "--earth-radius-km", scenario.earth_radius_m, 1e3, "Of the spherical Earth");
  add_system_flags(app, scenario);
  add_propagation_flags(app, scenario);
}

inline void add_method_flags(CLI::App& app, MethodSettings& methods) {
  const auto set = [&methods](const std::string& value) {
    methods.iterations = parse_whole<int>("--iterations", value);
  };
  app.add_option_function<std::string>("--iterations", set, "The most steps for any iterative method but best")
      ->type_name("N");
  add_whole(app, "--samples", methods.samples, "Of fading, for each user");
  app.add_option("--mlp", methods.mlp_file, "Safetensors weights for the method mlp");
  app.add_option("--network", methods.network_file, "Safetensors weights that replace those built into learned");
}

}  // namespace leomimo::cli
