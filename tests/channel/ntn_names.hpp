#pragma once

// The library's values for the names in tests/data/tr38811.

#include "support/catch.hpp"
#include "support/data.hpp"

inline std::vector<Row> ntn_rows(const std::string& name) { return read_rows("tests/data/tr38811/" + name + ".csv"); }

inline ntn::Environment environment_named(const std::string& name) {
  using ntn::Environment;
  const std::map<std::string, Environment> all{{"dense_urban", Environment::dense_urban},
                                               {"urban", Environment::urban},
                                               {"suburban", Environment::suburban},
                                               {"rural", Environment::rural}};
  return all.at(name);
}

inline ntn::State state_in(const Row& row) { return row.text("state") == "LOS" ? ntn::State::los : ntn::State::nlos; }

inline ntn::Model model_in(const Row& row, ntn::Platform platform = ntn::Platform::satellite) {
  return {environment_named(row.text("scenario")), row.text("band") == "S" ? 2e9 : 20e9, state_in(row), platform};
}

inline const ntn::Parameters& parameters_in(const Row& row) {
  const ntn::Model model = model_in(row);
  return ntn::parameters(model.environment, ntn::band_of(model.frequency_hz), state_in(row),
                         radians(row["elevation_deg"]));
}

inline const std::array<std::string, 7> kLargeScaleNames{"SF", "K", "DS", "ASD", "ASA", "ZSD", "ZSA"};

inline MatrixXd correlation_in(const Row& row) {
  MatrixXd matrix = MatrixXd::Identity(7, 7);
  for (Index i = 0; i < 7; ++i) {
    for (Index j = 0; j < i; ++j)
      matrix(i, j) = matrix(j, i) = row["rho_" + kLargeScaleNames[to_size(j)] + "_" + kLargeScaleNames[to_size(i)]];
  }
  return matrix;
}

/// Terminals in a line, `spacing_m` apart.
inline std::vector<ntn::Terminal> terminals_at(double elevation_deg, Index size, double spacing_m = 1e4) {
  std::vector<ntn::Terminal> terminals;
  for (Index k = 0; k < size; ++k)
    terminals.push_back({radians(elevation_deg), 0.3, 900e3, 0.8, {spacing_m * to_real(k), 0, 0}});
  return terminals;
}
