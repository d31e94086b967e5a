#pragma once

#include <leomimo/array/planar_array.hpp>

namespace leomimo::detail {

/// RectangleBeams for elements off any lattice, where a stencil spreads each weight over the nodes around it. The grid
/// holds the rectangle's complex weights, with a column for each x.
template <class T>
class TaperedPlacement {
 public:
  TaperedPlacement() = default;

  /// Each weight counts `scale` times.
  TaperedPlacement(PlanarArray array, double scale) : array_(std::move(array)), nodes_(array_.rectangle().size()) {
    write_taps(scale);
    for (Index parts = array_.parts(); parts <= 2; ++parts) list_stencils(parts);
  }

  /// Onto `folded`, which has a column for each part. A folded beam has half of its weights, times sqrt 2. Folding on
  /// the grid brings the other half.
  void fold(const T* beam, Padded<T>& folded) const {
    const Index parts = folded.cols();
    Padded<T>& grid = cleared_grid();
    const Index last = parts * array_.size() - 1;
    std::vector<T>& weights = scratch().weights;
    weights.resize(to_size(last + 2));
    T* next = weights.data();
    for (const Index row : rows_[to_size(parts - 1)]) {
      *next++ = row == last ? kHalfRoot * beam[row] : beam[row];
      *next++ = row == last ? 0 : beam[row + 1];
    }
    kernels<T>().scatter(weights.data(), stencils(parts), grid);
    T* const first = folded.col(0);
    T* const second = folded.col(parts - 1);
    const T factor = parts == 1 ? 1 : kHalfRoot;
    for_each_pair(grid, [&](const T* own, const T* mirror, Index row) {
      second[row] = factor * (own[1] + mirror[1]);
      second[row + 1] = factor * (mirror[0] - own[0]);
      first[row] = factor * (own[0] + mirror[0]);
      first[row + 1] = factor * (own[1] - mirror[1]);
    });
    if (nodes_ % 2 == 1) folded.view().row(nodes_ - 1) *= kHalfRoot;
  }

  /// The transpose, added to `beam`. It spoils `folded`.
  void add_unfolded(Padded<T>& folded, T* beam) const {
    const Index parts = folded.cols();
    if (nodes_ % 2 == 1) folded.view().row(nodes_ - 1) *= kHalfRoot;
    Padded<T>& grid = cleared_grid();
    const T* const first = folded.col(0);
    const T* const second = folded.col(parts - 1);
    const T factor = parts == 1 ? 1 : kHalfRoot;
    const T other = parts == 1 ? 0 : kHalfRoot;
    for_each_pair(grid, [&](T* own, T* mirror, Index row) {
      own[0] += factor * first[row] - other * second[row + 1];
      own[1] += other * second[row] + factor * first[row + 1];
      mirror[0] += factor * first[row] + other * second[row + 1];
      mirror[1] += other * second[row] - factor * first[row + 1];
    });
    const Index last = parts * array_.size() - 1;
    std::vector<T>& weights = scratch().weights;
    weights.resize(to_size(last + 2));
    kernels<T>().gather(grid, stencils(parts), weights.data());
    const T* next = weights.data();
    for (const Index row : rows_[to_size(parts - 1)]) {
      beam[row] += row == last ? kHalfRoot * next[0] : next[0];
      if (row < last) beam[row + 1] += next[1];
      next += 2;
    }
  }

 private:
  static constexpr T kHalfRoot = plain::kHalfRoot<T>;

  struct Scratch {
    Padded<T> grid = Padded<T>::slim();
    std::vector<T> weights;
  };
  static Scratch& scratch() {
    static thread_local Scratch own;
    return own;
  }

  void write_taps(double scale) {
    const auto& [x, y] = array_.virtual_rectangle()->axes;
    Index taps = 4;
    while (taps < x.weights.rows()) taps *= 2;
    plain::clear(taps, array_.size(), across_);
    plain::clear(2 * y.weights.rows(), array_.size(), down_);
    across_.view().topRows(x.weights.rows()) = (scale * x.weights).template cast<T>();
    for (Index m = 0; m < array_.size(); ++m) {
      for (Index i = 0; i < down_.rows(); ++i) down_(i, m) = static_cast<T>(y.weights(i / 2, m));
    }
  }

  /// Stencils that overlap wait for each other's stores. So the list leaps through the elements, from one end of the
  /// array to the other.
  void list_stencils(Index parts) {
    constexpr Index kLeaps = 8;
    const auto& [x, y] = array_.virtual_rectangle()->axes;
    const BeamLayout layout = array_.layout(parts);
    std::vector<std::pair<Index, Index>> corners;
    for (Index i = 0; 2 * i < layout.rows(); ++i) {
      const std::size_t m = to_size(layout.element(i));
      corners.emplace_back(x.firsts[m] * grid_stride() + 2 * y.firsts[m], i);
    }
    std::sort(corners.begin(), corners.end());
    const Index leap = (count(corners) + kLeaps - 1) / kLeaps;
    for (Index start = 0; start < leap; ++start) {
      for (Index n = start; n < count(corners); n += leap) {
        const auto [corner, i] = corners[to_size(n)];
        const auto m = static_cast<int>(layout.element(i));
        stencils_[to_size(parts - 1)].push_back({static_cast<int>(corner), m, m});
        rows_[to_size(parts - 1)].push_back(2 * i);
      }
    }
  }

  [[nodiscard]] Index grid_stride() const { return round_up(2 * array_.rectangle().ny, Padded<T>::kLine); }

  /// With spare columns, which the zeros among the taps reach into.
  [[nodiscard]] Padded<T>& cleared_grid() const {
    constexpr Index kSpareColumns = 8;
    plain::clear(grid_stride(), array_.rectangle().nx + kSpareColumns, scratch().grid);
    return scratch().grid;
  }

  [[nodiscard]] Stencils<T> stencils(Index parts) const {
    const std::vector<Stencil>& own = stencils_[to_size(parts - 1)];
    return {own.data(), count(own), across_, down_, 2};
  }

  /// Calls `visit(own, mirror, row)` with two mirrored weights of the `grid`, and their row in a folded part.
  template <class Visit>
  void for_each_pair(Padded<T>& grid, const Visit& visit) const {
    const auto [nx, ny, dx, dy] = array_.rectangle();
    for (Index ix = 0, row = 0; row < nodes_; ++ix) {
      T* own = grid.col(ix);
      T* mirror = grid.col(nx - 1 - ix) + 2 * (ny - 1);
      for (const Index end = std::min(row + 2 * ny, nodes_); row < end; row += 2, own += 2, mirror -= 2)
        visit(own, mirror, row);
    }
  }

  PlanarArray array_;
  Index nodes_ = 0;
  Padded<T> across_ = Padded<T>::slim(), down_ = Padded<T>::slim();
  std::array<std::vector<Stencil>, 2> stencils_;  ///< One for each weight of a folded beam, and of a complex one.
  std::array<std::vector<Index>, 2> rows_;        ///< Of those weights in the beam.
};

}  // namespace leomimo::detail
