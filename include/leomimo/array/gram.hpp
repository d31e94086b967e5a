#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/array/basis.hpp>

namespace leomimo {

/// The real K x K matrix G^H G, with the phase centre in the middle of the array. Entry (i, j) is the amplitude that
/// user j hears from a unit beam pointed at user i. It is right at identical and at aliased directions.
inline Eigen::MatrixXd gram_matrix(const Upa& array, const Eigen::Ref<const Eigen::Matrix2Xd>& directions) {
  detail::validate_array(array);
  detail::require_count(directions.cols(), 1, limits::kUsers, "the number of users");
  detail::require_product({array.size(), directions.cols()}, 1, limits::kEntries, "antennas times users");
  detail::validate_directions(directions);
  detail::Basis<double> basis;
  basis.assign(array, directions);
  return basis.gram().view();
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
