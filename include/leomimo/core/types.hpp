#pragma once

#include <leomimo/core/hide_macros.inc>

#include <Eigen/Core>
#include <algorithm>
#include <complex>
#include <cstddef>
#include <leomimo/core/flag_checks.hpp>
#include <limits>
#include <vector>

/// Downlink beams for a massive-MIMO LEO satellite, from positions and average link gains.
namespace leomimo {

/// The signed type of every size and index.
using Index = Eigen::Index;

/// A dense real matrix.
template <class Scalar>
using Matrix = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>;

/// A dense real column.
template <class Scalar>
using Vector = Eigen::Matrix<Scalar, Eigen::Dynamic, 1>;

/// A dense complex matrix.
template <class Scalar>
using ComplexMatrix = Matrix<std::complex<Scalar>>;

namespace detail {

/// Keeps a divisor or a logarithm's argument off 0. It is far below any real quantity, and a ratio to it stays finite.
inline constexpr double kTiny = 1e-200;

/// The same where even kTiny could bias the result: about the least that a double holds in full.
inline constexpr double kTiniest = 1e-300;

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// double and float, spelled so that code which uses them is compiled only with the template that has the parameter T.
template <class T>
using DoubleWith = std::conditional_t<sizeof(T) != 0, double, T>;
template <class T>
using FloatWith = std::conditional_t<sizeof(T) != 0, float, T>;

/// An index for a standard container.
constexpr std::size_t to_size(Index i) { return static_cast<std::size_t>(i); }

/// A count as a real number.
constexpr double to_real(Index i) { return static_cast<double>(i); }

/// The signed size of a standard container.
template <class Container>
constexpr Index count(const Container& container) {
  return static_cast<Index>(container.size());
}

/// Some columns of `matrix`.
template <class Scalar>
Matrix<Scalar> select_columns(const Matrix<Scalar>& matrix, const std::vector<Index>& columns) {
  Matrix<Scalar> part(matrix.rows(), count(columns));
  for (Index i = 0; i < part.cols(); ++i)
    std::copy_n(matrix.data() + columns[to_size(i)] * part.rows(), part.rows(), part.data() + i * part.rows());
  return part;
}

/// a b^H. Eigen's own product would add seconds to every program's build.
inline Eigen::MatrixXcd outer(const Eigen::VectorXcd& a, const Eigen::VectorXcd& b) {
  Eigen::MatrixXcd product(a.size(), b.size());
  for (Index j = 0; j < b.size(); ++j) product.col(j) = a * std::conj(b[j]);
  return product;
}

}  // namespace detail
}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
