#pragma once

#include <leomimo/io/element_fields.hpp>
#include <utility>

namespace leomimo::detail {

/// One of a TLE's two lines, whose fields are at fixed columns.
class TleLine {
 public:
  TleLine(std::string_view line, Index number, bool ignore_checksum) : line_(line), number_(number) {
    const char* const advice = "; --ignore-checksums reads such lines";
    require(line.size() >= 68, "line ", number, " is cut short: it has ", line.size(),
            " characters, and a TLE's have 69");
    require(line.size() <= 69 || line[69] == ' ', "line ", number, " has ", line.size(),
            " characters, and a TLE's have 69");
    if (ignore_checksum) return;
    require(line.size() > 68, "line ", number, " is cut short or has no checksum", advice);
    int sum = 0;
    for (const char letter : line.substr(0, 68)) {
      if (letter == '-') ++sum;
      if (letter >= '0' && letter <= '9') sum += letter - '0';
    }
    require(line[68] == '0' + sum % 10, "line ", number, " has a wrong checksum: its characters add up to ", sum % 10,
            advice);
  }

  /// Columns count from 1, and `last` is included.
  [[nodiscard]] std::string_view field(std::size_t first, std::size_t last) const {
    return line_.substr(first - 1, last - first + 1);
  }

  /// `before` supplies the decimal point that the format leaves out.
  [[nodiscard]] double real(std::size_t first, std::size_t last, const char* name, const char* before = "") const {
    std::string digits(field(first, last));
    if (*before != 0) std::replace(digits.begin(), digits.end(), ' ', '0');
    const std::optional<double> value = digits.find(',') == kAbsent ? parse_decimal(before + digits) : std::nullopt;
    if (!value)
      fail("line ", number_, ": the ", name, " must be a number, but is \"", excerpt(field(first, last)), '"');
    return *value;
  }

  /// -12345-4 is -0.12345e-4.
  [[nodiscard]] double with_exponent(std::size_t first, const char* name) const {
    if (trimmed(field(first, first + 7)).empty()) return 0;
    require(field(first, first).find_first_of(" +-0") == 0, "line ", number_, ": the ", name, " must be like -12345-4");
    return (line_[first - 1] == '-' ? -1 : 1) * real(first + 1, first + 5, name, "0.") *
           std::pow(10.0, real(first + 6, first + 7, name));
  }

  [[nodiscard]] std::int64_t satellite() const {
    const std::optional<std::int64_t> number = parse_catalogue_number(field(3, 7));
    require(number.has_value(), "line ", number_, ": the catalogue number must be five digits, or a letter and four");
    return *number;
  }

