#pragma once

#include <leomimo/io/detail/places/column_title.hpp>

// The columns of a geostationary station and of a site's limits. Ignoring one would change what is protected, so those
// that are not read are found out.
namespace leomimo::detail {

/// What a header says about the longitude of a station's satellite, which is its orbital slot. Nothing for any other.
inline std::optional<ColumnTitle> slot_title(const std::string& header) {
  const bool joined = starts_with(plain_signs(header), "gso");  // As in gsolon.
  bool of_satellite = joined;
  bool is_place = false;
  std::string rest = "lon";
  for (const std::string& word : header_words(header.substr(joined ? 3 : 0))) {
    const bool names_satellite = among(word, "|gso|geo|geostationary|sat|satellite|orbit|orbital|slot|");
    const bool names_place = among(word, "|slot|position|pos|location|lon|long|lng|longitude|");
    of_satellite = of_satellite || names_satellite;
    is_place = is_place || names_place;
    if (!names_satellite && !names_place && word != "nominal") rest += ' ' + word;
  }
  const ColumnTitle title(rest);
  const bool fits = title.subject == ColumnTitle::kLongitude && title.rank < 2;
  return fits && of_satellite && (is_place || title.part == ColumnTitle::kHemisphere) ? std::optional(title)
                                                                                      : std::nullopt;
}

/// Finds the cells of the slot.
class SlotFinder {
 public:
  AngleCells slot{{"gso_longitude"}, {"the slot's minutes"}, {"the slot's seconds"}, {"the side of gso_longitude"}};
  bool twice = false;     ///< Whether two columns give its degrees.
  std::string ambiguous;  ///< A column of sides that may be the slot's or the place's own.

  /// `units` is the row of units, or empty.
  SlotFinder(const std::vector<std::string>& header, const std::vector<ColumnTitle>& titles,
             const std::vector<std::string>& units)
      : header_(header), titles_(titles) {
    const auto is_plain = [](const std::string& own) { return starts_with(header_key(own), "gsolon"); };
    const bool has_plain_name = std::any_of(header.begin(), header.end(), is_plain);
    if (!has_plain_name && !is_of_stations()) return;
    for (std::size_t i = 0; i < header.size(); ++i) {
      const std::optional<ColumnTitle> title = slot_title(header[i] + ' ' + (i < units.size() ? units[i] : ""));
      if (!title || (has_plain_name && !is_plain(header[i]) && title->part != ColumnTitle::kHemisphere)) continue;
      Cell& cell = cell_for(title->part);
      twice = twice || cell;
      cell.place = i;
      if (&cell == &slot.degrees) slot.scale = title->scale();
    }
    if (slot.degrees && !slot.hemisphere) find_side();
    if (!slot.degrees) slot.minutes.place = slot.seconds.place = slot.hemisphere.place = kAbsent;
  }

 private:
  Cell& cell_for(ColumnTitle::Part part) {
    if (part == ColumnTitle::kMinutes) return slot.minutes;
    if (part == ColumnTitle::kSeconds) return slot.seconds;
    return part == ColumnTitle::kHemisphere ? slot.hemisphere : slot.degrees;
  }

  /// Only there can a name like sat_lon or geo_lon be the slot: beside a dish, and with no latitude of its own.
  [[nodiscard]] bool is_of_stations() const {
    bool has_dish = false;
    for (std::size_t i = 0; i < header_.size(); ++i) {
      const std::vector<std::string> words = header_words(header_[i]);
      if (titles_[i].subject == ColumnTitle::kLatitude && has_word(words, "|geo|sat|satellite|orbit|")) return false;
      has_dish =
          has_dish || has_word(words, "|dish|diameter|epfd|") || starts_with(header_key(header_[i]), "antennasize");
    }
    return has_dish;
  }

