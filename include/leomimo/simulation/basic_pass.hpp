#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/fleet/limit_scope.hpp>
#include <leomimo/simulation/planner.hpp>
#include <map>

namespace leomimo {

/// A user's last handover.
struct Departure {
  std::int64_t satellite = kNoServer;  ///< The catalogue number of the one that it left.
  double time_s = 0;                   ///< On the clock of the satellites' states.
};

/// All that a pass carries from one instant to the next, beside the snapshot.
template <class Scalar>
struct PassState {
  BasicFrame<Scalar> frame;  ///< The last one.
  double slack = 0;          ///< The part of the objective that warm starts may yet lose before a cold one is tried.
  std::vector<Departure> departures{};  ///< One for each user.
};

/// Follows one satellite or a fleet over fixed users. Each frame starts from the last: users keep their servers and
/// their slots, and beams turn to follow them. For 5 s after a handover, a user goes back only if it must.
///
/// Warm starts stay with one local optimum, and each instant is meant to reach 98 % of a cold start. So the pass keeps
/// count of its slack above that. The users' motion uses it up at the method's Drift, and so does a fall in the
/// objective. When it is gone, or users enter or leave, the pass also solves cold, keeps the better, and counts afresh.
/// A frame that has 98 % of the Drift's ceiling needs no such proof.
template <class Scalar = double>
class BasicPass {
 public:
  /// See make_planner().
  explicit BasicPass(Planner<Scalar> planner) : planner_(std::move(planner)) {}

  /// As Planner::on_progress, but the part never falls within an instant, however many plans that takes.
  void on_progress(std::function<void(double)> listener) { listener_ = std::move(listener); }

  /// Plans for the next instant. Its satellites are matched with the last one's by their numbers.
  const BasicFrame<Scalar>& advance(FleetSnapshot now) {
    validate(now);
    const detail::ProgressScope progress(listener_);
    const LimitScope shared(now.problem);
    PassState<Scalar>& next = next_ = state_;  // An error leaves the pass as it was.
    const std::optional<double> moved_beams = carry_over(now, next.frame);
    if (moved_beams) {
      const std::vector<Link*> barred = ways_back(now, next.frame.servers);
      const Drift drift = refine_without(barred, now, next.frame);
      const bool may_trail = drift.per_beam > 0 && !is_steady(drift, *moved_beams, next.frame);
      if (may_trail && !spend_slack(drift, *moved_beams, next) && next.frame.score < kPromise * drift.ceiling)
        compare_with_cold(barred, now, drift, next);
    } else {
      next.frame = planner_.solve(now);
      next.slack = slack_at(1, next.frame);
    }
    note_departures(now, next);
    std::swap(state_, next_);
    snapshot_ = std::move(now);
    return state_.frame;
  }

  /// What the last frame was planned for.
  [[nodiscard]] const FleetSnapshot& snapshot() const { return snapshot_; }

  /// With the snapshot, it lets another pass carry on to the same bytes, unless the method has a memory of its own.
  [[nodiscard]] const PassState<Scalar>& state() const { return state_; }

  /// Carries on from the snapshot() and the state() of another pass.
  void resume(FleetSnapshot snapshot, PassState<Scalar> state) {
    validate(snapshot);
    const Index users = snapshot.problem.users;
    const detail::Association checked(snapshot.problem, state.frame.servers);
    detail::validate_slots(state.frame, users, snapshot.problem.antennas());
    detail::require(state.departures.empty() || detail::count(state.departures) == users, "the state has ",
                    state.departures.size(), " departures for ", users, " users");
    detail::require(!std::isnan(state.slack + state.frame.score), "the state's slack and score must be numbers");
    snapshot_ = std::move(snapshot);
    state_ = std::move(state);
  }

 private:
  static constexpr double kPromise = 0.98;
  static constexpr double kColdNoise = 0.1;  ///< Over the root of the number of users: how a cold start's luck varies.

  static void validate(const FleetSnapshot& now) {
    detail::validate_snapshot(now);
    detail::validate_orbits(now);
  }

