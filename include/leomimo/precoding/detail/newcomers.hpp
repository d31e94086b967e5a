#pragma once

#include <leomimo/precoding/best_design.hpp>
#include <leomimo/precoding/detail/allowance.hpp>

// The optimiser keeps to the users whom its start serves, since a faded beam cannot come back while its neighbours
// swamp its owner. So a warm start for the sum rate first looks for a better choice of users, on the virtual uplink.
namespace leomimo::detail {

/// Gives user k this `beam`, and steers the others off the user as far as its SNR makes that worth while. One that
/// stood in the same place fades by that.
inline void insert_beam(const Problem& problem, Index k, const Eigen::VectorXcd& beam, Eigen::MatrixXcd& beams) {
  Eigen::MatrixXcd response(problem.antennas(), 1);
  write_responses(problem, k, response);
  const std::complex<double> own = response.col(0).dot(beam);
  const std::complex<double> per_leak = std::conj(own) / (1 / problem.gains[k] + std::norm(own));
  for (Index j = 0; j < beams.cols(); ++j) beams.col(j) -= (per_leak * response.col(0).dot(beams.col(j))) * beam;
  beams.col(k) = beam;
}

/// A problem that chooses about the same users with no limit but the total as `problem` does with beams of `power_w`.
inline Problem without_limits(Problem problem, double power_w) {
  constexpr double kPowerFactor = 1.5;  // A beam at its cap has power to spare for nulls, so more users fit.
  const double largest_norm = problem.steering.size() > 0 ? problem.steering.colwise().squaredNorm().maxCoeff() : 1;
  const double safe_w =
      std::min(limits::kSignalToNoise / (2 * problem.gains.maxCoeff() * largest_norm), limits::kMostPowerW);
  problem.total_power_w = std::max(std::min(kPowerFactor * power_w, safe_w), limits::kLeastPowerW);
  return problem;
}

/// Runs design()'s search from the users whom `beams` serve. Those whom it serves and the beams have let fade get new
/// ones, as loud as the limits allow. True if there are any.
template <class Real>
bool admit_newcomers(const Problem& problem, const TransmitterLimits& limits, Eigen::MatrixXcd& beams) {
  constexpr double kFaded = 0.25;      // Of the rate that a user may hope for.
  constexpr double kWorthABeam = 0.2;  // Of a typical served user's rate.
  const double power_w = beams.squaredNorm();
  Reception heard;
  Listener().listen(problem, beams, heard);
  Eigen::VectorXd rates;
  heard.write_rates(nullptr, rates);
  Eigen::VectorXd lambda(rates.size());  // At a top it is about the weight times 1 less the MMSE.
  for (Index k = 0; k < lambda.size(); ++k) lambda[k] = problem.weight(k) * (1 - std::exp2(-rates[k]));
  const Design<Real> found = search_near<Real>(without_limits(problem, power_w), lambda);

  const double typical_rate = found.rates.squaredNorm() / (found.rates.sum() + kTiniest);
  const double typical_w = beams.colwise().squaredNorm().squaredNorm() / power_w;
  const Eigen::ArrayXd allowed_w = allowed_signals_w<Real>(responses_of(problem), limits, typical_w);
  bool anybody = false;
  for (Index k = 0; k < problem.users(); ++k) {
    const double hoped_for = std::min(found.rates[k], std::log2(1 + problem.gains[k] * allowed_w[k]));
    if (rates[k] >= kFaded * hoped_for || hoped_for < kWorthABeam * typical_rate) continue;
    insert_beam(problem, k, std::sqrt(allowed_w[k]) * found.precoder.col(k).normalized(), beams);
    anybody = true;
  }
  return anybody;
}

}  // namespace leomimo::detail
