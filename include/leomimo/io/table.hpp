#pragma once

#include <functional>
#include <leomimo/io/cells.hpp>

namespace leomimo::detail {

/// How well a line does as a header.
struct HeaderFit {
  Index found = 0;           ///< Wanted columns that it has.
  std::string_view missing;  ///< The first required one that it lacks, if any.
};

/// `header` in lower-case letters and digits alone.
inline std::string header_key(std::string_view header) {
  std::string key;
  for (const char letter : plain_signs(header)) {
    if ((letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9')) key += letter;
  }
  return key;
}

/// Whether `word` is in a list like "|lat|latitude|".
inline bool among(std::string_view word, std::string_view list) {
  return !word.empty() && list.find('|' + std::string(word) + '|') != std::string_view::npos;
}

/// A column that is known by its spellings alone.
struct Column {
  std::string_view name;
  std::string_view spellings;  ///< Header keys between bars.
  bool required;
};

/// Finds `columns` in `header`. A usable header that has one of them twice throws.
inline HeaderFit find_columns(const std::vector<Column>& columns, const std::vector<std::string>& header,
                              std::vector<Cell>& cells) {
  HeaderFit fit;
  std::string_view twice;
  cells.clear();
  for (const Column& column : columns) cells.push_back({column.name});
  for (std::size_t place = 0; place < header.size(); ++place) {
    const std::string key = header_key(header[place]);
    for (std::size_t i = 0; i < columns.size(); ++i) {
      if (!among(key, columns[i].spellings)) continue;
      if (cells[i]) twice = columns[i].name;
      cells[i].place = place;
      ++fit.found;
    }
  }
  for (std::size_t i = columns.size(); i-- > 0;) {
    if (columns[i].required && !cells[i]) fit.missing = columns[i].name;
  }
  require(twice.empty() || !fit.missing.empty(), "the header has two columns for ", twice);
  return fit;
}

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
      return row.fields;
    }
    fail(closest);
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

  /// Moves to the next row that is not empty or a comment. False at the end.
  bool next() {
    for (skip_comments(); reader_.next(row.fields); skip_comments()) {
      row.number = reader_.line();
      if (filled_width() == 0) continue;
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

  void skip_comments() {
    for (std::string_view line = trimmed(reader_.peek_line()); starts_with(line, "#");
         line = trimmed(reader_.peek_line())) {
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
  bool open_ended_ = false, numbered_names_ = false;
};

}  // namespace leomimo::detail
