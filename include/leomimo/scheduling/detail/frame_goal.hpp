#pragma once

#include <leomimo/core/progress.hpp>
#include <leomimo/fleet/detail/transmitters.hpp>
#include <leomimo/optimizer/receivers.hpp>
#include <leomimo/scheduling/frame.hpp>
#include <leomimo/scheduling/frame_options.hpp>

namespace leomimo::detail {

/// What a frame is planned for.
struct FrameGoal {
  FrameOptions options;
  Utility utility;  ///< Only users with a weight in it get beams.
  Staircase table;

  /// For the users who have `choices`. Those who do not count lose theirs. `weights` and `demands` may be empty.
  FrameGoal(const FrameOptions& given, Choices& choices, const Eigen::VectorXd& weights, const Eigen::VectorXd& demands)
      : options(given), utility{given.objective, {}, demands}, table(given.table()) {
    constexpr double kLeastDemand = 1e-30, kMostDemand = 1e30;  // Within them, a share's powers stay finite.
    const Index users = count(choices);
    require(demands.size() == 0 || demands.size() == users, "demands_bps_hz has ", demands.size(), " entries for ",
            users, " users");
    for (Index k = 0; k < demands.size(); ++k) {
      require_of_user(demands[k] == 0 || (demands[k] >= kLeastDemand && demands[k] <= kMostDemand),
                      "a demand must be 0, or from 1e-30 to 1e30 bit/s/Hz, but ", k, " has ", demands[k]);
    }
    std::vector<Index> counted;
    for (Index k = 0; k < users; ++k) {
      if (!choices[to_size(k)].empty() && (demands.size() == 0 || demands[k] > 0)) counted.push_back(k);
    }
    utility.set_weights(weights, users, counted);
    for (Index k = 0; k < users; ++k) {
      if (utility.weights[to_size(k)] == 0) choices[to_size(k)].clear();
    }
    // A smaller demand takes a whole turn all the same, so this changes no score. But a smooth stand-in for the table
    // would meet it with a beam far below the lowest mode.
    if (options.method == FrameMethod::best && options.objective != Objective::max_min && !table.steps().empty())
      utility.raise_demands(least_throughput());
  }

  [[nodiscard]] Index users() const { return count(utility.weights); }

  /// Whether everyone who counts must have a turn.
  [[nodiscard]] bool is_fair() const { return options.objective != Objective::sum_rate; }

  /// The most beams in a slot, for a satellite with this many users.
  [[nodiscard]] Index beams(Index own_users) const {
    return std::min(options.max_beams.value_or(own_users), own_users);
  }

  /// Whether a satellite can give each of so many users a turn.
  [[nodiscard]] bool has_turns(Index own_users) const { return own_users <= options.slots * beams(own_users); }

  /// The same goal for some users, who are numbered afresh.
  [[nodiscard]] FrameGoal select(const std::vector<Index>& chosen) const {
    FrameGoal part = *this;
    part.utility.weights.resize(chosen.size());
    part.utility.demands.resize(utility.demands.size() > 0 ? count(chosen) : 0);
    for (Index i = 0; i < count(chosen); ++i) {
      part.utility.weights[to_size(i)] = utility.weights[to_size(chosen[to_size(i)])];
      if (utility.demands.size() > 0) part.utility.demands[i] = utility.demands[chosen[to_size(i)]];
    }
    return part;
  }

  /// A receiver for each user of each of `slots`, in that order.
  template <class Slots>
  [[nodiscard]] Receivers receivers(const Slots& slots) const {
    Receivers made{utility, nullptr, {}, count(slots), table};
    for (const auto& slot : slots) made.users.insert(made.users.end(), slot.users.begin(), slot.users.end());
    return made;
  }

  /// Whether the objective is fair, and yet its table gives nothing to a user who counts. `frame` must be scored.
  [[nodiscard]] bool starves_someone(const Frame& frame) const {
    return is_fair() && !table.steps().empty() && frame.score == 0;
  }

  /// That of one turn of the table's lowest mode.
  [[nodiscard]] double least_throughput() const { return table.steps().front().throughput / to_real(options.slots); }

  /// What that counts in a fair objective, for the user with the largest demand.
  [[nodiscard]] double lowest_step() const {
    return least_throughput() / (utility.demands.size() > 0 ? utility.demands.maxCoeff() : 1);
  }

  /// Writes the frame's rates, its score and its sum rate from its slots.
  void score(Frame& frame) const {
    average_rates(users(), frame);
    const Eigen::VectorXd carried = frame_throughputs(frame, options.table());
    frame.score = table.steps().empty() ? utility.score(carried) : utility.strict_score(carried);
  }

  /// Refuses a frame with `all_beams` in each slot that would not fit in memory.
  void require_room(Index all_beams, Index antennas) const {
    require_product({options.slots, all_beams, antennas}, 0, limits::kFrameEntries,
                    "the frame's slots times its beams times the antennas");
  }

  /// Refuses a fair frame in which a satellite cannot give each of its `own_users` a turn.
  void require_turns(Index own_users) const {
    if (!is_fair() || has_turns(own_users)) return;
    const Index needed = (own_users + beams(own_users) - 1) / beams(own_users);
    fail("a fair objective gives each user a turn, but a satellite has ", own_users, " users for ", options.slots,
         options.slots == 1 ? " slot of " : " slots of ", beams(own_users), " beams; ", needed, " slots would do");
  }
};

/// One satellite's part of a frame.
struct RadioCell {
  Problem problem;                 ///< Of those of its users who count.
  std::vector<Index> users;        ///< Who they are, in rising order.
  std::vector<Allowance> allowed;  ///< Towards each.
  const SiteNulls<>* nulls;        ///< That its beams steer. What they take of each beam is in `allowed` too.

  /// The columns of some of its users.
  [[nodiscard]] std::vector<Index> columns_of(const std::vector<Index>& some) const {
    std::vector<Index> columns;
    for (const Index k : some) {
      const auto found = std::lower_bound(users.begin(), users.end(), k);
      if (found != users.end() && *found == k) columns.push_back(found - users.begin());
    }
    return columns;
  }
};

/// For some `members` of one satellite, by rising user. There must be at least one.
template <class Real>
RadioCell make_cell(FleetTransmitters<Real>& transmitters, const std::vector<Choice>& members) {
  std::vector<const Link*> links;
  std::vector<Allowance> allowed;
  for (const Choice& member : members) {
    links.push_back(member.link);
    allowed.push_back(member.allowed);
  }
  return {transmitters.along(links), users_along(links), std::move(allowed),
          &transmitters.nulls(to_size(members[0].satellite))};
}

}  // namespace leomimo::detail
