#pragma once

#include <algorithm>
#include <cmath>
#include <leomimo/core/types.hpp>
#include <utility>
#include <vector>

namespace leomimo::detail {

/// The eigenvalues of a symmetric matrix in rising order, each with one vector's component along its eigenvector.
/// That costs far less than the eigenvectors.
using Spectrum = std::vector<std::pair<double, double>>;

/// Of the tridiagonal matrix with `diagonal` and `beside`, by implicit QR steps with Wilkinson's shift.
inline Spectrum tridiagonal_spectrum(std::vector<double> diagonal, std::vector<double> beside,
                                     std::vector<double> along) {
  double scale = 1e-300;
  for (std::size_t i = 0; i < diagonal.size(); ++i)
    scale = std::max({scale, std::abs(diagonal[i]), std::abs(beside[i])});
  const double negligible = 1e-16 * scale;
  for (std::size_t last = diagonal.size() - 1, steps = 0; last > 0 && steps < 60 * diagonal.size(); ++steps) {
    std::size_t first = last;
    while (first > 0 && std::abs(beside[first - 1]) > negligible) --first;
    if (first == last) {
      --last;
      continue;
    }
    const double half = (diagonal[last - 1] - diagonal[last]) / 2;
    const double square = beside[last - 1] * beside[last - 1];
    double x =
        diagonal[first] - diagonal[last] + square / (half + std::copysign(std::sqrt(half * half + square), half));
    double bulge = beside[first];
    for (std::size_t i = first; i < last; ++i) {
      const double norm = std::sqrt(x * x + bulge * bulge);
      const double c = norm > 0 ? x / norm : 1;
      const double s = norm > 0 ? bulge / norm : 0;
      if (i > first) beside[i - 1] = norm;
      const double mixed = s * (diagonal[i + 1] - diagonal[i]) + 2 * c * beside[i];
      diagonal[i] += s * mixed;
      diagonal[i + 1] -= s * mixed;
      x = beside[i] = c * mixed - beside[i];
      bulge = i + 1 < last ? s * std::exchange(beside[i + 1], c * beside[i + 1]) : 0;
      along[i + 1] = c * along[i + 1] - s * std::exchange(along[i], c * along[i] + s * along[i + 1]);
    }
  }
  Spectrum spectrum;
  spectrum.reserve(diagonal.size());
  for (std::size_t i = 0; i < diagonal.size(); ++i) spectrum.emplace_back(diagonal[i], along[i]);
  std::sort(spectrum.begin(), spectrum.end());
  return spectrum;
}

/// Of the symmetric `matrix`, which Householder's reflections make tridiagonal.
template <class Square>
Spectrum symmetric_spectrum(Square matrix, std::vector<double> along) {
  const Index n = matrix.rows();
  std::vector<double> diagonal(to_size(n));
  std::vector<double> beside(to_size(n));
  Vector<typename Square::Scalar> work(n);
  for (Index k = 0, m = n - 1; k < n; ++k, --m) {
    using Part = Eigen::Map<Vector<typename Square::Scalar>>;
    const auto below = [&](Index j) { return Part(matrix.col(j).data() + k + 1, m); };
    diagonal[to_size(k)] = matrix(k, k);
    Part mirror = below(k);
    const double norm = mirror.norm();
    if (norm < 1e-150) continue;
    beside[to_size(k)] = -std::copysign(norm, mirror[0]);
    mirror[0] -= beside[to_size(k)];
    mirror *= std::sqrt(2 / mirror.squaredNorm());
    Part pulled(work.data(), m);
    for (Index j = 0; j < m; ++j) pulled[j] = below(k + 1 + j).dot(mirror);
    pulled -= mirror * (pulled.dot(mirror) / 2);
    for (Index j = 0; j < m; ++j) below(k + 1 + j) -= mirror * pulled[j] + pulled * mirror[j];
    Part rest(along.data() + k + 1, m);
    rest -= mirror * rest.dot(mirror);
  }
  return tridiagonal_spectrum(std::move(diagonal), std::move(beside), std::move(along));
}

}  // namespace leomimo::detail
