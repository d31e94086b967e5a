#pragma once

#include <leomimo/core/hide_macros.inc>

#include <functional>
#include <leomimo/simulation/channels.hpp>
#include <leomimo/simulation/regulations.hpp>

namespace leomimo {

/// One drop at one power, as a campaign hands it to each method.
struct Trial {
  const Problem& problem;                    ///< The drop's users.
  const Fading& fit;                         ///< To design with: samples, compressed.
  const Fading& test;                        ///< To score with: other samples, as drawn.
  const Constraints* constraints = nullptr;  ///< The scenario's limits, which a method must keep.

  /// Whether there are limits beside the total power.
  [[nodiscard]] bool limited() const { return constraints != nullptr && !constraints->empty(); }
};

/// Gives each user's rate in a trial.
using Method = std::function<Eigen::VectorXd(const Trial&)>;

/// Random drops by powers by methods.
struct Campaign {
  Scenario scenario = paper_scenario();  ///< Its total power is replaced by each of `powers_w`.
  std::vector<double> powers_w;          ///< Every drop is run at each.
  std::vector<Method> methods;           ///< All see the same drops and samples.
  Index samples = 1000;                  ///< Of fading for each user: as many to fit, and as many again to test.
  std::uint64_t seed = 1;                ///< Of every draw.

  /// The rates of drop `index`: a row per user, and the column `power * methods.size() + method`.
  /// It depends on nothing else, so drops can run in any order, on any thread or machine.
  template <class Real = double>
  [[nodiscard]] Eigen::MatrixXd run_drop(Index index) const {
    const Random random = Random(seed).stream("drop", index);
    Snapshot drop = draw_drop(scenario, random);
    detail::require(scenario.protected_sites.empty(),
                    "a random drop is at no place on the Earth, so a Campaign cannot keep protected_sites");
    const Constraints constraints =
        constraints_at(scenario, Satellite({0, 0, scenario.altitude_m}, 0, {scenario.earth_radius_m, 0}));
    const std::vector<detail::FadingPower> fading = detail::draw_fading_powers<Real>(scenario, drop, random);
    const Fading fit = Fading::from_samples(detail::draw_samples(fading, samples, random.stream("fit"))).compressed();
    const Fading test = Fading::from_samples(detail::draw_samples(fading, samples, random.stream("test")));
    Eigen::MatrixXd rates(scenario.users, detail::count(powers_w) * detail::count(methods));
    Index column = 0;
    for (const double power_w : powers_w) {
      drop.problem.total_power_w = power_w;
      for (const Method& method : methods) {
        const Eigen::VectorXd own = method({drop.problem, fit, test, &constraints});
        detail::require_one_each(own, scenario.users, "a method's rates");
        rates.col(column++) = own;
      }
    }
    return rates;
  }
};

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
