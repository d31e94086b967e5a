#pragma once

#include <leomimo/scheduling/detail/slot_uplink.hpp>

namespace leomimo::detail {

/// Swaps users between slots, for as long as that parts users who are in each other's way (the pairwise exchange of
/// Kernighan and Lin, 1970). A frame that is filled slot by slot leaves a crowd's last users together, and where each
/// has one turn, no trade of a single place can part them.
template <class T>
class SlotSwaps {
 public:
  /// Whether users have so few turns that each one matters. With more, trades do as well.
  static bool pay(Index users, const std::vector<SlotPlan>& plans) {
    constexpr Index kMostTurnsEach = 3;
    Index turns = 0;
    for (const SlotPlan& plan : plans) turns += count(plan.users);
    return plans.size() > 1 && turns <= kMostTurnsEach * users;
  }

  /// The arguments must outlive it.
  SlotSwaps(UplinkUsers<T>& users, std::vector<SlotPlan>& plans)
      : users_(users), plans_(plans), crowding_(Eigen::MatrixXd::Zero(users.snr.size(), count(plans))) {
    for (Index n = 0; n < count(plans); ++n) {
      for (const Index k : plans[to_size(n)].users) crowding_.col(n) += costs_of(k);
    }
  }

  void run() {
    constexpr int kMostRounds = 4;  // Few swaps are left after two.
    for (int round = 0, swaps = 1; round < kMostRounds && std::exchange(swaps, 0) > 0; ++round) {
      for (Index n = 0; n < count(plans_); ++n) {
        InterruptCheck::poll();
        for (std::size_t place = 0; place < plans_[to_size(n)].users.size(); ++place)
          swaps += swap_out(n, place) ? 1 : 0;
      }
    }
  }

 private:
  /// What it costs each user to share a slot with user k: their overlap, and steeply more within one beam.
  Eigen::VectorXd costs_of(Index k) {
    constexpr double kLeastKept = 0.01;  // Keeps the cost of two users in one place finite.
    Eigen::VectorXd costs;
    users_.basis.overlap_powers(k, costs);
    for (double& cost : costs) cost = cost / std::sqrt(1 - (1 - kLeastKept) * std::min(cost, 1.0));
    costs[k] = 0;
    return costs;
  }

  /// Makes the best swap for the user in a `place` of slot n, if there is a good one.
  bool swap_out(Index n, std::size_t place) {
    constexpr double kLeastGain = 0.5;  // The costs are rough, and swaps that promise less lose as often as they gain.
    SlotPlan& own = plans_[to_size(n)];
    const Index k = own.users[place];
    if (crowding_(k, n) < kLeastGain) return false;
    const Eigen::VectorXd costs = costs_of(k);
    std::tuple<double, Index, std::size_t> best{kLeastGain, n, place};
    for (Index m = 0; m < count(plans_); ++m) {
      const SlotPlan& other = plans_[to_size(m)];
      for (std::size_t i = 0; i < other.users.size() && m != n; ++i) {
        const Index j = other.users[i];
        const double gain = crowding_(k, n) - crowding_(k, m) + crowding_(j, m) - crowding_(j, n) + 2 * costs[j];
        if (gain > std::get<0>(best) && !other.has(k) && !own.has(j)) best = {gain, m, i};
      }
    }
    const auto [gain, m, i] = best;
    if (m == n) return false;
    const Eigen::VectorXd change = costs_of(plans_[to_size(m)].users[i]) - costs;
    crowding_.col(n) += change;
    crowding_.col(m) -= change;
    std::swap(own.users[place], plans_[to_size(m)].users[i]);
    for (const Index changed : {n, m}) plans_[to_size(changed)].share_equally(users_.most);
    return true;
  }

  UplinkUsers<T>& users_;
  std::vector<SlotPlan>& plans_;
  Eigen::MatrixXd crowding_;  ///< The sum of each user's costs with those in each slot.
};

}  // namespace leomimo::detail
