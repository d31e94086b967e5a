#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/core/errors.hpp>
#include <leomimo/core/limits.hpp>
#include <leomimo/core/units.hpp>

namespace leomimo {

/// A uniform planar array. Element (ix, iy) is row ix * ny + iy of a response or a precoder.
struct Upa {
  Index nx = 12;    ///< Elements along x.
  Index ny = 12;    ///< Elements along y.
  double dx = 1.0;  ///< Spacing along x, in wavelengths.
  double dy = 1.0;  ///< Spacing along y, in wavelengths.

  /// The number of elements, M.
  [[nodiscard]] Index size() const { return nx * ny; }
};

namespace detail {

inline void validate_array(const Upa& array) {
  require_count(array.nx, 1, limits::kAntennas, "array.nx");
  require_count(array.ny, 1, limits::kAntennas, "array.ny");
  require_count(array.size(), 1, limits::kAntennas, "the number of antennas");
  require(array.dx > 0 && array.dx <= 1e6, "array.dx must be above 0 and at most 1e6 wavelengths, but is ", array.dx);
  require(array.dy > 0 && array.dy <= 1e6, "array.dy must be above 0 and at most 1e6 wavelengths, but is ", array.dy);
}

inline void validate_directions(const Eigen::Ref<const Eigen::Matrix2Xd>& directions) {
  for (Index k = 0; k < directions.cols(); ++k) {
    require(directions.col(k).squaredNorm() <= 1 + 1e-12, "directions must lie in the unit disc, but user ", k,
            " has (", directions(0, k), ", ", directions(1, k), ")");
  }
}

/// The response towards (u, v), written to `out`, which has M entries.
inline void write_response(const Upa& array, double u, double v, std::complex<double>* out) {
  const double scale = 1 / std::sqrt(to_real(array.size()));
  for (Index iy = 0; iy < array.ny; ++iy) out[iy] = std::polar(scale, -2 * kPi * array.dy * to_real(iy) * v);
  for (Index ix = 1; ix < array.nx; ++ix) {
    const std::complex<double> along_x = std::polar(1.0, -2 * kPi * array.dx * to_real(ix) * u);
    for (Index iy = 0; iy < array.ny; ++iy) out[ix * array.ny + iy] = along_x * out[iy];
  }
}

/// Moves the pattern of the M weights in `beam` by `shift` in (u, v).
template <class Scalar>
void turn_beam(const Upa& array, const Eigen::Vector2d& shift, std::complex<Scalar>* beam) {
  const std::complex<double> along_y = std::polar(1.0, -2 * kPi * array.dy * shift.y());
  for (Index ix = 0; ix < array.nx; ++ix) {
    std::complex<double> turn = std::polar(1.0, -2 * kPi * array.dx * to_real(ix) * shift.x());
    for (Index iy = 0; iy < array.ny; ++iy, turn *= along_y) *beam++ *= std::complex<Scalar>(turn);
  }
}

}  // namespace detail

/// The M x K unit-norm responses exp(-j 2 pi (dx ix u + dy iy v)) / sqrt(M), for a column (u, v) per user.
inline Eigen::MatrixXcd steering_matrix(const Upa& array, const Eigen::Ref<const Eigen::Matrix2Xd>& directions) {
  detail::validate_array(array);
  detail::validate_directions(directions);
  detail::require_product({array.size(), directions.cols()}, 0, limits::kEntries, "antennas times directions");
  Eigen::MatrixXcd responses(array.size(), directions.cols());
  for (Index k = 0; k < directions.cols(); ++k) {
    detail::write_response(array, directions(0, k), directions(1, k), responses.col(k).data());
  }
  return responses;
}

/// The response towards one direction.
inline Eigen::VectorXcd response(const Upa& array, double u, double v) {
  return steering_matrix(array, Eigen::Vector2d(u, v));
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
