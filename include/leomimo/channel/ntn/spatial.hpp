#pragma once

#include <leomimo/core/errors.hpp>
#include <vector>

namespace leomimo::detail {

/// Overwrites the lower triangle with its Cholesky factor. A repeated row, as of two terminals on one spot, gives a
/// zero column in place of a division by zero.
inline void factor_semidefinite(Eigen::MatrixXd& matrix) {
  const Index n = matrix.rows();
  for (Index j = 0; j < n; ++j) {
    for (Index p = 0; p < j; ++p) matrix.col(j).tail(n - j) -= matrix.col(p).tail(n - j) * matrix(j, p);
    matrix.col(j).tail(n - j) *= matrix(j, j) > 1e-12 ? 1 / std::sqrt(matrix(j, j)) : 0;
  }
}

/// Independent standard normals become normals with this correlation matrix.
inline Eigen::VectorXd correlate(Eigen::MatrixXd correlation, const Eigen::VectorXd& normals) {
  factor_semidefinite(correlation);
  const Index n = normals.size();
  Eigen::VectorXd out = Eigen::VectorXd::Zero(n);
  for (Index j = 0; j < n; ++j) out.tail(n - j) += correlation.col(j).tail(n - j) * normals[j];
  return out;
}

/// Splits the items into groups so that `linked` is false between any two groups.
template <class Linked>
std::vector<std::vector<Index>> linked_groups(Index items, const Linked& linked) {
  std::vector<std::vector<Index>> groups;
  std::vector<bool> taken(to_size(items));
  for (Index first = 0; first < items; ++first) {
    if (taken[to_size(first)]) continue;
    std::vector<Index>& group = groups.emplace_back(1, first);
    for (std::size_t next = 0; next < group.size(); ++next) {
      for (Index other = first + 1; other < items; ++other) {
        if (taken[to_size(other)] || !linked(group[next], other)) continue;
        taken[to_size(other)] = true;
        group.push_back(other);
      }
    }
  }
  return groups;
}

}  // namespace leomimo::detail
