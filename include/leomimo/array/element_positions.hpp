#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/array/planar_array.hpp>

// Any planar array is a column (x, y) for each element, in wavelengths. Element m is row m of a response or a precoder.

namespace leomimo {

/// Throws std::invalid_argument, naming the cause, unless `positions` are an array: finite, no two in one place, and
/// within limits::kAntennas and limits::kAperture.
inline void validate_positions(const Eigen::Matrix2Xd& positions) { detail::ListedElements::of(positions); }

/// A centre and so many `rings` on a triangular lattice, with neighbours `spacing` wavelengths apart. Two corners lie
/// on the y axis. The elements rise in x, and then in y.
inline Eigen::Matrix2Xd hexagon_positions(Index rings, double spacing) {
  constexpr Index kMostRings = 147;  // One more has too many antennas.
  detail::require_count(rings, 0, kMostRings, "the number of a hexagon's rings");
  detail::require_positive(spacing, "a hexagon's spacing");
  Eigen::Matrix2Xd positions(2, 3 * rings * (rings + 1) + 1);
  Index next = 0;
  for (Index i = -rings; i <= rings; ++i) {
    for (Index j = std::max(-rings, -rings - i); j <= std::min(rings, rings - i); ++j)
      positions.col(next++) << spacing * (detail::to_real(i) * std::sqrt(0.75)),
          spacing * detail::to_real(2 * j + i) / 2;
  }
  validate_positions(positions);
  return positions;
}

/// Those of a Upa, in its order, for example to leave some of them out.
inline Eigen::Matrix2Xd rectangle_positions(const Upa& array) {
  detail::validate_array(array);
  Eigen::Matrix2Xd positions(2, array.size());
  for (Index m = 0; m < array.size(); ++m)
    positions.col(m) << array.dx * detail::to_real(m / array.ny), array.dy * detail::to_real(m % array.ny);
  return positions;
}

/// The M x K unit-norm responses exp(-j 2 pi (x u + y v)) / sqrt(M), for a column (u, v) per user.
inline Eigen::MatrixXcd responses_at(const Eigen::Matrix2Xd& positions,
                                     const Eigen::Ref<const Eigen::Matrix2Xd>& directions) {
  validate_positions(positions);
  detail::validate_directions(directions);
  detail::require_product({positions.cols(), directions.cols()}, 0, limits::kEntries, "antennas times directions");
  const detail::PlanarArray array({}, positions);
  Eigen::MatrixXcd responses(array.size(), directions.cols());
  for (Index k = 0; k < directions.cols(); ++k)
    array.write_response(directions(0, k), directions(1, k), &responses(0, k));
  return responses;
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
