#pragma once

#include <leomimo/core/units.hpp>
#include <leomimo/io/numbers.hpp>

namespace leomimo::detail {

/// What a column measures, and in brackets the unit that readers work in.
enum class Quantity {
  text,
  number,           ///< It has no unit.
  weight,           ///< Only ratios matter, so any unit but dB will do.
  time,             ///< [s]
  length,           ///< [m]
  array_length,     ///< [m], or wavelengths.
  speed,            ///< [m/s]
  angle,            ///< [degrees]
  mean_motion,      ///< [revolutions a day]
  drag,             ///< [per Earth radius]
  gain_db,          ///< [dB above 1 / W]
  antenna_gain_db,  ///< [dBi]
  loss_db,          ///< [dB]
  flux_db,          ///< [dBW/m^2/MHz]
  epfd_db,          ///< [dBW/m^2 in 40 kHz]
};

/// How a column's numbers become the reader's.
struct Unit {
  double scale = 1;
  double offset_db = 0;
  double reference_hz = 1e6;  ///< The bandwidth that a flux is measured in.
  bool in_wavelengths = false;

  [[nodiscard]] double apply(double value) const { return scale * value + offset_db; }

  bool operator!=(const Unit& other) const {
    return scale != other.scale || offset_db != other.offset_db || reference_hz != other.reference_hz ||
           in_wavelengths != other.in_wavelengths;
  }
};

/// Whether `word` is in a list like "|lat|latitude|".
inline bool among(std::string_view word, std::string_view list) {
  return !word.empty() && list.find('|' + std::string(word) + '|') != std::string_view::npos;
}

/// `header` in lower-case letters and digits alone.
inline std::string header_key(std::string_view header) {
  std::string key;
  for (const char letter : plain_signs(header)) {
    if ((letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9')) key += letter;
  }
  return key;
}

/// The same for a unit, in which a raised 2, a micro sign, a lambda, a degree sign and a decimal point also count.
inline std::string unit_key(std::string_view unit) {
  std::string spelled(unit);
  for (const auto& [sign, letters] : {std::pair<std::string_view, const char*>{"\u00b2", "2"},
                                      {"\u00b5", "u"},
                                      {"\u03bc", "u"},
                                      {"\u03bb", "lambda"},
                                      {"\u00b0", "deg"},
                                      {"%", "percent"}}) {
    for (std::size_t at = spelled.find(sign); at != std::string::npos; at = spelled.find(sign))
      spelled.replace(at, sign.size(), letters);
  }
  const std::size_t point = spelled.find('.');
  const bool decimal = point != std::string::npos && point > 0 &&
                       spelled.find_first_of("0123456789", point - 1) < point &&
                       spelled.find_first_of("0123456789", point) == point + 1;
  return decimal ? header_key(spelled.substr(0, point)) + '.' + header_key(spelled.substr(point)) : header_key(spelled);
}

/// A flux density such as dBW/m2/MHz, dB(W/(m2 4 kHz)) or dBm m-2 Hz-1, by its unit_key().
inline std::optional<Unit> parse_flux_unit(std::string key) {
  const auto remove = [&](std::string_view part, bool at_start) {
    const std::size_t at = key.find(part);
    const bool there = at != std::string::npos && (at == 0 || !at_start);
    if (there) key.erase(at, part.size());
    return there;
  };
  if (!remove("db", true)) return {};
  const bool has_area = remove("m2", false) || remove("sqm", false);
  while (remove("per", false) || remove("in", false)) continue;
  const bool milliwatts = remove("mw", true) || (!starts_with(key, "mhz") && remove("m", true));
  if (!milliwatts && !remove("w", true)) return {};
  const std::size_t digits = std::min(key.find_first_not_of("0123456789."), key.size());
  const double count = digits > 0 ? parse_decimal(key.substr(0, digits)).value_or(0) : 1;
  for (const auto& [names, hertz] : {std::pair{"|hz|hz1|", 1.0}, {"|khz|khz1|", 1e3}, {"|mhz|mhz1|", 1e6}}) {
    if (has_area && count > 0 && among(key.substr(digits), names))
      return Unit{1, (milliwatts ? -30 : 0) + to_db(1e6 / (count * hertz)), count * hertz};
  }
  return {};
}

struct UnitSpelling {
  Quantity quantity;
  const char* name;
  const char* keys;
  Unit unit;
};

inline const std::vector<UnitSpelling>& unit_spellings() {
  static const std::vector<UnitSpelling> spellings{
      {Quantity::number, "", "|1|none|na|unitless|dimensionless|", {}},
      {Quantity::time, "s", "|s|sec|secs|second|seconds|", {}},
      {Quantity::time, "ms", "|ms|milliseconds|", {1e-3}},
      {Quantity::time, "minutes", "|min|mins|minutes|", {60}},
      {Quantity::time, "hours", "|h|hr|hours|", {3600}},
      {Quantity::time, "days", "|d|day|days|", {86400}},
      {Quantity::length, "m", "|m|metre|metres|meter|meters|masl|", {}},
      {Quantity::length, "km", "|km|kilometres|kilometers|", {1e3}},
      {Quantity::length, "cm", "|cm|centimetres|centimeters|", {0.01}},
      {Quantity::length, "mm", "|mm|millimetres|millimeters|", {1e-3}},
      {Quantity::length, "ft", "|ft|feet|foot|", {0.3048}},
      {Quantity::length, "inches", "|in|inch|inches|", {0.0254}},
      {Quantity::length, "kft", "|kft|", {304.8}},
      {Quantity::length, "yards", "|yd|yards|", {0.9144}},
      {Quantity::length, "miles", "|mi|miles|", {1609.344}},
      {Quantity::length, "nautical miles", "|nmi|", {1852}},
      {Quantity::array_length, "wavelengths", "|wavelengths|wavelength|lambda|lambdas|wl|", {1, 0, 1e6, true}},
      {Quantity::speed, "m/s", "|mps|ms|ms1|msec|mpers|", {}},
      {Quantity::speed, "km/s", "|kmps|kms|kms1|kmsec|kmpers|", {1e3}},
      {Quantity::speed, "km/h", "|kmh|kmph|kph|", {1 / 3.6}},
      {Quantity::speed, "ft/s", "|fts|ftps|ftsec|", {0.3048}},
      {Quantity::angle, "degrees", "|deg|degree|degrees|degeast|degreeseast|dege|", {}},
      {Quantity::angle, "radians", "|rad|radian|radians|", {degrees(1)}},
      {Quantity::mean_motion, "rev/day", "|revday|revsday|revd|revperday|revsperday|1day|", {}},
      {Quantity::mean_motion, "rad/min", "|radmin|", {1440 / (2 * kPi)}},
      {Quantity::mean_motion, "rad/s", "|rads|", {86400 / (2 * kPi)}},
      {Quantity::drag, "1/Earth radii", "|1er|er1|1re|1earthradii|1earthradius|", {}},
      {Quantity::gain_db, "dB", "|db|db1w|dbw1|dbperw|", {}},
      {Quantity::antenna_gain_db, "dBi", "|dbi|dbic|", {}},
      {Quantity::loss_db, "dB", "|db|", {}},
      {Quantity::epfd_db, "dBW/m2 in 40 kHz", "|db|", {}},
      {Quantity::flux_db, "dBW/m2/MHz", "|db|", {}}};
  return spellings;
}

/// The unit of `quantity` whose unit_key() is `key`, or nothing if there is none.
inline std::optional<Unit> parse_unit(Quantity quantity, const std::string& key) {
  if (quantity == Quantity::text || (quantity == Quantity::weight && !starts_with(key, "db"))) return Unit();
  const std::string_view after_in = starts_with(key, "in") ? std::string_view(key).substr(2) : "";  // "Dish in cm".
  for (const UnitSpelling& spelling : unit_spellings()) {
    if (spelling.quantity == quantity && (among(key, spelling.keys) || among(after_in, spelling.keys)))
      return spelling.unit;
  }
  if (quantity == Quantity::array_length) return parse_unit(Quantity::length, key);
  if (quantity != Quantity::flux_db && quantity != Quantity::epfd_db) return {};
  std::optional<Unit> flux = parse_flux_unit(key);
  if (flux && quantity == Quantity::epfd_db) flux->offset_db += to_db(40e3 / 1e6);
  return flux;
}

/// What to call a `unit` that parse_unit() gave.
inline std::string unit_name(Quantity quantity, const Unit& unit) {
  for (const UnitSpelling& spelling : unit_spellings()) {
    if (spelling.quantity == quantity && !(spelling.unit != unit)) return spelling.name;
  }
  if (quantity == Quantity::array_length) return unit_name(Quantity::length, unit);
  if (quantity != Quantity::flux_db && quantity != Quantity::epfd_db) return "";
  const double offset_in_watts_db = to_db((quantity == Quantity::flux_db ? 1e6 : 40e3) / unit.reference_hz);
  return text(unit.offset_db < offset_in_watts_db - 1 ? "dBm" : "dBW", "/m2 in ", unit.reference_hz / 1e3, " kHz");
}

}  // namespace leomimo::detail
