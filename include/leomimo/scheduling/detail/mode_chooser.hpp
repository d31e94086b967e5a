#pragma once

#include <leomimo/scheduling/detail/bit_loader.hpp>

namespace leomimo::detail {

/// Gives each beam a mode of the MODCOD table and just the power for it, so that none is wasted between thresholds.
///
/// It lowers the modes of a slot or two, and lets a BitLoader spend the freed power (ruin and recreate; Schrimpf et
/// al., J. Comput. Phys., 2000). Users outside those slots bid too, so turns change hands as well. The random numbers
/// have a fixed seed.
template <class T>
class ModeChooser {
 public:
  /// `users` must outlive it. `utility` has no slot counted in. It starts from the modes that the `plans` reach.
  ModeChooser(UplinkUsers<T>& users, SlotUtility utility, const std::vector<SlotPlan>& plans)
      : users_(users), utility_(std::move(utility)), loader_(users, utility_) {
    constexpr double kNoHeadStart = 1e-6;  // A user with nothing takes the geometric mean to 0.
    if (goal().options.objective == Objective::proportional_fair) utility_.typical *= kNoHeadStart;
    utility_.squarings = kSquarings;
    for (const SlotPlan& plan : plans) {
      LoadedSlot& slot = slots_.emplace_back();
      for (std::size_t i = 0; i < plan.users.size(); ++i)
        slot.add(plan.users[i], plan.lambda[i],
                 to_size(goal().table.above(plan.rates[i]) - goal().table.steps().begin()));
      while (!loader_.fits(slot) && slot.beams() > 0) {  // The powers were set for a simpler picture of a mask.
        for (std::size_t& mode : slot.modes) mode -= mode > 0 ? 1 : 0;
      }
      turns_ += to_real(count(slot.users));
    }
    note_progress();
    sweep(false);
  }

  ModeChooser(const ModeChooser&) = delete;
  ModeChooser& operator=(const ModeChooser&) = delete;

  /// Ruins at random, for as long as that still gains.
  void search() {
    constexpr double kTriesPerTurn = 20;  // Without a gain, before it gives up.
    constexpr double kMostTries = 200;
    constexpr double kMostWork = 10'000;  // Of those, at beams squared for each. In a full slot, the steps average out.
    constexpr double kIfMinimum = 4;      // A minimum rises only when all who are at it do.
    constexpr double kIfFine = 2;         // Small steps leave less to find.
    constexpr Index kLongest = 5;         // Times the patience.
    const double slots = to_real(count(slots_));
    double patience = std::min({kTriesPerTurn * turns_, kMostTries, kMostWork * std::pow(slots / turns_, 2)});
    const bool is_minimum = goal().options.objective == Objective::max_min;
    const bool hardens = is_minimum && has_fine_steps();
    if (is_minimum) patience *= hardens ? kIfFine : kIfMinimum;
    if (hardens) harden();
    const Index sweeps = std::lround(patience / slots);
    for (Index made = 0, stalled = 0; stalled < sweeps && made < kLongest * sweeps; ++made)
      stalled = sweep(true) ? 0 : stalled + 1;
    slots_ = best_;
    note_progress();
    for (int calm = 0; calm < 2; ++calm) sweep(false);  // They spend what was left unbought.
  }

  /// Each user's mean over the best slots so far.
  [[nodiscard]] Eigen::VectorXd throughputs() const { return sum_throughputs(best_) / to_real(count(best_)); }

  /// Those slots, with all the power that they may use. Scaling all powers up lowers no SINR.
  [[nodiscard]] std::vector<SlotPlan> plans() const {
    std::vector<SlotPlan> found;
    for (LoadedSlot slot : best_) {
      slot.drop_silent();
      double usage = std::accumulate(slot.lambda.begin(), slot.lambda.end(), kTiny);
      for (std::size_t i = 0; i < slot.users.size(); ++i)
        usage = std::max(usage, slot.lambda[i] / (LeastPowers<T>::kShaping * users_.most[slot.users[i]]));
      for (double& lambda : slot.lambda) lambda /= usage;
      found.push_back({std::move(slot.users), std::move(slot.lambda)});
    }
    return found;
  }

 private:
  static constexpr int kSquarings = 5;  ///< Of the SlotUtility. From 4 to 6 does alike.

  [[nodiscard]] const FrameGoal& goal() const { return utility_.goal; }

  /// Whether users have so many turns that one mode is a small part of a throughput, and all have some.
  [[nodiscard]] bool has_fine_steps() const {
    constexpr double kTurnsEach = 3;
    return turns_ > kTurnsEach * to_real(users_.snr.size()) && best_score_ > 0;
  }

  /// Fine steps can even a minimum out further than the usual power mean asks, which gains about 1.5 %.
  void harden() {
    constexpr int kHardSquarings = 7;  // With more, the term of a user who has nothing would overflow.
    std::tie(utility_.squarings, utility_.typical, record_) = std::tuple(kHardSquarings, best_score_, -kInfinity);
    note_progress();
  }

  [[nodiscard]] Eigen::VectorXd sum_throughputs(const std::vector<LoadedSlot>& slots) const {
    Eigen::VectorXd sums = Eigen::VectorXd::Zero(users_.snr.size());
    for (const LoadedSlot& slot : slots) {
      for (std::size_t i = 0; i < slot.users.size(); ++i) sums[slot.users[i]] += loader_.throughput(slot.modes[i]);
    }
    return sums;
  }

  /// The smooth objective. Unlike a true minimum, it sees each user who is lifted off the bottom.
  double find_value() {
    constexpr double kRounding = 1e-9;    // What is left of a sum when all its terms have been taken out.
    constexpr double kCapHardness = 128;  // As the SlotUtility's.
    means_ = (utility_.elsewhere.array() > kRounding).select(utility_.elsewhere / to_real(count(slots_)), 0);
    return goal().utility.smooth(
        means_, goal().options.objective == Objective::max_min ? 1 << utility_.squarings : kCapHardness, slopes_);
  }

