#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/precoding/detail/uplink/downlink.hpp>

namespace leomimo {
namespace detail {

/// Sets `uplink` to the V of lambda_k = `loading` / K, where K counts the users with any gain.
template <class Scalar>
void load_equally(Uplink<Scalar>& uplink, double loading) {
  const Index users = (uplink.gains().array() > 0).count();
  uplink.update(uplink.gains() * (loading / to_real(std::max<Index>(users, 1))));
}

/// The shares that give every served user's beam the same power.
template <class Scalar>
void share_equally(Uplink<Scalar>& uplink, Eigen::VectorXd& norms, Eigen::VectorXd& shares) {
  uplink.beam_norms(norms);
  shares.setZero(uplink.users());
  for (const Index k : uplink.state().served) shares[k] = norms[k] > kTiny ? 1 / norms[k] : 0;
}

template <class Scalar>
Design<Scalar> baseline(const Problem& problem, double loading, bool equal_powers) {
  Design<Scalar> result;
  Uplink<Scalar> uplink;
  uplink.prepare(problem);
  if (uplink.gains().maxCoeff() == 0) {
    serve_nobody(problem, result);
    return result;
  }
  load_equally(uplink, loading);
  Eigen::VectorXd norms;
  Eigen::VectorXd shares = uplink.gains() / uplink.gains().maxCoeff();
  if (equal_powers) share_equally(uplink, norms, shares);
  Downlink<Scalar>().finish(uplink, shares, nullptr, result);
  result.summary.trace.assign(1, result.summary.sum_rate);
  return result;
}

}  // namespace detail

/// The paper's ASLNR baseline: equal powers along (sum of gain_i g_i g_i^H + K / P)^-1 g_k. It uses beta / sigma^2
/// where the paper uses the two apart, which is the same when all users have one noise level.
/// Like the other baselines, it ignores the weights and leaves out users with no gain.
template <class Scalar = double>
Design<Scalar> aslnr(const Problem& problem) {
  return detail::baseline<Scalar>(problem, 1, true);
}

/// Maximum ratio: equal powers along g_k, which is ASLNR's limit at low power.
template <class Scalar = double>
Design<Scalar> maximum_ratio(const Problem& problem) {
  return detail::baseline<Scalar>(problem, 1e-60, true);
}

/// Regularised zero forcing: H (H^H H + K / P)^-1 with H = G diag(sqrt gains), scaled as a whole to the total power.
template <class Scalar = double>
Design<Scalar> regularized_zero_forcing(const Problem& problem) {
  return detail::baseline<Scalar>(problem, 1, false);
}

#ifdef LEOMIMO_COMPILED
extern template Design<float> detail::baseline(const Problem&, double, bool);
extern template Design<double> detail::baseline(const Problem&, double, bool);
#endif

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
