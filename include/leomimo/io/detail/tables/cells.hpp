#pragma once

#include <leomimo/io/detail/tables/units.hpp>
#include <map>

namespace leomimo::detail {

inline constexpr std::size_t kAbsent = std::string::npos;

/// A cell's place in its row, and what errors call it.
struct Cell {
  std::string_view name;
  std::size_t place = kAbsent;
  Unit unit{};
  bool counts = false;  ///< Whether its numbers are often thousands, and seldom have just three decimals.

  explicit operator bool() const { return place != kAbsent; }
};

/// The values of one row after another. It remembers how the file has used points and commas.
class Cells {
 public:
  std::vector<std::string> fields;
  const char* unit = "line";  ///< What `number` counts.
  Index number = 0;

  [[nodiscard]] std::string where() const { return unit + (' ' + std::to_string(number)); }

  /// Empty if the row has no such cell.
  [[nodiscard]] std::string_view operator[](Cell cell) const {
    return cell.place < fields.size() ? std::string_view(fields[cell.place]) : std::string_view();
  }

  /// Throws for this row's value in `cell`, which should have been `wanted`.
  [[noreturn]] void reject(Cell cell, std::string_view wanted) const {
    fail(where(), ": ", cell.name, " must be ", wanted, ", but is \"", excerpt((*this)[cell]), '"');
  }

  /// In the reader's unit. Nothing if the cell is empty.
  std::optional<double> real(Cell cell) {
    if ((*this)[cell].empty()) return {};
    const std::optional<double> value = try_real(cell, plain_signs((*this)[cell]));
    if (!value) reject(cell, "a finite number with no unit");
    if (!std::isfinite(cell.unit.apply(*value))) reject(cell, "a smaller number");
    return cell.unit.apply(*value);
  }

  double required_real(Cell cell) {
    const std::optional<double> value = real(cell);
    if (!value) reject(cell, "a number");
    return *value;
  }

  /// Nothing unless `plain`, which is all or part of `cell`, is a number.
  std::optional<double> try_real(Cell cell, std::string_view plain) {
    char mark = 0;
    if (const std::optional<std::string> digits = without_thousands(plain, mark)) {
      marks_[cell.name].grouping = mark;
      return parse_decimal(*digits);
    }
    const std::optional<double> value = parse_decimal(plain);
    mark = possible_thousands_mark(plain);
    if (value && mark == 0) note_decimal_mark(cell);
    if (!value || mark == 0) return value;
    ColumnMarks& own = marks_[cell.name];
    if (mark == own.settled) return std::round(1000 * *value);
    own.counts = cell.counts;
    if (std::string& doubt = own.doubts[index_of(mark)]; doubt.empty()) {
      doubt = text(where(), ": the ", cell.name, " \"", plain, "\" is ambiguous: its '", mark,
                   "' may separate thousands or decimals; drop it, or add a 0 at the end");
    }
    return value;
  }

  /// In degrees. See parse_angle().
  double angle(Cell cell, std::string_view hemispheres) {
    const std::optional<double> value = parse_angle((*this)[cell], hemispheres);
    if (!value) reject(cell, "a finite number of degrees, with a sign or a hemisphere but not both");
    note_decimal_mark(cell);
    return *value;
  }

  /// After the last row. Where the other numbers show that those like 1,234 are thousands, it says so in `warnings`
  /// and gives the Cells with which to read the file again.
  [[nodiscard]] std::optional<Cells> for_second_reading(std::vector<std::string>& warnings) const {
    Cells again;
    const auto is_settled = [](const auto& column) { return column.second.settled != 0; };
    if (std::any_of(marks_.begin(), marks_.end(), is_settled)) return {};
    for (const auto& [name, own] : marks_) {
      for (const char mark : {'.', ','}) {
        const bool other_is_decimal = decimal_[1 - index_of(mark)] || (presumes_point_ && mark == ',');
        const bool only_other_is_decimal = other_is_decimal && !decimal_[index_of(mark)];
        const bool groups = own.grouping == mark || (own.counts && only_other_is_decimal);
        if (own.doubts[index_of(mark)].empty() || own.decimal[index_of(mark)] || !groups) continue;
        again.marks_[name].settled = mark;
        if (own.grouping != mark)
          warnings.push_back(text("took the '", mark, "' in the ", name, " to separate thousands"));
      }
    }
    again.unit = unit;
    return again.marks_.empty() ? std::nullopt : std::optional(again);
  }

  /// Throws if a number like 1,234 was read as a fraction, and the file's other numbers do not bear that out.
  void finish() const {
    for (const auto& [name, own] : marks_) {
      require(own.doubts[0].empty() || (!decimal_[1] && own.grouping != '.'), own.doubts[0]);
      require(own.doubts[1].empty() || (decimal_[1] && !decimal_[0] && own.grouping != ','), own.doubts[1]);
    }
  }

  /// For a file whose positions show no mark, but whose form has a decimal point.
  void presume_decimal_point() { presumes_point_ = true; }

 private:
  /// Each array has an entry for the point and one for the comma.
  struct ColumnMarks {
    std::array<bool, 2> decimal{};
    std::array<std::string, 2> doubts;  ///< The complaint about the first number in which it may be either.
    char grouping = 0;                  ///< The mark that has surely separated thousands.
    char settled = 0;                   ///< That which an earlier reading found to do so throughout.
    bool counts = false;
  };

  static std::size_t index_of(char mark) { return mark == ',' ? 1 : 0; }

  void note_decimal_mark(Cell cell) {
    const std::size_t at = (*this)[cell].find_first_of(".,");
    if (at == std::string_view::npos || (at > 0 && (*this)[cell][at - 1] > '9')) return;  // As in W.L.
    decimal_[index_of((*this)[cell][at])] = marks_[cell.name].decimal[index_of((*this)[cell][at])] = true;
  }

  std::array<bool, 2> decimal_{};  ///< Whether a point, and a comma, has surely been a decimal mark in any column.
  std::map<std::string_view, ColumnMarks> marks_;
  bool presumes_point_ = false;
};

/// How often something happened in a file, and where first.
struct Tally {
  Index count = 0;
  std::string first;

  void add(std::string_view what) {
    if (count++ == 0) first = what;
  }

  /// Appends "<before> <count> <noun>s<after>: <first>" to `warnings`, if it happened at all.
  void report(std::vector<std::string>& warnings, const char* before, const char* noun, const char* after) const {
    if (count > 0)
      warnings.push_back(text(before, ' ', count, ' ', noun, count > 1 ? "s" : "", after,
                              count > 1 ? "; the first is " : ": ", first));
  }
};

}  // namespace leomimo::detail
