#pragma once

#include <leomimo/array/upa.hpp>
#include <leomimo/kernels/dispatch.hpp>

namespace leomimo::detail {

/// a b, without the standard product's checks for infinity.
inline std::complex<double> times(std::complex<double> a, std::complex<double> b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

/// How every solver holds a beam's M complex weights as a real column, so that it runs on real kernels. The map is
/// unitary, and rows 2m and 2m + 1 are the real and imaginary parts of weight m.
///
/// - Folded (one part, M rows). With the phase centre in the middle of a planar array, entry M-1-m of a response is the
///   conjugate of entry m, and so it is in a good beam. The column holds the first half times sqrt 2, and then any
///   middle entry. That loses nothing while mirrored antennas have the same limits.
/// - Complex (two parts, 2M rows). The column holds every weight.
struct BeamLayout {
  Index antennas = 0;
  Index parts = 1;

  [[nodiscard]] Index rows() const { return parts * antennas; }

  /// `factor` times the M `weights` as a column. Folding keeps only their mirror-symmetric part.
  template <class In, class T>
  void read(const std::complex<In>* weights, std::complex<double> factor, T* beam) const {
    for (Index m = 0; m < rows() / 2; ++m) {
      std::complex<double> entry = times(factor, std::complex<double>(weights[m]));
      if (parts == 1)
        entry = (entry + std::conj(times(factor, std::complex<double>(weights[antennas - 1 - m])))) * std::sqrt(0.5);
      beam[2 * m] = static_cast<T>(entry.real());
      beam[2 * m + 1] = static_cast<T>(entry.imag());
    }
    if (rows() % 2 == 1)
      beam[antennas - 1] = static_cast<T>(times(factor, std::complex<double>(weights[antennas / 2])).real());
  }

  /// `factor` times the column `beam` as M weights.
  template <class T, class Out>
  void write(const T* beam, std::complex<double> factor, std::complex<Out>* weights) const {
    if (parts == 2) {
      for (Index m = 0; m < antennas; ++m)
        weights[m] = std::complex<Out>(times(factor, {beam[2 * m], beam[2 * m + 1]}));
      return;
    }
    if constexpr (std::is_same_v<T, Out>) {
      kernels<T>().unfold(beam, antennas, std::complex<T>(factor * std::sqrt(0.5)), weights);
    } else {
      plain::unfold(beam, antennas, std::complex<T>(factor * std::sqrt(0.5)), weights);
    }
    if (antennas % 2 == 1) weights[antennas / 2] = std::complex<Out>(factor * static_cast<double>(beam[antennas - 1]));
  }

  /// The phase that makes the M `weights` as nearly mirror-symmetric as they can be, so that folding keeps the most.
  template <class In>
  [[nodiscard]] std::complex<double> centring_phase(const std::complex<In>* weights) const {
    std::complex<double> square = 0;
    for (Index m = 0; m < antennas; ++m)
      square += times(std::complex<double>(weights[m]), std::complex<double>(weights[antennas - 1 - m]));
    return std::polar(1.0, -std::arg(square) / 2);
  }

  /// Antenna m's power is `weight` times that of the rows from `first` up to `end`.
  struct AntennaRows {
    Index first, end;
    double weight;
  };

  [[nodiscard]] AntennaRows rows_of(Index m) const {
    if (parts == 2) return {2 * m, 2 * m + 2, 1};
    const Index first = 2 * std::min(m, antennas - 1 - m);
    return first + 1 == antennas ? AntennaRows{first, first + 1, 1} : AntennaRows{first, first + 2, 0.5};
  }
};

template <class T>
inline constexpr T kHalfRoot = static_cast<T>(0.70710678118654752440);

/// A folded beam as the ny x nx matrix S for which g^H w = y^T S x, where x and y are the two axes' real responses.
/// Each weight and its mirror image along y give four entries: the cosines and sines of x times those of y.
/// `square` must have its size.
template <class T>
void separate(const T* beam, Padded<T>& square) {
  const Index ny = square.rows();
  for (Index column = 0; column + 1 < square.cols(); column += 2, beam += 2 * ny) {
    T* const by_cosine = square.col(column);
    T* const by_sine = square.col(column + 1);
    for (Index i = 0; i + 1 < ny; i += 2) {
      const T* const mirror = beam + 2 * ny - 2 - i;
      by_cosine[i] = kHalfRoot<T> * (beam[i] + mirror[0]);
      by_cosine[i + 1] = kHalfRoot<T> * (beam[i + 1] - mirror[1]);
      by_sine[i] = kHalfRoot<T> * (beam[i + 1] + mirror[1]);
      by_sine[i + 1] = kHalfRoot<T> * (mirror[0] - beam[i]);
    }
    if (ny % 2 == 0) continue;
    by_cosine[ny - 1] = beam[ny - 1];
    by_sine[ny - 1] = beam[ny];
  }
  if (square.cols() % 2 == 1) std::copy_n(beam, ny, square.col(square.cols() - 1));
}

/// Adds the transpose of separate(), which is its inverse.
template <class T>
void add_joined(const Padded<T>& square, T* beam) {
  const Index ny = square.rows();
  for (Index column = 0; column + 1 < square.cols(); column += 2, beam += 2 * ny) {
    const T* const by_cosine = square.col(column);
    const T* const by_sine = square.col(column + 1);
    for (Index i = 0; i + 1 < ny; i += 2) {
      T* const mirror = beam + 2 * ny - 2 - i;
      beam[i] += kHalfRoot<T> * (by_cosine[i] - by_sine[i + 1]);
      beam[i + 1] += kHalfRoot<T> * (by_sine[i] + by_cosine[i + 1]);
      mirror[0] += kHalfRoot<T> * (by_cosine[i] + by_sine[i + 1]);
      mirror[1] += kHalfRoot<T> * (by_sine[i] - by_cosine[i + 1]);
    }
    if (ny % 2 == 0) continue;
    beam[ny - 1] += by_cosine[ny - 1];
    beam[ny] += by_sine[ny - 1];
  }
  if (square.cols() % 2 == 1) plain::add_multiple(square.col(square.cols() - 1), T(1), ny, beam);
}

/// Whether mirrored antennas have the same limits, so that beams may be folded.
inline bool is_mirrored(const Eigen::VectorXd& limits_w) {
  return std::equal(limits_w.data(), limits_w.data() + limits_w.size(),
                    std::make_reverse_iterator(limits_w.data() + limits_w.size()));
}

}  // namespace leomimo::detail
