#pragma once

#include <leomimo/io/element_fields.hpp>
#include <utility>

namespace leomimo::detail {

/// One of a TLE's two lines, whose fields are at fixed columns.
class TleLine {
 public:
  TleLine(std::string_view line, Index number) : line_(line), number_(number) {
    require(line.size() >= 69, "line ", number, " is cut short: it has ", line.size(),
            " characters, and a TLE's have 69");
    require(line.size() == 69 || line[69] == ' ', "line ", number, " has ", line.size(),
            " characters, and a TLE's have 69");
    int sum = 0;
    for (const char letter : line.substr(0, 68))
      sum += letter == '-' ? 1 : (letter >= '0' && letter <= '9' ? letter - '0' : 0);
    require(line[68] == '0' + sum % 10, "line ", number, " has a wrong checksum: its characters add up to ", sum % 10);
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

inline Elements read_tle(std::string_view name, const TleLine& one, const TleLine& two) {
  require(one.satellite() == two.satellite(), "the two lines are of different satellites, ", one.satellite(), " and ",
          two.satellite());
  require(one.field(63, 63) != "4", "the set is for SGP4-XP, which is another model than SGP4");
  const auto year = static_cast<std::int64_t>(one.real(19, 20, "epoch's year"));
  const double day = one.real(21, 23, "epoch's day");
  require(year >= 0 && day >= 1 && day <= 366 && one.field(24, 24) == ".", "the epoch must be like 26013.33334491");
  const UtcTime epoch{day_number(year + (year < 57 ? 2000 : 1900), 1, static_cast<std::int64_t>(day)),
                      86400 * one.real(25, 32, "epoch", "0.")};
  return {one.satellite(),
          std::string(trimmed(starts_with(name, "0 ") ? name.substr(2) : name)),
          epoch,
          two.real(53, 63, "mean motion"),
          two.real(27, 33, "eccentricity", "0."),
          radians(two.real(9, 16, "inclination")),
          radians(two.real(18, 25, "ascending node")),
          radians(two.real(35, 42, "argument of perigee")),
          radians(two.real(44, 51, "mean anomaly")),
          one.with_exponent(54, "drag term")};
}

/// Two-line sets, each with or without a name above it.
inline void read_tles(std::string_view content, ElementCollector& collector) {
  CsvReader lines(content, '\n');
  const auto next = [&] {
    std::string_view line;
    while (!lines.at_end() && (line.empty() || line[0] == '#')) {
      line = trimmed(lines.peek_line());
      lines.skip_line();
    }
    return line.empty() || line[0] == '#' ? std::string_view() : line;
  };
  const auto is_line = [](std::string_view line, char digit) {
    return line[0] == digit && (line.size() == 1 || line[1] == ' ');
  };
  std::string_view name;
  Index name_line = 0;
  bool any = false;
  const auto drop_name = [&] {
    if (any && !name.empty())
      collector.add(text("line ", name_line),
                    [&]() -> Elements { fail("\"", excerpt(name), "\" has no element set after it"); });
  };
  for (std::string_view line = next(); !line.empty();) {
    const Index number = lines.line();
    if (!is_line(line, '1') && !is_line(line, '2')) {
      drop_name();
      name = std::exchange(line, next());
      name_line = number;
      continue;
    }
    const std::string_view second = next();
    const bool pair = is_line(line, '1') && !second.empty() && is_line(second, '2');
    collector.add("line " + std::to_string(number), [&] {
      const TleLine first(line, number);
      require(pair, "line ", number, line[0] == '1' ? " has no line 2 after it" : " has no line 1 before it");
      return read_tle(name, first, TleLine(second, lines.line()));
    });
    any = true;
    name = {};
    line = pair ? next() : second;
  }
  drop_name();
}

}  // namespace leomimo::detail