  static double root_of_users(const BasicFrame<Scalar>& frame) {
    return std::sqrt(std::max(detail::to_real(detail::count(detail::users_with_servers(frame.servers))), 1.0));
  }

  /// For a frame that has `lead` times the score of a cold one. A lead may be luck, so only a little of it counts.
  static double slack_at(double lead, const BasicFrame<Scalar>& frame) {
    constexpr double kLargestLead = 1.02;
    return std::min(lead, kLargestLead) - kPromise - kColdNoise / root_of_users(frame);
  }

  /// Whether an instant is much like the last. With a few users none is, since a cold start's luck is more than the
  /// promise allows.
  [[nodiscard]] bool is_steady(const Drift& drift, double moved_beams, const BasicFrame<Scalar>& frame) const {
    constexpr double kMostBeams = 0.5;
    return moved_beams < kMostBeams && std::abs(frame.score - state_.frame.score) < drift.steady_change * frame.score &&
           slack_at(1, frame) > 0;
  }

  /// Whether any is left.
  bool spend_slack(const Drift& drift, double moved_beams, PassState<Scalar>& next) const {
    const auto same_coverage = [](Index a, Index b) { return (a == kNoServer) == (b == kNoServer); };
    const std::vector<Index>& before = state_.frame.servers;
    next.slack -= drift.per_beam * (moved_beams + detail::kTiny) +
                  std::max(1 - next.frame.score / (state_.frame.score + detail::kTiniest), 0.0);
    return next.slack > drift.luck / root_of_users(next.frame) &&
           std::equal(before.begin(), before.end(), next.frame.servers.begin(), same_coverage);
  }

  Drift refine_without(const std::vector<Link*>& barred, FleetSnapshot& now, BasicFrame<Scalar>& frame) {
    for (Link* link : barred) link->barred = true;
    const Drift drift = planner_.refine(now, frame);
    for (Link* link : barred) link->barred = false;
    return drift;
  }

  /// Where a cold frame is clearly better, it catches up with as few handovers as it can: by new slots for the same
  /// servers, then by the cold servers but for the `barred` links, then by a cold start without those, and only then
  /// by the cold frame as it is.
  void compare_with_cold(const std::vector<Link*>& barred, FleetSnapshot& now, const Drift& drift,
                         PassState<Scalar>& next) {
    BasicFrame<Scalar> cold = planner_.solve(now);
    const double cold_score = cold.score;
    const auto served = [](const BasicFrame<Scalar>& frame) { return (frame.rates.array() > 0).count(); };
    const auto falls_short = [&] {  // Fair frames that starve someone all score 0.
      return cold_score > 0 ? next.frame.score < (1 - drift.tolerated) * cold_score
                            : next.frame.score == 0 && served(next.frame) < served(cold);
    };
    if (falls_short() && cold.scheduled && cold.servers != next.frame.servers) {
      next.frame.slots.assign(1, {});  // Nobody has a turn to keep.
      refine_without(barred, now, next.frame);
    }
    if (falls_short() && !barred.empty()) refine_without(barred, now, next.frame = cold);
    if (falls_short() && !barred.empty()) refine_without(barred, now, next.frame = {});
    if (falls_short()) next.frame = std::move(cold);
    next.slack = slack_at(next.frame.score / (cold_score + detail::kTiniest), next.frame);
  }

  /// The links by which users who still have their `servers` could undo a recent handover.
  std::vector<Link*> ways_back(FleetSnapshot& now, const std::vector<Index>& servers) const {
    constexpr double kPingPongS = 5.001;  // A guard against ping-pong, as cellular networks have.
    std::vector<Link*> found;
    for (std::size_t s = 0; s < now.satellites.size() && state_.departures.size() == servers.size(); ++s) {
      for (Link& link : now.problem.satellites.at(s).links) {
        const Departure& last = state_.departures.at(detail::to_size(link.user));
        const double since_s = now.satellites[s].state.time_s - last.time_s;
        const bool recent = last.satellite == now.satellites[s].satellite && since_s > 0 && since_s < kPingPongS;
        const Index server = servers[detail::to_size(link.user)];
        if (recent && link.covered && server != kNoServer && detail::to_size(server) != s) found.push_back(&link);
      }
    }
    return found;
  }

