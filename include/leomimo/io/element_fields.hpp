#pragma once

#include <leomimo/core/limits.hpp>
#include <leomimo/geometry/sgp4.hpp>
#include <leomimo/io/table.hpp>

namespace leomimo {
namespace io {

/// What a file of element sets holds.
struct ElementFile {
  std::vector<Elements> sets;         ///< In the file's order.
  std::vector<std::string> warnings;  ///< What was skipped. Show them to the user.
};

}  // namespace io

namespace detail {

/// Collects element sets, whatever format they come from.
class ElementCollector {
 public:
  explicit ElementCollector(bool skip_bad_rows) : skip_bad_rows_(skip_bad_rows) {}

  /// Adds what `read` gives. An error, in which `where` comes first, is thrown or counted.
  template <class Read>
  void add(const std::string& where, const Read& read) {
    try {
      const Elements set = read();
      Sgp4::is_deep_space(set);  // Throws if it is not valid.
      file_.sets.push_back(set);
    } catch (const std::invalid_argument& error) {
      const std::string_view cause = error.what();
      const std::string message =
          starts_with(cause, "line ") || starts_with(cause, where) ? std::string(cause) : text(where, ": ", cause);
      require(skip_bad_rows_, message);
      bad_.add(message);
    }
    require_count(count(file_.sets), 0, limits::kSatellites, "the number of element sets");
  }

  io::ElementFile finish(std::string_view content) {
    require(!file_.sets.empty() || bad_.count == 0, "no element set is usable: ", bad_.first);
    require(!file_.sets.empty(),
            "the file holds no element set in OMM or TLE form; is it a failed download? It begins \"",
            excerpt(content.substr(0, content.find('\n'))), '"');
    bad_.report(file_.warnings, "skipped", "bad element set", "");
    return std::move(file_);
  }

 private:
  bool skip_bad_rows_;
  io::ElementFile file_;
  Tally bad_;
};

/// A catalogue number, in digits or in Alpha-5: a letter other than I and O for the ten-thousands from 10 up.
inline std::optional<std::int64_t> parse_catalogue_number(std::string_view field) {
  field = trimmed(field);
  const std::size_t letter = field.size() == 5 ? std::string_view("ABCDEFGHJKLMNPQRSTUVWXYZ").find(field[0]) : kAbsent;
  std::int64_t number = letter != kAbsent ? 10 + static_cast<std::int64_t>(letter) : 0;
  if (letter != kAbsent) field.remove_prefix(1);
  if (field.size() > 2 && field.substr(field.size() - 2) == ".0") field.remove_suffix(2);  // As a data frame saves it.
  if (field.empty() || field.size() > 15 || field.find_first_not_of("0123456789") != kAbsent) return {};
  for (const char digit : field) number = 10 * number + (digit - '0');
  return number;
}

}  // namespace detail
}  // namespace leomimo
