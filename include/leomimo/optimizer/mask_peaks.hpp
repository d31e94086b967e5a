#pragma once

#include <leomimo/array/radiation_samples.hpp>
#include <leomimo/optimizer/mask_grid.hpp>

namespace leomimo::detail {

/// The peaks of some beams' usage of a mask, between its samples too. Each sampled peak climbs by ever shorter moves,
/// and stops once it cannot matter. It is a compass search (Kolda, Lewis and Torczon, 2003).
template <class Real>
class MaskPeaks {
 public:
  struct Peak {
    double usage = 0;  ///< The power over the cap.
    std::complex<double> at{};
    std::complex<double> along{};  ///< The way of a step or a trench that it lies on, or 0.
    double widest = 1;             ///< In steps. A longer move across a trench would leap to its other shoulder.
  };

  /// `coefficients` are the beams' Radiation. Both arguments must outlive it.
  MaskPeaks(const MaskGrid<Real>& mask, const Padded<Real>& coefficients) : mask_(mask), coefficients_(coefficients) {}

  /// The highest() of any M x K `precoder`. Where the mask's rectangle only comes close, the peaks climb on an exact
  /// one.
  template <class Scalar>
  static Peak highest_of(const MaskGrid<Real>& mask, const ComplexMatrix<Scalar>& precoder) {
    const Padded<Real> coefficients = radiation_of(Radiation<Real>(mask.array), precoder);
    MaskPeaks peaks(mask, coefficients);
    if (!mask.array.is_exact()) peaks.exact_ = radiation_of(Radiation<Real>(mask.array.exact()), precoder);
    return peaks.highest();
  }

  /// The largest usage in any direction, to about 0.001 dB.
  [[nodiscard]] Peak highest() const {
    constexpr double kShortestMove = 1e-6;  // In steps of the lattice.
    constexpr double kAccuracy = 5e-5;      // 0.0002 dB.
    std::vector<Peak> peaks = sampled_peaks(1);
    if (exact_) measure_anew(peaks);
    Peak top = peaks.empty() ? Peak() : peaks.front();
    for (double length = kFirstMove; !peaks.empty() && length > kShortestMove; length *= kMoveShrink) {
      const std::vector<double> hopes = climb(length, peaks);
      for (const Peak& peak : peaks) top = peak.usage > top.usage ? peak : top;
      keep_hopeful(hopes, top.usage * (1 + kAccuracy), peaks);
    }
    return top;
  }

  /// The peaks between the samples that have this `part` of the highest sample or more. Beside a trench an optimiser
  /// finds room for them, however fine the samples are, so they become samples too.
  [[nodiscard]] std::vector<OwnSample> hidden(double part) const {
    constexpr double kShortestMove = 0.1;  // In steps. The peaks move that far as the beams go on.
    std::vector<Peak> peaks = sampled_peaks(part);
    const double least = peaks.empty() ? 0 : peaks.front().usage * part;
    for (double length = kFirstMove; !peaks.empty() && length > kShortestMove; length *= kMoveShrink)
      keep_hopeful(climb(length, peaks), least, peaks);
    std::vector<OwnSample> samples;
    for (const Peak& peak : peaks) {
      if (peak.usage > least) samples.push_back({peak.at, mask_.weight(peak.at) / mask_.unit});
    }
    return samples;
  }

 private:
  static constexpr double kFirstMove = 0.5;   ///< In steps, which reaches any point between samples.
  static constexpr double kMoveShrink = 0.6;  ///< Above a half, so that one wrong move can be made good.
  static constexpr double kOptimism = 1.5;    ///< A peak may yet rise by this times its fall over one move.
  static constexpr std::size_t kNeighbours = 8;

