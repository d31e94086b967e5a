#pragma once

#include <leomimo/core/units.hpp>
#include <leomimo/io/detail/places/demand_column.hpp>
#include <leomimo/io/detail/places/station_columns.hpp>
#include <tuple>

namespace leomimo::detail {

/// Where a row of places holds each thing. Every column that bears on a position is used, or named in `warnings`.
class PlaceColumns {
 public:
  using Axis = AngleCells;

  std::array<Axis, 2> axes{
      Axis{{"latitude"}, {"the latitude's minutes"}, {"the latitude's seconds"}, {"the latitude's hemisphere"}},
      Axis{{"longitude"}, {"the longitude's minutes"}, {"the longitude's seconds"}, {"the longitude's hemisphere"}}};
  Cell point{"the point"}, height{"height"}, name{"name"}, weight{"weight"}, gain{"gain_db"}, loss{"extra_loss_db"},
      flux{"flux_limit_db"}, dish{"dish_m"}, epfd{"epfd_limit_db"};
  Axis slot;  ///< The longitude of a station's satellite.
  DemandColumn demand;
  double height_unit_m = 1;
  bool from_xy = false;
  bool longitude_first = false;  ///< In a `point` that is two bare numbers.
  bool order_is_named = false;   ///< Whether its header says which of the two comes first.
  HeaderFit fit;
  std::vector<std::string> warnings;
  std::vector<std::string> site_faults;  ///< See io::Places.

  /// The columns that hold no part of a position.
  static const std::vector<Column>& value_columns() {
    static const std::vector<Column> columns{
        {"name", "|name|", false},
        {"weight", "|weights|weight|", false, Quantity::weight},
        {"gain_db", "|gain|", false, Quantity::gain_db, true},
        {"extra_loss_db", "|extraloss|", false, Quantity::loss_db, true},
        {"flux_limit_db", "|fluxlimit|", false, Quantity::flux_db, true},
        {"dish_m", "|dishdiameter|dishdiam|dishsize|dishdia|dish|", false, Quantity::length, true},

        {"epfd_limit_db", "|epfdlimit|", false, Quantity::epfd_db, true}};
    return columns;
  }

  /// What the rows show and the header does not.
  struct Evidence {
    std::vector<std::string> units;  ///< The row of units, if there is one.
    std::size_t point = kAbsent;     ///< The column that holds points, whatever its header is.
    bool min_is_bound = false;       ///< Whether a column like lat_min is a bound, and not minutes of arc.
    std::string demand{};            ///< The name of the column of demands, if there is one.
    bool relative_demands = false;
  };

  explicit PlaceColumns(std::vector<std::string> header) : PlaceColumns(std::move(header), Evidence()) {}

  /// Throws if the header is usable but says something twice.
  PlaceColumns(std::vector<std::string> header, const Evidence& evidence)
      : header_(std::move(header)), used_(header_.size()) {
    for (const std::string& cell : header_) titles_.emplace_back(cell);
    const SlotFinder finder(header_, titles_, evidence.units);
    slot = finder.slot;
    for (const Cell& cell : {slot.degrees, slot.minutes, slot.seconds, slot.hemisphere}) reserve(cell);
    if (finder.twice) twice_ = slot.degrees.name;
    adopt_bare_parts();
    for (ColumnTitle& title : titles_) {
      if (evidence.min_is_bound && title.min_word && title.subject <= ColumnTitle::kLongitude)
        title.subject = ColumnTitle::kOtherPosition;
    }
    if (evidence.point != kAbsent) titles_[evidence.point].subject = ColumnTitle::kPoint;
    for (const ColumnTitle::Subject subject : {ColumnTitle::kLatitude, ColumnTitle::kLongitude})
      find_axis(subject, axes[subject]);
    if (!axes[0].degrees || !axes[1].degrees) find_substitutes();
    for (const Axis& axis : {axes[1], axes[0]}) {
      if (!axis.degrees && !point) fit.missing = axis.degrees.name;
      fit.found += axis.degrees ? 1 : 0;
    }
    if (!fit.missing.empty()) return;
    require(twice_.empty(), "the header has two columns for ", twice_);
    require(finder.ambiguous.empty() || slot.hemisphere, "the column \"", finder.ambiguous,
            "\" may give the side of the longitude or of gso_longitude; put it next to its own");
    if (!evidence.demand.empty()) find_demand(evidence);
    find_height();
    find_values(evidence.units);
    find_name();
    warn_of_the_rest();
  }

