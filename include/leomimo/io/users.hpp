#pragma once

#include <leomimo/io/input_file.hpp>
#include <leomimo/io/table.hpp>
#include <leomimo/simulation/snapshot.hpp>

namespace leomimo::io {

/// The users in the bytes of a CSV file, with the columns latitude and longitude in degrees, and maybe name, weight and
/// gain_db. docs/tool.md lists the forms it reads. An error names the line and the cause.
inline std::vector<User> parse_users(std::string_view bytes) {
  enum : std::size_t { kLatitude, kLongitude, kName, kWeight, kGain };
  detail::Table table(
      bytes,
      {{"latitude", "|latitude|lat|latitudedeg|latdeg|latitudedegrees|latituden|latn|latitudedegn|", true},
       {"longitude",
        "|longitude|lon|lng|long|longitudedeg|londeg|lngdeg|longdeg|longitudedegrees|longitudee|lone|longitudedege|",
        true},
       {"name", "|name|", false},
       {"weight", "|weight|weights|", false},
       {"gain_db", "|gaindb|", false}});
  std::vector<User> users;
  while (table.next()) {
    const double latitude = table.angle(kLatitude, "ns");
    const double longitude = table.angle(kLongitude, "ew");
    const double weight = table.number(kWeight).value_or(1);
    const std::optional<double> gain_db = table.number(kGain);
    if (std::abs(latitude) > 90) table.reject(kLatitude, "from -90 to 90 degrees");
    if (longitude < -180 || longitude > 360) table.reject(kLongitude, "from -180 to 360 degrees");
    if (weight < 0 || weight > 1e100) table.reject(kWeight, "from 0 to 1e100");
    if (gain_db.value_or(0) > 200) table.reject(kGain, "at most 200");
    if (detail::plain_signs(table.field(kName)) == "total") table.reject(kName, "a user's; delete a row of totals");
    users.push_back({std::string(table.field(kName)), {radians(latitude), radians(longitude), 0}, weight, gain_db});
  }
  table.finish();
  detail::require(!users.empty(), "the file has a header but no users");
  return users;
}

/// The users in a CSV file; see parse_users().
inline std::vector<User> read_users(const std::filesystem::path& path) {
  return detail::parse_file(path, limits::kTextFileBytes, parse_users);
}

}  // namespace leomimo::io
