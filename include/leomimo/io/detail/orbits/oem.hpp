#pragma once

#include <leomimo/io/detail/orbits/tracks.hpp>
#include <leomimo/io/detail/text/xml.hpp>

// Orbit ephemeris messages (CCSDS 502.0), in KVN or XML.
namespace leomimo::detail {

/// Takes a message's metadata and states in the file's order.
class OemReader {
 public:
  /// Times count from `origin`, or without one from the earliest epoch.
  explicit OemReader(const std::optional<UtcTime>& origin) : origin_(origin), origin_is_given_(origin.has_value()) {}

  void start_segment() {
    metadata_.clear();
    segment_is_new_ = true;
  }

  void set(std::string_view key, std::string_view value) { metadata_[std::string(key)] = value; }

  /// `values` are the position in m and the velocity in m/s.
  void add(std::string_view epoch, const std::array<double, 6>& values, Index line) {
    const bool first = std::exchange(segment_is_new_, false);
    if (first) check_metadata();
    const UtcTime time = parse_utc(epoch);
    if ((usable_from_ && time.since(*usable_from_) < 0) || (usable_to_ && time.since(*usable_to_) > 0)) return;
    if (!origin_) origin_ = time;
    const double time_s = std::round(time.since(*origin_) * 1e9) / 1e9;  // Equal epochs must give equal times.
    earliest_s_ = std::min(earliest_s_, time_s);
    const double last_s = tracks_.last_time_s(satellite_);
    require(time_s > last_s || (time_s == last_s && !has_states_), "line ", line, ": the epoch ", excerpt(epoch),
            " must be later than this satellite's last");
    if (!std::exchange(has_states_, true)) tracks_.break_track(satellite_);
    tracks_.add({satellite_,
                 metadata_["OBJECT_NAME"],
                 {time_s, {values[0], values[1], values[2]}, {values[3], values[4], values[5]}}},
                line);
  }

  io::StateFile finish() {
    require(origin_ && std::isfinite(earliest_s_), "the file is a CCSDS OEM with no states");
    if (!origin_is_given_) tracks_.shift(-earliest_s_);
    io::StateFile file = tracks_.finish();
    file.origin = origin_->after(origin_is_given_ ? 0 : earliest_s_);
    return file;
  }

 private:
  void check_metadata() {
    const std::string frame = header_key(metadata_["REF_FRAME"]);
    require(starts_with(frame, "itr") ||
                among(frame, "|ecef|ecf|efg|grc|tdr|gtod|pef|fixed|fixedearth|earthfixed|ecr|wgs84|"),
            "the file is a CCSDS OEM in the frame \"", excerpt(metadata_["REF_FRAME"]),
            "\", which is not Earth-fixed; ask its source for ITRF");
    for (const auto& [key, wanted] : {std::pair{"CENTER_NAME", "EARTH"}, {"TIME_SYSTEM", "UTC"}}) {
      require(header_key(metadata_[key]) == header_key(wanted), "the file is a CCSDS OEM whose ", key, " is \"",
              excerpt(metadata_[key]), "\", and must be ", wanted);
    }
    const std::string& id = metadata_["OBJECT_ID"];
    satellite_ = tracks_.number_of(parse_catalogue_number(id) ? id : id + '\n' + metadata_["OBJECT_NAME"]);
    const auto time_of = [&](const char* key) {
      return metadata_[key].empty() ? std::nullopt : std::optional(parse_utc(metadata_[key]));
    };
    usable_from_ = time_of("USEABLE_START_TIME");
    usable_to_ = time_of("USEABLE_STOP_TIME");
    has_states_ = false;
  }

  std::optional<UtcTime> origin_, usable_from_, usable_to_;
  bool origin_is_given_;
  bool segment_is_new_ = true, has_states_ = false;
  std::map<std::string, std::string> metadata_;
  std::int64_t satellite_ = 0;
  double earliest_s_ = std::numeric_limits<double>::infinity();
  TrackCollector tracks_;
};

inline void read_oem_kvn(std::string_view content, OemReader& reader) {
  std::vector<std::string> fields;
  bool in_covariance = false;
  for (CsvReader lines(content, '\n'); !lines.at_end();) {
    const std::string_view line = trimmed(lines.peek_line());
    lines.skip_line();
    if (starts_with(line, "COVARIANCE_")) in_covariance = line == "COVARIANCE_START";
    if (line == "META_START") reader.start_segment();
    if (line.empty() || in_covariance || starts_with(line, "COMMENT") || starts_with(line, "COVARIANCE_") ||
        starts_with(line, "META_"))
      continue;
    if (const std::size_t sign = line.find('='); sign != kAbsent) {
      reader.set(trimmed(line.substr(0, sign)), trimmed(line.substr(sign + 1)));
      continue;
    }
    CsvReader(line, ' ', lines.line()).next(fields);
    require(fields.size() == 7 || fields.size() == 10, "line ", lines.line(),
            " must hold an epoch, a position and a velocity, and may add an acceleration");
    std::array<double, 6> values{};
    for (std::size_t i = 0; i < values.size(); ++i) {
      const std::optional<double> value = parse_decimal(plain_signs(fields[i + 1]));
      require(value.has_value(), "line ", lines.line(), ": \"", excerpt(fields[i + 1]), "\" must be a number");
      values[i] = 1e3 * *value;
    }
    reader.add(fields[0], values, lines.line());
  }
}

inline void read_oem_xml(std::string_view content, OemReader& reader) {
  constexpr std::array<std::string_view, 6> kNames{"X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"};
  std::array<double, 6> values{};
  std::string epoch;
  bool in_metadata = false;
  bool ended = false;
  scan_xml(content, [&](const XmlTag& tag) {
    if (tag.name == "oem") ended = tag.closing;
    if (tag.name == "metadata" && (in_metadata = !tag.closing)) reader.start_segment();
    if (tag.name == "stateVector" && !tag.closing) values.fill(std::numeric_limits<double>::quiet_NaN());
    if (tag.name == "stateVector" && tag.closing) {
      require(std::isfinite(std::accumulate(values.begin(), values.end(), 0.0)), "line ", tag.line,
              ": a state needs the numbers X, Y, Z, X_DOT, Y_DOT and Z_DOT");
      reader.add(std::exchange(epoch, ""), values, tag.line);
    }
    if (!tag.ends_leaf) return;
    if (in_metadata) reader.set(tag.name, tag.value);
    if (tag.name == "EPOCH") epoch = tag.value;
    const auto i = to_size(std::find(kNames.begin(), kNames.end(), tag.name) - kNames.begin());
    if (i == kNames.size()) return;
    const std::optional<Unit> unit =
        tag.units.empty() ? Unit{1e3} : parse_unit(i < 3 ? Quantity::length : Quantity::speed, unit_key(tag.units));
    require(unit.has_value(), "line ", tag.line, ": the unit \"", excerpt(tag.units), "\" is not one that ", tag.name,
            " can have");
    if (const std::optional<double> value = parse_decimal(plain_signs(tag.value))) values[i] = unit->apply(*value);
  });
  require(ended, "the file ends within the message");
}

}  // namespace leomimo::detail