  /// Whether the minutes of arc may be bounds instead, which only the rows can tell.
  [[nodiscard]] bool minutes_in_doubt() const {
    return std::any_of(axes.begin(), axes.end(), [&](const Axis& axis) {
      return axis.minutes && !axis.seconds && titles_[axis.minutes.place].min_word;
    });
  }

  [[nodiscard]] bool uses(std::size_t place) const { return used_[place] || place == name.place; }
  [[nodiscard]] const std::vector<std::string>& header() const { return header_; }

  /// What became of each column.
  [[nodiscard]] std::vector<io::ColumnUse> list() const {
    const std::vector<Cell> values{name, weight, gain, loss, flux, slot.degrees ? dish : Cell(), epfd};
    std::vector<io::ColumnUse> uses = list_uses(value_columns(), header_, values);
    const auto note = [&](const Cell& cell, std::string unit) {
      if (!cell) return;
      io::ColumnUse& use = uses[cell.place];
      use.role += (use.role.empty() ? "" : " and ") + std::string(cell.name);
      use.unit = std::move(unit);
    };
    for (const Axis* axis : {&axes[0], &axes[1], &slot}) {
      if (axis == &slot && !dish) continue;
      const char* const side =
          axis == &axes[0] ? (axis->scale < 0 ? " south" : " north") : (axis->scale < 0 ? " west" : " east");
      note(axis->degrees, text(std::abs(axis->scale) == 1 ? "degrees" : "radians", axis->hemisphere ? "" : side));
      for (const Cell& part : {axis->minutes, axis->seconds, axis->hemisphere}) note(part, "");
    }
    note({"the position", point.place}, "degrees");
    note(height, unit_name(Quantity::length, {height_unit_m}));
    note(demand.cell, demand.unit_name());
    note(demand.units, "");
    const auto is_nothing = [](const io::ColumnUse& use) { return use.header.empty() && use.role.empty(); };
    uses.erase(std::remove_if(uses.begin(), uses.end(), is_nothing), uses.end());
    return uses;
  }

  /// Whether a column's header has nothing to do with a position.
  [[nodiscard]] bool is_unrelated(std::size_t place) const { return titles_[place].subject == ColumnTitle::kNone; }

  /// Throws if a column that gives a position names a unit that is not read.
  void require_known_units() const {
    for (const Axis& axis : axes) {
      require(!axis.degrees || !titles_[axis.degrees.place].foreign_unit, "the unit in \"",
              axis.degrees ? header_[axis.degrees.place] : "", "\" is not read; give the ", axis.degrees.name,
              " in degrees or radians");
    }
  }

 private:
  /// Keeps a cell from being taken for a part of the position.
  void reserve(const Cell& cell) {
    if (!cell) return;
    used_[cell.place] = true;
    titles_[cell.place] = ColumnTitle("");
  }

  void find_demand(const Evidence& evidence) {
    demand = {header_, evidence.units, evidence.demand, evidence.relative_demands};
    for (const Cell& cell : {demand.cell, demand.units}) reserve(cell);
    warnings.insert(warnings.end(), demand.warnings.begin(), demand.warnings.end());
  }

  /// "lat, min, sec, lon, min, sec": a part with no axis of its own belongs to the one before it, if both have it.
  void adopt_bare_parts() {
    std::array<std::vector<std::size_t>, 2> bare;
    ColumnTitle::Subject last = ColumnTitle::kNone;
    for (std::size_t i = 0; i < titles_.size(); ++i) {
      if (last <= ColumnTitle::kLongitude && is_bare_part(i)) {
        bare[last].push_back(i);
      } else {
        last = titles_[i].subject;
      }
    }
    for (std::size_t n = 0; n < std::min(bare[0].size(), bare[1].size()); ++n) {
      if (titles_[bare[0][n]].part != titles_[bare[1][n]].part) break;
      for (const ColumnTitle::Subject subject : {ColumnTitle::kLatitude, ColumnTitle::kLongitude}) {
        titles_[bare[subject][n]].subject = subject;
        titles_[bare[subject][n]].rank = 0;
      }
    }
  }

  [[nodiscard]] bool is_bare_part(std::size_t i) const {
    const ColumnTitle& title = titles_[i];
    const std::vector<std::string> words = header_words(header_[i]);
    const bool numbered = words.size() == 2 && words[1].size() == 1;  // As in min.1 or min_2.
    return title.subject == ColumnTitle::kNone && (words.size() == 1 || numbered) &&
           (title.lone_s || (title.part >= ColumnTitle::kMinutes && title.part <= ColumnTitle::kHemisphere));
  }

