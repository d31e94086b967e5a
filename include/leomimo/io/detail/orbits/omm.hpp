#pragma once

#include <leomimo/io/detail/orbits/tle.hpp>
#include <leomimo/io/detail/text/json.hpp>
#include <leomimo/io/detail/text/xml.hpp>

// Orbit mean-elements messages (CCSDS 502.0), as CelesTrak and Space-Track serve them.
namespace leomimo::detail {

/// The places of the fields in omm_columns().
struct Omm {
  enum Field : std::size_t {
    kEpoch,
    kNumber,
    kMeanMotion,
    kEccentricity,
    kInclination,
    kNode,
    kPerigee,
    kAnomaly,
    kDrag,
    kName,
    kDesignator,
    kTheory,
    kFrame,
    kTimeSystem,
    kCenter,
    kType,
    kDecay
  };
};

inline const std::vector<Column>& omm_columns() {
  static const std::vector<Column> columns{{"EPOCH", "|epoch|", true},
                                           {"NORAD_CAT_ID", "|noradcatid|", true},
                                           {"MEAN_MOTION", "|meanmotion|", true, Quantity::mean_motion},
                                           {"ECCENTRICITY", "|eccentricity|", true, Quantity::number},
                                           {"INCLINATION", "|inclination|", true, Quantity::angle},
                                           {"RA_OF_ASC_NODE", "|raofascnode|", true, Quantity::angle},
                                           {"ARG_OF_PERICENTER", "|argofpericenter|", true, Quantity::angle},
                                           {"MEAN_ANOMALY", "|meananomaly|", true, Quantity::angle},
                                           {"BSTAR", "|bstar|", true, Quantity::drag},
                                           {"OBJECT_NAME", "|objectname|", false},
                                           {"OBJECT_ID", "|objectid|", false},
                                           {"MEAN_ELEMENT_THEORY", "|meanelementtheory|", false},
                                           {"REF_FRAME", "|refframe|", false},
                                           {"TIME_SYSTEM", "|timesystem|", false},
                                           {"CENTER_NAME", "|centername|", false},
                                           {"EPHEMERIS_TYPE", "|ephemeristype|", false},
                                           {"DECAY_DATE", "|decaydate|", false}};
  return columns;
}

/// Nothing for the ways in which files say that there is no date.
inline std::optional<UtcTime> parse_decay(std::string_view cell) {
  if (cell.empty() || among(header_key(cell), "|null|none|nan|nat|na|")) return {};
  return parse_utc(cell);
}

/// `cells` are in the order of omm_columns().
inline Elements read_omm(Cells& row, const std::vector<Cell>& cells) {
  const auto expect = [&](Omm::Field field, std::string_view keys, const char* wanted) {
    if (!row[cells[field]].empty() && !among(header_key(row[cells[field]]), keys)) row.reject(cells[field], wanted);
  };
  expect(Omm::kTheory, "|sgp4|sgpsgp4|", "SGP4");
  expect(Omm::kFrame, "|teme|", "TEME");
  expect(Omm::kTimeSystem, "|utc|", "UTC");
  expect(Omm::kCenter, "|earth|", "EARTH");
  const double type = row.real(cells[Omm::kType]).value_or(0);
  if (type != 0 && type != 2) row.reject(cells[Omm::kType], "0, for SGP4");
  const std::optional<std::int64_t> number = parse_catalogue_number(row[cells[Omm::kNumber]]);
  if (!number) row.reject(cells[Omm::kNumber], "a catalogue number");
  const auto real = [&](Omm::Field field) { return row.required_real(cells[field]); };
  const std::string_view designator = row[cells[Omm::kDesignator]];
  return {*number,
          std::string(row[cells[Omm::kName]]),
          parse_utc(row[cells[Omm::kEpoch]]),
          real(Omm::kMeanMotion),
          real(Omm::kEccentricity),
          radians(real(Omm::kInclination)),
          radians(real(Omm::kNode)),
          radians(real(Omm::kPerigee)),
          radians(real(Omm::kAnomaly)),
          real(Omm::kDrag),
          parse_decay(row[cells[Omm::kDecay]]),
          std::string(designator.find('-') == 4 ? designator : "")};
}

/// One message, as keys and their values. In place of OMM's fields it may hold the lines of a TLE.
class OmmRecord {
 public:
  Cells row;

