#pragma once

#include <leomimo/fleet/limit_scope.hpp>
#include <leomimo/fleet/rates.hpp>
#include <leomimo/optimizer/utility.hpp>
#include <leomimo/precoding/detail/allowance.hpp>
#include <leomimo/precoding/detail/site_nulls.hpp>
#include <optional>

namespace leomimo::detail {

/// A satellite that may serve a user, its link, and what the limits allow along that.
struct Choice {
  Index satellite;
  const Link* link;
  Allowance allowed{};
};

/// For each user. One with none is left out of the plan.
using Choices = std::vector<std::vector<Choice>>;

/// As if there were no limits.
inline Choices choices_of(const FleetProblem& problem) {
  Choices choices(to_size(problem.users));
  for (Index s = 0; s < count(problem.satellites); ++s) {
    for (const Link& link : problem.satellites[to_size(s)].links) {
      if (link.covered && link.gain > 0) choices[to_size(link.user)].push_back({s, &link});
    }
  }
  return choices;
}

/// The one of a user's `choices` that is `satellite`, or null.
inline const Choice* find_choice(const std::vector<Choice>& choices, Index satellite) {
  const auto found =
      std::find_if(choices.begin(), choices.end(), [&](const Choice& own) { return own.satellite == satellite; });
  return found != choices.end() ? &*found : nullptr;
}

template <class Test>
void drop_choices(std::vector<Choice>& choices, const Test& is_dropped) {
  choices.erase(std::remove_if(choices.begin(), choices.end(), is_dropped), choices.end());
}

inline bool is_barred(const Choice& choice) { return choice.link->barred; }

inline bool has_barred(const Choices& choices) {
  return std::any_of(choices.begin(), choices.end(),
                     [](const std::vector<Choice>& own) { return std::any_of(own.begin(), own.end(), is_barred); });
}

/// Takes the barred links from each user who has others.
inline void drop_barred(Choices& choices) {
  for (std::vector<Choice>& own : choices) {
    if (!std::all_of(own.begin(), own.end(), is_barred)) drop_choices(own, is_barred);
  }
}

/// Satellite s's `beams` in a slot.
inline Emission emission_of(const FleetProblem& problem, std::size_t s, Index slot, Eigen::MatrixXcd beams,
                            double wanted_usage = 0) {
  const FleetSatellite& satellite = problem.satellites[s];
  return {&satellite.constraints, problem.satellites.size() > 1 ? &satellite.sites : nullptr,
          static_cast<Index>(s),  slot,
          std::move(beams),       wanted_usage};
}

/// Any number of satellites as the optimiser sees them. Each one's mask is sampled once, when it is first needed.
template <class Real = double>
class FleetTransmitters {
 public:
  const FleetProblem& problem;
  const Eigen::MatrixXcd steering;  ///< Unless it is empty, it replaces the array of a fleet of one.

  explicit FleetTransmitters(const FleetProblem& given, Eigen::MatrixXcd measured = {})
      : problem(given),
        steering(std::move(measured)),
        own_limits_(given.satellites.size()),
        limits_(LimitScope::shared_or(given, own_limits_)),
        nulls_(limits_.size()) {
    for (std::size_t s = 0; s < limits_.size(); ++s) {
      if (!problem.satellites[s].constraints.mask) limits(s);
    }
  }

  FleetTransmitters(const FleetTransmitters&) = delete;
  FleetTransmitters& operator=(const FleetTransmitters&) = delete;

  /// Whether any has a limit beside its total power.
  [[nodiscard]] bool limited() const {
    return std::any_of(problem.satellites.begin(), problem.satellites.end(),
                       [](const FleetSatellite& own) { return !own.constraints.empty(); });
  }

  /// Whether any mask that has been sampled has a deep part.
  [[nodiscard]] bool has_deep_mask() const {
    return std::any_of(limits_.begin(), limits_.end(), [](const auto& own) { return own && own->deep; });
  }

  /// Whether the arrays have errors.
  [[nodiscard]] bool erring() const { return errors_of(problem).any(); }

  [[nodiscard]] Problem along(const std::vector<const Link*>& links) const {
    return problem_along(problem, links, steering);
  }

  /// The squared norm of a user's response.
  [[nodiscard]] double norm(Index user) const { return steering.size() > 0 ? steering.col(user).squaredNorm() : 1; }

  /// Threads may ask for different satellites at once, and for any that has choices() or no mask.
  const TransmitterLimits& limits(std::size_t s) {
    if (!limits_[s])
      limits_[s] =
          limits_of<Real>({problem.array, {}, {}, {}, problem.total_power_w, steering, problem.element_positions},
                          problem.satellites[s].constraints,
                          problem.satellites.size() > 1 ? problem.satellites[s].sites : std::vector<Index>());
    return *limits_[s];
  }

  /// Threads may ask for different satellites at once.
  const SiteNulls<Real>& nulls(std::size_t s) {
    if (!nulls_[s]) nulls_[s].emplace(limits(s), problem.antennas());
    return *nulls_[s];
  }

  /// choices_of() with what the limits allow.
  Choices choices() {
    Choices all = choices_of(problem);
    if (!limited()) return all;
    std::vector<std::vector<Choice*>> by_satellite(limits_.size());
    for (std::vector<Choice>& own : all) {
      for (Choice& choice : own) by_satellite[to_size(choice.satellite)].push_back(&choice);
    }
    for_each_satellite(problem, [&](std::size_t s) {
      if (by_satellite[s].empty()) return;
      std::vector<const Link*> links;
      for (const Choice* choice : by_satellite[s]) links.push_back(choice->link);
      const std::vector<Allowance> allowed = find_allowances<Real>(responses_of(along(links)), limits(s));
      for (std::size_t i = 0; i < links.size(); ++i) by_satellite[s][i]->allowed = allowed[i];
    });
    return all;
  }

