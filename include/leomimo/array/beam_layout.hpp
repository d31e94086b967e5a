#pragma once

#include <leomimo/array/upa.hpp>
#include <leomimo/kernels/padded.hpp>

namespace leomimo::detail {

/// Beams as real columns, in a unitary basis in which a planar array's responses are real and separable: entry
/// i ny + j is the product of entries i and j of the two axes' plain::axis_responses.
///
/// With one part a beam is real in that basis, which loses nothing while mirrored antennas have the same limits. With
/// two parts its imaginary part follows its real one. Without an array, the basis is the antennas' own.
class BeamLayout {
 public:
  /// An antenna's weight is the sum of these factors times these entries.
  struct Antenna {
    std::array<Index, 4> entry{};
    std::array<std::complex<double>, 4> factor{};
  };

  BeamLayout() = default;

  BeamLayout(const Upa& array, Index parts) : parts_(parts), antennas_(to_size(array.size())) {
    const auto along = [](Index n, Index i, std::size_t term) -> std::pair<Index, std::complex<double>> {
      const Index pair = std::min(i, n - 1 - i);
      if (2 * i + 1 == n) return {n - 1, term == 0 ? 1 : 0};
      if (term == 0) return {2 * pair, std::sqrt(0.5)};
      return {2 * pair + 1, {0, i == pair ? std::sqrt(0.5) : -std::sqrt(0.5)}};
    };
    for (Index m = 0; m < array.size(); ++m) {
      for (std::size_t term = 0; term < 4; ++term) {
        const auto [ix, x] = along(array.nx, m / array.ny, term / 2);
        const auto [iy, y] = along(array.ny, m % array.ny, term % 2);
        antennas_[to_size(m)].entry[term] = ix * array.ny + iy;
        antennas_[to_size(m)].factor[term] = x * y;
      }
    }
  }

  explicit BeamLayout(Index antennas) : parts_(2), antennas_(to_size(antennas)) {
    for (Index m = 0; m < antennas; ++m) antennas_[to_size(m)] = {{m, m, m, m}, {1, 0, 0, 0}};
  }

  [[nodiscard]] Index parts() const { return parts_; }
  [[nodiscard]] Index antennas() const { return count(antennas_); }
  [[nodiscard]] Index rows() const { return parts_ * antennas(); }

  /// What antenna m sends of `beam`.
  template <class T>
  [[nodiscard]] std::complex<double> weight(const T* beam, Index m) const {
    const Antenna& antenna = antennas_[to_size(m)];
    const auto sum = [&](const T* part) {
      std::complex<double> total = 0;
#pragma GCC unroll 4
      for (std::size_t i = 0; i < 4; ++i) total += antenna.factor[i] * static_cast<double>(part[antenna.entry[i]]);
      return total;
    };
    const std::complex<double> real = sum(beam);
    const std::complex<double> imaginary = parts_ == 2 ? sum(beam + antennas()) : 0;
    return {real.real() - imaginary.imag(), real.imag() + imaginary.real()};
  }

  /// The transpose of `weight`: adds antenna m's `value` to `beam`.
  template <class T>
  void add_weight(std::complex<double> value, Index m, T* beam) const {
    const Antenna& antenna = antennas_[to_size(m)];
#pragma GCC unroll 4
    for (std::size_t i = 0; i < 4; ++i) {
      const std::complex<double> factor = antenna.factor[i];
      beam[antenna.entry[i]] += static_cast<T>(factor.real() * value.real() + factor.imag() * value.imag());
      if (parts_ == 2)
        beam[antennas() + antenna.entry[i]] +=
            static_cast<T>(factor.real() * value.imag() - factor.imag() * value.real());
    }
  }

  /// Writes `factor` times the M `weights`. With one part that keeps only what is real in the basis.
  template <class In, class T>
  void read(const std::complex<In>* weights, std::complex<double> factor, T* beam) const {
    std::fill_n(beam, rows(), T(0));
    for (Index m = 0; m < antennas(); ++m) add_weight(factor * std::complex<double>(weights[m]), m, beam);
  }

  /// The phase that makes the M `weights` as nearly real in an array's basis as they can be.
  template <class In>
  [[nodiscard]] std::complex<double> straightening(const std::complex<In>* weights) const {
    std::complex<double> square = 0;
    for (Index m = 0; m < antennas(); ++m)
      square += std::complex<double>(weights[m]) * std::complex<double>(weights[antennas() - 1 - m]);
    return std::polar(1.0, -std::arg(square) / 2);
  }

  /// Columns `first` and `first` + 1 of `out` become f and f', with |g^H w|^2 = (f . w)^2 + (f' . w)^2.
  template <class T>
  void read_response(const std::complex<double>* g, double scale, Padded<T>& out, Index first) const {
    const std::complex<double> factor = scale * straightening(g);
    read(g, factor, out.col(first));
    read(g, factor * std::complex<double>(0, 1), out.col(first + 1));
  }

 private:
  Index parts_ = 1;
  std::vector<Antenna> antennas_;
};

}  // namespace leomimo::detail
