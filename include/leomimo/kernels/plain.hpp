#pragma once

#include <algorithm>
#include <cmath>
#include <leomimo/core/random.hpp>
#include <leomimo/core/units.hpp>
#include <leomimo/kernels/padded.hpp>
#include <leomimo/kernels/responses.hpp>
#include <utility>

namespace leomimo::detail {

inline constexpr Index kNormalTries = 256;  ///< See plain::complex_normals.

/// What each kernel computes, in plain loops. These are also the fallback. A kernel sizes its output, which must not be
/// one of its inputs unless it says so.
namespace plain {

/// The sum of a_i b_i. As a kernel, it takes only whole padded columns.
template <class T>
double dot(const T* a, const T* b, Index size) {
  double sum = 0;
  for (Index i = 0; i < size; ++i) sum += a[i] * b[i];
  return sum;
}

/// to += factor from. Likewise.
template <class T>
void add_multiple(const T* from, T factor, Index size, T* to) {
  for (Index i = 0; i < size; ++i) to[i] += factor * from[i];
}

/// out = a_factor a + b_factor b, which may be either. It returns the product of `out` with `c`, or 0 if that is null.
/// Likewise.
template <class T>
double weighted_sum(const T* a, T a_factor, const T* b, T b_factor, const T* c, Index size, T* out) {
  for (Index i = 0; i < size; ++i) out[i] = a_factor * a[i] + b_factor * b[i];
  return c != nullptr ? plain::dot(out, c, size) : 0;
}

/// to += a b, entry by entry. Likewise.
template <class T>
void add_products(const T* a, const T* b, Index size, T* to) {
  for (Index i = 0; i < size; ++i) to[i] += a[i] * b[i];
}

template <class T>
void clear(Index rows, Index cols, Padded<T>& out) {
  out.resize(rows, cols);
  std::fill_n(out.col(0), out.stride() * cols, T(0));
}

/// out = (a + shift I)^-1 for a symmetric, by the sweep operator. False if a pivot is not positive. With kParts = 2,
/// `out` is a Hermitian matrix in real form, and `a` the even columns of one. `scratch` may grow to the size of `out`.
template <class T, int kParts>
bool invert_parts(Columns<T> a, T shift, Padded<T>& out, Padded<T>& scratch) {
  const Index n = a.rows;
  out.resize(n, n);
  scratch.resize(n, 1);
  for (Index j = 0; j < n; ++j) {
    const T* const from = a.col(j / kParts);
    for (Index i = 0; i < n; ++i) out(i, j) = j % kParts == 0 ? from[i] : (i % 2 == 0 ? -from[i + 1] : from[i - 1]);
  }
  T* const column = scratch.col(0);
  for (Index k = 0; k < n; ++k) out(k, k) += shift;
  for (Index k = 0; k < n; ++k) {
    const T pivot = out(k, k);
    if (!(pivot > 0)) return false;
    for (Index i = 0; i < n; ++i) column[i] = std::exchange(i < k ? out(k, i) : out(i, k), 0);
    column[k] = -1;
    for (Index j = 0; j < n; ++j) add_multiple(column + j, -column[j] / pivot, n - j, out.col(j) + j);
  }
  for (Index j = 0; j < n; ++j) {
    for (Index i = j; i < n; ++i) out(j, i) = out(i, j) = -out(i, j);
  }
  return true;
}

/// out = a b.
template <class T>
void multiply(const Padded<T>& a, Factor<T> b, Padded<T>& out) {
  clear(a.rows(), b.cols, out);
  for (Index j = 0; j < b.cols; ++j) {
    for (Index p = 0; p < a.cols(); ++p)
      add_multiple(a.col(p), b.data[p * b.down + j * b.across], a.rows(), out.col(j));
  }
}

/// out = a b, where b is the transpose of a. The vector versions work out one half.
template <class T>
void multiply_symmetric(const Padded<T>& a, const Padded<T>& b, Padded<T>& out) {
  plain::multiply(a, as_is(b), out);
}

/// out = a b for a finite `a`. The vector versions skip the zeros of b.
template <class T>
void multiply_sparse(const Padded<T>& a, const Padded<T>& b, Padded<T>& out) {
  plain::multiply(a, as_is(b), out);
}

/// Column `to` of out gains `weight` times column `from` of a, for each of `size` entries. `out` must have its size.
template <class T>
void add_listed(const Padded<T>& a, const Entry<T>* entries, Index size, Padded<T>& out) {
  for (const Entry<T>* entry = entries; entry < entries + size; ++entry)
    add_multiple(a.col(entry->from), entry->weight, a.rows(), out.col(entry->to));
}

/// out = the selected columns of a, with each row times its factor. Those are padded like a column, and null means 1.
template <class T>
void scale(const Padded<T>& a, Selection chosen, const T* row_factors, Padded<T>& out) {
  out.resize(a.rows(), chosen.size);
  for (Index j = 0; j < chosen.size; ++j) {
    for (Index i = 0; i < a.rows(); ++i)
      out(i, j) =
          a(i, chosen.column(j)) * (static_cast<T>(chosen.factor(j)) * (row_factors != nullptr ? row_factors[i] : 1));
  }
}

/// out = the transpose of the selected columns of a.
template <class T>
void select_transposed(const Padded<T>& a, Selection chosen, Padded<T>& out) {
  out.resize(chosen.size, a.rows());
  for (Index j = 0; j < chosen.size; ++j) {
    for (Index i = 0; i < a.rows(); ++i) out(j, i) = a(i, chosen.column(j)) * static_cast<T>(chosen.factor(j));
  }
}

/// out = the sum of the selected columns of a.
template <class T>
void combine(const Padded<T>& a, Selection chosen, Padded<T>& out) {
  clear(a.rows(), 1, out);
  for (Index j = 0; j < chosen.size; ++j)
    add_multiple(a.col(chosen.column(j)), static_cast<T>(chosen.factor(j)), a.rows(), out.col(0));
}

/// out = a times b, entry by entry. `out` may be either.
template <class T>
void hadamard(const Padded<T>& a, const Padded<T>& b, Padded<T>& out) {
  out.resize(a.rows(), a.cols());
  for (Index j = 0; j < a.cols(); ++j) {
    for (Index i = 0; i < a.rows(); ++i) out(i, j) = a(i, j) * b(i, j);
  }
}

/// out_i = sum over j of a_ij b_ij weights_j. Null weights mean 1.
template <class T>
void row_dots(Columns<T> a, Columns<T> b, const T* weights, Padded<T>& out) {
  clear(a.rows, 1, out);
  for (Index j = 0; j < a.cols; ++j) {
    for (Index i = 0; i < a.rows; ++i)
      out(i, 0) += a.col(j)[i] * b.col(j)[i] * (weights != nullptr ? weights[j] : T(1));
  }
}

/// out_k = y_k^T middle x_k, for each row k of y and of x.
template <class T>
void bilinear_forms(const Padded<T>& y, const Padded<T>& middle, const Padded<T>& x, Padded<T>& out) {
  clear(y.rows(), 1, out);
  for (Index j = 0; j < x.cols(); ++j) {
    for (Index i = 0; i < y.cols(); ++i) {
      for (Index k = 0; k < y.rows(); ++k) out(k, 0) += y(k, i) * middle(i, j) * x(k, j);
    }
  }
}

/// out_n = the sum of the grid's entries times their weights in stencil n.
template <class T>
void gather(const Padded<T>& grid, const Stencils<T>& stencils, T* out) {
  for (Index n = 0; n < stencils.size; ++n) {
    const Stencil own = stencils.list[n];
    std::array<double, 2> sums{};
    for (Index j = 0; j < stencils.across.rows(); ++j) {
      for (Index i = 0; i < stencils.down.rows(); ++i)
        sums[to_size(i & (stencils.parts - 1))] +=
            stencils.across(j, own.across) * stencils.down(i, own.down) * grid(own.first + i, j);
    }
    for (Index part = 0; part < stencils.parts; ++part) *out++ = static_cast<T>(sums[to_size(part)]);
  }
}

/// Adds the transpose of gather() to `grid`.
template <class T>
void scatter(const T* values, const Stencils<T>& stencils, Padded<T>& grid) {
  for (Index n = 0; n < stencils.size; ++n) {
    const Stencil own = stencils.list[n];
    const T* const value = values + stencils.parts * n;
    for (Index j = 0; j < stencils.across.rows() && (value[0] != 0 || stencils.parts == 2); ++j) {
      for (Index i = 0; i < stencils.down.rows(); ++i)
        grid(own.first + i, j) +=
            value[i & (stencils.parts - 1)] * stencils.across(j, own.across) * stencils.down(i, own.down);
    }
  }
}

/// out_i = the sum over j of taps_j from_(i + j step), for a `length` of 4, 8 or 16. `size` is whole padded columns.
template <class T>
void filter(const T* from, const T* taps, Index length, Index step, Index size, T* out) {
  std::fill_n(out, size, T(0));
  for (Index j = 0; j < length; ++j) add_multiple(from + j * step, taps[j], size, out);
}

/// Adds the transpose of filter() to `out`, for a `step` of whole padded columns.
template <class T>
void spread(const T* from, const T* taps, Index length, Index step, Index size, T* out) {
  for (Index j = 0; j < length; ++j) add_multiple(from, taps[j], size, out + j * step);
}

/// With x_i = unit a_i b_i and q = 2^squarings: out_i = b_i x_i^q, and it returns the sum of x_i^(q + 1). An x_i of
/// `least` or less counts as 0. `size` is whole padded columns.
template <class T>
double raise_products(const T* a, const T* b, Index size, T unit, T least, int squarings, T* out) {
  double sum = 0;
  for (Index i = 0; i < size; ++i) {
    const T x = a[i] * b[i] * unit;
    T power = x > least ? x : 0;
    for (int done = 0; done < squarings; ++done) power *= power;
    sum += power * x;
    out[i] = power * b[i];
  }
  return sum;
}

/// The largest a_i b_i, or 0. `size` is whole padded columns, and a NaN does not count.
template <class T>
T largest_product(const T* a, const T* b, Index size) {
  T largest = 0;
  for (Index i = 0; i < size; ++i) largest = std::max(largest, a[i] * b[i]);
  return largest;
}

/// Lists each i at which a value and the largest of the 3 x 3 around it, added and times the weight, exceed `least`.
/// Returns how many there are. `size` is whole padded columns, and `out` has room for one more.
template <class T>
Index screen(const T* values, Index stride, const T* weights, Index size, T least, int* out) {
  Index found = 0;
  for (Index i = 0; i < size; ++i) {
    T around = values[i];
    for (const T* column : {values + i - stride, values + i, values + i + stride})
      around = std::max({around, column[-1], column[0], column[1]});
    if ((values[i] + around) * weights[i] > least) out[found++] = static_cast<int>(i);
  }
  return found;
}

/// out_j = the squared norm of column j.
template <class T>
void column_norms(const Padded<T>& a, Padded<T>& out) {
  out.resize(a.cols(), 1);
  for (Index j = 0; j < a.cols(); ++j) out(j, 0) = static_cast<T>(plain::dot(a.col(j), a.col(j), a.rows()));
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
  for (Index j = 0; j < a.cols(); ++j) {
    for (Index i = 0; i < a.rows(); ++i) a(i, j) = std::max(a(i, j) + bias(i, 0), floor);
  }
}

/// out = ln(1 + x), for finite x that are not negative. Neither is padded, and they may be the same.
template <class T>
void log1p(const T* x, Index size, T* out) {
  for (Index i = 0; i < size; ++i) out[i] = std::log1p(x[i]);
}

/// Adds to sum d + n - 1 the sum of r_ij a_i conj(b_j) over i - j = d, for a complex n x n matrix r and for as many
/// pairs of vectors as a cache line has lanes. `r` lists its diagonals by rising d, each by rising j. An entry of a, b
/// or the sums is a line of real parts and then one of imaginary parts.
template <class T>
void add_diagonals(const std::complex<T>* r, const T* a, const T* b, Index n, T* sums) {
  constexpr Index kLine = Padded<T>::kLine;
  for (Index d = 1 - n; d < n; ++d, sums += 2 * kLine) {
    for (Index j = std::max<Index>(-d, 0); j < std::min(n, n - d); ++j, ++r) {
      const T* const left = a + 2 * kLine * (j + d);
      const T* const right = b + 2 * kLine * j;
      for (Index lane = 0; lane < kLine; ++lane) {
        const T real = r->real() * left[lane] - r->imag() * left[kLine + lane];
        const T imaginary = r->real() * left[kLine + lane] + r->imag() * left[lane];
        sums[lane] += real * right[lane] + imaginary * right[kLine + lane];
        sums[kLine + lane] += imaginary * right[lane] - real * right[kLine + lane];
      }
    }
  }
}

/// What Random::complex_normal() gives, to rounding, from the kNormalTries blocks of the stream `key` that begin with
/// `first`. Returns how many there are: the polar method rejects about a fifth.
inline Index complex_normals(std::uint64_t key, std::uint64_t first, std::complex<double>* out) {
  Index kept = 0;
  for (std::uint64_t i = 0; i < kNormalTries; ++i) {
    const std::array<std::uint64_t, 2> bits = philox(key, first + i, 0);
    kept += polar_method(to_uniform(bits[0]), to_uniform(bits[1]), out[kept]) ? 1 : 0;
  }
  return kept;
}

}  // namespace plain
}  // namespace leomimo::detail
