#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/core/limits.hpp>
#include <leomimo/geometry/histories.hpp>
#include <leomimo/io/column_use.hpp>
#include <leomimo/io/detail/tables/table.hpp>
#include <set>

namespace leomimo {
namespace io {

/// How to read a file of element sets.
struct ElementOptions {
  bool skip_bad_rows = false;     ///< Whether sets that cannot be read are counted and left out.
  bool ignore_checksums = false;  ///< For TLEs from a generator that writes none, or always 0.
};

/// What a file of element sets holds.
struct ElementFile {
  std::vector<Elements> sets;         ///< In the file's order.
  std::vector<std::string> warnings;  ///< What was skipped or renumbered. Show them to the user.
  std::vector<ColumnUse> columns{};   ///< Of a CSV file; see describe_columns().
};

}  // namespace io

namespace detail {

/// Satellites without a number of their own count on from here, beyond the catalogue's nine digits.
inline constexpr std::int64_t kFirstSpareNumber = 1'000'000'001;

/// Collects element sets, whatever format they come from.
class ElementCollector {
 public:
  explicit ElementCollector(const io::ElementOptions& options) : options_(options) {}

  [[nodiscard]] const io::ElementOptions& options() const { return options_; }

  void set_columns(std::vector<io::ColumnUse> columns) { file_.columns = std::move(columns); }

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
      require(options_.skip_bad_rows, message);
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
    renumber();
    return std::move(file_);
  }

 private:
  /// Of different satellites under one number, the first keeps it.
  void renumber() {
    std::set<std::int64_t> seen;
    std::int64_t spare = kFirstSpareNumber;
    for (const Elements& set : file_.sets) spare = std::max(spare, set.satellite + 1);
    Tally changed;
    for (const History& history : find_histories(file_.sets)) {
      const Elements& first = file_.sets[history.front()];
      if (seen.insert(first.satellite).second) continue;
      changed.add(text(first.name, first.name.empty() ? "" : ", ", first.satellite, ", which is now ", spare));
      for (const std::size_t i : history) file_.sets[i].satellite = spare;
      ++spare;
    }
    changed.report(file_.warnings, "renumbered", "satellite", " whose number a different satellite has");
  }

  io::ElementOptions options_;
  io::ElementFile file_;
  Tally bad_;
};

/// A catalogue number, in digits or in Alpha-5: a letter other than I and O for the ten-thousands from 10 up.
inline std::optional<std::int64_t> parse_catalogue_number(std::string_view field) {
  field = trimmed(field);
  const std::size_t letter = field.size() == 5 ? std::string_view("ABCDEFGHJKLMNPQRSTUVWXYZ").find(field[0]) : kAbsent;
  std::int64_t number = letter != kAbsent ? 10 + static_cast<std::int64_t>(letter) : 0;
  if (letter != kAbsent) field.remove_prefix(1);
  for (const std::string_view ending : {"e0", ".0"}) {  // As a data frame saves a whole number.
    if (field.size() > 2 && field.substr(field.size() - 2) == ending) field.remove_suffix(2);
  }
  if (field.empty() || field.size() > 15 || field.find_first_not_of("0123456789") != kAbsent) return {};
  for (const char digit : field) number = 10 * number + (digit - '0');
  return number;
}

}  // namespace detail
}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
