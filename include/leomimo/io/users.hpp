#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/io/detail/places/place_header.hpp>
#include <leomimo/io/detail/text/formats.hpp>
#include <leomimo/io/input_file.hpp>
#include <leomimo/simulation/snapshot.hpp>

namespace leomimo {
namespace io {

/// The places in the bytes of a CSV or plain text file. docs/files.md lists the columns and the forms that it reads.
/// An error names the line and the cause.
inline Places parse_places(std::string_view bytes, const PlaceOptions& options = {}) {
  detail::refuse_other_formats(bytes);
  detail::Table table(bytes);
  if (options.every_row_is_a_place) table.keep_empty_rows();
  const detail::PlaceColumns columns = options.columns.empty() ? detail::read_place_header(table, bytes, options)
                                                               : detail::name_place_columns(table, options);
  bool has_row = table.next();
  detail::PlaceCollector collector(options.skip_bad_rows);
  detail::Tally footer;  // Rows with no coordinate at all. They are a footer unless a place follows them.
  detail::Tally ragged;
  std::string footer_error;
  const auto end_footer = [&] {
    for (; footer.count > 0; --footer.count) collector.bad_row(footer_error);
  };
  for (const std::size_t first_width = table.row.fields.size(); has_row; has_row = table.next()) {
    Geodetic place;
    try {
      table.require_whole_row();
      place = collector.position(columns, table.row);
    } catch (const std::invalid_argument& error) {
      if (collector.empty() || options.every_row_is_a_place ||
          detail::PlaceCollector::has_coordinate(columns, table.row, table.filled_width() < table.width())) {
        end_footer();
        collector.bad_row(error.what());
      } else {
        if (footer.count == 0) footer_error = error.what();
        footer.add(detail::text(table.row.where(), ", \"", detail::excerpt(table.row.fields[0]), '"'));
      }
      continue;
    }
    end_footer();
    if (table.delimiter() == ' ' && table.row.fields.size() != first_width) ragged.add(table.row.where());
    collector.add(columns, table.row, place);
  }
  table.row.finish();
  std::vector<std::string> warnings = columns.warnings;
  if (table.in_code_page()) warnings.emplace_back(detail::kCodePageWarning);
  footer.report(warnings, "skipped a footer of", "line", " with no position");
  ragged.report(warnings, "a space within a name may have moved the columns of", "row",
                " with another number of fields");
  table.commented.report(warnings, "skipped", "row", " behind a #");
  return collector.finish(std::move(warnings));
}

/// The places in a file; see parse_places(). <leomimo/io/geojson.hpp> adds GeoJSON.
inline Places read_places(const std::filesystem::path& path, const PlaceOptions& options = {}) {
  return detail::parse_file(path, limits::kTextFileBytes,
                            [&](std::string_view bytes) { return parse_places(bytes, options); });
}

/// The users alone of parse_places().
inline std::vector<User> parse_users(std::string_view bytes) { return parse_places(bytes).users; }

/// The users alone of read_places(). Its warnings go to standard error.
inline std::vector<User> read_users(const std::filesystem::path& path) {
  Places places = read_places(path);
  detail::print_warnings(path, places.warnings);
  return std::move(places.users);
}

}  // namespace io
}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
