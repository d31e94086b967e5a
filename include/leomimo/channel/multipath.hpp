#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/array/upa.hpp>
#include <vector>

namespace leomimo {

/// One propagation path to a terminal.
struct Path {
  std::complex<double> gain = 1;  ///< a, with its phase at the moment that the first path arrives.
  double delay_s = 0;             ///< From the satellite.
  double doppler_hz = 0;          ///< The part due to the terminal's motion.
  double u = 0;                   ///< Direction cosine of arrival along the terminal's x axis.
  double v = 0;                   ///< Along its y axis.
};

/// What a terminal removes: it uses y(t + delay) exp(-j 2 pi doppler (t + delay)) in place of y(t).
struct Compensation {
  double delay_s = 0;     ///< Of the first path.
  double doppler_hz = 0;  ///< The satellite's.

  /// The compensated signal at `time_s`, where `received` gives the raw one at any time.
  template <class Signal>
  [[nodiscard]] Eigen::VectorXcd apply(const Signal& received, double time_s) const {
    return received(time_s + delay_s) * std::polar(1.0, -2 * kPi * doppler_hz * (time_s + delay_s));
  }
};

/// The paper's channel over time and frequency. All paths leave the satellite one way and share its Doppler shift.
struct MultipathChannel {
  Eigen::VectorXcd satellite_response;  ///< g.
  Upa terminal{6, 6, 0.5, 0.5};         ///< The terminal's array.
  double satellite_doppler_hz = 0;      ///< nu^sat.
  std::vector<Path> paths;              ///< At least one.

  /// The first path's delay and the satellite's Doppler shift.
  [[nodiscard]] Compensation compensation() const {
    detail::require(!paths.empty(), "the channel has no paths");
    detail::require_finite(satellite_doppler_hz, "satellite_doppler_hz");
    Compensation first{paths.front().delay_s, satellite_doppler_hz};
    for (Index i = 0; i < detail::count(paths); ++i) {
      const Path& path = paths[detail::to_size(i)];
      detail::require(std::isfinite(std::norm(path.gain) + path.delay_s + path.doppler_hz), "path ", i,
                      " must have a finite gain, delay_s and doppler_hz");
      first.delay_s = std::min(first.delay_s, path.delay_s);
    }
    return first;
  }

  /// d(t, f) = sum of a exp(j 2 pi (nu^ut t - f (tau - tau_min))) d_path. After compensation the channel is d g^H.
  [[nodiscard]] Eigen::VectorXcd compensated(double time_s, double frequency_hz) const {
    detail::require_finite(time_s, "time_s");
    detail::require_finite(frequency_hz, "frequency_hz");
    detail::validate_array(terminal);
    const double first_s = compensation().delay_s;
    Eigen::VectorXcd d = Eigen::VectorXcd::Zero(terminal.size());
    for (const Path& path : paths) {
      const double turns = path.doppler_hz * time_s - frequency_hz * (path.delay_s - first_s);
      d += response(terminal, path.u, path.v) * (path.gain * std::polar(1.0, 2 * kPi * turns));
    }
    return d;
  }

  /// The N x M response before compensation, at a frequency measured from the carrier.
  [[nodiscard]] Eigen::MatrixXcd raw(double time_s, double frequency_hz) const {
    detail::require_positive(satellite_response.norm(), "the norm of satellite_response");
    const double first_s = compensation().delay_s;
    const double turns = satellite_doppler_hz * time_s - frequency_hz * first_s;
    return detail::outer(compensated(time_s - first_s, frequency_hz) * std::polar(1.0, 2 * kPi * turns),
                         satellite_response);
  }
};

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
