#pragma once

#include <leomimo/io/detail/tables/units.hpp>

namespace leomimo::detail {

inline constexpr std::size_t kAbsent = std::string::npos;

/// A cell's place in its row, and what errors call it.
struct Cell {
  std::string_view name;
  std::size_t place = kAbsent;
  Unit unit{};

  explicit operator bool() const { return place != kAbsent; }
};

/// The values of one row after another. It remembers which decimal mark the file has used.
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
    if (!value) reject(cell, "a finite number with no unit or thousands separator");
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
    const std::optional<double> value = parse_decimal(plain);
    const char mark = possible_thousands_mark(plain);
    if (value && mark == 0) note_decimal_mark(cell);
    if (value && mark != 0 && doubt_[mark == ',' ? 1 : 0].empty()) {
      doubt_[mark == ',' ? 1 : 0] = text(where(), ": the ", cell.name, " \"", plain, "\" is ambiguous: its '", mark,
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

  /// Throws if a number like 1,234 was read and the file's other numbers do not show that its mark is decimal.
  void finish() const {
    require(doubt_[0].empty() || !decimal_[1], doubt_[0]);
    require(doubt_[1].empty() || (decimal_[1] && !decimal_[0]), doubt_[1]);
  }

 private:
  void note_decimal_mark(Cell cell) {
    const std::size_t at = (*this)[cell].find_first_of(".,");
    if (at != std::string_view::npos) decimal_[(*this)[cell][at] == ',' ? 1 : 0] = true;
  }

  std::array<bool, 2> decimal_{};     ///< Whether a point, and a comma, has surely been a decimal mark.
  std::array<std::string, 2> doubt_;  ///< The complaint about the first number in which each may not be.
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
