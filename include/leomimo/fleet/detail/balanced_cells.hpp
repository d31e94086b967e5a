#pragma once

#include <leomimo/core/interrupt.hpp>
#include <leomimo/fleet/detail/link_overlaps.hpp>
#include <leomimo/fleet/detail/transmitters.hpp>

namespace leomimo::detail {

/// A ServerSearch's quick plans for one design: a few steps of power control even out a satellite's rates on its
/// virtual uplink (Schubert and Boche, IEEE Trans. Veh. Technol., 2004). With no limits and no neighbours, they tend to
/// the true max-min rates.
template <class T>
class BalancedCells {
 public:
  static constexpr double kClearGain = 1.001;    ///< A smaller one is within the quick plans' error.
  static constexpr std::size_t kFirstMoves = 8;  ///< That are tried from one satellite. More gain next to nothing.
  static constexpr int kSquarings = 5;  ///< Of the power mean. A softer one overlooks the worst satellite of many.

  /// The arguments must outlive it.
  BalancedCells(const FleetProblem& problem, const Utility& utility)
      : problem_(problem), utility_(utility), overlaps_(overlaps_of_links(problem)) {}

  /// That a satellite with so many users sends at once.
  [[nodiscard]] static Index beams(Index users) { return users; }

  /// Whether it can serve them all.
  [[nodiscard]] static bool has_turns(Index /*users*/) { return true; }

  /// Of a beam with that rate.
  [[nodiscard]] static double throughput(double rate) { return rate; }

  /// Of a quick plan. Its unit is a pair of users in one slot.
  [[nodiscard]] static double work(Index users) {
    constexpr double kFewUsers = 32;  // With more, the inverses take most of the time.
    return to_real(users * users) * (1 + to_real(users) / kFewUsers);
  }

  /// Of some `members` of one satellite, by rising user.
  Eigen::VectorXd throughputs(const std::vector<Choice>& members) {
    constexpr int kSteps = 6;         // With 4 or 20, the servers are about as good.
    constexpr double kDamping = 0.8;  // Without it, two users in one beam would swap their powers for ever.
    constexpr double kEven = 1.01;    // The highest counted rate over the least.
    InterruptCheck::poll();
    assign(members);
    Eigen::ArrayXd lambda = snr_.inverse();
    Eigen::ArrayXd sinrs;
    for (int step = 0; step < kSteps; ++step) {
      if (step > 0) lambda *= (even_sinrs(sinrs) / sinrs).pow(kDamping);
      sinrs = find_sinrs(lambda);
      const Eigen::ArrayXd levels = sinrs.log1p() * per_rate_;
      if (levels.maxCoeff() < kEven * levels.minCoeff()) break;
    }
    return kBitsPerNat * sinrs.log1p();
  }

 private:
  void assign(const std::vector<Choice>& members) {
    constexpr double kHighestSnr = 1e8;  // Above it, an MMSE is lost in the overlaps' rounding.
    const Index n = count(members);
    const LinkOverlaps& overlaps = overlaps_[to_size(members[0].satellite)];
    for (Eigen::ArrayXd* each : {&snr_, &most_, &per_rate_}) each->resize(n);
    gram_.resize(n, n);
    for (Index i = 0; i < n; ++i) {
      const auto& [s, link, allowed] = members[to_size(i)];
      snr_[i] = std::clamp(problem_.total_power_w * link->gain * allowed.kept, kLeastSnr, kHighestSnr);
      most_[i] = std::clamp(allowed.most_w / problem_.total_power_w, kTiny, 1.0);
      per_rate_[i] = utility_.counted(link->user, 1);
      for (Index j = 0; j <= i; ++j) gram_(i, j) = gram_(j, i) = overlaps.product(*link, *members[to_size(j)].link);
    }
  }

  /// Scales `lambda` to all the power that it may use, and gives its SINRs.
  ///
  /// A mask caps a user's signal and interference together. At an SINR of q and a cap of c over the noise, that leaves
  /// q / (1 + (1 + q) / c). That loss fades as the cap nears the whole power. A beam that spares a close neighbour
  /// sends most of its power past its user, so it may have far more power than the cap.
  Eigen::ArrayXd find_sinrs(Eigen::ArrayXd& lambda) {
    constexpr double kMostPastUser = 10;  // Times the cap. With 4 or 30, the least rate is 2 % lower.
    lambda /= std::max(lambda.sum(), (lambda / most_).maxCoeff() / kMostPastUser);
    const Eigen::ArrayXd roots = (lambda * snr_).sqrt();
    const Index n = roots.size();
    plain::clear(n, n, scaled_);
    for (Index j = 0; j < n; ++j) {
      for (Index i = 0; i < n; ++i) scaled_(i, j) = static_cast<T>(roots[i] * gram_(i, j) * roots[j]);
    }
    const bool inverted = inversion<T>(1)({scaled_, 1}, 1, inverse_, spare_);
    Eigen::ArrayXd sinrs(n);
    for (Index i = 0; i < n; ++i) sinrs[i] = inverted ? std::max<double>(1 / inverse_(i, i) - 1, 0) : 0;
    return sinrs / (1 + (1 + sinrs) * (1 - most_) / (most_ * snr_)) + kTiny;
  }

  /// Those at which each user would have the geometric mean of the counted rates that `sinrs` give.
  [[nodiscard]] Eigen::ArrayXd even_sinrs(const Eigen::ArrayXd& sinrs) const {
    constexpr double kHighestRate = 30;  // In nats. Demands may differ by so much that an SINR would overflow.
    return (std::exp((sinrs.log1p() * per_rate_).log().mean()) / per_rate_).min(kHighestRate).expm1();
  }

  const FleetProblem& problem_;
  const Utility& utility_;
  std::vector<LinkOverlaps> overlaps_;
  Eigen::ArrayXd snr_;       ///< Of each member, with the whole power.
  Eigen::ArrayXd most_;      ///< The part of that power that a mask allows its signal.
  Eigen::ArrayXd per_rate_;  ///< What a unit of its rate counts.
  Eigen::MatrixXd gram_;
  Padded<T> scaled_, inverse_, spare_;
};

}  // namespace leomimo::detail
