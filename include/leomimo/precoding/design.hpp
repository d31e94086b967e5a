#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/core/summary.hpp>
#include <leomimo/core/types.hpp>
#include <leomimo/core/units.hpp>
#include <vector>

namespace leomimo {

/// The kinds of limit on a precoder.
enum class Limit { total_power, antenna, site, mask };

/// How much of one limit a precoder uses.
struct Margin {
  Limit limit = Limit::total_power;  ///< Which kind.
  Index index = 0;                   ///< Which antenna or site.
  double used_w = 0;                 ///< For a site or a mask, the sum over users of |g^H w_k|^2.
  double cap_w = 0;                  ///< The limit itself.
  double u = 0;                      ///< The direction of a site, or where a mask is tightest.
  double v = 0;                      ///< Likewise.

  /// How far below the cap it is. An exact null or a failed element has none.
  [[nodiscard]] double margin_db() const { return cap_w > 0 ? to_db(cap_w) - to_db(used_w) : 0; }

  /// Whether the margin is below 0.1 dB.
  [[nodiscard]] bool binds() const { return margin_db() < 0.1; }
};

/// A precoder and what it achieves. Only the precoder has the type `Scalar`.
template <class Scalar>
struct Design {
  ComplexMatrix<Scalar> precoder;  ///< M x K, a beam per user, in sqrt(W).
  Eigen::VectorXd rates;           ///< Of this very precoder, in bit/s/Hz: the bound, or ergodic if given a Fading.
  Eigen::VectorXd lambda;          ///< The virtual uplink powers in W, or empty if the method has none.
  Summary summary;                 ///< How the solve went.
  std::vector<Margin> margins{};   ///< From ConstrainedSolver, as find_margins() lists them. Other solvers give none.

  /// Each user's SINR in dB: for an ergodic rate, the steady SINR that would give it. Minus infinity if not served.
  [[nodiscard]] Eigen::VectorXd sinr_db() const { return rates.unaryExpr(&sinr_db_of_rate); }

  /// The power of each user's beam.
  [[nodiscard]] Eigen::VectorXd user_powers_w() const {
    return precoder.template cast<std::complex<double>>().colwise().squaredNorm().transpose();
  }

  /// The power that each antenna sends.
  [[nodiscard]] Eigen::VectorXd antenna_powers_w() const {
    return precoder.template cast<std::complex<double>>().rowwise().squaredNorm();
  }
};

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
