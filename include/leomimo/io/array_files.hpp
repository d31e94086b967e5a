#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/array/element_pattern.hpp>
#include <leomimo/array/element_positions.hpp>
#include <leomimo/io/detail/tables/table.hpp>
#include <leomimo/io/detail/text/formats.hpp>
#include <leomimo/io/input_file.hpp>

// An array's elements: where they are, and their pattern.

namespace leomimo {
namespace io {

/// What a file of element positions holds.
struct ArrayFile {
  Eigen::Matrix2Xd positions;         ///< In wavelengths, in the file's order.
  std::vector<std::string> warnings;  ///< What was skipped, or looks wrong. Show them to the user.
  std::vector<ColumnUse> columns;     ///< What each one was read as.
};

/// What a file of an element's gains holds.
struct PatternFile {
  ElementPattern pattern;             ///< By rising angle.
  std::vector<std::string> warnings;  ///< Likewise.
  std::vector<ColumnUse> columns;     ///< Likewise.
};

}  // namespace io
namespace detail {

/// The numbers of a table. A column that it lacks has zeros.
struct NumberRows {
  std::vector<Cell> cells;
  std::vector<std::vector<double>> values;  ///< Of each column.
  std::vector<Index> lines;
  std::vector<std::string> warnings;
  std::vector<io::ColumnUse> uses;

  NumberRows(std::string_view bytes, const std::vector<Column>& columns, Index most_rows) : values(columns.size()) {
    refuse_other_formats(bytes);
    Table table(bytes, most_rows);
    cells = table.read_header(columns, true);
    uses = list_uses(columns, table.header(), cells);
    std::vector<Cell> titled = cells;  // An error calls a column what the file does.
    for (Cell& cell : titled) cell.name = cell ? std::string_view(table.header()[cell.place]) : cell.name;
    Tally footer;
    while (table.next()) {
      if (!lines.empty() && is_text(table.row)) {
        footer.add(table.row.where());
        continue;
      }
      require(footer.count == 0, footer.first, " is no row of numbers, and more of those follow it");
      table.require_whole_row();
      for (std::size_t i = 0; i < cells.size(); ++i)
        values[i].push_back(cells[i] ? table.row.required_real(titled[i]) : 0);
      lines.push_back(table.row.number);
    }
    table.row.finish();
    require(!lines.empty(), "there is no row below the header");
    table.commented.report(warnings, "skipped", "row", " that began with #");
    footer.report(warnings, "skipped", "line", " of text or totals at the end");
  }

