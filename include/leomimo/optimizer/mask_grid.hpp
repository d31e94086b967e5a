#pragma once

#include <leomimo/array/mask.hpp>
#include <leomimo/array/radiation_samples.hpp>

namespace leomimo::detail {

/// Where a mask is sampled: a grid of about ten points a beam width, and the places between its points where the
/// optimiser would otherwise find room. Those are the rim, any ring of low caps just inside it, and the low side of
/// every step.
template <class Real = double>  // A template, so that only programs that use it compile it.
class MaskGrid {
 public:
  /// Directions a period apart have one power, so the grid is folded onto one period.
  struct Axis {
    double step = 0;
    Index half = 0;              ///< The grid runs from -half to half steps.
    std::vector<double> folded;  ///< A multiple of 16 directions.

    [[nodiscard]] Index size() const { return 2 * half + 1; }
    [[nodiscard]] double at(Index i) const { return to_real(i - half) * step; }
    [[nodiscard]] Index fold(Index i) const { return i % count(folded); }
  };

  struct Peak {
    double usage = 0;  ///< The power over the cap.
    double u = 0, v = 0;
  };

  Axis u, v;
  std::vector<double> folded_weights;  ///< One over the lowest cap at each folded point, column after column.
  std::vector<double> extras;          ///< Pairs (u, v).
  std::vector<double> extra_weights;

  MaskGrid(const Upa& array, Mask mask) : array_(array), mask_(std::move(mask)) {
    require(mask_.radius > 0 && mask_.radius <= 1, "mask.radius must be above 0 and at most 1, but is ", mask_.radius);
    lay_out(array.nx, array.dx, u);
    lay_out(array.ny, array.dy, v);
    require_count(u.size() * v.size(), 1, kMostDirections,
                  "the number of directions that the mask needs on this array");
    weights_.assign(to_size(u.size() * v.size()), -1);
    folded_weights.assign(u.folded.size() * v.folded.size(), 0);
    for (Index i = 0; i < u.size(); ++i) {
      for (Index j = 0; j < v.size(); ++j) {
        if (!covers(u.at(i), v.at(j))) continue;
        double& folded = folded_weights[to_size(u.fold(i) * count(v.folded) + v.fold(j))];
        folded = std::max(folded, weights_[to_size(i * v.size() + j)] = weight(u.at(i), v.at(j)));
        if (i > 0) find_step(i - 1, j, i, j);
        if (j > 0) find_step(i, j - 1, i, j);
      }
    }
    steps_ = count(extra_weights);
    sample_rim();
    grid_.assign(array, u.folded, v.folded);
    samples_.assign(array, extras.data(), count(extra_weights));
  }

  /// The largest usage at the samples, which is a little below the true one.
  [[nodiscard]] double sampled_usage(const Padded<Real>& coefficients) const {
    const std::vector<Peak> peaks = sampled_peaks(coefficients);
    return peaks.empty() ? 0 : peaks.front().usage;
  }

  /// The largest usage in any direction, to about 0.001 dB. Each sampled peak climbs by ever shorter moves: along the
  /// axes, the radius and its circle, so that it can follow the rim or a crease. It stops once it cannot win.
  [[nodiscard]] Peak true_peak(const Padded<Real>& coefficients) const {
    std::vector<Peak> peaks = sampled_peaks(coefficients);
    Peak top = peaks.empty() ? Peak() : peaks.front();
    std::vector<double> moves;
    DirectionSamples<Real> samples;
    Padded<Real> powers;
    for (double length = 0.5; !peaks.empty() && length > kShortestMove; length *= kMoveShrink) {
      moves.clear();
      for (const Peak& peak : peaks) list_moves(peak, length, moves);
      samples.assign(array_, moves.data(), count(moves) / 2);
      samples.evaluate(coefficients, powers);
      std::vector<double> hopes(peaks.size());
      for (std::size_t i = 0; i < peaks.size(); ++i) {
        double lowest = peaks[i].usage;
        for (std::size_t m = 8 * i; m < 8 * i + 8; ++m) {
          const double usage = powers(static_cast<Index>(m), 0) * weight(moves[2 * m], moves[2 * m + 1]);
          lowest = std::min(lowest, usage);
          if (usage > peaks[i].usage) peaks[i] = {usage, moves[2 * m], moves[2 * m + 1]};
        }
        hopes[i] = peaks[i].usage + kOptimism * (peaks[i].usage - lowest);
        if (peaks[i].usage > top.usage) top = peaks[i];
      }
      std::size_t kept = 0;
      for (std::size_t i = 0; i < peaks.size(); ++i) {
        if (hopes[i] > top.usage * (1 + kPeakAccuracy)) peaks[kept++] = peaks[i];
      }
      peaks.resize(kept);
    }
    return top;
  }

