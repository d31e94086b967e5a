#pragma once

#include <leomimo/precoding/baselines.hpp>
#include <leomimo/scheduling/detail/frame_goal.hpp>
#include <numeric>

// Beam hopping as it is usually done (Lei and Vazquez-Castro, "Multibeam satellite frequency/time duality study and
// capacity optimization", 2011), but with ASLNR beams in place of fixed ones.
namespace leomimo::detail {

/// Each slot takes the least satisfied users first, but none whose beam overlaps a chosen one's by more than `overlap`.
template <class T>
Frame hop_with_spacing(const Problem& problem, Basis<T>& basis, const FrameGoal& goal, double overlap) {
  const Eigen::VectorXd demands =
      goal.utility.demands.size() > 0 ? goal.utility.demands : Eigen::VectorXd::Ones(goal.users());
  Eigen::VectorXd shares = Eigen::VectorXd::Zero(goal.users());
  std::vector<Index> queue(to_size(goal.users()));
  std::iota(queue.begin(), queue.end(), 0);
  Eigen::VectorXd overlaps;
  Frame frame;
  frame.slots.resize(to_size(goal.options.slots));
  for (Slot& slot : frame.slots) {
    InterruptCheck::poll();
    std::sort(queue.begin(), queue.end(), [&](Index a, Index b) {
      return std::tuple(shares[a], -demands[a], a) < std::tuple(shares[b], -demands[b], b);
    });
    Eigen::VectorXd nearest = Eigen::VectorXd::Zero(goal.users());  // The largest overlap with a chosen user.
    for (const Index k : queue) {
      if (count(slot.users) == goal.beams(goal.users())) break;
      if (nearest[k] > overlap) continue;
      slot.users.push_back(k);
      basis.overlap_powers(k, overlaps);
      nearest = nearest.cwiseMax(overlaps);
    }
    std::sort(slot.users.begin(), slot.users.end());
    static_cast<Design<double>&>(slot) = aslnr<T>(select_problem(problem, slot.users));
    for (Index i = 0; i < slot.rates.size(); ++i)
      shares[slot.users[to_size(i)]] += goal.table.throughput(slot.rates[i]) / demands[slot.users[to_size(i)]];
  }
  goal.score(frame);
  return frame;
}

/// A cell's slots at the spacing that suits the objective best, with the cell's own numbers for their users.
template <class T>
std::vector<Slot> hop(const RadioCell& cell, const FrameGoal& all_goal, const PlanProgress& progress) {
  constexpr std::array kOverlaps{0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 2.0};  // The last keeps nobody out.
  const FrameGoal goal = all_goal.select(cell.users);
  Basis<T> basis;
  assign_basis(cell.problem, basis);
  Frame best;
  for (std::size_t i = 0; i < kOverlaps.size(); ++i) {
    progress.report(static_cast<double>(i) / kOverlaps.size());
    Frame frame = hop_with_spacing(cell.problem, basis, goal, kOverlaps[i]);
    if (frame.score >= best.score) best = std::move(frame);
  }
  return std::move(best.slots);
}

}  // namespace leomimo::detail
