#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/fleet/association.hpp>
#include <leomimo/fleet/independent.hpp>
#include <leomimo/precoding/fast_solver.hpp>
#include <leomimo/simulation/sky.hpp>

namespace leomimo {

/// The usual way to protect the geostationary arc, at its best.
struct ArcAvoidance {
  double angle_rad = 0;   ///< No user is served by a satellite that it sees closer than this to the arc.
  double power_w = 0;     ///< That the beams are designed for, before they are turned down into the limits.
  Eigen::VectorXd rates;  ///< Each user's, in bit/s/Hz.
};

namespace detail {

template <class Real>
class ArcAvoider {
 public:
  /// `now` must outlive it.
  ArcAvoider(const FleetSnapshot& now, Objective objective)
      : problem_(now.problem), objective_(objective), transmitters_(now.problem) {
    for (Index s = 0; s < count(problem_.satellites); ++s) {
      const ArcAngle angle{now.satellite(s), now.arc.value_or(ArcLimit()).min_elevation_rad};
      std::vector<double>& own = angles_rad_.emplace_back();
      for (const Link& link : problem_.satellites[to_size(s)].links)
        own.push_back(link.covered ? angle(link.u, link.v) : -1);
    }
  }

  /// Each user takes the nearest satellite that is far enough from the arc, and each satellite designs alone.
  ArcAvoidance try_out(double angle_rad, double power_w) {
    FleetDesign design{
        nearest_beyond(angle_rad), Eigen::MatrixXcd::Zero(problem_.array.size(), problem_.users), {}, {}};
    const Association association(problem_, design.servers);
    for_each_satellite(problem_, [&](std::size_t s) {
      if (association.members[s].empty()) return;
      Problem own = association.alone(problem_, s);
      own.total_power_w = std::max(power_w, limits::kLeastPowerW);
      const Design<Real> found =
          objective_ == Objective::sum_rate ? FastSolver<Real>().solve(own) : design_freely<Real>(own, objective_);
      association.set_beams(found.precoder * std::sqrt(problem_.total_power_w / own.total_power_w), s, design.precoder);
    });
    transmitters_.enforce(association, design.precoder);
    FleetReception<Real>(problem_, association, design.precoder).write_rates(problem_, design);
    return {angle_rad, power_w, design.rates};
  }

 private:
  [[nodiscard]] std::vector<Index> nearest_beyond(double angle_rad) const {
    std::vector<Index> servers(to_size(problem_.users), kNoServer);
    std::vector<double> ranges_m(servers.size(), kInfinity);
    for (std::size_t s = 0; s < angles_rad_.size(); ++s) {
      for (std::size_t i = 0; i < angles_rad_[s].size(); ++i) {
        const Link& link = problem_.satellites[s].links[i];
        if (angles_rad_[s][i] < angle_rad || link.gain == 0 || link.range_m >= ranges_m[to_size(link.user)]) continue;
        ranges_m[to_size(link.user)] = link.range_m;
        servers[to_size(link.user)] = static_cast<Index>(s);
      }
    }
    return servers;
  }

  const FleetProblem& problem_;
  Objective objective_;
  FleetTransmitters<Real> transmitters_;
  std::vector<std::vector<double>> angles_rad_;  ///< Along each link, or -1 where it does not cover.
};

}  // namespace detail

/// The baseline of arc avoidance: switch off the users near the arc, design for the rest, and turn the power down into
/// the limits. The angle and the power are each searched in turn, for the highest weighted sum rate.
template <class Real = double>
ArcAvoidance avoid_arc(const FleetSnapshot& now, Objective objective = Objective::sum_rate) {
  constexpr std::array kAnglesDeg{0.0, 2.0, 4.0, 6.0, 8.0, 11.0, 15.0, 20.0, 30.0, 45.0};
  constexpr std::array kBackOffsDb{0.0, 6.0, 12.0, 18.0, 24.0, 32.0};
  validate_fleet(now.problem);
  detail::require(now.satellites.size() == now.problem.satellites.size(),
                  "the snapshot must have an orbit for each satellite");
  detail::ArcAvoider<detail::DoubleWith<Real>> avoider(now, objective);
  const auto sum = [&](const ArcAvoidance& own) {
    return now.problem.weights.size() > 0 ? now.problem.weights.dot(own.rates) : own.rates.sum();
  };
  ArcAvoidance best = avoider.try_out(0, now.problem.total_power_w * from_db(-kBackOffsDb[2]));
  const auto consider = [&](double angle_rad, double power_w) {
    if (angle_rad == best.angle_rad && power_w == best.power_w) return;
    if (ArcAvoidance other = avoider.try_out(angle_rad, power_w); sum(other) > sum(best)) best = std::move(other);
  };
  for (const double angle_deg : kAnglesDeg) consider(radians(angle_deg), best.power_w);
  for (const double back_off_db : kBackOffsDb)
    consider(best.angle_rad, now.problem.total_power_w * from_db(-back_off_db));
  for (const double factor : {0.85, 1.15}) consider(factor * best.angle_rad, best.power_w);
  return best;
}

#ifdef LEOMIMO_COMPILED
extern template ArcAvoidance avoid_arc<>(const FleetSnapshot&, Objective);
#endif

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
