#pragma once

#include <cstdio>
#include <leomimo/io/formats.hpp>
#include <leomimo/io/input_file.hpp>
#include <leomimo/io/places.hpp>
#include <leomimo/simulation/snapshot.hpp>

namespace leomimo {
namespace detail {

/// Whether the row below a header gives units, as "deg" or "degrees_north", where the coordinates should be.
inline bool is_units_row(const PlaceColumns& columns, const Cells& row) {
  return std::all_of(columns.axes.begin(), columns.axes.end(), [&](const PlaceColumns::Axis& axis) {
    const std::string_view cell = row[axis.degrees];
    const bool bracketed = cell.find_first_of("([") == 0;
    return (bracketed || (!cell.empty() && Heading(cell).rank < 2)) && cell.find_first_of("0123456789") == kAbsent;
  });
}

/// Reads the header, and any row of units below it. `has_row` says whether the table is then at a row of data.
inline PlaceColumns read_place_header(Table& table, bool& has_row) {
  std::vector<std::string> header =
      table.find_header([](const std::vector<std::string>& line) { return PlaceColumns(line).fit; },
                        "; if the file has no header, name its columns (--columns)");
  if (PlaceColumns(header).name.place == 0) table.allow_numbered_names();
  has_row = table.next();
  if (!has_row || !is_units_row(PlaceColumns(header), table.row)) return PlaceColumns(header);
  header.resize(std::max(table.width(), table.filled_width()));
  std::string above;  // A merged cell spans the empty ones after it.
  for (std::size_t i = 0; i < header.size(); ++i) {
    above = header[i].empty() ? above : header[i];
    if (Heading(above).subject <= Heading::kY && !table.row[{"", i}].empty())
      header[i] = above + ' ' + table.row.fields[i];
  }
  PlaceColumns columns(header);
  require(columns.fit.missing.empty(), "with the units on ", table.row.where(), ", no column holds the ",
          columns.fit.missing, " in degrees");
  table.set_width(header.size());
  has_row = table.next();
  return columns;
}

inline PlaceColumns name_place_columns(Table& table, const std::vector<std::string>& names, bool& has_row) {
  PlaceColumns columns(names);
  require(columns.fit.missing.empty(), "the columns that were named (--columns) lack ", columns.fit.missing);
  for (std::size_t i = 0; i < names.size(); ++i) {
    const auto here = [i](Cell cell) { return cell.place == i; };
    const std::array<Cell, 5> values{columns.name, columns.weight, columns.gain, columns.loss, columns.flux};
    if (names[i] == "_" || Heading(names[i]).subject != Heading::kNone ||
        std::any_of(values.begin(), values.end(), here))
      continue;
    columns.warnings.push_back(
        text("ignored the column \"", names[i], "\" of --columns, since no such column is known"));
  }
  table.start_without_header(names.size(), [&] {
    try {
      Cells trial = table.row;
      PlaceCollector(false).position(columns, trial);
      return !starts_with(trial.fields[0], "#");
    } catch (const std::invalid_argument&) {
      return false;
    }
  });
  has_row = table.next();
  return columns;
}

}  // namespace detail

namespace io {

/// The places in the bytes of a CSV or plain text file. docs/files.md lists the columns and the forms that it reads.
/// An error names the line and the cause.
inline Places parse_places(std::string_view bytes, const PlaceOptions& options = {}) {
  detail::refuse_other_formats(bytes);
  detail::Table table(bytes);
  bool has_row = false;
  const detail::PlaceColumns columns = options.columns.empty()
                                           ? detail::read_place_header(table, has_row)
                                           : detail::name_place_columns(table, options.columns, has_row);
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
      if (collector.empty() ||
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
  for (const std::string& warning : places.warnings)
    std::fprintf(stderr, "leomimo: warning: %s: %s\n", path.string().c_str(), warning.c_str());
  return std::move(places.users);
}

}  // namespace io
}  // namespace leomimo
