#include "fuzz/parsers.hpp"
#include "support/catch.hpp"
#include "support/data.hpp"

TEST_CASE("the parsers hold on the fuzzer's corpus, and on seeded damage to it", "[io]") {
  int files = 0;
  for (const auto& entry : std::filesystem::directory_iterator(source_path("tests/fuzz/corpus"))) {
    CAPTURE(entry.path());
    const std::string bytes = detail::read_bytes(entry.path(), 1 << 20);
    CHECK(parsers_hold(bytes));
    Random random(1);
    for (int i = 0; i < 200; ++i) {
      std::string damaged = bytes;
      damaged[to_size(random.below(count(bytes)))] = static_cast<char>(random.bits());
      CHECK(parsers_hold(damaged));
    }
    ++files;
  }
  CHECK(files >= 5);
}
