#include <leomimo/io/states.hpp>

#include "support/catch.hpp"
#include "support/data.hpp"

namespace {

std::string as_utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    for (const int shift : {big_endian ? 8 : 0, big_endian ? 0 : 8}) bytes += static_cast<char>(unit >> shift);
  }
  return bytes;
}

}  // namespace

TEST_CASE("a user file gives the clean file's result however it was saved", "[io]") {
  const std::u16string wide = u"name\tlat\tlon\r\nS\u00e3o\t-23.5\t-46.25\r\n";
  const std::string file = GENERATE_COPY(values<std::string>(
      {"name,latitude,longitude\nS\u00e3o,-23.5,-46.25\n",
       "\xef\xbb\xbfname,latitude,longitude\r\nS\u00e3o,-23.5,-46.25", "name,lat,lng\rS\xe3o,-23.5,-46.25\r\x1a",
       as_utf16(u"\ufeff" + wide, false), as_utf16(u"\ufeff" + wide, true), as_utf16(wide, false),
       "sep=;\nName;Lat;Long\nS\u00e3o;-23,5;-46,25\n;;\n", "name,lat,lon\n\"S\u00e3o\",\"-23,5\", \"-46,25\" \n",
       "Our \"towns, 2024\n\n LON (\u00b0) ,note,Latitude_deg,NAME,\n\n-46.25,\"a,\n\"\"b\",-23.5,S\u00e3o,\n,,,,\n",
       "name|lat|lon\n# a comment\nS\u00e3o|\u221223.5\u00a0|\u22124.625E1\n",
       "name,lat,lon\nS\u00e3o,23.5\u00b0 S,W 46.25\u00ba\n",
       "name,lat,lon,weight,gain_db\nS\u00e3o,23\u00b030'S,46\u00b0 15\u2032 0\u2033w,,\n"}));
  CAPTURE(file);
  const std::vector<User> users = io::parse_users(file);
  REQUIRE(users.size() == 1);
  CHECK((users[0].name == "S\u00e3o" && users[0].weight == 1 && !users[0].gain_db));
  CHECK((users[0].place.latitude_rad == radians(-23.5) && users[0].place.longitude_rad == radians(-46.25)));
}

TEST_CASE("a bad or ambiguous user file is refused by line and cause", "[io]") {
  const auto [file, words] = GENERATE(table<std::string, std::string>(
      {{"", "empty"},
       {"name,lat,lon\nA,1,2\nTotal,1,2\n", "row of totals"},
       {"lat,lon\n", "no users"},
       {"name,lat\nA,1\n", "line 1 has no column longitude"},
       {"1,2\n3,4\n", "column latitude"},
       {"lat,lon,latitude\n1,2,3\n", "two columns for latitude"},
       {"lat,lon\n1,2\n\n95,2\n", "line 4: latitude must be from -90 to 90"},
       {"lat,lon\n1,400\n", "line 2: longitude"},
       {"lat,lon\nnan,2\n", "line 2: latitude"},
       {"lat,lon\n1e999,2\n", "line 2: latitude"},
       {"lat,lon\n,2\n", "line 2: latitude"},
       {"lat,lon\n-5 S,2\n", "not both"},
       {"lat,lon\n5 E,2\n", "line 2: latitude"},
       {"lat,lon\n5\u00b070',2\n", "line 2: latitude"},
       {"lat,lon\n52,5,13,4\n", "line 2 has 4 fields"},
       {"lat,lon,size\n52.5,13.\n", "line 2 has 2 fields"},
       {"lat,lon,name\n1,2,\"A\n3,4,B\n", "line 2 opens a quote"},
       {"lat,lon,name\n1,2,\"A\nB\"\nx,4,C\n", "line 4: latitude"},
       {"lat,lon,weight\n1,2,-1\n", "line 2: weight"},
       {"lat,lon,weight\n1.5,2,\"1,234\"\n", "line 2: the weight \"1,234\" is ambiguous"},
       {"lat;lon;weight\n1,5;2;1.234\n", "ambiguous"},
       {"lat,lon,gain_db\n1,2,3 W\n", "line 2: gain_db"},
       {"name,lat,lon\nK\u00f6ln,1,2\nK\xf6ln,1,2\n", "line 3 is not UTF-8"},
       {std::string("PK\x03\x04\0 zipped", 12), "not text"},
       {"\xff\xfel", "middle of a character"}}));
  const std::string bytes = file;
  CHECK_REFUSED(words, io::parse_users(bytes));
}

TEST_CASE("a missing file or a folder is refused by name", "[io]") {
  CHECK_REFUSED("no_such.csv: No such file", io::read_users("no_such.csv"));
  CHECK_REFUSED("folder", io::read_users("."));
}

TEST_CASE("weights, gains and names outside Latin-1 are read", "[io]") {
  const User user = io::parse_users("lat;lon;Weight;Gain (dB);name\n1,5;2;1,250;-3,5;\x80\x8a\n")[0];
  CHECK((user.weight == 1.25 && user.gain_db == -3.5 && user.name == "\u20ac\u0160"));
  CHECK(io::parse_users(as_utf16(u"\ufefflat,lon,name\n1,2,\U0001f6f0\n", false))[0].name == "\U0001f6f0");
}

TEST_CASE("satellite states are read, and must be in order and in metres", "[io]") {
  const std::string head = "time_s,x_m,y_m,z_m,vx_mps,vy_mps,vz_mps\n0,7e6,1,2,3,4,5\n";
  CHECK(io::parse_states(head)[0].velocity_mps == Eigen::Vector3d(3, 4, 5));
  CHECK_REFUSED("line 3: time_s", io::parse_states(head + "0,7e6,1,2,3,4,5\n"));
  CHECK_REFUSED("in metres", io::parse_states(head + "1,7000,1,2,3,4,5\n"));
}
