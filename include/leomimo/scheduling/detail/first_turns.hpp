#pragma once

#include <leomimo/core/interrupt.hpp>
#include <leomimo/scheduling/detail/slot_uplink.hpp>

namespace leomimo::detail {

/// A user whom the greedy choice left out joins the slot whose users it overlaps least. Where that has all its `beams`,
/// it takes the place of someone who has other turns.
template <class T>
void give_everyone_a_turn(UplinkUsers<T>& users, Index beams, std::vector<SlotPlan>& plans) {
  std::vector<Index> turns(to_size(users.snr.size()));
  for (const SlotPlan& plan : plans) {
    for (const Index k : plan.users) ++turns[to_size(k)];
  }
  Eigen::VectorXd overlaps;
  for (Index k = 0; k < users.snr.size(); ++k) {
    if (turns[to_size(k)] > 0) continue;
    InterruptCheck::poll();
    users.basis.overlap_powers(k, overlaps);
    std::tuple<double, SlotPlan*, std::size_t> best{kInfinity, nullptr, 0};
    for (SlotPlan& plan : plans) {
      double overlap = 0;
      for (const Index member : plan.users) overlap += overlaps[member];
      const bool has_room = count(plan.users) < beams;
      if (has_room) best = std::min(best, {overlap, &plan, plan.users.size()});
      for (std::size_t place = 0; !has_room && place < plan.users.size(); ++place) {
        if (turns[to_size(plan.users[place])] > 1)
          best = std::min(best, {overlap - overlaps[plan.users[place]], &plan, place});
      }
    }
    const auto [overlap, plan, place] = best;
    if (place < plan->users.size()) --turns[to_size(plan->users[place])];
    plan->put(place, k, 0);
    plan->share_equally(users.most);
    turns[to_size(k)] = 1;
  }
}

}  // namespace leomimo::detail
