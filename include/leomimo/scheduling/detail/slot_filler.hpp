#pragma once

#include <leomimo/array/bordered_uplink.hpp>
#include <leomimo/scheduling/detail/slot_utility.hpp>

namespace leomimo::detail {

/// Chooses one slot's users greedily, at equal powers: the next is the one whose gain most exceeds its exact harm to
/// those already in. That net gain mostly falls as the slot fills, so only the leader's is brought up to date (Minoux,
/// "Accelerated greedy algorithms for maximizing submodular set functions", 1978).
template <class T>
class SlotFiller {
 public:
  /// At most `most` users, whose beams have `power` times the total each, or what a mask allows.
  std::vector<Index> fill(UplinkUsers<T>& users, const SlotUtility& utility, double power, Index most) {
    uplink_.reset(users.basis, users.snr.cwiseProduct(users.most.cwiseMin(power)), most);
    members_.clear();
    candidates_.clear();
    for (Index k = 0; k < users.snr.size(); ++k) {
      Candidate& added = candidates_.emplace_back(Candidate{k, utility(k, 0)});
      added.gain = gain_of(added, utility);
    }
    std::make_heap(candidates_.begin(), candidates_.end());
    std::vector<Index> chosen;
    while (count(chosen) < most && !candidates_.empty() && candidates_.front().net() > 0) {
      std::pop_heap(candidates_.begin(), candidates_.end());
      Candidate& leader = candidates_.back();
      if (leader.harm_known_at == count(chosen)) {
        chosen.push_back(leader.user);
        admit(leader.user, utility);
        candidates_.pop_back();
        continue;
      }
      if (leader.gain_known_at == count(chosen)) {
        leader.harm = harm_of(leader.user, utility);
        leader.harm_known_at = count(chosen);
      } else {
        leader.gain = gain_of(leader, utility);
        leader.gain_known_at = count(chosen);
      }
      std::push_heap(candidates_.begin(), candidates_.end());
    }
    return chosen;
  }

 private:
  /// Below this relative growth of an MMSE, the harm is taken as linear in it. Most pairs of users are that far apart.
  static constexpr double kSmallGrowth = 0.03;
  static constexpr double kSmallPartOfRate = 0.1;  ///< A weak beam's harm is linear only while it loses less.

  struct Candidate {
    Index user;
    double utility_outside;
    double gain = 0, harm = 0;
    Index gain_known_at = 0, harm_known_at = 0;  ///< The number of members when each was worked out.

    [[nodiscard]] double net() const { return gain - harm; }
    bool operator<(const Candidate& other) const { return net() < other.net(); }
  };

  struct Member {
    Index user;
    double utility = 0;
    double small_growth = 0, harm_per_growth = 0;
  };

  [[nodiscard]] double gain_of(const Candidate& candidate, const SlotUtility& utility) const {
    return utility(candidate.user, std::log2(1 + uplink_.sinr(candidate.user))) - candidate.utility_outside;
  }

  double harm_of(Index k, const SlotUtility& utility) {
    uplink_.try_user(k);
    double harm = 0;
    for (Index i = 0; i < count(members_); ++i) {
      const Member& member = members_[to_size(i)];
      const double growth = uplink_.mmse_growth(i);
      harm += growth < member.small_growth ? member.harm_per_growth * growth
                                           : member.utility - utility(member.user, rate_at(uplink_.mmse(i) + growth));
    }
    return harm;
  }

  void admit(Index k, const SlotUtility& utility) {
    uplink_.add(k);
    members_.push_back({k});
    for (Index i = 0; i < count(members_); ++i) {
      Member& member = members_[to_size(i)];
      const double rate = rate_at(uplink_.mmse(i));
      member.utility = utility(member.user, rate);
      member.small_growth = std::min(kSmallGrowth, kSmallPartOfRate * rate / kBitsPerNat) * uplink_.mmse(i);
      const double lost = member.utility - utility(member.user, rate_at(uplink_.mmse(i) + member.small_growth));
      member.harm_per_growth = lost / (member.small_growth + kTiny);
    }
  }

  static double rate_at(double mmse) { return std::max(-std::log2(mmse), 0.0); }

  BorderedUplink<T> uplink_;
  std::vector<Member> members_;
  std::vector<Candidate> candidates_;  ///< A heap.
};

}  // namespace leomimo::detail
