// Designs for the ergodic rate on one of the paper's drops, with no sampling noise.

#include <cstdio>
#include <leomimo/precoding/ergodic_mm.hpp>
#include <leomimo/precoding/rates.hpp>
#include <leomimo/simulation/channels.hpp>
#include <leomimo/simulation/drop.hpp>

int main() {
  const leomimo::Scenario scenario = leomimo::paper_scenario();
  const leomimo::Random random(1);
  const leomimo::Snapshot drop = leomimo::draw_drop(scenario, random);
  const leomimo::Fading fading = leomimo::Fading::from_rician(leomimo::draw_channels(scenario, drop, random));

  const leomimo::Design<double> result = leomimo::ErgodicMm<double>().solve(drop.problem, fading);
  std::printf("ergodic %.1f bit/s/Hz, under a bound of %.1f\n", result.summary.sum_rate,
              leomimo::bound_rates(drop.problem, result.precoder).sum());
}
