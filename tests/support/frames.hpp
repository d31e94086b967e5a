#pragma once

// Frames, scored from their beams alone.

#include "fleets.hpp"

inline MatrixXcd with_all_columns(const Slot& slot, Index antennas, Index users) {
  MatrixXcd all = MatrixXcd::Zero(antennas, users);
  for (Index i = 0; i < count(slot.users); ++i) all.col(slot.users[to_size(i)]) = slot.precoder.col(i);
  return all;
}

/// The mean throughputs from the beams alone. It also checks the frame's shape, its power and its rates.
inline VectorXd checked_throughputs(const Problem& problem, const FrameOptions& options, const Frame& frame,
                                    double rounding = 0) {
  REQUIRE(count(frame.slots) == options.slots);
  VectorXd rates = VectorXd::Zero(problem.users());
  VectorXd throughputs = rates;
  for (const Slot& slot : frame.slots) {
    CHECK(count(slot.users) <= options.max_beams.value_or(problem.users()));
    CHECK(slot.precoder.squaredNorm() <= problem.total_power_w * (1 + 1e-12));
    const VectorXd own = literal_rates(problem, with_all_columns(slot, problem.antennas(), problem.users()));
    rates += own / options.slots;
    throughputs += own.unaryExpr([&](double rate) { return throughput_bps_hz(rate, options.table()); }) / options.slots;
  }
  CHECK(distance(frame.rates, rates) < 1e-9 + rounding);
  CHECK(distance(frame_throughputs(frame, options.table()), throughputs) < 1e-9 + rounding);
  return throughputs;
}

/// The objective, as the manual defines it.
inline double worth_of(Objective objective, const VectorXd& throughputs, const VectorXd& demands = {},
                       VectorXd weights = {}) {
  const bool none = demands.size() == 0;
  if (weights.size() == 0) weights.setOnes(throughputs.size());
  if (objective == Objective::sum_rate)
    return weights.dot(none ? throughputs : VectorXd(throughputs.cwiseMin(demands)));
  const VectorXd shares = none ? throughputs : VectorXd(throughputs.cwiseQuotient(demands));
  if (objective == Objective::max_min) return shares.minCoeff();
  return std::exp((weights.array() * shares.array().min(none ? HUGE_VAL : 1).log()).sum() / weights.sum());
}
