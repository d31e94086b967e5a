#pragma once

#include <leomimo/array/responses.hpp>
#include <leomimo/optimizer/mask_weights.hpp>

namespace leomimo::detail {

/// The part of a mask whose caps are far below the rest, such as the arc's trench. A few directions, its anchors, stand
/// for all of it. With their responses a, it weighs on a beam about as Q = I + the sum of depth a a^H does.
struct DeepMask {
  Responses anchors{};                 ///< Within half a period of boresight.
  Eigen::VectorXd depths{}, caps_w{};  ///< Of each.
  double usual_cap_w = 0;              ///< The mask's median.
  double shallow_weight = kInfinity;   ///< A larger weight is deep.
  double deepest = 0;                  ///< The largest depth, as the pattern's rounding meets it.

  [[nodiscard]] bool empty() const { return depths.size() == 0; }
};

/// Cuts the lattice into patches a little smaller than a beam. The heaviest sample of each deep one is an anchor.
inline DeepMask find_deep_part(const MaskWeights& mask, double total_power_w) {
  constexpr double kDeepest =
      10;                      // Times the typical weight. The usual flux limits stay within it, and have no anchors.
  constexpr double kDeep = 2;  // Likewise, for the flanks of a mask that has a deeper part.
  constexpr double kPatch = 0.7;         // In beams. Responses so close span all those between them.
  constexpr double kDepthPerWeight = 3;  // Beside the typical one, since a deep cap binds more often.
  constexpr double kShallow = 0.7;       // Times the typical weight.
  constexpr Index kMostAnchors = 1500;   // Beyond the deepest so many, they would cost more steps than they save.
  const PlanarArray& array = mask.array;
  const auto cells_in_patch = [&](const MaskAxis& axis, double elements) {
    if (elements == 1) return axis.cells.size;
    return std::max<Index>(std::lround(kPatch * to_real(axis.cells.period) / elements), 1);
  };
  const Index across = cells_in_patch(mask.u, array.elements_along(0));
  const Index down = cells_in_patch(mask.v, array.elements_along(1));
  const Index patches_down = (mask.v.cells.size - 1) / down + 1;
  std::vector<std::pair<float, Index>> patches(to_size(((mask.u.cells.size - 1) / across + 1) * patches_down));
  std::vector<char> on_disc(patches.size());
  for (Index i = 0; i < mask.u.cells.size; ++i) {
    for (Index j = 0; j < mask.v.cells.size; ++j) {
      const std::size_t patch = to_size(i / across * patches_down + j / down);
      const Index sample = mask.heaviest(i, j);
      patches[patch] = std::max(patches[patch], {mask.weights[to_size(sample)], sample});
      if (mask.u.wraps() || mask.v.wraps() || mask.covers(mask.direction(sample))) on_disc[patch] = 1;
    }
  }
  std::sort(patches.begin(), patches.end(), std::greater<>());
  const double median = mask.unit * patches[to_size(std::count(on_disc.begin(), on_disc.end(), 1) / 2)].first;
  const double typical =
      std::max(median, to_real(array.size()) / total_power_w);  // A cap above the mean power is no burden.
  if (mask.unit <= kDeepest * typical) return {};

  const auto is_deep = [&](const std::pair<float, Index>& patch) { return mask.unit * patch.first > kDeep * typical; };
  const Index size = std::min<Index>(std::count_if(patches.begin(), patches.end(), is_deep), kMostAnchors);
  std::sort(patches.begin(), patches.begin() + size, [](auto a, auto b) { return a.second < b.second; });
  DeepMask deep{{array, Eigen::Matrix2Xd(2, size)},
                Eigen::VectorXd(size),
                Eigen::VectorXd(size),
                1 / (median + kTiny),
                kShallow * typical};
  for (Index i = 0; i < size; ++i) {
    const auto [weight, sample] = patches[to_size(i)];
    const std::complex<double> at = mask.direction(sample);
    deep.anchors.directions.col(i) << std::remainder(at.real(), 1 / array.rectangle().dx),
        std::remainder(at.imag(), 1 / array.rectangle().dy);
    deep.caps_w[i] = 1 / (mask.unit * weight);
    deep.depths[i] = kDepthPerWeight / (deep.caps_w[i] * typical);
    deep.deepest = std::max(deep.deepest, deep.depths[i] * array.untaper(mask.clip(at)));
  }
  return deep;
}

}  // namespace leomimo::detail
