#pragma once

#include <leomimo/array/hardware_errors.hpp>
#include <leomimo/array/radiation.hpp>
#include <leomimo/core/progress.hpp>

// The Radiation of some beams in each of many draws of an array's errors.
//
// With the factors e, C holds the sums of e_i R_ij conj(e_j) along each offset i - j, where R = W W^H. So a draw costs
// 4 M^2 flops however many beams there are, and each lane of a vector can take a draw of its own.
namespace leomimo::detail {

/// `precoder` as it leaves the array in one draw.
inline Eigen::MatrixXcd with_errors(const PlanarArray& array, const HardwareErrors& errors, Index satellite, Index draw,
                                    Eigen::MatrixXcd precoder) {
  std::vector<std::complex<double>> factors(to_size(array.size()));
  write_errors(array, errors, satellite, draw, factors.data());
  for (Index k = 0; k < precoder.cols(); ++k) {
    for (Index m = 0; m < precoder.rows(); ++m) precoder(m, k) = times(precoder(m, k), factors[to_size(m)]);
  }
  return precoder;
}

template <class T>
class DrawnPatterns {
 public:
  /// The patterns are those of `beams` over the root of their power, which keeps them within float's range.
  DrawnPatterns(const PlanarArray& array, const HardwareErrors& errors, Index satellite, const Eigen::MatrixXcd& beams)
      : array_(array),
        nodes_(array.rectangle()),
        errors_(errors),
        satellite_(satellite),
        beams_(beams / std::sqrt(beams.squaredNorm() + kTiniest)) {
    if (by_covariance()) {
      find_covariance();
    } else {
      radiation_ = Radiation<T>(array);
    }
  }

  /// Calls `visit(draw, coefficients)` for each of the first `draws`, on the current solver's threads.
  template <class Visit>
  void for_each(Index draws, const Visit& visit) const {
    parallel_if_large(round_up(draws, kBatch) / kBatch, kParallelFlops, [&](Index batch) {
      static thread_local Padded<T> sums = Padded<T>::slim();
      static thread_local Padded<T> coefficients;
      const Index first = batch * kBatch;
      if (by_covariance()) sum_along_offsets(first, sums);
      for (Index draw = first; draw < std::min(first + kBatch, draws); ++draw) {
        ProgressScope::report(to_real(draw) / to_real(draws));
        if (by_covariance()) {
          write_coefficients(sums, draw - first, coefficients);
        } else {
          coefficients = radiation_of(radiation_, with_errors(array_, errors_, satellite_, draw, beams_));
        }
        visit(draw, coefficients);
      }
    });
  }

 private:
  static constexpr Index kBatch = Padded<T>::kLine;

  /// Otherwise each draw's beams go through a Radiation, which suits few beams on many elements. Elements that are
  /// spread over nodes have no other way.
  [[nodiscard]] bool by_covariance() const {
    constexpr Index kMostElements = 4096;  // R then takes 70 MB.
    constexpr Index kShortestSide = 4;     // A shorter one leaves the kernel nothing to loop over.
    constexpr Index kOverhead = 200;       // Of a beam in a Radiation, in elements along a side.
    return !array_.is_tapered() && nodes_.size() <= kMostElements && std::min(nodes_.nx, nodes_.ny) >= kShortestSide &&
           nodes_.size() < beams_.cols() * (nodes_.nx + nodes_.ny + kOverhead);
  }

  /// Where the block of R between the lines ix >= jx starts.
  [[nodiscard]] std::size_t block_of(Index ix, Index jx) const {
    return to_size((ix * (ix + 1) / 2 + jx) * nodes_.ny * nodes_.ny);
  }

  /// Each block is listed as plain::add_diagonals() reads it.
  void find_covariance() {
    const Index n = nodes_.ny;
    std::vector<Padded<T>> adjoints(to_size(nodes_.nx));
    for (Padded<T>& right : adjoints) plain::clear(2 * beams_.cols(), n, right);
    for (Index m = 0; m < array_.size(); ++m) {
      T* const column = adjoints[to_size(array_.node_of(m) / n)].col(array_.node_of(m) % n);
      for (Index k = 0; k < beams_.cols(); ++k) {
        column[2 * k] = static_cast<T>(beams_(m, k).real());
        column[2 * k + 1] = static_cast<T>(beams_(m, k).imag());
      }
    }
    covariance_.resize(block_of(nodes_.nx, 0));
    parallel_if_large(nodes_.nx, 4 * beams_.size() * array_.size(), [&](Index ix) {
      const Padded<T>& own = adjoints[to_size(ix)];
      Padded<T> left;
      Padded<T> block;
      plain::clear(2 * n, own.rows(), left);
      for (Index k = 0; k < own.rows(); k += 2) {
        for (Index i = 0; i < n; ++i) {
          left(2 * i, k) = own(k, i);
          left(2 * i + 1, k + 1) = -own(k, i);
          left(2 * i, k + 1) = left(2 * i + 1, k) = own(k + 1, i);
        }
      }
      for (Index jx = 0; jx <= ix; ++jx) {
        kernels<T>().multiply(left, as_is(adjoints[to_size(jx)]), block);
        std::complex<T>* out = &covariance_[block_of(ix, jx)];
        for (Index d = 1 - n; d < n; ++d) {
          for (Index j = std::max<Index>(-d, 0); j < std::min(n, n - d); ++j)
            *out++ = {block(2 * (j + d), j), block(2 * (j + d) + 1, j)};
        }
      }
    });
  }

