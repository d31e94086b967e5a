#pragma once

#include <algorithm>
#include <array>
#include <leomimo/core/types.hpp>
#include <vector>

namespace leomimo::detail {

constexpr Index round_up(Index value, Index step) { return (value + step - 1) / step * step; }

/// The kernels' column-major workspace. Columns are padded to whole cache lines, and their number to 16, so no loop has
/// a remainder. The padding holds junk, which kernels may overwrite but never let into a real entry. Storage only
/// grows.
template <class T>
class Padded {
 public:
  static constexpr Index kLine = 64 / sizeof(T);

  /// One that will never be the right-hand side of a product, so it needs no spare columns.
  static Padded slim() {
    Padded matrix;
    matrix.tile_ = 1;
    return matrix;
  }

  /// After this, no `resize` to at most these sizes allocates. Touches no memory.
  void reserve(Index rows, Index cols) { lines_.reserve(lines_for(rows, cols)); }

  /// Leaves the entries unspecified.
  void resize(Index rows, Index cols) {
    if (lines_.size() < lines_for(rows, cols)) lines_.resize(lines_for(rows, cols));
    rows_ = rows;
    cols_ = cols;
    stride_ = round_up(rows, kLine);
  }

  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index cols() const { return cols_; }
  [[nodiscard]] Index stride() const { return stride_; }
  T* col(Index j) { return reinterpret_cast<T*>(lines_.data()) + j * stride_; }
  [[nodiscard]] const T* col(Index j) const { return reinterpret_cast<const T*>(lines_.data()) + j * stride_; }
  T& operator()(Index i, Index j) { return col(j)[i]; }
  T operator()(Index i, Index j) const { return col(j)[i]; }

  /// Zeroes the rows that pad each column, for kernels that sum over whole columns.
  void clear_padding() {
    for (Index j = 0; j < cols_ && rows_ < stride_; ++j) std::fill(col(j) + rows_, col(j) + stride_, T(0));
  }

  /// The numbers that its columns hold, padding included.
  [[nodiscard]] Index numbers() const { return stride_ * cols_; }

  using View = Eigen::Map<Matrix<T>, Eigen::Unaligned, Eigen::OuterStride<>>;
  using ConstView = Eigen::Map<const Matrix<T>, Eigen::Unaligned, Eigen::OuterStride<>>;
  View view() { return {col(0), rows_, cols_, Eigen::OuterStride<>(stride_)}; }
  [[nodiscard]] ConstView view() const { return {col(0), rows_, cols_, Eigen::OuterStride<>(stride_)}; }

  template <class Derived>
  void assign(const Eigen::MatrixBase<Derived>& source) {
    resize(source.rows(), source.cols());
    view() = source.template cast<T>();
  }

 private:
  struct alignas(64) Line {
    std::array<T, kLine> entries;
  };

  /// One spare line lets a vector store start at any entry.
  [[nodiscard]] std::size_t lines_for(Index rows, Index cols) const {
    return to_size(round_up(rows, kLine) / kLine * round_up(cols, tile_) + 1);
  }

  std::vector<Line> lines_;
  Index rows_ = 0;
  Index cols_ = 0;
  Index stride_ = 0;
  Index tile_ = 16;  ///< A product reads whole tiles of columns.
};

/// A Padded matrix to read, or only every `step`-th of its columns.
template <class T>
struct Columns {
  const T* data;
  Index rows, cols, stride;

  Columns(const Padded<T>& a, Index step = 1)  // NOLINT(google-explicit-constructor)
      : data(a.col(0)), rows(a.rows()), cols(a.cols() / step), stride(a.stride() * step) {}

  [[nodiscard]] const T* col(Index j) const { return data + j * stride; }
};

/// The right-hand side of a product: a Padded matrix or its transpose.
template <class T>
struct Factor {
  const T* data;
  Index cols;
  Index down;    ///< From one row to the next.
  Index across;  ///< From one column to the next.
};

template <class T>
Factor<T> as_is(const Padded<T>& b) {
  return {b.col(0), b.cols(), 1, b.stride()};
}

template <class T>
Factor<T> transposed(const Padded<T>& b) {
  return {b.col(0), b.rows(), b.stride(), 1};
}

/// Some columns of a matrix, each times a factor.
struct Selection {
  Index size;
  const Index* columns = nullptr;   ///< Null takes the first `size`.
  const double* factors = nullptr;  ///< Null means 1.

  [[nodiscard]] Index column(Index j) const { return columns != nullptr ? columns[j] : j; }
  [[nodiscard]] double factor(Index j) const { return factors != nullptr ? factors[j] : 1.0; }
};

/// One entry of a sparse matrix.
template <class T>
struct Entry {
  int from, to;
  T weight;
};

/// A window of a grid, with a weight for each entry: a column of taps across it times one down it.
struct Stencil {
  int first;         ///< The window's corner, counted from the grid's first number.
  int across, down;  ///< Which columns of taps.
};

/// There are 4, 8 or 16 taps across. Those down have zero padding, and what that meets in the grid must be finite.
template <class T>
struct Stencils {
  const Stencil* list;
  Index size;
  const Padded<T>& across;
  const Padded<T>& down;
  Index parts = 1;  ///< With 2, a value is complex, and so is each pair of rows in its window.
};

}  // namespace leomimo::detail
