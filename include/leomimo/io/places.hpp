#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/io/detail/places/place_columns.hpp>
#include <leomimo/simulation/scenario.hpp>
#include <leomimo/simulation/user.hpp>

namespace leomimo {
namespace io {

/// How to read a file of places.
struct PlaceOptions {
  std::vector<std::string>
      columns{};                      ///< For a file with no header, its columns. "_" and any further ones are skipped.
  bool skip_bad_rows = false;         ///< Whether rows without a usable position are counted and left out.
  bool every_row_is_a_place = false;  ///< As in a data frame: no empty row and no footer is passed over.
  std::string demand_column{};    ///< The name of the column with each user's demand, in Mbit/s unless it names a unit.
  bool relative_demands = false;  ///< Whether they will be scaled to a total, so that any unit will do.
};

/// What a file of places holds.
struct Places {
  std::vector<User> users;                            ///< In the file's order.
  std::vector<std::optional<double>> flux_limits_db;  ///< Each protected site's, in dBW/m^2/MHz.
  std::vector<std::string> warnings;                  ///< What was skipped, ignored or assumed. Show them to the user.
  double flux_reference_hz = 1e6;  ///< The bandwidth that the file's flux limits are measured in; see ProtectedSite.
  std::vector<std::string> origins{};                 ///< Where in the file each user is, as "line 7".
  std::vector<std::optional<GsoStation>> stations{};  ///< For each place that has a dish_m and a gso_longitude.
};

}  // namespace io

namespace detail {

/// The longitude, latitude and maybe height of "POINT (6.95 50.9)", or nothing.
inline std::vector<double> parse_point(std::string_view field) {
  std::string plain = plain_signs(field);
  if (starts_with(plain, "srid=4326;")) plain.erase(0, 10);
  const std::size_t open = plain.find('(');
  const std::string kind = header_key(plain.substr(0, open));
  if (open == kAbsent || plain.back() != ')' || !among(kind, "|point|pointz|pointm|pointzm|multipoint|multipointz|"))
    return {};
  if (plain.find(',') != kAbsent) return {};
  std::replace_if(
      plain.begin(), plain.end(), [](char c) { return c == '(' || c == ')'; }, ' ');
  std::vector<std::string> fields;
  CsvReader(std::string_view(plain).substr(open), ' ').next(fields);
  std::vector<double> numbers;
  for (const std::string& part : fields) {
    const std::optional<double> number = parse_decimal(part);
    if (!number) return {};
    numbers.push_back(*number);
  }
  numbers.resize(numbers.size() < 2 ? 0 : std::min<std::size_t>(numbers.size(), kind == "pointm" ? 2 : 3));
  return numbers;
}

/// The two angles of "50.9, 6.95" or "(50.9 N; 6.95 E)", in degrees and in the cell's order, or nothing.
inline std::vector<double> parse_pair(std::string_view field, bool longitude_first) {
  if (field.size() > 2 && field.find_first_of("([{") == 0 && field.find_last_of(")]}") == field.size() - 1)
    field = trimmed(field.substr(1, field.size() - 2));
  for (const std::string_view separator : {";", ", ", ",", " "}) {
    const std::size_t at = field.find(separator);
    if (at == kAbsent || field.find(separator, at + 1) != kAbsent) continue;
    if (separator == "," && field.find('.') == kAbsent) return {};  // That is a decimal comma.
    const std::optional<double> first = parse_angle(field.substr(0, at), longitude_first ? "ew" : "ns");
    const std::optional<double> second =
        parse_angle(field.substr(at + separator.size()), longitude_first ? "ns" : "ew");
    if (first && second) return {*first, *second};
  }
  return {};
}

/// Turns rows into users, whatever format they come from.
class PlaceCollector {
 public:
  explicit PlaceCollector(bool skip_bad_rows) : skip_bad_rows_(skip_bad_rows) {}

