#include "support/cases.hpp"

TEMPLATE_TEST_CASE("the paper's literal equations are reproduced, iterate for iterate", "[precoding]", float, double) {
  const std::string name =
      GENERATE("small", "weighted", "more_users_than_antennas", "aliased_and_colocated", "paper_25_dbw");
  const bool as_matrix = GENERATE(false, true);
  CAPTURE(name, as_matrix);
  const nlohmann::json known = read_json("cases/" + name);
  Problem problem = problem_in(known);
  if (as_matrix) problem.steering = literal_steering(problem);
  const double margin = sizeof(TestType) == 4 ? 1e-3 : 1e-9;
  CHECK(distance(aslnr<TestType>(problem).rates, column_in(known["aslnr_rates"])) < margin);
  const Design<TestType> result = LambdaMm<TestType>({12, 0}).solve(problem);
  CHECK(distance(vector_of(result.summary.trace), column_in(known["algorithm2_trace"])) < margin);
  CHECK(distance(result.lambda, column_in(known["algorithm2_lambda"])) < margin);
  CHECK(distance(result.rates, column_in(known["algorithm2_rates"])) < margin);
  const double sinr = known["max_min_sinr"];
  const MatrixXcd fair = MaxMinSolver<TestType>().solve(problem).precoder.template cast<Complex>();
  CHECK(distance(literal_rates(problem, fair), VectorXd::Constant(problem.users(), std::log2(1 + sinr))) <
        std::max(margin / 100, 1e-8));
  if (!known.contains("fading")) return;
  CHECK(distance(result.precoder, complex_in(known["algorithm2_precoder"])) < margin);
  CHECK(distance(reconstruct<TestType>(problem, result.lambda).precoder, complex_in(known["algorithm2_precoder"])) <
        margin);
  const Design<TestType> ergodic =
      ErgodicMm<TestType>({12, 0}).solve(problem, Fading::from_samples(matrix_in(known["fading"])));
  // Float stays float until rounding is amplified 1,000 times, so that is what a sum of rates may be off by.
  const VectorXd trace = column_in(known["algorithm1_trace"]);
  const double rounding = 1e3 * std::numeric_limits<TestType>::epsilon() * trace.maxCoeff();
  CHECK(distance(vector_of(ergodic.summary.trace), trace) < 1e-6 + rounding);
}

TEST_CASE("on the Frankfurt towns ASLNR gives 146.1 and Algorithm 2 gives 200.4", "[precoding]") {
  CHECK_NEAR(aslnr(frankfurt()).summary.sum_rate, 146.1, 0.05);
  CHECK_NEAR(LambdaMm<double>().solve(frankfurt()).summary.sum_rate, 200.4, 0.05);
}

TEST_CASE("both algorithms continue from a caller's start and stop by the paper's rule", "[precoding]") {
  const nlohmann::json known = read_json("cases/weighted");
  const Problem problem = problem_in(known);
  const Fading fading = Fading::from_samples(matrix_in(known["fading"]));
  Design<double> result = LambdaMm<double>({5, 0}).solve(problem);
  LambdaMm<double>({7, 0}).refine(problem, result);
  CHECK(distance(result.lambda, column_in(known["algorithm2_lambda"])) < 1e-9);
  result = ErgodicMm<double>({5, 0}).solve(problem, fading);
  ErgodicMm<double>({7, 0}).refine(problem, fading, result);
  CHECK_NEAR(result.summary.sum_rate, known["algorithm1_trace"][12].get<double>(), 1e-6);
  const Summary stopped = LambdaMm<double>({100, 0.3}).solve(problem).summary;
  CHECK((stopped.status == Status::converged && stopped.iterations == 5));  // The first change below 0.3 in the trace.
  CHECK(LambdaMm<double>({4, 0.3}).solve(problem).summary.status == Status::iteration_limit);
  result.lambda.setOnes(3);
  CHECK_REFUSED("lambda has 3 entries for 6 users", LambdaMm<double>().refine(problem, result));
  CHECK_REFUSED("fading has 2 columns", ErgodicMm<double>().solve(problem, Fading::from_samples(MatrixXd::Ones(4, 2))));
}

TEST_CASE("Theorem 3, the baselines and the scores are their literal formulas on either side", "[precoding]") {
  for (const Index users : {6, 50}) {
    const Problem problem = random_problem(users, {3, 3, 0.5, 1}, 12, Random(1));
    VectorXd lambda = gaussian(users, 1, Random(2)).cwiseAbs2();
    lambda[1] = 0;
    const VectorXd shares =
        lambda.array() * problem.gains.array() * (std::log(2) * literal_uplink_rates(problem, lambda).array()).exp();
    const auto scaled = [](const MatrixXcd& beams, const VectorXd& powers) {
      return MatrixXcd(MatrixXcd(beams * powers.cwiseSqrt().cast<Complex>().asDiagonal()).normalized() * std::sqrt(12));
    };
    CHECK(distance(reconstruct(problem, lambda).precoder, scaled(literal_filters(problem, lambda), shares)) < 1e-11);
    CHECK(distance(regularized_zero_forcing(problem).precoder,
                   scaled(literal_filters(problem, VectorXd::Constant(users, 12 / to_real(users))), problem.gains)) <
          1e-11);
    CHECK(distance(maximum_ratio(problem).precoder, scaled(literal_steering(problem), VectorXd::Ones(users))) < 1e-11);
    const MatrixXcd any = gaussian(9, users, Random(3));
    CHECK(distance(bound_rates(problem, any), literal_rates(problem, any)) < 1e-12);
    CHECK(distance(ergodic_rates(problem, Fading::from_samples(vector_of({0, 3}).replicate(1, users)), any),
                   literal_rates(problem, any, {0, 3})) < 1e-12);
    CHECK_REFUSED("precoder is 8 x", bound_rates(problem, MatrixXcd(any.topRows(8))));
  }
}

