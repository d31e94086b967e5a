#pragma once

#include <leomimo/core/spectrum.hpp>
#include <leomimo/kernels/dispatch.hpp>

namespace leomimo::detail {

/// The Spectrum of the symmetric `matrix`, which Householder's reflections make tridiagonal and leave spoilt.
template <class T>
Spectrum symmetric_spectrum(Padded<T>& matrix, std::vector<double> along) {
  const Kernels<T>& run = kernels<T>();
  const Index n = matrix.rows();
  const Index padded = matrix.stride();
  std::vector<double> diagonal(to_size(n));
  std::vector<double> beside(to_size(n));
  std::vector<Index> columns(to_size(n));
  along.resize(to_size(padded));
  for (Index j = 0; j < n; ++j) {
    columns[to_size(j)] = j;
    std::fill(matrix.col(j) + n, matrix.col(j) + padded, 0);
  }
  Padded<T> product = Padded<T>::slim();
  for (Index k = 0; k < n; ++k) {
    T* const mirror = matrix.col(k);
    diagonal[to_size(k)] = mirror[k];
    std::fill_n(mirror, k + 1, 0);
    const double norm = std::sqrt(run.dot(mirror, mirror, padded));
    if (norm < 1e-150) continue;
    beside[to_size(k)] = -std::copysign(norm, mirror[k + 1]);
    const double scale = 1 / std::sqrt(norm * (norm + std::abs(mirror[k + 1])));
    mirror[k + 1] -= beside[to_size(k)];
    for (Index i = k + 1; i < n; ++i) mirror[i] *= scale;
    run.combine(matrix, {n - k - 1, columns.data() + k + 1, mirror + k + 1}, product);
    T* const pulled = product.col(0);
    std::fill(pulled + n, pulled + padded, 0);
    run.add_multiple(mirror, -run.dot(pulled, mirror, padded) / 2, padded, pulled);
    const Index top = (k + 1) / Padded<T>::kLine * Padded<T>::kLine;
    for (Index j = k + 1; j < n; ++j) {
      run.add_multiple(mirror + top, -pulled[j], padded - top, matrix.col(j) + top);
      run.add_multiple(pulled + top, -mirror[j], padded - top, matrix.col(j) + top);
    }
    run.add_multiple(mirror, -run.dot(along.data(), mirror, padded), padded, along.data());
  }
  along.resize(to_size(n));
  return tridiagonal_spectrum(std::move(diagonal), std::move(beside), std::move(along));
}

}  // namespace leomimo::detail
