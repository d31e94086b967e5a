#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/fleet/detail/link_overlaps.hpp>
#include <leomimo/fleet/detail/transmitters.hpp>

namespace leomimo {
namespace detail {

/// Takes from each user a server that is no longer among its choices. Returns how many users with choices keep one, and
/// how many do not.
inline std::pair<Index, Index> drop_lost_servers(const Choices& choices, std::vector<Index>& servers) {
  require(servers.size() == choices.size(), "servers has ", servers.size(), " entries for ", choices.size(), " users");
  Index kept = 0;
  Index lost = 0;
  for (std::size_t k = 0; k < servers.size(); ++k) {
    if (find_choice(choices[k], servers[k]) == nullptr) servers[k] = kNoServer;
    if (!choices[k].empty()) ++(servers[k] == kNoServer ? lost : kept);
  }
  return {kept, lost};
}

/// Each user's nearest choice, of those where the guide of the satellite's mask is at least `clearance`. For the
/// geostationary limit that is the angle from the arc.
inline std::vector<Index> nearest_clear_servers(const FleetProblem& problem, const Choices& choices, double clearance) {
  std::vector<Index> servers(choices.size(), kNoServer);
  for (std::size_t k = 0; k < choices.size(); ++k) {
    double range_m = kInfinity;
    for (const auto& [s, link, allowed] : choices[k]) {
      const Mask& mask = problem.satellites[to_size(s)].constraints.mask;
      if (link->range_m >= range_m || (clearance > 0 && mask.guide && mask.guide(link->u, link->v) < clearance))
        continue;
      std::tie(servers[k], range_m) = std::pair(s, link->range_m);
    }
  }
  return servers;
}

/// Whether Spreading alone chooses the servers. Beside a trench, links differ by more than prices can tell, and prices
/// settle only after most of the steps. The estimates see the trench, but are too rough for a minimum.
template <class Real>
bool moves_by_estimates(const FleetTransmitters<Real>& transmitters, Objective objective) {
  return transmitters.has_deep_mask() && objective != Objective::max_min;
}

/// What a beam loses to spare a neighbour with that `snr`: its SINR is its SNR over one plus this.
inline double sparing_loss(double overlap, double snr) { return overlap * snr / (1 + snr * (1 - overlap)); }

/// Chooses servers by an estimate of every user's SINR, passed through the objective.
///
/// A satellite's users share its power, each beam within its Allowance, and with more users than beams they share the
/// time. A beam also loses what it takes to spare the users near its own: with one neighbour, that is exact.
class Spreading {
 public:
  /// The arguments must outlive it. A satellite has `beams` at once.
  Spreading(const FleetProblem& problem, const Utility& utility, const Choices& choices, std::vector<Index>& servers,
            Index beams = limits::kUsers, Index slots = 1)
      : problem_(problem),
        utility_(utility),
        choices_(choices),
        servers_(servers),
        beams_(beams),
        slots_(slots),
        members_(problem.satellites.size()),
        overlaps_(overlaps_of_links(problem)) {
    for (std::size_t k = 0; k < servers.size(); ++k) {
      known_leaks_.emplace_back(2 * choices[k].size());
      if (const Choice* const own = find_choice(choices[k], servers[k])) join(*own);
    }
  }

  /// Gives a server to each user who has none, or with `crowded` to each whose satellite has too few beams.
  void place(bool crowded = false) {
    // The first users have chosen among empty satellites. A sum settles sooner than an objective that any user can
    // spoil.
    const int rounds = utility_.objective == Objective::sum_rate ? 2 : 3;
    std::vector<std::size_t> movers;
    for (std::size_t k = 0; k < servers_.size(); ++k) {
      const bool moves = servers_[k] == kNoServer || (crowded && count(members_[to_size(servers_[k])]) > beams_);
      if (moves && !choices_[k].empty()) movers.push_back(k);
    }
    for (const std::size_t k : movers) choose(k);
    for (int round = 0; round < rounds; ++round) think_again(movers);
  }

  /// Moves each user who would gain clearly, and by more than `margin_bps_hz`, to a satellite with fewer users than
  /// `room`. Everyone must have been placed.
  void reconsider(double margin_bps_hz, Index room = limits::kUsers) {
    if (!std::isfinite(margin_bps_hz)) return;
    incumbents_ = {servers_, margin_bps_hz, room};
    for (std::vector<Member>& members : members_) update_terms(members);
    std::vector<std::size_t> movers;
    for (std::size_t k = 0; k < servers_.size(); ++k) {
      if (choices_[k].size() > 1) movers.push_back(k);
    }
    think_again(movers);
  }

