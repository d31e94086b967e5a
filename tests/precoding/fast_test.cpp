#include "support/cases.hpp"

TEST_CASE("FastSolver matches 20 steps of Algorithm 2 on even drops and on cities", "[precoding]") {
  for (const std::vector<Problem>& problems : {paper_problems(10), city_problems()}) {
    const VectorXd percent = percent_of_algorithm2(problems, sum_rate_by(FastSolver<float>()));
    CHECK(percent.mean() >= 99.95);
    CHECK(percent.minCoeff() >= 99);
  }
}

TEST_CASE("design converges, and never loses to Algorithm 2", "[precoding]") {
  const auto best = [](const Problem& problem) {
    const Summary summary = design(problem).summary;
    CHECK((summary.status == Status::converged && summary.stationarity < 1e-6));
    return summary.sum_rate;
  };
  std::vector<Problem> small;
  small.reserve(150);
  for (int i = 0; i < 150; ++i)
    small.push_back(
        random_problem(2 + i % 23, {3, 2 + i % 3, 1, 1}, from_db(i % 41 - 5), Random(1).stream("small", i)));
  CHECK(percent_of_algorithm2(small, best).minCoeff() >= 100 - 1e-9);
  // These are local optima on both sides. With no limits, kernels differ by under 0.1 %.
  CHECK(percent_of_algorithm2(city_problems(5), best).minCoeff() >= 100 - 0.1);
  CHECK(percent_of_algorithm2(paper_problems(3), best).mean() >= 100.2 - 0.1);  // Random restarts gain 0.2 %.
  CHECK(best(frankfurt()) >= 0.998 * 203.69);                                   // The best that any search has found.
}

TEST_CASE("for four crowded users, no point of a grid over lambda beats design", "[precoding]") {
  for (int i = 0; i < 150; ++i) {
    Problem problem = random_problem(4, {3, 3, 1, 1}, from_db(i % 25), Random(1).stream("crowd", i));
    problem.directions /= 2;
    double best = 0;
    for (Index point = 1; point < 256; ++point) {
      VectorXd lambda(4);
      for (Index k = 0; k < 4; ++k) lambda[k] = to_real(point >> 2 * k & 3);
      best = std::max(best, literal_uplink_rates(problem, lambda * problem.total_power_w / lambda.sum()).sum());
    }
    CAPTURE(i);
    CHECK(design(problem).summary.sum_rate >= best - 1e-9);
  }
}

TEST_CASE("the reported stationarity is that of the literal objective's finite differences", "[precoding]") {
  for (const Index users : {8, 40}) {
    Problem problem = random_problem(users, {3, 3, 1, 1}, 30, Random(1));
    problem.weights = VectorXd::LinSpaced(users, 0.5, 2);
    const Design<double> result = FastSolver<double>({1, 0}).solve(problem);
    VectorXd slope(users);
    for (Index k = 0; k < users; ++k) {
      const VectorXd step = 1e-5 * VectorXd::Unit(users, k);
      slope[k] = problem.weights.dot(literal_uplink_rates(problem, result.lambda + step) -
                                     literal_uplink_rates(problem, result.lambda - step));
    }
    CHECK_NEAR(result.summary.stationarity, slope.maxCoeff() * 30 / slope.dot(result.lambda) - 1, 1e-6);
  }
}

TEST_CASE("orthogonal users get classical water-filling, with an exact zero", "[precoding]") {
  const Problem problem{{}, {}, vector_of({1, 0.5, 0.1}), {}, 5, MatrixXcd::Identity(3, 3)};
  for (const Design<double>& result : {design(problem), FastSolver<double>({50, 1e-10}).solve(problem)}) {
    CHECK(distance(result.user_powers_w(), vector_of({3, 2, 0})) < 1e-6);
    CHECK((result.lambda[2] == 0 && result.rates[2] == 0));
  }
}

TEST_CASE("design leaves the saddle of identical users", "[precoding]") {
  Problem problem{{}, {}, VectorXd::Ones(4), {}, 200, MatrixXcd(2, 4)};
  problem.steering << 1, 1, 0, 0, 0, 0, 1, 1;
  CHECK(LambdaMm<double>().solve(problem).summary.sum_rate < 4);
  CHECK_NEAR(design(problem).summary.sum_rate, 2 * std::log2(101), 1e-9);
}

TEST_CASE("a warm start revives a user, and takes no step when there is nothing to gain", "[precoding]") {
  Problem problem = frankfurt();
  FastSolver<float> solver;
  Design<float> result = solver.solve(problem);
  solver.refine(problem, result);
  CHECK(result.summary.iterations == 0);
  Index idle = 0;
  REQUIRE(result.lambda.minCoeff(&idle) == 0);
  problem.weights[idle] = 10;
  solver.refine(problem, result);
  CHECK(result.rates[idle] > 1);
  CHECK(FastSolver<float>({70, 0}).solve(problem).summary.iterations == 70);
}

TEST_CASE("given a Fading, FastSolver matches Algorithm 1", "[precoding]") {
  const Fading fading = Fading::from_samples(gaussian(300, 100, Random(1)).cwiseAbs2()).compressed(8);
  for (const std::vector<Problem>& problems : {paper_problems(1), city_problems(2)}) {
    double percent = 0;
    for (const Problem& problem : problems) {
      percent += 100 * FastSolver<float>().solve(problem, fading).summary.sum_rate /
                 ErgodicMm<double>().solve(problem, fading).summary.sum_rate / to_real(count(problems));
    }
    CHECK(percent > 99.9);
  }
  const nlohmann::json known = read_json("cases/small");
  const Fading samples = Fading::from_samples(matrix_in(known["fading"]));
  CHECK_NEAR(FastSolver<double>({200, 1e-6}).solve(problem_in(known), samples).summary.sum_rate,
             ErgodicMm<double>({3000, 1e-13}).solve(problem_in(known), samples).summary.sum_rate, 1e-5);
}