  void set(std::string_view key, std::string value, std::string_view unit = "") {
    keys_.emplace_back(key);
    units_.emplace_back(unit);
    row.fields.push_back(std::move(value));
  }

  void flush(ElementCollector& collector) {
    collector.add(row.where(), [&] { return read(collector.options().ignore_checksums); });
    keys_.clear();
    units_.clear();
    row.fields.clear();
  }

 private:
  Elements read(bool ignore_checksums) {
    if (keys_ != known_keys_ || units_ != known_units_) {
      known_keys_ = {""};
      fit_ = find_columns(omm_columns(), keys_, cells_);
      find_units(omm_columns(), keys_, units_, cells_);
      known_keys_ = keys_;
      known_units_ = units_;
    }
    if (fit_.missing.empty()) return read_omm(row, cells_);
    const std::string first = value_of("|tle1|line1|tleline1|");
    const std::string second = value_of("|tle2|line2|tleline2|");
    require(!first.empty() && !second.empty(), "it has no ", fit_.missing);
    std::string name = value_of("|tle0|line0|tleline0|");
    if (name.empty()) name = value_of("|name|objectname|satname|");
    try {
      Elements set = read_tle(name, TleLine(first, 1, ignore_checksums), TleLine(second, 2, ignore_checksums));
      set.decay = parse_decay(row[cells_[Omm::kDecay]]);
      return set;
    } catch (const std::invalid_argument& error) {
      fail(row.where(), ": ", error.what());
    }
  }

  [[nodiscard]] std::string value_of(std::string_view spellings) const {
    for (std::size_t i = 0; i < keys_.size(); ++i) {
      if (among(header_key(keys_[i]), spellings)) return with_plain_spaces(row.fields[i]);
    }
    return "";
  }

  std::vector<std::string> keys_, units_, known_keys_{""}, known_units_;
  std::vector<Cell> cells_;
  HeaderFit fit_;
};

inline void read_omm_csv(std::string_view bytes, ElementCollector& collector) {
  Table table(bytes);
  const std::vector<Cell> cells = table.read_header(omm_columns());
  collector.set_columns(list_uses(omm_columns(), table.header(), cells));
  while (table.next()) {
    require(header_key(table.row[cells[Omm::kEpoch]]).find_first_of("0123456789") != kAbsent ||
                std::count(table.row.fields.begin(), table.row.fields.end(), "MEAN_MOTION") == 0,
            table.row.where(), " is a second header with other columns; give the joined files the same ones");
    collector.add(table.row.where(), [&] {
      table.require_whole_row();
      return read_omm(table.row, cells);
    });
  }
}

/// The list of sets in `root`: itself, or the list that a web service has wrapped in an object. Null for a single set.
inline const nlohmann::json* list_of_sets(const nlohmann::json& root) {
  if (root.is_array()) return &root;
  for (const char* key : {"member", "results", "data"}) {
    if (member(root, key).is_array()) return &member(root, key);
  }
  return nullptr;
}

inline void read_omm_json(std::string_view content, ElementCollector& collector) {
  OmmRecord record;
  record.row.unit = "set";
  const auto read = [&](const nlohmann::json& message) {
    ++record.row.number;
    for (auto item = message.begin(); message.is_object() && item != message.end(); ++item)
      record.set(item.key(), as_cell(*item));
    record.flush(collector);
  };
  for (const std::string_view document : json_documents(content)) {
    const nlohmann::json root = parse_json(document);
    const nlohmann::json* const list = list_of_sets(root);
    if (list == nullptr) read(root);
    if (list != nullptr) std::for_each(list->begin(), list->end(), read);
  }
}

inline void read_omm_xml(std::string_view content, ElementCollector& collector) {
  OmmRecord record;
  bool inside = false;
  scan_xml(content, [&](const XmlTag& tag) {
    if (tag.ends_leaf && inside) record.set(tag.name, tag.value, tag.units);
    if (tag.name != "omm") return;
    if (inside) record.flush(collector);
    inside = !tag.closing;
    record.row.number = tag.line;
  });
  if (inside) collector.add(record.row.where(), []() -> Elements { fail("the file ends within this message"); });
}

}  // namespace leomimo::detail
