#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/simulation/score.hpp>

// What hardware errors cost: the limits that no design can keep at full power, and the beams that miss their mode.
namespace leomimo {

/// A limit on a site that lies below the floor which the errors scatter there at full power. No null removes that.
struct FloorLimit {
  Index limit = 0;           ///< Which of the fleet's limits on sites; see sites_of_limits().
  double excess_db = 0;      ///< Of the mean floor, summed over the satellites that reach the site.
  double power_w = 0;        ///< The most that each of them can then send. The confidence takes a little more.
  HardwareErrors tolerable;  ///< The errors, shrunk alike until the floor at full power is at the limit.
};

namespace detail {

/// The elements' `errors` with the `part` of their variance.
inline HardwareErrors shrunk(const HardwareErrors& errors, double part) {
  constexpr int kRounds = 20;  // The variance is nearly linear in the squares of the errors.
  HardwareErrors less = errors;
  double square = 1;
  for (int i = 0; i < kRounds; ++i) {
    square *= part * errors.variance() / less.variance();
    less.phase_rad = errors.phase_rad * std::sqrt(square);
    less.gain_db = errors.gain_db * std::sqrt(square);
    less.failed = errors.failed * square;
  }
  return less;
}

}  // namespace detail

/// Those of `problem`, from the worst down.
inline std::vector<FloorLimit> find_floor_limits(const FleetProblem& problem) {
  const HardwareErrors errors = detail::errors_of(problem);
  detail::check_errors(detail::array_of(problem), errors);
  const double floor_w = errors.variance() * problem.total_power_w / detail::to_real(problem.antennas());
  std::map<Index, double> usages;
  for (std::size_t s = 0; s < problem.satellites.size() && floor_w > 0; ++s) {
    const FleetSatellite& satellite = problem.satellites[s];
    const Eigen::VectorXd& caps_w = satellite.constraints.protected_caps_w;
    detail::require(detail::count(satellite.sites) == caps_w.size(), "satellite ", s,
                    " must number each of its protected sites");
    for (Index i = 0; i < caps_w.size(); ++i) usages[satellite.sites[detail::to_size(i)]] += floor_w / caps_w[i];
  }
  std::vector<FloorLimit> found;
  for (const auto& [limit, usage] : usages) {
    if (usage > 1)
      found.push_back({limit, to_db(usage), problem.total_power_w / usage, detail::shrunk(errors, 1 / usage)});
  }
  std::stable_sort(found.begin(), found.end(),
                   [](const FloorLimit& a, const FloorLimit& b) { return a.excess_db > b.excess_db; });
  return found;
}

/// For each beam of `frame`, slot after slot, the share of the errors' draws in which its SINR is below the threshold
/// of the mode that its rate gives it in the snapshot's table. It is 0 for Shannon's rates, and NaN for a beam with no
/// mode. For fading as well, see fade_frame().
template <class Real = double>
Eigen::VectorXd shares_below_mode(const FleetSnapshot& now, const Frame& frame) {
  detail::validate_given_beams(now, frame);
  const detail::Staircase table(now.table);
  std::vector<double> shares;
  for (const Slot& slot : frame.slots) {
    if (slot.users.empty()) continue;
    detail::require(slot.rates.size() == detail::count(slot.users), "a slot must have a rate for each of its users");
    const detail::DrawnReception heard =
        detail::slot_reception<detail::DoubleWith<Real>>(now.problem, frame.servers, slot);
    for (Index i = 0; i < slot.rates.size(); ++i) {
      const double needed = table.steps().empty() ? 0 : table.threshold_of_mode(slot.rates[i]);
      const auto is_below = [&](const detail::Reception& draw) { return draw.rate(i, nullptr) < needed; };
      const Index below = std::count_if(heard.draws.begin(), heard.draws.end(), is_below);
      shares.push_back(std::isinf(needed) ? std::numeric_limits<double>::quiet_NaN()
                                          : detail::to_real(below) / detail::to_real(detail::count(heard.draws)));
    }
  }
  return Eigen::Map<const Eigen::VectorXd>(shares.data(), detail::count(shares));
}

#ifdef LEOMIMO_COMPILED
extern template Eigen::VectorXd shares_below_mode<>(const FleetSnapshot&, const Frame&);
#endif

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
