#pragma once

#include <cstdint>
#include <leomimo/io/places.hpp>
#include <leomimo/simulation/scenario.hpp>

#include "invocation.hpp"

// The tool's commands, and what the command line sets for each.
namespace leomimo::cli {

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

inline constexpr Names<Modcods, 6> kModcodNames{{{"shannon", Modcods::shannon},
                                                 {"dvb-s2", Modcods::dvb_s2},
                                                 {"dvb-s2x", Modcods::dvb_s2x},
                                                 {"nr-64qam", Modcods::nr_64qam},
                                                 {"nr-256qam", Modcods::nr_256qam},
                                                 {"nr-low-se", Modcods::nr_low_se}}};

template <class Value, std::size_t kSize>
const char* name_of(const Names<Value, kSize>& names, const Value& value) {
  return std::find_if(names.begin(), names.end(), [&](const auto& entry) { return entry.second == value; })->first;
}

struct MethodSettings {
  std::string objective = "sum-rate";
  std::string method = "best";
  std::optional<int> iterations;  // Empty leaves each method its default.
  std::optional<double> target_bps_hz;
  double memory_slots = 100;
  std::string mlp_file;
  std::string network_file;
  Index samples = 1000;
  Index csi_samples = 50;
  std::uint64_t seed = 1;
};

/// One --walker.
struct Shell {
  std::vector<double> numbers;
  bool star = false;
};

/// A constellation, from element sets or as Walker shells.
struct Orbits {
  std::string elements_file;
  std::vector<Shell> walker;
  bool ignore_checksums = false;
  std::string time;
  double max_age_days = 14;
  double ut1_minus_utc_s = 0;

  [[nodiscard]] bool given() const { return !elements_file.empty() || !walker.empty(); }
};

/// The limits that the flags do not put straight into the scenario.
struct LimitSettings {
  std::string protect_file;
  std::optional<double> gso_limit_db;
  double gso_dish_m = GsoLimit().dish_m;
  double gso_min_elevation_rad = GsoLimit().min_elevation_rad;
  bool squint = false;
};

/// An array or an element that the scenario gets once all flags are known.
struct ArraySettings {
  std::optional<Index> hexagon_rings;
  std::string positions_file, pattern_file;
};

/// What `design`, `score` and `pass` share: a file of users, the satellite over them, and a method.
struct Site : LimitSettings {
  ArraySettings array;
  std::string users_file;
  io::PlaceOptions reading;
  std::vector<double> satellite;  // Latitude and longitude in degrees, and height in km.
  double heading_deg = 0;
  Orbits orbits;
  MethodSettings methods;
  std::optional<Index> slots, max_beams;
  int threads = 0;
  std::string out;

  [[nodiscard]] bool asks_for_frame() const {
    return slots || max_beams || !reading.demand_column.empty() || methods.method == "hopping";
  }

  [[nodiscard]] Geodetic place() const { return {radians(satellite[0]), radians(satellite[1]), 1e3 * satellite[2]}; }
};

struct DesignSettings {
  Site site;
  std::optional<double> earth_radius_km;
};

struct ScoreSettings {
  DesignSettings design;
  std::string beams_file, schedule_file, servers_file;
  bool turn_down = false;
};

struct BudgetSettings {
  double frequency_ghz = 4;
  double altitude_km = 1000;
  double elevation_deg = 90;
  double latitude_deg = 45;
  std::optional<double> eirp_dbw_per_mhz;
  std::optional<double> g_over_t_db;
  double shadow_margin_db = 0;
  double extra_loss_db = 0;
};

/// What the commands that run many drops share.
struct Batch {
  ArraySettings array;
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
  LimitSettings limits;
  MethodSettings methods;
};

struct DatasetSettings {
  Batch batch;
  Index samples = 200'000;
  int iterations = 20;
};

/// Evenly spaced instants.
struct Span {
  double start_s = 0;
  double duration_s = 300;
  double step_s = 1;

  [[nodiscard]] std::vector<double> times_s() const {
    insist(step_s > 0, "--step-s must be positive, but is ", step_s);
    insist(duration_s >= 0, "--duration-s must not be negative, but is ", duration_s);
    const double steps = duration_s / step_s * (1 + 1e-12);
    insist(steps <= 1e6, "--duration-s over --step-s is ", steps, " instants, above the limit of 1000000");
    std::vector<double> times;
    for (int i = 0; i <= static_cast<int>(steps); ++i) times.push_back(start_s + i * step_s);
    return times;
  }
};

struct PassSettings {
  Site site;
  Span span;
  std::string states_file;
  double handover_margin_bps_hz = 0;
  Index chunk_instants = 0;
  bool save_beams = false;
};

struct OrbitSettings {
  Orbits orbits;
  bool skip_bad_rows = false;
  Span span{0, 0, 1};
  std::string out = "states.csv";
};

/// The table's names with commas between them, for the help.
std::string list_methods();
std::string list_objectives();

void run_design(const Scenario& scenario, const DesignSettings& settings, const Invocation& call);
void run_score(const Scenario& scenario, const ScoreSettings& settings, const Invocation& call);
void run_orbit(const OrbitSettings& settings, const Invocation& call);
void run_budget(const BudgetSettings& settings, const Invocation& call);
void run_sweep(const Scenario& scenario, const SweepSettings& settings, const Invocation& call);
void run_dataset(const Scenario& flagged, const DatasetSettings& settings, const Invocation& call);
void run_pass(const Scenario& scenario, const PassSettings& settings, const Invocation& call);

}  // namespace leomimo::cli
