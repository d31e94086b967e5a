#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/precoding/detail/drawn_loads.hpp>

namespace leomimo {

/// Throws std::invalid_argument, naming the field and the site or antenna, unless `constraints` fit `problem`.
inline void validate_constraints(const Problem& problem, const Constraints& constraints) {
  using detail::require;
  const bool planar = problem.steering.size() == 0;
  const Eigen::MatrixXcd& responses = constraints.protected_responses;
  const Index sites = planar ? constraints.protected_directions.cols() : responses.cols();
  require(planar || !constraints.mask, "a mask needs a planar array, but the problem has a steering matrix");
  require(planar || constraints.protected_directions.size() == 0,
          "the problem has a steering matrix, so give the sites as protected_responses, not protected_directions");
  require(!planar || responses.size() == 0,
          "the problem has a planar array, so give the sites as protected_directions, not protected_responses");
  require(planar || sites == 0 || responses.rows() == problem.antennas(), "protected_responses has ", responses.rows(),
          " rows for ", problem.antennas(), " antennas");
  detail::require_count(sites, 0, limits::kSites, "the number of protected sites");
  detail::require_one_each(constraints.protected_caps_w, sites, "protected_caps_w", "site");
  if (constraints.antenna_limits_w.size() > 0)
    detail::require_one_each(constraints.antenna_limits_w, problem.antennas(), "antenna_limits_w", "antenna");
  for (Index site = 0; site < sites; ++site) {
    double square = planar ? std::pow(constraints.protected_directions(0, site), 2) +
                                 std::pow(constraints.protected_directions(1, site), 2)
                           : 0;
    require(square <= 1 + 1e-12, "protected_directions must lie in the unit disc, but that of site ", site,
            " does not");
    for (Index m = 0; m < responses.rows(); ++m) square += std::norm(responses(m, site));
    require(square < 1e60, "protected_responses must be finite, but that of site ", site, " is not");
    require(constraints.protected_caps_w[site] > 0 || !constraints.errors.any(), "site ", site,
            " asks for an exact null, which no array with errors can keep; give it a cap");
  }
  detail::check_errors(planar ? detail::array_of(problem) : problem.array, constraints.errors);
  require(planar || !constraints.errors.any(),
          "hardware errors need a planar array, but the problem has a steering matrix");
}

/// How much of each limit any M x K `precoder` uses: the total power, each antenna, each site, and last the mask where
/// it is tightest, which is found in any direction to about 0.001 dB. Under errors, the sites and the mask are
/// measured at the confidence: if none of their margins is negative, all hold at once in that share of the draws.
template <class Scalar>
std::vector<Margin> find_margins(const Problem& problem, const Constraints& constraints,
                                 const ComplexMatrix<Scalar>& precoder) {
  validate(problem);
  validate_constraints(problem, constraints);
  detail::validate_precoder(problem, precoder);
  if (constraints.errors.any()) {
    Eigen::MatrixXcd beams = precoder.template cast<std::complex<double>>();
    return detail::drawn_margins<detail::DoubleWith<Scalar>>(problem, constraints, false, beams);
  }
  return detail::measure_margins(detail::limits_of<detail::DoubleWith<Scalar>>(problem, constraints), precoder);
}

/// The baseline of scaling back: `precoder` with just as much less power as the limits need. A null leaves nothing.
template <class Scalar>
ComplexMatrix<Scalar> scale_into_limits(const Problem& problem, const Constraints& constraints,
                                        ComplexMatrix<Scalar> precoder) {
  std::vector<Margin> margins = find_margins(problem, constraints, precoder);
  detail::scale_power(1 / std::max(detail::largest_usage<Scalar>(margins), 1.0), precoder, margins);
  return precoder;
}

#ifdef LEOMIMO_COMPILED
extern template std::vector<Margin> find_margins(const Problem&, const Constraints&, const ComplexMatrix<float>&);
extern template std::vector<Margin> find_margins(const Problem&, const Constraints&, const ComplexMatrix<double>&);
#endif

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
