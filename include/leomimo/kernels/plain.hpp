#pragma once

#include <algorithm>
#include <cmath>
#include <leomimo/kernels/padded.hpp>

/// What each kernel computes, in plain Eigen. These are also the fallback, so none uses a product that allocates.
/// A kernel sizes its output, which must not be one of its inputs unless it says so.
namespace leomimo::detail::plain {

/// out = (a + shift I)^-1 for a symmetric, by the sweep operator. False if a pivot is not positive.
template <class T>
bool invert(const Padded<T>& a, T shift, Padded<T>& out, Padded<T>& scratch) {
  const Index n = a.rows();
  out.assign(a.view());
  scratch.resize(n, 1);
  typename Padded<T>::View b = out.view();
  Eigen::Map<Vector<T>> column(scratch.col(0), n);
  b.diagonal().array() += shift;
  for (Index k = 0; k < n; ++k) {
    const T pivot = b(k, k);
    if (!(pivot > 0)) return false;
    column.head(k) = b.row(k).head(k).transpose();
    column.tail(n - k) = b.col(k).tail(n - k);
    column[k] = -1;
    b.row(k).setZero();
    b.col(k).setZero();
    for (Index j = 0; j < n; ++j) b.col(j).tail(n - j) -= column.tail(n - j) * (column[j] / pivot);
  }
  for (Index j = 0; j < n; ++j) {
    for (Index i = j; i < n; ++i) b(j, i) = b(i, j) = -b(i, j);
  }
  return true;
}

/// out = a b.
template <class T>
void multiply(const Padded<T>& a, Factor<T> b, Padded<T>& out) {
  out.resize(a.rows(), b.cols);
  out.view().setZero();
  for (Index j = 0; j < b.cols; ++j) {
    for (Index p = 0; p < a.cols(); ++p) out.view().col(j) += a.view().col(p) * b.data[p * b.down + j * b.across];
  }
}

/// out = a b for a finite `a`. The vector versions skip the zeros of b.
template <class T>
void multiply_sparse(const Padded<T>& a, const Padded<T>& b, Padded<T>& out) {
  plain::multiply(a, as_is(b), out);
}

/// out = the selected columns of a.
template <class T>
void select(const Padded<T>& a, Selection chosen, Padded<T>& out) {
  out.resize(a.rows(), chosen.size);
  for (Index j = 0; j < chosen.size; ++j) {
    out.view().col(j) = a.view().col(chosen.column(j)) * static_cast<T>(chosen.factor(j));
  }
}

/// out = the transpose of the selected columns of a.
template <class T>
void select_transposed(const Padded<T>& a, Selection chosen, Padded<T>& out) {
  out.resize(chosen.size, a.rows());
  for (Index j = 0; j < chosen.size; ++j) {
    out.view().row(j) = a.view().col(chosen.column(j)).transpose() * static_cast<T>(chosen.factor(j));
  }
}

/// out = the sum of the selected columns of a.
template <class T>
void combine(const Padded<T>& a, Selection chosen, Padded<T>& out) {
  out.resize(a.rows(), 1);
  out.view().setZero();
  for (Index j = 0; j < chosen.size; ++j) {
    out.view().col(0) += a.view().col(chosen.column(j)) * static_cast<T>(chosen.factor(j));
  }
}

/// out = a times b, entry by entry. `out` may be either.
template <class T>
void hadamard(const Padded<T>& a, const Padded<T>& b, Padded<T>& out) {
  out.resize(a.rows(), a.cols());
  out.view() = a.view().cwiseProduct(b.view());
}

/// out_i = sum over j of a_ij b_ij weights_j. Null weights mean 1.
template <class T>
void row_dots(const Padded<T>& a, const Padded<T>& b, const T* weights, Padded<T>& out) {
  out.resize(a.rows(), 1);
  out.view().setZero();
  for (Index j = 0; j < a.cols(); ++j) {
    out.view().col(0) += a.view().col(j).cwiseProduct(b.view().col(j)) * (weights != nullptr ? weights[j] : T(1));
  }
}

/// out_j = the squared norm of column j.
template <class T>
void column_norms(const Padded<T>& a, Padded<T>& out) {
  out.resize(a.cols(), 1);
  for (Index j = 0; j < a.cols(); ++j) out(j, 0) = a.view().col(j).squaredNorm();
}

/// Column by column, the first `rows` numbers of the Kronecker product of x and y. All three hold complex numbers as
/// (real, imaginary) pairs.
template <class T>
void kronecker(const Padded<T>& x, const Padded<T>& y, Index rows, Padded<T>& out) {
  out.resize(rows, x.cols());
  for (Index k = 0; k < x.cols(); ++k) {
    for (Index row = 0; row < rows; row += 2) {
      const T* a = x.col(k) + row / y.rows() * 2;
      const T* b = y.col(k) + row % y.rows();
      out(row, k) = a[0] * b[0] - a[1] * b[1];
      out(row + 1, k) = a[0] * b[1] + a[1] * b[0];
    }
  }
}

/// For the pairs z_m in `folded`, m < size / 2: out_m = factor z_m, and out_(size-1-m) = factor conj(z_m).
template <class T, class Out = T>
void unfold(const T* folded, Index size, std::complex<T> factor, std::complex<Out>* out) {
  for (Index m = 0; m < size / 2; ++m) {
    const std::complex<T> even = factor * folded[2 * m];
    const std::complex<T> odd = std::complex<T>(-factor.imag(), factor.real()) * folded[2 * m + 1];
    out[m] = std::complex<Out>(even + odd);
    out[size - 1 - m] = std::complex<Out>(even - odd);
  }
}

/// a = max(a + bias, floor), with the column `bias` added to every column.
template <class T>
void activate(const Padded<T>& bias, T floor, Padded<T>& a) {
  for (Index j = 0; j < a.cols(); ++j) a.view().col(j) = (a.view().col(j) + bias.view().col(0)).cwiseMax(floor);
}

}  // namespace leomimo::detail::plain
