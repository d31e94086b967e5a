#pragma once

#include <leomimo/array/planar_array.hpp>

namespace leomimo::detail {

/// RectangleBeams for elements on a lattice, where each weight lands on one node of the rectangle.
template <class T>
class LatticePlacement {
 public:
  LatticePlacement() = default;

  /// For beams of so many `parts`. Each weight counts `scale` times.
  LatticePlacement(const PlanarArray& array, Index parts, double scale)
      : parts_(parts), rows_(parts * array.size()), nodes_(array.rectangle().size()) {
    const BeamLayout layout = array.layout(parts);
    const auto whole = static_cast<T>(scale);
    const T paired = parts == 1 ? whole : plain::kHalfRoot<T> * whole;
    landings_.reserve(to_size((rows_ + 1) / 2));
    for (Index i = 0; 2 * i < rows_; ++i) {
      const Index node = array.node_of(layout.element(i));
      const Index mirror = nodes_ - 1 - node;
      landings_.push_back(node == mirror
                              ? Landing{2 * node, whole, 0}
                              : Landing{2 * std::min(node, mirror), paired, node < mirror ? paired : -paired});
    }
  }

  /// Onto `folded`, which starts at zero and has a column for each part.
  void fold(const T* beam, Padded<T>& folded) const {
    const Landing* const landings = landings_.data();
    const Index parts = parts_;
    T* const first = folded.col(0);
    T* const second = folded.col(parts - 1);
    for (Index i = 0; i < rows_ / 2; ++i) {
      const auto [row, real_factor, imaginary_factor] = landings[i];
      first[row] += real_factor * beam[2 * i];
      first[row + 1] += imaginary_factor * beam[2 * i + 1];
      if (parts == 1) continue;
      second[row] += real_factor * beam[2 * i + 1];
      second[row + 1] -= imaginary_factor * beam[2 * i];
    }
    if (rows_ % 2 == 1) first[nodes_ - 1] = landings[rows_ / 2].real_factor * beam[rows_ - 1];
  }

  /// The transpose, added to `beam`.
  void add_unfolded(const Padded<T>& folded, T* beam) const {
    const Landing* const landings = landings_.data();
    const Index parts = parts_;
    const T* const first = folded.col(0);
    const T* const second = folded.col(parts - 1);
    for (Index i = 0; i < rows_ / 2; ++i) {
      const auto [row, real_factor, imaginary_factor] = landings[i];
      beam[2 * i] += real_factor * first[row];
      beam[2 * i + 1] += imaginary_factor * first[row + 1];
      if (parts == 1) continue;
      beam[2 * i] -= imaginary_factor * second[row + 1];
      beam[2 * i + 1] += real_factor * second[row];
    }
    if (rows_ % 2 == 1) beam[rows_ - 1] += landings[rows_ / 2].real_factor * first[nodes_ - 1];
  }

 private:
  /// Where a weight lands in a folded part. As its mirror image it is conjugated, and in the middle only
  /// its real part counts.
  struct Landing {
    Index row;
    T real_factor, imaginary_factor;
  };

  Index parts_ = 1, rows_ = 0, nodes_ = 0;
  std::vector<Landing> landings_;
};

}  // namespace leomimo::detail