  /// A column like E/W belongs to the longitude that it follows, or else to the one that it stands before.
  void find_side() {
    const std::size_t last = slot.seconds ? slot.seconds.place : (slot.minutes ? slot.minutes : slot.degrees).place;
    const auto is_own_position = [&](std::size_t i) {
      return i < titles_.size() && i != slot.degrees.place && titles_[i].subject <= ColumnTitle::kLongitude;
    };
    const auto has_title = [&](ColumnTitle::Subject subject, bool of_side) {
      return std::any_of(titles_.begin(), titles_.end(), [&](const ColumnTitle& title) {
        return title.subject == subject && (title.part == ColumnTitle::kHemisphere) == of_side;
      });
    };
    for (std::size_t i = 0; i < header_.size() && !slot.hemisphere; ++i) {
      std::string key = header_key(header_[i]);
      key.erase(key.find_last_not_of("0123456789") + 1);  // As in E/W.1, where a data frame had two.
      const bool is_sure = among(key, "|ew|we|eastwest|westeast|eorw|eastorwest|side|hem|hemi|hemisphere|");
      if (!is_sure && !among(key, "|dir|direction|ref|sign|")) continue;
      const bool beside_own = is_own_position(i - 1) || is_own_position(i + 1);
      const bool beside_slot = i == last + 1 || (i + 1 == slot.degrees.place && !is_own_position(i - 1));
      const bool position_is_point = !has_title(ColumnTitle::kLongitude, false);
      const bool position_needs_none = position_is_point || (i > last && !has_title(ColumnTitle::kLatitude, true));
      if (beside_slot || (is_sure && !beside_own && position_needs_none)) {
        slot.hemisphere.place = i;
      } else if (!beside_own && titles_[i].subject == ColumnTitle::kLongitude) {
        ambiguous = header_[i];
      }
    }
  }

  const std::vector<std::string>& header_;
  const std::vector<ColumnTitle>& titles_;
};

/// Which of a site's columns a file has.
struct SiteColumns {
  bool flux, epfd, dish, slot;
};

/// What to say of an ignored column whose `header` looks like a site's limit or a part of a station. Empty if it does
/// not.
inline std::string unread_site_column(const std::string& header, const SiteColumns& has) {
  const std::vector<std::string> words = header_words(header);
  const std::string key = header_key(header);
  const bool of_epfd = key.find("epfd") != kAbsent;
  const bool of_flux = !of_epfd && (key.find("pfd") != kAbsent || key.find("flux") != kAbsent);
  const bool in_db = has_word(words, "|db|dbw|dbm|dbwm2|jy|") || unit_key(header).find("dbw") != kAbsent;
  const bool limits = has_word(words,
                               "|limit|lim|threshold|thresh|cap|max|maximum|mask|criterion|protection|allowed|"
                               "allowable|permitted|permissible|interference|") ||
                      key.find("limit") != kAbsent;
  const bool of_antenna = has_word(words, "|gain|dbi|loss|margin|eirp|");
  const bool is_limit = limits && (of_epfd || of_flux || (in_db && !of_antenna) || among(key, "|limit|threshold|"));
  if (is_limit || (of_epfd && !has.epfd) || (of_flux && !has.flux))
    return "a limit; call it flux_limit_db or epfd_limit_db, with any unit in brackets";
  if (has_word(words, "|bandwidth|bw|") && has_word(words, "|ref|reference|measurement|limit|"))
    return "a limit's bandwidth; put that in the limit's header, as in flux_limit_db (dBW/m2/4kHz)";
  if (has.slot && !has.dish && has_word(words, "|dish|diameter|antenna|aperture|"))
    return "a station's dish; call it dish_m, or give it another unit of length";
  const bool names_slot = starts_with(key, "gso") || has_word(words, "|gso|orbital|slot|");
  if ((has.dish && !has.slot && names_slot) || (has.slot && (has_word(words, "|west|") || starts_with(key, "gsolon"))))
    return "a part of a station's orbital slot; give that as one column gso_longitude, with values like -5 or 5 W";
  return "";
}

}  // namespace leomimo::detail