  /// One for each satellite, with a beam for each of its users that has any weight. A user's receiver is its column.
  std::vector<TransmitterSpec> specs(const Association& association, const Utility& utility) {
    std::vector<TransmitterSpec> all(limits_.size());
    for_each_satellite(problem, [&](std::size_t s) {
      if (!association.members[s].empty()) all[s] = spec(association, utility, s);
    });
    return all;
  }

  /// The satellites that send in one slot, with their limits and their beams.
  struct Senders {
    std::vector<std::size_t> places;
    std::vector<const TransmitterLimits*> limits;
    std::vector<ComplexMatrix<Real>> beams;
  };

  Senders split(const Association& association, const Eigen::MatrixXcd& precoder) {
    Senders found;
    for (std::size_t s = 0; s < limits_.size(); ++s) {
      if (!association.members[s].empty()) found.places.push_back(s);
    }
    found.limits.resize(found.places.size());
    found.beams.resize(found.places.size());
    parallel_over_satellites(count(found.places), [&](Index i) {
      found.limits[to_size(i)] = &limits(found.places[to_size(i)]);
      found.beams[to_size(i)] = association.beams(precoder, found.places[to_size(i)]);
    });
    return found;
  }

  /// Scales `precoder` to its tightest limit; see enforce_limits(). Returns the margins of a fleet of one. Under
  /// errors, `rough` leaves it at the guide's limits.
  std::vector<Margin> enforce(const Association& association, Eigen::MatrixXcd& precoder, bool rough = false) {
    auto [sending, own_limits, beams] = split(association, precoder);
    std::vector<std::vector<Margin>> margins = enforce_limits<Real>(own_limits, beams, rough);
    for (std::size_t i = 0; i < sending.size(); ++i) association.set_beams(beams[i], sending[i], precoder);
    if (erring() && !rough) return certify({{association, &precoder}})[0];
    return limits_.size() == 1 && !margins.empty() ? std::move(margins[0]) : std::vector<Margin>();
  }

  /// Who is served in a slot, and the beams.
  using SlotBeams = std::pair<Association, Eigen::MatrixXcd*>;

  /// Scales the beams of all `slots`, which keep the guide's limits, so that the true ones hold at the errors'
  /// confidence. Returns each slot's margins, for a fleet of one.
  std::vector<std::vector<Margin>> certify(const std::vector<SlotBeams>& slots) {
    std::vector<Emission> emissions;
    for (std::size_t n = 0; n < slots.size(); ++n) {
      auto [sending, own_limits, beams] = split(slots[n].first, *slots[n].second);
      // In a fleet a satellite may have chosen to stay below its limits. It keeps that distance.
      const std::vector<double> wanted =
          limits_.size() > 1 ? Loads(own_limits, beams, true).ground_usages() : std::vector<double>{kInfinity};
      for (std::size_t i = 0; i < sending.size(); ++i)
        emissions.push_back(emission_of(problem, sending[i], static_cast<Index>(n), std::move(beams[i]), wanted[i]));
    }
    std::vector<std::vector<Margin>> by_slot(slots.size());
    if (emissions.empty()) return by_slot;
    const DrawnLoads<Real> loads(array_of(problem), problem.total_power_w, std::move(emissions));
    const std::vector<double> factors = loads.factors();
    std::vector<std::vector<Margin>> margins = loads.margins(factors);
    for (std::size_t i = 0; i < factors.size(); ++i) {
      const Emission& own = loads.emissions[i];
      const auto& [association, precoder] = slots[to_size(own.slot)];
      association.set_beams(own.beams * std::sqrt(factors[i]), to_size(own.satellite), *precoder);
      if (limits_.size() == 1) by_slot[to_size(own.slot)] = std::move(margins[i]);
    }
    return by_slot;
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
    return objective == Objective::max_min || felt * problem.total_power_w >= kBelowNoise ||
           felt >= kBelowSignal * own.gain;
  }

  TransmitterSpec spec(const Association& association, const Utility& utility, std::size_t s) {
    TransmitterSpec made{{}, {}, {}, {}, {}, limits(s), limits(s).part_above_floor(), limits_.size() > 1};
    std::vector<const Link*> heard;
    std::vector<double> gains;
    for (const Link& link : problem.satellites[s].links) {
      const Link* const own = association.own[to_size(link.user)];
      if (own == nullptr || utility.weights[to_size(link.user)] == 0) continue;
      const double gain = heard_gain(problem, link, own);
      if (&link != own && !is_audible(utility.objective, gain, *own)) continue;
      made.receivers.push_back(association.columns[to_size(link.user)]);
      if (&link == own) {
        made.owners.push_back(count(gains));
        made.columns.push_back(made.receivers.back());
      }
      heard.push_back(&link);
      gains.push_back(gain);
    }
    made.receivers.shrink_to_fit();
    made.listeners = responses_of(along(heard));
    made.gains = Eigen::Map<const Eigen::VectorXd>(gains.data(), count(gains));
    return made;
  }

  FleetLimits own_limits_;
  FleetLimits& limits_;  ///< Those, or a LimitScope's.
  std::vector<std::optional<SiteNulls<Real>>> nulls_;
};

}  // namespace leomimo::detail
