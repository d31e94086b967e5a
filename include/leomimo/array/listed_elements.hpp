#pragma once

#include <leomimo/array/beam_layout.hpp>
#include <leomimo/array/virtual_rectangle.hpp>
#include <leomimo/core/lazy.hpp>
#include <numeric>

namespace leomimo::detail {

/// Elements that are closer along both axes, in wavelengths, are in one place.
inline constexpr double kLeastElementGap = 1e-4;

/// Finds the element at a place, among some thousands.
class ElementFinder {
 public:
  /// The `positions` must be finite and within the largest aperture, and must outlive it.
  explicit ElementFinder(const Eigen::Matrix2Xd& positions) : positions_(positions) {
    for (Index m = 0; m < positions.cols(); ++m) sorted_.emplace_back(cell_of(positions.col(m)), m);
    std::sort(sorted_.begin(), sorted_.end());
  }

  /// The first element that is in one place with `at`, or -1.
  [[nodiscard]] Index first_at(const Eigen::Vector2d& at) const {
    const auto [column, row] = cell_of(at);
    Index first = -1;
    for (const long beside : {column - 1, column, column + 1}) {
      auto next = std::lower_bound(sorted_.begin(), sorted_.end(), Entry{{beside, row - 1}, 0});
      for (; next != sorted_.end() && next->first <= Cell{beside, row + 1}; ++next) {
        const bool same = (positions_.col(next->second) - at).cwiseAbs().maxCoeff() < kLeastElementGap;
        if (same && (first < 0 || next->second < first)) first = next->second;
      }
    }
    return first;
  }

  /// The first element that is in the place of an earlier one, after that one.
  [[nodiscard]] std::optional<std::pair<Index, Index>> first_clash() const {
    for (Index m = 0; m < positions_.cols(); ++m) {
      if (const Index first = first_at(positions_.col(m)); first < m) return std::pair(first, m);
    }
    return {};
  }

 private:
  using Cell = std::pair<long, long>;
  using Entry = std::pair<Cell, Index>;

  [[nodiscard]] Cell cell_of(const Eigen::Vector2d& at) const {
    const Eigen::Vector2d cells = (at - positions_.col(0)) / kLeastElementGap;
    return {std::lround(cells.x()), std::lround(cells.y())};
  }

  const Eigen::Matrix2Xd& positions_;
  std::vector<Entry> sorted_;
};

/// Throws unless the `positions` are finite, and within the limits on their number and their aperture.
inline void validate_extent(const Eigen::Matrix2Xd& positions) {
  require_count(positions.cols(), 1, limits::kAntennas, "the number of antennas");
  for (Index m = 0; m < positions.cols(); ++m)
    require(positions.col(m).allFinite(), "element_positions must be finite, but that of element ", m, " is not");
  for (const Index axis : {0, 1}) {
    const double extent = positions.row(axis).maxCoeff() - positions.row(axis).minCoeff();
    require(extent <= limits::kAperture, "the elements span ", extent, " wavelengths along ", axis == 0 ? 'x' : 'y',
            ", above the limit of ", limits::kAperture);
  }
}

/// All that follows from a list of element positions.
class ListedElements {
 public:
  const Eigen::Matrix2Xd given;
  Eigen::Vector2d centre;    ///< Of their extent.
  Eigen::Matrix2Xd centred;  ///< The positions from there.
  bool symmetric = false;    ///< Whether each element has a mirror image in the centre.
  MirrorOrder order;         ///< Empty unless they are symmetric, and listed in another order than a Upa's.
  Eigen::Matrix2Xd halved;   ///< If symmetric, the centred positions of the first half in that order.
  std::shared_ptr<const VirtualRectangle> quick;

  /// Throws if they are no array.
  explicit ListedElements(const Eigen::Matrix2Xd& positions) : given(positions) {
    validate_extent(given);
    centre = given.rowwise().minCoeff() / 2 + given.rowwise().maxCoeff() / 2;
    centred = given.colwise() - centre;
    const ElementFinder finder(centred);
    if (const auto clash = finder.first_clash())
      fail("elements ", clash->first, " and ", clash->second, " are in one place, (", given(0, clash->first), ", ",
           given(1, clash->first), ") in wavelengths");
    pair_mirrors(finder);
    quick = std::make_shared<const VirtualRectangle>(centred, kQuickFidelity);
  }

  /// The same for the same `positions`, which a problem is asked for many times. Each thread keeps its last.
  static std::shared_ptr<const ListedElements> of(const Eigen::Matrix2Xd& positions) {
    static thread_local std::shared_ptr<const ListedElements> last;
    if (!last || last->given.cols() != positions.cols() || last->given != positions)
      last = std::make_shared<const ListedElements>(positions);
    return last;
  }

  [[nodiscard]] const VirtualRectangle& exact() const { return exact_.get(centred, kExactFidelity); }

 private:
  /// Mirror images are made exact, so that folded beams keep exact nulls.
  void pair_mirrors(const ElementFinder& finder) {
    constexpr double kTolerance =
        1e-8;  // In wavelengths. Moving an element so far changes a rate in its seventh digit.
    const Index size = centred.cols();
    std::vector<Index> elements(to_size(size));
    Index pairs = 0;
    for (Index m = 0; m < size; ++m) {
      const Index mirror = finder.first_at(-centred.col(m));
      if (mirror < 0 || (centred.col(m) + centred.col(mirror)).cwiseAbs().maxCoeff() > 2 * kTolerance) return;
      if (mirror == m) elements[to_size(size / 2)] = m;
      if (mirror <= m) continue;
      elements[to_size(size - 1 - pairs)] = mirror;
      elements[to_size(pairs++)] = m;
    }
    symmetric = true;
    halved.resize(2, (size + 1) / 2);
    for (Index i = 0; i < halved.cols(); ++i) {
      const Index own = elements[to_size(i)];
      const Index mirror = elements[to_size(size - 1 - i)];
      halved.col(i) = (centred.col(own) - centred.col(mirror)) / 2;
      centred.col(own) = halved.col(i);
      centred.col(mirror) = -halved.col(i);
    }
    if (std::is_sorted(elements.begin(), elements.end())) return;
    order = {elements, elements};
    for (Index i = 0; i < size; ++i) order.places[to_size(elements[to_size(i)])] = i;
  }

  Lazy<VirtualRectangle> exact_;
};

}  // namespace leomimo::detail