  /// Whether the row has so much as one coordinate. If it is `cut` short, only one in range counts.
  static bool has_coordinate(const PlaceColumns& columns, const Cells& row, bool cut) {
    if (columns.point) {
      const std::string_view cell = row[columns.point];
      return (cell.find('(') != kAbsent && starts_with(plain_signs(cell), "point")) ||
             !parse_pair(cell, columns.longitude_first).empty();
    }
    const std::optional<double> latitude = parse_angle(row[columns.axes[0].degrees], "ns");
    const std::optional<double> longitude = parse_angle(row[columns.axes[1].degrees], "ew");
    return (latitude && (!cut || std::abs(*latitude) <= 90)) || (longitude && (!cut || std::abs(*longitude) <= 360));
  }

  /// Throws if the row has no usable position.
  Geodetic position(const PlaceColumns& columns, Cells& row) {
    if (columns.point) {
      std::vector<double> point = parse_point(row[columns.point]);
      if (point.empty()) point = pair_as_point(columns, row);
      if (point.empty() || std::abs(point[1]) > 90 || point[0] < -180 || point[0] > 360) {
        row.reject(columns.point,
                   "like POINT (6.95 50.9) with the longitude first, or like \"50.9, 6.95\" with the latitude first, "
                   "in degrees on WGS-84");
      }
      const bool own = point.size() > 2 && (point[2] != 0 || !columns.height);
      return {radians(point[1]), radians(point[0]), own ? plausible_height(point[2], row) : height_m(columns, row)};
    }
    const double latitude = angle(columns.axes[0], "ns", row);
    const double longitude = angle(columns.axes[1], "ew", row);
    const char* const hint = columns.from_xy ? " (X and Y must be on WGS-84, not projected)" : "";
    if (std::abs(latitude) > 90) row.reject(columns.axes[0].degrees, text("from -90 to 90 degrees", hint));
    if (longitude < -360 || longitude > 360 || (longitude < -180 && columns.axes[1].scale > 0)) {
      row.reject(columns.axes[1].degrees, text("from -180 to 360 degrees", hint));
    }
    return {radians(latitude), radians(longitude), height_m(columns, row)};
  }

  /// Counts a row with no usable position, or throws `error`.
  void bad_row(const std::string& error) {
    require(skip_bad_rows_, error);
    bad_.add(error);
  }

  void add(const PlaceColumns& columns, Cells& row, const Geodetic& place) {
    const double weight = row.real(columns.weight).value_or(1);
    const std::optional<double> gain_db = row.real(columns.gain);
    const double loss_db = row.real(columns.loss).value_or(0);
    if (weight < 0 || weight > 1e100) row.reject(columns.weight, "from 0 to 1e100");
    if (gain_db.value_or(0) > 200) row.reject(columns.gain, "at most 200");
    if (loss_db < 0 || loss_db > 1000) row.reject(columns.loss, "a loss from 0 to 1000");
    if (plain_signs(row[columns.name]) == "total") row.reject(columns.name, "a user's; delete a row of totals");
    const std::optional<double> demand_mbps = row.real(columns.demand);
    if (columns.demand && !(demand_mbps >= 0)) row.reject(columns.demand, "a number that is not negative");
    places_.users.push_back({std::string(row[columns.name]), place, weight, gain_db, loss_db, demand_mbps});
    places_.origins.push_back(row.where());
    places_.flux_limits_db.push_back(row.real(columns.flux));
    places_.flux_reference_hz = columns.flux.unit.reference_hz;
    places_.stations.push_back(station(columns, row));
  }

  [[nodiscard]] bool empty() const { return places_.users.empty(); }

  io::Places finish(std::vector<std::string> warnings) {
    require(!empty() || bad_.count == 0, "no row has a usable position: ", bad_.first);
    require(!empty(), "the file has a header but no users");
    bad_.report(warnings, "skipped", "row", " with no usable position");
    heights_.report(warnings, "took 0 for", "height", " that is no number from -500 m to 100 km");
    pairs_.report(warnings, "took the latitude to come first in", "cell", " with two numbers");
    places_.warnings = std::move(warnings);
    return std::move(places_);
  }

