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
      const double length_squared = x * x + bulge * bulge;
      const double norm = std::sqrt(length_squared);
      const bool turns = length_squared > 1e-300;
      const double c = turns ? x / length_squared * norm : 1;  // So that the division need not wait for the root.
      const double s = turns ? bulge / length_squared * norm : 0;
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

}  // namespace leomimo::detail