 private:
  std::string_view line_;
  Index number_;
};

/// Two digits stand for the years from 1957 to 2056.
inline std::int64_t full_year(std::int64_t digits) { return digits + (digits < 57 ? 2000 : 1900); }

/// 98067A as 1998-067A. Empty if it is not of that form.
inline std::string tle_designator(std::string_view field) {
  field = trimmed(field);
  if (field.size() < 6 || field.find_first_not_of("0123456789") != 5) return "";
  return text(full_year(10 * (field[0] - '0') + field[1] - '0'), '-', field.substr(2));
}

inline Elements read_tle(std::string_view name, const TleLine& one, const TleLine& two) {
  require(one.satellite() == two.satellite(), "the two lines are of different satellites, ", one.satellite(), " and ",
          two.satellite());
  require(one.field(63, 63) != "4", "the set is for SGP4-XP, which is another model than SGP4");
  require(one.field(63, 63).find_first_of(" 02") == 0, "the ephemeris type is ", one.field(63, 63),
          ", which is another model than SGP4 (type 0)");
  const auto digits = static_cast<std::int64_t>(one.real(19, 20, "epoch's year"));
  const double day = one.real(21, 23, "epoch's day");
  require(digits >= 0 && day >= 1 && day <= 366 && one.field(24, 24) == ".", "the epoch must be like 26013.33334491");
  const std::int64_t year = full_year(digits);
  const UtcTime epoch{day_number(year, 1, static_cast<std::int64_t>(day)), 86400 * one.real(25, 32, "epoch", "0.")};
  require(epoch.day < day_number(year + 1, 1, 1), "the epoch is on day ", day, ", which ", year, " does not have");
  return {one.satellite(),
          std::string(trimmed(starts_with(name, "0 ") ? name.substr(2) : name)),
          epoch,
          two.real(53, 63, "mean motion"),
          two.real(27, 33, "eccentricity", "0."),
          radians(two.real(9, 16, "inclination")),
          radians(two.real(18, 25, "ascending node")),
          radians(two.real(35, 42, "argument of perigee")),
          radians(two.real(44, 51, "mean anomaly")),
          one.with_exponent(54, "drag term"),
          std::nullopt,
          tle_designator(one.field(10, 17))};
}

/// `content` with plain spaces for the no-break and fixed-width ones of a web page.
inline std::string with_plain_spaces(std::string_view content) {
  std::string out;
  out.reserve(content.size());
  while (!content.empty()) {
    std::size_t length = 0;
    for (const std::string_view space : {"\u00a0", "\u2007", "\u202f", "\u2002", "&nbsp;"}) {
      if (space[0] == content[0] && starts_with(content, space)) length = space.size();
    }
    out += length > 0 ? ' ' : content[0];
    content.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return out;
}

/// Whether `line` begins as a TLE's line `digit` does, and is not a name such as "1 KUNS".
inline bool is_tle_line(std::string_view line, char digit) {
  constexpr std::size_t kLongestName = 40;  // The format allows 24 characters.
  if (line.size() < 7 || line[0] != digit || line[1] != ' ') return false;
  return line.size() > kLongestName || parse_catalogue_number(line.substr(2, 5)).has_value();
}

/// Whether `line` is two whole numbers, as the first of Hypatia's files is: the planes, and the satellites in each.
inline bool is_count_line(std::string_view line) {
  return line.find_first_not_of("0123456789 ") == kAbsent && std::count(line.begin(), line.end(), ' ') == 1;
}

/// Two-line sets, each with or without a name above it.
inline void read_tles(std::string_view copied, ElementCollector& collector) {
  const std::string content = with_plain_spaces(copied);
  const bool lenient = collector.options().ignore_checksums;
  CsvReader lines(content, '\n');
  const auto next = [&] {
    std::string_view line;
    while (!lines.at_end() && (line.empty() || line[0] == '#')) {
      line = trimmed(lines.peek_line());
      lines.skip_line();
    }
    return line.empty() || line[0] == '#' ? std::string_view() : line;
  };
  std::string_view name;
  Index name_line = 0;
  bool any = false;
  const auto drop_name = [&] {
    if (any && !name.empty())
      collector.add(text("line ", name_line),
                    [&]() -> Elements { fail("\"", excerpt(name), "\" has no element set after it"); });
  };
  std::string_view line = next();
  if (is_count_line(line)) line = next();
  while (!line.empty()) {
    const Index number = lines.line();
    if (!is_tle_line(line, '1') && !is_tle_line(line, '2')) {
      drop_name();
      name = std::exchange(line, next());
      name_line = number;
      continue;
    }
    const std::string_view second = next();
    const bool pair = is_tle_line(line, '1') && !second.empty() && is_tle_line(second, '2');
    collector.add("line " + std::to_string(number), [&] {
      const TleLine first(line, number, lenient);
      require(pair, "line ", number, line[0] == '1' ? " has no line 2 after it" : " has no line 1 before it");
      return read_tle(name, first, TleLine(second, lines.line(), lenient));
    });
    any = true;
    name = {};
    line = pair ? next() : second;
  }
  drop_name();
}

}  // namespace leomimo::detail
