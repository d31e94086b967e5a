#pragma once

#include <leomimo/scheduling/detail/slot_uplink.hpp>

namespace leomimo::detail {

/// Gives user k a `place` in a `slot`. Whoever was there leaves, or if the `other` slot is not the same one, takes k's
/// turn there. Two users who share both slots so get one each. False if there is no such change.
inline bool exchange_turns(SlotPlan& slot, std::size_t place, Index k, SlotPlan& other) {
  if (&other == &slot) {
    if (slot.has(k) || place > slot.users.size()) return false;
    slot.put(place, k, 0);
    return true;
  }
  if (place >= slot.users.size() || slot.users[place] == k) return false;
  const auto turn = std::find(other.users.begin(), other.users.end(), k);
  if (turn == other.users.end() || slot.has(k) != other.has(slot.users[place])) return false;
  if (slot.has(k)) {
    other.users.erase(turn);
    slot.users.erase(slot.users.begin() + static_cast<Index>(place));
  } else {
    std::swap(*turn, slot.users[place]);
  }
  return true;
}

/// In a small frame each turn matters, and equal powers mislead the greedy choice. So this tries every user in each of
/// the `beams` places of every slot, for as long as that raises the `score`. `optimize(plans)` sets their powers and
/// returns theirs. See UplinkUsers for `most`.
template <class Optimize>
void try_exchanges(const Eigen::VectorXd& most, Index beams, double score, std::vector<SlotPlan>& plans,
                   const Optimize& optimize) {
  constexpr Index kMostTrials = 150;  // In a round. They take about as long as a large frame's whole plan.
  constexpr int kMostRounds = 4;
  constexpr double kLeastGain = 1 + 1e-4;
  if (count(plans) * beams * most.size() > kMostTrials) return;
  const auto try_user = [&](std::size_t n, std::size_t place, Index k) {
    for (std::size_t other = 0; other < plans.size(); ++other) {
      if (plans[n].has(k) && other != n + 1) continue;  // The slots that two users share are much alike.
      std::vector<SlotPlan> trial = plans;
      if (!exchange_turns(trial[n], place, k, trial[other])) continue;
      for (const std::size_t changed : {n, other}) trial[changed].share_equally(most);
      if (const double reached = optimize(trial); reached > kLeastGain * score)
        std::tie(score, plans) = std::pair(reached, std::move(trial));
    }
  };
  for (int round = 0; round < kMostRounds; ++round) {
    const double before = score;
    for (std::size_t n = 0; n < plans.size(); ++n) {
      for (Index place = 0; place < beams; ++place) {
        for (Index k = 0; k < most.size(); ++k) try_user(n, to_size(place), k);
      }
    }
    if (score == before) return;
  }
}

}  // namespace leomimo::detail
