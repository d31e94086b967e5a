#pragma once

#include <leomimo/array/bordered_uplink.hpp>
#include <leomimo/array/responses.hpp>
#include <leomimo/optimizer/mask_grid.hpp>
#include <map>

namespace leomimo::detail {

/// The part of a mask whose caps are far below the rest. Steps that ignore it must be tiny, so the optimiser whitens by
/// it as by protected sites. A few directions stand for all of it.
struct DeepMask {
  double shallow_weight = kInfinity;  ///< A larger weight is deep.
  Responses anchors{};
  std::vector<double> depths{};  ///< Each anchor's weight over the typical one.
  double usual_cap_w = 0;        ///< The mask's median.
};

/// Takes as the next anchor the direction that the earlier ones leave the most exposed, which is a Cholesky
/// factorisation with pivoting (Harbrecht, Peters and Schneider, 2012). A flat mask has none.
template <class Real>
DeepMask find_deep_part(const MaskGrid<Real>& mask, double total_power_w) {
  constexpr double kDeep = 10;      // Times the typical weight. The usual flux limits stay within it.
  constexpr double kPatch = 3;      // In grid steps, which is a third of a beam. Each patch offers its deepest sample.
  constexpr double kHarmless = 2;   // Times the typical weight, once the anchors have been whitened away.
  constexpr double kShallow = 0.7;  // Times the typical weight. The flanks of a trench count as deep.
  const Upa& array = mask.array();
  std::vector<double> weights;
  mask.for_each_sample([&](double /*u*/, double /*v*/, double weight) { weights.push_back(weight); });
  weights.resize(weights.size() - mask.extra_weights.size());
  const auto median = weights.begin() + count(weights) / 2;
  std::nth_element(weights.begin(), median, weights.end());
  const double typical =
      std::max(*median, to_real(array.size()) / total_power_w);  // A cap above the mean power is no burden.

  std::map<std::pair<long, long>, std::array<double, 3>> patches;
  mask.for_each_sample([&](double u, double v, double weight) {
    if (weight <= kDeep * typical) return;
    std::array<double, 3>& deepest =
        patches[{std::lround(u / (kPatch * mask.u.step)), std::lround(v / (kPatch * mask.v.step))}];
    deepest = std::max(deepest, {weight / typical, u, v});
  });
  if (patches.empty() || count(patches) * array.size() > limits::kEntries / 4) return {};
  Responses offered{array, Eigen::Matrix2Xd(2, count(patches))};
  Eigen::VectorXd depths(count(patches));
  Index next = 0;
  for (const auto& [patch, deepest] : patches) {
    offered.directions.col(next) << deepest[1], deepest[2];
    depths[next++] = deepest[0];
  }

  Basis<Real> basis;
  basis.assign(array, offered.directions);
  BorderedUplink<Real> factor;
  const Index most = std::min(depths.size(), array.size());
  factor.reset(basis, depths, most);
  DeepMask deep{kShallow * typical};
  std::vector<Index> chosen;
  while (count(chosen) < most) {
    Index exposed = 0;
    for (Index k = 1; k < depths.size(); ++k) exposed = factor.sinr(k) > factor.sinr(exposed) ? k : exposed;
    if (factor.sinr(exposed) < kHarmless) break;
    factor.add(exposed);
    chosen.push_back(exposed);
    deep.depths.push_back(depths[exposed]);
  }
  deep.usual_cap_w = 1 / (*median + kTiny);
  deep.anchors = offered.select(chosen);
  return deep;
}

}  // namespace leomimo::detail
