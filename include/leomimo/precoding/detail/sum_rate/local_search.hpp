#pragma once

#include <leomimo/precoding/detail/sum_rate/climber.hpp>
#include <numeric>

namespace leomimo::detail {

/// Close enough to a top to compare it with another, and short of the Newton steps that cost the most.
inline constexpr double kSearchTolerance = 6e-3;

/// Looks for a better set of served users where they crowd: adds one, drops one, or swaps a served user for idle
/// neighbours, then climbs a few steps. Dropping also leaves saddles such as two identical users.
/// The order of moves follows the users' slopes, not their numbers, and the budget counts work, not time.
template <class Real>
class LocalSearch {
 public:
  explicit LocalSearch(Climber<Real>& climber) : climber_(climber), point_(climber.point) {}

  /// Improves on the climber's point, and appends each gain to `trace`.
  void run(std::vector<double>& trace) {
    const double size = to_real(std::max<Index>(point_.lambda.size(), 100)) / 100;
    const Index budget =
        climber_.evaluations + std::max<Index>(kLeastEvaluations, std::lround(kEvaluations / (size * size)));
    best_ = point_.lambda;
    best_value_ = point_.value;
    best_rate_ = point_.rates.dot(point_.lambda);
    stirred_.assign(to_size(best_.size()), 0);
    for (bool gained = true; gained && climber_.evaluations < budget; ++round_) {
      gained = false;
      point_.lambda = best_;
      climber_.evaluate();
      point_.differentiate();
      for (const Move& move : list_moves(budget - climber_.evaluations)) {
        if (climber_.evaluations >= budget) break;
        if (!(is_stirred(move.add) || is_stirred(move.drop)) || !attempt(move)) continue;
        gained = true;
        trace.push_back(point_.value_bits());
      }
    }
    point_.lambda = best_;
  }

 private:
  static constexpr double kEvaluations = 1000;  ///< At 100 users or fewer. With more, the same work buys fewer.
  static constexpr Index kLeastEvaluations = 40;
  /// Overlaps |g_k^H g_j|^2. Below the first, two users do not notice each other; from the second they compete for one
  /// place; from the third, a change in one is felt by the other; and above the last they are the same user.
  static constexpr double kNoticeable = 0.02, kCompeting = 0.05, kStirring = 0.1, kTwins = 0.9;
  static constexpr double kWorthASwap = 0.2;  ///< An overlap. Swaps of users who are further apart hardly ever gain.
  static constexpr double kWorthJoining =
      0.1;  ///< An overlap. A user who is further from all others joins by plain steps.
  static constexpr double kRecoverable = 0.16;  ///< Steps seldom win back more than this part of one user's rate.
  static constexpr double kGainsToCome =
      2.5;  ///< Gains shrink from step to step, and sum to less than this many times the last.
  static constexpr double kLeastGain = 1e-7;  ///< Relative. A smaller one is the same optimum, reached more closely.
  static constexpr int kTrialSteps = 12;
  static constexpr Goal kSettle{20, kSearchTolerance};  ///< After a move that gains.
  static constexpr Index kNobody = -1;
  static constexpr Index kNeighbours = -2;  // Every idle user near the one dropped.

  struct Move {
    Index add;
    Index drop;
    double promise;
  };

  std::vector<Move> list_moves(Index most) {
    const UplinkState& state = point_.state();
    std::vector<Move> moves;
    const Eigen::VectorXd& crowding = climber_.filling.crowding(point_);
    for (const Index k : state.served) {
      if (crowding[k] > kNoticeable) moves.push_back({kNobody, k, crowding[k] / (1 + crowding[k])});
      if (!state.idle.empty()) moves.push_back({kNeighbours, k, -1 / (1 + crowding[k])});
    }
    std::vector<Index> idle = state.idle;
    std::stable_sort(idle.begin(), idle.end(), [&](Index a, Index b) { return point_.slope[a] > point_.slope[b]; });
    idle.resize(to_size(std::min(count(idle), most)));
    for (const Index k : idle) {
      if (point_.weights[k] == 0) continue;
      std::array<Move, 2> swaps{Move{k, kNobody, 0}, Move{k, kNobody, 0}};
      for (const Index j : state.served) {
        const Move swap{k, j, overlap(k, j)};
        if (swap.promise > swaps[1].promise) swaps[1] = swap;
        if (swaps[1].promise > swaps[0].promise) std::swap(swaps[0], swaps[1]);
      }
      for (const Move& swap : swaps) {
        if (swap.promise > kWorthASwap) moves.push_back(swap);
      }
      if (swaps[0].promise > kWorthJoining) moves.push_back({k, kNobody, (1 - swaps[0].promise) / 2});
    }
    std::stable_sort(moves.begin(), moves.end(), [](const Move& a, const Move& b) { return a.promise > b.promise; });
    return moves;
  }

