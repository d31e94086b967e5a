#pragma once

#include <cstdint>
#include <leomimo/simulation/scenario.hpp>
#include <optional>
#include <string>
#include <vector>

// The tool's commands, and what the command line sets for each.
namespace leomimo::cli {

/// The version in the `format` column of every CSV file, and in dataset.json.
inline constexpr int kFormat = 1;

template <class Value, std::size_t kSize>
using Names = std::array<std::pair<const char*, Value>, kSize>;

inline constexpr Names<Propagation, 3> kPropagations{
    {{"clear-sky", Propagation::clear_sky}, {"paper", Propagation::paper}, {"tr38811", Propagation::tr38811}}};
inline constexpr Names<ntn::Environment, 4> kEnvironments{{{"dense-urban", ntn::Environment::dense_urban},
                                                           {"urban", ntn::Environment::urban},
                                                           {"suburban", ntn::Environment::suburban},
                                                           {"rural", ntn::Environment::rural}}};
inline constexpr Names<std::optional<ntn::State>, 3> kStates{
    {{"los", ntn::State::los}, {"nlos", ntn::State::nlos}, {"random", std::nullopt}}};

template <class Value, std::size_t kSize>
const char* name_of(const Names<Value, kSize>& names, const Value& value) {
  return std::find_if(names.begin(), names.end(), [&](const auto& entry) { return entry.second == value; })->first;
}

inline constexpr const char* kMethodNames =
    "best, fast, learned, mlp, lambda-mm, ergodic-mm, fast-ergodic, equal, aslnr, rzf, mrt";

struct MethodSettings {
  std::optional<int> iterations;  // Empty leaves each method its default.
  std::string mlp_file;
  std::string network_file;
  Index samples = 1000;
};

/// A users' file and the satellite over them.
struct Site {
  std::string users_file;
  std::vector<double> satellite;  // Latitude and longitude in degrees, and height in km.
  double heading_deg = 0;

  [[nodiscard]] Geodetic place() const { return {radians(satellite[0]), radians(satellite[1]), 1e3 * satellite[2]}; }
};

struct DesignSettings {
  Site site;
  std::optional<double> earth_radius_km;
  std::string method = "best";
  std::string objective = "sum-rate";
  std::optional<double> antenna_limit_w;
  std::optional<double> target_bps_hz;
  MethodSettings methods;
  std::uint64_t seed = 1;
  std::string out = "result";
};

struct BudgetSettings {
  double frequency_ghz = 4;
  double altitude_km = 1000;
  double elevation_deg = 90;
  double latitude_deg = 45;
};

/// What the commands that run many drops share.
struct Batch {
  std::vector<double> powers_dbw{10, 15, 20, 25};
  std::uint64_t seed = 1;
  int threads = 0;
  std::string out;
};

struct SweepSettings {
  Batch batch;
  Index drops = 100;
  std::vector<std::string> names{"ergodic-mm", "lambda-mm", "fast",  "fast-ergodic", "best",
                                 "learned",    "equal",     "aslnr", "rzf",          "mrt"};
  MethodSettings methods;
  Index csi_samples = 50;
};

struct DatasetSettings {
  Batch batch;
  Index samples = 200'000;
  int iterations = 20;
};

struct PassSettings {
  Site site;
  std::string states_file;
  double start_s = 0;
  double duration_s = 300;
  double step_s = 1;
  std::string out = "pass.csv";
};

void run_design(const Scenario& scenario, const DesignSettings& settings);
void run_budget(const BudgetSettings& settings);
void run_sweep(const Scenario& scenario, const SweepSettings& settings);
void run_dataset(const Scenario& scenario, const DatasetSettings& settings);
void run_pass(const Scenario& scenario, const PassSettings& settings);

}  // namespace leomimo::cli
