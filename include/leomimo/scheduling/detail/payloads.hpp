#pragma once

#include <leomimo/fleet/detail/transmitters.hpp>
#include <leomimo/fleet/rates.hpp>
#include <leomimo/precoding/constrained_solver.hpp>
#include <leomimo/scheduling/detail/frame_goal.hpp>

namespace leomimo::detail {

/// The satellites that send a frame.
class Payloads {
 public:
  std::vector<RadioCell> cells;  ///< One for each that has users.

  /// Whether there are limits or other satellites, which the virtual uplinks do not know.
  [[nodiscard]] virtual bool coupled() const = 0;

  /// The transmitters of one slot. Their receivers and columns count the slot's users.
  virtual std::vector<TransmitterSpec> specs(const Slot& slot) = 0;

  /// Turns the slot's beams down into the limits, and writes its rates and any margins.
  virtual void enforce(Slot& slot) = 0;

 protected:
  Payloads() = default;
  Payloads(const Payloads&) = default;
  Payloads& operator=(const Payloads&) = default;
  ~Payloads() = default;
};

/// The part of a beam's power, as one of `beams`, that `limits` are likely to leave towards each user of `problem`.
inline Eigen::VectorXd find_dimming(const Problem& problem, const TransmitterLimits& limits, Index beams) {
  constexpr double kLeast = 1e-12;
  const double beam_w = problem.total_power_w / to_real(beams);
  const double antennas_w = limits.antenna_limits_w.size() > 0 ? limits.antenna_limits_w.sum() : kInfinity;
  Eigen::VectorXd dimming =
      Eigen::VectorXd::Constant(problem.users(), std::min(antennas_w / problem.total_power_w, 1.0));
  for (Index k = 0; k < problem.directions.cols() && problem.steering.size() == 0; ++k) {
    const double u = problem.directions(0, k);
    const double v = problem.directions(1, k);
    if (limits.mask && limits.mask->covers(u, v))
      dimming[k] = std::min(dimming[k], 1 / (limits.mask->weight(u, v) * beam_w + kTiny));
    for (Index site = 0; site < limits.site_caps_w.size(); ++site) {
      // A beam keeps the part of itself that is orthogonal to a site, and what the cap allows of the rest.
      const double overlap =
          beam_overlap(problem.array, limits.sites.directions(0, site) - u, limits.sites.directions(1, site) - v);
      dimming[k] *= std::min(1 - overlap + limits.site_caps_w[site] / beam_w, 1.0);
    }
  }
  return dimming.cwiseMax(kLeast);
}

/// One satellite by itself.
template <class Real>
class LonePayload final : public Payloads {
 public:
  LonePayload(const Problem& problem, const Constraints& constraints, const FrameGoal& goal)
      : limits_(limits_of<Real>(problem, constraints)) {
    std::vector<Index> counted;
    for (Index k = 0; k < problem.users(); ++k) {
      if (goal.counts(k)) counted.push_back(k);
    }
    if (counted.empty()) return;
    const Problem own = select_problem(problem, counted);
    cells.push_back({own, counted, find_dimming(own, limits_, std::min(goal.beams(own.users()), own.antennas()))});
  }

  [[nodiscard]] bool coupled() const override { return limits_.any(); }

  std::vector<TransmitterSpec> specs(const Slot& slot) override {
    TransmitterSpec spec = lone_transmitter(cells[0].problem, cells[0].columns_of(slot.users), limits_);
    spec.receivers = spec.columns = spec.owners;
    spec.expected_power = std::min(slot.precoder.squaredNorm() / limits_.total_power_w, 1.0);
    return {spec};
  }

  void enforce(Slot& slot) override {
    const Problem own = select_problem(cells[0].problem, cells[0].columns_of(slot.users));
    if (coupled()) {
      enforce_limits(limits_, slot.precoder, slot);
      slot.lambda.resize(0);
    }
    Reception reception;
    listener_.listen(own, slot.precoder, reception);
    reception.write_rates(nullptr, slot.rates);
  }

 private:
  TransmitterLimits limits_;
  Listener listener_;
};

/// A fleet, in which each user has one server for the whole frame.
template <class Real>
class FleetPayloads final : public Payloads {
 public:
  /// `problem` and `transmitters` must outlive it. Only users who count may have `servers`.
  FleetPayloads(const FleetProblem& problem, FleetTransmitters<Real>& transmitters, const std::vector<Index>& servers,
                const FrameGoal& goal)
      : problem_(problem), transmitters_(transmitters), servers_(servers), objective_(goal.options.objective) {
    const Association association(problem, servers);
    std::vector<RadioCell> all(problem.satellites.size());
    for_each_satellite(problem, [&](std::size_t s) {
      if (association.members[s].empty()) return;
      const Problem own = association.alone(problem, s);
      all[s] = {own, association.members[s],
                find_dimming(own, transmitters.limits(s), std::min(goal.beams(own.users()), own.antennas()))};
    });
    std::copy_if(all.begin(), all.end(), std::back_inserter(cells),
                 [](const RadioCell& cell) { return !cell.users.empty(); });
  }

  [[nodiscard]] bool coupled() const override { return true; }

  std::vector<TransmitterSpec> specs(const Slot& slot) override {
    std::vector<double> present(servers_.size());
    std::vector<Index> places(servers_.size());
    for (Index i = 0; i < count(slot.users); ++i) {
      present[to_size(slot.users[to_size(i)])] = 1;
      places[to_size(slot.users[to_size(i)])] = i;
    }
    std::vector<TransmitterSpec> made = transmitters_.specs(association_in(slot), present, objective_);
    for (TransmitterSpec& spec : made) {
      for (Index& receiver : spec.receivers) receiver = places[to_size(receiver)];
      for (Index& column : spec.columns) column = places[to_size(column)];
    }
    return made;
  }

  void enforce(Slot& slot) override {
    const Association association = association_in(slot);
    const std::vector<Index> users = slot.users;
    std::vector<Index> everyone(servers_.size());
    std::iota(everyone.begin(), everyone.end(), 0);
    slot.lambda.resize(0);
    select_users(everyone, slot);
    transmitters_.enforce(association, slot.precoder);
    FleetReception<Real>(problem_, association, slot.precoder).reception.write_rates(nullptr, slot.rates);
    select_users(users, slot);
  }

 private:
  [[nodiscard]] Association association_in(const Slot& slot) const {
    std::vector<Index> servers(servers_.size(), kNoServer);
    for (const Index k : slot.users) servers[to_size(k)] = servers_[to_size(k)];
    return {problem_, servers};
  }

  const FleetProblem& problem_;
  FleetTransmitters<Real>& transmitters_;
  std::vector<Index> servers_;
  Objective objective_;
};

}  // namespace leomimo::detail