  /// Takes the plainest unused column about `subject` that `suits`.
  template <class Suits>
  void take(ColumnTitle::Subject subject, Cell& cell, const Suits& suits) {
    for (std::size_t i = 0; i < titles_.size(); ++i) {
      if (used_[i] || titles_[i].subject != subject || !suits(titles_[i])) continue;
      if (!cell || titles_[i].rank < titles_[cell.place].rank) cell.place = i;
    }
    if (!cell) return;
    used_[cell.place] = true;
    if (titles_[cell.place].rank == 2)
      warnings.push_back(text("took the column \"", header_[cell.place], "\" as ", cell.name));
  }

  void find_axis(ColumnTitle::Subject subject, Axis& axis) {
    const auto whole = [](const ColumnTitle& h) {
      return h.part <= ColumnTitle::kDegrees || h.part == ColumnTitle::kRadians;
    };
    const bool split = std::any_of(titles_.begin(), titles_.end(), [&](const ColumnTitle& h) {
      return h.subject == subject && h.part == ColumnTitle::kMinutes;
    });
    for (ColumnTitle& title : titles_) {
      if (split && title.subject == subject && title.lone_s && title.part == ColumnTitle::kWhole)
        title.part = ColumnTitle::kSeconds;
    }
    if (split) take(subject, axis.degrees, [](const ColumnTitle& h) { return h.part == ColumnTitle::kDegrees; });
    if (!axis.degrees) take(subject, axis.degrees, whole);
    if (!axis.degrees) return;
    const ColumnTitle& chosen = titles_[axis.degrees.place];
    axis.scale = chosen.scale();
    for (std::size_t i = 0; i < titles_.size(); ++i) {
      const ColumnTitle& other = titles_[i];
      if (!used_[i] && !split && other.subject == subject && other.part <= ColumnTitle::kDegrees &&
          chosen.part <= ColumnTitle::kDegrees && other.rank == chosen.rank && other.rank != 1 &&
          other.reversed == chosen.reversed)
        twice_ = axis.degrees.name;
    }
    for (const auto& [cell, part] : {std::pair{&axis.minutes, ColumnTitle::kMinutes},
                                     {&axis.seconds, ColumnTitle::kSeconds},
                                     {&axis.hemisphere, ColumnTitle::kHemisphere}}) {
      take(subject, *cell,
           [&, wanted = part](const ColumnTitle& h) { return h.part == wanted && (h.rank < 2 || chosen.rank == 2); });
    }
  }

  /// X and Y, or a point. Half a position that was found by its name gives way to them, since it is something else.
  void find_substitutes() {
    PlaceColumns other = *this;
    for (Axis& axis : other.axes) {
      for (Cell* cell : {&axis.degrees, &axis.minutes, &axis.seconds, &axis.hemisphere}) {
        if (*cell) other.used_[std::exchange(cell->place, kAbsent)] = false;
      }
      axis.scale = 1;
    }
    other.warnings.clear();
    other.take_substitutes();
    if (other.from_xy || other.point) *this = std::move(other);
  }

  void take_substitutes() {
    const auto plain = [](const ColumnTitle& h) { return h.rank < 2 && h.part <= ColumnTitle::kDegrees; };
    take(ColumnTitle::kY, axes[0].degrees, plain);
    take(ColumnTitle::kX, axes[1].degrees, plain);
    from_xy = axes[0].degrees && axes[1].degrees;
    if (from_xy) return;
    for (Axis& axis : axes) {
      if (axis.degrees) used_[std::exchange(axis.degrees.place, kAbsent)] = false;
    }
    for (ColumnTitle& title : titles_) title.rank = title.subject == ColumnTitle::kPoint ? 0 : title.rank;
    take(ColumnTitle::kPoint, point, [](const ColumnTitle&) { return true; });
    if (!point) return;
    const std::string key = header_key(header_[point.place]);
    const std::size_t longitude_at = std::min({key.find("lon"), key.find("lng"), key == "xy" ? 0 : kAbsent});
    order_is_named = longitude_at != kAbsent;
    longitude_first = longitude_at < key.find("lat");
  }

