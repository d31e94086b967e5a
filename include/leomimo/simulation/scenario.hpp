#pragma once

#include <leomimo/array/upa.hpp>
#include <leomimo/channel/link_budget.hpp>
#include <leomimo/channel/ntn/model.hpp>

namespace leomimo {

/// Where the gains come from.
enum class Propagation {
  clear_sky,  ///< Free space and the link's extra loss. Nothing is drawn.
  paper,      ///< The same with the shadowing and clutter of TR 38.811.
  tr38811,    ///< The standard in full: its gas and scintillation replace the extra loss.
};

/// A system to simulate. The defaults are the paper's table under a clear sky.
struct Scenario {
  Upa array{12, 12, 1.0, 1.0};                                ///< The satellite's.
  Upa terminal{6, 6, 0.5, 0.5};                               ///< Every terminal's, held level.
  LinkBudget link;                                            ///< Carrier, noise and element gains.
  double total_power_w = 316.22776601683796;                  ///< 25 dBW.
  double max_nadir_rad = radians(30);                         ///< The edge of the coverage.
  Propagation propagation = Propagation::clear_sky;           ///< Where the gains come from.
  ntn::Environment environment = ntn::Environment::suburban;  ///< For shadowing and fading.
  std::optional<ntn::State> state = ntn::State::los;          ///< Empty draws it by the LOS probability.

  Index users = 100;                             ///< In a random drop.
  double min_distance = 0.037;                   ///< Between the directions of a random drop.
  double altitude_m = 1000e3;                    ///< Of the satellite over a random drop.
  double earth_radius_m = kPaperEarth.radius_m;  ///< Of the sphere under a random drop.

  std::optional<double> antenna_limit_w{};  ///< The most that one antenna may send.

  /// Whether a user at `look` is in the coverage.
  [[nodiscard]] bool serves(const Look& look) const { return look.covered(max_nadir_rad); }

  /// beta / sigma^2 of a user at `look` under a clear sky, in 1/W.
  [[nodiscard]] double clear_sky_gain(const Look& look) const {
    return gain(look, link.clear_sky_loss_db(look.range_m));
  }

  /// The same at any loss.
  [[nodiscard]] double gain(const Look& /*look*/, double loss_db) const {
    return link.gain(loss_db, array.size(), terminal.size());
  }

  /// The channel model that it draws from.
  [[nodiscard]] ntn::Model model() const { return {environment, link.frequency_hz, state, ntn::Platform::satellite}; }
};

/// The paper's table, with line of sight and suburban shadowing.
inline Scenario paper_scenario() {
  Scenario scenario;
  scenario.propagation = Propagation::paper;
  return scenario;
}

namespace detail {

inline void validate_scenario(const Scenario& scenario) {
  validate_array(scenario.array);
  validate_array(scenario.terminal);
  require_positive(scenario.total_power_w, "total_power_w");
  require(scenario.max_nadir_rad > 0 && scenario.max_nadir_rad <= kPi / 2,
          "the largest nadir angle must be above 0 and at most 90 degrees, but is ", degrees(scenario.max_nadir_rad));
}

}  // namespace detail
}  // namespace leomimo
