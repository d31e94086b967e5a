#pragma once

#include <leomimo/fleet/problem.hpp>
#include <leomimo/optimizer/transmitter_spec.hpp>
#include <leomimo/precoding/detail/enforcement.hpp>
#include <optional>
#include <vector>

namespace leomimo::detail {

/// A fleet's satellites as the optimiser sees them. Each one's mask is sampled once, when it first has users.
template <class Real = double>
class FleetTransmitters {
 public:
  explicit FleetTransmitters(const FleetProblem& problem) : problem_(problem), limits_(problem.satellites.size()) {}

  /// Threads may ask for different satellites at once.
  const TransmitterLimits& limits(std::size_t s) {
    if (!limits_[s]) {
      const FleetSatellite& satellite = problem_.satellites[s];
      limits_[s] = limits_of<Real>({problem_.array, {}, {}, {}, problem_.total_power_w, {}}, satellite.constraints);
      limits_[s]->site_numbers = satellite.sites;
    }
    return *limits_[s];
  }

  /// One for each satellite, with a beam for each of its users that has any weight. Receivers and columns are users.
  std::vector<TransmitterSpec> specs(const Association& association, const std::vector<double>& weights,
                                     Objective objective) {
    std::vector<TransmitterSpec> all(problem_.satellites.size());
    for_each_satellite(problem_, [&](std::size_t s) {
      if (!association.members[s].empty()) all[s] = spec(association, weights, objective, s);
    });
    return all;
  }

  /// Turns each satellite down until it keeps its own limits, and then until the sum keeps those of every site.
  void enforce(const Association& association, Eigen::MatrixXcd& precoder) {
    std::vector<std::size_t> sending;
    for (std::size_t s = 0; s < limits_.size(); ++s) {
      if (!association.members[s].empty()) sending.push_back(s);
    }
    std::vector<const TransmitterLimits*> own_limits(sending.size());
    std::vector<ComplexMatrix<Real>> beams(sending.size());
    parallel_over_satellites(count(sending), [&](Index i) {
      own_limits[to_size(i)] = &limits(sending[to_size(i)]);
      beams[to_size(i)] = association.beams(precoder, sending[to_size(i)]);
    });
    enforce_shared_limits<Real>(own_limits, beams);
    for (std::size_t i = 0; i < sending.size(); ++i) association.set_beams(beams[i], sending[i], precoder);
  }

 private:
  /// Whether the optimiser must count what a link, with `gain` through the terminal's side lobes, does to a user who is
  /// served along `own`. It need not if even the whole power, aimed at the user, would be lost in the noise and be far
  /// below the user's own signal. The least rate can hinge on any link, and the final rates count them all.
  [[nodiscard]] bool is_audible(Objective objective, double gain, const Link& own) const {
    constexpr double kBelowNoise = 0.3;
    constexpr double kBelowSignal = 0.003;
    constexpr double kLeewayOfSum = 7;  // It costs a fifth of a percent of the sum, and saves a seventh of the time.
    const double felt = objective == Objective::sum_rate ? gain / kLeewayOfSum : gain;
    return objective == Objective::max_min || felt * problem_.total_power_w >= kBelowNoise ||
           felt >= kBelowSignal * own.gain;
  }

  TransmitterSpec spec(const Association& association, const std::vector<double>& weights, Objective objective,
                       std::size_t s) {
    TransmitterSpec made{{problem_.array}, {}, {}, {}, {}, limits(s), 1, true};
    std::vector<double> directions;
    std::vector<double> gains;
    for (const Link& link : problem_.satellites[s].links) {
      if (weights[to_size(link.user)] == 0) continue;
      const Link* const own = association.own[to_size(link.user)];
      const double gain = heard_gain(problem_, link, own);
      if (&link != own && !is_audible(objective, gain, *own)) continue;
      if (&link == own) {
        made.owners.push_back(count(gains));
        made.columns.push_back(link.user);
      }
      made.receivers.push_back(link.user);
      directions.insert(directions.end(), {link.u, link.v});
      gains.push_back(gain);
    }
    made.receivers.shrink_to_fit();
    made.listeners.directions = Eigen::Map<const Eigen::Matrix2Xd>(directions.data(), 2, count(gains));
    made.gains = Eigen::Map<const Eigen::VectorXd>(gains.data(), count(gains));
    return made;
  }

  const FleetProblem& problem_;
  std::vector<std::optional<TransmitterLimits>> limits_;
};

}  // namespace leomimo::detail
