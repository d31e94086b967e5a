#pragma once

#include <leomimo/fleet/detail/coordinator.hpp>
#include <leomimo/fleet/detail/reach.hpp>
#include <leomimo/fleet/detail/server_search.hpp>
#include <leomimo/scheduling/detail/frame_builder.hpp>
#include <leomimo/scheduling/detail/load_balance.hpp>
#include <leomimo/scheduling/detail/planned_cells.hpp>

namespace leomimo::detail {

/// One frame for any number of satellites: who can be reached, then the servers, the slots and the beams.
template <class Real>
class FramePlan {
 public:
  /// `problem` must outlive it. See FleetTransmitters for `steering`.
  FramePlan(const FrameOptions& options, const FleetProblem& problem, const Eigen::VectorXd& demands_bps_hz,
            const Eigen::MatrixXcd& steering = {})
      : budget_(options.threads),
        problem_(problem),
        transmitters_(problem, steering),
        choices_(audible_choices(options, demands_bps_hz)),
        nearest_(nearest_clear_servers(problem, choices_of(problem), 0)),
        unreachable_(drop_unreachable(transmitters_, Staircase(options.table()), choices_)),
        goal_(options, choices_, problem.weights, demands_bps_hz) {
    if (!has_barred(choices_)) return;
    Choices unbarred = choices_;
    drop_barred(unbarred);
    // Barred links stay open if some users could have no turn without them.
    if (!goal_.is_fair() || least_slots(unbarred) <= options.slots) choices_ = std::move(unbarred);
  }

  /// From an `earlier` frame, if that has slots. See FleetOptions for the margin.
  Frame plan(const Frame& earlier, double handover_margin_bps_hz = kInfinity) {
    validate_slots(earlier, problem_.users, problem_.antennas());
    for (const Slot& slot : earlier.slots)
      require(std::isfinite(slot.precoder.squaredNorm()), "each slot of the earlier frame must have finite beams");
    const bool hops = goal_.options.method == FrameMethod::hopping;
    Frame frame = hops ? hop() : plan_best(earlier, handover_margin_bps_hz);
    for (std::size_t k = 0; k < nearest_.size(); ++k) {  // A user who gets no beam is still covered.
      if (frame.servers[k] == kNoServer) frame.servers[k] = nearest_[k];
    }
    if (earlier.slots.empty() || hops) write_uncoordinated(frame);
    frame.unreachable = unreachable_;
    write_sum_rates(problem_.weights, frame);
    return frame;
  }

  /// The fewest slots in which each user who counts can have a turn.
  [[nodiscard]] Index least_slots() const { return least_slots(choices_); }

 private:
  [[nodiscard]] Index least_slots(const Choices& choices) const {
    std::vector<Index> servers = nearest_clear_servers(problem_, choices, 0);
    const Index beams = std::max<Index>(goal_.beams(problem_.users), 1);
    return 1 + (balance(choices, beams, servers) - 1) / beams;
  }

  /// Max-min refuses a user of a single satellite who has no gain, as the solvers of one design do.
  Choices audible_choices(const FrameOptions& options, const Eigen::VectorXd& demands) {
    Choices choices = transmitters_.choices();
    for (std::size_t i = 0; problem_.satellites.size() == 1 && i < problem_.satellites[0].links.size(); ++i) {
      const Link& link = problem_.satellites[0].links[i];
      const double snr = link.gain * problem_.total_power_w * transmitters_.norm(link.user);
      const bool wants = link.covered && (link.user >= demands.size() || demands[link.user] != 0);
      if (options.objective == Objective::max_min && wants) require_gain(link.user, snr);
      if (snr <= kLeastSnr) choices[to_size(link.user)].clear();
    }
    return choices;
  }

  Spreading spreading(std::vector<Index>& servers) const {
    return {problem_, goal_.utility, choices_, servers, goal_.beams(problem_.users), goal_.options.slots};
  }

  Index balance(const Choices& choices, Index capacity, std::vector<Index>& servers) const {
    const double power_w = problem_.total_power_w / to_real(std::max<Index>(goal_.beams(problem_.users), 1));
    return balance_loads(choices, count(problem_.satellites), capacity, power_w, servers);
  }

