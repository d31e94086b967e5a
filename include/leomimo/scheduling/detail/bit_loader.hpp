#pragma once

#include <leomimo/core/random.hpp>
#include <leomimo/scheduling/detail/least_powers.hpp>
#include <leomimo/scheduling/detail/slot_utility.hpp>

namespace leomimo::detail {

/// A slot whose users have modes of a MODCOD table.
struct LoadedSlot : SlotPlan {
  std::vector<std::size_t> modes;  ///< How many of the table's steps each user reaches. With 0 it has no beam.

  void add(Index user, double own_lambda, std::size_t mode) {
    put(users.size(), user, own_lambda);
    modes.push_back(mode);
  }

  [[nodiscard]] Index beams() const { return count(modes) - std::count(modes.begin(), modes.end(), std::size_t{0}); }

  void drop_silent() {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < users.size(); ++i) {
      std::tie(users[kept], lambda[kept], modes[kept]) = std::tuple(users[i], lambda[i], modes[i]);
      kept += modes[i] > 0 ? 1 : 0;
    }
    users.resize(kept);
    lambda.resize(kept);
    modes.resize(kept);
  }
};

/// Spends the spare power of some slots on whichever next mode gains the most for its cost, until none fits (bit
/// loading; Hughes-Hartogs, US patent 4,679,227). The cost includes what the other beams need to keep their modes.
template <class T>
class BitLoader {
 public:
  /// The arguments must outlive it.
  BitLoader(const UplinkUsers<T>& users, SlotUtility& utility) : users_(users), utility_(utility) {
    constexpr double kRounding = 1 + 1e-7;  // What the updates of LeastPowers may lose.
    for (const Staircase::Step& step : utility.goal.table.steps()) {
      thresholds_.push_back(kRounding * (std::exp2(step.rate) - 1));
      throughputs_.push_back(step.throughput);
    }
  }

  [[nodiscard]] double throughput(std::size_t mode) const { return throughputs_[mode]; }

  /// Changes a user's mode, and its throughput in the utility.
  void set_mode(LoadedSlot& slot, std::size_t place, std::size_t mode) {
    utility_.elsewhere[slot.users[place]] += throughputs_[mode] - throughputs_[std::exchange(slot.modes[place], mode)];
  }

  /// Whether the modes of `slot` are within the limits.
  bool fits(const LoadedSlot& slot) { return assign(slot, trial_); }

  /// The utility must count the `slots` as they are. It buys no gain that is `negligible`. With `luck`, each user's
  /// bids are off by a random factor. False if the slots did not fit to begin with.
  bool load(std::vector<LoadedSlot>& slots, double negligible, Random* luck) {
    constexpr double kMostLuck = 1.3;
    powers_.resize(std::max(powers_.size(), slots.size()));
    bids_.clear();
    for (std::size_t n = 0; n < slots.size(); ++n) {
      if (!assign(slots[n], powers_[n])) return false;
      for (std::size_t i = 0; i < slots[n].users.size(); ++i)
        bids_.push_back({&slots[n], &powers_[n], i, luck != nullptr ? luck->uniform(1 / kMostLuck, kMostLuck) : 1});
    }
    while (!bids_.empty()) {
      std::pop_heap(bids_.begin(), bids_.end());
      if (renew(bids_.back(), bids_.size() > 1 ? bids_.front().appeal : 0, negligible)) {
        std::push_heap(bids_.begin(), bids_.end());
      } else {
        bids_.pop_back();
      }
    }
    for (std::size_t n = 0; n < slots.size(); ++n) {
      for (std::size_t i = 0; i < slots[n].users.size(); ++i) slots[n].lambda[i] = powers_[n].lambda(i);
    }
    return true;
  }

 private:
  /// For the next mode of the user in a `place` of a `slot`.
  struct Bid {
    LoadedSlot* slot;
    LeastPowers<T>* powers;
    std::size_t place;
    double luck;
    double harm = 1;            ///< The whole cost of its last mode over its own part.
    double appeal = kInfinity;  ///< The gain over the cost, when they were last worked out.

    bool operator<(const Bid& other) const { return appeal < other.appeal; }
  };

  bool assign(const LoadedSlot& slot, LeastPowers<T>& powers) {
    targets_.clear();
    for (const std::size_t mode : slot.modes) targets_.push_back(thresholds_[mode]);
    return powers.assign(users_, slot, targets_);
  }

  /// Brings the leading bid up to date, and grants it if it still leads its `rival`. An appeal mostly falls as the
  /// slots fill, so the others can wait, as in SlotFiller. False if it is out for good.
  bool renew(Bid& bid, double rival, double negligible) {
    constexpr double kNearlyLeading = 0.8;  // It saves trying the same few bids in turn.
    const Index k = bid.slot->users[bid.place];
    const std::size_t next = bid.slot->modes[bid.place] + 1;
    if (next == thresholds_.size() || (next == 1 && bid.slot->beams() >= utility_.goal.beams(users_.snr.size())))
      return false;
    const double cost = bid.powers->own_cost(bid.place, thresholds_[next]);
    if (cost == kInfinity) return false;
    const double gain = utility_.with_more(k, throughputs_[next] - throughputs_[next - 1]) - utility_.with_more(k, 0);
    if (!(gain > negligible)) return false;
    bid.appeal = bid.luck * gain / (cost * bid.harm);
    if (bid.appeal < rival) return true;

    trial_ = *bid.powers;
    if (!trial_.raise(bid.place, thresholds_[next])) return false;
    bid.harm = std::max((trial_.total() - bid.powers->total()) / cost, 1.0);
    bid.appeal = bid.luck * gain / (cost * bid.harm);
    if (bid.appeal < kNearlyLeading * rival) return true;

    std::swap(trial_, *bid.powers);
    set_mode(*bid.slot, bid.place, next);
    bid.appeal = kInfinity;
    return true;
  }

  const UplinkUsers<T>& users_;
  SlotUtility& utility_;
  std::vector<double> thresholds_{0}, throughputs_{0};  ///< Of each mode. A threshold is an SINR.
  std::vector<LeastPowers<T>> powers_;                  ///< Of each slot in hand.
  LeastPowers<T> trial_;
  std::vector<Bid> bids_;  ///< A heap.
  std::vector<double> targets_;
};

}  // namespace leomimo::detail
