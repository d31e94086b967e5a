#pragma once

#include <leomimo/io/detail/tables/table.hpp>

namespace leomimo::detail {

/// The words of a header in lower case. It splits at signs and capitals, and after an axis that starts a word.
inline std::vector<std::string> header_words(std::string_view header) {
  std::string spaced;
  for (std::size_t i = 0; i < header.size(); ++i) {
    if (i > 0 && header[i] >= 'A' && header[i] <= 'Z' && header[i - 1] >= 'a' && header[i - 1] <= 'z') spaced += ' ';
    spaced += header[i];
  }
  std::vector<std::string> words(1);
  for (const char letter : plain_signs(spaced) + ' ') {
    if ((letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9')) {
      words.back() += letter;
      continue;
    }
    for (const std::string_view start :
         {"latitude", "longitude", "lat", "long", "lon", "lng", "altitude", "alt", "elevation", "elev", "height"}) {
      const std::string rest = starts_with(words.back(), start) ? words.back().substr(start.size()) : "";
      if (!among(rest,
                 "|d|m|s|n|e|w|dd|deg|degn|dege|degs|degw|degree|degrees|min|minutes|sec|seconds|dir|hem|ns|ew|rad|dec|"
                 "ft|km|"))
        continue;
      words.back() = start;
      words.push_back(rest);
      break;
    }
    if (!words.back().empty()) words.emplace_back();
    if (letter == '^' || letter == '\'' || letter == '"')
      words.insert(words.end() - 1, letter == '^' ? "deg" : (letter == '"' ? "sec" : "min"));
  }
  words.pop_back();
  return words;
}

/// Whether any of `words` is among() a list.
inline bool has_word(const std::vector<std::string>& words, std::string_view list) {
  return std::any_of(words.begin(), words.end(), [&](const std::string& word) { return among(word, list); });
}

/// The cells of a latitude or a longitude.
struct AngleCells {
  Cell degrees, minutes, seconds, hemisphere;
  double scale = 1;  ///< From the cell's number to degrees north or east.
};

/// What one header says about a position.
struct ColumnTitle {
  enum Subject { kLatitude, kLongitude, kHeight, kX, kY, kPoint, kOtherPosition, kNone };
  enum Part { kWhole, kDegrees, kMinutes, kSeconds, kHemisphere, kRadians };

  Subject subject = kNone;
  Part part = kWhole;
  bool reversed = false;      ///< Positive means south or west.
  bool lone_s = false;        ///< "lat s" holds seconds if there are minutes, and otherwise degrees south.
  double metres = 0;          ///< In the unit of a height. 0 if the header gives none.
  bool min_word = false;      ///< "lat min" holds minutes of arc, or the lower bound of a box.
  bool foreign_unit = false;  ///< It names a unit that an angle cannot have here.
  int rank = 0;  ///< 0 if it is plain, 1 with words that change nothing, 2 with words that are not understood.

  explicit ColumnTitle(std::string_view header) {
    const std::string key = header_key(header);
    if (among(key, "|ns|northsouth|nors|ew|we|eastwest|eorw|")) {
      subject = key[0] == 'n' ? kLatitude : kLongitude;
      part = kHemisphere;
      return;
    }
    if (starts_with(key, "gsolon")) return;  // That is a station's satellite, and no part of its own position.
    std::vector<std::string> words = header_words(header);
    if (has_word(words, "|ms|msec|latency|rtt|ping|")) return;  // There, lat is a latency.
    for (const std::string& word : words) name_subject(word);
    if (among(key, "|wkt|geometry|geom|thegeom|wktgeom|geomwkt|geometrywkt|shape|point|georeference|"))
      subject = kPoint;
    if (subject == kNone && !words.empty() && among(words[0], "|x|y|z|"))
      subject = words[0] == "x" ? kX : (words[0] == "y" ? kY : kHeight);
    if (among(key, "|pointx|coordx|xcoord|pointy|coordy|ycoord|")) {
      subject = key.find('x') != kAbsent ? kX : kY;
      words = {"coord"};
    }
    if (subject == kNone && may_be_height(key, words)) subject = kOtherPosition;
    for (const std::string& word : words) subject == kHeight ? qualify_height(word) : qualify_angle(word);
    if (subject == kHeight && part != kWhole) subject = kNone;  // An elevation angle.
    if (sides_ == 3 && part == kWhole) part = kHemisphere;
    reversed = sides_ == 2;
  }

  /// From the number of a whole angle to degrees north or east.
  [[nodiscard]] double scale() const { return (reversed ? -1 : 1) * (part == kRadians ? degrees(1) : 1); }

 private:
  static Subject subject_of(std::string_view word) {
    if (among(word, "|lat|latitude|lattitude|latitud|latitudine|breite|breitengrad|")) return kLatitude;
    if (among(word, "|lon|long|lng|longitude|longtitude|longitud|longitudine|")) return kLongitude;
    if (among(word, "|height|hgt|alt|altitude|geoaltitude|baroaltitude|elevation|elev|ele|amsl|masl|dem|"))
      return kHeight;
    const bool other = among(word,
                             "|coordinates|coordinate|coords|position|latlon|latlng|latlong|lonlat|easting|northing|"
                             "utm|mgrs|datum|crs|epsg|srid|depth|fl|");
    return other ? kOtherPosition : kNone;
  }

  /// Headers that are too vague to be read as a height, but must not pass in silence.
  static bool may_be_height(std::string_view key, const std::vector<std::string>& words) {
    for (const char* stem : {"height", "elevation", "altitud"}) {
      if (key.find(stem) != kAbsent) return true;
    }
    return among(key, "|h|hft|hhe|hhem|hheinm|") ||  // A key has only ASCII, so hhe is the German word.
           has_word(words, "|agl|asl|msl|hae|hoehe|hoogte|hauteur|altura|altezza|");
  }

  void name_subject(std::string_view word) {
    const Subject named = subject_of(word);
    if (named <= kLongitude && subject <= kLongitude && named != subject) both_axes_ = true;
    subject = both_axes_ ? kOtherPosition : std::min(subject, named);
  }

  void qualify_angle(std::string_view word) {
    const std::string_view side = starts_with(word, "deg") && word.size() == 4 ? word.substr(3) : word;
    if (side != word || among(word, "|d|deg|degree|degrees|"))
      name_unit(kDegrees);
    else if (among(word, "|m|min|mins|minute|minutes|arcmin|"))
      name_unit(kMinutes);
    else if (among(word, "|sec|secs|second|seconds|arcsec|"))
      name_unit(kSeconds);
    else if (among(word, "|dir|direction|hem|hemi|hemis|hemisphere|side|ns|ew|ref|sign|indicator|"))
      part = kHemisphere;
    else if (among(word, "|rad|radian|radians|"))
      part = kRadians;
    else if (among(word, "|dd|dec|decimal|dms|wgs|wgs84|84|geodetic|gps|in|of|positive|coord|coordinate|point|"))
      rank = std::max(rank, 1);
    else if (!among(word, "|n|e|s|w|north|east|south|west|x|y|") && subject_of(word) > kLongitude)
      rank = 2;
    if (among(side, "|n|e|north|east|")) sides_ |= 1;
    if (among(side, "|s|w|south|west|")) sides_ |= 2;
    min_word = min_word || word == "min";
    foreign_unit = foreign_unit ||
                   among(word,
                         "|grad|grads|gradians|gon|mil|mils|mrad|mas|mdeg|udeg|microdeg|"
                         "microdegrees|millidegrees|semicircles|e5|e6|e7|1e5|1e6|1e7|km|ft|feet|metres|meters|hours|");
    lone_s = lone_s || (word == "s" && part == kWhole);
  }

  /// "deg min sec" in one header describes one cell that holds them all.
  void name_unit(Part unit) {
    units_ |= 1 << unit;
    if (part != kHemisphere) part = units_ == 1 << unit ? unit : kWhole;
  }

  void qualify_height(std::string_view word) {
    if (const std::optional<Unit> unit = parse_unit(Quantity::length, std::string(word)); unit && word != "in")
      metres = unit->scale;
    else if (among(word, "|deg|degree|degrees|rad|angle|"))
      part = kDegrees;
    else if (among(word, "|msl|asl|above|mean|sea|level|in|wgs84|ellipsoid|ellipsoidal|geo|gps|site|ground|"))
      rank = std::max(rank, 1);
    else if (word != "z" && subject_of(word) != kHeight)
      rank = 2;
  }

  int sides_ = 0;  ///< 1 for north or east, plus 2 for south or west.
  int units_ = 0;
  bool both_axes_ = false;
};

}  // namespace leomimo::detail
