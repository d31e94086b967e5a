#include <leomimo/io/array_files.hpp>

#include "support/catch.hpp"

TEST_CASE("element positions are read in any unit and form, in the file's order", "[io]") {
  const std::string file = GENERATE(
      as<std::string>(), "x_wavelengths,y_wavelengths\n0.5,0\n-1,2.5\n", "y_m,x_m,z_m\n0,0.05,7\n0.25,-0.1,7\n",
      "Panel A\n\nname;X (mm);Y (mm)\n#1;50;0\n#2;-100;250,0\n", "x\ty\tz\ncm\tlambda\t\n5\t0\t0\n-10\t2.5\t0\n",
      "\xef\xbb\xbfx/\u03bb,y/\u03bb\r\n0.5,0\r\n\u22121,2.5\r\n", "# x_mm y_mm\n5.0e+01 0\n-1e2 250\n");
  CAPTURE(file);
  const io::ArrayFile read = io::parse_array_file(file, 10 * kSpeedOfLightMps);
  CHECK(distance(read.positions, (Eigen::Matrix2d() << 0.5, -1, 0, 2.5).finished()) < 1e-14);
  CHECK(read.warnings.empty());
}

TEST_CASE("a file of positions that is no array is refused by its cause", "[io]") {
  const auto read = [](const char* file) { return io::parse_array_file(file, 3e9); };
  CHECK_REFUSED("names no unit", read("x,y\n0,0\n0.5,0\n"));
  CHECK_REFUSED("is not one that", read("x_db,y_m\n0,0\n"));
  CHECK_REFUSED("lines 2 and 4 are in one place", read("x_m,y_m\n0,0\n0.1,0\n0,0\n"));
  CHECK_REFUSED("line 3 is off the plane", read("x_m,y_m,z\n0,0,0\n0.1,0,0.001\n"));
  CHECK_REFUSED("above the limit of 256", read("x_m,y_m\n0,0\n50,0\n"));
  CHECK_REFUSED("no row", read("x_m,y_m\n"));
  CHECK_REFUSED("line 3", read("x_m,y_m\n0,0\n0.1,\n"));
  CHECK_REFUSED("line 3: X (mm) must be a finite number", read("X (mm),y_mm\n0,0\n#N/A,#N/A\n100,0\n"));
  CHECK_REFUSED("line 3: x_m must be a finite number", read("x_m,y_m\n0,0\n#DIV/0!,0.1\n0.1,0\n"));
  CHECK_REFUSED("line 3 is no row of numbers", read("x_m,y_m\n0,0\nPanel 2\n0.1,0\n"));
  for (const char* file : {"id,x_m,y_m\na,0,0.1\nb,0.1,0\nTotal,0.1,0.1\n", "x_m,y_m\n0,0\n0.1,0\nAs built\n"})
    CHECK((read(file).positions.cols() == 2 && read(file).warnings.size() == 1));
  CHECK(read("x_wavelengths,y_wavelengths\n0,0\n0.013,0\n").warnings.size() == 1);
  CHECK(read("x_m,y_m\n0,0\n# 0.1,0\n0.2,0\n").warnings.size() == 1);
}

TEST_CASE("an element's pattern is read in any order, and only as one cut in dBi", "[io]") {
  const ElementPattern pattern = io::parse_pattern_file("Theta (deg);Gain (dBi)\n90;-20\n0;6,5\n45;4\n").pattern;
  CHECK(distance(pattern.angles_rad, vector_of({0, kPi / 4, kPi / 2})) < 1e-15);
  CHECK(distance(pattern.gains_dbi, vector_of({6.5, 4, -20})) == 0);
  CHECK_REFUSED("is not one that gain_dbi", io::parse_pattern_file("angle_deg,gain_db\n0,0\n90,-9\n"));
  CHECK_REFUSED("names no unit", io::parse_pattern_file("angle,gain_dbi\n0,0\n1.5,-9\n"));
  CHECK_REFUSED("one side of a cut", io::parse_pattern_file("angle_deg,gain_dbi\n-90,0\n0,6\n90,0\n"));
  CHECK_REFUSED("lines 2 and 4", io::parse_pattern_file("angle_deg,gain_dbi\n0,6\n90,0\n0,6\n"));
  CHECK_REFUSED("must start at nadir", io::parse_pattern_file("angle_deg,gain_dbi\n5,6\n90,0\n"));
}
