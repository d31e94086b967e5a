#pragma once

// Planar arrays that are no rectangle, and their responses as a plain sum.

#include "catch.hpp"

inline MatrixXcd literal_responses(const Eigen::Matrix2Xd& positions, const Eigen::Matrix2Xd& directions) {
  MatrixXcd g(positions.cols(), directions.cols());
  for (Index k = 0; k < g.cols(); ++k) {
    for (Index m = 0; m < g.rows(); ++m) {
      const double turns = positions(0, m) * directions(0, k) + positions(1, m) * directions(1, k);
      g(m, k) = std::polar(std::pow(g.rows(), -0.5), -2 * kPi * turns);
    }
  }
  return g;
}

/// On no lattice, with one element for each `spacing` squared.
inline Eigen::Matrix2Xd sunflower(Index elements, double spacing) {
  Eigen::Matrix2Xd positions(2, elements);
  for (Index m = 0; m < elements; ++m) {
    const double n = to_real(m) + 0.5;
    const Complex place = std::polar(spacing * std::sqrt(n / kPi), kPi * (3 - std::sqrt(5)) * n);
    positions.col(m) << place.real(), place.imag();
  }
  return positions;
}

/// Column m of the result is column `order[m]`.
inline Eigen::Matrix2Xd shuffled(const Eigen::Matrix2Xd& positions, std::vector<Index>* order = nullptr) {
  std::vector<Index> own(to_size(positions.cols()));
  Random random(9);
  std::iota(own.begin(), own.end(), 0);
  for (Index m = 0; m < count(own); ++m) std::swap(own[to_size(m)], own[to_size(random.below(m + 1))]);
  if (order != nullptr) *order = own;
  return positions(Eigen::all, own);
}

/// One of each kind that the library treats in a way of its own, with 19 to 31 elements.
inline std::vector<std::pair<std::string, Eigen::Matrix2Xd>> odd_arrays() {
  const Eigen::Matrix2Xd spiral = sunflower(15, 0.9).colwise() + Eigen::Vector2d(0.1, 0);
  Eigen::Matrix2Xd mirrored(2, 31);
  mirrored << spiral, Eigen::Vector2d::Zero(), -spiral;
  Eigen::Matrix2Xd rows = rectangle_positions({7, 4, 0.6, 0.5});
  rows.row(1) += 0.05 * rows.row(1).cwiseAbs2() * kPi;
  Eigen::Matrix2Xd line = Eigen::Matrix2Xd::Zero(2, 20);
  line.row(0) = Eigen::ArrayXd::LinSpaced(20, 1, 20).pow(1.1).transpose() * 0.45;
  return {
      {"hexagon", hexagon_positions(2, 0.58)},
      {"shuffled hexagon with grating lobes", shuffled(hexagon_positions(2, 1.3)).colwise() + Eigen::Vector2d(7, -3)},
      {"thinned", shuffled(rectangle_positions({7, 5, 0.5, 0.7})).leftCols(24)},
      {"sunflower", sunflower(30, 0.6)},
      {"symmetric on no lattice", shuffled(mirrored)},
      {"uneven rows", rows},
      {"uneven line", line}};
}
