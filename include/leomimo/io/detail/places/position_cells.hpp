#pragma once

#include <leomimo/io/detail/tables/cells.hpp>

// Positions that stand in one cell.
namespace leomimo::detail {

/// The numbers between spaces in `field`, or none if it holds anything else.
inline std::vector<double> parse_numbers(std::string_view field) {
  std::vector<double> numbers;
  while (!(field = trimmed(field)).empty()) {
    const std::size_t end = std::min(field.find_first_of(" \t\n"), field.size());
    const std::optional<double> number = end > 0 ? parse_decimal(field.substr(0, end)) : 0.0;
    if (!number) return {};
    if (end > 0) numbers.push_back(*number);
    field.remove_prefix(std::max<std::size_t>(end, 1));
  }
  return numbers;
}

/// The centroid of polygons with holes, in the plane of longitude and latitude, by the shoelace formula. An edge takes
/// the short way round, so a polygon may cross the date line.
class Centroid {
 public:
  /// `ring` has its corners between commas. False if they are no positions in degrees, or go round a pole.
  bool add(std::string_view ring, bool is_hole) {
    std::vector<std::complex<double>> corners;
    while (!ring.empty()) {
      const std::size_t end = std::min(ring.find(','), ring.size());
      const std::vector<double> corner = parse_numbers(ring.substr(0, end));
      if (corner.size() < 2 || std::abs(corner[0]) > 360 || std::abs(corner[1]) > 90) return false;
      if (!origin_) origin_ = {corner[0], corner[1]};
      const double last = corners.empty() ? 0 : corners.back().real();
      corners.emplace_back(last + std::remainder(corner[0] - origin_->real() - last, 360), corner[1] - origin_->imag());
      ring.remove_prefix(std::min(end + 1, ring.size()));
    }
    if (corners.size() < 3 || std::abs(corners.back().real() - corners.front().real()) > 180) return false;
    double area = 0;
    std::complex<double> moment = 0;
    for (std::size_t i = 0; i < corners.size(); ++i) {
      const std::complex<double> from = corners[i];
      const std::complex<double> to = corners[(i + 1) % corners.size()];
      const double cross = from.real() * to.imag() - from.imag() * to.real();
      area += cross;
      moment += cross * (from + to);
    }
    const double sign = (area < 0) == is_hole ? 1 : -1;
    area_ += sign * area;
    moment_ += sign * moment;
    return true;
  }

  /// The longitude and the latitude, or nothing if there is no area.
  [[nodiscard]] std::vector<double> position() const {
    if (!(area_ > 0)) return {};
    const std::complex<double> at = *origin_ + moment_ / (3 * area_);
    return {std::remainder(at.real(), 360), at.imag()};
  }

