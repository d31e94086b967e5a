#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/channel/ntn/model.hpp>
#include <leomimo/channel/ntn/spatial.hpp>
#include <leomimo/core/limits.hpp>
#include <leomimo/core/random.hpp>

namespace leomimo {
namespace ntn {

/// One value for each of a link's four angles. The satellite is always the departure end.
struct Angles {
  double aod_rad = 0;  ///< Azimuth of departure.
  double aoa_rad = 0;  ///< Azimuth of arrival.
  double zod_rad = 0;  ///< Zenith of departure.
  double zoa_rad = 0;  ///< Zenith of arrival.
};

/// One link's large-scale parameters.
struct LargeScale {
  State state = State::los;   ///< Drawn or forced.
  double shadow_db = 0;       ///< SF. A positive value means more received power.
  double k_factor = 0;        ///< A power ratio; 0 without line of sight.
  double delay_spread_s = 0;  ///< DS.
  Angles spreads;             ///< Capped at 104 degrees in azimuth and 52 in zenith.
  Angles uncapped_spreads;    ///< As drawn.
};

}  // namespace ntn

namespace detail {

/// Correlates each column of `normals` between terminals in one state as exp(-distance / correlation distance).
inline void correlate_in_space(ntn::Environment environment, const std::vector<ntn::Terminal>& terminals,
                               const std::vector<ntn::LargeScale>& links, Eigen::MatrixXd& normals) {
  const auto distance_m = [&](Index a, Index b) {
    return (terminals[to_size(a)].position_m - terminals[to_size(b)].position_m).norm();
  };
  const auto linked = [&](Index a, Index b) {  // At 3 km the largest correlation is exp(-25).
    return links[to_size(a)].state == links[to_size(b)].state && distance_m(a, b) < 3000;
  };
  for (const std::vector<Index>& group : linked_groups(count(terminals), linked)) {
    const Index n = count(group);
    if (n == 1) continue;
    require_count(n, 2, 4096, "the number of terminals that are chained within 3 km of each other");
    const std::size_t table = 2 * ordinal(environment) + ordinal(links[to_size(group[0])].state);
    for (Index c = 0; c < normals.cols(); ++c) {
      const double reach_m = kCorrelationDistanceM.at(table)[to_size(c)];
      if (reach_m == 0) continue;
      Eigen::MatrixXd correlation = Eigen::MatrixXd::Zero(n, n);
      Eigen::VectorXd own(n);
      for (Index j = 0; j < n; ++j) {
        own[j] = normals(group[to_size(j)], c);
        for (Index i = j; i < n; ++i) {
          const double apart = distance_m(group[to_size(i)], group[to_size(j)]) / reach_m;
          correlation(i, j) = apart < 40 ? std::exp(-apart) : 0;
        }
      }
      own = correlate(std::move(correlation), own);
      for (Index j = 0; j < n; ++j) normals(group[to_size(j)], c) = own[j];
    }
  }
}

/// Cross-correlates a link's seven normals, and turns them into its parameters.
inline void set_large_scale(const ntn::Parameters& row, bool satellite, const Eigen::VectorXd& normals,
                            ntn::LargeScale& link) {
  Eigen::MatrixXd correlation = ntn::cross_correlation(row);
  for (const Index departure : {3, 5}) {
    if (!satellite) break;
    correlation.row(departure).setZero();
    correlation.col(departure).setZero();
  }
  const Eigen::VectorXd x = correlate(correlation, normals);
  const auto spread = [&](const ntn::Gaussian& lg, Index i) { return std::pow(10.0, lg.mean + lg.sigma * x[i]); };
  link.shadow_db = row.shadow_sigma_db * x[0];
  link.k_factor = link.state == ntn::State::los ? from_db(row.k_db.mean + row.k_db.sigma * x[1]) : 0;
  link.delay_spread_s = spread(row.lg_ds_s, 2);
  const ntn::Angles drawn{satellite ? 0 : radians(spread(row.lg_asd_deg, 3)), radians(spread(row.lg_asa_deg, 4)),
                          satellite ? 0 : radians(spread(row.lg_zsd_deg, 5)), radians(spread(row.lg_zsa_deg, 6))};
  link.uncapped_spreads = drawn;
  link.spreads = {std::min(drawn.aod_rad, radians(104)), std::min(drawn.aoa_rad, radians(104)),
                  std::min(drawn.zod_rad, radians(52)), std::min(drawn.zoa_rad, radians(52))};
}

}  // namespace detail

namespace ntn {

/// Each terminal's state and large-scale parameters, correlated first between terminals and then with each other.
inline std::vector<LargeScale> draw_large_scale(const Model& model, const std::vector<Terminal>& terminals,
                                                const Random& random) {
  const Band band = band_of(model.frequency_hz);
  const Index n = detail::count(terminals);
  detail::require_count(n, 0, limits::kUsers, "the number of terminals");
  std::vector<LargeScale> links(terminals.size());
  Eigen::MatrixXd normals(n, 7);
  for (Index k = 0; k < n; ++k) {
    const Terminal& terminal = terminals[detail::to_size(k)];
    detail::require(!(terminal.elevation_rad < 0), "the satellite is below the horizon of terminal ", k);
    detail::require(terminal.position_m.allFinite(), "position_m must be finite, but that of terminal ", k, " is not");
    Random own = random.stream("large scale", k);
    const bool sees = own.uniform() < los_probability(model.environment, terminal.elevation_rad);
    links[detail::to_size(k)].state = model.state.value_or(sees ? State::los : State::nlos);
    for (Index c = 0; c < 7; ++c) normals(k, c) = own.normal();
  }
  detail::correlate_in_space(model.environment, terminals, links, normals);
  for (Index k = 0; k < n; ++k) {
    LargeScale& link = links[detail::to_size(k)];
    const Parameters& row =
        parameters(model.environment, band, link.state, terminals[detail::to_size(k)].elevation_rad);
    detail::set_large_scale(row, model.platform == Platform::satellite, normals.row(k).transpose(), link);
  }
  return links;
}

}  // namespace ntn
}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
