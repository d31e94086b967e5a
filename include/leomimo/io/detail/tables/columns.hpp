#pragma once

#include <leomimo/io/column_use.hpp>
#include <leomimo/io/detail/tables/cells.hpp>
#include <leomimo/io/detail/tables/data_rate.hpp>

// Columns that are known by their names, with their units.
namespace leomimo::detail {

/// How well a line does as a header.
struct HeaderFit {
  Index found = 0;           ///< Wanted columns that it has.
  std::string_view missing;  ///< The first required one that it lacks, if any.
};

/// Its header is a stem, and then maybe a unit.
struct Column {
  std::string_view name;
  std::string_view stems;  ///< Header keys between bars, the longest first.
  bool required;
  Quantity quantity = Quantity::text;
  bool needs_unit = false;  ///< Whether a bare stem is too vague, unless a row of units follows.
};

/// The unit_key() of what follows one of the column's stems in `header`. Nothing if the header is about another thing.
inline std::optional<std::string> unit_in_header(const Column& column, std::string_view header) {
  const std::string key = column.quantity == Quantity::text ? header_key(header) : unit_key(header);
  const bool bracketed = header.find_first_of("([") != kAbsent;
  const std::string before_brackets = bracketed ? header_key(header.substr(0, header.find_first_of("(["))) : "";
  for (std::string_view stems = column.stems.substr(1); !stems.empty(); stems.remove_prefix(stems.find('|') + 1)) {
    const std::string_view stem = stems.substr(0, stems.find('|'));
    if (!starts_with(key, stem)) continue;
    const std::string rest = key.substr(stem.size());
    if (rest.empty() || column.quantity == Quantity::text) return rest.empty() ? std::optional(rest) : std::nullopt;
    if (column.quantity == Quantity::gain_db && rest == "dbi") return {};  // That is an antenna's gain.
    if (column.quantity != Quantity::weight && parse_unit(column.quantity, rest)) return rest;
    if (bracketed &&
        starts_with(before_brackets, stem)) {  // As in gain_db (dB), where the brackets have the last word.
      const std::string own = before_brackets.substr(stem.size());
      const std::string inside = unit_key(header.substr(header.find_first_of("([")));
      if (own.empty() || own == inside || own == "db") return inside;
      if (column.quantity != Quantity::weight && parse_unit(column.quantity, own)) return rest;
    }
    if (among(rest, "|db|dbm|dbw|dbk|dbhz|dbkm|dbperkm|dbwm2|dbmm2|np|lin|linear|")) return rest;
  }
  return {};
}

/// The unit of a column from its header's `own` unit_key() and its cell in a row of units. Throws if the unit is
/// unknown, or if the two disagree.
inline Unit settle_unit(const Column& column, const std::string& header, const std::string& own,
                        std::string_view below) {
  const std::string key = unit_key(below);
  require(!column.needs_unit || !own.empty() || !key.empty(), "the column \"", header, "\" names no unit; call it ",
          column.name);
  const std::optional<Unit> in_header = own.empty() ? Unit() : parse_unit(column.quantity, own);
  const std::optional<Unit> in_row = key.empty() ? in_header : parse_unit(column.quantity, key);
  require(in_row || key.empty(), "the unit \"", excerpt(below), "\" is not one that ", column.name, " can have");
  const bool refined = own.empty() || (!key.empty() && (own == "db" || (starts_with(key, own) && !in_header)));
  require(in_header || refined, "the unit in \"", excerpt(header), "\" is not one that ", column.name, " can have");
  require(refined || key == "db" || !(*in_header != *in_row), "the column \"", excerpt(header),
          "\" disagrees with the unit \"", excerpt(below), "\" below it");
  return key == "db" && in_header ? *in_header : *in_row;
}

/// Finds `columns` in `header`. A usable header that has one of them twice throws.
inline HeaderFit find_columns(const std::vector<Column>& columns, const std::vector<std::string>& header,
                              std::vector<Cell>& cells) {
  HeaderFit fit;
  std::string_view twice;
  cells.clear();
  for (const Column& column : columns) {
    Cell& cell = cells.emplace_back(Cell{column.name});
    int best = -1;  // A header with a unit that fits beats a bare one, and that beats one with another unit.
    bool tied = false;
    for (std::size_t place = 0; place < header.size(); ++place) {
      const std::optional<std::string> unit = unit_in_header(column, header[place]);
      if (!unit) continue;
      int rank = unit->empty() && column.needs_unit ? 1 : 3;
      if (const std::optional<Unit> known = parse_unit(column.quantity, *unit); !unit->empty())
        rank = known ? (*known != Unit() || column.quantity == Quantity::weight ? 2 : 3) : 0;
      if (rank < best) continue;
      tied = rank == std::exchange(best, rank);
      cell.place = place;
    }
    if (tied) twice = column.name;
    fit.found += cell ? 1 : 0;
    if (column.required && !cell && fit.missing.empty()) fit.missing = column.name;
  }
  require(twice.empty() || !fit.missing.empty(), "the header has two columns for ", twice);
  return fit;
}

/// Gives the `cells` that find_columns() found their units. `units` is the row of units, or empty.
inline void find_units(const std::vector<Column>& columns, const std::vector<std::string>& header,
                       const std::vector<std::string>& units, std::vector<Cell>& cells) {
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const std::size_t place = cells[i].place;
    if (!cells[i]) continue;
    cells[i].unit = settle_unit(columns[i], header[place], *unit_in_header(columns[i], header[place]),
                                place < units.size() ? units[place] : "");
  }
}

/// What became of each column of `header`, given the `cells` of `columns`.
inline std::vector<io::ColumnUse> list_uses(const std::vector<Column>& columns, const std::vector<std::string>& header,
                                            const std::vector<Cell>& cells) {
  std::vector<io::ColumnUse> uses;
  uses.reserve(header.size());
  for (const std::string& own : header) uses.push_back({own, "", ""});
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (!cells[i]) continue;
    uses[cells[i].place].role = columns[i].name;
    uses[cells[i].place].unit = unit_name(columns[i].quantity, cells[i].unit);
  }
  return uses;
}

/// Whether `cell` is in brackets or is a unit of some quantity, as only a row of units would have.
inline bool looks_like_unit(std::string_view cell) {
  const std::string key = unit_key(cell);
  if (key.empty() || among(key, "|na|none|in|") || parse_decimal(key)) return false;
  if (starts_with(key, "db") || (cell.find_first_of("([") == 0 && key.find_first_of("0123456789") != 0)) return true;
  return parse_unit(Quantity::time, key) || parse_unit(Quantity::array_length, key) ||
         parse_unit(Quantity::speed, key) || parse_unit(Quantity::angle, key) ||
         parse_unit(Quantity::mean_motion, key) ||
         (cell.find_first_of("0123456789") == kAbsent && parse_data_rate(cell).mbps > 0);
}

/// Whether `row` has a unit under one of the numeric `columns`, and a number under none that is required.
inline bool is_units_row(const std::vector<Column>& columns, const std::vector<Cell>& cells, const Cells& row) {
  bool any = false;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (columns[i].quantity == Quantity::text || (columns[i].quantity == Quantity::number && row[cells[i]] == "1"))
      continue;
    if (columns[i].required && parse_decimal(plain_signs(row[cells[i]]))) return false;
    any = any || looks_like_unit(row[cells[i]]);
  }
  return any;
}

}  // namespace leomimo::detail
