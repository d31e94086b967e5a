#pragma once

#include <leomimo/optimizer/constraint_usage.hpp>
#include <leomimo/precoding/design.hpp>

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
  }
}

namespace detail {

/// The power that `precoder` sends along the M entries of `response`.
template <class Scalar>
double power_along(const std::complex<double>* response, const ComplexMatrix<Scalar>& precoder) {
  double sum = 0;
  for (Index k = 0; k < precoder.cols(); ++k) {
    double real = 0;
    double imaginary = 0;
    for (Index m = 0; m < precoder.rows(); ++m) {
      const std::complex<double> weight(precoder(m, k));
      real += response[m].real() * weight.real() + response[m].imag() * weight.imag();
      imaginary += response[m].real() * weight.imag() - response[m].imag() * weight.real();
    }
    sum += real * real + imaginary * imaginary;
  }
  return sum;
}

/// With `rough`, a mask is measured only at its samples.
template <class Scalar>
std::vector<Margin> measure_margins(const Problem& problem, const Constraints& limits, const MaskGrid<>* mask,
                                    const ComplexMatrix<Scalar>& precoder, bool rough = false) {
  std::vector<Margin> margins{{Limit::total_power, 0, 0, problem.total_power_w}};
  for (Index m = 0; m < limits.antenna_limits_w.size(); ++m)
    margins.push_back({Limit::antenna, m, 0, limits.antenna_limits_w[m]});
  for (Index k = 0; k < precoder.cols(); ++k) {
    for (Index m = 0; m < precoder.rows(); ++m) {
      const double sent_w = std::pow(static_cast<double>(precoder(m, k).real()), 2) +
                            std::pow(static_cast<double>(precoder(m, k).imag()), 2);
      margins[0].used_w += sent_w;
      if (margins.size() > 1) margins[to_size(m + 1)].used_w += sent_w;
    }
  }
  std::vector<std::complex<double>> response(to_size(precoder.rows()));
  for (Index site = 0; site < limits.protected_caps_w.size(); ++site) {
    write_site(problem, limits, site, response.data());
    Margin& margin = margins.emplace_back(
        Margin{Limit::site, site, power_along(response.data(), precoder), limits.protected_caps_w[site]});
    if (problem.steering.size() > 0) continue;
    margin.u = limits.protected_directions(0, site);
    margin.v = limits.protected_directions(1, site);
  }
  if (mask == nullptr) return margins;
  const Padded<double> coefficients = radiation_of(problem.array, precoder);
  const auto peak = rough ? MaskGrid<>::Peak{mask->sampled_load(coefficients), 0, 0} : mask->true_peak(coefficients);
  const double cap_w = rough || peak.load == 0 ? 1 : 1 / mask->weight(peak.u, peak.v);
  margins.push_back({Limit::mask, 0, peak.load * cap_w, cap_w, peak.u, peak.v});
  return margins;
}

/// The largest power over its cap. A null counts only if it is not kept to rounding, and is then infinite. A cap of 0
/// is kept to the rounding of `Scalar`, and any other to that of double, below which it cannot be measured.
template <class Scalar>
double largest_load(const std::vector<Margin>& margins) {
  constexpr double kRoundings = 1e6;  // Of the squared epsilon, as sums over antennas and users gather them.
  double largest = 0;
  for (const Margin& margin : margins) {
    const double epsilon =
        margin.cap_w == 0 ? std::numeric_limits<Scalar>::epsilon() : std::numeric_limits<double>::epsilon();
    const bool kept_null = margin.limit != Limit::mask && margin.cap_w <= kNullShare * margins[0].cap_w &&
                           margin.used_w <= kRoundings * epsilon * epsilon * margins[0].used_w;
    if (!kept_null && margin.used_w > 0) largest = std::max(largest, margin.used_w / margin.cap_w);
  }
  return largest;
}

/// Rounding a beam to float fills its nulls to about 1e-16 of its power. This takes that error out again, by coordinate
/// descent on the power towards the nulls: the smallest weights have the finest steps, and absorb what the others
/// leave.
template <class Scalar>
void deepen_nulls(const Problem& problem, const Constraints& limits, ComplexMatrix<Scalar>& precoder) {
  constexpr int kSweeps = 6;
  std::vector<Index> nulls;
  for (Index site = 0; site < limits.protected_caps_w.size(); ++site) {
    if (limits.protected_caps_w[site] <= kNullShare * problem.total_power_w) nulls.push_back(site);
  }
  if (nulls.empty()) return;
  Eigen::MatrixXcd responses(precoder.rows(), count(nulls));
  for (Index i = 0; i < count(nulls); ++i) write_site(problem, limits, nulls[to_size(i)], &responses(0, i));
  const Eigen::MatrixXcd rows = responses.adjoint();
  for (Index k = 0; k < precoder.cols(); ++k) {
    Eigen::VectorXcd leak = Eigen::VectorXcd::Zero(rows.rows());
    for (Index m = 0; m < precoder.rows(); ++m) leak += rows.col(m) * std::complex<double>(precoder(m, k));
    auto* const parts = reinterpret_cast<Scalar*>(&precoder(0, k));
    for (Index turn = 0; turn < kSweeps * 2 * precoder.rows(); ++turn) {
      const Index i = turn % (2 * precoder.rows());
      if (precoder(i / 2, k) == Scalar(0) || rows.col(i / 2).squaredNorm() == 0)
        continue;  // A failed element stays off.
      const std::complex<double> axis(i % 2 == 0 ? 1 : 0, i % 2 == 0 ? 0 : 1);
      const double step = -(std::conj(axis) * rows.col(i / 2).dot(leak)).real() / rows.col(i / 2).squaredNorm();
      const double before = std::exchange(parts[i], static_cast<Scalar>(parts[i] + step));
      leak += rows.col(i / 2) * (axis * (parts[i] - before));
    }
  }
}

/// Multiplies the power of `precoder` and of its `margins` by `factor`.
template <class Scalar>
void scale_power(double factor, ComplexMatrix<Scalar>& precoder, std::vector<Margin>& margins) {
  const auto amplitude = static_cast<Scalar>(std::sqrt(factor));
  for (Index i = 0; i < precoder.size(); ++i) precoder.data()[i] *= amplitude;
  for (Margin& margin : margins) margin.used_w *= factor;
}

}  // namespace detail

/// How much of each limit any M x K `precoder` uses: the total power, each antenna, each site, and last the mask where
/// it is tightest, which is found in any direction to about 0.001 dB.
template <class Scalar>
std::vector<Margin> find_margins(const Problem& problem, const Constraints& constraints,
                                 const ComplexMatrix<Scalar>& precoder) {
  validate(problem);
  validate_constraints(problem, constraints);
  detail::validate_precoder(problem, precoder);
  if (!constraints.mask) return detail::measure_margins(problem, constraints, nullptr, precoder);
  const detail::MaskGrid<std::common_type_t<Scalar, double>> mask(problem.array, constraints.mask);
  return detail::measure_margins(problem, constraints, &mask, precoder);
}

/// The baseline of scaling back: `precoder` with just as much less power as the limits need. A null leaves nothing.
template <class Scalar>
ComplexMatrix<Scalar> scale_into_limits(const Problem& problem, const Constraints& constraints,
                                        ComplexMatrix<Scalar> precoder) {
  std::vector<Margin> margins = find_margins(problem, constraints, precoder);
  detail::scale_power(1 / std::max(detail::largest_load<Scalar>(margins), 1.0), precoder, margins);
  return precoder;
}

}  // namespace leomimo
