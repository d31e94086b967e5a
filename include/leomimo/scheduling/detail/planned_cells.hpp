#pragma once

#include <leomimo/scheduling/detail/cell_planner.hpp>

namespace leomimo::detail {

/// A ServerSearch's quick plans for a frame, by CellPlanner::estimate(). BalancedCells says what each name means.
/// These plans are rougher and dearer, so the search is more wary.
template <class Real>
struct PlannedCells {
  static constexpr double kClearGain = 1.02;
  static constexpr std::size_t kFirstMoves = 4;
  static constexpr int kSquarings = 4;

  FleetTransmitters<Real>& transmitters;
  const FrameGoal& goal;

  [[nodiscard]] Index beams(Index users) const { return goal.beams(users); }
  [[nodiscard]] bool has_turns(Index users) const { return goal.has_turns(users); }
  [[nodiscard]] double throughput(double rate) const { return soft_throughput(goal.table, rate, 1).value; }

  [[nodiscard]] double work(Index users) const {
    return to_real(users * users * CellPlanner<Real>::slots_for_estimate(goal, users));
  }

  [[nodiscard]] Eigen::VectorXd throughputs(const std::vector<Choice>& members) const {
    const RadioCell cell = make_cell(transmitters, members);
    return CellPlanner<Real>(cell, goal, true).estimate();
  }
};

}  // namespace leomimo::detail
