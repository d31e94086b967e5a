#pragma once

#include <leomimo/array/lattice_placement.hpp>
#include <leomimo/array/tapered_placement.hpp>

namespace leomimo::detail {

/// From a beam in its BeamLayout to folded beams of the array's rectangle(), and back for gradients. A complex beam is
/// one folded beam plus j times another, and the powers of those two parts add up.
template <class T>
class RectangleBeams {
 public:
  RectangleBeams() = default;

  explicit RectangleBeams(const PlanarArray& array) : array_(array), nodes_(array.rectangle().size()) {
    const double scale = std::sqrt(to_real(nodes_) / to_real(array.size()));  // The rectangle's responses are shorter.
    if (array.is_tapered()) {
      tapered_ = {array, scale};
      return;
    }
    for (Index parts = array.parts(); parts <= 2; ++parts) {
      if (!is_identity(parts)) on_lattice_[to_size(parts - 1)] = {array, parts, scale};
    }
  }

  [[nodiscard]] Index parts_of(const Padded<T>& beams) const { return beams.rows() / array_.size(); }

  /// Calls `visit(part, folded)` for each of the `parts` of `beam`.
  template <class Visit>
  void for_each_part(const T* beam, Index parts, const Visit& visit) const {
    if (is_identity(parts)) return visit(0, beam);
    Padded<T>& folded = scratch().folded;
    plain::clear(nodes_ + 1, parts, folded);
    array_.is_tapered() ? tapered_.fold(beam, folded) : on_lattice_[to_size(parts - 1)].fold(beam, folded);
    for (Index part = 0; part < parts; ++part) visit(part, std::as_const(folded).col(part));
  }

  /// The transpose: `add(part, folded)` adds to each part, and `beam` gains the result.
  template <class Add>
  void add_parts(T* beam, Index parts, const Add& add) const {
    if (is_identity(parts)) return add(0, beam);
    Padded<T>& folded = scratch().sums;
    plain::clear(nodes_ + 1, parts, folded);
    for (Index part = 0; part < parts; ++part) add(part, folded.col(part));
    array_.is_tapered() ? tapered_.add_unfolded(folded, beam)
                        : on_lattice_[to_size(parts - 1)].add_unfolded(folded, beam);
  }

 private:
  struct Scratch {
    Padded<T> folded = Padded<T>::slim(), sums = Padded<T>::slim();
  };
  static Scratch& scratch() {
    static thread_local Scratch own;
    return own;
  }

  [[nodiscard]] bool is_identity(Index parts) const { return parts == 1 && array_.listed() == nullptr; }

  PlanarArray array_;
  Index nodes_ = 0;
  std::array<LatticePlacement<T>, 2> on_lattice_;  ///< For folded beams, and for complex ones.
  TaperedPlacement<T> tapered_;
};

}  // namespace leomimo::detail
