#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/io/detail/text/json.hpp>
#include <leomimo/io/users.hpp>
#include <set>

namespace leomimo {
namespace detail {

/// Makes each point of a GeoJSON feature a row, with the feature's properties as further columns.
class FeatureReader {
 public:
  explicit FeatureReader(const io::PlaceOptions& options) : options_(options), collector_(options.skip_bad_rows) {
    row_.unit = "feature";
  }

  void read(const nlohmann::json& feature) {
    require(++row_.number <= 1'000'000, "the file is past the limit of 1000000 features");
    const nlohmann::json& geometry = feature.contains("coordinates") ? feature : member(feature, "geometry");
    const nlohmann::json& type = member(geometry, "type");
    const nlohmann::json& coordinates = member(geometry, "coordinates");
    set_properties(member(feature, "properties"));
    if (type == "Point") return add(coordinates);
    if (type != "MultiPoint" || !coordinates.is_array() || coordinates.empty()) {
      return collector_.bad_row(text(row_.where(), " has ",
                                     type.is_string() ? "a " + excerpt(as_cell(type)) : "no geometry",
                                     " where a Point is needed"));
    }
    for (const nlohmann::json& point : coordinates) add(point);
  }

  io::Places finish() {
    require(row_.number > 0, "the file has no features");
    row_.finish();
    return collector_.finish({warnings_.begin(), warnings_.end()});
  }

 private:
  void set_properties(const nlohmann::json& properties) {
    std::vector<std::string> header{"wkt"};
    row_.fields.assign(1, "");
    for (auto item = properties.begin(); properties.is_object() && item != properties.end(); ++item) {
      const ColumnTitle::Subject subject = ColumnTitle(item.key()).subject;
      if (subject != ColumnTitle::kNone && subject != ColumnTitle::kHeight) {
        warnings_.insert(text("ignored the property \"", excerpt(item.key()), "\": positions come from the geometry"));
        continue;
      }
      header.push_back(item.key());
      row_.fields.push_back(as_cell(*item));
    }
    if (header == header_) return;
    columns_.emplace(header_ = header);
    warnings_.insert(columns_->warnings.begin(), columns_->warnings.end());
  }

  void add(const nlohmann::json& point) {
    row_.fields[0] = "POINT (";
    for (std::size_t i = 0; point.is_array() && i < point.size(); ++i)
      row_.fields[0] += (i > 0 ? " " : "") + (point[i].is_string() ? as_cell(point[i]) : point[i].dump());
    row_.fields[0] += ')';
    Geodetic place;
    try {
      place = collector_.position(*columns_, row_);
    } catch (const std::invalid_argument& error) {
      return collector_.bad_row(error.what());
    }
    try {
      if (!columns_->demand) columns_->find_demand(options_.demand_column, {}, options_.relative_demands);
    } catch (const std::invalid_argument& error) {
      fail(row_.where(), ": ", error.what());
    }
    collector_.add(*columns_, row_, place);
  }

  const io::PlaceOptions& options_;
  PlaceCollector collector_;
  Cells row_;
  std::vector<std::string> header_;
  std::optional<PlaceColumns> columns_;
  std::set<std::string> warnings_;
};

}  // namespace detail

namespace io {

/// The points in the bytes of a GeoJSON file (RFC 7946). Properties are read as the columns of parse_places() are.
/// This header needs nlohmann/json.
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
  detail::FeatureReader reader(options);
  if (!features.is_array()) reader.read(root);
  for (std::size_t i = 0; features.is_array() && i < features.size(); ++i) reader.read(features[i]);
  return reader.finish();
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
