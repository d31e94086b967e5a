// What is built with -march=native: the peers on Eigen, the library once more, and the core's FMA peak.

#include "peers.hpp"
#include "timing.hpp"

namespace {

/// The time of a million flops in double, when nothing holds the FMA units up.
double peak_us() {
  using Wide = double __attribute__((vector_size(EIGEN_MAX_ALIGN_BYTES)));
  constexpr int kRounds = 1'000'000;
  constexpr std::size_t kChains = 12;
  volatile double opaque = 0.5;
  const double time_us = bench::least_us([&] {
    std::array<Wide, kChains> sums{};
    for (Wide& sum : sums) sum += opaque;
    const Wide factor = Wide{} + opaque;
    for (int round = 0; round < kRounds; ++round) {
#pragma GCC unroll 12
      for (Wide& sum : sums) sum = sum * factor + factor;
    }
    for (const Wide& sum : sums) {
      for (std::size_t lane = 0; lane < sizeof(Wide) / sizeof(double); ++lane) opaque = sum[lane] / 2;
    }
  });
  return time_us / (2e-6 * kRounds * kChains * sizeof(Wide) / sizeof(double));
}

/// The peer polls as each step begins.
void measure_literal_steps() {
  for (const leomimo::Index users : bench::kSweptUsers) {
    bench::StepClock clock;
    int marks = 0;
    const leomimo::Problem problem = bench::sized_problem(users, 12);
    const leomimo::InterruptCheck check([&] { clock.mark(marks++); });
    bench::peers::algorithm2(problem, 1 + 2000 / static_cast<int>(users));
    bench::emit(leomimo::detail::text("literal_step/", users, "/12"), {clock.mean_us(marks)});
  }
}

}  // namespace

int main() {
  const bench::Set race = bench::race();
  race.measure_solver("FastSolver<float>, native", leomimo::FastSolver<float>(), 40);
  const auto measure = [&](const char* name, auto method, int steps) {
    Eigen::MatrixXcd precoder;
    race.measure(
        leomimo::detail::text("Eigen ", name, '/', steps),
        [&](const leomimo::Problem& problem) { precoder = method(problem, steps); },
        [&](const leomimo::Problem& problem) { return bound_rates(problem, precoder).sum(); }, 1);
  };
  measure("literal Algorithm 2", bench::peers::algorithm2, 20);
  for (const int steps : {5, 10, 20}) measure("WMMSE", bench::peers::wmmse, steps);
  for (const int steps : {5, 10, 15, 20, 30}) measure("R-WMMSE, tuned", bench::peers::reduced_wmmse, steps);
  measure_literal_steps();
  bench::emit("peak", {peak_us()});
}
