#pragma once

#include <leomimo/optimizer/mask_survey.hpp>
#include <numeric>

namespace leomimo::detail {

/// The samples of a mask: the points of its folded lattice, and then the extras of a MaskSurvey. The points come as a
/// padded matrix over the cells for each of the nine places in a cell.
class MaskWeights : public MaskDisc {
 public:
  static constexpr Index kSide = MaskAxis::kPointsPerCell;

  double unit = 0;                           ///< The largest weight, in 1/W.
  std::vector<float> weights;                ///< Of each sample, in that unit. A folded point has its largest.
  std::vector<std::complex<double>> extras;  ///< Their directions.
  Index steps = 0, trenches = 0;             ///< As in the survey.

  MaskWeights(const PlanarArray& given_array, Mask given_mask) : MaskDisc(given_array, std::move(given_mask)) {
    MaskSurvey survey(*this);
    extras = std::move(survey.extras);
    std::tie(steps, trenches) = std::tie(survey.steps, survey.trenches);
    fold(survey);
    sort_extras_into_cells();
  }

  [[nodiscard]] Index stride() const { return round_up(v.cells.size, Padded<float>::kLine); }
  [[nodiscard]] Index points() const { return kSide * kSide * u.cells.size * stride(); }
  [[nodiscard]] Index cells() const { return u.cells.size * v.cells.size; }
  [[nodiscard]] bool has_trench() const { return trenches > steps; }

  /// The sample that is point (a, b) of cell (i, j).
  [[nodiscard]] Index point_of(Index i, Index j, Index a, Index b) const {
    return ((kSide * a + b) * u.cells.size + i) * stride() + j;
  }

  /// The sample that is point (i, j) of the folded lattice, and the reverse.
  [[nodiscard]] Index point_of(Index i, Index j) const { return point_of(i / kSide, j / kSide, i % kSide, j % kSide); }
  [[nodiscard]] std::array<Index, 2> place_of(Index sample) const {
    const Index within = sample / stride() / u.cells.size;
    return {sample / stride() % u.cells.size * kSide + within / kSide, sample % stride() * kSide + within % kSide};
  }

  /// Calls `visit(sample)` for each extra in cell (i, j).
  template <class Visit>
  void for_each_extra(Index i, Index j, const Visit& visit) const {
    for (int next = first_extras_[to_size(i * v.cells.size + j)]; next >= 0; next = next_extras_[to_size(next)])
      visit(points() + next);
  }

  /// The sample in cell (i, j) that has the largest weight.
  [[nodiscard]] Index heaviest(Index i, Index j) const {
    Index best = point_of(i, j, 1, 1);
    const auto consider = [&](Index sample) {
      best = weights[to_size(sample)] > weights[to_size(best)] ? sample : best;
    };
    for (Index a = 0; a < kSide; ++a) {
      for (Index b = 0; b < kSide; ++b) consider(point_of(i, j, a, b));
    }
    for_each_extra(i, j, consider);
    return best;
  }

  /// A single row of elements sends a fan, which is the same right across the disc. This is about the largest weight on
  /// the fan through `at`, in 1/W. It is 0 for any other array.
  [[nodiscard]] double weight_of_fan(std::complex<double> at) const {
    if (!covers(at)) return 0;
    float most = 0;
    for (Index i = 0; array.rectangle().nx == 1 && i < u.cells.size; ++i)
      most = std::max(most, weights[to_size(heaviest(i, v.cell(at.imag())))]);
    for (Index j = 0; array.rectangle().ny == 1 && j < v.cells.size; ++j)
      most = std::max(most, weights[to_size(heaviest(u.cell(at.real()), j))]);
    return unit * most;
  }

  /// One that has the sample's power. A folded point's may be off the disc.
  [[nodiscard]] std::complex<double> direction(Index sample) const {
    if (sample >= points()) return extras[to_size(sample - points())];
    const auto [i, j] = place_of(sample);
    return point(i, j);
  }

 private:
  void fold(const MaskSurvey& survey) {
    constexpr float kNegligibleLog = -60;  // A smaller weight would make subnormal floats, which are slow.
    using Line = Eigen::Map<Eigen::ArrayXf>;
    weights.assign(to_size(points()), -std::numeric_limits<float>::infinity());
    survey.for_each_line([&](Index i, Index first, Index end) {
      for (Index start = first; start < std::min(first + kSide, end); ++start) {
        float* const line = &weights[to_size(point_of(i % u.folded_size(), start % kSide))];
        Index cell = start / kSide % v.cells.size;
        for (Index j = start; j < end; j += kSide, cell = cell + 1 < v.cells.size ? cell + 1 : 0)
          line[cell] = std::max(line[cell], survey.log_weight(i, j));
      }
    });
    weights.insert(weights.end(), survey.extra_log_weights.begin(), survey.extra_log_weights.end());
    Line all(weights.data(), count(weights));
    const float top = std::max(all.maxCoeff(), static_cast<float>(std::log(kTiny)));
    unit = std::exp(double{top});
    all = (all - top).max(kNegligibleLog).exp();
    const float least = 2 * std::exp(kNegligibleLog);
    for (float& own : weights) own = own > least ? own : 0;
  }

  void sort_extras_into_cells() {
    first_extras_.assign(to_size(cells()), -1);
    for (const std::complex<double> at : extras) {
      int& first = first_extras_[to_size(u.cell(at.real()) * v.cells.size + v.cell(at.imag()))];
      next_extras_.push_back(std::exchange(first, static_cast<int>(next_extras_.size())));
    }
  }

  std::vector<int> first_extras_, next_extras_;  ///< A linked list for each cell.
};

}  // namespace leomimo::detail
