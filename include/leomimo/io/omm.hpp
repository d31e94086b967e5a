#pragma once

#include <leomimo/io/element_fields.hpp>
#include <leomimo/io/json.hpp>

// Orbit mean-elements messages (CCSDS 502.0), as CelesTrak and Space-Track serve them.
namespace leomimo::detail {

inline const std::vector<Column>& omm_columns() {
  static const std::vector<Column> columns{{"EPOCH", "|epoch|", true},
                                           {"NORAD_CAT_ID", "|noradcatid|", true},
                                           {"MEAN_MOTION", "|meanmotion|", true},
                                           {"ECCENTRICITY", "|eccentricity|", true},
                                           {"INCLINATION", "|inclination|", true},
                                           {"RA_OF_ASC_NODE", "|raofascnode|", true},
                                           {"ARG_OF_PERICENTER", "|argofpericenter|", true},
                                           {"MEAN_ANOMALY", "|meananomaly|", true},
                                           {"BSTAR", "|bstar|", true},
                                           {"OBJECT_NAME", "|objectname|", false},
                                           {"MEAN_ELEMENT_THEORY", "|meanelementtheory|", false},
                                           {"REF_FRAME", "|refframe|", false},
                                           {"TIME_SYSTEM", "|timesystem|", false},
                                           {"EPHEMERIS_TYPE", "|ephemeristype|", false}};
  return columns;
}

/// `cells` are in the order of omm_columns().
inline Elements read_omm(Cells& row, const std::vector<Cell>& cells) {
  const auto expect = [&](Cell cell, std::string_view keys, const char* wanted) {
    if (!row[cell].empty() && !among(header_key(row[cell]), keys)) row.reject(cell, wanted);
  };
  expect(cells[10], "|sgp4|sgpsgp4|", "SGP4");
  expect(cells[11], "|teme|", "TEME");
  expect(cells[12], "|utc|", "UTC");
  const double type = row[cells[13]].empty() ? 0 : row.required_real(cells[13]);
  if (type != 0 && type != 2) row.reject(cells[13], "0, for SGP4");
  const std::optional<std::int64_t> number = parse_catalogue_number(row[cells[1]]);
  if (!number) row.reject(cells[1], "a catalogue number");
  const auto angle = [&](std::size_t i) { return radians(row.required_real(cells[i])); };
  return {*number,
          std::string(row[cells[9]]),
          parse_utc(row[cells[0]]),
          row.required_real(cells[2]),
          row.required_real(cells[3]),
          angle(4),
          angle(5),
          angle(6),
          angle(7),
          row.required_real(cells[8])};
}

/// One message, as keys and their values.
struct OmmRecord {
  std::vector<std::string> keys;
  Cells row;

  void set(std::string_view key, std::string value) {
    keys.emplace_back(key);
    row.fields.push_back(std::move(value));
  }

  void flush(ElementCollector& collector) {
    collector.add(row.where(), [&] {
      if (keys != known_keys_) fit_ = find_columns(omm_columns(), keys, cells_);
      known_keys_ = keys;
      require(fit_.missing.empty(), "it has no ", fit_.missing);
      return read_omm(row, cells_);
    });
    keys.clear();
    row.fields.clear();
  }

 private:
  std::vector<std::string> known_keys_{""};
  std::vector<Cell> cells_;
  HeaderFit fit_;
};

inline void read_omm_csv(std::string_view bytes, ElementCollector& collector) {
  Table table(bytes);
  std::vector<Cell> cells;
  table.find_header([&](const std::vector<std::string>& line) { return find_columns(omm_columns(), line, cells); });
  while (table.next()) {
    collector.add(table.row.where(), [&] {
      table.require_whole_row();
      return read_omm(table.row, cells);
    });
  }
}

inline void read_omm_json(std::string_view content, ElementCollector& collector) {
  const nlohmann::json root = parse_json(content);
  OmmRecord record;
  record.row.unit = "set";
  for (std::size_t i = 0; i < (root.is_array() ? root.size() : 1); ++i) {
    const nlohmann::json& message = root.is_array() ? root[i] : root;
    ++record.row.number;
    for (auto item = message.begin(); message.is_object() && item != message.end(); ++item)
      record.set(item.key(), as_cell(*item));
    record.flush(collector);
  }
}

/// The text between two tags, with its character references.
inline std::string xml_text(std::string_view raw) {
  std::string out;
  for (std::size_t at = 0; at < raw.size(); ++at) {
    const std::size_t length = raw[at] == '&' ? raw.substr(at, 12).find(';') : kAbsent;
    const std::string name(length == kAbsent ? "" : raw.substr(at + 1, length - 1));
    auto code = static_cast<char32_t>(starts_with(name, "#") ? std::strtoul(name.c_str() + (name[1] == 'x' ? 2 : 1),
                                                                            nullptr, name[1] == 'x' ? 16 : 10)
                                                             : 0);
    for (const auto& [entity, letter] :
         {std::pair{"amp", U'&'}, {"lt", U'<'}, {"gt", U'>'}, {"quot", U'"'}, {"apos", U'\''}})
      code = name == entity ? letter : code;
    const bool known = code != 0 && is_character(code);
    known ? append_utf8(code, out) : out.push_back(raw[at] == '\n' ? ' ' : raw[at]);
    at += known ? length : 0;
  }
  return std::string(trimmed(out));
}

/// A message's values are the leaves of its <omm> element, so a scan of the tags is enough.
inline void read_omm_xml(std::string_view content, ElementCollector& collector) {
  OmmRecord record;
  Index line = 1;
  std::string value;
  std::string_view open;
  bool inside = false;
  for (std::size_t at = content.find('<'), done = 0; at != kAbsent; at = content.find('<', done)) {
    const std::string_view rest = content.substr(at);
    const std::string_view closer = starts_with(rest, "<!--") ? "-->" : (starts_with(rest, "<![CDATA[") ? "]]>" : ">");
    const std::size_t length = rest.find(closer, closer == ">" ? 0 : 4);
    line += std::count(content.begin() + done, content.begin() + at, '\n');
    if (length == kAbsent) break;
    value += xml_text(content.substr(done, at - done));
    if (closer == "]]>" && length >= 9) value += trimmed(rest.substr(9, length - 9));
    done = at + length + closer.size();
    line += std::count(rest.begin(), rest.begin() + length, '\n');
    if (closer != ">" || rest[1] == '?' || rest[1] == '!') continue;
    const bool closing = rest[1] == '/';
    std::string_view name = rest.substr(closing ? 2 : 1);
    name = name.substr(0, name.find_first_of(" \t\n/>"));
    name.remove_prefix(name.find(':') + 1);
    if (closing && inside && name == open) record.set(name, value);
    if (name == "omm" && inside) record.flush(collector);
    if (name == "omm") inside = !closing;
    if (name == "omm") record.row.number = line;
    open = closing ? "" : name;
    value.clear();
  }
  if (inside) collector.add(record.row.where(), []() -> Elements { fail("the file ends within this message"); });
}

}  // namespace leomimo::detail
