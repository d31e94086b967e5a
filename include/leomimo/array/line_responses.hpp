#pragma once

#include <leomimo/kernels/dispatch.hpp>

namespace leomimo::detail {

/// A matrix of responses with more entries than this is not stored, but made a block of rows at a time. A long line of
/// n elements needs about n directions, and so memory would otherwise grow as n squared.
inline constexpr Index kMostStoredResponses = 1 << 20;

/// The rows in such a block, for responses with `columns` entries. It is whole tiles.
inline Index rows_per_block(Index columns) { return std::max<Index>(kMostStoredResponses / columns / 16 * 16, 16); }

/// The matrix A of plain::axis_responses(), with a row for each direction, and products with it.
template <class T>
class LineResponses {
 public:
  void assign(Index elements, double spacing, std::vector<double> cosines) {
    elements_ = elements;
    spacing_ = spacing;
    cosines_ = std::move(cosines);
    stored_ = rows() <= rows_per_block(elements);
    if (!stored_) return;
    write_block(0, matrix_);
    kernels<T>().select_transposed(matrix_, {elements}, transpose_);
  }

  [[nodiscard]] Index rows() const { return count(cosines_); }
  [[nodiscard]] Index cols() const { return elements_; }

  /// out = A b.
  void times(Factor<T> b, Padded<T>& out) const {
    if (stored_) return kernels<T>().multiply(matrix_, b, out);
    Padded<T> block;
    Padded<T> product;
    out.resize(rows(), b.cols);
    for (Index first = 0; first < rows(); first += block.rows()) {
      write_block(first, block);
      kernels<T>().multiply(block, b, product);
      for (Index j = 0; j < b.cols; ++j) std::copy_n(product.col(j), block.rows(), out.col(j) + first);
    }
  }

  /// out = A^T b.
  void transposed_times(Factor<T> b, Padded<T>& out) const {
    if (stored_) return kernels<T>().multiply(transpose_, b, out);
    Padded<T> block;
    Padded<T> turned;
    Padded<T> product;
    plain::clear(elements_, b.cols, out);
    for (Index first = 0; first < rows(); first += block.rows()) {
      write_block(first, block);
      kernels<T>().select_transposed(block, {elements_}, turned);
      kernels<T>().multiply(turned, {b.data + first * b.down, b.cols, b.down, b.across}, product);
      kernels<T>().add_multiple(product.col(0), 1, out.numbers(), out.col(0));
    }
  }

  /// out = b A^T.
  void after_transposed(const Padded<T>& b, Padded<T>& out) const {
    if (stored_) return kernels<T>().multiply(b, transposed(matrix_), out);
    Padded<T> turned;
    times(transposed(b), turned);
    kernels<T>().select_transposed(turned, {turned.cols()}, out);
  }

  /// out = b A.
  void after(const Padded<T>& b, Padded<T>& out) const {
    if (stored_) return kernels<T>().multiply(b, as_is(matrix_), out);
    Padded<T> turned;
    transposed_times(transposed(b), turned);
    kernels<T>().select_transposed(turned, {turned.cols()}, out);
  }

 private:
  void write_block(Index first, Padded<T>& out) const {
    kernels<T>().axis_responses(elements_, spacing_, cosines_.data() + first, 1,
                                std::min(rows_per_block(elements_), rows() - first), out);
  }

  Index elements_ = 0;
  double spacing_ = 1;
  std::vector<double> cosines_;
  bool stored_ = true;
  Padded<T> matrix_, transpose_;
};

}  // namespace leomimo::detail
