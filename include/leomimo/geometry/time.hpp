#pragma once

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

}  // namespace detail

/// The time in ISO 8601 text such as 2026-01-13T12:00:00Z. The seconds, the whole time of day and the Z may be left
/// out, an offset such as +01:00 is taken away, and the date may be a day of the year, as in 2026-013.
inline UtcTime parse_utc(std::string_view iso) {
  std::string_view rest = iso;
  const auto check = [&](bool good) {
    detail::require(good, "a time must be like 2026-01-13T12:00:00Z, but is \"", iso.substr(0, 60), '"');
  };
  const auto digits = [&] { return std::min(rest.find_first_not_of("0123456789"), rest.size()); };
  const auto skip = [&](std::string_view signs) {
    const bool there = !rest.empty() && signs.find(rest[0]) != std::string_view::npos;
    rest.remove_prefix(there ? 1 : 0);
    return there;
  };
  const auto number = [&](std::size_t width, std::int64_t least, std::int64_t most) {
    check(digits() >= width);
    std::int64_t value = 0;
    for (; width > 0; --width, rest.remove_prefix(1)) value = 10 * value + (rest[0] - '0');
    check(value >= least && value <= most);
    return value;
  };
  const std::int64_t year = number(4, 1, 9999);
  check(skip("-"));
  const bool ordinal = digits() == 3;
  const std::int64_t month = ordinal ? 1 : number(2, 1, 12);
  check(ordinal || skip("-"));
  const std::int64_t first = detail::day_number(year, month, 1);
  UtcTime time{first - 1 + number(ordinal ? 3 : 2, 1, detail::day_number(year, ordinal ? 13 : month + 1, 1) - first),
               0};
  if (skip("Tt ")) {
    time.second = 3600 * static_cast<double>(number(2, 0, 23));
    check(skip(":"));
    time.second += 60 * static_cast<double>(number(2, 0, 59));
    if (skip(":")) time.second += static_cast<double>(number(2, 0, 60));
    for (double unit = skip(".,") ? 0.1 : 0; unit > 0 && digits() > 0; unit /= 10)
      time.second += unit * static_cast<double>(number(1, 0, 9));
    const double sign = rest.substr(0, 1) == "-" ? -60 : 60;
    if (skip("+-")) {
      time.second -= sign * 60 * static_cast<double>(number(2, 0, 14));
      if (skip(":") || digits() > 0) time.second -= sign * static_cast<double>(number(2, 0, 59));
    }
  }
  skip("Zz");
  check(rest.empty());
  return time;
}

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