  /// That each satellite has to give.
  [[nodiscard]] Index turns() const { return goal_.options.slots * goal_.beams(problem_.users); }

  /// Makes sure of a turn for each user, if the objective is fair.
  void give_turns(std::vector<Index>& servers) const {
    if (goal_.is_fair()) goal_.require_turns(balance(choices_, turns(), servers));
  }

  /// Whether the best frame is one design, repeated: each user can have a beam, and turns would gain nothing.
  [[nodiscard]] bool is_one_design(const std::vector<Index>& servers) const {
    const std::vector<std::vector<const Link*>> members = Association(problem_, servers).members;
    const auto fits = [&](const std::vector<const Link*>& own) { return goal_.beams(count(own)) == count(own); };
    return goal_.table.steps().empty() && goal_.utility.demands.size() == 0 &&
           (goal_.options.slots == 1 || !goal_.is_fair()) && std::all_of(members.begin(), members.end(), fits) &&
           !users_with_servers(servers).empty();
  }

  /// A fleet's servers by estimates, from those of an `earlier` frame if that has slots.
  [[nodiscard]] std::vector<Index> spread_users(const Frame& earlier, double handover_margin_bps_hz) const {
    const bool warm = !earlier.slots.empty();
    std::vector<Index> servers = warm ? earlier.servers : std::vector<Index>(choices_.size(), kNoServer);
    drop_lost_servers(choices_, servers);
    Spreading estimates = spreading(servers);
    estimates.place();
    // With no margin a pass takes its new servers from cold plans, and moves by estimates would only undo those.
    if (warm && handover_margin_bps_hz > 0 && moves_by_estimates(transmitters_, goal_.options.objective))
      estimates.reconsider(handover_margin_bps_hz, turns());
    return servers;
  }

  /// Whether a cold fleet starts from the servers of the one design for the same objective, and not from estimates.
  /// Max-min's ServerSearch does as well from either, unless terminals are so small that they hear every satellite.
  [[nodiscard]] bool starts_by_prices() const {
    constexpr Index kSmallTerminal = 100;  // In elements.
    if (goal_.options.objective == Objective::max_min) return problem_.terminal.size() < kSmallTerminal;
    return !moves_by_estimates(transmitters_, goal_.options.objective);
  }

  /// The servers, and then the frame. Under max-min, users move to where the slots suit them.
  Frame plan_best(const Frame& earlier, double handover_margin_bps_hz) {
    constexpr double kPartForServers = 0.3;  // Of the time.
    const bool several = problem_.satellites.size() > 1;
    const bool warm = !earlier.slots.empty();
    const bool by_prices = several && !warm && starts_by_prices();
    std::vector<Index> servers = several && !by_prices ? spread_users(earlier, handover_margin_bps_hz)
                                                       : nearest_clear_servers(problem_, choices_, 0);
    double done = 0;
    if (by_prices || (is_one_design(servers) && !(several && warm))) {
      const ProgressScope first(0, is_one_design(servers) ? 1 : (done = kPartForServers));
      FleetOptions options;
      options.objective = goal_.options.objective;
      Frame single = to_frame(problem_, Coordinator<Real>(transmitters_, choices_, options, goal_.utility).solve());
      servers = single.servers;
      if (is_one_design(servers))
        return FrameBuilder<Real>(transmitters_, goal_, choices_, servers).repeat(std::move(single));
      spreading(servers).place(true);
    }
    give_turns(servers);
    const double margin_bps_hz = warm ? handover_margin_bps_hz : 0;
    if (several && goal_.options.objective == Objective::max_min && std::isfinite(margin_bps_hz))
      ServerSearch(problem_, goal_.utility, choices_, PlannedCells<Real>{transmitters_, goal_}, servers, margin_bps_hz)
          .run();
    return in_stretch(done, 1,
                      [&] { return FrameBuilder<Real>(transmitters_, goal_, choices_, servers).plan(earlier); });
  }

