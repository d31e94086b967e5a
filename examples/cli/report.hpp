#pragma once

#include <filesystem>
#include <leomimo/core/version.hpp>
#include <leomimo/io/csv.hpp>
#include <leomimo/io/output_files.hpp>

#include "commands.hpp"

// Text that more than one command writes.
namespace leomimo::cli {

/// A comma before each number.
inline std::string cells(std::initializer_list<double> values) {
  std::string out;
  for (const double value : values) out += ',' + detail::csv_number(value);
  return out;
}

/// The `format` cell that ends a row.
inline std::string row_end() { return detail::text(',', kFormat, '\n'); }

/// `out` itself, or `name` inside it if it is a folder.
inline std::filesystem::path output_file(const std::string& out, const char* name) {
  const std::filesystem::path path = out;
  return !path.has_filename() || std::filesystem::is_directory(path) ? path / name : path;
}

inline void write_text(const std::filesystem::path& path, std::string_view content) {
  io::OutputFiles files;
  files.add(path, {content});
  files.commit();
}

/// Everything that a batch's results depend on, as JSON members.
inline std::string describe(const Scenario& scenario, const Batch& batch) {
  const auto list = [](const char* key, std::initializer_list<double> values) {
    return detail::text('"', key, "\": [", cells(values).substr(1), "], ");
  };
  const auto array = [&](const char* key, const Upa& upa) {
    return list(key, {detail::to_real(upa.nx), detail::to_real(upa.ny), upa.dx, upa.dy});
  };
  const auto number = [](const char* key, double value) {
    return detail::text('"', key, "\": ", detail::csv_number(value), ", ");
  };
  const LinkBudget& link = scenario.link;
  std::string powers;
  for (const double power : batch.powers_dbw) powers += cells({power});
  return detail::text(array("array", scenario.array), array("terminal", scenario.terminal),
                      number("frequency_hz", link.frequency_hz), number("noise_power_w", link.noise_power_w()),
                      list("element_gains_db", {link.satellite_gain_db, link.terminal_gain_db}),
                      number("extra_loss_db", link.extra_loss_db), number("max_nadir_rad", scenario.max_nadir_rad),
                      number("min_distance", scenario.min_distance), number("altitude_m", scenario.altitude_m),
                      number("earth_radius_m", scenario.earth_radius_m),
                      number("users", detail::to_real(scenario.users)), R"("propagation": ")",
                      name_of(kPropagations, scenario.propagation), R"(", "environment": ")",
                      name_of(kEnvironments, scenario.environment), R"(", "state": ")",
                      name_of(kStates, scenario.state), R"(", "powers_dbw": [)", powers.substr(1), R"(], "seed": )",
                      batch.seed, R"(, "version": ")", LEOMIMO_VERSION, '"');
}

}  // namespace leomimo::cli