TEST_CASE("full-rank covariances climb to rank one, and to no better rate (Theorems 1 and 2)", "[precoding]") {
  const std::vector<double> fading = GENERATE(std::vector<double>{1}, std::vector<double>{0.1, 0.8, 2.1});
  const Problem problem = random_problem(3, {2, 2, 1, 1}, 3, Random(5));
  const MatrixXcd g = literal_steering(problem);
  MatrixXcd roots = gaussian(4, 12, Random(6));  // Q_k = A_k A_k^H, with A_k the k-th four columns.
  double sum_rate = 0;
  for (int step = 0; step < 3000; ++step) {
    roots *= std::sqrt(3) / roots.norm();
    MatrixXcd heard = g.adjoint() * roots;
    sum_rate = 0;
    for (Index k = 0; k < 3; ++k) {
      const double total = heard.row(k).squaredNorm();
      const double rest = total - heard.row(k).segment(4 * k, 4).squaredNorm();
      double own = 0;
      double other = 0;
      for (const double x : fading) {
        const double noise = 1 / (x * problem.gains[k]);
        sum_rate += std::log2((noise + total) / (noise + rest)) / to_real(count(fading));
        own += 1 / (noise + total);
        other += 1 / (noise + total) - 1 / (noise + rest);
      }
      for (Index i = 0; i < 3; ++i) heard.row(k).segment(4 * i, 4) *= i == k ? own : other;
    }
    roots += 0.05 * MatrixXcd(g * heard);
  }
  for (Index k = 0; k < 3; ++k) {
    const MatrixXcd q = MatrixXcd(roots.middleCols(4 * k, 4)) * MatrixXcd(roots.middleCols(4 * k, 4)).adjoint();
    CHECK_NEAR(q.trace().real(), q.norm(), 1e-7);  // Equal only at rank one or zero.
  }
  const Fading samples = Fading::from_samples(vector_of(fading).replicate(1, 3));
  const Design<double> vectors =
      fading.size() == 1 ? design(problem) : ErgodicMm<double>({2000, 1e-12}).solve(problem, samples);
  CHECK_NEAR(sum_rate, vectors.summary.sum_rate, 1e-6);
}

TEST_CASE("QPSK through the precoder, the channel and the MMSE receiver shows the predicted SINR", "[precoding]") {
  constexpr int kSymbols = 40'000;
  const Problem problem = random_problem(4, {3, 3, 1, 1}, 8, Random(1));
  const MatrixXcd precoder = aslnr(problem).precoder;
  Random random(2);
  for (Index k = 0; k < 4; ++k) {
    const double noise = 0.5 + to_real(k);  // Terminals differ in noise and in size.
    const VectorXcd d = gaussian(1 + 2 * k, 1, Random(3)).normalized() * std::sqrt(problem.gains[k] * noise);
    const VectorXcd g = literal_steering(problem).col(k);
    const ReceivedSignal signal(d, g, precoder, k, noise);
    const VectorXcd receiver = signal.mmse_receiver();
    double error = 0;
    for (int i = 0; i < kSymbols; ++i) {
      VectorXcd symbols(4);
      for (Complex& symbol : symbols) symbol = std::polar(1.0, kPi / 4 * to_real(1 + 2 * random.below(4)));
      VectorXcd y = d * g.dot(precoder.lazyProduct(symbols));
      for (Complex& entry : y) entry += std::sqrt(noise) * random.complex_normal();
      error += std::norm(receiver.dot(y) - symbols[k]) / kSymbols;
    }
    CHECK_NEAR(error / signal.mse(receiver), 1, 0.025);
    CHECK_NEAR(error * (1 + signal.sinr(receiver)), 1, 0.025);
    CHECK_NEAR(std::log2(1 + signal.sinr(signal.matched_receiver())), literal_rates(problem, precoder)[k], 1e-12);
    if (k > 0) CHECK(signal.sinr(VectorXcd::Ones(d.size())) < signal.sinr(receiver));
  }
}

TEST_CASE("perfect CSI gives all the power to whichever of two orthogonal users is not in a fade", "[precoding]") {
  const Problem problem{{}, {}, vector_of({1, 3}), {}, 5, MatrixXcd::Identity(2, 2)};
  CHECK(distance(perfect_csi_rates(problem, MatrixXd::Identity(2, 2)), vector_of({std::log2(6) / 2, 2})) < 1e-12);
}
