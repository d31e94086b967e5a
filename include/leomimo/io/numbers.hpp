#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/io/detail/text/csv.hpp>
#include <optional>
#include <utility>

namespace leomimo::detail {

/// Lower case, with typographic signs in ASCII: any minus as -, degrees as ^, minutes as ' and seconds as ".
inline std::string plain_signs(std::string_view field) {
  constexpr std::array<std::pair<std::string_view, char>, 15> kSigns{{{"\u2212", '-'},
                                                                      {"\u2013", '-'},
                                                                      {"\u2010", '-'},
                                                                      {"\u2011", '-'},
                                                                      {"\u00b0", '^'},
                                                                      {"\u00ba", '^'},
                                                                      {"\u02da", '^'},
                                                                      {"\u2032", '\''},
                                                                      {"\u2019", '\''},
                                                                      {"\u2033", '"'},
                                                                      {"\u201d", '"'},
                                                                      {"''", '"'},
                                                                      {"\u00a0", ' '},
                                                                      {"\u202f", ' '},
                                                                      {"^", '?'}}};
  std::string out;
  while (!field.empty()) {
    char letter = field[0] >= 'A' && field[0] <= 'Z' ? static_cast<char>(field[0] - 'A' + 'a') : field[0];
    std::size_t length = 1;
    for (const auto& [sign, ascii] : kSigns) {
      if (sign[0] != field[0] || !starts_with(field, sign)) continue;
      letter = ascii;
      length = sign.size();
    }
    out += letter;
    field.remove_prefix(length);
  }
  return out;
}

/// A finite decimal number with a point or a comma, whatever the locale.
inline std::optional<double> parse_decimal(std::string_view field) {
  std::string digits(trimmed(field));
  if (digits.find_first_not_of("0123456789+-.,e") != std::string::npos) return {};
  std::replace(digits.begin(), digits.end(), ',', '.');
  static thread_local std::istringstream in = [] {  // Making a stream costs more than reading from one.
    std::istringstream classic;
    classic.imbue(std::locale::classic());
    return classic;
  }();
  in.clear();
  in.str(digits);
  double value = 0;
  if (in >> value && in.eof() && std::isfinite(value)) return value;
  return {};
}

/// Degrees, and then maybe minutes and seconds, each with its sign after it, or with spaces, colons or hyphens between
/// them. Only the last part may have a fraction.
inline std::optional<double> parse_sexagesimal(std::string_view rest) {
  if (const std::optional<double> decimal = parse_decimal(rest)) return decimal;
  std::string signed_parts;
  if (rest.find('^') == std::string_view::npos) {
    const std::size_t first = rest.find_first_of(" :-");
    if (first == std::string_view::npos) return {};
    const std::string_view tail = trimmed(rest.substr(first + 1));
    const std::size_t second = tail.find(rest[first]);
    if (tail.empty() || (rest[first] == '-' && second == std::string_view::npos)) return {};  // 50-51 is a range.
    signed_parts = text(rest.substr(0, first), '^', tail.substr(0, second), '\'',
                        second == std::string_view::npos ? "" : tail.substr(second + 1));
    rest = signed_parts;
  }
  double sum = 0;
  double unit = 1;
  for (const char sign : {'^', '\'', '"'}) {
    const std::size_t end = std::min(rest.find(sign), rest.size());
    const std::optional<double> part = parse_decimal(rest.substr(0, end));
    if (!part || std::signbit(*part) || (unit < 1 && *part >= 60)) return {};
    sum += *part * unit;
    rest = trimmed(rest.substr(std::min(end + 1, rest.size())));
    if (rest.empty()) return sum;
    if (*part != std::floor(*part)) return {};
    unit /= 60;
  }
  return {};
}

/// `plain` with a last word such as "west" or "w.l." as its first letter, and "deg" before that as the sign for
/// degrees.
inline std::string with_short_hemisphere(std::string plain) {
  const std::size_t digits_end = plain.find_last_of("0123456789") + 1;
  const std::size_t start = plain.find_first_of("dnesw", digits_end);
  if (digits_end == 0 || start == std::string::npos) return plain;
  std::string tail;
  std::copy_if(plain.begin() + static_cast<Index>(start), plain.end(), std::back_inserter(tail),
               [](char letter) { return letter != ' ' && letter != '.'; });
  std::string sign;
  for (const std::string_view word : {"degrees", "degree", "deg"}) {
    if (!starts_with(tail, word) || !sign.empty()) continue;
    tail.erase(0, word.size());
    sign = "^";
  }
  for (const std::string_view side : {"north", "east", "south", "west", ""}) {
    const std::string_view letter = side.substr(0, 1);
    for (const std::string_view after : {"", "l", "lon", "long", "longitude", "lat", "latitude"}) {
      if ((tail == std::string(side).append(after) || tail == std::string(letter).append(after)) &&
          (!side.empty() || after.empty()))
        return plain.substr(0, start).append(sign).append(letter);
    }
  }
  return plain;
}

/// An angle in degrees, as -3.7, 3,7 W, W 3.7, 3.7 W.L. or with degrees, minutes and seconds. `hemispheres` is "ns" or
/// "ew". Both a sign and a hemisphere are ambiguous, and give nothing.
inline std::optional<double> parse_angle(std::string_view field, std::string_view hemispheres) {
  const std::string plain = with_short_hemisphere(plain_signs(field));
  std::string_view rest = trimmed(plain);
  if (rest.empty()) return {};
  bool negative = false;
  if (hemispheres.find(rest.back()) != std::string_view::npos) {
    negative = rest.back() == hemispheres[1];
    rest.remove_suffix(1);
  } else if (hemispheres.find(rest.front()) != std::string_view::npos || rest.front() == '-' || rest.front() == '+') {
    negative = rest.front() == hemispheres[1] || rest.front() == '-';
    rest.remove_prefix(1);
  }
  rest = trimmed(rest);
  const std::optional<double> size = rest.find_first_of("+-") == 0 ? std::nullopt : parse_sexagesimal(rest);
  if (!size) return {};
  return negative ? -*size : *size;
}

/// A number that surely has its thousands apart, as in 1,250,000, 1.250,5, 1 250 or India's 12,50,000, with no marks
/// but any decimal one. `mark` gets what separates them. Nothing for any other text.
inline std::optional<std::string> without_thousands(std::string_view field, char& mark) {
  constexpr std::string_view kDigits = "0123456789";
  const std::size_t first = field.find_first_of("+-") == 0 ? 1 : 0;
  std::size_t at = field.find_first_not_of(kDigits, first);
  if (at == std::string_view::npos || at == first || at > first + 3 || field[first] == '0') return {};
  mark = field[at];
  if (std::string_view(",.' _").find(mark) == std::string_view::npos) return {};
  std::string digits(field.substr(0, at));
  int groups = 0;
  std::size_t length = 0;
  for (; at < field.size() && field[at] == mark; at += 1 + length, ++groups) {
    length = std::min(field.find_first_not_of(kDigits, at + 1), field.size()) - at - 1;
    if (length != 3 && (length != 2 || mark != ',')) return {};
    digits += field.substr(at + 1, length);
  }
  const bool has_decimals = at < field.size() && (field[at] == '.' || field[at] == ',');
  const bool may_be_decimal = (mark == '.' || mark == ',') && groups == 1 && !has_decimals;
  if (length != 3 || may_be_decimal || (at < field.size() && !has_decimals)) return {};
  return digits.append(field.substr(at));
}

/// The point or comma of a number like 1,234 or 12.345, where it may separate thousands; otherwise 0.
inline char possible_thousands_mark(std::string_view field) {
  if (field.find_first_of("+-") == 0) field.remove_prefix(1);
  const std::size_t at = field.find_first_of(".,");
  const bool grouped = at >= 1 && at <= 3 && field.size() == at + 4 && field[0] != '0';
  return grouped && field.find('e') == std::string_view::npos ? field[at] : '\0';
}

}  // namespace leomimo::detail

namespace leomimo::io {

/// The finite number in `text`, with a decimal point or comma and any kind of minus, whatever the locale. Or nothing.
inline std::optional<double> parse_number(std::string_view text) {
  return detail::parse_decimal(detail::plain_signs(text));
}

}  // namespace leomimo::io

#include <leomimo/core/restore_macros.inc>
