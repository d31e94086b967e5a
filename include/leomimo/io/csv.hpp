#pragma once

#include <leomimo/io/encoding.hpp>
#include <vector>

namespace leomimo::detail {

/// `field` without the spaces, tabs, no-break spaces and zero-width marks at its ends.
inline std::string_view trimmed(std::string_view field) {
  for (std::size_t before = 0; before != field.size();) {
    before = field.size();
    for (const std::string_view blank : {" ", "\t", "\xc2\xa0", "\xe2\x80\xaf", "\xe2\x80\x8b", "\xef\xbb\xbf"}) {
      if (starts_with(field, blank)) field.remove_prefix(blank.size());
      if (field.size() >= blank.size() && field.substr(field.size() - blank.size()) == blank) {
        field.remove_suffix(blank.size());
      }
    }
  }
  return field;
}

/// Splits decoded text into records by RFC 4180. A quote inside an unquoted field is an ordinary character.
class CsvReader {
 public:
  CsvReader(std::string_view text, char delimiter, Index first_line = 1)
      : rest_(text), delimiter_(delimiter), next_line_(first_line) {}

  /// False at the end of the text.
  bool next(std::vector<std::string>& fields) {
    fields.clear();
    line_ = next_line_;
    if (rest_.empty()) return false;
    for (bool more = true; more;) {
      require(fields.size() < 16'384, "line ", line_, " has more than the limit of 16384 columns");
      fields.push_back(field());
      more = !rest_.empty() && rest_.front() == delimiter_;
      rest_.remove_prefix(rest_.empty() ? 0 : 1);
    }
    ++next_line_;
    return true;
  }

  /// Where the last record started.
  [[nodiscard]] Index line() const { return line_; }

 private:
  std::string_view up_to_delimiter() {
    std::size_t length = 0;
    while (length < rest_.size() && rest_[length] != delimiter_ && rest_[length] != '\n') ++length;
    const std::string_view taken = rest_.substr(0, length);
    rest_.remove_prefix(length);
    return trimmed(taken);
  }

  std::string field() {
    while (starts_with(rest_, " ")) rest_.remove_prefix(1);
    if (!starts_with(rest_, "\"")) return std::string(up_to_delimiter());
    std::string value;
    while (starts_with(rest_, "\"")) {
      const std::size_t close = rest_.find('"', 1);
      require(close != std::string_view::npos, "line ", line_, " opens a quote that is never closed");
      value += rest_.substr(1, close);
      rest_.remove_prefix(close + 1);
    }
    value.pop_back();
    next_line_ += std::count(value.begin(), value.end(), '\n');
    require(up_to_delimiter().empty(), "line ", line_, " has text after a closing quote; double a quote inside quotes");
    return std::string(trimmed(value));
  }

  std::string_view rest_;
  char delimiter_;
  Index next_line_;
  Index line_ = 0;
};

/// A text field for CSV. One that a spreadsheet would run as a formula gets an apostrophe before it.
inline std::string csv_text(std::string_view value) {
  std::string out = value.find_first_of("=+-@\t\r") == 0 ? "'" : "";
  if (value.find_first_of(",;\t\"\r\n") == std::string_view::npos) return out.append(value);
  for (const char letter : value) out.append(letter == '"' ? 2 : 1, letter);
  return '"' + out + '"';
}

/// `value` with a decimal point whatever the locale, in 15 digits if they read back exactly and otherwise in 17.
inline std::string csv_number(double value) {
  std::stringstream out;
  out.imbue(std::locale::classic());
  out.precision(15);
  out << value;
  double back = 0;
  if (out >> back && back == value) return out.str();
  out.clear();
  out.str("");
  out.precision(17);
  out << value;
  return out.str();
}

}  // namespace leomimo::detail
