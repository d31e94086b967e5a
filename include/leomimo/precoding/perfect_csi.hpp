#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/precoding/lambda_mm.hpp>

namespace leomimo {

/// The paper's baseline with perfect instantaneous CSI: each user's mean rate when `solver` redesigns the precoder for
/// every row of `samples`, which hold |d_k|^2 / beta_k. Knowing d_k, the bound with that gain is the exact rate.
template <class AnySolver = LambdaMm<double>>
Eigen::VectorXd perfect_csi_rates(const Problem& problem, const Eigen::Ref<const Eigen::MatrixXd>& samples,
                                  AnySolver solver = {}) {
  validate(problem);
  detail::validate_fading(problem, Fading::from_samples(samples));
  Problem instant = problem;
  Eigen::VectorXd sum = Eigen::VectorXd::Zero(problem.users());
  decltype(solver.solve(instant)) result;
  for (Index i = 0; i < samples.rows(); ++i) {
    instant.gains = problem.gains.cwiseProduct(samples.row(i).transpose());
    solver.solve(instant, result);
    sum += result.rates;
  }
  return sum / detail::to_real(samples.rows());
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
