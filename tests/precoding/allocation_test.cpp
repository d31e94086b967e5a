#include "support/allocations.hpp"
#include "support/cases.hpp"

namespace {

/// Solves `first`, and then counts the allocations of solving and refining `second`, which has the same sizes.
template <class Scalar, class AnySolver, class... Inputs>
long repeat_allocations(AnySolver solver, const Problem& first, const Problem& second, const Inputs&... inputs) {
  Design<Scalar> result;
  solver.solve(first, inputs..., result);
  return allocations_in([&] {
    solver.solve(second, inputs..., result);
    solver.refine(second, inputs..., result);
  });
}

}  // namespace

TEMPLATE_TEST_CASE("a repeated solve allocates nothing", "[allocation]", float, double) {
  using S = TestType;
  VectorXd kept;
  const long counted = allocations_in([&] { kept.setOnes(1000); });
  if (counted < 0) {
    SUCCEED("this build cannot count allocations");
    return;
  }
  REQUIRE(counted == 1);
  std::vector<std::vector<Problem>> families{paper_problems(1), paper_problems(1, 170, 16), paper_problems(1, 90, 6),
                                             city_problems(1)};
  for (Problem& problem : families.emplace_back(paper_problems(1))) problem.steering = literal_steering(problem);
  for (const Eigen::Matrix2Xd& positions : {shuffled(hexagon_positions(5, 1)), sunflower(40, 1)}) {
    for (Problem& problem : families.emplace_back(paper_problems(1))) problem.element_positions = positions;
  }
  for (const std::vector<Problem>& family : families) {
    const Problem& first = family[0];
    const Problem& second = family[2];
    CAPTURE(first.users(), first.antennas(), first.steering.size());
    const Fading fading = Fading::from_samples(gaussian(8, first.users(), Random(1)).cwiseAbs2());
    const VectorXd limits = VectorXd::LinSpaced(first.antennas(), 0.1, 0.2);
    CHECK(repeat_allocations<S>(LambdaMm<S>(), first, second) == 0);
    CHECK(repeat_allocations<S>(ErgodicMm<S>({3, 0}), first, second, fading) == 0);
    CHECK(repeat_allocations<S>(FastSolver<S>(), first, second) == 0);
    CHECK(repeat_allocations<S>(FastSolver<S>({50, 1e-7}), first, second) == 0);
    CHECK(repeat_allocations<S>(FastSolver<S>(), first, second, fading) == 0);
    CHECK(repeat_allocations<S>(LearnedSolver<S>({2, 0}), first, second) == 0);
    CHECK(repeat_allocations<S>(MaxMinSolver<S>(), first, second) == 0);
    CHECK(repeat_allocations<S>(ProportionalFairSolver<S>(), first, second) == 0);
    CHECK(repeat_allocations<S>(PerAntennaSolver<S>({3, 0}), first, second, limits) == 0);
  }
  Mlp<S> mlp({{MatrixXd::Ones(300, 200), {}}, {MatrixXd::Ones(10, 300), {}}});
  for (const Index samples : {1, 300}) {
    const Matrix<S> input = Matrix<S>::Ones(200, samples);
    Matrix<S> output = mlp.forward(input);
    CHECK(allocations_in([&] { mlp.forward(input, output); }) == 0);
  }
}
