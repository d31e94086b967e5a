#include <leomimo/io/npy.hpp>

#include "support/catch.hpp"
#include "support/data.hpp"

TEST_CASE("text that a spreadsheet would run stays text", "[io]") {
  CHECK(detail::csv_text("Bonn") == "Bonn");
  for (const std::string formula : {"=1+1", "+1", "-1", "@A1"}) CHECK(detail::csv_text(formula) == "'" + formula);
  CHECK(detail::csv_text("=A(\"b\",c)") == "\"'=A(\"\"b\"\",c)\"");
}

TEST_CASE("numbers are read and written the same under a locale with decimal commas", "[io]") {
  struct German : std::numpunct<char> {
    [[nodiscard]] char do_decimal_point() const override { return ','; }
    [[nodiscard]] char do_thousands_sep() const override { return '.'; }
    [[nodiscard]] std::string do_grouping() const override { return "\3"; }
  };
  const std::locale before = std::locale::global(std::locale(std::locale::classic(), new German));
  CHECK(detail::csv_number(12345.5) == "12345.5");
  CHECK(detail::csv_number(0.1 + 0.2) == "0.30000000000000004");
  CHECK(detail::npy_header<double>(1000, 2, true).find("(1000, 2)") != std::string::npos);
  CHECK(io::parse_users("lat,lon\n1.125,2\n")[0].place.latitude_rad == radians(1.125));
  std::locale::global(before);
}

TEST_CASE("files are replaced all together or not at all", "[io]") {
  namespace fs = std::filesystem;
  const fs::path folder = fs::temp_directory_path() / ("leomimo-test-" + std::to_string(std::random_device()()));
  const auto write = [&](std::string_view content, const fs::path& second) {
    io::OutputFiles files;
    files.add(folder / "first", {content, "!"});
    files.add(second, {content});
    files.commit();
  };
  write("old", folder / "second");
  CHECK_THROWS_AS(write("new", folder), std::system_error);
  if (fs::exists("/dev/full")) CHECK_THROWS_AS(write("new", "/dev/full"), std::system_error);
  CHECK(detail::read_bytes(folder / "first", 100) == "old!");
  CHECK(fs::remove_all(folder) == 3);
}
