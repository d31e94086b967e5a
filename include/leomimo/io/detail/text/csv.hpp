#pragma once

#include <charconv>
#include <leomimo/io/detail/text/encoding.hpp>
#include <vector>

namespace leomimo::detail {

/// `field` without the spaces, tabs, no-break spaces and zero-width marks at its ends.
inline std::string_view trimmed(std::string_view field) {
  const auto plain = [](char letter) { return letter > ' ' && letter < 127; };
  if (!field.empty() && plain(field.front()) && plain(field.back())) return field;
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

/// At most `most` bytes of `value`, cut between characters, for a message.
inline std::string excerpt(std::string_view value, std::size_t most = 60) {
  while (most > 0 && most < value.size() && (value[most] & 0xc0) == 0x80) --most;
  return std::string(value.substr(0, most));
}

/// Splits decoded text into records by RFC 4180. A quote inside an unquoted field is an ordinary character. So is one
/// that starts a field between tabs but cannot be quoting it, since many such files never quote. With a space as the
/// delimiter, any run of spaces and tabs is one.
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
      if (delimiter_ == ' ') skip_blanks();
      more = !rest_.empty() && rest_.front() != '\n';
      if (delimiter_ != ' ' || !more) rest_.remove_prefix(rest_.empty() ? 0 : 1);
    }
    ++next_line_;
    return true;
  }

  /// With the number of columns known, a quoted field that swallows whole rows is found out.
  void expect_width(std::size_t width) { width_ = width; }

  [[nodiscard]] bool at_end() const { return rest_.empty(); }
  [[nodiscard]] std::string_view peek_line() const { return rest_.substr(0, rest_.find('\n')); }

  void skip_line() {
    rest_.remove_prefix(std::min(peek_line().size() + 1, rest_.size()));
    line_ = next_line_++;
  }

  /// Where the last record started.
  [[nodiscard]] Index line() const { return line_; }
  [[nodiscard]] char delimiter() const { return delimiter_; }

 private:
  [[nodiscard]] bool ends_field(char letter) const {
    return letter == delimiter_ || letter == '\n' || (delimiter_ == ' ' && letter == '\t');
  }

  void skip_blanks() {
    while (starts_with(rest_, " ") || (delimiter_ == ' ' && starts_with(rest_, "\t"))) rest_.remove_prefix(1);
  }

  std::string_view up_to_delimiter() {
    std::size_t length = 0;
    while (length < rest_.size() && !ends_field(rest_[length])) ++length;
    const std::string_view taken = rest_.substr(0, length);
    rest_.remove_prefix(length);
    return trimmed(taken);
  }

  std::string field() {
    skip_blanks();
    const std::string_view start = rest_;
    std::string value;
    const std::string fault = starts_with(rest_, "\"") ? read_quoted(value) : "";
    require(fault.empty() || delimiter_ == '\t', "line ", line_, std::string_view(fault));
    if (fault.empty() && rest_.size() < start.size()) return std::string(trimmed(value));
    rest_ = start;
    return std::string(up_to_delimiter());
  }

  /// Returns what is wrong with the quotes, if anything.
  std::string read_quoted(std::string& value) {
    while (starts_with(rest_, "\"")) {
      const std::size_t close = rest_.find('"', 1);
      if (close == std::string_view::npos) return " opens a quote that is never closed";
      value += rest_.substr(1, close);
      rest_.remove_prefix(close + 1);
    }
    value.pop_back();
    const Index lines = std::count(value.begin(), value.end(), '\n');
    if (!up_to_delimiter().empty()) return " has text after a closing quote; double a quote inside quotes";
    const Index delimiters = std::count(value.begin(), value.end(), delimiter_);
    // Between two stray quotes in one column lie just as many delimiters as in that many rows, and numbers.
    const Index in_rows = lines * (static_cast<Index>(width_) - 1);
    const bool rows = delimiter_ == '\t' ? delimiters > 0
                                         : delimiters == in_rows &&
                                               std::count_if(value.begin(), value.end(),
                                                             [](char c) { return c >= '0' && c <= '9'; }) >= 4 * lines;
    if (lines > 0 && width_ > 1 && rows)
      return text(" opens a quote that swallows the rows down to line ", next_line_ + lines);
    next_line_ += lines;
    return "";
  }

  std::string_view rest_;
  char delimiter_;
  Index next_line_;
  Index line_ = 0;
  std::size_t width_ = 0;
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
  std::array<char, 32> digits{};
  char* const first = digits.data();
  const std::string_view shortest(
      first, to_size(std::to_chars(first, first + 32, value, std::chars_format::scientific).ptr - first));
  const bool brief = shortest.substr(0, shortest.find('e')).size() <= (std::signbit(value) ? 17U : 16U);
  return {first, std::to_chars(first, first + 32, value, std::chars_format::general, brief ? 15 : 17).ptr};
}

}  // namespace leomimo::detail