  /// Values of the masks' guide within which a baseline tries leaving users to other satellites, or unserved. Each
  /// lies above a share of the guides towards the users, so that it needs no unit.
  [[nodiscard]] std::vector<double> clearances() const {
    constexpr std::array kShares{0.03, 0.06, 0.1, 0.15, 0.22, 0.3, 0.4, 0.55, 0.75};
    std::vector<double> guides;
    for (const Index k : users_with_servers(nearest_)) {
      const Mask& mask = problem_.satellites[to_size(nearest_[to_size(k)])].constraints.mask;
      const Link& link = *find_link(problem_, nearest_[to_size(k)], k);
      if (mask.guide) guides.push_back(mask.guide(link.u, link.v));
    }
    std::sort(guides.begin(), guides.end());
    std::vector<double> found(guides.empty() ? 0 : 1, 0.0);
    for (std::size_t i = 0; i < kShares.size() && !guides.empty(); ++i)
      found.push_back(guides[static_cast<std::size_t>(kShares[i] * to_real(count(guides)))]);
    return found;
  }

  /// The usual way at its best. Each user has the nearest satellite that is clear of any trench, such as the arc's, by
  /// the margin that carries the most, and the spacing is that which suits the objective best.
  Frame hop() {
    constexpr std::array kOverlaps{0.005, 0.01, 0.02, 0.05, 0.1,
                                   0.2,   0.3,  0.5,  0.7,  2.0};  // The last keeps nobody out.
    constexpr double kUsualOverlap = 0.1;
    std::vector<Index> servers = nearest_clear_servers(problem_, choices_, 0);
    double most = -1;
    for (const double clearance : clearances()) {
      const std::vector<Index> own = nearest_clear_servers(problem_, choices_, clearance);
      FrameBuilder<Real> builder(transmitters_, goal_, choices_, own);
      Frame frame = builder.hop_cells(kUsualOverlap);
      builder.enforce(frame, true);
      const Utility traffic{Objective::sum_rate, goal_.utility.weights, goal_.utility.demands};
      if (const double carried = traffic.score(frame_throughputs(frame, goal_.options.table())); carried > most)
        std::tie(most, servers) = std::tie(carried, own);
    }
    FrameBuilder<Real> builder(transmitters_, goal_, choices_, servers);
    Utility of_served = goal_.utility;
    of_served.set_weights(problem_.weights, problem_.users, users_with_servers(servers));
    Frame best;
    Eigen::VectorXd last_rates = Eigen::VectorXd::Constant(problem_.users, -1);
    most = -1;
    for (std::size_t i = 0; i < kOverlaps.size(); ++i) {
      ProgressScope::report(static_cast<double>(i) / kOverlaps.size());
      Frame frame = builder.hop_cells(kOverlaps[i]);
      if (frame.rates == last_rates) continue;
      frame.expected_rates = last_rates = frame.rates;
      if (builder.is_coupled()) builder.enforce(frame, true);
      const double score = of_served.score(frame_throughputs(frame, goal_.options.table()));
      if (score >= most) std::tie(most, best) = std::pair(score, std::move(frame));
    }
    if (builder.is_coupled()) builder.enforce(best);
    builder.finish(best);
    return best;
  }

  /// What the nearest satellites would give and expect, each planning alone. For one satellite that is the frame
  /// itself.
  void write_uncoordinated(Frame& frame) {
    frame.uncoordinated_rates = frame.rates;
    if (goal_.options.method == FrameMethod::hopping) return;
    frame.expected_rates = frame.rates;
    if (problem_.satellites.size() < 2) return;
    std::vector<Index> servers = nearest_clear_servers(problem_, choices_, 0);
    give_turns(servers);
    FrameBuilder<Real> builder(transmitters_, goal_, choices_, std::move(servers));
    Frame alone = builder.plan_cells({});
    frame.expected_rates = alone.rates;
    builder.enforce(alone);
    builder.certify(alone);
    frame.uncoordinated_rates = alone.rates;
  }

  ThreadBudget budget_;
  const FleetProblem& problem_;
  FleetTransmitters<Real> transmitters_;
  Choices choices_;
  std::vector<Index> nearest_;
  std::vector<UnreachableUser> unreachable_;
  FrameGoal goal_;
};

}  // namespace leomimo::detail
