#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/core/limits.hpp>
#include <leomimo/core/random.hpp>

namespace leomimo {

/// The paper's drop: `users` directions spread evenly over the disc of `radius`, no two closer than `min_distance`.
/// It throws darts, since a growing Poisson-disk sampler stopped at K points leaves them in a clump.
inline Eigen::Matrix2Xd poisson_disk_drop(Index users, double radius, double min_distance, Random random) {
  detail::require_count(users, 1, limits::kUsers, "users");
  detail::require(radius > 0 && radius <= 1, "radius must be in (0, 1], but is ", radius);
  detail::require_non_negative(min_distance, "min_distance");
  Eigen::Matrix2Xd points(2, users);
  const auto square = [](double x, double y) { return std::fma(x, x, y * y); };
  for (Index placed = 0, misses = 0; placed < users; ++misses) {
    detail::require(misses < 20'000, "only ", placed, " of ", users, " users fit in a disc of radius ", radius,
                    " at a min_distance of ", min_distance);
    const double u = random.uniform(-radius, radius);
    const double v = random.uniform(-radius, radius);
    if (square(u, v) > radius * radius) continue;
    Index clear = 0;
    while (clear < placed && square(points(0, clear) - u, points(1, clear) - v) >= min_distance * min_distance) ++clear;
    if (clear < placed) continue;
    points.col(placed++) = Eigen::Vector2d(u, v);
    misses = 0;
  }
  return points;
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