  /// Keeps the slots if they are the best so far. True if their value is clearly the highest so far.
  bool note_progress() {
    constexpr double kClearGain = 1e-3;  // A value is a logarithm.
    utility_.elsewhere = sum_throughputs(slots_);
    value_ = find_value();
    if (const double score = goal().utility.score(means_); score >= best_score_)
      std::tie(best_score_, best_) = std::tie(score, slots_);
    if (!(value_ > record_ + kClearGain)) return false;
    record_ = value_;
    return true;
  }

  /// Rebuilds each slot: `at_random` together with another, or else alone and from one mode lower.
  bool sweep(bool at_random) {
    for (std::size_t n = 0; n < slots_.size(); ++n) {
      InterruptCheck::poll();
      in_hand_.assign(1, n);
      if (at_random && slots_.size() > 1)
        in_hand_.push_back((n + 1 + to_size(random_.below(count(slots_) - 1))) % slots_.size());
      rebuild(at_random);
    }
    return note_progress();
  }

  /// A random rebuilding is kept even at a small loss, as in simulated annealing. It leaves unbought what hardly
  /// counts, such as more for those far above a minimum, since that would only be in the way of the next.
  void rebuild(bool at_random) {
    constexpr double kTemperature = 0.02;  // Of what a turn is worth.
    constexpr double kNegligible = 1e-4;   // Of the largest gain.
    before_ = utility_.elsewhere;
    drafts_.resize(in_hand_.size());
    for (std::size_t i = 0; i < drafts_.size(); ++i) drafts_[i] = slots_[in_hand_[i]];
    const double largest_gain = invite_neediest(at_random);
    ruin(at_random);
    const bool fits = loader_.load(drafts_, at_random ? kNegligible * largest_gain : 0, at_random ? &random_ : nullptr);
    const double value = find_value();
    if (!fits || value < value_ - (at_random ? kTemperature * random_.exponential() / turns_ : 0)) {
      utility_.elsewhere = before_;
      return;
    }
    value_ = value;
    for (std::size_t i = 0; i < drafts_.size(); ++i) {
      drafts_[i].drop_silent();
      std::swap(slots_[in_hand_[i]], drafts_[i]);
    }
  }

  /// Makes `invited_` the users who would gain the most by the lowest mode. Returns the largest gain of anyone.
  double invite_neediest(bool at_random) {
    constexpr Index kOutsiders = 6;  // More seldom find room.
    ranked_.clear();
    double largest = 0;
    for (Index k = 0; k < users_.snr.size(); ++k) {
      const double gain = utility_.with_more(k, loader_.throughput(1)) - utility_.with_more(k, 0);
      const double luck = at_random ? random_.uniform() : 1;
      largest = std::max(largest, gain);
      if (at_random || !drafts_[0].has(k)) ranked_.emplace_back(-gain * luck * luck, k);
    }
    const auto last = ranked_.begin() + std::min(kOutsiders, count(ranked_));
    std::partial_sort(ranked_.begin(), last, ranked_.end());
    invited_.clear();
    for (auto own = ranked_.begin(); own != last; ++own) invited_.push_back(own->second);
    return largest;
  }

  /// Lowers every mode in the drafts. At random it may go deeper, and it also takes away whole turns: about one in each
  /// slot, and most of those in the beam of one user. Whoever loses a turn bids in both slots.
  void ruin(bool at_random) {
    constexpr double kDeeper = 0.3;         // The chance of going twice as deep.
    constexpr double kMostReach = 1.5;      // Times a user's overlap with that beam: its chance to lose its turn.
    constexpr double kOfTheNeediest = 0.5;  // The chance that the beam is theirs, and not anyone's.
    std::size_t depth = 1;
    const double reach = at_random ? kMostReach * random_.uniform() : 0;
    if (at_random) {
      while (depth < goal().table.steps().size() && random_.uniform() < kDeeper) depth *= 2;
      invited_.push_back(random_.uniform() < kOfTheNeediest ? invited_[0] : random_.below(users_.snr.size()));
      users_.basis.overlap_powers(invited_.back(), overlaps_);
    }
    for (LoadedSlot& draft : drafts_) {
      for (std::size_t i = 0; i < draft.users.size(); ++i) {
        const bool loses_turn =
            at_random && random_.uniform() < reach * overlaps_[draft.users[i]] + 1 / to_real(count(draft.users));
        loader_.set_mode(draft, i, loses_turn ? 0 : draft.modes[i] - std::min(depth, draft.modes[i]));
        if (draft.modes[i] == 0) invited_.push_back(draft.users[i]);
      }
    }
    for (LoadedSlot& draft : drafts_) {
      for (const Index k : invited_) {
        if (!draft.has(k)) draft.add(k, 0, 0);
      }
    }
  }

  UplinkUsers<T>& users_;
  SlotUtility utility_;  ///< It counts all of `slots_`.
  BitLoader<T> loader_;
  Random random_{0};
  std::vector<LoadedSlot> slots_, best_;
  double turns_ = kTiny;  ///< At the start.
  double value_ = 0, record_ = -kInfinity, best_score_ = 0;

  std::vector<std::size_t> in_hand_;  ///< The slots that are being rebuilt.
  std::vector<LoadedSlot> drafts_;    ///< Their new state.
  std::vector<std::pair<double, Index>> ranked_;
  std::vector<Index> invited_;
  Eigen::VectorXd before_, means_, slopes_, overlaps_;
};

}  // namespace leomimo::detail
