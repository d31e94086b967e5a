#include <leomimo/io/networks.hpp>

#include "support/cases.hpp"

TEMPLATE_TEST_CASE("the MLP gives PyTorch's outputs, one sample at a time and in a batch", "[learning]", float,
                   double) {
  const nlohmann::json known = read_json("made/expected");
  const Matrix<TestType> inputs = matrix_in(known["inputs"]).transpose().cast<TestType>();
  const MatrixXd outputs = matrix_in(known["outputs"]).transpose();
  const double margin = 1e-5 * outputs.cwiseAbs().maxCoeff();
  const MlpModel model = io::read_mlp(source_path("tests/data/made/sequential.safetensors"));
  Mlp<TestType> mlp(model.layers, model.final_relu);
  CHECK(distance(mlp.forward(inputs.replicate(1, 30)), outputs.replicate(1, 30)) < margin);
  for (Index i = 0; i < inputs.cols(); ++i) CHECK(distance(mlp.forward(inputs.col(i)), outputs.col(i)) < margin);
  REQUIRE(outputs.minCoeff() < 0);
  CHECK(distance(Mlp<TestType>(model.layers, true).forward(inputs), outputs.cwiseMax(0)) < margin);
  CHECK_REFUSED("takes 16", mlp.forward(inputs.topRows(15)));
}

TEMPLATE_TEST_CASE("both pipelines give PyTorch's lambda", "[learning]", float, double) {
  const nlohmann::json known = read_json("made/expected");
  Problem problem = problem_in(read_json("cases/weighted"));
  LearnedSolver<TestType> learned({}, io::read_shared_network(source_path("tests/data/made/shared.safetensors")));
  CHECK(distance(learned.solve(problem).lambda.cwiseQuotient(40 * column_in(known["shared_fractions"])),
                 VectorXd::Ones(6)) < 1e-5);

  MlpSolver<TestType> paper(io::read_mlp(source_path("tests/data/made/pipeline.safetensors")));
  CHECK_REFUSED("built for K = 5 users, but the problem has 6", paper.solve(problem));
  problem = {problem.array, problem.directions.leftCols(5), problem.gains.head(5), {}, 40, {}};
  const Design<TestType> result = paper.solve(problem);
  CHECK(distance(result.lambda / 40, column_in(known["pipeline_fractions"])) < 1e-5);
  CHECK(distance(result.rates, literal_rates(problem, result.precoder.template cast<Complex>())) < 1e-4);
  CHECK(result.summary.status == Status::one_pass);
}

TEST_CASE("an all-zero output gives equal lambda and says so", "[learning]") {
  MlpModel model;
  model.layers = {{MatrixXd::Zero(5, 16), -VectorXd::Ones(5)}};
  const Design<double> result = MlpSolver<double>(model).solve(problem_in(read_json("cases/small")));
  CHECK(result.summary.status == Status::equal_fallback);
  CHECK(distance(result.lambda, VectorXd::Constant(5, 4)) < 1e-14);
  model.layers = {{MatrixXd::Zero(5, 15), {}}};
  CHECK_REFUSED("3K + 1 = 16", MlpSolver<double>(model));
}

TEST_CASE("the paper's network needs 5.6 % of the multiplications of Algorithm 2", "[learning]") {
  std::vector<DenseLayer> layers(9, {MatrixXd::Zero(512, 512), {}});
  layers.front().weight.setZero(512, 301);
  layers.back().weight.setZero(100, 512);
  const double theorem3 = 1e6 + 1e4 * 144;
  CHECK_NEAR(100 * (to_real(Mlp<float>(layers).multiplications()) + theorem3) / (20 * (1e6 + 2e4 * 144) + theorem3),
             5.6, 0.05);
}

TEST_CASE("the built-in network nearly matches Algorithm 2 at every size and on cities", "[learning]") {
  const std::function<double(const Problem&)> learned = sum_rate_by(LearnedSolver<float>());
  CHECK(percent_of_algorithm2(paper_problems(10), learned).mean() >= 99.8);
  CHECK(percent_of_algorithm2(paper_problems(10, 30, 8), learned).mean() >= 99);
  CHECK(percent_of_algorithm2(paper_problems(3, 170, 16), learned).mean() >= 99);
  CHECK(percent_of_algorithm2(city_problems(), learned).mean() >= 99.5);
  std::vector<Problem> weighted = paper_problems(3);
  for (Problem& problem : weighted) problem.weights = VectorXd::LinSpaced(100, 0.5, 3);
  CHECK(percent_of_algorithm2(weighted, learned).mean() >= 99);
}

TEST_CASE("users with no gain or weight do not change what the network gives the others", "[learning]") {
  const Problem problem = random_problem(20, {5, 5, 1, 1}, 50, Random(1));
  Problem masked = problem;
  masked.weights.setOnes(20);
  masked.weights[18] = masked.gains[19] = 0;
  const Problem fewer{problem.array, problem.directions.leftCols(18), problem.gains.head(18), {}, 50, {}};
  const VectorXd lambda = LearnedSolver<double>().solve(masked).lambda;
  CHECK(distance(lambda.head(18), LearnedSolver<double>().solve(fewer).lambda) < 1e-9);
  CHECK(lambda.tail(2).norm() == 0);
}

TEST_CASE("far from its training range the learned solver stays within 3 % of FastSolver", "[learning]") {
  Random random(1);
  for (int i = 0; i < 120; ++i) {
    const Index side = 3 + random.below(10);
    const Index users = i % 10 == 0 ? 1500 : 2 + random.below(4 * side * side);
    Problem problem =
        random_problem(users, {side, side, 1, 1}, from_db(random.uniform(-25, 60)), random.stream("far", i));
    if (i % 4 == 1) problem.directions *= random.uniform(0.02, 0.5);
    if (i % 4 == 2) problem.weights = (2 * gaussian(users, 1, random.stream("weights", i)).real()).array().exp();
    for (double& gain : problem.gains) gain *= i % 4 == 3 ? from_db(random.uniform(-25, 25)) : 1;
    CAPTURE(i, side, users, problem.total_power_w);
    CHECK(LearnedSolver<float>().solve(problem).summary.sum_rate >
          0.97 * FastSolver<float>().solve(problem).summary.sum_rate);
  }
}