  /// What the objective gains if the user joins a satellite that does not have it. Threads may ask for different users.
  [[nodiscard]] double gain_of_joining(const Choice& choice) const {
    constexpr double kFaint = 0.03;  // Of the noise. Most pairs of users leak less, which changes no choice.
    const std::vector<Member>& members = members_[to_size(choice.satellite)];
    const Index n = count(members) + 1;
    Member joined = as_member(choice, n);
    double gain = 0;
    for (Member member : members) {
      const double shared = overlap(choice, *member.choice);
      const bool is_far = shared * std::max({joined.loudness, member.loudness, 1.0}) < kFaint;
      if (!is_far) meet(joined, member, shared, 1);
      gain += (is_far ? member.term_with_one_more : term(member, n)) - member.term;
    }
    return gain + term(joined, n);
  }

 private:
  struct Member {
    const Choice* choice;
    double loudness;                ///< Its SNR when it joined, which is what its neighbours must spare.
    double leak = 0;                ///< Its SINR is its SNR over one plus this.
    double crowd = 1;               ///< The users in its beam.
    double term = 0;                ///< In the objective.
    double term_with_one_more = 0;  ///< If a user who is far away joined its satellite.
  };

  /// The servers that users had before reconsider(), and its arguments.
  struct Incumbents {
    std::vector<Index> servers{};
    double margin_bps_hz = 0;
    Index room = limits::kUsers + 1;

    [[nodiscard]] bool has(const Choice& own) const {
      return !servers.empty() && servers[to_size(own.link->user)] == own.satellite;
    }
  };

  /// As one of n users.
  [[nodiscard]] double snr(const Choice& own, Index n) const {
    return own.link->gain * own.allowed.signal_w(problem_.total_power_w / to_real(std::min(n, beams_)));
  }

  /// Adds what two users whose beams overlap by `shared` cost each other, or with a `sign` of -1 takes it back.
  static void meet(Member& a, Member& b, double shared, double sign) {
    a.crowd += sign * shared;
    b.crowd += sign * shared;
    a.leak = std::max(a.leak + sign * sparing_loss(shared, b.loudness), 0.0);
    b.leak = std::max(b.leak + sign * sparing_loss(shared, a.loudness), 0.0);
  }

  /// With the leak to other satellites' users within its main lobe, who hear it through their side lobes.
  [[nodiscard]] Member as_member(const Choice& own, Index n) const {
    constexpr double kSideLobeExponent =
        1.5;                                // A terminal of N elements hears N^-1 along its axes, and N^-2 elsewhere.
    constexpr double kForeignWeight = 1.5;  // What is not spared costs those users some rate as well.
    const LinkOverlaps& overlaps = overlaps_[to_size(own.satellite)];
    Member made{&own, snr(own, n)};
    const std::size_t k = to_size(own.link->user);
    auto& [loudness, known_leak] = known_leaks_[k][to_size(2 * (&own - choices_[k].data()) + n % 2)];
    if (std::exchange(loudness, made.loudness) == made.loudness) return {&own, made.loudness, known_leak};
    const double heard = made.loudness * std::pow(to_real(problem_.terminal.size()), -kSideLobeExponent);
    overlaps.for_each_in_lobe(*own.link, [&](const Link& other) {
      if (!choices_[to_size(other.user)].empty())
        made.leak += kForeignWeight * sparing_loss(overlaps.between(*own.link, other), heard);
    });
    known_leak = made.leak;
    return made;
  }

  [[nodiscard]] double term(const Member& member, Index n) const {
    constexpr int kSquarings = 2;        // For the minimum. A harder one would trust the estimate too far.
    constexpr double kClearGain = 1.05;  // A smaller one is within the estimate's error, and not worth a handover.
    const double share = std::min(to_real(beams_) / to_real(n), 1.0);
    const double own_snr = snr(*member.choice, n);
    double rate = share * std::log2(1 + own_snr / (1 + share * member.leak));
    if (slots_ > 1) {  // The users in one beam take turns, and those who find no slot of their own share one.
      const double turns = std::min(std::max(member.crowd, 1 / share), to_real(slots_));
      const double leak = std::min(own_snr * std::max(member.crowd / turns - 1, 0.0), member.leak / turns);
      rate = std::max(rate, std::log2(1 + own_snr / (1 + leak)) / turns);
    }
    if (incumbents_.has(*member.choice)) rate = kClearGain * rate + incumbents_.margin_bps_hz;
    return utility_.term(member.choice->link->user, rate, kSquarings, 1);
  }

