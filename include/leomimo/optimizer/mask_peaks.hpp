#pragma once

#include <leomimo/optimizer/mask_grid.hpp>

namespace leomimo::detail {

/// The peaks of some beams' usage of a mask, between its samples too. Each sampled peak climbs by ever shorter moves,
/// and stops once it cannot matter. It is a compass search (Kolda, Lewis and Torczon, 2003).
template <class Real>
class MaskPeaks {
 public:
  using Peak = typename MaskGrid<Real>::Peak;

  /// `coefficients` are the beams' Radiation. Both arguments must outlive it.
  MaskPeaks(const MaskGrid<Real>& mask, const Padded<Real>& coefficients) : mask_(mask), coefficients_(coefficients) {}

  /// The largest usage in any direction, to about 0.001 dB.
  [[nodiscard]] Peak highest() const {
    constexpr double kShortestMove = 1e-6;  // In grid steps.
    constexpr double kAccuracy = 5e-5;      // 0.0002 dB.
    std::vector<Peak> peaks = mask_.sampled_peaks(coefficients_);
    Peak top = peaks.empty() ? Peak() : peaks.front();
    for (double length = kFirstMove; !peaks.empty() && length > kShortestMove; length *= kMoveShrink) {
      const std::vector<double> hopes = climb(length, peaks);
      for (const Peak& peak : peaks) top = peak.usage > top.usage ? peak : top;
      keep_hopeful(hopes, top.usage * (1 + kAccuracy), peaks);
    }
    return top;
  }

  /// The peaks between the samples that are about as high as any sample. Beside a trench an optimiser finds room for
  /// them, however fine the samples are, so it adds them to its own.
  [[nodiscard]] std::vector<Peak> hidden() const {
    constexpr double kShortestMove = 0.1;  // In grid steps. The peaks move that far as the beams go on.
    constexpr double kAboutAsHigh = 0.97;  // Those just below the top are the next to rise.
    std::vector<Peak> peaks = mask_.sampled_peaks(coefficients_);
    const double least = peaks.empty() ? 0 : peaks.front().usage * kAboutAsHigh;
    for (double length = kFirstMove; !peaks.empty() && length > kShortestMove; length *= kMoveShrink)
      keep_hopeful(climb(length, peaks), least, peaks);
    const auto is_low = [&](const Peak& peak) { return peak.usage <= least; };
    peaks.erase(std::remove_if(peaks.begin(), peaks.end(), is_low), peaks.end());
    return peaks;
  }

 private:
  static constexpr double kFirstMove = 0.5;   ///< In grid steps, which reaches any point between samples.
  static constexpr double kMoveShrink = 0.6;  ///< Above a half, so that one wrong move can be made good.
  static constexpr double kOptimism = 1.5;    ///< A peak may yet rise by this times its fall over one move.
  static constexpr std::size_t kNeighbours = 8;

  static void keep_hopeful(const std::vector<double>& hopes, double least, std::vector<Peak>& peaks) {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < peaks.size(); ++i) {
      if (hopes[i] > least) peaks[kept++] = peaks[i];
    }
    peaks.resize(kept);
  }

  /// Moves each peak to the best of its neighbours. Returns how high each may yet rise.
  std::vector<double> climb(double length, std::vector<Peak>& peaks) const {
    std::vector<double> moves;
    for (const Peak& peak : peaks) list_neighbours(peak, length, moves);
    DirectionSamples<Real> samples;
    Padded<Real> powers = Padded<Real>::slim();
    samples.assign(mask_.array(), moves.data(), count(moves) / 2);
    samples.evaluate(coefficients_, powers);
    std::vector<double> hopes;
    for (std::size_t i = 0; i < peaks.size(); ++i) {
      double lowest = peaks[i].usage;
      for (std::size_t m = kNeighbours * i; m < kNeighbours * (i + 1); ++m) {
        const double usage = powers(static_cast<Index>(m), 0) * mask_.weight(moves[2 * m], moves[2 * m + 1]);
        lowest = std::min(lowest, usage);
        if (usage > peaks[i].usage) peaks[i] = {usage, moves[2 * m], moves[2 * m + 1], peaks[i].along};
      }
      hopes.push_back(peaks[i].usage + kOptimism * (peaks[i].usage - lowest));
    }
    return hopes;
  }

  /// Appends the directions about `length` of a grid step from `from`, all within the disc: along the axes or its own
  /// step or trench, and along the radius and its circle, so that it can follow the rim or a crease.
  void list_neighbours(const Peak& from, double length, std::vector<double>& moves) const {
    const std::complex<double> at(from.u, from.v);
    const double step = length * std::min(mask_.u.step, mask_.v.step);
    const double radius = std::max(std::sqrt(std::norm(at)), step);
    const bool on_feature = from.along != 0.0;
    const std::complex<double> ahead = on_feature ? step * from.along : length * mask_.u.step;
    const std::complex<double> aside = std::complex<double>(0, 1) * (on_feature ? ahead : length * mask_.v.step);
    for (const double sign : {-1.0, 1.0}) {
      const std::complex<double> half_turn(1, sign * step / radius / 2);
      const std::complex<double> round = at * half_turn * half_turn / (1 + half_turn.imag() * half_turn.imag());
      for (const std::complex<double> to :
           {at + sign * ahead, at + sign * aside, at * (1 + sign * step / radius), round})
        moves.insert(moves.end(), {mask_.clip(to).real(), mask_.clip(to).imag()});
    }
  }

  const MaskGrid<Real>& mask_;
  const Padded<Real>& coefficients_;
};

}  // namespace leomimo::detail
