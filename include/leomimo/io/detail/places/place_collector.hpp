#pragma once

#include <leomimo/io/detail/places/place_columns.hpp>
#include <leomimo/io/detail/places/position_cells.hpp>
#include <leomimo/io/places.hpp>
#include <set>

namespace leomimo::detail {

/// Turns rows into users, whatever format they come from.
class PlaceCollector {
 public:
  explicit PlaceCollector(bool skip_bad_rows) : skip_bad_rows_(skip_bad_rows) {}

  /// Whether the row has so much as one coordinate. If it is `cut` short, only one in range counts.
  static bool has_coordinate(const PlaceColumns& columns, const Cells& row, bool cut) {
    if (columns.point) {
      const std::string_view cell = row[columns.point];
      return (cell.find('(') != kAbsent && among(header_key(cell.substr(0, 5)), "|point|polyg|multi|")) ||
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
                   "a POLYGON, or like POINT (6.95 50.9) with the longitude first, or like \"50.9, 6.95\" with the "
                   "latitude first, "
                   "in degrees on WGS-84");
      }
      const bool own = point.size() > 2 && (point[2] != 0 || !columns.height);
      return {radians(point[1]), radians(point[0]), own ? plausible_height(point[2], row) : height_m(columns, row)};
    }
    const double latitude = angle(columns.axes[0], "ns", row);
    const double longitude = angle(columns.axes[1], "ew", row);
    const bool is_cartesian =
        columns.from_xy &&
        is_earth_centred(row[columns.axes[1].degrees], row[columns.axes[0].degrees], row[columns.height]) &&
        (std::abs(latitude) > 90 || std::abs(longitude) > 360);
    require(!is_cartesian, row.where(), ": ", kEarthCentredAdvice);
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
    for (const Cell& cell : {columns.demand.cell, row[columns.weight].empty() ? Cell() : columns.weight}) {
      if (!cell || !skip_bad_rows_ || !is_no_data(row[cell])) continue;
      return no_data_.add(text(row.where(), ", whose ", cell.name, " is \"", excerpt(row[cell]), '"'));
    }
    if (columns.demand.cell && is_no_data(row[columns.demand.cell]))
      row.reject(columns.demand.cell, "a number that is not negative (--skip-bad-rows leaves out rows with no data)");
    const double weight = row.real(columns.weight).value_or(1);
    const std::optional<double> gain_db = row.real(columns.gain);
    const double loss_db = row.real(columns.loss).value_or(0);
    if (weight < 0 || weight > 1e100) row.reject(columns.weight, "from 0 to 1e100");
    if (gain_db.value_or(0) > 200) row.reject(columns.gain, "at most 200");
    if (loss_db < 0 || loss_db > 1000) row.reject(columns.loss, "a loss from 0 to 1000");
    if (plain_signs(row[columns.name]) == "total") row.reject(columns.name, "a user's; delete a row of totals");
    const std::optional<double> demand_mbps =
        columns.demand.cell ? std::optional(columns.demand.read(row)) : std::nullopt;
    places_.users.push_back({std::string(row[columns.name]), place, weight, gain_db, loss_db, demand_mbps});
    places_.origins.push_back(row.where());
    places_.flux_limits_db.push_back(row.real(columns.flux));
    places_.flux_reference_hz = columns.flux.unit.reference_hz;
    places_.stations.push_back(station(columns, row));
    doubt_values(row);
    check_ignored_cells(columns, row);
  }

  [[nodiscard]] bool empty() const { return places_.users.empty(); }

  /// Takes note of a header's columns. The features of a GeoJSON file may have many different ones.
  void add_columns(const PlaceColumns& columns) {
    for (io::ColumnUse& use : columns.list()) {
      if (headers_.insert(use.header + '\n' + use.role).second) places_.columns.push_back(std::move(use));
    }
    if (places_.site_faults.empty()) places_.site_faults = columns.site_faults;
  }

  io::Places finish(std::vector<std::string> warnings) {
    require(!empty() || no_data_.count == 0, "no row has any data: ", no_data_.first);
    require(!empty() || bad_.count == 0, "no row has a usable position: ", bad_.first);
    require(!empty(), "the file has a header but no users");
    bad_.report(warnings, "skipped", "row", " with no usable position");
    no_data_.report(warnings, "skipped", "row", " with no data");
    fill_values_.report(warnings, "took as it stands", "value", " that may mean no data");
    dishes_.report(warnings, "took as it stands", "dish diameter", " outside 0.2 to 35 m, whose unit may be wrong");
    heights_.report(warnings, "took 0 for", "height", " that is no number from -500 m to 100 km");
    pairs_.report(warnings, "took the latitude to come first in", "cell", " with two numbers");
    places_.warnings = std::move(warnings);
    return std::move(places_);
  }

 private:
  static std::optional<GsoStation> station(const PlaceColumns& columns, Cells& row) {
    const std::optional<double> limit_db = row.real(columns.epfd);
    if (!limit_db && (!columns.dish || !columns.slot.degrees)) return {};
    if (!limit_db && row[columns.dish].empty() && row[columns.slot.degrees].empty()) return {};
    require(columns.site_faults.empty() || (columns.dish && columns.slot.degrees),
            columns.site_faults.empty() ? "" : columns.site_faults.front());
    const double dish_m = row.real(columns.dish).value_or(0);
    if (dish_m <= 0) row.reject(columns.dish, "a positive diameter, since the place is a geostationary station");
    const double longitude = angle(columns.slot, "ew", row);
    if (longitude < -360 || longitude > 360) row.reject(columns.slot.degrees, "from -180 to 360 degrees");
    return GsoStation{dish_m, radians(longitude), limit_db};
  }

  /// Of the place last added.
  void doubt_values(const Cells& row) {
    constexpr double kLowestDb = -400;                          // No gain or limit is that low, but -999 and -9999 are.
    constexpr double kSmallestDishM = 0.2, kLargestDishM = 35;  // Of those that point at geostationary satellites.
    const User& user = places_.users.back();
    const double demand = user.demand_mbps.value_or(0);
    const bool is_fill = demand == 99999 || demand == 65535 || demand == 32767;
    if (is_fill || user.gain_db.value_or(0) < kLowestDb || places_.flux_limits_db.back().value_or(0) < kLowestDb)
      fill_values_.add(row.where());
    const std::optional<GsoStation>& own = places_.stations.back();
    if (own && (own->dish_m < kSmallestDishM || own->dish_m > kLargestDishM))
      dishes_.add(text(own->dish_m, " m on ", row.where()));
  }

  /// A header may be in any language, so it is the cells that show whether an ignored column would have changed the
  /// place last added.
  void check_ignored_cells(const PlaceColumns& columns, const Cells& row) {
    const std::optional<GsoStation>& own = places_.stations.back();
    const bool is_site = own || places_.flux_limits_db.back();
    for (std::size_t i = 0; (is_site || columns.demand.cell) && i < columns.header().size(); ++i) {
      const std::string_view cell = row[{"", i}];
      if (columns.uses(i) || cell.empty()) continue;
      const auto complaint = [&](const char* kind) {
        return text(row.where(), ": the column \"", excerpt(columns.header()[i]), "\" is not read, but its \"",
                    excerpt(cell), "\" looks like ", kind, ", or drop it");
      };
      if (columns.demand.is_stray_unit(cell)) fail(complaint("the demand's unit; call it unit"));
      if (own && own->gso_longitude_rad > 0 && !columns.slot.hemisphere && among(header_key(cell), "|w|west|wl|"))
        fail(complaint("the side of gso_longitude; call it gso_side"));
      if (!is_site || !places_.site_faults.empty() || !columns.is_unrelated(i)) continue;
      if (const char* const kind = unread_site_cell(columns, i, cell)) places_.site_faults.push_back(complaint(kind));
    }
  }

  /// What an ignored `cell` of a site looks like, or null.
  [[nodiscard]] const char* unread_site_cell(const PlaceColumns& columns, std::size_t place,
                                             std::string_view cell) const {
    constexpr double kLowestLimitDb = -260, kHighestLimitDb = -110;  // From a telescope's per hertz to Table 21-4's.
    const bool is_station = places_.stations.back().has_value();
    const double level_db = io::parse_number(cell).value_or(0);
    const bool is_our_flux = columns.flux && header_key(columns.header()[place]) == "fluxdb";
    if (is_station && !columns.epfd && !is_our_flux && level_db > kLowestLimitDb && level_db < kHighestLimitDb)
      return "a limit; call it epfd_limit_db";
    const std::string key = unit_key(cell);
    const auto disagrees = [&](Quantity quantity, const Cell& read) {
      const std::optional<Unit> unit = parse_unit(quantity, key);
      return read && key != "db" && unit && std::abs(unit->apply(1) - read.unit.apply(1)) > 1e-9;
    };
    const std::vector<std::string> words = header_words(columns.header()[place]);
    const bool sizes_dish = has_word(words, "|unit|units|") && !has_word(words, "|height|altitude|elevation|");
    const bool other_limit = places_.flux_limits_db.back() ? disagrees(Quantity::flux_db, columns.flux)
                                                           : disagrees(Quantity::epfd_db, columns.epfd);
    if (other_limit || (is_station && sizes_dish && disagrees(Quantity::length, columns.dish)))
      return "another unit for a limit or a dish; put that in its own column's header";
    return nullptr;
  }

  std::vector<double> pair_as_point(const PlaceColumns& columns, const Cells& row) {
    std::vector<double> pair = parse_pair(row[columns.point], columns.longitude_first);
    if (!columns.longitude_first) std::reverse(pair.begin(), pair.end());
    if (!pair.empty() && !columns.order_is_named) pairs_.add(row.where());
    return pair;
  }

  static double angle(const PlaceColumns::Axis& axis, std::string_view sides, Cells& row) {
    const double whole = row.angle(axis.degrees, sides);
    const std::string own = with_short_hemisphere(plain_signs(row[axis.degrees]));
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
      const bool low = among(side, sides == "ns" ? "|s|south|" : "|w|west|wl|");
      if (low || among(side, sides == "ns" ? "|n|north|" : "|e|east|el|")) {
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
  std::set<std::string> headers_;
  Tally bad_, no_data_, fill_values_, dishes_, heights_, pairs_;
};

}  // namespace leomimo::detail