 private:
  std::optional<std::complex<double>> origin_;
  std::complex<double> moment_;
  double area_ = 0;
};

/// The Centroid of `body`, which is a POLYGON or a MULTIPOLYGON from its first bracket on, or nothing.
inline std::vector<double> parse_polygons(std::string_view body) {
  if (std::count(body.begin(), body.end(), '(') != std::count(body.begin(), body.end(), ')')) return {};
  Centroid centroid;
  for (std::size_t close = 0, start = 0; (close = body.find(')', start)) != kAbsent; start = close + 1) {
    const std::string_view part = body.substr(start, close - start);
    const auto opened = std::count(part.begin(), part.end(), '(');  // More than one begins a polygon.
    if (opened > 0 && !centroid.add(part.substr(part.rfind('(') + 1), opened == 1)) return {};
  }
  return centroid.position();
}

/// The longitude, latitude and maybe height of "POINT (6.95 50.9)", the centroid of a polygon in that form, or nothing.
inline std::vector<double> parse_point(std::string_view field) {
  std::string plain = plain_signs(field);
  if (starts_with(plain, "srid=4326;")) plain.erase(0, 10);
  const std::size_t open = plain.find('(');
  const std::string kind = header_key(plain.substr(0, open));
  if (open == kAbsent || plain.back() != ')') return {};
  if (starts_with(kind, "polygon") || starts_with(kind, "multipolygon"))
    return parse_polygons(std::string_view(plain).substr(open));
  if (!among(kind, "|point|pointz|pointm|pointzm|multipoint|multipointz|") || plain.find(',') != kAbsent) return {};
  std::replace_if(
      plain.begin(), plain.end(), [](char c) { return c == '(' || c == ')'; }, ' ');
  std::vector<double> numbers = parse_numbers(std::string_view(plain).substr(open));
  numbers.resize(numbers.size() < 2 ? 0 : std::min<std::size_t>(numbers.size(), kind == "pointm" ? 2 : 3));
  return numbers;
}

/// The two angles of "50.9, 6.95" or "(50.9 N; 6.95 E)", in degrees and in the cell's order, or nothing.
inline std::vector<double> parse_pair(std::string_view field, bool longitude_first) {
  if (field.size() > 2 && field.find_first_of("([{") == 0 && field.find_last_of(")]}") == field.size() - 1)
    field = trimmed(field.substr(1, field.size() - 2));
  for (const std::string_view separator : {";", ", ", ",", " "}) {
    const std::size_t at = field.find(separator);
    if (at == kAbsent || field.find(separator, at + 1) != kAbsent) continue;
    if (separator == "," && field.find('.') == kAbsent) return {};  // That is a decimal comma.
    const std::optional<double> first = parse_angle(field.substr(0, at), longitude_first ? "ew" : "ns");
    const std::optional<double> second =
        parse_angle(field.substr(at + separator.size()), longitude_first ? "ns" : "ew");
    if (first && second) return {*first, *second};
  }
  return {};
}

/// Whether three numbers are a place near the ground in Earth-centred axes, in metres or in kilometres.
inline bool is_earth_centred(std::string_view x, std::string_view y, std::string_view z) {
  const auto number = [](std::string_view cell) { return io::parse_number(cell).value_or(kInfinity); };
  const double radius = std::hypot(number(x), number(y), number(z));
  return (radius > 6.3e6 && radius < 6.5e6) || (radius > 6300 && radius < 6500);
}

inline constexpr const char* kEarthCentredAdvice =
    "the positions are Earth-centred (ECEF) x, y and z, which are not read; convert them to latitude and longitude, as "
    "to_geodetic does";

/// Names a kind of position that is not read, if a table with this `header` and this `row` has one.
inline std::string name_unread_position(const std::vector<std::string>& header, const std::vector<std::string>& row) {
  for (std::size_t i = 0; i < std::min(header.size(), row.size()); ++i) {
    const std::string key = header_key(header[i]);
    const bool is_h3 = row[i].size() == 15 && row[i][0] == '8' && plain_signs(row[i]).back() == 'f' &&
                       row[i].find_first_not_of("0123456789abcdefABCDEF") == kAbsent;
    for (const auto& [found, kind, cure] :
         {std::tuple{is_h3 || starts_with(key, "h3"), "H3 indices", "h3.cell_to_latlng"},
          {starts_with(key, "quadkey"), "quadkeys", "mercantile.quadkey_to_tile and mercantile.bounds"},
          {starts_with(key, "geohash"), "geohashes", "pygeohash.decode"},
          {among(key, "|s2|s2id|s2cell|s2cellid|s2token|"), "S2 cells", "s2sphere.CellId.to_lat_lng"}}) {
      if (found)
        return text("the column \"", excerpt(header[i]), "\" holds ", kind, ", which are not read; convert them to ",
                    "latitude and longitude, as Python's ", cure, " can");
    }
    if (i + 2 < row.size() && key.find('x') != kAbsent && is_earth_centred(row[i], row[i + 1], row[i + 2]))
      return kEarthCentredAdvice;
  }
  return "";
}

}  // namespace leomimo::detail
