#include "support/catch.hpp"

TEST_CASE("the Gauss rule of a uniform distribution is Gauss-Legendre", "[core]") {
  const detail::Rule rule =
      detail::gauss_rule({VectorXd::LinSpaced(20'000, -0.99995, 0.99995), VectorXd::Constant(20'000, 1e-4)}, 3);
  CHECK(distance(rule.nodes, vector_of({-std::sqrt(0.6), 0, std::sqrt(0.6)})) < 1e-7);
  CHECK(distance(rule.weights, vector_of({5. / 9, 8. / 9, 5. / 9})) < 1e-7);
}

TEST_CASE("a distribution with two values keeps just those, less its zeros", "[core]") {
  const detail::Rule rule =
      detail::gauss_rule_in_log({vector_of({2, 5, 2, 0, 2, 5, 2, 2}), VectorXd::Constant(8, 0.125)}, 4);
  CHECK(distance(rule.nodes, vector_of({2, 5})) < 1e-12);
  CHECK(distance(rule.weights, vector_of({0.625, 0.25})) < 1e-12);
}
