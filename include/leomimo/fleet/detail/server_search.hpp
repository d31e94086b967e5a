#pragma once

#include <leomimo/fleet/association.hpp>
#include <map>

namespace leomimo::detail {

/// Raises a minimum by moving users away from the satellites that hold it down.
///
/// A minimum hangs on a few users or turns of one satellite, which neither prices nor Spreading's estimates can see. So
/// each set of users that a satellite might have is judged by a quick plan. Those come from `Cells`: BalancedCells for
/// one design, and PlannedCells for a frame.
template <class Cells>
class ServerSearch {
 public:
  /// The references must outlive it. Each satellite must have a turn for each of its users. A user's rate at any other
  /// than its first server counts `margin_bps_hz` less.
  ServerSearch(const FleetProblem& problem, const Utility& utility, const Choices& choices, Cells cells,
               std::vector<Index>& servers, double margin_bps_hz)
      : problem_(problem),
        utility_(utility),
        cells_(std::move(cells)),
        choices_(choices),
        servers_(servers),
        first_servers_(servers),
        margin_bps_hz_(margin_bps_hz),
        members_(problem.satellites.size()) {
    constexpr double kOfTheWeakest = 0.1;  // Users share, so the minimum is well below what any could have alone.
    for (const Index k : users_with_servers(servers)) {
      const Choice& own = *find_choice(choices[to_size(k)], servers[to_size(k)]);
      members_[to_size(own.satellite)].push_back(k);
      unit_ = std::min(unit_, kOfTheWeakest * utility.counted(k, std::log2(1 + snr_alone(own)) + kTiny));
    }
    first_members_ = members_;
  }

  void run() {
    constexpr double kWorkPerUser = 12'000;  // It takes about as long as the rest of the plan.
    constexpr double kFewestRounds = 20;     // Where the work allows fewer, one user hardly matters in its cell.
    constexpr double kLeastShare = 0.05;     // Of the whole shortfall. A satellite with less is not in the way.
    work_left_ = kWorkPerUser * to_real(count(users_with_servers(servers_)));
    double round_work = 0;
    for (const Users& users : members_) round_work += cells_.work(count(users));
    if (kFewestRounds * round_work > work_left_) return;
    const ProgressScope unreported(0, 0);
    std::vector<bool> tried(members_.size());
    while (true) {
      const double total = total_shortfall();
      std::pair<double, Index> worst{kLeastShare * total, kNoServer};
      for (Index s = 0; s < count(members_); ++s) {
        if (!tried[to_size(s)]) worst = std::max(worst, {shortfall(s, members_[to_size(s)]), s});
      }
      if (worst.second == kNoServer || total == 0) return;
      tried[to_size(worst.second)] = true;
      if (relieve(worst.second, total * std::pow(Cells::kClearGain, -(1 << Cells::kSquarings))))
        tried.assign(tried.size(), false);
    }
  }

 private:
  using Users = std::vector<Index>;  ///< In rising order.

  struct Move {
    double rise;  ///< Of the whole shortfall.
    Index user, from, to;

    bool operator<(const Move& other) const { return rise < other.rise; }
  };

  /// With user k if it is not among them, and otherwise without.
  static Users toggled(Users users, Index k) {
    const auto place = std::lower_bound(users.begin(), users.end(), k);
    if (place != users.end() && *place == k) {
      users.erase(place);
    } else {
      users.insert(place, k);
    }
    return users;
  }

  [[nodiscard]] double snr_alone(const Choice& own) const {
    return own.link->gain * own.allowed.signal_w(problem_.total_power_w);
  }

  /// A user's shortfall is its term in the power mean, and grows as its rate falls. This is user k's at a
  /// `throughput` from satellite s.
  [[nodiscard]] double shortfall(Index s, Index k, double throughput) const {
    const double counted = throughput - (s == first_servers_[to_size(k)] ? 0 : margin_bps_hz_);
    return -utility_.term(k, std::max(counted, 0.0), Cells::kSquarings, unit_);
  }

  /// The sum for satellite s with these `users`. Infinite if it cannot have them, or the work has run out.
  double shortfall(Index s, const Users& users) {
    if (users.empty()) return 0;
    const auto [known, is_new] = shortfalls_.try_emplace({s, users}, kInfinity);
    if (!is_new || !cells_.has_turns(count(users)) || (work_left_ -= cells_.work(count(users))) < 0)
      return known->second;
    std::vector<Choice> members;
    members.reserve(users.size());
    for (const Index k : users) {
      members.push_back(*find_choice(choices_[to_size(k)], s));
      members.back().allowed.kept /= noise_rise(s, k);
    }
    const Eigen::VectorXd throughputs = cells_.throughputs(members);
    known->second = 0;
    for (Index i = 0; i < count(users); ++i) known->second += shortfall(s, users[to_size(i)], throughputs[i]);
    return known->second;
  }

