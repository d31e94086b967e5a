#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/precoding/detail/sum_rate/cold_start.hpp>
#include <leomimo/precoding/detail/sum_rate/water_filling.hpp>

namespace leomimo {
namespace detail {

/// ln det(I + F diag(snr) F^T), from the smaller of its two forms. A pivot of that matrix is at least 1.
template <class Real>
double log_determinant(Basis<Real>& basis, const UplinkState& state) {
  std::vector<Index> columns;
  std::vector<double> roots;
  list_columns(state.served, basis.parts(), true, columns);
  roots.reserve(columns.size());
  for (const Index column : columns) roots.push_back(std::sqrt(state.snr[column / basis.parts()]));
  const Kernels<Real>& run = kernels<Real>();
  Padded<Real> factor;
  Padded<Real> square;
  Padded<Real> owed;
  (count(columns) < basis.columns().rows()
       ? run.select_transposed(basis.columns(), {count(columns), columns.data(), roots.data()}, factor)
       : run.select(basis.columns(), {count(columns), columns.data(), roots.data()}, factor));
  run.multiply(factor, transposed(factor), square);
  double sum = 0;
  for (Index j = 0; j < square.cols(); ++j) {  // Cholesky, a column at a time.
    for (Index p = 0; p < j; ++p) roots[to_size(p)] = square(j, p);
    run.combine(square, {j, nullptr, roots.data()}, owed);
    const double excess = std::max(square(j, j) - owed(j, 0), 0.0) + 1e-14 * square(j, j);
    sum += std::log1p(excess);
    const double scale = 1 / std::sqrt(1 + excess);
    for (Index i = 0; i < square.rows(); ++i) square(i, j) = i > j ? (square(i, j) - owed(i, 0)) * scale : 0;
  }
  return sum / to_real(basis.parts());
}

}  // namespace detail

/// A ceiling on the unweighted sum rate of any precoder, in bit/s/Hz: the sum capacity of the bound's channel,
/// max over lambda of log2 det(I + sum of lambda_k gain_k g_k g_k^H). It includes what dirty-paper coding would gain,
/// so no linear precoder need reach it. The weights are ignored.
///
/// That function is concave, so its value plus its duality gap is a true ceiling at any lambda. The gap is brought
/// below 0.01 % of it, unless the problem is so large that this would take more than a few seconds.
template <class Real = double>
double sum_capacity(const Problem& problem) {
  Problem unweighted = problem;
  validate(problem);
  unweighted.weights.resize(0);
  detail::SumRate<Real> point;
  if (!point.prepare(unweighted, 0)) return 0;
  const auto settle = [&] {
    point.evaluate();
    point.uplink.probe();
    point.price.setZero();
    point.slope = point.gains.cwiseProduct(point.state().own);
    point.mean_slope = point.slope.dot(point.lambda);
    point.stationarity = point.slope.maxCoeff() / point.mean_slope - 1;
  };
  point.start_equal();
  settle();
  const double side = detail::to_real(std::min(problem.users(), problem.antennas()));
  const double most_steps = std::clamp(2e10 / (side * side * detail::to_real(problem.users())), 2.0, 300.0);
  detail::WaterFilling<Real> filling;
  for (int step = 0; step < most_steps && point.stationarity > 1e-4; ++step) {
    const Eigen::VectorXd way = filling.propose(point) - point.lambda;
    const double before = point.slope.dot(way);
    if (!(before > 0)) break;
    point.lambda += way;
    settle();
    const double after = point.slope.dot(way);
    if (after > -0.3 * before) continue;
    point.lambda += way * (after / (before - after));  // Back to where the slope along the way is about 0.
    settle();
  }
  return detail::kBitsPerNat *
         (detail::log_determinant(point.uplink.basis(), point.state()) + point.stationarity * point.mean_slope);
}

#ifdef LEOMIMO_COMPILED
extern template double sum_capacity<>(const Problem&);
#endif

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
