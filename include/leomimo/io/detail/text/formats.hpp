#pragma once

#include <leomimo/io/detail/text/encoding.hpp>

namespace leomimo::detail {

/// The start of a file in ASCII, without its byte-order mark and white space, whatever its encoding.
inline std::string opening(std::string_view bytes) {
  std::string start;
  for (const char letter : bytes.substr(0, 4096)) {
    if (letter > ' ' && letter < 127) start += letter;
  }
  return start;
}

inline bool is_json(std::string_view bytes) {
  const std::string start = opening(bytes);
  return starts_with(start, "{\"") || starts_with(start, "[{") || starts_with(start, "[[") || start == "[]" ||
         start == "{}";
}

/// Whether the file is an orbit ephemeris message, in KVN or XML.
inline bool is_oem(std::string_view bytes) {
  const std::string start = opening(bytes);
  return start.find("CCSDS_OEM_VERS") != std::string::npos ||
         (starts_with(start, "<") && start.find("<oem") != std::string::npos);
}

/// Throws, with the format's name, for a file that is known not to be text.
inline void refuse_binary_formats(std::string_view bytes) {
  using namespace std::string_view_literals;
  for (const auto& [mark, name] :
       {std::pair{"PK\x03\x04"sv, "an xlsx or ods spreadsheet, a KMZ or another zip archive"},
        {"\xd0\xcf\x11\xe0"sv, "an xls spreadsheet"},
        {"\x1f\x8b"sv, "compressed by gzip"},
        {"\0\0\x27\x0a"sv, "a shapefile"},
        {"SQLite format"sv, "a GeoPackage or SQLite database"},
        {"PAR1"sv, "Parquet"},
        {"%PDF"sv, "a PDF"},
        {"\x93NUMPY"sv, "a NumPy array"}}) {
    require(!starts_with(bytes, mark), "the file is not text but ", name, "; unpack it, or save it as CSV");
  }
}

/// The same for any file that is known not to be a table.
inline void refuse_other_formats(std::string_view bytes) {
  refuse_binary_formats(bytes);
  require(!is_json(bytes), "the file is JSON; io::read_any_places in <leomimo/io/geojson.hpp> reads GeoJSON");
  const std::string start = opening(bytes);
  for (const auto& [mark, name] : {std::pair{"<kml", "KML"}, {"<gpx", "GPX"}, {"<html", "HTML"}, {"<?xml", "XML"}}) {
    require(!starts_with(start, "<") || start.find(mark) == std::string::npos, "the file is ", name,
            ", which is not read; save it as CSV or GeoJSON");
  }
}

}  // namespace leomimo::detail