TEST_CASE("ten thousand users on a small array, and a huge array with few, both work", "[precoding]") {
  for (const Problem& problem :
       {random_problem(10'000, {4, 4, 1, 1}, 100, Random(1)), random_problem(20, {128, 128, 1, 1}, 100, Random(1))}) {
    const Design<float> result = FastSolver<float>().solve(problem);
    CHECK(distance(result.rates, bound_rates(problem, result.precoder)) < 1e-4);
    CHECK(result.summary.sum_rate > 30);
  }
}

TEST_CASE("sums over offsets give the iterates of the general path, on both sides of K = 2 M", "[precoding]") {
  const Upa array =
      GENERATE(Upa{4, 4, 0.5, 0.5}, Upa{3, 5, 1, 0.7}, Upa{4, 3, 1, 1}, Upa{1, 9, 0.5, 0.5}, Upa{1, 1, 1, 1});
  for (const Index users : {2 * array.size(), 2 * array.size() + 1, 20 * array.size()}) {
    CAPTURE(array.nx, array.ny, users);
    const Problem planar = random_problem(users, array, 100, Random(1));
    Problem general = planar;
    general.steering = literal_steering(planar);
    const Design<double> found = LambdaMm<double>({20, 0}).solve(planar);
    CHECK(distance(found.lambda, LambdaMm<double>({20, 0}).solve(general).lambda) < 1e-8);
    CHECK_NEAR(found.summary.trace.back(), literal_uplink_rates(planar, found.lambda).sum(), 1e-8);
    const Design<float> fast = FastSolver<float>().solve(planar);
    CHECK(distance(fast.rates, literal_rates(planar, fast.precoder.cast<Complex>())) < 1e-3);
    if (users > 2 * array.size())  // Then both paths have the greedy start.
      CHECK_NEAR(fast.summary.sum_rate / FastSolver<double>().solve(general).summary.sum_rate, 1, 0.005);
  }
}

TEST_CASE("with up to 400 served users and with more, FastSolver is within 0.5 % of its converged rate",
          "[precoding]") {
  for (const Index users : {400, 700}) {
    const Problem problem = paper_problems(1, users, 32).back();
    const Design<float> result = FastSolver<float>().solve(problem);
    CHECK(((result.lambda.array() > 0).count() > 400) == (users > 400));
    CHECK(result.summary.sum_rate > 0.995 * FastSolver<double>({100, 1e-4}).solve(problem).summary.sum_rate);
  }
}

TEST_CASE("a large array's beams in float are those in double, with the gridded product and just short of it",
          "[precoding]") {
  const Upa array = GENERATE(Upa{16, 24, 1, 1}, Upa{17, 25, 0.5, 0.7}, Upa{16, 23, 1, 1}, Upa{16, 24, 1, 3});
  for (const Index users : {299, 331}) {
    CAPTURE(array.nx, array.ny, array.dy, users);
    const Problem problem = random_problem(users, array, 30, Random(1));
    const MatrixXcd beams = regularized_zero_forcing<float>(problem).precoder.cast<Complex>();
    CHECK((beams - regularized_zero_forcing<double>(problem).precoder).norm() < 5e-6 * beams.norm());
    const Design<float> result = FastSolver<float>().solve(problem);
    CHECK(distance(result.rates, literal_rates(problem, result.precoder.cast<Complex>())) < 1e-4);
  }
}

TEST_CASE("among ten times as many users as antennas, FastSolver beats Algorithm 2 in any order", "[precoding]") {
  Problem problem = random_problem(360, {6, 6, 1, 1}, 100, Random(1));
  problem.gains.setConstant(2);
  const Design<double> result = FastSolver<double>().solve(problem);
  CHECK(result.summary.sum_rate > 0.999 * LambdaMm<double>().solve(problem).summary.sum_rate);  // Two local optima.
  problem.directions.rowwise().reverseInPlace();
  CHECK(distance(FastSolver<double>().solve(problem).rates, result.rates.reverse()) < 1e-9);
}

TEST_CASE("a batch gives each problem's own design on any number of threads", "[threads]") {
  std::vector<Problem> problems = paper_problems(5, 20, 6);
  for (const int threads : {1, 2, 0}) {
    const std::vector<Design<float>> results = solve_batch(FastSolver<float>(), problems, threads);
    for (std::size_t i = 0; i < problems.size(); ++i)
      CHECK(results[i].precoder == FastSolver<float>().solve(problems[i]).precoder);
  }
  problems[7].gains[3] = problems[12].gains[0] = -1;
  CHECK_REFUSED("problem 7: gains", solve_batch(FastSolver<float>(), problems, 2));
}

TEST_CASE("threads within one solve change no bit", "[threads]") {
  const Problem problem = paper_problems(1, 400, 24)[2];
  FastSolver<float> solver({50, 0.05, 3});
  const Design<float> alone = FastSolver<float>().solve(problem);
  CHECK(solver.solve(problem).precoder == alone.precoder);
  CHECK(FastSolver<float>(solver).solve(problem).precoder == alone.precoder);
  CHECK_REFUSED("threads", FastSolver<float>({50, 0.05, -1}));
}
