#pragma once

#include <leomimo/array/radiation_samples.hpp>

namespace leomimo::detail {

/// Sums over many directions at the cost of M^2 + K M, in place of K M^2.
///
/// On a Upa an entry of g g^H depends only on the offset between its two elements. So the sum of p_k g_k g_k^H
/// is fixed by one number Z for each offset, and g_k^H Q g_k needs only the sums of Q along each offset. Those are a
/// Radiation's coefficients in another basis, and DirectionSamples goes between them and the directions.
///
/// Matrices are folded; see BeamLayout. There, with m - n and m + n the offsets from element m to element n and to its
/// mirror image, columns 2n and 2n + 1 of f f^T hold Z(m - n) + Z(m + n) and j Z(m - n) - j Z(m + n) as pairs.
template <class T>
class OffsetSums {
 public:
  static bool suits(const PlanarArray& array) { return array.listed() == nullptr; }

  void assign(const PlanarArray& array, const Eigen::Matrix2Xd& directions) {
    array_ = array.rectangle();
    samples_.assign(array, directions.data(), directions.cols(), true);
    by_offset_.resize(to_size((2 * array_.nx - 1) * (2 * array_.ny - 1)));
  }

  /// out = the sum of powers_k f_k f_k^T.
  void covariance(const Padded<T>& powers, Padded<T>& out) {
    plain::clear(2 * array_.ny - 1, 2 * array_.nx - 1, coefficients_);
    samples_.add_gradient(powers.col(0), coefficients_);
    for_each_offset([](Pair& z, T cosines, T sines, T by_x_sine, T by_y_sine, T* const* c) {
      z = {cosines * *c[0] - sines * *c[3], by_x_sine * *c[2] + by_y_sine * *c[1]};
    });
    out.resize(array_.size(), array_.size());
    for_each_run(out, [](Index size, const Pair* direct, const Pair* mirrored, Pair* even, Pair* odd) {
      for (Index i = 0; i < size; ++i) {
        const Pair difference = direct[i] - mirrored[i];
        even[i] = direct[i] + mirrored[i];
        odd[i] = {-difference.imag(), difference.real()};
      }
    });
    weigh_middle(out);
  }

  /// out_k = f_k^T matrix f_k.
  void quadratic_forms(const Padded<T>& matrix, Padded<T>& out) {
    kernels<T>().select(matrix, {matrix.cols()}, weighed_);
    weigh_middle(weighed_);
    std::fill(by_offset_.begin(), by_offset_.end(), Pair());
    for_each_run(weighed_, [](Index size, Pair* direct, Pair* mirrored, const Pair* even, const Pair* odd) {
      for (Index i = 0; i < size; ++i) {
        const Pair turned{-odd[i].imag(), odd[i].real()};
        const Pair own = even[i];
        direct[i] += own - turned;
        mirrored[i] += own + turned;
      }
    });
    plain::clear(2 * array_.ny - 1, 2 * array_.nx - 1, coefficients_);
    for_each_offset([](const Pair& z, T cosines, T sines, T by_x_sine, T by_y_sine, T* const* c) {
      *c[0] += cosines * z.real();
      *c[1] += by_y_sine * z.imag();
      *c[2] += by_x_sine * z.imag();
      *c[3] -= sines * z.real();
    });
    samples_.evaluate(coefficients_, out);
  }

 private:
  using Pair = std::complex<T>;

  /// The phase of one offset along an axis, as two entries of that axis's real response and their weights.
  struct Phase {
    Index cosine, sine;
    double cosine_weight, sine_weight;

    /// For place `at` among the 2 n - 1 offsets, which run from n - 1 down.
    Phase(Index n, Index at)
        : cosine(2 * std::min(at, 2 * n - 2 - at)),
          sine(at == n - 1 ? cosine : cosine + 1),
          cosine_weight(std::sqrt(to_real(2 * n - 1) / (at == n - 1 ? 1 : 2)) / to_real(n)),
          sine_weight(at == n - 1 ? 0 : std::copysign(cosine_weight, to_real(n - 1 - at))) {}
  };

  /// Calls `visit` with each offset's Z, the weights of its four coefficients, and those coefficients.
  template <class Visit>
  void for_each_offset(const Visit& visit) {
    Pair* z = by_offset_.data();
    for (Index p = 0; p < 2 * array_.nx - 1; ++p) {
      const Phase x(array_.nx, p);
      for (Index q = 0; q < 2 * array_.ny - 1; ++q) {
        const Phase y(array_.ny, q);
        T* const c[]{&coefficients_(y.cosine, x.cosine), &coefficients_(y.sine, x.cosine),
                     &coefficients_(y.cosine, x.sine), &coefficients_(y.sine, x.sine)};
        visit(*z++, static_cast<T>(x.cosine_weight * y.cosine_weight), static_cast<T>(x.sine_weight * y.sine_weight),
              static_cast<T>(x.sine_weight * y.cosine_weight), static_cast<T>(x.cosine_weight * y.sine_weight), c);
      }
    }
  }

  /// Calls `visit` on each run of elements along y in each pair of columns, with the offsets that it meets.
  template <class Visit>
  void for_each_run(Padded<T>& matrix, const Visit& visit) {
    const auto [nx, ny, dx, dy] = array_;
    const Index pairs = (array_.size() + 1) / 2;
    const auto at = [&, height = 2 * ny - 1](Index p, Index q) { return by_offset_.data() + p * height + q; };
    for (Index n = 0; n < pairs; ++n) {
      auto* const even = reinterpret_cast<Pair*>(matrix.col(2 * n));
      auto* const odd = reinterpret_cast<Pair*>(matrix.col(2 * n + 1));
      const Index jx = n / ny;
      const Index jy = n % ny;
      for (Index ix = 0, m = 0; m < pairs; ++ix, m += ny)
        visit(std::min(ny, pairs - m), at(nx - 1 + ix - jx, ny - 1 - jy), at(ix + jx, jy), even + m, odd + m);
    }
  }

  /// A middle element is its own mirror image: half a pair, whose other half lies in the padding.
  void weigh_middle(Padded<T>& matrix) const {
    const Index size = array_.size();
    if (size % 2 == 0) return;
    for (Index i = 0; i <= size; ++i) {
      matrix(size, i) = matrix(i, size) = 0;
      matrix(size - 1, i) *= static_cast<T>(std::sqrt(0.5));
      matrix(i, size - 1) *= static_cast<T>(std::sqrt(0.5));
    }
  }

  Upa array_;
  DirectionSamples<T> samples_;
  std::vector<Pair> by_offset_;
  Padded<T> coefficients_, weighed_;
};

}  // namespace leomimo::detail
