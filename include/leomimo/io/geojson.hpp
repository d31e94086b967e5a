#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/io/detail/text/json.hpp>
#include <leomimo/io/users.hpp>
#include <set>

namespace leomimo {
namespace detail {

/// GeoJSON's coordinates as those of well-known text: numbers between spaces, and lists in brackets.
inline std::string as_wkt(const nlohmann::json& coordinates) {
  const bool is_list = coordinates.is_array() && !coordinates.empty() && coordinates[0].is_array();
  std::string joined;
  for (std::size_t i = 0; coordinates.is_array() && i < coordinates.size(); ++i) {
    const nlohmann::json& item = coordinates[i];
    if (i > 0) joined += is_list ? ',' : ' ';
    joined += is_list ? as_wkt(item) : (item.is_string() ? as_cell(item) : item.dump());
  }
  return is_list ? '(' + joined + ')' : joined;
}

/// Makes each point or polygon of a GeoJSON feature a row, with the feature's properties as further columns.
class FeatureReader {
 public:
  /// `marks` is what an earlier reading found out about the numbers.
  FeatureReader(const io::PlaceOptions& options, Cells marks)
      : options_(options), collector_(options.skip_bad_rows), row_(std::move(marks)) {
    row_.unit = "feature";
    row_.presume_decimal_point();
  }

  void read(const nlohmann::json& feature) {
    require(++row_.number <= 1'000'000, "the file is past the limit of 1000000 features");
    const nlohmann::json& geometry = feature.contains("coordinates") ? feature : member(feature, "geometry");
    const nlohmann::json& type = member(geometry, "type");
    const nlohmann::json& coordinates = member(geometry, "coordinates");
    const bool is_polygon = type == "Polygon" || type == "MultiPolygon";
    if (type != "Point" && ((!is_polygon && type != "MultiPoint") || !coordinates.is_array() || coordinates.empty())) {
      const char* const lack = is_polygon ? " with no coordinates" : " where a Point or a Polygon is needed";
      return collector_.bad_row(
          text(row_.where(), " has ", type.is_string() ? "a " + excerpt(as_cell(type)) : "no geometry", lack));
    }
    set_properties(member(feature, "properties"));
    if (is_polygon) return add("POLYGON " + as_wkt(coordinates));
    if (type == "Point") return add("POINT (" + as_wkt(coordinates) + ')');
    for (const nlohmann::json& point : coordinates) add("POINT (" + as_wkt(point) + ')');
  }

  [[nodiscard]] const Cells& row() const { return row_; }

  io::Places finish(std::vector<std::string> warnings) {
    require(row_.number > 0, "the file has no features");
    row_.finish();
    warnings.insert(warnings.begin(), warnings_.begin(), warnings_.end());
    io::Places places = collector_.finish(std::move(warnings));
    for (const std::string& key : dropped_) places.columns.push_back({key, "", ""});
    return places;
  }

 private:
  void set_properties(const nlohmann::json& properties) {
    std::vector<std::string> header{"geometry"};
    row_.fields.assign(1, "");
    for (auto item = properties.begin(); properties.is_object() && item != properties.end(); ++item) {
      if (is_position(item.key())) {
        warnings_.insert(text("ignored the property \"", excerpt(item.key()), "\": positions come from the geometry"));
        dropped_.insert(item.key());
        continue;
      }
      header.push_back(item.key());
      row_.fields.push_back(as_cell(*item));
    }
    const auto is_demand = [&](const std::string& key) { return is_named(key, options_.demand_column); };
    if (options_.skip_bad_rows && !options_.demand_column.empty() &&
        std::none_of(header.begin(), header.end(), is_demand)) {
      header.push_back(options_.demand_column);  // A feature that lacks it has no data.
      row_.fields.emplace_back();
    }
    if (header == header_) return;
    try {
      columns_.emplace(header_ = header,
                       PlaceColumns::Evidence{{}, kAbsent, false, options_.demand_column, options_.relative_demands});
    } catch (const std::invalid_argument& error) {
      fail(row_.where(), ": ", error.what());
    }
    warnings_.insert(columns_->warnings.begin(), columns_->warnings.end());
    collector_.add_columns(*columns_);
  }

  /// Whether a property would stand for the feature's own position.
  [[nodiscard]] bool is_position(const std::string& key) const {
    const ColumnTitle title(key);
    const bool is_side = title.subject == ColumnTitle::kLongitude && title.part == ColumnTitle::kHemisphere;
    return title.subject != ColumnTitle::kNone && title.subject != ColumnTitle::kHeight && !is_side &&
           !slot_title(key) && !is_named(key, options_.demand_column);
  }

  void add(std::string wkt) {
    row_.fields[0] = std::move(wkt);
    Geodetic place;
    try {
      place = collector_.position(*columns_, row_);
    } catch (const std::invalid_argument& error) {
      return collector_.bad_row(error.what());
    }
    collector_.add(*columns_, row_, place);
  }

  const io::PlaceOptions& options_;
  PlaceCollector collector_;
  Cells row_;
  std::vector<std::string> header_;
  std::optional<PlaceColumns> columns_;
  std::set<std::string> warnings_, dropped_;
};

}  // namespace detail

namespace io {

/// The points and polygons in the bytes of a GeoJSON file (RFC 7946). Properties are read as the columns of
/// parse_places() are. This header needs nlohmann/json.
inline Places parse_geojson(std::string_view bytes, const PlaceOptions& options = {}) {
  detail::require(options.columns.empty(), "the file is GeoJSON, which has no columns to name (--columns)");
  const nlohmann::json root = detail::parse_json(detail::decode_text(bytes));
  const nlohmann::json& crs = detail::member(root, "crs");
  const std::string system = detail::as_cell(detail::member(detail::member(crs, "properties"), "name"));
  const std::string code = system.substr(system.rfind(':') + 1);
  detail::require(crs.is_null() || detail::among(code, "|CRS84|CRS84h|4326|4979|4258|4269|"),
                  "the coordinates are in the system \"", detail::excerpt(system),
                  "\"; save them on WGS-84 (EPSG:4326)");
  const nlohmann::json& features = root.is_array() ? root : detail::member(root, "features");
  const nlohmann::json& first = features.is_array() && !features.empty() ? features[0] : root;
  detail::require(first.contains("type") || first.contains("geometry"),
                  "the file is JSON but not GeoJSON; save it as GeoJSON or CSV");
  std::vector<std::string> warnings;
  for (std::optional<detail::Cells> marks = detail::Cells();;) {
    detail::FeatureReader reader(options, *marks);
    if (!features.is_array()) reader.read(root);
    for (std::size_t i = 0; features.is_array() && i < features.size(); ++i) reader.read(features[i]);
    marks = reader.row().for_second_reading(warnings);
    if (!marks) return reader.finish(std::move(warnings));
  }
}

/// The places in a GeoJSON, CSV or plain text file, told apart by what it holds.
inline Places read_any_places(const std::filesystem::path& path, const PlaceOptions& options = {}) {
  return detail::parse_file(path, limits::kTextFileBytes, [&](std::string_view bytes) {
    return detail::is_json(bytes) ? parse_geojson(bytes, options) : parse_places(bytes, options);
  });
}

}  // namespace io
}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