 private:
  static std::optional<GsoStation> station(const PlaceColumns& columns, Cells& row) {
    const std::optional<double> limit_db = row.real(columns.epfd);
    if (!limit_db && (!columns.dish || !columns.gso_longitude)) return {};
    if (!limit_db && row[columns.dish].empty() && row[columns.gso_longitude].empty()) return {};
    const double dish_m = row.real(columns.dish).value_or(0);
    if (dish_m <= 0) row.reject(columns.dish, "a positive diameter, since the place is a geostationary station");
    const double longitude = columns.gso_longitude.unit.apply(row.angle(columns.gso_longitude, "ew"));
    if (longitude < -180 || longitude > 360) row.reject(columns.gso_longitude, "from -180 to 360 degrees");
    return GsoStation{dish_m, radians(longitude), limit_db};
  }

  std::vector<double> pair_as_point(const PlaceColumns& columns, const Cells& row) {
    std::vector<double> pair = parse_pair(row[columns.point], columns.longitude_first);
    if (!columns.longitude_first) std::reverse(pair.begin(), pair.end());
    if (!pair.empty() && !columns.order_is_named) pairs_.add(row.where());
    return pair;
  }

  static double angle(const PlaceColumns::Axis& axis, std::string_view sides, Cells& row) {
    const double whole = row.angle(axis.degrees, sides);
    const std::string own = plain_signs(row[axis.degrees]);
    bool lettered = sides.find(own.front()) != kAbsent || sides.find(own.back()) != kAbsent;
    bool negative = std::signbit(whole);
    double fraction = 0;
    for (const auto& [cell, unit] : {std::pair{axis.minutes, 60.0}, {axis.seconds, 3600.0}}) {
      std::string part = plain_signs(row[cell]);
      if (part.empty()) continue;
      if (part.back() == '\'' || part.back() == '"') part.pop_back();
      const std::optional<double> value = parse_decimal(part);
      if (!value || std::abs(*value) > 60 || (*value < 0 && whole > 0)) row.reject(cell, "a number from 0 to 60");
      negative = negative || *value < 0;
      fraction += std::abs(*value) / unit;
    }
    const double decimals = std::abs(whole) - std::floor(std::abs(whole));
    if (decimals > 0 && fraction > 0 && std::abs(decimals - fraction) > 0.02)
      row.reject(axis.degrees, "whole degrees, since the minutes have a column");
    if (const std::string side = header_key(row[axis.hemisphere]); axis.hemisphere) {
      const bool low = among(side, sides == "ns" ? "|s|south|" : "|w|west|");
      if (low || among(side, sides == "ns" ? "|n|north|" : "|e|east|")) {
        if (negative != low && (negative || lettered))
          row.reject(axis.hemisphere, "on the side that the angle's own sign gives");
        negative = low;
        lettered = true;
      } else if (!row[axis.hemisphere].empty() || (!negative && !lettered && std::abs(whole) + fraction > 0)) {
        row.reject(axis.hemisphere, sides == "ns" ? "N or S" : "E or W");
      }
    }
    return (negative ? -1 : 1) * (std::abs(whole) + (decimals > 0 ? 0 : fraction)) *
           (lettered ? std::abs(axis.scale) : axis.scale);
  }

  double height_m(const PlaceColumns& columns, Cells& row) {
    if (row[columns.height].empty()) return 0;
    std::string plain = plain_signs(row[columns.height]);
    plain.erase(std::remove(plain.begin(), plain.end(), ' '), plain.end());  // As in 11 000 m.
    const std::size_t end = plain.find_last_of("0123456789.") + 1;
    const std::string_view suffix = trimmed(std::string_view(plain).substr(end));
    const double unit_m = suffix.empty() ? columns.height_unit_m : ColumnTitle("height " + std::string(suffix)).metres;
    const std::optional<double> value = row.try_real(columns.height, trimmed(std::string_view(plain).substr(0, end)));
    return plausible_height(value && unit_m > 0 ? *value * unit_m : -1e9, row);
  }

  /// Lists mark a missing height with words, or with numbers like -9999.
  double plausible_height(double value_m, const Cells& row) {
    if (value_m >= -500 && value_m <= 100e3) return value_m;
    heights_.add(row.where());
    return 0;
  }

  bool skip_bad_rows_;
  io::Places places_;
  Tally bad_, heights_, pairs_;
};

}  // namespace detail
}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