  [[nodiscard]] const Upa& array() const { return array_; }

  [[nodiscard]] bool covers(double at_u, double at_v) const {
    return at_u * at_u + at_v * at_v <= mask_.radius * mask_.radius;
  }

  /// One over the cap.
  [[nodiscard]] double weight(double at_u, double at_v) const {
    const double cap = mask_.cap_w(at_u, at_v);
    require(cap >= kTiny, "the mask must be positive, but is ", cap, " at (", at_u, ", ", at_v,
            "); a protected site with a cap of 0 makes a null");
    return 1 / cap;
  }

 private:
  static constexpr double kPointsPerBeam = 10;         ///< Then a peak rises at most 0.1 dB between them.
  static constexpr double kLeastPointsPerRadius = 24;  ///< So that a small array's grid still follows the mask's shape.
  static constexpr Index kMostDirections = 40'000'000;                 ///< That is 320 MB of weights.
  static constexpr double kSuspectedStep = 1.2, kConfirmedStep = 1.1;  ///< Ratios of two neighbours' caps.
  static constexpr int kHalvings = 12;              ///< They place a step to within 0.001 dB of the pattern.
  static constexpr double kInnermostRing = 0.97;    ///< Of the radius. Low elevations lie outside it.
  static constexpr double kJustInside = 1 - 1e-15;  ///< Keeps rounding from taking a point off the disc.
  static constexpr double kNearTheTop = 0.8;        ///< A lower sample cannot hide the highest peak.
  static constexpr double kMoveShrink = 0.6, kShortestMove = 1e-6;  ///< In grid steps, while a peak is searched for.
  static constexpr double kOptimism = 1.5;       ///< A peak may yet rise by this times its fall over one move.
  static constexpr double kPeakAccuracy = 5e-5;  ///< 0.0002 dB.

  void lay_out(Index n, double spacing, Axis& axis) const {
    const double period =
        16 * std::ceil(std::max(kPointsPerBeam * to_real(n), kLeastPointsPerRadius / (spacing * mask_.radius)) / 16);
    axis.step = 1 / (spacing * period);
    axis.half = static_cast<Index>(std::min(mask_.radius / axis.step, to_real(kMostDirections)));
    axis.folded.resize(to_size(static_cast<Index>(std::min(period, to_real(round_up(axis.size(), 16))))));
    for (Index i = 0; i < count(axis.folded); ++i) axis.folded[to_size(i)] = axis.at(i);
  }

  /// Negative outside the disc.
  [[nodiscard]] double grid_weight(Index i, Index j) const {
    return i < 0 || j < 0 || i >= u.size() || j >= v.size() ? -1 : weights_[to_size(i * v.size() + j)];
  }

  void add_extra(double at_u, double at_v, double own) {
    extras.insert(extras.end(), {at_u, at_v});
    extra_weights.push_back(own);
  }

  /// Bisects between two neighbours for as long as their caps stay far apart.
  void find_step(Index i, Index j, Index other_i, Index other_j) {
    Peak loose{grid_weight(i, j), u.at(i), v.at(j)};
    Peak tight{grid_weight(other_i, other_j), u.at(other_i), v.at(other_j)};
    if (loose.usage > tight.usage) std::swap(loose, tight);
    for (int halvings = 0;
         loose.usage >= 0 && tight.usage > loose.usage * (halvings == 0 ? kSuspectedStep : kConfirmedStep);
         ++halvings) {
      if (halvings == kHalvings) return add_extra(tight.u, tight.v, tight.usage);
      Peak middle{0, (loose.u + tight.u) / 2, (loose.v + tight.v) / 2};
      middle.usage = weight(middle.u, middle.v);
      (middle.usage * middle.usage > loose.usage * tight.usage ? tight : loose) = middle;
    }
  }

