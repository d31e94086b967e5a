#pragma once

#include <leomimo/io/numbers.hpp>

namespace leomimo::detail {

/// A column that a reader wants.
struct Column {
  std::string_view name;
  std::string_view spellings;  ///< Between bars, in lower-case letters and digits alone: "|lat|latitude|".
  bool required;
};

/// The rows of a CSV file as people save it. It finds the encoding, the delimiter and the header below any title.
class Table {
 public:
  Table(std::string_view bytes, std::vector<Column> columns) : text_(decode_text(bytes)), columns_(std::move(columns)) {
    require(text_.find_first_not_of(" \t\n") != std::string::npos, "the file is empty");
    std::string closest = text("no header names the column ", columns_.front().name);
    Index most = 0;
    std::string_view rest = text_;
    for (Index line = 1; line <= 200 && !rest.empty(); ++line) {
      for (const char delimiter : {',', ';', '\t', '|'}) {
        const Index found = read_header(rest, delimiter, line);
        const Column* missing = first_missing();
        if (missing == nullptr) {
          require(twice_.empty(), "line ", line, " has two columns for ", twice_);
          return;
        }
        if (found > most) closest = text("the header on line ", line, " has no column ", missing->name);
        most = std::max(most, found);
      }
      rest.remove_prefix(std::min(rest.find('\n'), rest.size() - 1) + 1);
    }
    fail(closest);
  }

  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;

  /// Moves to the next row that is not empty or a comment. False at the end.
  bool next() {
    while (reader_.next(fields_)) {
      const std::size_t filled = filled_width();
      if (filled == 0 || (fields_.size() == 1 && fields_[0][0] == '#')) continue;
      require(++rows_ <= 1'000'000, "line ", line(), " is past the limit of 1000000 rows");
      require(filled <= width_ && fields_.size() >= width_, "line ", line(), " has ", fields_.size(),
              " fields where the header has ", width_,
              filled > width_ ? "; put quotes around a name or a decimal comma that holds the delimiter" : "");
      return true;
    }
    return false;
  }

  [[nodiscard]] Index line() const { return reader_.line(); }

  /// Empty if the file has no such column.
  [[nodiscard]] std::string_view field(std::size_t column) const {
    return places_[column] < width_ ? std::string_view(fields_[places_[column]]) : std::string_view();
  }

  /// Throws for this row's value in `column`, which should have been `wanted`.
  [[noreturn]] void reject(std::size_t column, std::string_view wanted) const {
    fail("line ", line(), ": ", columns_[column].name, " must be ", wanted, ", but is \"", field(column).substr(0, 60),
         '"');
  }

  /// Nothing if the cell is empty.
  std::optional<double> number(std::size_t column) {
    if (field(column).empty()) return {};
    const std::string plain = plain_signs(field(column));
    const std::optional<double> value = parse_decimal(plain);
    if (!value) reject(column, "a finite number with no unit or thousands separator");
    const char mark = possible_thousands_mark(plain);
    if (mark == 0) note_decimal_mark(column);
    if (mark != 0 && doubt_[mark == ',' ? 1 : 0].empty()) {
      doubt_[mark == ',' ? 1 : 0] =
          text("line ", line(), ": the ", columns_[column].name, " \"", plain, "\" is ambiguous: its '", mark,
               "' may separate thousands or decimals; drop it, or add a 0 at the end");
    }
    return value;
  }

  /// In degrees.
  double angle(std::size_t column, std::string_view hemispheres) {
    const std::optional<double> value = parse_angle(field(column), hemispheres);
    if (!value) reject(column, "a finite number of degrees, with a sign or a hemisphere but not both");
    note_decimal_mark(column);
    return *value;
  }

  /// Throws if a number like 1,234 was read and the file's other numbers do not show that its mark is decimal.
  void finish() const {
    require(doubt_[0].empty() || !decimal_[1], doubt_[0]);
    require(doubt_[1].empty() || (decimal_[1] && !decimal_[0]), doubt_[1]);
  }

 private:
  /// Reads the start of `rest` as a header, and returns how many wanted columns it has.
  Index read_header(std::string_view rest, char delimiter, Index line) {
    places_.assign(columns_.size(), std::string::npos);
    twice_ = {};
    reader_ = CsvReader(rest, delimiter, line);
    try {
      CsvReader(rest.substr(0, 1 << 18), delimiter).next(fields_);
    } catch (const std::invalid_argument&) {
      return 0;  // A title need not be CSV, and a header need not be with another delimiter.
    }
    width_ = filled_width();
    Index found = 0;
    for (std::size_t place = 0; place < width_; ++place) {
      std::string key = "|";
      for (const char letter : plain_signs(fields_[place])) {
        if ((letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9')) key += letter;
      }
      for (std::size_t column = 0; column < columns_.size(); ++column) {
        if (columns_[column].spellings.find(key + '|') == std::string_view::npos) continue;
        if (places_[column] != std::string::npos) twice_ = columns_[column].name;
        places_[column] = std::min(places_[column], place);
        ++found;
      }
    }
    if (first_missing() == nullptr) reader_.next(fields_);
    return found;
  }

  [[nodiscard]] const Column* first_missing() const {
    for (std::size_t column = 0; column < columns_.size(); ++column) {
      if (columns_[column].required && places_[column] == std::string::npos) return &columns_[column];
    }
    return nullptr;
  }

  [[nodiscard]] std::size_t filled_width() const {
    std::size_t width = fields_.size();
    while (width > 0 && fields_[width - 1].empty()) --width;
    return width;
  }

  void note_decimal_mark(std::size_t column) {
    const std::size_t at = field(column).find_first_of(".,");
    if (at != std::string_view::npos) decimal_[field(column)[at] == ',' ? 1 : 0] = true;
  }

  std::string text_;
  std::vector<Column> columns_;
  CsvReader reader_{{}, ','};
  std::vector<std::string> fields_;
  std::vector<std::size_t> places_;
  std::size_t width_ = 0;
  Index rows_ = 0;
  std::string_view twice_;
  std::array<bool, 2> decimal_{};     ///< Whether a point, and a comma, has surely been a decimal mark.
  std::array<std::string, 2> doubt_;  ///< The complaint about the first number in which each may not be.
};

}  // namespace leomimo::detail
