#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/precoding/detail/listener.hpp>

namespace leomimo {
namespace detail {

template <class Derived>
Eigen::VectorXd score(const Problem& problem, const Fading* fading, const Eigen::MatrixBase<Derived>& precoder) {
  const typename Derived::PlainObject& beams = precoder.eval();
  validate(problem);
  validate_precoder(problem, beams);
  if (fading != nullptr) validate_fading(problem, *fading);
  Reception reception;
  Listener().listen(problem, beams, reception);
  Eigen::VectorXd rates;
  reception.write_rates(fading, rates);
  return rates;
}

}  // namespace detail

/// The paper's upper bound on each user's rate under any M x K `precoder`, in bit/s/Hz:
/// log2(1 + gain S / (1 + gain I)), with S = |g_k^H w_k|^2 and I the sum of |g_k^H w_i|^2 over the other beams.
template <class Derived>
Eigen::VectorXd bound_rates(const Problem& problem, const Eigen::MatrixBase<Derived>& precoder) {
  return detail::score(problem, nullptr, precoder);
}

/// Each user's ergodic rate under any M x K `precoder`: the mean of the bound with the gain times the fading power.
template <class Derived>
Eigen::VectorXd ergodic_rates(const Problem& problem, const Fading& fading,
                              const Eigen::MatrixBase<Derived>& precoder) {
  return detail::score(problem, &fading, precoder);
}

/// Jain's index of `rates`: 1 when all are equal, 1 / K when one user has everything, and 0 when none has anything.
inline double jain_index(const Eigen::Ref<const Eigen::VectorXd>& rates) {
  detail::require_one_each(rates, rates.size(), "rates");
  const double squares = rates.squaredNorm();
  return squares > 0 ? rates.sum() * rates.sum() / (detail::to_real(rates.size()) * squares) : 0;
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
