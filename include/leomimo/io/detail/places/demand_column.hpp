#pragma once

#include <leomimo/io/detail/places/column_title.hpp>

namespace leomimo::detail {

/// Whether `header` is `name` but for case, signs and a unit in brackets.
inline bool is_named(const std::string& header, const std::string& name) {
  const std::string key = header_key(name);
  return header == name || (!key.empty() && (header_key(header) == key ||
                                             header_key(header.substr(0, header.find_first_of("(["))) == key));
}

/// The place in `header` of the column called `name`: as it is spelled, or else but for case and signs, or else also
/// but for a unit in brackets.
inline std::size_t find_named_column(const std::vector<std::string>& header, const std::string& name) {
  enum Likeness { kExact, kSameKey, kWithoutUnit };
  for (const Likeness likeness : {kExact, kSameKey, kWithoutUnit}) {
    const auto matches = [&](const std::string& own) {
      return likeness == kExact
                 ? own == name
                 : is_named(own, name) && (likeness == kWithoutUnit || header_key(own) == header_key(name));
    };
    const auto found = std::find_if(header.begin(), header.end(), matches);
    require(std::count_if(found, header.end(), matches) < 2, "the header has two columns for \"", excerpt(name), '"');
    if (found != header.end()) return to_size(found - header.begin());
  }
  std::string names;
  for (const std::string& own : header) names += (names.empty() ? "" : ", ") + excerpt(own);
  fail("there is no column \"", excerpt(name), "\" of demands (--demand) among ", names);
}

/// Whether a cell marks a missing value, as rasters and spreadsheets do: by nothing, a word, or an absurd number.
inline bool is_no_data(std::string_view cell) {
  constexpr double kFillValues = 1e19;  // They begin at 1e20, and float's largest is the most usual.
  const std::optional<double> value = io::parse_number(cell);
  if (!value) return cell.find_first_of("123456789") == kAbsent;
  return *value < 0 || *value > kFillValues || *value == 2147483647.0 || *value == 4294967295.0;
}

/// The column of demands, with their unit: from its header, from a row of units, or from a column of units.
class DemandColumn {
 public:
  Cell cell{"demand", kAbsent, {}, true};
  Cell units{"the demand's unit"};
  std::vector<std::string> warnings;

  DemandColumn() = default;

  /// `below` is the row of units, or empty. With `relative`, only ratios matter, so a column such as population will
  /// do.
  DemandColumn(const std::vector<std::string>& header, const std::vector<std::string>& below, const std::string& name,
               bool relative)
      : relative_(relative) {
    cell.place = find_named_column(header, name);
    header_ = header[cell.place];
    const std::string_view under = cell.place < below.size() ? below[cell.place] : std::string_view();
    require(!has_word(header_words(header_ + ' ' + std::string(under)), "|db|dbm|dbw|"), "the demands in \"",
            excerpt(header_), "\" are in dB; give them in Mbit/s");
    find_units(header);
    if (relative) return;

    rate_ = parse_data_rate(header_);
    const DataRate in_row = parse_data_rate(under);
    require(rate_.fault.empty() || in_row.mbps > 0, "the unit in \"", excerpt(header_),
            "\" is not one that a demand can have: ", rate_.fault, kAdvice);
    const bool has_brackets = header_.find_first_of("([") != kAbsent;
    require(rate_.mbps > 0 || in_row.mbps > 0 || !has_brackets, "the unit in \"", excerpt(header_),
            "\" is not one that a demand can have", kAdvice);
    if (!unit_key(under).empty()) rate_ = agreed(in_row, under);
    if (rate_.is_volume)
      warnings.push_back(text("the demands are volumes, and are taken as their mean rates: ", rate_.name));
    if (rate_.mbps == 0 && has_word(header_words(header_), "|population|pop|people|inhabitants|households|users|"))
      warnings.push_back(text("the column \"", header_, "\" is read as Mbit/s; --total-demand-mbps would scale it"));
  }

