#pragma once

#include <leomimo/io/detail/places/place_collector.hpp>

// Finds the columns of a table of places, from its header and, where that is not enough, from its rows.
namespace leomimo::detail {

/// Whether the row below a header gives units, as "deg" or "degrees_north", and no position.
inline bool is_units_row(const PlaceColumns& columns, const Cells& row) {
  bool any = false;
  for (const Cell& position : {columns.axes[0].degrees, columns.axes[1].degrees, columns.point}) {
    const std::string_view cell = row[position];
    if (cell.find_first_of("0123456789") != kAbsent && header_key(cell).find("wgs84") == kAbsent) return false;
    any = any || cell.find_first_of("([") == 0 || (header_key(cell).size() > 1 && ColumnTitle(cell).rank < 2);
  }
  for (std::size_t i = 0; i < row.fields.size(); ++i)
    any = any || (i != columns.name.place && looks_like_unit(row.fields[i]));
  return any;
}

/// `header` with the units of its positions after their names. A merged cell spans the empty ones after it.
inline std::vector<std::string> with_units(std::vector<std::string> header, const std::vector<std::string>& units) {
  std::string above;
  for (std::size_t i = 0; i < std::min(header.size(), units.size()); ++i) {
    above = header[i].empty() ? above : header[i];
    const ColumnTitle alone(above);
    if (alone.subject > ColumnTitle::kY || unit_key(units[i]).empty()) continue;
    header[i] = above + ' ' + units[i];
    const ColumnTitle joined(header[i]);
    const bool height = alone.subject == ColumnTitle::kHeight && joined.subject == ColumnTitle::kHeight;
    const bool known = height ? ColumnTitle("height " + units[i]).metres > 0 : joined.rank < 2 || alone.rank == 2;
    const bool agrees =
        height ? alone.metres == 0 || alone.metres == joined.metres
               : alone.part == ColumnTitle::kWhole ||
                     (alone.part == ColumnTitle::kRadians) == (ColumnTitle(units[i]).part == ColumnTitle::kRadians);
    require(known && agrees, "the unit \"", excerpt(units[i]), "\" is not one that the column \"", excerpt(above),
            "\" can have");
  }
  return header;
}

/// The column of `header` under which one of `rows` has a point in a single cell.
inline std::size_t find_point_column(const std::vector<std::string>& header,
                                     const std::vector<std::vector<std::string>>& rows) {
  for (const bool wkt : {true, false}) {
    for (std::size_t i = 0; i < header.size(); ++i) {
      const auto is_point = [&](std::string_view cell) {
        if (wkt) return !parse_point(cell).empty();
        const bool plausible =
            ColumnTitle(header[i]).subject != ColumnTitle::kNone || std::count(cell.begin(), cell.end(), '.') == 2;
        return plausible && !parse_pair(cell, false).empty();
      };
      if (header[i].empty() || header[i].find_first_of("0123456789") == 0 || is_point(header[i])) continue;
      for (const std::vector<std::string>& row : rows) {
        if (row.size() == header.size() && is_point(row[i])) return i;
      }
    }
  }
  return kAbsent;
}

/// Moves past the header. If none names a position, it takes one whose rows hold points, and says where.
inline std::vector<std::string> find_place_header(Table& table, PlaceColumns::Evidence& evidence) {
  const char* const advice = "; if the file has no header, name its columns (--columns)";
  try {
    return table.find_header([](const std::vector<std::string>& line) { return PlaceColumns(line).fit; }, advice);
  } catch (const std::invalid_argument& refusal) {
    std::string unread;
    try {
      return table.find_header([&](const std::vector<std::string>& line) {
        const bool usable = !line.empty() && table.delimiter() != ' ' && PlaceColumns(line).fit.found < 2;
        const auto rows = usable ? table.rows_below() : std::vector<std::vector<std::string>>();
        evidence.point = find_point_column(line, rows);
        if (unread.empty() && !rows.empty() && rows.back().size() == line.size())
          unread = name_unread_position(line, rows.back());
        return HeaderFit{0, evidence.point == kAbsent ? "latitude" : ""};
      });
    } catch (const std::invalid_argument&) {
      fail(unread.empty() ? refusal.what() : unread);
    }
  }
}

/// Whether the rest of `table` shows that columns like lat_min are bounds: some of its degrees are not whole. Throws if
/// they could be either.
inline bool min_is_bound(Table& table, const PlaceColumns& columns) {
  constexpr double kLargestBoxDeg = 5;  // From a centre to its bound. Minutes of arc rarely stay that close.
  bool close = true;
  bool any = false;
  while (table.next()) {
    for (std::size_t i = 0; i < columns.axes.size(); ++i) {
      const char* const sides = i == 0 ? "ns" : "ew";
      const std::optional<double> angle = parse_angle(table.row[columns.axes[i].degrees], sides);
      const std::optional<double> part = parse_angle(table.row[columns.axes[i].minutes], sides);
      if (angle && *angle != std::floor(*angle)) return true;
      if (!angle || !part) continue;
      any = true;
      close = close && std::abs(*part - *angle) <= kLargestBoxDeg;
    }
  }
  const Cell& minutes = columns.axes[columns.axes[0].minutes ? 0 : 1].minutes;
  require(!any || !close, "the column \"", columns.header()[minutes.place],
          "\" is ambiguous: it may hold minutes of arc, or a bound. Write \"minutes\" in its name, or rename or drop a "
          "bound");
  return false;
}

/// Reads the header of `table`, and any row of units below it. A second table over the same `bytes` settles any doubt.
inline PlaceColumns read_place_header(Table& table, std::string_view bytes, const io::PlaceOptions& options) {
  PlaceColumns::Evidence evidence;
  std::vector<std::string> header = find_place_header(table, evidence);
  const PlaceColumns bare(header, evidence);
  if (bare.name.place == 0) table.allow_numbered_names();
  evidence.units = table.take_units([&] { return is_units_row(bare, table.row); });
  if (!evidence.units.empty()) {
    header.resize(std::max(table.width(), table.filled_width()));
    header = with_units(header, evidence.units);
    table.set_width(header.size());
  }
  evidence.demand = options.demand_column;
  evidence.relative_demands = options.relative_demands;
  PlaceColumns columns(header, evidence);
  require(columns.fit.missing.empty(), "with the units on ", table.row.where(), ", no column holds the ",
          columns.fit.missing, " in degrees");
  columns.require_known_units();
  if (columns.minutes_in_doubt()) {
    Table again(bytes);
    find_place_header(again, evidence);
    evidence.min_is_bound = min_is_bound(again, columns);
    columns = {header, evidence};
  }
  return columns;
}

/// The columns of a table with no header, which the user has named.
inline PlaceColumns name_place_columns(Table& table, const io::PlaceOptions& options) {
  const std::vector<std::string>& names = options.columns;
  PlaceColumns columns(names, {{}, kAbsent, false, options.demand_column, options.relative_demands});
  require(columns.fit.missing.empty(), "the columns that were named (--columns) lack ", columns.fit.missing);
  columns.require_known_units();
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i] == "_" || ColumnTitle(names[i]).subject != ColumnTitle::kNone || columns.uses(i)) continue;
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
  return columns;
}

}  // namespace leomimo::detail
