#pragma once

#include <leomimo/array/upa.hpp>
#include <leomimo/kernels/dispatch.hpp>

namespace leomimo::detail {

/// a b, without the standard product's checks for infinity.
inline std::complex<double> times(std::complex<double> a, std::complex<double> b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

/// An order of a symmetric array's elements in which places i and M-1-i are mirror images, as a Upa's are.
struct MirrorOrder {
  std::vector<Index> elements;  ///< At each place.
  std::vector<Index> places;    ///< Of each element.
};

/// How every solver holds a beam's M complex weights as a real column, so that it runs on real kernels. The map is
/// unitary, and rows 2m and 2m + 1 are the real and imaginary parts of weight m.
///
/// - Folded (one part, M rows). With the phase centre in the middle of a symmetric array, entry M-1-m of a response is
///   the conjugate of entry m, and so it is in a good beam. The column holds the first half times sqrt 2, and then any
///   middle entry. That loses nothing while mirrored antennas have the same limits.
/// - Complex (two parts, 2M rows). The column holds every weight.
struct BeamLayout {
  Index antennas = 0;
  Index parts = 1;
  const MirrorOrder* order = nullptr;  ///< Of a folded column's weights. Null is their own.

  [[nodiscard]] Index rows() const { return parts * antennas; }

  /// The element at a place in that order, and its mirror image.
  [[nodiscard]] Index element(Index place) const { return order != nullptr ? order->elements[to_size(place)] : place; }
  [[nodiscard]] Index mirror(Index place) const { return element(antennas - 1 - place); }

  /// Whether mirrored antennas have the same limits, or there are none.
  [[nodiscard]] bool mirrors(const Eigen::VectorXd& limits_w) const {
    for (Index i = 0; i < limits_w.size() / 2; ++i) {
      if (limits_w[element(i)] != limits_w[mirror(i)]) return false;
    }
    return true;
  }

  /// `factor` times the M `weights` as a column. Folding keeps only their mirror-symmetric part.
  template <class In, class T>
  void read(const std::complex<In>* weights, std::complex<double> factor, T* beam) const {
    for (Index m = 0; m < rows() / 2; ++m) {
      std::complex<double> entry = times(factor, std::complex<double>(weights[element(m)]));
      if (parts == 1)
        entry = (entry + std::conj(times(factor, std::complex<double>(weights[mirror(m)])))) * std::sqrt(0.5);
      beam[2 * m] = static_cast<T>(entry.real());
      beam[2 * m + 1] = static_cast<T>(entry.imag());
    }
    if (rows() % 2 == 1)
      beam[antennas - 1] = static_cast<T>(times(factor, std::complex<double>(weights[element(antennas / 2)])).real());
  }

  /// `factor` times the column `beam` as M weights.
  template <class T, class Out>
  void write(const T* beam, std::complex<double> factor, std::complex<Out>* weights) const {
    if (parts == 2) {
      for (Index m = 0; m < antennas; ++m)
        weights[m] = std::complex<Out>(times(factor, {beam[2 * m], beam[2 * m + 1]}));
      return;
    }
    if (order != nullptr) {
      for (Index m = 0; m < antennas / 2; ++m) {
        const std::complex<double> entry(std::sqrt(0.5) * beam[2 * m], std::sqrt(0.5) * beam[2 * m + 1]);
        weights[element(m)] = std::complex<Out>(times(factor, entry));
        weights[mirror(m)] = std::complex<Out>(times(factor, std::conj(entry)));
      }
    } else if constexpr (std::is_same_v<T, Out>) {
      kernels<T>().unfold(beam, antennas, std::complex<T>(factor * std::sqrt(0.5)), weights);
    } else {
      plain::unfold(beam, antennas, std::complex<T>(factor * std::sqrt(0.5)), weights);
    }
    if (antennas % 2 == 1)
      weights[element(antennas / 2)] = std::complex<Out>(factor * static_cast<double>(beam[antennas - 1]));
  }

  /// The phase that makes the M `weights` as nearly mirror-symmetric as they can be, so that folding keeps the most.
  template <class In>
  [[nodiscard]] std::complex<double> centring_phase(const std::complex<In>* weights) const {
    std::complex<double> square = 0;
    for (Index m = 0; m < antennas; ++m)
      square += times(std::complex<double>(weights[element(m)]), std::complex<double>(weights[mirror(m)]));
    return std::polar(1.0, -std::arg(square) / 2);
  }

  /// Antenna m's power is `weight` times that of the rows from `first` up to `end`.
  struct AntennaRows {
    Index first, end;
    double weight;
  };

  [[nodiscard]] AntennaRows rows_of(Index m) const {
    if (parts == 2) return {2 * m, 2 * m + 2, 1};
    const Index place = order != nullptr ? order->places[to_size(m)] : m;
    const Index first = 2 * std::min(place, antennas - 1 - place);
    return first + 1 == antennas ? AntennaRows{first, first + 1, 1} : AntennaRows{first, first + 2, 0.5};
  }
};

}  // namespace leomimo::detail