  /// The samples' local maxima that may reach this `part` of the top, from the highest down.
  [[nodiscard]] std::vector<Peak> sampled_peaks(double part) const {
    constexpr double kNearTheTop = 0.8;          // A lower sample cannot hide the highest peak.
    constexpr double kNearTheTopOfTrench = 0.6;  // Beside a null, the power changes faster.
    constexpr double kWeightError = 1.005;       // See Mask::many.
    const double nearness = mask_.has_trench() ? kNearTheTopOfTrench : kNearTheTop;
    static thread_local WorkingSet<Real> set;
    static thread_local std::vector<float> usages;  // Of all samples over the top's, and 0 outside this call.
    mask_.template sampler<Real>().evaluate(coefficients_, {nearness}, set);
    usages.resize(std::max(usages.size(), mask_.weights.size()));
    const double top = set.largest_usage();
    std::vector<std::pair<Index, double>> high;
    set.for_each(mask_, [&](Index sample, double power, double weight) {
      if (power * weight > nearness * top) high.emplace_back(sample, power);
    });
    for (const auto& [sample, power] : high)
      usages[to_size(sample)] = static_cast<float>(power * mask_.weights[to_size(sample)] / top);
    std::vector<std::pair<Index, double>> hopeful;
    std::copy_if(high.begin(), high.end(), std::back_inserter(hopeful),
                 [&](const auto& own) { return kWeightError * hope_of(own.first, usages) > part; });
    for (const auto& own : high) usages[to_size(own.first)] = 0;

    std::vector<Peak> peaks;
    for (const auto& [sample, power] : hopeful) add_starts(sample, power, peaks);
    std::stable_sort(peaks.begin(), peaks.end(), [](const Peak& a, const Peak& b) { return a.usage > b.usage; });
    return peaks;
  }

  /// How high the usage may rise beside a sample. 0 unless a peak may be nearer to it than to others of its kind.
  [[nodiscard]] double hope_of(Index sample, const std::vector<float>& usages) const {
    if (sample < mask_.points()) return hope_on_lattice(sample, usages);
    const double own = usages[to_size(sample)];
    const Index first_in_line = mask_.points() + mask_.steps;
    const auto beside = [&](Index other) {
      return other < first_in_line || other >= count(mask_.weights) ? 0 : usages[to_size(other)];
    };
    return sample < first_in_line || (own > beside(sample - 1) && own >= beside(sample + 1)) ? kInfinity : 0;
  }

  /// Along a level ridge, the highest points are those that happen to lie on its crest, and may be far from its peak.
  /// So a point meets its neighbours with the height of the crest beside it, by a parabola across the ridge.
  [[nodiscard]] double hope_on_lattice(Index point, const std::vector<float>& usages) const {
    const double own = usages[to_size(point)];
    double crest = own;
    double lowest = own;
    double highest = 0;
    for (const std::size_t axis : {0U, 1U}) {
      std::array<double, 2> beside{};
      for (const std::size_t side : {0U, 1U}) {
        const std::optional<Index> other = neighbour(point, axis, side == 0 ? -1 : 1);
        if (other) beside[side] = usages[to_size(*other)];
        if (other && *other < point && beside[side] == own) return 0;  // The first of equals stands for all.
      }
      const auto [before, after] = beside;
      if (own > before && own >= after && before * after > 0)
        crest += kOptimism * (before - after) * (before - after) / (8 * (2 * own - before - after));
      lowest = std::min({lowest, before, after});
      highest = std::max({highest, before, after});
    }
    return crest >= highest ? 2 * own - lowest : 0;
  }

  /// The next point of the lattice on this `side`, unless the lattice ends there.
  [[nodiscard]] std::optional<Index> neighbour(Index point, std::size_t axis, Index side) const {
    const MaskAxis& along = axis == 0 ? mask_.u : mask_.v;
    std::array<Index, 2> place = mask_.place_of(point);
    const Index unwrapped = place[axis] + side;
    place[axis] = (unwrapped + along.folded_size()) % along.folded_size();
    if (place[axis] != unwrapped && !along.wraps()) return {};
    return mask_.point_of(place[0], place[1]);
  }

  /// A folded point stands for a direction in each period. It starts from those that have about its weight, but not
  /// from one that has no more than another which is further from the rim.
  void add_starts(Index sample, double power, std::vector<Peak>& peaks) const {
    constexpr double kContourReach = 0.2;  // In steps. A contour is straight over so little.
    constexpr double kAboutAsHeavy = 0.97;
    const Index extra = sample - mask_.points();
    if (extra >= 0) {
      const std::complex<double> at = mask_.direction(sample);
      const auto feature = [&](std::complex<double> beside) {
        return extra < mask_.steps ? -mask_.weight(beside) : mask_.guide(beside);
      };
      const double step = std::min(mask_.u.step, mask_.v.step);
      Peak& added = peaks.emplace_back(Peak{power * mask_.weight(at), at});
      if (extra < mask_.trenches) added.along = contour_way(feature, at, kContourReach * step);
      if (extra <= mask_.steps || extra >= mask_.trenches) return;
      const double gap =
          std::max(std::abs(at - mask_.direction(sample - 1)), std::abs(at - mask_.direction(sample + 1)));
      added.widest = gap / step / 2;
      return;
    }
    std::vector<std::complex<double>> aliases;
    const auto [first_i, first_j] = mask_.place_of(sample);
    for (Index i = first_i; i < mask_.u.size(); i += mask_.u.folded_size()) {
      for (Index j = first_j; j < mask_.v.size(); j += mask_.v.folded_size()) {
        if (mask_.covers(mask_.point(i, j))) aliases.push_back(mask_.point(i, j));
      }
    }
    std::stable_sort(aliases.begin(), aliases.end(), [](auto a, auto b) { return std::norm(a) < std::norm(b); });
    double heaviest = aliases.size() > 1 ? kAboutAsHeavy * mask_.unit * mask_.weights[to_size(sample)] : 0;
    for (const std::complex<double> at : aliases) {
      if (const double weight = mask_.weight(at); weight > heaviest) peaks.push_back({power * (heaviest = weight), at});
    }
  }

