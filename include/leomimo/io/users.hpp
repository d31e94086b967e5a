#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/io/detail/places/place_header.hpp>
#include <leomimo/io/detail/text/formats.hpp>
#include <leomimo/io/input_file.hpp>
#include <leomimo/simulation/snapshot.hpp>

namespace leomimo {
namespace detail {

/// One reading of a table of places. `marks` is what an earlier one found out about its numbers, and `warnings` what
/// that had to say.
inline io::Places read_place_table(std::string_view bytes, const io::PlaceOptions& options, Cells marks,
                                   std::vector<std::string> warnings) {
  Table table(bytes);
  table.row = std::move(marks);
  if (options.every_row_is_a_place) table.keep_empty_rows();
  const PlaceColumns columns =
      options.columns.empty() ? read_place_header(table, bytes, options) : name_place_columns(table, options);
  if (columns.point && table.delimiter() == ',') table.row.presume_decimal_point();
  bool has_row = table.next();
  PlaceCollector collector(options.skip_bad_rows);
  collector.add_columns(columns);
  Tally footer;  // Rows with no coordinate at all. They are a footer unless a place follows them.
  Tally ragged;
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
          PlaceCollector::has_coordinate(columns, table.row, table.filled_width() < table.width())) {
        end_footer();
        collector.bad_row(error.what());
      } else {
        if (footer.count == 0) footer_error = error.what();
        footer.add(text(table.row.where(), ", \"", excerpt(table.row.fields[0]), '"'));
      }
      continue;
    }
    end_footer();
    if (table.delimiter() == ' ' && table.row.fields.size() != first_width) ragged.add(table.row.where());
    collector.add(columns, table.row, place);
  }
  if (std::optional<Cells> settled = table.row.for_second_reading(warnings))
    return read_place_table(bytes, options, std::move(*settled), std::move(warnings));
  table.row.finish();
  warnings.insert(warnings.begin(), columns.warnings.begin(), columns.warnings.end());
  if (table.in_code_page()) warnings.emplace_back(kCodePageWarning);
  footer.report(warnings, "skipped a footer of", "line", " with no position");
  ragged.report(warnings, "a space within a name may have moved the columns of", "row",
                " with another number of fields");
  table.commented.report(warnings, "skipped", "row", " behind a #");
  return collector.finish(std::move(warnings));
}

}  // namespace detail

namespace io {

/// The places in the bytes of a CSV or plain text file. docs/files.md lists the columns and the forms that it reads.
/// An error names the line and the cause.
inline Places parse_places(std::string_view bytes, const PlaceOptions& options = {}) {
  detail::refuse_other_formats(bytes);
  return detail::read_place_table(bytes, options, {}, {});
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
