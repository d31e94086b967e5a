#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/channel/multipath.hpp>

namespace leomimo {

/// An OFDM numerology.
struct Ofdm {
  Index subcarriers = 1024;              ///< N_sc.
  Index cyclic_prefix = 72;              ///< N_cp, in samples.
  double sample_period_s = 1 / 61.44e6;  ///< T_s.

  /// The distance between subcarriers.
  [[nodiscard]] double spacing_hz() const { return 1 / (detail::to_real(subcarriers) * sample_period_s); }

  /// The length of a symbol with its prefix.
  [[nodiscard]] double symbol_s() const { return detail::to_real(subcarriers + cyclic_prefix) * sample_period_s; }
};

/// A compensated channel during one OFDM symbol.
struct OfdmResponse {
  Eigen::MatrixXcd vectors;  ///< N x N_sc. Subcarrier r has the channel d g^H, where d is column r.
  Index late_paths = 0;      ///< Paths beyond the cyclic prefix. The model leaves out the interference they cause.
  double late_power_fraction = 0;  ///< Their share of the power.
};

/// The paper's per-subcarrier model: d(s T, r df) for `symbol` s and every subcarrier r.
inline OfdmResponse ofdm_response(const MultipathChannel& channel, const Ofdm& ofdm, Index symbol) {
  detail::validate_array(channel.terminal);
  detail::require_count(ofdm.subcarriers, 1, limits::kEntries / channel.terminal.size(), "ofdm.subcarriers");
  detail::require_count(ofdm.cyclic_prefix, 0, ofdm.subcarriers, "ofdm.cyclic_prefix");
  detail::require_positive(ofdm.sample_period_s, "ofdm.sample_period_s");
  const double first_s = channel.compensation().delay_s;
  OfdmResponse out{Eigen::MatrixXcd::Zero(channel.terminal.size(), ofdm.subcarriers)};
  double power = 0;
  for (const Path& path : channel.paths) {
    const double delay_s = path.delay_s - first_s;
    const Eigen::VectorXcd arrival = response(channel.terminal, path.u, path.v);
    const std::complex<double> step = std::polar(1.0, -2 * kPi * ofdm.spacing_hz() * delay_s);
    std::complex<double> gain =
        path.gain * std::polar(1.0, 2 * kPi * path.doppler_hz * detail::to_real(symbol) * ofdm.symbol_s());
    for (Index r = 0; r < ofdm.subcarriers; ++r, gain *= step) out.vectors.col(r) += arrival * gain;
    power += std::norm(path.gain);
    if (delay_s / ofdm.sample_period_s <= detail::to_real(ofdm.cyclic_prefix) + 1e-6) continue;
    ++out.late_paths;
    out.late_power_fraction += std::norm(path.gain);
  }
  if (power > 0) out.late_power_fraction /= power;
  return out;
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
