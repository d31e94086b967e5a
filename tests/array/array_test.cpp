#include "support/cases.hpp"

TEST_CASE("responses are the paper's", "[array]") {
  const nlohmann::json known = read_json("cases/small");
  CHECK(distance(steering_matrix(problem_in(known)), complex_in(known["steering"])) < 1e-14);
}

TEST_CASE("the Gram matrix is G^H G about the array's centre, aliased and identical users included", "[array]") {
  for (const Upa array :
       {Upa{1, 1, 1, 1}, {1, 7, 1, 0.5}, {4, 3, 1, 1}, {5, 5, 0.7, 2}, {12, 12, 1, 1}, {40, 2, 1, 1}}) {
    Problem problem = random_problem(19, array, 1, Random(1));
    problem.directions.leftCols(4) << 0.5, -0.5, 0, 0, 0, 0, 0.2, 0.2;
    MatrixXcd g = literal_steering(problem);
    for (Index k = 0; k < g.cols(); ++k) {
      g.col(k) *= std::polar(1.0, kPi * (to_real(array.nx - 1) * array.dx * problem.directions(0, k) +
                                         to_real(array.ny - 1) * array.dy * problem.directions(1, k)));
    }
    const MatrixXd gram = gram_matrix(array, problem.directions);
    CHECK(distance(gram, MatrixXcd(g.adjoint() * g)) < 1e-13);
    if (array.dx == 1) CHECK_NEAR(gram(0, 1), array.nx % 2 == 0 ? -1 : 1, 1e-14);
  }
}

TEST_CASE("the ideal element has its gain inside the coverage and none outside", "[array]") {
  CHECK(ideal_element_gain(0.3, 0.4, 4, radians(30)) == 4);
  CHECK(ideal_element_gain(0.3, 0.41, 4, radians(30)) == 0);
}

TEST_CASE("a dish has unit gain on its axis and a null at the first zero of J1", "[array]") {
  CHECK_NEAR(dish_gain(0, 1, 2e9), 1, 1e-14);
  CHECK(dish_gain(std::asin(3.8317059702075123 / (2 * kPi * 10)), 10, kSpeedOfLightMps) < 1e-26);
}
