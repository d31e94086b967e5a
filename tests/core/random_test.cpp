#include "support/catch.hpp"

TEST_CASE("Philox gives the known answers of Random123", "[core]") {
  CHECK(detail::philox(0, 0, 0) == std::array<std::uint64_t, 2>{0xe169c58d6627e8d5, 0x9b00dbd8bc57ac4c});
  CHECK(detail::philox(~0ULL, ~0ULL, ~0ULL) == std::array<std::uint64_t, 2>{0x41c83b0e408f276d, 0x6d5451fda20bc7c6});
}

TEST_CASE("a seed gives the same bits on every toolchain", "[core]") {
  // From the same recipe in Python's exact fractions, rounded once for each IEEE operation.
  Random random = Random(2026).stream("pinned", 7);
  CHECK(random.uniform() == 0x1.f831b1467909dp-1);
  CHECK(random.uniform(-3, 5) == -0x1.71fa00c33ea6ap+1);
  CHECK(random.exponential() == 0x1.b0070cfa9baf3p-2);
  CHECK(random.normal() == -0x1.6aa5fd2507fabp-1);
}

TEST_CASE("the portable logarithm is std::log to rounding", "[core]") {
  Random random(1);
  for (int i = 0; i < 1000; ++i) {
    const double x = std::pow(random.uniform(), 1 + i % 40);
    CHECK_NEAR(detail::portable_log(x) / std::log(x), 1, 6e-16);
  }
}

TEST_CASE("draws have their distributions' moments, to five standard errors", "[core]") {
  constexpr Index kDraws = 100'000;
  Random random(3);
  Eigen::ArrayXXd x(kDraws, 4);
  for (Index i = 0; i < kDraws; ++i)
    x.row(i) << random.uniform(), random.normal(), random.exponential(), to_real(random.below(3));
  const double error = 5 / std::sqrt(kDraws);
  CHECK_NEAR(x.col(0).mean(), 0.5, error * std::sqrt(1. / 12));
  CHECK_NEAR(x.col(1).mean(), 0, error);
  CHECK_NEAR(x.col(1).square().mean(), 1, error * std::sqrt(2));
  CHECK_NEAR(x.col(1).pow(4).mean(), 3, error * std::sqrt(96));
  CHECK_NEAR(x.col(2).mean(), 1, error);
  CHECK_NEAR(x.col(3).mean(), 1, error);
}

TEST_CASE("a stream depends on its name and index, and not on earlier draws", "[core]") {
  Random used(5);
  used.bits();
  CHECK(used.stream("a", 1).bits() == Random(5).stream("a", 1).bits());
  CHECK(used.stream("a", 1).bits() != used.stream("a", 2).bits());
  CHECK(used.stream("a", 1).bits() != used.stream("b", 1).bits());
}
