#pragma once

#include <leomimo/array/drawn_patterns.hpp>
#include <leomimo/precoding/detail/listener.hpp>

namespace leomimo::detail {

/// What users receive in each of some draws of the errors, which are spread evenly over the band. On an ideal array
/// there is one.
struct DrawnReception {
  std::vector<Reception> draws;

  /// `receive(draw, ratio)` gives one, at `ratio` times the carrier. There the array sends towards d what the carrier's
  /// pattern has at `ratio` times d.
  template <class Receive>
  DrawnReception(const HardwareErrors& errors, const Receive& receive) {
    constexpr Index kDraws = 64;  // A user's mean rate is then right to about a percent, and a sum to far less.
    draws.resize(errors.any() ? kDraws : 1);
    parallel_if_large(count(draws), errors.any() ? kParallelFlops : 0, [&](Index draw) {
      InterruptCheck::poll();
      const double place = (to_real(draw) + 0.5) / to_real(count(draws)) - 0.5;
      draws[to_size(draw)] = receive(draw, 1 + place * errors.fractional_bandwidth);
    });
  }

  /// The mean of each user's bound, or of its ergodic rate if there is a `fading`.
  [[nodiscard]] Eigen::VectorXd mean_rates(const Fading* fading) const {
    Eigen::VectorXd sum = Eigen::VectorXd::Zero(draws[0].signal.size());
    Eigen::VectorXd rates;
    for (const Reception& heard : draws) {
      heard.write_rates(fading, rates);
      sum += rates;
    }
    return sum / to_real(count(draws));
  }
};

/// What the users of `problem` receive of `beams`. If those are `drawn`, the errors are far above float's rounding.
template <class Real>
Reception reception_of(const Problem& problem, const Eigen::MatrixXcd& beams, bool drawn) {
  static thread_local BasicListener<Real> exact;
  static thread_local BasicListener<FloatWith<Real>> quick;
  Reception heard;
  drawn ? quick.listen(problem, beams, heard) : exact.listen(problem, beams, heard);
  return heard;
}

/// That of one satellite's users.
template <class Real>
DrawnReception drawn_reception(const Problem& problem, const HardwareErrors& errors, const Eigen::MatrixXcd& precoder) {
  return {errors, [&](Index draw, double ratio) {
            if (!errors.any()) return reception_of<Real>(problem, precoder, false);
            Problem own = problem;
            own.directions *= ratio;
            return reception_of<Real>(own, with_errors(array_of(problem), errors, 0, draw, precoder), true);
          }};
}

}  // namespace leomimo::detail
