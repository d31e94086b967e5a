#pragma once

#include <leomimo/array/planar_array.hpp>

namespace leomimo::detail {

/// From a beam in its BeamLayout to folded beams of the array's rectangle(), and back for gradients. A complex beam is
/// one folded beam plus j times another, and the powers of those two parts add up.
template <class T>
class RectangleBeams {
 public:
  RectangleBeams() = default;

  explicit RectangleBeams(const PlanarArray& array)
      : array_(array), nodes_(array.rectangle().size()), scale_(std::sqrt(to_real(nodes_) / to_real(array.size()))) {
    if (array.is_tapered()) write_taps();
    for (Index parts = array.parts(); parts <= 2; ++parts) {
      if (!is_identity(parts)) array.is_tapered() ? list_stencils(parts) : list_landings(parts);
    }
  }

  [[nodiscard]] Index parts_of(const Padded<T>& beams) const { return beams.rows() / array_.size(); }

  /// Calls `visit(part, folded)` for each of the `parts` of `beam`.
  template <class Visit>
  void for_each_part(const T* beam, Index parts, const Visit& visit) const {
    if (is_identity(parts)) return visit(0, beam);
    Padded<T>& folded = scratch().folded;
    plain::clear(nodes_ + 1, parts, folded);
    array_.is_tapered() ? spread(beam, parts, folded) : place(beam, parts, folded);
    for (Index part = 0; part < parts; ++part) visit(part, std::as_const(folded).col(part));
  }

  /// The transpose: `add(part, folded)` adds to each part, and `beam` gains the result.
  template <class Add>
  void add_parts(T* beam, Index parts, const Add& add) const {
    if (is_identity(parts)) return add(0, beam);
    Padded<T>& folded = scratch().sums;
    plain::clear(nodes_ + 1, parts, folded);
    for (Index part = 0; part < parts; ++part) add(part, folded.col(part));
    array_.is_tapered() ? add_gathered(folded, parts, beam) : add_placed(folded, parts, beam);
  }

 private:
  static constexpr T kHalfRoot = plain::kHalfRoot<T>;

  struct Scratch {
    Padded<T> folded = Padded<T>::slim(), sums = Padded<T>::slim(), grid = Padded<T>::slim();
    std::vector<T> weights;
  };
  static Scratch& scratch() {
    static thread_local Scratch own;
    return own;
  }

  [[nodiscard]] bool is_identity(Index parts) const { return parts == 1 && array_.listed() == nullptr; }

  /// Where a weight on a lattice lands in a folded part. As its mirror image it is conjugated, and in the middle only
  /// its real part counts.
  struct Landing {
    Index row;
    T real_factor, imaginary_factor;
  };

  void list_landings(Index parts) {
    const BeamLayout layout = array_.layout(parts);
    const auto whole = static_cast<T>(scale_);
    const T paired = parts == 1 ? whole : kHalfRoot * whole;
    std::vector<Landing>& landings = landings_[to_size(parts - 1)];
    landings.reserve(to_size((layout.rows() + 1) / 2));
    for (Index i = 0; 2 * i < layout.rows(); ++i) {
      const Index node = array_.node_of(layout.element(i));
      const Index mirror = nodes_ - 1 - node;
      landings.push_back(node == mirror
                             ? Landing{2 * node, whole, 0}
                             : Landing{2 * std::min(node, mirror), paired, node < mirror ? paired : -paired});
    }
  }

  void place(const T* beam, Index parts, Padded<T>& folded) const {
    const Landing* const landings = landings_[to_size(parts - 1)].data();
    T* const first = folded.col(0);
    T* const second = folded.col(parts - 1);
    const Index rows = parts * array_.size();
    for (Index i = 0; i < rows / 2; ++i) {
      const auto [row, real_factor, imaginary_factor] = landings[i];
      first[row] += real_factor * beam[2 * i];
      first[row + 1] += imaginary_factor * beam[2 * i + 1];
      if (parts == 1) continue;
      second[row] += real_factor * beam[2 * i + 1];
      second[row + 1] -= imaginary_factor * beam[2 * i];
    }
    if (rows % 2 == 1) first[nodes_ - 1] = landings[rows / 2].real_factor * beam[rows - 1];
  }

  void add_placed(const Padded<T>& folded, Index parts, T* beam) const {
    const Landing* const landings = landings_[to_size(parts - 1)].data();
    const T* const first = folded.col(0);
    const T* const second = folded.col(parts - 1);
    const Index rows = parts * array_.size();
    for (Index i = 0; i < rows / 2; ++i) {
      const auto [row, real_factor, imaginary_factor] = landings[i];
      beam[2 * i] += real_factor * first[row];
      beam[2 * i + 1] += imaginary_factor * first[row + 1];
      if (parts == 1) continue;
      beam[2 * i] -= imaginary_factor * second[row + 1];
      beam[2 * i + 1] += real_factor * second[row];
    }
    if (rows % 2 == 1) beam[rows - 1] += landings[rows / 2].real_factor * first[nodes_ - 1];
  }

  /// A stencil on the grid for each of a beam's weights. The grid holds the rectangle's complex weights, with a column
  /// for each x.
  struct Footprints {
    std::vector<Stencil> stencils;
    std::vector<Index> rows;  ///< Of each one's weight in the beam.
  };

  void write_taps() {
    const auto& [x, y] = array_.virtual_rectangle()->axes;
    Index taps = 4;
    while (taps < x.weights.rows()) taps *= 2;
    plain::clear(taps, array_.size(), across_);
    plain::clear(2 * y.weights.rows(), array_.size(), down_);
    across_.view().topRows(x.weights.rows()) = (scale_ * x.weights).template cast<T>();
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
    Footprints& own = footprints_[to_size(parts - 1)];
    const Index leap = (count(corners) + kLeaps - 1) / kLeaps;
    for (Index start = 0; start < leap; ++start) {
      for (Index n = start; n < count(corners); n += leap) {
        const auto [corner, i] = corners[to_size(n)];
        const auto m = static_cast<int>(layout.element(i));
        own.stencils.push_back({static_cast<int>(corner), m, m});
        own.rows.push_back(2 * i);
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
    const std::vector<Stencil>& list = footprints_[to_size(parts - 1)].stencils;
    return {list.data(), count(list), across_, down_, 2};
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

  /// A folded beam has half of its weights, times sqrt 2. Folding on the grid brings the other half.
  void spread(const T* beam, Index parts, Padded<T>& folded) const {
    Padded<T>& grid = cleared_grid();
    const Index last = parts * array_.size() - 1;
    std::vector<T>& weights = scratch().weights;
    weights.resize(to_size(last + 2));
    T* next = weights.data();
    for (const Index row : footprints_[to_size(parts - 1)].rows) {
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

  void add_gathered(Padded<T>& folded, Index parts, T* beam) const {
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
    for (const Index row : footprints_[to_size(parts - 1)].rows) {
      beam[row] += row == last ? kHalfRoot * next[0] : next[0];
      if (row < last) beam[row + 1] += next[1];
      next += 2;
    }
  }

  PlanarArray array_;
  Index nodes_ = 0;
  double scale_ = 1;  ///< The rectangle's responses are shorter by this in each entry.
  Padded<T> across_ = Padded<T>::slim(), down_ = Padded<T>::slim();
  std::array<std::vector<Landing>, 2> landings_;  ///< For folded beams, and for complex ones.
  std::array<Footprints, 2> footprints_;          ///< Likewise.
};

}  // namespace leomimo::detail
