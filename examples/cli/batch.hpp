#pragma once

#include "commands.hpp"

namespace leomimo::cli {

/// Everything that a batch's results depend on, as JSON members. Journals and dataset.json hold this very text, so a
/// change to it would orphan them.
inline std::string describe(const Scenario& scenario, const Batch& batch, const std::string& version) {
  const auto list = [](const char* key, const std::vector<double>& values) {
    std::string json = io::to_json(values);
    json.erase(std::remove(json.begin(), json.end(), ' '), json.end());
    return words('"', key, "\": ", json, ", ");
  };
  const auto array = [&](const char* key, const Upa& upa) {
    return list(key, {static_cast<double>(upa.nx), static_cast<double>(upa.ny), upa.dx, upa.dy});
  };
  const auto member = [](const char* key, auto value) { return words('"', key, "\": ", io::to_json(value), ", "); };
  const auto unless_empty = [&](const char* key, const Eigen::MatrixXd& values) {
    return values.size() > 0 ? list(key, {values.data(), values.data() + values.size()}) : "";
  };
  const LinkBudget& link = scenario.link;
  return words(scenario.element_positions.size() > 0 ? list("array", {}) : array("array", scenario.array),
               unless_empty("element_positions", scenario.element_positions),
               unless_empty("element_angles_rad", scenario.measured_element.angles_rad),
               unless_empty("element_gains_dbi", scenario.measured_element.gains_dbi),
               array("terminal", scenario.terminal), member("frequency_hz", link.frequency_hz),
               member("noise_power_w", link.noise_power_w()),
               list("element_gains_db", {scenario.element_gain_db(), link.terminal_gain_db}),
               member("extra_loss_db", link.extra_loss_db), member("max_nadir_rad", scenario.max_nadir_rad),
               member("min_distance", scenario.min_distance), member("altitude_m", scenario.altitude_m),
               member("earth_radius_m", scenario.earth_radius_m), member("users", static_cast<double>(scenario.users)),
               member("propagation", name_of(kPropagations, scenario.propagation)),
               member("environment", name_of(kEnvironments, scenario.environment)),
               member("state", name_of(kStates, scenario.state)), list("powers_dbw", batch.powers_dbw), R"("seed": )",
               batch.seed, R"(, "version": ")", version, '"');
}

}  // namespace leomimo::cli
