#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/precoding/detail/sum_rate/sum_rate.hpp>

namespace leomimo {

/// Theorem 3: the precoder w_k = c sqrt(weight_k s_k / e_k) V^-1 g_k at the total power, for any `lambda` in W.
/// Here s = lambda * gains, V = I + sum of s_k g_k g_k^H, and e_k is the virtual MMSE. `lambda` is used as given, and
/// need not sum to the total power.
template <class Scalar = double>
Design<Scalar> reconstruct(const Problem& problem, const Eigen::Ref<const Eigen::VectorXd>& lambda) {
  Design<Scalar> result;
  detail::SumRate<Scalar> point;
  point.prepare(problem);
  detail::require_one_each(lambda, problem.users(), "lambda");
  const double sum = lambda.sum() / problem.total_power_w;
  detail::require(sum > 0 && sum <= 1e30,
                  "lambda must have a positive sum of at most 1e30 times total_power_w, but has ", lambda.sum());
  point.gains *= sum;
  point.lambda = lambda / lambda.sum();
  if (point.lambda.dot(point.weights) > 0) {
    point.finish_in_one_pass(result);
  } else {
    detail::serve_nobody(problem, result);
  }
  result.lambda = lambda;
  return result;
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
