#pragma once

#include <array>
#include <leomimo/array/upa.hpp>
#include <optional>
#include <utility>

// The fast pattern needs a rectangle. So any other planar array gets a virtual one, whose weights are a sparse real
// matrix times its own. On a lattice that only places each element. Elsewhere it spreads each over some nodes, as a
// non-uniform Fourier transform does (Barnett, Magland and af Klinteberg, SIAM J. Sci. Comput., 2019), and the pattern
// comes out times a known taper.

namespace leomimo::detail {

/// How closely a virtual rectangle follows its array.
struct Fidelity {
  double spacing;    ///< Of the nodes that elements are spread over, in wavelengths.
  Index taps;        ///< The nodes of one element along an axis.
  double tolerance;  ///< How far an element may seem to move, in wavelengths. Spreading does about that.
  double reach = 1;  ///< The highest frequency, over the carrier. The nodes are closer by that much.
};

/// For optimising: the pattern's error is 100 dB below the mean power, or more.
inline constexpr Fidelity kQuickFidelity{0.4, 8, 1e-6};
/// For measuring: it is lost in the rounding.
inline constexpr Fidelity kExactFidelity{1.0 / 3, 12, 1e-10};

/// One axis of a virtual rectangle.
struct VirtualAxis {
  Index nodes = 1;
  double spacing = 1;
  std::vector<Index> firsts{};      ///< Each element's first node.
  Eigen::MatrixXd weights{};        ///< A column for each element, on its nodes from that one on.
  std::vector<double> kernel{1.0};  ///< The weights of an element that lies on a node. They add up to 1.
  double error = 0;                 ///< How far an element seems to have moved, in wavelengths.

  /// For the elements' `places` along it, in wavelengths from the middle of their extent.
  static VirtualAxis through(const Eigen::ArrayXd& places, const Fidelity& fidelity) {
    constexpr Index kMostNodesForLattice = 2;  // Times those for spreading, whose taps and taper cost as much.
    const Index nodes =
        static_cast<Index>(2 * places.abs().maxCoeff() * fidelity.reach / fidelity.spacing) + fidelity.taps;
    std::optional<VirtualAxis> lattice = on_lattice(places, fidelity.tolerance, kMostNodesForLattice * nodes);
    return lattice ? std::move(*lattice) : spread(places, nodes, fidelity);
  }

  [[nodiscard]] bool is_spread() const { return kernel.size() > 1; }

  /// What the amplitude is multiplied by, where the phase turns so much from node to node.
  [[nodiscard]] double taper(double turns) const {
    const double twice_cosine = 2 * std::cos(2 * kPi * turns);
    double next = 0;  // Clenshaw's recurrence.
    double after = 0;
    for (std::size_t i = 0; i < kernel.size() / 2; ++i)
      after = std::exchange(next, kernel[i] + twice_cosine * next - after);
    return kernel[kernel.size() / 2] + twice_cosine * next - 2 * after;
  }

  /// The squared taper is the sum of these times the cosines of 0, 1, 2, ... times that turn, counted both ways.
  [[nodiscard]] std::vector<double> power_taper_terms() const {
    std::vector<double> sums(kernel.size());
    for (std::size_t offset = 0; offset < kernel.size(); ++offset) {
      for (std::size_t i = offset; i < kernel.size(); ++i) sums[offset] += kernel[i] * kernel[i - offset];
    }
    return sums;
  }

 private:
  /// The coarsest one of at most so many nodes. Its spacing divides the least gap between two places.
  static std::optional<VirtualAxis> on_lattice(const Eigen::ArrayXd& places, double tolerance, Index most_nodes) {
    std::vector<double> sorted(places.begin(), places.end());
    std::sort(sorted.begin(), sorted.end());
    const double extent = sorted.back() - sorted.front();
    VirtualAxis axis{1, 1, std::vector<Index>(sorted.size()), Eigen::MatrixXd::Ones(1, places.size())};
    axis.error = extent / 2;
    if (axis.error <= tolerance) return axis;
    double gap = extent;
    for (std::size_t i = 1; i < sorted.size(); ++i) {
      if (sorted[i] - sorted[i - 1] > 2 * tolerance) gap = std::min(gap, sorted[i] - sorted[i - 1]);
    }
    for (double parts = 1; parts * extent / gap < to_real(most_nodes); ++parts) {
      axis.nodes = std::lround(parts * extent / gap) + 1;
      axis.spacing = extent / to_real(axis.nodes - 1);
      const Eigen::ArrayXd steps = (places - sorted.front()) / axis.spacing;
      axis.error = (steps - steps.round()).abs().maxCoeff() * axis.spacing;
      if (axis.error > tolerance) continue;
      for (Index m = 0; m < places.size(); ++m) axis.firsts[to_size(m)] = std::lround(steps[m]);
      return axis;
    }
    return {};
  }

  static VirtualAxis spread(const Eigen::ArrayXd& places, Index nodes, const Fidelity& fidelity) {
    const Index half = fidelity.taps / 2;
    const double sharpness = 0.97 * kPi * to_real(fidelity.taps) * (1 - fidelity.spacing);  // The paper's.
    const auto semicircle = [&](double distance) {
      return std::exp(sharpness * (std::sqrt(std::max(1 - std::pow(distance / to_real(half), 2), 0.0)) - 1));
    };
    VirtualAxis axis{nodes, fidelity.spacing / fidelity.reach,
                     {},    Eigen::MatrixXd(fidelity.taps, places.size()),
                     {},    fidelity.tolerance};
    double sum = 0;
    for (Index i = 1 - half; i < half; ++i) sum += axis.kernel.emplace_back(semicircle(to_real(i)));
    for (double& weight : axis.kernel) weight /= sum;
    for (Index m = 0; m < places.size(); ++m) {
      const double place = places[m] / axis.spacing + to_real(nodes - 1) / 2;
      const Index first = std::clamp<Index>(static_cast<Index>(place) + 1 - half, 0, nodes - fidelity.taps);
      axis.firsts.push_back(first);
      for (Index i = 0; i < fidelity.taps; ++i) axis.weights(i, m) = semicircle(to_real(first + i) - place) / sum;
    }
    return axis;
  }
};

/// Along x and along y.
struct VirtualRectangle {
  std::array<VirtualAxis, 2> axes;

  /// For `positions` from the middle of their extent.
  VirtualRectangle(const Eigen::Matrix2Xd& positions, const Fidelity& fidelity)
      : axes{VirtualAxis::through(positions.row(0).transpose(), fidelity),
             VirtualAxis::through(positions.row(1).transpose(), fidelity)} {}

  [[nodiscard]] Upa nodes() const { return {axes[0].nodes, axes[1].nodes, axes[0].spacing, axes[1].spacing}; }
  [[nodiscard]] bool is_spread() const { return axes[0].is_spread() || axes[1].is_spread(); }

  /// Whether all elements are on one colour of a chequerboard, as those of a triangular lattice are.
  [[nodiscard]] bool is_chequered() const {
    const auto colour = [&](std::size_t m) { return (axes[0].firsts[m] + axes[1].firsts[m]) % 2; };
    for (std::size_t m = 1; m < axes[0].firsts.size(); ++m) {
      if (colour(m) != colour(0)) return false;
    }
    return !is_spread() && axes[0].nodes > 1 && axes[1].nodes > 1;
  }
};

}  // namespace leomimo::detail