  void note_departures(const FleetSnapshot& now, PassState<Scalar>& next) const {
    const std::vector<Index>& before = state_.frame.servers;
    next.departures.resize(before.size());
    for (std::size_t k = 0; k < next.departures.size(); ++k) {
      if (before[k] == kNoServer || next.frame.servers.at(k) == kNoServer) continue;
      const std::int64_t left = snapshot_.satellites[detail::to_size(before[k])].satellite;
      const OrbitState& server = now.satellites.at(detail::to_size(next.frame.servers[k]));
      if (server.satellite != left) next.departures[k] = {left, server.state.time_s};
    }
  }

  /// Makes `frame` a start for `now`. Returns the furthest that a user has moved, in beam widths, or nothing if nobody
  /// who had any rate is left.
  std::optional<double> carry_over(const FleetSnapshot& now, BasicFrame<Scalar>& frame) const {
    const Eigen::Matrix2Xd shifts = follow_servers(now, frame.servers);
    const auto is_limited = [](const FleetSatellite& satellite) { return !satellite.constraints.empty(); };
    const bool limited = std::any_of(now.problem.satellites.begin(), now.problem.satellites.end(), is_limited);
    const detail::PlanarArray array = detail::array_of(now.problem);
    detail::require(frame.slots.empty() || array.size() == snapshot_.problem.antennas(),
                    "every instant of a pass needs the same number of antennas");
    bool anybody = false;
    for (BasicSlot<Scalar>& slot : frame.slots) {
      std::vector<Index> staying;
      std::copy_if(slot.users.begin(), slot.users.end(), std::back_inserter(staying),
                   [&](Index k) { return frame.servers[detail::to_size(k)] != kNoServer; });
      detail::select_users(staying, slot);
      anybody = anybody || (slot.rates.array() > 0).any();
      if (slot.lambda.size() > 0 && !limited && now.satellites.size() == 1)
        continue;  // Then lambda is the start, and the beams are not read.
      for (Index i = 0; i < detail::count(staying); ++i)
        array.turn_beam(shifts.col(staying[detail::to_size(i)]), &slot.precoder(0, i));
    }
    if (!anybody) return {};
    return shifts.cwiseAbs().maxCoeff() * array.widest();
  }

  /// Renumbers `servers` for `now`, and drops those that no longer cover their users. Returns how far each user's
  /// direction at its server has moved.
  Eigen::Matrix2Xd follow_servers(const FleetSnapshot& now, std::vector<Index>& servers) const {
    std::map<std::int64_t, Index> places;
    for (const OrbitState& orbit : now.satellites)
      detail::require(places.emplace(orbit.satellite, detail::count(places)).second, "two satellites have the number ",
                      orbit.satellite);
    detail::require(servers.empty() || detail::count(servers) == now.problem.users,
                    "every instant of a pass needs the same users");
    Eigen::Matrix2Xd shifts = Eigen::Matrix2Xd::Zero(2, detail::count(servers));
    for (Index k = 0; k < detail::count(servers); ++k) {
      const Index before = std::exchange(servers[detail::to_size(k)], kNoServer);
      if (before == kNoServer) continue;
      const auto place = places.find(snapshot_.satellites[detail::to_size(before)].satellite);
      const Link* const link = place == places.end() ? nullptr : detail::find_link(now.problem, place->second, k);
      if (link == nullptr || !link->covered) continue;
      const Link& old = *detail::find_link(snapshot_.problem, before, k);
      shifts.col(k) << link->u - old.u, link->v - old.v;
      servers[detail::to_size(k)] = place->second;
    }
    return shifts;
  }

  Planner<Scalar> planner_;
  std::function<void(double)> listener_;
  FleetSnapshot snapshot_;
  PassState<Scalar> state_, next_;
};

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
