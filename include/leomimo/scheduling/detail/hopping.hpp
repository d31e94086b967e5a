#pragma once

#include <leomimo/precoding/baselines.hpp>
#include <leomimo/scheduling/detail/frame_goal.hpp>
#include <numeric>

// Beam hopping as it is usually done (Lei and Vazquez-Castro, "Multibeam satellite frequency/time duality study and
// capacity optimization", 2011), but with ASLNR beams in place of fixed ones, and nulls on protected sites.
namespace leomimo::detail {

/// Each slot takes the least satisfied users first, but none whose beam overlaps a chosen one's by more than `overlap`.
/// The slots have the cell's own numbers for their users.
template <class T>
std::vector<Slot> hop(const RadioCell& cell, const FrameGoal& all_goal, double overlap) {
  const Problem& problem = cell.problem;
  const FrameGoal goal = all_goal.select(cell.users);
  Basis<T> basis;
  assign_basis(problem, basis);
  const Eigen::VectorXd demands =
      goal.utility.demands.size() > 0 ? goal.utility.demands : Eigen::VectorXd::Ones(goal.users());
  Eigen::VectorXd shares = Eigen::VectorXd::Zero(goal.users());
  std::vector<Index> queue(to_size(goal.users()));
  std::iota(queue.begin(), queue.end(), 0);
  Eigen::VectorXd overlaps;
  std::vector<Slot> slots(to_size(goal.options.slots));
  for (Slot& slot : slots) {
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
    static_cast<Design<double>&>(slot) = aslnr<T>(cell.nulls->beside(select_problem(problem, slot.users)));
    cell.nulls->steer(slot.precoder);
    for (Index i = 0; i < slot.rates.size(); ++i)
      shares[slot.users[to_size(i)]] += goal.table.throughput(slot.rates[i]) / demands[slot.users[to_size(i)]];
  }
  return slots;
}

}  // namespace leomimo::detail