  void join(const Choice& choice) {
    std::vector<Member>& members = members_[to_size(choice.satellite)];
    Member joined = as_member(choice, count(members) + 1);
    for (Member& member : members) meet(joined, member, overlap(choice, *member.choice), 1);
    members.push_back(joined);
    update_terms(members);
    servers_[to_size(choice.link->user)] = choice.satellite;
  }

  void leave(const Choice& choice) {
    std::vector<Member>& members = members_[to_size(choice.satellite)];
    const auto place =
        std::find_if(members.begin(), members.end(), [&](const Member& own) { return own.choice == &choice; });
    Member left = *place;
    members.erase(place);
    total_ -= left.term;
    for (Member& member : members) meet(left, member, overlap(choice, *member.choice), -1);
    update_terms(members);
  }

  void think_again(const std::vector<std::size_t>& movers) {
    for (const std::size_t k : movers) choose(k);
    for (const std::size_t k : movers) displace(k, movers);
  }

  /// Users inside one beam block each other's moves. So user k also tries each satellite in the place of such a rival,
  /// who then chooses anew (an ejection chain; Glover, 1996). Only one of the `movers`, which rise, can be displaced.
  void displace(std::size_t k, const std::vector<std::size_t>& movers) {
    constexpr double kInsideBeam = 0.3;  // Of the overlap.
    for (const Choice& choice : choices_[k]) {
      std::pair<double, const Choice*> nearest{kInsideBeam, nullptr};
      for (const Member& member : members_[to_size(choice.satellite)])
        nearest = std::max(nearest, {overlap(choice, *member.choice), member.choice});
      const Choice* const rival = nearest.second;
      if (rival == nullptr || servers_[k] == choice.satellite ||
          !std::binary_search(movers.begin(), movers.end(), to_size(rival->link->user)))
        continue;
      const Choice& own = *find_choice(choices_[k], servers_[k]);
      const double before = total_;
      move(choice);
      choose(to_size(rival->link->user));
      if (total_ > before) continue;
      move(own);
      move(*rival);
    }
  }

  void move(const Choice& to) {
    const std::size_t k = to_size(to.link->user);
    leave(*find_choice(choices_[k], servers_[k]));
    join(to);
  }

  [[nodiscard]] double overlap(const Choice& a, const Choice& b) const {
    return overlaps_[to_size(a.satellite)].between(*a.link, *b.link);
  }

  void update_terms(std::vector<Member>& members) {
    for (Member& member : members) {
      total_ -= member.term;
      total_ += member.term = term(member, count(members));
      member.term_with_one_more = term(member, count(members) + 1);
    }
  }

  void choose(std::size_t k) {
    const Choice* const before = find_choice(choices_[k], servers_[k]);
    if (before != nullptr && choices_[k].size() == 1) return;
    if (before != nullptr) leave(*before);
    const Choice* best = choices_[k].data();
    double most = -kInfinity;
    for (const Choice& choice : choices_[k]) {
      if (&choice != before && count(members_[to_size(choice.satellite)]) >= incumbents_.room) continue;
      const double gain = gain_of_joining(choice);
      if (gain > most) std::tie(best, most) = std::pair(&choice, gain);
    }
    join(*best);
  }

  const FleetProblem& problem_;
  const Utility& utility_;
  const Choices& choices_;
  std::vector<Index>& servers_;
  Index beams_, slots_;
  std::vector<std::vector<Member>> members_;
  std::vector<LinkOverlaps> overlaps_;
  /// For each of a user's choices, the last two loudnesses with their leaks. A search comes back to the same few.
  mutable std::vector<std::vector<std::pair<double, double>>> known_leaks_;
  double total_ = 0;  ///< Of their terms.
  Incumbents incumbents_;
};

}  // namespace detail

/// Each user's nearest satellite among those that cover it, or kNoServer.
inline std::vector<Index> nearest_servers(const FleetProblem& problem) {
  validate_fleet(problem);
  return detail::nearest_clear_servers(problem, detail::choices_of(problem), 0);
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