  /// In Mbit/s, unless they are relative. The row must have one; see is_no_data().
  double read(Cells& row) const {
    const double value = row.required_real(cell);
    if (value < 0) row.reject(cell, "a number that is not negative");
    const bool is_count = io::parse_number(row[units]).has_value();  // As of housing units.
    if (!units || is_count || (row[units].empty() && (rate_.mbps > 0 || value == 0)))
      return value * (rate_.mbps > 0 ? rate_.mbps : 1);
    const DataRate own = parse_data_rate(row[units]);
    if (!first_unit_) first_unit_ = row[units];
    if (relative_ && own.mbps == 0 && row[units] == *first_unit_) return value;
    if (own.mbps == 0)
      row.reject(units, text("a unit like kbit/s or Mbit/s", own.fault.empty() ? "" : " (" + own.fault + ")"));
    return value * agreed(own, row[units]).mbps;
  }

  /// Whether `other`, a cell that is ignored, is a unit that the row's demand was not read in.
  [[nodiscard]] bool is_stray_unit(std::string_view other) const {
    constexpr std::size_t kLongestUnit = 24;
    if (!cell || units || rate_.mbps > 0 || other.size() > kLongestUnit || other.find_first_of("0123456789") != kAbsent)
      return false;
    const std::string key = header_key(other);
    const bool may_be_unit = key.find("bps") != kAbsent || key.find("bit") != kAbsent || other.find('/') != kAbsent;
    const double mbps = may_be_unit ? parse_data_rate(other).mbps : 0;
    return mbps > 0 && mbps != 1;
  }

  [[nodiscard]] std::string unit_name() const {
    if (relative_) return "proportion to the total";
    if (units) return "each row's own unit";
    return rate_.mbps > 0 ? rate_.name : "Mbit/s";
  }

 private:
  static constexpr const char* kAdvice = "; give the demands in Mbit/s, or scale them with --total-demand-mbps";

  /// A column named like demand_unit, or else a bare `unit` after the demands, or else the only bare one.
  void find_units(const std::vector<std::string>& header) {
    const std::vector<std::string> own = header_words(header_);
    std::vector<std::size_t> bare;
    for (std::size_t i = 0; i < header.size(); ++i) {
      std::vector<std::string> words = header_words(header[i]);
      const auto is_filler = [](const std::string& word) { return among(word, "|unit|units|uom|of|measure|1|2|"); };
      if (i == cell.place || !has_word(words, "|unit|units|uom|")) continue;
      words.erase(std::remove_if(words.begin(), words.end(), is_filler), words.end());
      const auto is_own = [&](const std::string& word) { return std::count(own.begin(), own.end(), word) > 0; };
      if (words.empty()) bare.push_back(i);
      if (!words.empty() && std::all_of(words.begin(), words.end(), is_own)) units.place = i;
    }
    const bool follows = std::count(bare.begin(), bare.end(), cell.place + 1) > 0;
    const bool has_own_unit = parse_data_rate(header_).mbps > 0;
    if (!units && (follows || (bare.size() == 1 && !has_own_unit))) units.place = follows ? cell.place + 1 : bare[0];
  }

  /// `other`, which is what `label` says. Throws unless that is a unit, and the header's if it has one.
  [[nodiscard]] DataRate agreed(DataRate other, std::string_view label) const {
    require(other.mbps > 0, "the unit \"", excerpt(label), "\" is not one that a demand can have", kAdvice);
    require(rate_.mbps == 0 || rate_.mbps == other.mbps, "the column \"", excerpt(header_),
            "\" disagrees with the unit \"", excerpt(label), '"');
    return other;
  }

  std::string header_;
  bool relative_ = false;
  DataRate rate_;
  mutable std::optional<std::string>
      first_unit_;  ///< Relative demands may have any unit, if it is the same throughout.
};

}  // namespace leomimo::detail
