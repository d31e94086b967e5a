// The cost of one step of each algorithm, of whole solves by size, and of channel synthesis.

#include <benchmark/benchmark.h>

#include "timing.hpp"

namespace bench {
namespace {

/// At 20 dBW for 100 users, and in proportion for other numbers.
Problem sized(const benchmark::State& state) {
  const Index users = state.range(0);
  const Index side = state.range(1);
  return {{side, side, 1, 1},
          poisson_disk_drop(users, 0.5, 0.37 / std::sqrt(users), Random(1)),
          Eigen::VectorXd::LinSpaced(users, 2, 3),
          {},
          detail::to_real(users),
          {}};
}

/// Times 10 steps as the difference between 12 and 2, which leaves out the set-up and the precoder.
template <class AnySolver, class... Inputs>
void time_steps(benchmark::State& state, const Problem& problem, const Inputs&... inputs) {
  std::array<AnySolver, 2> solvers{AnySolver({2, 0}), AnySolver({12, 0})};
  std::array<double, 2> least{1e300, 1e300};
  Design<double> result;
  for ([[maybe_unused]] auto run : state) {
    for (std::size_t i = 0; i < 2; ++i)
      least[i] = std::min(least[i], least_us([&] { solvers[i].solve(problem, inputs..., result); }, 2));
  }
  state.counters["step_us"] = (least[1] - least[0]) / 10;
}

void algorithm2_step(benchmark::State& state) { time_steps<LambdaMm<double>>(state, sized(state)); }

/// The third argument is the number of Rayleigh samples, and the fourth whether they are compressed.
void algorithm1_step(benchmark::State& state) {
  Eigen::MatrixXd samples(state.range(2), state.range(0));
  Random random(1);
  for (Index i = 0; i < samples.size(); ++i) samples(i) = random.exponential();
  const Fading fading = Fading::from_samples(samples);
  time_steps<ErgodicMm<double>>(state, sized(state), state.range(3) == 1 ? fading.compressed() : fading);
}

/// The same problem, given as a complex matrix.
void complex_step(benchmark::State& state) {
  Problem problem = sized(state);
  problem.steering = steering_matrix(problem);
  time_steps<LambdaMm<double>>(state, problem);
}

void drop_with_rician_channels(benchmark::State& state) {
  for ([[maybe_unused]] auto run : state) {
    benchmark::DoNotOptimize(draw_channels(paper_scenario(), draw_drop(paper_scenario(), Random(1)), Random(1)));
  }
}

void thousand_fading_samples_for_each_user(benchmark::State& state) {
  const std::vector<RicianChannel> channels =
      draw_channels(paper_scenario(), draw_drop(paper_scenario(), Random(1)), Random(1));
  for ([[maybe_unused]] auto run : state) benchmark::DoNotOptimize(draw_fading_samples(channels, 1000, Random(2)));
}

void link_to_1024_subcarriers(benchmark::State& state) {
  for ([[maybe_unused]] auto run : state) {
    const ntn::LargeScale drawn = ntn::draw_large_scale({}, {ntn::Terminal{}}, Random(1))[0];
    MultipathChannel channel;
    channel.paths = ntn::to_paths({2e9, 600e3, 0, ntn::draw_rays({}, {}, drawn, Random(1))});
    benchmark::DoNotOptimize(ofdm_response(channel, {}, 0));
  }
}

void sizes(benchmark::internal::Benchmark* benchmark) {
  for (const auto& [users, side] :
       {std::pair{16, 12}, {100, 12}, {100, 32}, {100, 64}, {300, 20}, {1000, 12}, {1000, 38}, {1000, 64}}) {
    benchmark->Args({users, side});
  }
}

BENCHMARK(algorithm2_step)->Apply(sizes);
BENCHMARK(complex_step)->Args({100, 12});
BENCHMARK(algorithm1_step)->Args({100, 12, 1000, 0})->Args({100, 12, 1000, 1})->Args({100, 12, 100'000, 1});
BENCHMARK(drop_with_rician_channels);
BENCHMARK(thousand_fading_samples_for_each_user);
BENCHMARK(link_to_1024_subcarriers);

}  // namespace
}  // namespace bench

BENCHMARK_MAIN();