  [[nodiscard]] Padded<Real> powers_at(const std::vector<std::complex<double>>& directions) const {
    static thread_local DirectionSamples<Real> samples;
    Padded<Real> powers = Padded<Real>::slim();
    samples.assign(exact_ ? mask_.array.exact() : mask_.array, reinterpret_cast<const double*>(directions.data()),
                   count(directions));
    samples.evaluate(exact_ ? *exact_ : coefficients_, powers);
    return powers;
  }

  void measure_anew(std::vector<Peak>& peaks) const {
    std::vector<std::complex<double>> directions(peaks.size());
    std::transform(peaks.begin(), peaks.end(), directions.begin(), [](const Peak& peak) { return peak.at; });
    const Padded<Real> powers = powers_at(directions);
    for (std::size_t i = 0; i < peaks.size(); ++i) peaks[i].usage = powers.col(0)[i] * mask_.weight(peaks[i].at);
  }

  static void keep_hopeful(const std::vector<double>& hopes, double least, std::vector<Peak>& peaks) {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < peaks.size(); ++i) {
      if (hopes[i] > least) peaks[kept++] = peaks[i];
    }
    peaks.resize(kept);
  }

  /// Moves each peak to the best of its neighbours. Returns how high each may yet rise.
  std::vector<double> climb(double length, std::vector<Peak>& peaks) const {
    InterruptCheck::poll();
    std::vector<std::complex<double>> moves;
    for (const Peak& peak : peaks) list_neighbours(peak, length, moves);
    const Padded<Real> powers = powers_at(moves);
    std::vector<double> hopes;
    for (std::size_t i = 0; i < peaks.size(); ++i) {
      double lowest = peaks[i].usage;
      for (std::size_t m = kNeighbours * i; m < kNeighbours * (i + 1); ++m) {
        const double usage = powers(static_cast<Index>(m), 0) * mask_.weight(moves[m]);
        lowest = std::min(lowest, usage);
        if (usage > peaks[i].usage) std::tie(peaks[i].usage, peaks[i].at) = std::tie(usage, moves[m]);
      }
      hopes.push_back(peaks[i].usage + kOptimism * (peaks[i].usage - lowest));
    }
    return hopes;
  }

  /// Appends the directions about `length` of a step from `from`, all within the disc: along the axes or its own step
  /// or trench, and along the radius and its circle, so that it can follow the rim or a crease.
  void list_neighbours(const Peak& from, double length, std::vector<std::complex<double>>& moves) const {
    const std::complex<double> at = from.at;
    const double finest = std::min(mask_.u.step, mask_.v.step);
    const double step = std::min(length, from.widest) * finest;
    const double radius = std::max(std::sqrt(at.real() * at.real() + at.imag() * at.imag()), step);
    const bool on_feature = from.along != 0.0;
    const std::complex<double> ahead = on_feature ? length * finest * from.along : length * mask_.u.step;
    const std::complex<double> aside = times({0, 1}, on_feature ? step * from.along : length * mask_.v.step);
    for (const double sign : {-1.0, 1.0}) {
      const std::complex<double> half_turn(1, sign * step / radius / 2);
      const std::complex<double> round =
          times(times(at, half_turn), half_turn) / (1 + half_turn.imag() * half_turn.imag());
      for (const std::complex<double> to :
           {at + sign * ahead, at + sign * aside, at * (1 + sign * step / radius), round})
        moves.push_back(mask_.clip(to));
    }
  }

  const MaskGrid<Real>& mask_;
  const Padded<Real>& coefficients_;
  std::optional<Padded<Real>> exact_;  ///< Those on the array's exact rectangle.
};

}  // namespace leomimo::detail