  /// A row for each draw of a batch, with a real and an imaginary column for each offset (x >= 0, y).
  void sum_along_offsets(Index first_draw, Padded<T>& sums) const {
    static thread_local Padded<T> factors = Padded<T>::slim();
    std::vector<std::complex<double>> drawn(to_size(array_.size()));
    plain::clear(kBatch, 2 * nodes_.size(), factors);
    for (Index lane = 0; lane < kBatch; ++lane) {
      write_errors(array_, errors_, satellite_, first_draw + lane, drawn.data());
      for (Index m = 0; m < array_.size(); ++m) {
        factors(lane, 2 * array_.node_of(m)) = static_cast<T>(drawn[to_size(m)].real());
        factors(lane, 2 * array_.node_of(m) + 1) = static_cast<T>(drawn[to_size(m)].imag());
      }
    }
    const Index n = nodes_.ny;
    plain::clear(kBatch, 2 * nodes_.nx * (2 * n - 1), sums);
    for (Index ix = 0; ix < nodes_.nx; ++ix) {
      for (Index jx = 0; jx <= ix; ++jx)
        kernels<T>().add_diagonals(&covariance_[block_of(ix, jx)], factors.col(2 * n * ix), factors.col(2 * n * jx), n,
                                   sums.col(2 * (ix - jx) * (2 * n - 1)));
    }
  }

  /// The pattern is the sum over offsets (x, y) of Z exp(j (x a + y b)) / M, where a and b are the phases from one
  /// element to the next. This gathers its terms by the cosines and sines of x a and y b, as C has them.
  void write_coefficients(const Padded<T>& sums, Index lane, Padded<T>& coefficients) const {
    const Index rows = 2 * nodes_.ny - 1;
    const Index cols = 2 * nodes_.nx - 1;
    const double unit = std::sqrt(to_real(rows * cols)) / to_real(array_.size());
    plain::clear(rows, cols, coefficients);
    for (Index x = 0; x < nodes_.nx; ++x) {
      const Index col = cols - 1 - 2 * x;
      const auto sum = [&](Index y) {
        const Index at = 2 * (x * rows + nodes_.ny - 1 + y);
        return std::complex<T>(sums(lane, at), sums(lane, at + 1));
      };
      // An offset x > 0 stands for its mirror image too.
      const auto scale = static_cast<T>(x > 0 ? unit * std::sqrt(2.0) : unit);
      coefficients(rows - 1, col) = scale * sum(0).real();
      if (x > 0) coefficients(rows - 1, col + 1) = -scale * sum(0).imag();
      for (Index y = 1; y < nodes_.ny; ++y) {
        const Index row = rows - 1 - 2 * y;
        const std::complex<T> even = (sum(y) + sum(-y)) * (scale * std::sqrt(T(0.5)));
        const std::complex<T> odd = (sum(y) - sum(-y)) * (scale * std::sqrt(T(0.5)));
        coefficients(row, col) = even.real();
        coefficients(row + 1, col) = -odd.imag();
        if (x == 0) continue;
        coefficients(row, col + 1) = -even.imag();
        coefficients(row + 1, col + 1) = -odd.real();
      }
    }
  }

  PlanarArray array_;
  Upa nodes_;  ///< Its rectangle.
  HardwareErrors errors_;
  Index satellite_;
  Eigen::MatrixXcd beams_;
  std::vector<std::complex<T>> covariance_;
  Radiation<T> radiation_;
};

/// Calls `work(zero)` with a zero of the type that the drawn patterns of `beams` need. One in float is right to about
/// 1e-7 of its peak, which will do if that is far below the errors' floor, or the `least_w` that matters.
template <class Real, class Work>
void in_enough_precision(const PlanarArray& array, const HardwareErrors& errors, const Eigen::MatrixXcd& beams,
                         double least_w, const Work& work) {
  constexpr double kLeastInFloat = 1e-5;  // Of the strongest beam.
  constexpr double kLowLimb = 0.92;       // Its sine from 550 km.
  const double floor_w = errors.variance() * beams.squaredNorm() / to_real(beams.rows());
  const double strongest_w = beams.cols() > 0 ? beams.colwise().squaredNorm().maxCoeff() : 0;
  if (std::max(floor_w, least_w) >= kLeastInFloat * strongest_w * array.untaper(kLowLimb))
    return work(FloatWith<Real>());
  work(Real());
}

}  // namespace leomimo::detail
