#pragma once

#include <leomimo/core/units.hpp>
#include <leomimo/kernels/padded.hpp>

// The plain kernels that work out an array's responses; see plain.hpp.

namespace leomimo::detail::plain {

/// Row k is the response of `n` elements in a line towards cosines[k step], with the phase centre in the middle, as a
/// real unit vector: the cosine and sine of the phase of each element in the first half, and then any middle one.
template <class T>
void axis_responses(Index n, double spacing, const double* cosines, Index step, Index size, Padded<T>& out) {
  out.resize(size, n);
  for (Index k = 0; k < size; ++k) {
    for (Index i = 0; i < n / 2; ++i) {
      const std::complex<double> entry =
          std::polar(std::sqrt(2 / to_real(n)), kPi * spacing * cosines[k * step] * to_real(n - 1 - 2 * i));
      out(k, 2 * i) = static_cast<T>(entry.real());
      out(k, 2 * i + 1) = static_cast<T>(entry.imag());
    }
    if (n % 2 == 1) out(k, n - 1) = static_cast<T>(1 / std::sqrt(to_real(n)));
  }
}

/// Those of x^n in the Taylor series of the cosine for an even n, and of the sine for an odd one.
template <std::size_t kSize>
constexpr std::array<double, kSize> sine_and_cosine_terms() {
  std::array<double, kSize> terms{1};
  for (std::size_t n = 1; n < kSize; ++n) terms[n] = terms[n - 1] / static_cast<double>(n) * (n % 2 == 0 ? -1 : 1);
  return terms;
}

/// Row k is the response of some `elements` towards direction k: `scale` times exp(-j 2 pi (x u + y v)), as a real and
/// an imaginary column for each. `positions` has a pair (x, y) for each element, and `directions` a pair every `step`.
template <class T>
void element_responses(const double* positions, Index elements, double scale, const double* directions, Index step,
                       Index size, Padded<T>& out) {
  out.resize(size, 2 * elements);
  for (Index m = 0; m < elements; ++m) {
    for (Index k = 0; k < size; ++k) {
      const double turns = positions[2 * m] * directions[k * step] + positions[2 * m + 1] * directions[k * step + 1];
      const std::complex<double> entry = std::polar(scale, -2 * kPi * turns);
      out(k, 2 * m) = static_cast<T>(entry.real());
      out(k, 2 * m + 1) = static_cast<T>(entry.imag());
    }
  }
}

}  // namespace leomimo::detail::plain
