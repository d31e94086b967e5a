#include <leomimo/io/array_files.hpp>
#include <leomimo/io/batch_files.hpp>
#include <leomimo/io/elements.hpp>
#include <leomimo/io/fleet_files.hpp>
#include <leomimo/io/geojson.hpp>
#include <leomimo/io/networks.hpp>
#include <leomimo/io/states.hpp>

#include "record.hpp"

namespace leomimo::python {
namespace {

using File = const std::filesystem::path&;

/// What a reader gave, once its warnings are Python's.
template <class Read>
Read warned(Read read) {
  const GilHeld gil;
  warn(read.warnings);
  return read;
}

using Column = const std::optional<std::string>&;

io::Places read_warning(File path, const std::optional<std::vector<std::string>>& columns, bool skip_bad_rows,
                        Column demands, bool relative) {
  return warned(io::read_any_places(
      path, {columns.value_or(std::vector<std::string>()), skip_bad_rows, false, demands.value_or(""), relative}));
}

Made<std::vector<User>> to_users(Given<std::vector<User>> frame, Given<std::optional<std::string>> column,
                                 bool relative) {
  const std::optional<std::string> demands = Convert<std::optional<std::string>>::from(column.value, "demand_column");
  if (!demands) return made(Convert<std::vector<User>>::from(frame.value, "frame"));
  if (!nb::hasattr(frame.value, "to_csv")) refuse(frame.value, "frame", "a data frame to have a demand_column");
  return made(as_places(frame.value, "frame", {{}, false, true, *demands, relative})->users);
}

void bind_readers(nb::module_& m) {
  const auto skip = "skip_bad_rows"_a = false;
  const auto demands = "demand_column"_a = nb::none();
  const auto relative = "relative_demands"_a = false;
  frozen<io::ColumnUse>(m, "ColumnUse", "What a reader made of one column of a table.",
                        field("header", &io::ColumnUse::header, "As the file has it."),
                        field("role", &io::ColumnUse::role, "What it was read as. Empty if it was ignored."),
                        field("unit", &io::ColumnUse::unit, "That it was read in."));
  expose(m, "describe_columns", &io::describe_columns, "columns"_a,
         "One line that says which columns were used, as what and in which unit, and which were ignored.");
  frozen<io::Places>(
      m, "Places", "What a file of places holds. It can stand for users, places or protected sites.",
      field("users", &io::Places::users, "In the file's order."),
      field("flux_limits_db", &io::Places::flux_limits_db, "Each one's, or None."),
      field("warnings", &io::Places::warnings, "What was skipped, ignored or assumed."),
      field("flux_reference_hz", &io::Places::flux_reference_hz, "The bandwidth that those limits are measured in."),
      field("origins", &io::Places::origins, "Where in the file each user is."),
      field("stations", &io::Places::stations, "Each one's GsoStation, or None."),
      field("columns", &io::Places::columns, "What each one was read as."),
      field("site_faults", &io::Places::site_faults,
            "Ignored columns that keep these places from being protected sites."));
  expose(m, "read_places", &read_warning, "path"_a, "columns"_a = nb::none(), skip, demands, relative,
         "The places in a CSV, text or GeoJSON file. `columns` names those of a file with no header.");
  expose(
      m, "read_users",
      +[](File path, Column column, bool scaled) { return read_warning(path, {}, false, column, scaled).users; },
      "path"_a, demands, relative,
      "The users in a file of places. Demands are in Mbit/s, or in any unit if they are relative.");
  m.def("to_users", &to_users, "frame"_a, demands, relative, "The users in a data frame.");
  expose(
      m, "to_protected_sites", +[](std::vector<ProtectedSite> sites) { return sites; }, "places"_a,
      "The protected sites among places that each have a flux_limit_db or are stations.");
  frozen<io::ElementFile>(m, "ElementFile", "What a file of element sets holds.",
                          field("sets", &io::ElementFile::sets, "In the file's order."),
                          field("warnings", &io::ElementFile::warnings, "What was skipped."),
                          field("columns", &io::ElementFile::columns, "What each one of a CSV file was read as."));
  const auto checksums = "ignore_checksums"_a = false;
  expose(
      m, "read_elements",
      +[](File path, bool lenient, bool unchecked) {
        return warned(io::read_element_sets(path, {lenient, unchecked}));
      },
      "path"_a, skip, checksums, "The element sets in an OMM file (CSV, JSON or XML) or a TLE file.");
  expose(
      m, "parse_elements",
      +[](const std::string& text, bool lenient, bool unchecked) {
        return warned(io::parse_element_sets(text, {lenient, unchecked}));
      },
      "text"_a, skip, checksums, "The same from the text of such a file.");
  frozen<io::StateFile>(m, "StateFile", "What a file of states holds.",
                        field("times_s", &io::StateFile::times_s, "The instants."),
                        field("instants", &io::StateFile::instants, "The satellites at each."),
                        field("warnings", &io::StateFile::warnings, "What was resampled."),
                        field("origin", &io::StateFile::origin, "What time 0 is, if the file has dates."),
                        field("columns", &io::StateFile::columns, "What each one of a CSV file was read as."));
  expose(
      m, "read_state_file",
      +[](File path, const std::optional<UtcTime>& origin) { return warned(io::read_state_file(path, origin)); },
      "path"_a, "origin"_a = nb::none(),
      "The Earth-fixed states in a CSV file or a CCSDS OEM, whose times count from `origin`.");
  expose(m, "read_states", &io::read_states, "path"_a, "One satellite's states in such a file.");
  expose(
      m, "read_fleet_states",
      +[](File path) {
        std::vector<std::vector<OrbitState>> occupied;
        for (const std::vector<OrbitState>& states : warned(io::read_state_file(path)).instants) {
          if (!states.empty()) occupied.push_back(states);
        }
        return occupied;
      },
      "path"_a, "The satellites of each instant that has any.");
  expose(m, "read_mlp", &io::read_mlp, "path"_a, "final_relu"_a = nb::none(), "The MLP in a safetensors file.");
  expose(m, "read_shared_network", &io::read_shared_network, "path"_a, "The SharedNetwork in a safetensors file.");
}

void bind_array_readers(nb::module_& m) {
  frozen<io::ArrayFile>(m, "ArrayFile", "What a file of element positions holds.",
                        field("positions", &io::ArrayFile::positions, "M x 2, in wavelengths."),
                        field("warnings", &io::ArrayFile::warnings, "What was skipped, or looks wrong."),
                        field("columns", &io::ArrayFile::columns, "What each one was read as."));
  expose(
      m, "read_array_file", +[](File path, double carrier_hz) { return warned(io::read_array_file(path, carrier_hz)); },
      "path"_a, "frequency_hz"_a, "The elements in a table with x_wavelengths and y_wavelengths, or x_m and y_m.");
  frozen<io::PatternFile>(m, "PatternFile", "What a file of an element's gains holds.",
                          field("pattern", &io::PatternFile::pattern, "By rising angle."),
                          field("warnings", &io::PatternFile::warnings, "What was skipped."),
                          field("columns", &io::PatternFile::columns, "What each one was read as."));
  expose(
      m, "read_pattern_file", +[](File path) { return warned(io::read_pattern_file(path)); }, "path"_a,
      "The element's pattern in a table with angle_deg and gain_dbi.");
}

void bind_writers(nb::module_& m) {
  expose(
      m, "write_result",
      +[](File folder, const Scenario& scenario, const std::vector<User>& users, const FleetSnapshot* snapshot,
          const Frame* frame) {
        io::OutputFiles files;
        io::add_result(files, folder, scenario, users, *snapshot, *frame);
        files.commit();
      },
      "folder"_a, "scenario"_a, "users"_a, "snapshot"_a, "frame"_a,
      "Writes a Planner's result as the tool does: allocation.csv, and the precoder or the schedule and its beams.");
  expose(
      m, "write_design",
      +[](File folder, const Scenario& scenario, const std::vector<User>& users, const Snapshot& snapshot,
          const AnyDesign& design) {
        io::OutputFiles files;
        io::add_design(files, folder, scenario, users, snapshot, design.as<double>());
        files.commit();
      },
      "folder"_a, "scenario"_a, "users"_a, "snapshot"_a, "design"_a, "Writes precoder.npy and allocation.csv.");
  expose(
      m, "write_fleet_design",
      +[](File folder, const Scenario& scenario, const std::vector<User>& users, const FleetSnapshot& snapshot,
          const FleetDesign& design) {
        io::OutputFiles files;
        io::add_fleet_design(files, folder, scenario, users, snapshot, design);
        files.commit();
      },
      "folder"_a, "scenario"_a, "users"_a, "snapshot"_a, "design"_a, "The same for a fleet, with satellites.csv.");
  expose(m, "write_comparison", &io::write_comparison, "path"_a, "comparison"_a, "Writes a Comparison as a table.");
}

}  // namespace

void bind_io(nb::module_ module) {
  bind_readers(module);
  bind_array_readers(module);
  bind_writers(module);
}

}  // namespace leomimo::python
