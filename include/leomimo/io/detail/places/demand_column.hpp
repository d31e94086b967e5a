#pragma once

#include <leomimo/io/detail/places/column_title.hpp>

namespace leomimo::detail {

/// The unit of a column of demands, from the end of its `header` and from its cell in a row of units. With
/// `any_unit`, only ratios matter, so a column such as population will do.
inline Unit demand_unit(const std::string& header, std::string_view below, bool any_unit) {
  const std::size_t bracket = header.find_first_of("([");
  std::string own = bracket != kAbsent ? unit_key(header.substr(bracket)) : "";
  const std::vector<std::string> words = header_words(header);
  std::string ending;
  for (std::size_t i = words.size(); bracket == kAbsent && i-- > 0;) {  // As in demand_mbit_s.
    ending.insert(0, words[i]);
    if (parse_unit(Quantity::bit_rate, ending) || among(ending, "|db|dbm|bpshz|bitshz|kb|mb|gb|tb|kbs|mbs|gbs|bytes|"))
      own = ending;
  }
  for (const std::string_view text : {std::string_view(header), below}) {  // Case is all that tells bytes from bits.
    const bool bytes = text.find("Bps") != kAbsent || text.find("B/s") != kAbsent;
    require(any_unit || !bytes, "the demands in \"", excerpt(header), "\" seem to be in bytes; give them in Mbit/s");
  }
  const Column column{"a demand", "", false, any_unit ? Quantity::weight : Quantity::bit_rate};
  return settle_unit(column, header, own, below);
}

/// The place in `header` of the column called `name`: as it is spelled, or else but for case and signs, or else also
/// but for a unit in brackets.
inline std::size_t find_named_column(const std::vector<std::string>& header, const std::string& name) {
  enum Likeness { kExact, kSameKey, kWithoutUnit };
  for (const Likeness likeness : {kExact, kSameKey, kWithoutUnit}) {
    const auto matches = [&](const std::string& own) {
      const std::string key = header_key(likeness == kWithoutUnit ? own.substr(0, own.find_first_of("([")) : own);
      return likeness == kExact ? own == name : !key.empty() && key == header_key(name);
    };
    const auto found = std::find_if(header.begin(), header.end(), matches);
    require(std::count_if(found, header.end(), matches) < 2, "the header has two columns for \"", excerpt(name), '"');
    if (found != header.end()) return to_size(found - header.begin());
  }
  std::string names;
  for (const std::string& own : header) names += (names.empty() ? "" : ", ") + excerpt(own);
  fail("there is no column \"", excerpt(name), "\" of demands (--demand) among ", names);
}

}  // namespace leomimo::detail
