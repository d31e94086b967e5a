#pragma once

#include <leomimo/core/hide_macros.inc>

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdio>
#include <leomimo/core/errors.hpp>
#include <leomimo/core/units.hpp>
#include <string_view>

namespace leomimo {

/// An instant in UTC. As in element sets, every day has 86,400 seconds.
struct UtcTime {
  std::int64_t day = 0;  ///< Since 1970-01-01.
  double second = 0;     ///< Since that day began. It may run past either end.

  /// The seconds from `earlier` to this.
  [[nodiscard]] double since(const UtcTime& earlier) const {
    return 86400 * static_cast<double>(day - earlier.day) + (second - earlier.second);
  }

  /// This instant plus `seconds`.
  [[nodiscard]] UtcTime after(double seconds) const { return {day, second + seconds}; }
};

namespace detail {

/// The day of a Gregorian date from the year 1 on. Months past December run into the next year.
inline std::int64_t day_number(std::int64_t year, std::int64_t month, std::int64_t day) {
  const std::int64_t years = year - (month <= 2 ? 1 : 0);  // That have ended with a February.
  const std::int64_t since_march = month + (month <= 2 ? 9 : -3);
  return 365 * years + years / 4 - years / 100 + years / 400 + (153 * since_march + 2) / 5 + day - 719469;
}

/// Reads the parts of a time from left to right, and throws at the first that is out of place.
class TimeText {
 public:
  explicit TimeText(std::string_view whole) : whole_(whole), rest_(whole) {}

  UtcTime read() {
    UtcTime time{digits() <= 2 ? date_with_month_name() : iso_date(), 0};
    if (!rest_.empty() && !skip_utc()) {
      check(skip("Tt "));
      time.second = time_of_day_s();
      skip(" ");
      skip_utc();
      time.second -= offset_s();
      skip_utc();
    }
    check(rest_.empty());
    return time;
  }

 private:
  /// 2026-01-13 or 2026-013, with or without the hyphens.
  std::int64_t iso_date() {
    const std::int64_t year = number(4, 1, 9999);
    const bool hyphens = skip("-");
    if (digits() == 3) return day_number(year, 1, number(3, 1, day_number(year, 13, 0) - day_number(year, 1, 0)));
    const std::int64_t month = number(2, 1, 12);
    check(skip("-") == hyphens);
    return date(year, month, number(2, 1, 31));
  }

  /// 13 Jan 2026.
  std::int64_t date_with_month_name() {
    check(digits() > 0);
    const std::int64_t day = number(digits(), 1, 31);
    check(skip(" -"));
    std::int64_t month = 1;
    for (const char* name : {"jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"}) {
      if (skip_word(name)) break;
      ++month;
    }
    check(month <= 12 && skip(" -"));
    return date(number(4, 1, 9999), month, day);
  }

  [[nodiscard]] std::int64_t date(std::int64_t year, std::int64_t month, std::int64_t day) const {
    check(day_number(year, month, day) < day_number(year, month + 1, 1));
    return day_number(year, month, day);
  }

  /// 12:00:00.5 or 120000.5. As in ISO 8601, a fraction belongs to the last part, be that minutes or seconds.
  double time_of_day_s() {
    double seconds = 3600 * static_cast<double>(number(2, 0, 23));
    const bool colons = skip(":");
    seconds += 60 * static_cast<double>(number(2, 0, 59));
    const bool has_seconds = colons ? skip(":") : digits() > 0;
    if (has_seconds) seconds += static_cast<double>(number(2, 0, 60));
    if (!skip(".,")) return seconds;
    for (double unit = has_seconds ? 0.1 : 6; digits() > 0; unit /= 10)
      seconds += unit * static_cast<double>(number(1, 0, 9));
    return seconds;
  }

  /// +01:00, +0100 or +01.
  double offset_s() {
    const double sign = rest_.substr(0, 1) == "-" ? -1 : 1;
    if (!skip("+-")) return 0;
    std::int64_t minutes = 60 * number(2, 0, 14);
    if (skip(":") || digits() > 0) minutes += number(2, 0, 59);
    return sign * 60 * static_cast<double>(minutes);
  }

  void check(bool good) const {
    require(good, "a time must be like 2026-01-13T12:00:00Z, but is \"", whole_.substr(0, 60), '"');
  }

  [[nodiscard]] std::size_t digits() const { return std::min(rest_.find_first_not_of("0123456789"), rest_.size()); }

  bool skip(std::string_view any_of) {
    const bool there = !rest_.empty() && any_of.find(rest_[0]) != std::string_view::npos;
    rest_.remove_prefix(there ? 1 : 0);
    return there;
  }

  /// `word` is in lower case, and the text may be in either.
  bool skip_word(std::string_view word) {
    const auto same = [](char lower, char letter) { return letter == lower || (lower != ' ' && letter == lower - 32); };
    const bool there = rest_.size() >= word.size() && std::equal(word.begin(), word.end(), rest_.begin(), same);
    rest_.remove_prefix(there ? word.size() : 0);
    return there;
  }

  bool skip_utc() { return skip_word("z") || skip_word("utc") || skip_word(" utc") || skip_word("gmt"); }

  std::int64_t number(std::size_t width, std::int64_t least, std::int64_t most) {
    check(digits() >= width);
    std::int64_t value = 0;
    for (; width > 0; --width, rest_.remove_prefix(1)) value = 10 * value + (rest_[0] - '0');
    check(value >= least && value <= most);
    return value;
  }

  std::string_view whole_, rest_;
};

}  // namespace detail

/// The time in text such as 2026-01-13T12:00:00Z, 20260113T120000Z, 2026-013 12:00 UTC or 13 Jan 2026 12:00:00.000. The
/// seconds, the whole time of day and the zone may be left out, and an offset such as +01:00 is taken away.
inline UtcTime parse_utc(std::string_view iso) { return detail::TimeText(iso).read(); }

/// `time` as 2026-01-13T12:00:00.000000Z.
inline std::string format_utc(const UtcTime& time) {
  detail::require(std::abs(time.since({})) < 6e10, "the time must lie between the years 100 and 3800");
  const double days = std::floor((time.second + 5e-7) / 86400);
  const std::int64_t day = time.day + static_cast<std::int64_t>(days);
  const long long micro = std::max(std::llround((time.second - 86400 * days) * 1e6), 0LL);
  int year = 1970 + static_cast<int>(day / 365) + 1;
  while (detail::day_number(year, 1, 1) > day) --year;
  int month = 12;
  while (detail::day_number(year, month, 1) > day) --month;
  std::array<char, 96> out{};
  const auto second = static_cast<int>(micro / 1'000'000);
  std::snprintf(out.data(), out.size(), "%04d-%02d-%02dT%02d:%02d:%02d.%06dZ", year, month,
                static_cast<int>(day - detail::day_number(year, month, 0)), second / 3600, second / 60 % 60,
                second % 60, static_cast<int>(micro % 1'000'000));
  return out.data();
}

/// Greenwich mean sidereal time by the IAU's 1982 model: the angle from SGP4's TEME axes to Earth-fixed ones.
inline double sidereal_angle_rad(const UtcTime& time, double ut1_minus_utc_s = 0) {
  const double second = time.second + ut1_minus_utc_s;
  const double centuries = (static_cast<double>(time.day - 10957) + (second - 43200) / 86400) / 36525;
  const double gained_s = 24110.54841 + centuries * (8640184.812866 + centuries * (0.093104 - 6.2e-6 * centuries));
  const double turns = (gained_s + second) / 86400;
  return 2 * kPi * (turns - std::floor(turns));
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
