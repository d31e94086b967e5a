#pragma once

#include <leomimo/array/radiation_samples.hpp>
#include <leomimo/optimizer/trench_samples.hpp>

namespace leomimo::detail {

/// Where a mask is sampled: a grid of about ten points a beam width, and the places between its points where the
/// optimiser would otherwise find room. Those are the rim, any ring of low caps just inside it, the low side of
/// every step, and every trench.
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
    std::complex<double> along{};  ///< The way of a step or a trench that it lies on, or 0.
  };

  Axis u, v;
  std::vector<double> folded_weights;  ///< One over the lowest cap at each folded point, column after column.
  std::vector<double> extras;          ///< Pairs (u, v).
  std::vector<double> extra_weights;

  MaskGrid(const Upa& array, Mask mask) : array_(array), mask_(std::move(mask)) {
    require(mask_.radius > 0 && mask_.radius <= 1, "mask.radius must be above 0 and at most 1, but is ", mask_.radius);
    lay_out(array.nx, array.dx, u);
    lay_out(array.ny, array.dy, v);
    require_product({u.size(), v.size()}, 1, kMostDirections,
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
    sample_trenches();
    trenches_ = count(extra_weights);
    sample_rim();
    grid_.assign(array, u.folded, v.folded);
    samples_.assign(array, extras.data(), count(extra_weights));
  }

  /// The largest usage at the samples, which is a little below the true one, if no weight were above `most_weight`.
  [[nodiscard]] double sampled_usage(const Padded<Real>& coefficients, double most_weight = kInfinity) const {
    Padded<Real> powers;
    double most = 0;
    samples_.evaluate(coefficients, powers);
    for (Index i = 0; i < samples_.size(); ++i)
      most = std::max(most, powers(i, 0) * std::min(extra_weights[to_size(i)], most_weight));
    grid_.evaluate(coefficients, powers);
    for (Index i = 0; i < count(folded_weights); ++i)
      most = std::max(most,
                      powers(i % powers.rows(), i / powers.rows()) * std::min(folded_weights[to_size(i)], most_weight));
    return most;
  }

  /// Calls `visit(u, v, weight)` for every sample.
  template <class Visit>
  void for_each_sample(const Visit& visit) const {
    for (Index i = 0; i < count(weights_); ++i) {
      if (weights_[to_size(i)] >= 0) visit(u.at(i / v.size()), v.at(i % v.size()), weights_[to_size(i)]);
    }
    for (std::size_t i = 0; i < extra_weights.size(); ++i) visit(extras[2 * i], extras[2 * i + 1], extra_weights[i]);
  }

  [[nodiscard]] bool has_trench() const { return trenches_ > steps_; }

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

  /// The nearest direction on the disc.
  [[nodiscard]] std::complex<double> clip(std::complex<double> at) const {
    const double square = at.real() * at.real() + at.imag() * at.imag();
    return square > mask_.radius * mask_.radius ? at * (kJustInside * mask_.radius / std::sqrt(square)) : at;
  }

  /// The samples' local maxima that are near the top, from the highest down.
  [[nodiscard]] std::vector<Peak> sampled_peaks(const Padded<Real>& coefficients) const {
    Padded<Real> powers;
    std::vector<Peak> peaks;
    double floor = 0;
    const auto keep = [&](const Peak& peak) {
      peaks.push_back(peak);
      floor = std::max(floor, (has_trench() ? kNearTheTopOfTrench : kNearTheTop) * peak.usage);
    };
    samples_.evaluate(coefficients, powers);
    const auto extra = [&](Index i) {
      return i < steps_ || i >= samples_.size() ? 0 : powers(i, 0) * extra_weights[to_size(i)];
    };
    for (Index i = 0; i < samples_.size(); ++i) {
      const double usage = powers(i, 0) * extra_weights[to_size(i)];
      if (usage <= floor || (i >= steps_ && (usage <= extra(i - 1) || usage < extra(i + 1)))) continue;
      const std::complex<double> at(extras[to_size(2 * i)], extras[to_size(2 * i + 1)]);
      const auto feature = [&](std::complex<double> beside) { return i < steps_ ? cap_at(beside) : guide_at(beside); };
      keep({usage, at.real(), at.imag(), i < trenches_ ? contour_way(feature, at, kContourReach * u.step) : 0});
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

 private:
  static constexpr double kPointsPerBeam = 10;         ///< Then a peak rises at most 0.1 dB between them.
  static constexpr double kLeastPointsPerRadius = 24;  ///< So that a small array's grid still follows the mask's shape.
  static constexpr Index kMostDirections = 40'000'000;                 ///< That is 320 MB of weights.
  static constexpr double kSuspectedStep = 1.2, kConfirmedStep = 1.1;  ///< Ratios of two neighbours' caps.
  static constexpr int kHalvings = 12;                ///< They place a step to within 0.001 dB of the pattern.
  static constexpr double kInnermostRing = 0.97;      ///< Of the radius. Low elevations lie outside it.
  static constexpr double kJustInside = 1 - 1e-15;    ///< Keeps rounding from taking a point off the disc.
  static constexpr double kNearTheTop = 0.8;          ///< A lower sample cannot hide the highest peak.
  static constexpr double kNearTheTopOfTrench = 0.6;  ///< Beside a null, the power changes faster.
  static constexpr double kSteeper = 0.9;       ///< Below 1, so that both lines sample a trench that runs between them.
  static constexpr double kContourReach = 0.2;  ///< In grid steps. A contour is straight over so little.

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

  [[nodiscard]] double innermost_ring() const {
    return std::max(mask_.radius * kInnermostRing - 2 * std::min(u.step, v.step), 0.0);
  }

  void sample_rim() {
    const double step = std::min(u.step, v.step);
    const Index points = rim_points();
    const double inner = innermost_ring();
    for (const bool ring : {false, true}) {
      for (Index i = 0; i < points; ++i) {
        const std::complex<double> way = std::polar(kJustInside, 2 * kPi * to_real(i) / to_real(points));
        const auto at = [&](double radius) { return weight(radius * way.real(), radius * way.imag()); };
        const double radius = ring ? golden_maximum(at, inner, mask_.radius, kHalvings + 1) : mask_.radius;
        const bool inside = radius > inner + step / 16 && radius < mask_.radius - step / 16;
        if (!ring || inside) add_extra(radius * way.real(), radius * way.imag(), at(radius));
      }
    }
  }

  [[nodiscard]] double cap_at(std::complex<double> at) const {
    const std::complex<double> inside = clip(at);
    return 1 / (weight(inside.real(), inside.imag()) + kTiny);
  }

  [[nodiscard]] double guide_at(std::complex<double> at) const {
    const std::complex<double> inside = clip(at);
    return mask_.guide ? mask_.guide(inside.real(), inside.imag()) : cap_at(at);
  }

  /// Along each line of the grid, and round the rim.
  void sample_trenches() {
    std::vector<double> guides(weights_.size(), kInfinity);
    for (Index i = 0; i < count(guides); ++i) {
      const double own = weights_[to_size(i)];
      if (own >= 0)
        guides[to_size(i)] = mask_.guide ? mask_.guide(u.at(i / v.size()), v.at(i % v.size())) : 1 / (own + kTiny);
    }
    const auto guide = [&](Index i, Index j) {
      return grid_weight(i, j) < 0 ? guide_at({u.at(i), v.at(j)}) : guides[to_size(i * v.size() + j)];
    };
    for (Index i = 0; i < u.size(); ++i) {
      for (Index j = 0; j < v.size(); ++j) {
        if (grid_weight(i, j) < 0) continue;
        const std::complex<double> at(u.at(i), v.at(j));
        if (!mask_.guide && std::norm(at) > std::pow(innermost_ring(), 2)) continue;  // sample_rim() has that ring.
        // Of the two lines through a point, that which crosses the trench more steeply samples it.
        const double u_rise = std::max(guide(i - 1, j), guide(i + 1, j));
        const double v_rise = std::max(guide(i, j - 1), guide(i, j + 1));
        if (u_rise > kSteeper * v_rise && is_dip(guide(i - 1, j), guide(i, j), guide(i + 1, j)))
          sample_trench(
              [&](double along, double aside) { return at + std::complex<double>(along * u.step, aside * v.step); });
        if (v_rise > kSteeper * u_rise && is_dip(guide(i, j - 1), guide(i, j), guide(i, j + 1)))
          sample_trench(
              [&](double along, double aside) { return at + std::complex<double>(aside * u.step, along * v.step); });
      }
    }
    const Index points = rim_points();
    const auto on_rim = [&](double t) { return std::polar(mask_.radius, 2 * kPi * t / to_real(points)); };
    std::array<double, 3> window{0, guide_at(on_rim(-1)), guide_at(on_rim(0))};
    for (Index i = 0; i < points; ++i) {
      window = {window[1], window[2], guide_at(on_rim(to_real(i + 1)))};
      if (is_dip(window[0], window[1], window[2]))
        sample_trench([&](double along, double /*aside*/) { return on_rim(to_real(i) + along); });
    }
  }

  static bool is_dip(double before, double here, double after) {
    return here < before && here <= after && std::max(before, after) > kConfirmedStep * here;
  }

  /// `direction` turns a TrenchSampler's place into one.
  void sample_trench(const std::function<std::complex<double>(double, double)>& direction) {
    const TrenchSampler sampler([&](double along, double aside) { return guide_at(direction(along, aside)); },
                                [&](double along, double aside) { return -std::log(cap_at(direction(along, aside))); });
    for (const auto& [along, aside] : sampler.places()) {
      const std::complex<double> at = clip(direction(along, aside));
      add_extra(at.real(), at.imag(), weight(at.real(), at.imag()));
    }
  }

  [[nodiscard]] Index rim_points() const {
    return static_cast<Index>(2 * kPi * mask_.radius / std::min(u.step, v.step));
  }

  Upa array_;
  Mask mask_;
  std::vector<double> weights_;
  Index steps_ = 0, trenches_ = 0;  ///< Where the extras at steps end, and those across trenches. The rest run round.
  GridSamples<Real> grid_;
  DirectionSamples<Real> samples_;
};

}  // namespace leomimo::detail
