#pragma once

#include <Eigen/Core>
#include <complex>
#include <cstddef>
#include <leomimo/core/alignment.hpp>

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

/// An index for a standard container.
constexpr std::size_t to_size(Index i) { return static_cast<std::size_t>(i); }

/// A count as a real number.
constexpr double to_real(Index i) { return static_cast<double>(i); }

/// The signed size of a standard container.
template <class Container>
constexpr Index count(const Container& container) {
  return static_cast<Index>(container.size());
}

/// a b^H. Eigen's own product would add seconds to every program's build.
inline Eigen::MatrixXcd outer(const Eigen::VectorXcd& a, const Eigen::VectorXcd& b) {
  Eigen::MatrixXcd product(a.size(), b.size());
  for (Index j = 0; j < b.size(); ++j) product.col(j) = a * std::conj(b[j]);
  return product;
}

}  // namespace detail
}  // namespace leomimo
