#pragma once

#include <leomimo/scheduling/detail/slot_uplink.hpp>

namespace leomimo::detail {

/// The least powers that give some users of one slot their target SINRs on its virtual uplink. They come from power
/// control, one user at a time (Yates, "A framework for uplink power control in cellular radio systems", 1995).
///
/// It keeps W = G^H (I + G X G^H)^-1 G, for the users' responses G and their SNRs X. User i has the MMSE 1 - x_i W_ii,
/// and a change in its power is an update of rank one.
///
/// A mask caps each user's signal. It also caps the sum of all beams there, each counted by its overlap with that user.
template <class T>
class LeastPowers {
 public:
  /// The sum's cap over the signal's. Shaped beams spend power on flat tops and nulls, which raise no peak.
  static constexpr double kShaping = 2;

  /// For the users of `plan`, from its powers. A target of 0 gets no power. False if the `targets` cannot be met.
  bool assign(const UplinkUsers<T>& all, const SlotPlan& plan, const std::vector<double>& targets) {
    all.write_gram(plan.users, whitened_);
    whitened_.clear_padding();
    parts_ = all.basis.parts();
    total_ = 0;
    beams_.clear();
    for (std::size_t i = 0; i < targets.size(); ++i) {
      const Index k = plan.users[i];
      beams_.push_back({all.snr[k], all.most[k] < 1 ? all.most[k] : kInfinity, targets[i]});
    }
    masked_ = std::any_of(beams_.begin(), beams_.end(), [](const Beam& beam) { return beam.most < 1; });
    if (masked_) real_products(whitened_, whitened_, parts_, overlaps_);
    for (std::size_t i = 0; i < targets.size(); ++i) {
      if (targets[i] > 0) set_lambda(i, plan.lambda[i]);
    }
    return settle(true) &&
           std::none_of(beams_.begin(), beams_.end(), [](const Beam& beam) { return beam.overflows(0); });
  }

  /// The power that beam i would need more for a `target`, before the others answer. Infinite if it may not have that.
  [[nodiscard]] double own_cost(std::size_t i, double target) const {
    const Beam& beam = beams_[i];
    const double more = std::max(kHeadroom * target * lambda_per_sinr(i) - beam.lambda, kTiny);
    return target <= beam.snr * beam.most && beam.load + more <= kShaping * beam.most && allows(i, more) ? more
                                                                                                         : kInfinity;
  }

  /// Gives beam i a `target` whose own_cost() is finite. False if the others' answer breaks a limit, and the powers are
  /// then of no use.
  bool raise(std::size_t i, double target) {
    beams_[i].target = target;
    return settle(false);
  }

  [[nodiscard]] double lambda(std::size_t i) const { return beams_[i].lambda; }
  [[nodiscard]] double total() const { return total_; }

 private:
  static constexpr double kHeadroom = 1.004;  ///< A beam aims this far above its target, so that the steps end.

  struct Beam {
    double snr, most, target;
    double lambda = 0;
    double load = 0;  ///< Under a mask, the sum of all beams at its user.

    [[nodiscard]] bool overflows(double more_load) const { return target > 0 && load + more_load > kShaping * most; }
  };

  [[nodiscard]] double lambda_per_sinr(std::size_t i) const {
    const Index j = parts_ * static_cast<Index>(i);
    return 1 / std::max<double>(beams_[i].snr * whitened_(j, j), kTiny) - beams_[i].lambda;
  }

  [[nodiscard]] bool allows(std::size_t i, double more) const {
    for (std::size_t j = 0; masked_ && j < beams_.size(); ++j) {
      if (beams_[j].overflows(more * overlaps_.col(static_cast<Index>(i))[j])) return false;
    }
    return total_ + more <= 1;
  }

  void set_lambda(std::size_t i, double lambda) {
    static thread_local Padded<T> own = Padded<T>::slim();
    const Kernels<T>& run = kernels<T>();
    const double more = lambda - std::exchange(beams_[i].lambda, lambda);
    total_ += more;
    for (std::size_t j = 0; masked_ && j < beams_.size(); ++j)
      beams_[j].load += more * overlaps_.col(static_cast<Index>(i))[j];
    own.resize(whitened_.rows(), 1);
    for (Index j = parts_ * static_cast<Index>(i), end = j + parts_; j < end; ++j) {
      std::copy_n(whitened_.col(j), own.stride(), own.col(0));
      const double factor = -more * beams_[i].snr / (1 + more * beams_[i].snr * own(j, 0));
      for (Index column = 0; column < whitened_.cols(); ++column)
        run.add_multiple(own.col(0), static_cast<T>(factor * own(column, 0)), own.stride(), whitened_.col(column));
    }
  }

  /// Raises the powers that fall short, and with `lower` also lowers those that have too much.
  bool settle(bool lower) {
    constexpr int kMostRounds = 40;  // With more, the users of a crowd are shouting each other down.
    bool raised = false;
    for (int round = 0; round < kMostRounds; ++round) {
      bool lowered = raised = false;
      for (std::size_t i = 0; i < beams_.size(); ++i) {
        if (beams_[i].target == 0) continue;
        const double needed = beams_[i].target * lambda_per_sinr(i);
        const double has = beams_[i].lambda;
        if (has >= needed && !(lower && has > kHeadroom * kHeadroom * needed)) continue;
        if (!(needed > 0) || (has < needed && !allows(i, kHeadroom * needed - has))) return false;
        (has < needed ? raised : lowered) = true;
        set_lambda(i, kHeadroom * needed);
      }
      if (!raised && !lowered) break;
    }
    return !raised;  // Powers that only fall meet their targets all the way.
  }

  Padded<T> whitened_ = Padded<T>::slim();  ///< W.
  Padded<T> overlaps_ = Padded<T>::slim();  ///< |g_i^H g_j|^2, under a mask.
  std::vector<Beam> beams_;
  Index parts_ = 1;
  double total_ = 0;  ///< Of the lambdas.
  bool masked_ = false;
};

}  // namespace leomimo::detail