 private:
  /// Whether a row has none of the numbers, or calls itself a total.
  [[nodiscard]] bool is_text(const Cells& row) const {
    const auto is_number = [&](const Cell& cell) { return parse_decimal(plain_signs(row[cell])).has_value(); };
    const auto is_total = [](const std::string& field) {
      return among(header_key(field), "|total|totals|sum|mean|average|");
    };
    return std::any_of(row.fields.begin(), row.fields.end(), is_total) ||
           (std::none_of(cells.begin(), cells.end(), is_number) && (row[cells[0]].empty() || row[cells[1]].empty()));
  }
};

/// Elements that are this crowded, or this far apart, suggest a wrong unit or carrier.
inline void warn_of_spacing(const Eigen::Matrix2Xd& positions, std::vector<std::string>& warnings) {
  constexpr double kLeastUsual = 0.2, kMostUsual = 20;  // In wavelengths.
  double nearest = kInfinity;
  for (Index m = 1; m < positions.cols(); ++m)
    nearest = std::min(nearest, (positions.col(m) - positions.col(0)).norm());
  if (positions.cols() > 1 && (nearest < kLeastUsual || nearest > kMostUsual))
    warnings.push_back(text("the first element is ", nearest,
                            " wavelengths from its nearest neighbour, outside the usual ", kLeastUsual, " to ",
                            kMostUsual, "; check the unit and the carrier"));
}

}  // namespace detail
namespace io {

/// The elements in a table with the columns x_wavelengths and y_wavelengths, or x_m and y_m, or those in another
/// length. Lengths become wavelengths at the carrier `frequency_hz`. Any column z must be the same in all rows.
inline ArrayFile parse_array_file(std::string_view bytes, double frequency_hz) {
  using detail::Quantity;
  detail::require_positive(frequency_hz, "frequency_hz");
  detail::NumberRows rows(
      bytes,
      {{"x_wavelengths or x_m", "|xposition|positionx|xpos|posx|x|", true, Quantity::array_length, true},
       {"y_wavelengths or y_m", "|yposition|positiony|ypos|posy|y|", true, Quantity::array_length, true},
       {"z", "|zposition|positionz|zpos|posz|z|", false, Quantity::array_length}},
      limits::kAntennas);
  for (ColumnUse& use : rows.uses) use.role = use.role.substr(0, 1);
  const auto along = [&](std::size_t axis) -> Eigen::RowVectorXd {
    const double wavelength = rows.cells[axis].unit.in_wavelengths ? 1 : kSpeedOfLightMps / frequency_hz;
    return Eigen::RowVectorXd::Map(rows.values[axis].data(), detail::count(rows.lines)) / wavelength;
  };
  const auto line = [&](Index m) { return rows.lines[detail::to_size(m)]; };
  const Eigen::RowVectorXd heights = along(2);
  for (Index m = 1; m < heights.size(); ++m)
    detail::require(std::abs(heights[m] - heights[0]) < detail::kLeastElementGap, "the element on line ", line(m),
                    " is off the plane: its z is not that of line ", line(0), ", and an array must lie in x and y");
  ArrayFile file{Eigen::Matrix2Xd(2, heights.size()), std::move(rows.warnings), std::move(rows.uses)};
  file.positions << along(0), along(1);
  detail::validate_extent(file.positions);
  if (const auto clash = detail::ElementFinder(file.positions).first_clash())
    detail::fail("the elements on lines ", line(clash->first), " and ", line(clash->second), " are in one place");
  detail::warn_of_spacing(file.positions, file.warnings);
  return file;
}

/// The same from a file.
inline ArrayFile read_array_file(const std::filesystem::path& path, double frequency_hz) {
  return detail::parse_file(path, limits::kTextFileBytes,
                            [&](std::string_view bytes) { return parse_array_file(bytes, frequency_hz); });
}

/// The element's pattern in a table with the columns angle_deg and gain_dbi. Its rows may be in any order.
inline PatternFile parse_pattern_file(std::string_view bytes) {
  using detail::Quantity;
  detail::NumberRows rows(bytes,
                          {{"angle_deg", "|nadirangle|offnadir|angle|nadir|theta|", true, Quantity::angle, true},
                           {"gain_dbi", "|gain|", true, Quantity::antenna_gain_db, true}},
                          limits::kPatternAngles);
  const std::vector<double>& angles_deg = rows.values[0];
  std::vector<std::size_t> order(angles_deg.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return angles_deg[a] < angles_deg[b]; });
  const Index size = detail::count(order);
  PatternFile file{{Eigen::VectorXd(size), Eigen::VectorXd(size)}, std::move(rows.warnings), std::move(rows.uses)};
  for (Index i = 0; i < size; ++i) {
    const std::size_t row = order[detail::to_size(i)];
    const std::size_t before = order[detail::to_size(std::max<Index>(i - 1, 0))];
    detail::require(angles_deg[row] >= 0, "line ", rows.lines[row], ": the angle from nadir is ", angles_deg[row],
                    " degrees; the pattern is the same all round, so give one side of a cut");
    detail::require(i == 0 || angles_deg[row] > angles_deg[before], "lines ", rows.lines[before], " and ",
                    rows.lines[row], " have the same angle; the pattern is the same all round, so give one cut");
    file.pattern.angles_rad[i] = radians(angles_deg[row]);
    file.pattern.gains_dbi[i] = rows.values[1][row];
  }
  validate_pattern(file.pattern);
  return file;
}

/// The same from a file.
inline PatternFile read_pattern_file(const std::filesystem::path& path) {
  return detail::parse_file(path, limits::kTextFileBytes, parse_pattern_file);
}

}  // namespace io
}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
