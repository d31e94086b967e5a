#pragma once

#include <leomimo/channel/modcod.hpp>
#include <leomimo/fleet/detail/transmitters.hpp>
#include <leomimo/precoding/detail/best_beam.hpp>

namespace leomimo::detail {

/// Which satellites can bring a user to a table's lowest mode. An Allowance tells where it is far above that mode, and
/// elsewhere the BestBeam does.
template <class Real>
class Reach {
 public:
  /// `transmitters` must outlive it, and `table` must have modes.
  Reach(FleetTransmitters<Real>& transmitters, const Staircase& table)
      : transmitters_(transmitters),
        needed_((std::exp2(table.steps().front().rate) - 1) / (transmitters.erring() ? kLeftByDraws : 1)),
        beams_(transmitters.problem.satellites.size()) {}

  /// Drops those of one user's `choices` that miss the mode, or hardly reach it where another does better. If none is
  /// left, it returns how near the best came.
  std::optional<UnreachableUser> sift(std::vector<Choice>& choices) {
    std::vector<Choice*> ranked;
    ranked.reserve(choices.size());
    for (Choice& choice : choices) ranked.push_back(&choice);
    std::stable_sort(ranked.begin(), ranked.end(),
                     [&](const Choice* a, const Choice* b) { return estimate(*a) > estimate(*b); });
    UnreachableUser nearest{choices.front().link->user, 0, Limit::total_power, -kInfinity};
    double best = 0;
    for (Choice* const choice : ranked) {
      const bool reached = best >= needed_;
      if (reached && estimate(*choice) < least_beside(best)) break;
      if (estimate(*choice) < (reached ? kSafe : kBeyondDoubt) * needed_) {
        const auto [snr, limit] = measure(*choice);
        if (to_db(snr) >= nearest.snr_db) nearest = {nearest.user, choice->satellite, limit, to_db(snr)};
      }
      best = std::max(best, estimate(*choice));
    }
    drop_choices(choices, [&](const Choice& choice) { return estimate(choice) < least_beside(best); });
    return choices.empty() ? std::optional(nearest) : std::nullopt;
  }

 private:
  static constexpr double kBeyondDoubt =
      10;                             ///< Times the threshold. An Allowance is never that far above the best beam.
  static constexpr double kSafe = 3;  ///< Likewise. A beam below it may miss the mode once it has neighbours.
  /// Of the best beam's SNR under errors. Its pointing wanders, and it must keep the limits together with other slots.
  static constexpr double kLeftByDraws = 0.85;

  /// Of the SNR, with the whole power.
  [[nodiscard]] double estimate(const Choice& own) const {
    return own.link->gain * transmitters_.norm(own.link->user) *
           own.allowed.signal_w(transmitters_.problem.total_power_w);
  }

  /// The least estimate of a choice that stays, beside the user's `best`.
  [[nodiscard]] double least_beside(double best) const {
    constexpr double kNearlyBest = 0.8;
    return std::clamp(kNearlyBest * best, needed_, kSafe * needed_);
  }

  /// It also puts the estimate on the right side of the threshold: at 0, or at least at what was found.
  typename BestBeam<Real>::Result measure(Choice& choice) {
    constexpr double kRounding = 1 + 1e-12;
    InterruptCheck::poll();
    std::optional<BestBeam<Real>>& beam = beams_[to_size(choice.satellite)];
    if (!beam) beam.emplace(transmitters_.limits(to_size(choice.satellite)));
    const typename BestBeam<Real>::Result found = beam->decide(transmitters_.along({choice.link}), needed_);
    choice.allowed.kept *= found.snr < needed_ ? 0 : std::max(kRounding * found.snr / estimate(choice), 1.0);
    return found;
  }

  FleetTransmitters<Real>& transmitters_;
  double needed_;                                     ///< The lowest mode's SNR.
  std::vector<std::optional<BestBeam<Real>>> beams_;  ///< Of each satellite.
};

/// The users who cannot reach the lowest mode of `table` along any of their `choices`. See Reach::sift for what becomes
/// of those.
template <class Real>
std::vector<UnreachableUser> drop_unreachable(FleetTransmitters<Real>& transmitters, const Staircase& table,
                                              Choices& choices) {
  std::vector<UnreachableUser> found;
  if (table.steps().empty()) return found;
  const ProgressScope unreported(0, 0);
  Reach<Real> reach(transmitters, table);
  for (std::vector<Choice>& own : choices) {
    if (own.empty()) continue;
    if (const std::optional<UnreachableUser> missed = reach.sift(own)) found.push_back(*missed);
  }
  return found;
}

}  // namespace leomimo::detail
