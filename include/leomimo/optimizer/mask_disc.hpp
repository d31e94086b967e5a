#pragma once

#include <leomimo/array/line_responses.hpp>
#include <leomimo/array/mask.hpp>
#include <leomimo/array/planar_array.hpp>

namespace leomimo::detail {

/// One axis of the lattice on which a mask is sampled. Directions a period apart have one power, so the cells are
/// folded onto one period.
struct MaskAxis {
  static constexpr Index kCellsPerBeam = 4;   ///< A Gridding of the pattern needs so many.
  static constexpr Index kPointsPerCell = 3;  ///< Then a beam's peak rises at most 0.05 dB between the points.

  double step = 0;       ///< From one point to the next, in direction cosines.
  Index half = 0;        ///< The points run from -half to half steps.
  EvenDirections cells;  ///< The middles of the folded ones.

  MaskAxis(Index elements, double spacing, double radius) {
    constexpr double kLeastCellsPerRadius = 8;  // So that a small array's lattice still follows the mask's shape.
    constexpr double kMostCells = 1e9;          // Far beyond what is accepted, and within an Index.
    const double least =
        std::min(std::max(to_real(kCellsPerBeam * elements), kLeastCellsPerRadius / (spacing * radius)), kMostCells);
    const Index period = LineResponses<float>::good_period(2 * elements - 1, static_cast<Index>(std::ceil(least)));
    const auto reach = static_cast<Index>(std::min(radius * spacing * to_real(period) + 0.5, kMostCells));
    step = 1 / (spacing * to_real(period * kPointsPerCell));
    half = kPointsPerCell * reach + 1;
    cells = {-to_real(reach) / to_real(period), period, std::min(2 * reach + 1, period)};
  }

  [[nodiscard]] Index size() const { return 2 * half + 1; }
  [[nodiscard]] Index folded_size() const { return kPointsPerCell * cells.size; }
  [[nodiscard]] bool wraps() const { return cells.size == cells.period; }
  [[nodiscard]] double at(Index i) const { return to_real(i - half) * step; }

  /// A direction in folded cells, from -1/2 on.
  [[nodiscard]] double place(double direction) const {
    const double unfolded = (direction / step + to_real(half - 1)) / kPointsPerCell;
    if (unfolded + 0.5 < to_real(cells.period)) return unfolded;
    return unfolded - to_real(cells.period) * std::floor((unfolded + 0.5) / to_real(cells.period));
  }

  [[nodiscard]] Index cell(double direction) const {
    return std::min(static_cast<Index>(std::floor(place(direction) + 0.5)), cells.size - 1);
  }
};

/// A mask over its disc, with the lattice that an array needs on it. A direction is u + j v.
class MaskDisc {
 public:
  PlanarArray array;
  Mask mask;
  MaskAxis u, v;

  MaskDisc(PlanarArray given_array, Mask given_mask)
      : array(std::move(given_array)),
        mask(checked(std::move(given_mask))),
        u(array.rectangle().nx, array.rectangle().dx, mask.radius),
        v(array.rectangle().ny, array.rectangle().dy, mask.radius) {
    constexpr Index kMostDirections = 60'000'000;  // They take about 600 MB while the mask is sampled.
    require_product({u.size(), v.size()}, 1, kMostDirections,
                    "the number of directions that the mask needs on this array");
  }

  [[nodiscard]] std::complex<double> point(Index i, Index j) const { return {u.at(i), v.at(j)}; }

  [[nodiscard]] bool covers(std::complex<double> at) const {
    return at.real() * at.real() + at.imag() * at.imag() <= mask.radius * mask.radius;
  }

  /// The nearest direction on the disc.
  [[nodiscard]] std::complex<double> clip(std::complex<double> at) const {
    constexpr double kJustInside = 1 - 1e-15;  // Keeps rounding from taking a point off the disc.
    return covers(at) ? at
                      : at * (kJustInside * mask.radius / std::sqrt(at.real() * at.real() + at.imag() * at.imag()));
  }

  /// One over the cap, in the nearest direction on the disc.
  [[nodiscard]] double weight(std::complex<double> at) const {
    const std::complex<double> inside = clip(at);
    const double cap = mask.cap_w(inside.real(), inside.imag());
    require(cap >= kTiny, "the mask must be positive, but is ", cap, " at (", inside.real(), ", ", inside.imag(),
            "); a protected site with a cap of 0 makes a null");
    return 1 / cap;
  }

  /// The largest weight of the directions on the disc that the array cannot tell from `at`: itself, and its grating
  /// lobes. It is 0 if there are none.
  [[nodiscard]] double weight_of_lobes(std::complex<double> at) const {
    const Upa& nodes = array.rectangle();
    const auto periods = [&](double cosine, double spacing) {
      return static_cast<Index>((mask.radius + cosine) * spacing);
    };
    double most = 0;
    for (Index i = -periods(at.real(), nodes.dx); i <= periods(-at.real(), nodes.dx); ++i) {
      for (Index j = -periods(at.imag(), nodes.dy); j <= periods(-at.imag(), nodes.dy); ++j) {
        const std::complex<double> lobe = at + std::complex(to_real(i) / nodes.dx, to_real(j) / nodes.dy);
        if (covers(lobe)) most = std::max(most, weight(lobe));
      }
    }
    return most;
  }

  /// As weight(). It is least along any trench.
  [[nodiscard]] double guide(std::complex<double> at) const {
    const std::complex<double> inside = clip(at);
    return mask.guide ? mask.guide(inside.real(), inside.imag()) : 1 / (weight(inside) + kTiny);
  }

  /// Both, for many directions.
  [[nodiscard]] MaskValues values(Directions at) const {
    const Index size = at.u.size();
    for (Index i = 0; i < size; ++i) {
      const std::complex<double> inside = clip({at.u[i], at.v[i]});
      std::tie(at.u[i], at.v[i]) = std::pair(inside.real(), inside.imag());
    }
    MaskValues found{Eigen::ArrayXf(size), Eigen::ArrayXf(size)};
    if (mask.many == nullptr || !mask.many(mask, at, found) ||
        !(found.log_caps > static_cast<float>(std::log(kTiny))).all()) {
      for (Index i = 0; i < size; ++i) {
        found.log_caps[i] = static_cast<float>(-std::log(weight({at.u[i], at.v[i]})));
        if (mask.guide) found.guides[i] = static_cast<float>(mask.guide(at.u[i], at.v[i]));
      }
    }
    if (!mask.guide) found.guides = found.log_caps.max(-kLargestLog).min(kLargestLog).exp();
    return found;
  }

 private:
  static constexpr float kLargestLog = 80;  ///< Its exponential is within float's range.

  static Mask checked(Mask mask) {
    require(mask.radius > 0 && mask.radius <= 1, "mask.radius must be above 0 and at most 1, but is ", mask.radius);
    return mask;
  }
};

}  // namespace leomimo::detail
