#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/array/radiation_samples.hpp>
#include <leomimo/fleet/problem.hpp>
#include <leomimo/precoding/detail/drawn_reception.hpp>

namespace leomimo {
namespace detail {

inline std::vector<double> directions_of(const std::vector<Link>& links) {
  std::vector<double> directions;
  directions.reserve(2 * links.size());
  for (const Link& link : links) directions.insert(directions.end(), {link.u, link.v});
  return directions;
}

/// What the users of a fleet receive.
template <class Real = double>
struct FleetReception {
  /// One of the errors' draws, and its frequency over the carrier.
  struct Draw {
    Index number;
    double ratio;
  };

  Reception reception;
  std::vector<std::vector<double>> powers_w;  ///< The sum of |g^H w|^2 along each link of each satellite that sends.
  std::vector<std::vector<double>> gains;     ///< Of those links, through the terminals' beams.

  /// A satellite's own users are scored directly, since there the signal would swamp the interference's digits.
  /// `steering` is as in problem_along(), for a fleet of one. The arrays are ideal, unless there is a `draw`.
  FleetReception(const FleetProblem& problem, const Association& association, const Eigen::MatrixXcd& precoder,
                 const Eigen::MatrixXcd& steering = {}, const Draw* draw = nullptr)
      : powers_w(problem.satellites.size()), gains(problem.satellites.size()) {
    const double ratio = draw != nullptr ? draw->ratio : 1;
    const PlanarArray array = steering.size() > 0 ? PlanarArray() : array_of(problem).exact();
    reception.signal.setZero(problem.users);
    reception.interference.setZero(problem.users);
    const bool several = problem.satellites.size() > 1;
    const Radiation<Real> radiation = several ? Radiation<Real>(array) : Radiation<Real>();
    for_each_satellite(problem, [&](std::size_t s) {
      if (association.members[s].empty()) return;
      const std::vector<Link>& links = problem.satellites[s].links;
      Eigen::MatrixXcd beams = association.beams(precoder, s);
      if (draw != nullptr)
        beams = with_errors(array, errors_of(problem), static_cast<Index>(s), draw->number, std::move(beams));
      static thread_local DirectionSamples<Real> samples;
      Problem served = problem_along(problem, association.members[s], steering);
      served.directions *= ratio;
      const Reception own = reception_of<Real>(served, beams, draw != nullptr);
      for (Index i = 0; i < beams.cols(); ++i) {
        reception.signal[association.members[s][to_size(i)]->user] = own.signal[i];
        reception.interference[association.members[s][to_size(i)]->user] = own.interference[i];
      }
      if (!several) return;
      Padded<Real> powers = Padded<Real>::slim();
      samples.assign(array.at_frequency(ratio), directions_of(links).data(), count(links));
      samples.evaluate(radiation_of(radiation, beams), powers);
      for (std::vector<double>* each : {&powers_w[s], &gains[s]}) each->reserve(links.size());
      for (Index i = 0; i < count(links); ++i) {
        powers_w[s].push_back(std::max(powers(i, 0), 0.0));
        gains[s].push_back(heard_gain(problem, links[to_size(i)], association.own[to_size(links[to_size(i)].user)]));
      }
    });
    for (std::size_t s = 0; s < gains.size(); ++s) {
      for (std::size_t i = 0; i < gains[s].size(); ++i) {
        const Link& link = problem.satellites[s].links[i];
        if (&link != association.own[to_size(link.user)])
          reception.interference[link.user] += gains[s][i] * powers_w[s][i];
      }
    }
  }
};

/// The same in draws of the satellites' errors.
template <class Real>
DrawnReception drawn_reception(const FleetProblem& problem, const Association& association,
                               const Eigen::MatrixXcd& precoder, const Eigen::MatrixXcd& steering = {}) {
  const HardwareErrors errors = errors_of(problem);
  return {
      errors, [&](Index number, double ratio) {
        const typename FleetReception<Real>::Draw draw{number, ratio};
        return FleetReception<Real>(problem, association, precoder, steering, errors.any() ? &draw : nullptr).reception;
      }};
}

/// The same with ideal arrays if it is `rough`, and then only the mean rates.
template <class Real>
Eigen::VectorXd mean_rates(const FleetProblem& problem, const Association& association,
                           const Eigen::MatrixXcd& precoder, const Eigen::MatrixXcd& steering = {},
                           bool rough = false) {
  if (!rough) return drawn_reception<Real>(problem, association, precoder, steering).mean_rates(nullptr);
  Eigen::VectorXd rates;
  FleetReception<Real>(problem, association, precoder, steering).reception.write_rates(nullptr, rates);
  return rates;
}

inline void set_rates(const FleetProblem& problem, Eigen::VectorXd rates, FleetDesign& design) {
  design.rates = std::move(rates);
  design.summary.sum_rate = problem.weights.size() > 0 ? problem.weights.dot(design.rates) : design.rates.sum();
}

inline void validate_fleet_precoder(const FleetProblem& problem, const Eigen::MatrixXcd& precoder) {
  require(precoder.rows() == problem.antennas() && precoder.cols() == problem.users, "precoder is ", precoder.rows(),
          " x ", precoder.cols(), " for ", problem.antennas(), " antennas and ", problem.users, " users");
  for (Index i = 0; i < precoder.size(); ++i) {
    require(std::abs(precoder(i).real()) + std::abs(precoder(i).imag()) < 1e30,
            "precoder must be finite, but the column of user ", i / precoder.rows(), " is not");
  }
}

}  // namespace detail

/// Each user's rate under any association and any M x K `precoder`, in bit/s/Hz: the paper's bound, with the
/// interference of every satellite that the user hears. The column of a user with no server is not sent. Under the
/// satellites' errors it is the mean.
template <class Real = double>
Eigen::VectorXd fleet_rates(const FleetProblem& problem, const std::vector<Index>& servers,
                            const Eigen::MatrixXcd& precoder) {
  validate_fleet(problem);
  detail::validate_fleet_precoder(problem, precoder);
  return detail::mean_rates<detail::DoubleWith<Real>>(problem, detail::Association(problem, servers), precoder);
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