  void find_height() {
    take(ColumnTitle::kHeight, height, [](const ColumnTitle& h) { return h.metres > 0 && h.rank < 2; });
    if (!height) take(ColumnTitle::kHeight, height, [](const ColumnTitle& h) { return h.rank < 2; });
    if (!height) return;
    if (titles_[height.place].metres > 0) {
      height_unit_m = titles_[height.place].metres;
    } else {
      warnings.push_back(text("the column \"", header_[height.place],
                              "\" names no unit, so it is read as a height in metres; add _m or _ft to its name"));
    }
  }

  void find_values(const std::vector<std::string>& units) {
    std::vector<Cell> cells;
    find_columns(value_columns(), header_, cells);
    for (std::size_t i = 0; i < cells.size(); ++i) {  // A bare "gain" may be anything, and only gets a warning.
      Cell& cell = cells[i];
      const bool has_unit_below = cell.place < units.size() && !unit_key(units[cell.place]).empty();
      if (cell && value_columns()[i].needs_unit && !has_unit_below &&
          unit_in_header(value_columns()[i], header_[cell.place])->empty())
        cell.place = kAbsent;
      if (cell) used_[cell.place] = true;
    }
    find_units(value_columns(), header_, units, cells);
    std::tie(name, weight, gain, loss, flux) = std::tie(cells[0], cells[1], cells[2], cells[3], cells[4]);
    std::tie(dish, epfd) = std::tie(cells[5], cells[6]);
    if (dish || !slot.degrees) return;
    const std::vector<Column> other_names{
        {"dish_m", "|antennadiameter|antennasize|reflectordiameter|diameter|", false, Quantity::length, true}};
    find_columns(other_names, header_, cells);
    if (!cells[0] || unit_in_header(other_names[0], header_[cells[0].place])->empty()) return;
    find_units(other_names, header_, units, cells);
    reserve(dish = cells[0]);
  }

  void find_name() {
    for (const std::string_view list :
         {"|cityname|sitename|stationname|locationname|placename|townname|username|asciiname|",
          "|city|town|site|station|location|place|airport|label|", "|callsign|title|"}) {
      for (std::size_t i = 0; i < header_.size() && !name; ++i) {
        if (among(header_key(header_[i]), list)) name.place = i;
      }
    }
    for (std::size_t i = 0; i < header_.size() && !name; ++i) {
      const std::vector<std::string> words = header_words(header_[i]);
      if (!words.empty() && words.back() == "name") name.place = i;
    }
  }

  void warn_of_the_rest() {
    if (!dish != !slot.degrees)
      warnings.push_back(text("ignored the column ", dish ? dish.name : slot.degrees.name,
                              ": a geostationary station needs both dish_m and gso_longitude"));
    for (std::size_t i = 0; i < header_.size(); ++i) {
      const std::string key = header_key(header_[i]);
      const bool spills = header_[i].empty() && i > 0 && used_[i - 1] && titles_[i - 1].subject != ColumnTitle::kNone &&
                          i + 1 < header_.size();
      const bool near_miss =
          !used_[i] && (among(key, "|gain|gaindbi|loss|lossdb|") || starts_with(key, "gaindb") ||
                        starts_with(key, "extraloss") || starts_with(key, "fluxlimit") || starts_with(key, "epfd") ||
                        starts_with(key, "dish") || starts_with(key, "gso"));
      if (spills)
        warnings.push_back(text("ignored column ", i + 1, ", which has no name but follows \"", header_[i - 1], '"'));
      if (near_miss)
        warnings.push_back(text(
            "ignored the column \"", header_[i],
            "\"; those that count are gain_db, extra_loss_db, flux_limit_db, dish_m, gso_longitude and epfd_limit_db"));
      const SiteColumns has{bool(flux), bool(epfd), bool(dish), bool(slot.degrees)};
      if (const std::string kind = uses(i) ? "" : unread_site_column(header_[i], has); !kind.empty())
        site_faults.push_back(
            text("the column \"", excerpt(header_[i]), "\" is not read, but looks like ", kind, ", or drop it"));
      if (used_[i] || i == name.place || (titles_[i].subject == ColumnTitle::kNone && !is_bare_part(i))) continue;
      warnings.push_back(text("ignored the column \"", header_[i], "\", which may bear on the positions"));
    }
  }

  std::vector<std::string> header_;
  std::vector<bool> used_;
  std::vector<ColumnTitle> titles_;
  std::string_view twice_;
};

}  // namespace leomimo::detail
