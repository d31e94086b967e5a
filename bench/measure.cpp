// The library's rates and times, as lines for report.py. The arguments are a folder for the peers' inputs, and maybe
// the paper's trained MLP. With the argument "large" it only solves one large problem, so that its memory can be read.

#include <sys/resource.h>

#include <leomimo/io/networks.hpp>
#include <leomimo/io/npy.hpp>

#include "timing.hpp"

namespace bench {
namespace {

void race_against_peers(const std::filesystem::path& folder) {
  const Set set = race();
  Eigen::MatrixXd rows(detail::count(set.problems()), 302);
  for (Index i = 0; i < rows.rows(); ++i) {
    const Problem& problem = set.problems()[detail::to_size(i)];
    rows.row(i) << problem.directions.row(0), problem.directions.row(1), problem.gains.transpose(),
        problem.total_power_w, set.references()[detail::to_size(i)];
  }
  io::write_npy(folder / "race.npy", rows);
  set.measure_solver("FastSolver<float>", FastSolver<float>(), 40);
  set.measure_solver("LearnedSolver<float>", LearnedSolver<float>(), 40);
  for (const int steps : {0, 1, 2, 4, 9, 24})
    set.measure_solver(detail::text("FastSolver<float>/", steps), FastSolver<float>({steps, 1e-2}));
  for (const int steps : {0, 1, 2, 4, 8})
    set.measure_solver(detail::text("LearnedSolver<float>/", steps), LearnedSolver<float>({steps, 1e-2}));
  for (const int steps : {5, 10, 20, 40})
    set.measure_solver(detail::text("LambdaMm<double>/", steps), LambdaMm<double>({steps, 0}));
}

void measure_quality(const Set& set, const char* mlp_file, bool everything) {
  set.measure_solver("Equal lambda", LambdaMm<float>({0, 0}));
  set.measure_solver("LearnedSolver<float>", LearnedSolver<float>());
  set.measure_solver("FastSolver<float>", FastSolver<float>());
  if (!everything) return;
  if (mlp_file != nullptr) set.measure_solver("MlpSolver<float>", MlpSolver<float>(io::read_mlp(mlp_file)));
  set.measure_solver("LearnedSolver<float>, 2 steps", LearnedSolver<float>({2, 0.05}));
  set.measure_solver("LambdaMm<double>", LambdaMm<double>({20, 0}), 3);
  set.measure_solver("MaxMinSolver<double>", MaxMinSolver<double>(), 3);
  set.measure_solver("ProportionalFairSolver<double>", ProportionalFairSolver<double>(), 3);
  Design<double> result;
  const auto score = [&](const Problem& problem) { return bound_rates(problem, result.precoder).sum(); };
  PerAntennaSolver<double> per_antenna;
  set.measure(
      "PerAntennaSolver<double>",
      [&](const Problem& problem) {
        per_antenna.solve(problem, Eigen::VectorXd::Constant(144, problem.total_power_w / 144), result);
      },
      score, 2);
  set.measure(
      "design()", [&](const Problem& problem) { result = design(problem); }, score, 1);
}

/// Two seconds over Frankfurt in steps of 10 ms. A Pass's time includes its geometry.
void measure_tracking() {
  const CircularOrbit orbit(above(50.11, 8.68), radians(40));
  Scenario scenario;
  scenario.max_nadir_rad = radians(32);  // So that all 100 towns stay in view.
  const std::vector<User> users = frankfurt_users();
  std::vector<Problem> problems;
  Pass<float> pass(scenario, users);
  for (int i = 0; i < 200; ++i) {
    pass.advance(orbit.at(0.01 * i));
    problems.push_back(pass.snapshot().problem);
  }
  const Set set("tracking", problems);
  set.measure_solver("cold", FastSolver<float>());
  FastSolver<float> solver;
  Design<float> result;
  set.measure(
      "warm",
      [&](const Problem& problem) {
        &problem == set.problems().data() ? solver.solve(problem, result) : solver.refine(problem, result);
      },
      [&](const Problem& problem) { return bound_rates(problem, result.precoder).sum(); });
  emit("pass", {least_us([&] {
                  Pass<float> timed(scenario, users);
                  for (int i = 0; i < 200; ++i) timed.advance(orbit.at(0.01 * i));
                }) /
                200});
}

/// Counts the problems in which a grid over lambda, with its best point polished, beats design().
void measure_global_optimum() {
  constexpr int kProblems = 600;
  constexpr int kGrid = 20;
  int found = 0;
  for (int i = 0; i < kProblems; ++i) {
    Random random = Random(1).stream("small", i);
    const Index users = 2 + i % 3;
    Problem problem{{},
                    poisson_disk_drop(users, 0.06, 0, random.stream("drop")),
                    Eigen::VectorXd(users),
                    {},
                    from_db(random.uniform(-5, 25)),
                    {}};
    for (double& gain : problem.gains) gain = from_db(4 + 2 * random.normal());
    LambdaMm<double> evaluator({0, 0});
    Design<double> point;
    Design<double> best;
    for (int code = 0; code < std::pow(kGrid + 1, users - 1); ++code) {
      point.lambda.setZero(users);
      for (int k = 1, rest = code; k < users; ++k, rest /= kGrid + 1) point.lambda[k] = rest % (kGrid + 1);
      point.lambda[0] = kGrid - point.lambda.sum();
      if (point.lambda[0] < 0) continue;
      evaluator.refine(problem, point);
      if (best.summary.trace.empty() || point.summary.trace[0] > best.summary.trace[0]) best = point;
    }
    LambdaMm<double>({500, 1e-12}).refine(problem, best);
    found += design(problem).summary.sum_rate >= best.summary.sum_rate * (1 - 1e-7) ? 1 : 0;
  }
  emit("global", {1.0 * found, kProblems});
}

void measure_batch() {
  const std::vector<Problem> problems = paper_problems(200);
  std::vector<Design<float>> results;
  std::array<double, 2> least{1e300, 1e300};
  for (int run = 0; run < 20; ++run) {
    double& own = least[detail::to_size(run % 2)];
    own = std::min(own, least_us([&] { solve_batch(FastSolver<float>(), problems, results, 1 + run % 2); }, 1));
  }
  emit("batch", {least[0], least[1]});
}

template <class T>
double inverse_us() {
  detail::Padded<T> gram;
  detail::Padded<T> inverse;
  detail::Padded<T> scratch;
  gram.assign(gram_matrix({}, paper_problems(1)[0].directions));
  return least_us([&] { detail::kernels<T>().invert(gram, 1, inverse, scratch); }, 5000);
}

void measure_large() {
  const std::vector<Problem> problems = paper_problems(1, 1000, 38);
  Design<float> result;
  std::array<double, 2> mean_us{};
  for (const int threads : {1, 2}) {
    FastSolver<float>::Options options;
    options.threads = threads;
    FastSolver<float> solver(options);
    for (const Problem& problem : problems)
      mean_us[detail::to_size(threads - 1)] +=
          least_us([&] { solver.solve(problem, result); }, 3) / detail::to_real(detail::count(problems));
  }
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  emit("large", {mean_us[0], mean_us[1], detail::to_real(usage.ru_maxrss) / 1e3});
}

}  // namespace
}  // namespace bench

int main(int argc, char** argv) try {
  if (argc < 2) return 2;
  if (std::string(argv[1]) == "large") return bench::measure_large(), 0;
  const char* const mlp_file = argc > 2 ? argv[2] : nullptr;
  bench::emit(std::string("kernels/") + leomimo::kernel_level(), {0});
  bench::measure_quality({"paper", paper_problems(50)}, mlp_file, true);
  bench::measure_quality({"cities", city_problems()}, mlp_file, true);
  bench::measure_quality({"small", paper_problems(50, 30, 8)}, nullptr, false);
  bench::measure_quality({"big", paper_problems(15, 170, 16)}, nullptr, false);
  bench::measure_tracking();
  bench::measure_global_optimum();
  bench::measure_batch();
  bench::emit("inverse", {bench::inverse_us<double>(), bench::inverse_us<float>()});
  bench::race_against_peers(argv[1]);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