  /// |g_k^H g_j|^2.
  double overlap(Index k, Index j) {
    const Index parts = point_.uplink.basis().parts();
    if (point_.uplink.users() <= 2 * point_.uplink.basis().antennas()) {
      const Padded<Real>& gram = point_.uplink.basis().gram();
      return std::pow(gram(parts * k, parts * j), 2) + (parts == 2 ? std::pow(gram(2 * k + 1, 2 * j), 2) : 0);
    }
    const typename Padded<Real>::ConstView columns = point_.uplink.basis().columns().view();
    double sum = 0;
    for (Index part = 0; part < parts; ++part) {
      const double dot = columns.col(parts * k).dot(columns.col(parts * j + part));
      sum += dot * dot;
    }
    return sum;
  }

  /// Sets lambda to the best point after `move`. False if the move does not apply there.
  bool apply(const Move& move) {
    if ((move.add >= 0 && best_[move.add] > 0) || (move.drop >= 0 && best_[move.drop] == 0)) return false;
    Eigen::VectorXd& lambda = point_.lambda;
    lambda = best_;
    const double typical = move.drop >= 0 ? best_[move.drop] : best_.squaredNorm();
    if (move.drop >= 0) lambda[move.drop] = 0;
    if (move.add >= 0) lambda[move.add] = typical;
    Index woken = 0;
    for (Index k = 0; move.add == kNeighbours && k < lambda.size(); ++k) {
      if (best_[k] > 0 || point_.weights[k] == 0) continue;
      const double shared = overlap(k, move.drop);
      if (shared < kCompeting || shared > kTwins) continue;
      lambda[k] = typical / 2;
      ++woken;
    }
    if (lambda.sum() == 0 || (move.add == kNeighbours && woken < 2)) return false;
    lambda /= lambda.sum();
    return true;
  }

  bool attempt(const Move& move) {
    if (!apply(move)) return false;
    const double goal = best_value_ * (1 + std::max(kLeastGain, 10 * climber_.rounding()));
    double before = climber_.restart();
    if (goal - before > kRecoverable * point_.weights[move.drop >= 0 ? move.drop : move.add] * best_rate_) return false;
    for (int i = 0; i < kTrialSteps && point_.value <= goal; ++i) {
      point_.differentiate(false);  // Waking other users is for other moves.
      if (!climber_.quick_step()) break;
      const double gain = point_.value - std::exchange(before, point_.value);
      if (point_.value + kGainsToCome * gain < goal) return false;
    }
    if (point_.value <= goal) return false;
    climber_.climb(kSettle, scratch_);
    keep();
    return true;
  }

  /// A move that failed is tried again only if the powers near it have changed since.
  [[nodiscard]] bool is_stirred(Index user) const { return user >= 0 && stirred_[to_size(user)] >= round_; }

  void keep() {
    for (Index j = 0; j < best_.size(); ++j) {
      if ((point_.lambda[j] > 0) == (best_[j] > 0)) continue;
      for (Index k = 0; k < best_.size(); ++k) {
        if (overlap(k, j) > kStirring) stirred_[to_size(k)] = round_ + 1;
      }
    }
    best_ = point_.lambda;
    best_value_ = point_.value;
    best_rate_ = point_.rates.dot(point_.lambda);
  }

  Climber<Real>& climber_;
  SumRate<Real>& point_;
  Eigen::VectorXd best_;
  double best_value_ = 0;
  double best_rate_ = 0;  ///< Of a typical served user.
  int round_ = 0;
  std::vector<int> stirred_;  ///< The last round in which each user's moves are worth a try.
  Summary scratch_;
};

}  // namespace leomimo::detail