  void sample_rim() {
    const double step = std::min(u.step, v.step);
    const auto points = static_cast<Index>(2 * kPi * mask_.radius / step);
    const double inner = std::max(mask_.radius * kInnermostRing - 2 * step, 0.0);
    for (const bool ring : {false, true}) {
      for (Index i = 0; i < points; ++i) {
        const std::complex<double> way = std::polar(kJustInside, 2 * kPi * to_real(i) / to_real(points));
        const auto at = [&](double radius) { return weight(radius * way.real(), radius * way.imag()); };
        const double radius = ring ? golden_maximum(at, inner, mask_.radius) : mask_.radius;
        const bool inside = radius > inner + step / 16 && radius < mask_.radius - step / 16;
        if (!ring || inside) add_extra(radius * way.real(), radius * way.imag(), at(radius));
      }
    }
  }

  /// Golden-section search (Kiefer, 1953).
  template <class F>
  static double golden_maximum(const F& f, double low, double high) {
    constexpr double kRatio = 0.6180339887498949;
    double left = f(high - kRatio * (high - low));
    double right = f(low + kRatio * (high - low));
    for (int i = 0; i < kHalvings + 1; ++i) {
      if (left >= right) {
        high = low + kRatio * (high - low);
        right = std::exchange(left, f(high - kRatio * (high - low)));
      } else {
        low = high - kRatio * (high - low);
        left = std::exchange(right, f(low + kRatio * (high - low)));
      }
    }
    return (low + high) / 2;
  }

  /// The samples' local maxima that are near the top, from the highest down.
  [[nodiscard]] std::vector<Peak> sampled_peaks(const Padded<Real>& coefficients) const {
    Padded<Real> powers;
    std::vector<Peak> peaks;
    double floor = 0;
    const auto keep = [&](const Peak& peak) {
      peaks.push_back(peak);
      floor = std::max(floor, kNearTheTop * peak.usage);
    };
    samples_.evaluate(coefficients, powers);
    const auto extra = [&](Index i) {
      return i < steps_ || i >= samples_.size() ? 0 : powers(i, 0) * extra_weights[to_size(i)];
    };
    for (Index i = 0; i < samples_.size(); ++i) {
      const double usage = powers(i, 0) * extra_weights[to_size(i)];
      if (usage > floor && (i < steps_ || (usage > extra(i - 1) && usage >= extra(i + 1))))
        keep({usage, extras[to_size(2 * i)], extras[to_size(2 * i + 1)]});
    }
    grid_.evaluate(coefficients, powers);
    const auto usage_at = [&](Index i, Index j) {
      return grid_weight(i, j) > 0 ? grid_weight(i, j) * powers(v.fold(j), u.fold(i)) : 0;
    };
    for (Index i = 0; i < u.size(); ++i) {
      for (Index j = 0; j < v.size(); ++j) {
        const double usage = usage_at(i, j);
        if (usage > floor && usage > usage_at(i, j - 1) && usage >= usage_at(i, j + 1) && usage > usage_at(i - 1, j) &&
            usage >= usage_at(i + 1, j))
          keep({usage, u.at(i), v.at(j)});
      }
    }
    std::sort(peaks.begin(), peaks.end(), [](const Peak& a, const Peak& b) { return a.usage > b.usage; });
    while (!peaks.empty() && peaks.back().usage < floor) peaks.pop_back();
    return peaks;
  }

  /// Appends eight directions about `length` of a grid step from `from`, all within the disc.
  void list_moves(const Peak& from, double length, std::vector<double>& moves) const {
    const std::complex<double> at(from.u, from.v);
    const double step = length * std::min(u.step, v.step);
    const double radius = std::max(std::sqrt(std::norm(at)), step);
    for (const double sign : {-1.0, 1.0}) {
      const std::complex<double> half_turn(1, sign * step / radius / 2);
      for (std::complex<double> to :
           {at + sign * length * u.step, at + std::complex<double>(0, sign * length * v.step),
            at * (1 + sign * step / radius), at * half_turn * half_turn / (1 + half_turn.imag() * half_turn.imag())}) {
        const double square = to.real() * to.real() + to.imag() * to.imag();
        if (square > mask_.radius * mask_.radius) to *= kJustInside * mask_.radius / std::sqrt(square);
        moves.insert(moves.end(), {to.real(), to.imag()});
      }
    }
  }

  Upa array_;
  Mask mask_;
  std::vector<double> weights_;
  Index steps_ = 0;  ///< The extras before this are at steps; the rest run round the rim and the ring in order.
  GridSamples<Real> grid_;
  DirectionSamples<Real> samples_;
};

}  // namespace leomimo::detail
