#pragma once

#include <array>
#include <functional>
#include <leomimo/io/detail/tables/columns.hpp>

namespace leomimo::detail {

/// The rows of a CSV file as people save it. It finds the encoding, the delimiter and the header below any title.
class Table {
 public:
  Cells row;
  Tally commented;  ///< Comment lines that have the shape of a row.

  explicit Table(std::string_view bytes, Index most_rows = 1'000'000)
      : most_rows_(most_rows), text_(decode_text(bytes)), in_code_page_(is_code_page(bytes)) {
    require(text_.find_first_not_of(" \t\n") != std::string::npos, "the file is empty");
  }

  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;

  /// Moves past the first line that `fits` as a header, and returns it. `advice` follows the error if there is none.
  std::vector<std::string> find_header(const std::function<HeaderFit(const std::vector<std::string>&)>& fits,
                                       std::string_view advice = "") {
    std::string closest = text("no header names the column ", fits({}).missing, advice);
    Index most = 0;
    for (const std::string_view delimiters : {",;\t|", " "}) {  // A title's words could pass for a header with spaces.
      const bool found = search(delimiters, [&] {
        const HeaderFit fit = fits(row.fields);
        if (fit.found > most && delimiters != " ")
          closest = text("the header on ", row.where(), " has no column ", fit.missing);
        most = std::max(most, fit.found);
        return fit.missing.empty();
      });
      if (!found) continue;
      reader_.next(row.fields);
      set_width(filled_width());
      return header_ = row.fields;
    }
    fail(closest);
  }

  /// Finds the header that has `columns`, and takes any row of units below it. Returns their cells.
  /// With `named_rows`, a first column that is none of them may hold names like #12.
  std::vector<Cell> read_header(const std::vector<Column>& columns, bool named_rows = false) {
    std::vector<Cell> cells;
    find_header([&](const std::vector<std::string>& line) { return find_columns(columns, line, cells); });
    if (named_rows && list_uses(columns, header_, cells)[0].role.empty()) allow_numbered_names();
    find_units(columns, header_, take_units([&] { return is_units_row(columns, cells, row); }), cells);
    return cells;
  }

  /// Finds the header that has this one `column` of text, and returns its cell.
  Cell find_column(const Column& column) {
    std::vector<Cell> cells;
    find_header([&](const std::vector<std::string>& line) { return find_columns({column}, line, cells); });
    return cells[0];
  }

  /// The row below the header if it `is_units`, and otherwise nothing. next() then gives the first row of data.
  const std::vector<std::string>& take_units(const std::function<bool()>& is_units) {
    const bool has_row = next();
    row_waits_ = has_row && !is_units();
    if (has_row && !row_waits_) units_ = row.fields;
    return units_;
  }

  /// During find_header(), the first few rows below the line that is being tried.
  [[nodiscard]] std::vector<std::vector<std::string>> rows_below() const {
    constexpr std::size_t kRows = 6;  // Enough to get past a row of units and a few without a position.
    std::vector<std::vector<std::string>> rows;
    try {
      CsvReader ahead = reader_;
      std::vector<std::string> fields;
      for (ahead.next(fields); rows.size() < kRows && ahead.next(fields);) rows.push_back(fields);
    } catch (const std::invalid_argument&) {
      // With the wrong delimiter, they need not be CSV.
    }
    return rows;
  }

  /// For a file with no header and at least `width` columns: takes the first delimiter that makes a row `usable`.
  void start_without_header(std::size_t width, const std::function<bool()>& usable) {
    const auto fits = [&] { return row.fields.size() >= width && usable(); };
    require(search("\t;| ,", fits), "no line has a position in the columns that were named");
    reader_ = CsvReader(text_, reader_.delimiter());
    open_ended_ = true;
    set_width(width);
  }

  void set_width(std::size_t width) {
    width_ = width;
    reader_.expect_width(width);
  }

  /// Lets a row start with a name like #12, where the first column holds names.
  void allow_numbered_names() { numbered_names_ = true; }

  /// Makes a row of empty cells count as a row.
  void keep_empty_rows() { keep_empty_ = true; }

  /// Moves to the next row that is not empty or a comment. False at the end. Where files were joined end to end, their
  /// header and its units come again, and are skipped.
  bool next() {
    if (std::exchange(row_waits_, false)) return true;
    for (skip_comments(); reader_.next(row.fields); skip_comments()) {
      row.number = reader_.line();
      if ((filled_width() == 0 && !keep_empty_) || row.fields == header_ || row.fields == units_) continue;
      require(++rows_ <= most_rows_, "line ", row.number, " is past the limit of ", most_rows_, " rows");
      return true;
    }
    return false;
  }

  /// Throws unless the row is as wide as the header.
  void require_whole_row() const {
    const bool long_row = !open_ended_ && filled_width() > width_;
    require(!long_row && row.fields.size() >= width_, "line ", row.number, " has ", row.fields.size(),
            " fields where the header has ", width_,
            long_row ? "; put quotes around a name or a decimal comma that holds the delimiter" : "");
  }

  [[nodiscard]] const std::vector<std::string>& header() const { return header_; }
  [[nodiscard]] bool in_code_page() const { return in_code_page_; }
  [[nodiscard]] std::size_t width() const { return width_; }
  [[nodiscard]] char delimiter() const { return reader_.delimiter(); }

  [[nodiscard]] std::size_t filled_width() const {
    std::size_t width = row.fields.size();
    while (width > 0 && row.fields[width - 1].empty()) --width;
    return width;
  }

 private:
  /// Splits each of the first lines by each delimiter until `accept` says so, and leaves the reader before that line.
  bool search(std::string_view delimiters, const std::function<bool()>& accept) {
    std::string_view rest = text_;
    for (row.number = 1; row.number <= 200 && !rest.empty(); ++row.number) {
      for (const char delimiter : delimiters) {
        const std::string_view line = delimiter == ' ' && rest[0] == '#' ? rest.substr(1) : rest;
        reader_ = CsvReader(line, delimiter, row.number);
        try {
          CsvReader(line.substr(0, 1 << 18), delimiter).next(row.fields);
        } catch (const std::invalid_argument&) {
          continue;  // A title need not be CSV, and a header need not be with another delimiter.
        }
        if (accept()) return true;
      }
      rest.remove_prefix(std::min(rest.find('\n'), rest.size() - 1) + 1);
    }
    return false;
  }

  /// A row that starts with a spreadsheet's error is still a row.
  static bool is_comment(std::string_view line) {
    constexpr std::array kErrors{"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"};
    return starts_with(line, "#") &&
           std::none_of(kErrors.begin(), kErrors.end(), [&](const char* error) { return starts_with(line, error); });
  }

  void skip_comments() {
    for (std::string_view line = trimmed(reader_.peek_line()); is_comment(line); line = trimmed(reader_.peek_line())) {
      const bool shaped = to_size(std::count(line.begin(), line.end(), reader_.delimiter()) + 1) >= width_;
      if (shaped && numbered_names_ && line.find_first_of("0123456789") == 1) return;
      reader_.skip_line();
      if (shaped && line.find_first_of("0123456789") != kAbsent) commented.add(text("line ", reader_.line()));
    }
  }

  Index most_rows_;
  std::string text_;
  bool in_code_page_;
  CsvReader reader_{{}, ','};
  std::size_t width_ = 0;
  Index rows_ = 0;
  std::vector<std::string> header_, units_;
  bool open_ended_ = false, numbered_names_ = false, keep_empty_ = false;
  bool row_waits_ = false;  ///< Whether `row` holds one that next() has not given yet.
};

}  // namespace leomimo::detail