  double total_shortfall() {
    double total = 0;
    for (Index s = 0; s < count(members_); ++s) total += shortfall(s, members_[to_size(s)]);
    return total;
  }

  /// How far the other satellites' first beams raise user k's noise, if its terminal points at satellite s. Nothing has
  /// been done to spare a link that is not in use, so there it is squared. That keeps handhelds where they are.
  double noise_rise(Index s, Index k) {
    const auto [known, is_new] = noise_rises_.try_emplace({s, k}, 1);
    if (!is_new) return known->second;
    const Upa lookalike = array_of(problem_).lookalike();
    const Link* const own = find_choice(choices_[to_size(k)], s)->link;
    for (Index other = 0; other < count(members_); ++other) {
      const Users& users = first_members_[to_size(other)];
      const Link* const link = other == s || users.empty() ? nullptr : find_link(problem_, other, k);
      if (link == nullptr) continue;
      const double beams = to_real(cells_.beams(count(users)));
      const double gain = heard_gain(problem_, *link, own);
      for (const Index j : users) {
        const Choice& beam = *find_choice(choices_[to_size(j)], other);
        const double overlap = j == k ? 0 : beam_overlap(lookalike, beam.link->u - link->u, beam.link->v - link->v);
        known->second += beams / to_real(count(users)) *
                         sparing_loss(overlap, gain * beam.allowed.signal_w(problem_.total_power_w / beams));
      }
    }
    return known->second *= s == first_servers_[to_size(k)] ? 1 : known->second;
  }

  /// The best `wanted` moves away from satellite s, of users who have `made` none.
  std::vector<Move> best_moves(Index s, std::size_t wanted, const std::vector<Move>& made) {
    const Users& users = members_[to_size(s)];
    const auto rise_by = [&](Index satellite, Index k) {
      const Users& own = members_[to_size(satellite)];
      return shortfall(satellite, toggled(own, k)) - shortfall(satellite, own);
    };
    std::vector<Move> hoped;  // As if the user had the other satellite to itself.
    for (const Index k : users) {
      if (std::any_of(made.begin(), made.end(), [&](const Move& own) { return own.user == k; })) continue;
      for (const Choice& choice : choices_[to_size(k)]) {
        if (choice.satellite == s) continue;
        const double rate = std::log2(1 + snr_alone(choice) / noise_rise(choice.satellite, k));
        const double throughput = cells_.throughput(rate);
        hoped.push_back({rise_by(s, k) + shortfall(choice.satellite, k, throughput), k, s, choice.satellite});
      }
    }
    std::stable_sort(hoped.begin(), hoped.end());
    std::vector<Move> best;
    for (Move move : hoped) {
      if (best.size() == wanted && !(move < best.back())) break;
      move.rise = rise_by(s, move.user) + rise_by(move.to, move.user);
      if (move.rise < kInfinity) best.insert(std::upper_bound(best.begin(), best.end(), move), move);
      best.resize(std::min(best.size(), wanted));
    }
    return best;
  }

  void move(Index k, Index to) {
    for (const Index s : {std::exchange(servers_[to_size(k)], to), to})
      members_[to_size(s)] = toggled(members_[to_size(s)], k);
  }

  /// Tries to bring the whole shortfall below `needed` by moving a user away from satellite s. While that is not
  /// enough, the worst off of the satellites that have taken a user passes another on (an ejection chain; Glover,
  /// 1996).
  bool relieve(Index s, double needed) {
    constexpr std::size_t kLongestChain = 5;  // A satellite may have to shed all its users for a weak one.
    for (const Move& first : best_moves(s, Cells::kFirstMoves, {})) {
      std::vector<Move> chain;
      for (std::vector<Move> next{first}; !next.empty(); next = best_moves(worst_taker(chain), 1, chain)) {
        move(chain.emplace_back(next[0]).user, next[0].to);
        if (total_shortfall() < needed) return true;
        if (chain.size() == kLongestChain) break;
      }
      for (const Move& made : chain) move(made.user, made.from);
    }
    return false;
  }

  Index worst_taker(const std::vector<Move>& chain) {
    std::pair<double, Index> worst{-kInfinity, kNoServer};
    for (const Move& made : chain) worst = std::max(worst, {shortfall(made.to, members_[to_size(made.to)]), made.to});
    return worst.second;
  }

  const FleetProblem& problem_;
  const Utility& utility_;
  Cells cells_;
  const Choices& choices_;
  std::vector<Index>& servers_;
  std::vector<Index> first_servers_;
  double margin_bps_hz_;
  std::vector<Users> members_, first_members_;  ///< Of each satellite.
  std::map<std::pair<Index, Users>, double> shortfalls_;
  std::map<std::pair<Index, Index>, double> noise_rises_;
  double unit_ = kInfinity;  ///< Of a counted rate.
  double work_left_ = 0;
};

}  // namespace leomimo::detail
