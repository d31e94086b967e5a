#pragma once

#include <leomimo/array/beam_layout.hpp>

namespace leomimo::detail {

/// Each thread's workspace. A fleet's thousands of satellites share it.
template <class T>
struct RadiationScratch {
  Padded<T> half, square, amplitudes, product, at_nodes, swapped;

  static RadiationScratch& of_this_thread() {
    static thread_local RadiationScratch scratch;
    return scratch;
  }
};

/// A folded beam of a Upa as the matrix S for which g^H w = y^T S x; see separate().
template <class T>
class BeamSquares {
 public:
  BeamSquares() = default;

  /// If `swapped`, x runs down the columns and y across them.
  BeamSquares(const Upa& array, bool swapped) : array_(array), swapped_(swapped) {}

  [[nodiscard]] bool swapped() const { return swapped_; }
  [[nodiscard]] Index rows() const { return swapped_ ? array_.nx : array_.ny; }
  [[nodiscard]] Index cols() const { return swapped_ ? array_.ny : array_.nx; }

  void write(const T* beam, Padded<T>& square) const {
    Padded<T>& own = swapped_ ? RadiationScratch<T>::of_this_thread().swapped : square;
    own.resize(array_.ny, array_.nx);
    kernels<T>().separate(beam, own);
    if (swapped_) kernels<T>().select_transposed(own, {own.cols()}, square);
  }

  /// Adds the transpose of write() to `beam`.
  void add(const Padded<T>& square, T* beam) const {
    Padded<T>& turned = RadiationScratch<T>::of_this_thread().swapped;
    if (swapped_) kernels<T>().select_transposed(square, {square.cols()}, turned);
    kernels<T>().add_joined(swapped_ ? turned : square, beam);
  }

 private:
  Upa array_;
  bool swapped_ = false;
};

}  // namespace leomimo::detail
