#pragma once

#include <leomimo/optimizer/mask_peaks.hpp>
#include <leomimo/optimizer/transmitter_spec.hpp>
#include <leomimo/optimizer/widened_limits.hpp>
#include <leomimo/precoding/constraints.hpp>
#include <leomimo/precoding/design.hpp>
#include <map>
#include <numeric>

// Measures how much of its limits a precoder uses, exactly and not on samples, and brings it within them.
namespace leomimo::detail {

/// MaskPeaks::highest() may stop 0.001 dB short on a narrow ridge, so a design stays this far below the peak that it
/// finds.
inline constexpr double kMaskHeadroom = 1 + 2.5e-4;

inline Responses responses_of(const Problem& problem) {
  if (problem.steering.size() > 0) return {{}, {}, problem.steering};
  return {array_of(problem), problem.directions};
}

/// The limits on the beams of `problem`, with its sites by their `numbers` in a fleet. That samples the mask, which is
/// the costly part. Under errors they are only a guide; see Scatter and DrawnLoads.
template <class Real = double>
TransmitterLimits limits_of(const Problem& problem, const Constraints& constraints, std::vector<Index> numbers = {}) {
  const PatternShifts shifts(constraints.errors);
  const PlanarArray array = problem.steering.size() > 0 ? PlanarArray() : array_of(problem);
  TransmitterLimits limits{problem.total_power_w,
                           constraints.antenna_limits_w,
                           {array, shifts.around(constraints.protected_directions), constraints.protected_responses}};
  if (problem.steering.size() == 0) limits.sites.measured.resize(0, 0);
  if (problem.steering.size() > 0 && constraints.protected_caps_w.size() == 0)
    limits.sites.measured.resize(problem.antennas(), 0);
  limits.site_caps_w.resize(shifts.per_site() * constraints.protected_caps_w.size());
  for (Index i = 0; i < limits.site_caps_w.size(); ++i)
    limits.site_caps_w[i] = constraints.protected_caps_w[i / shifts.per_site()];
  while (count(numbers) < constraints.protected_caps_w.size()) numbers.push_back(count(numbers));
  limits.site_numbers = shifts.numbers_around(numbers);
  limits.erring = constraints.errors.any();
  limits.scatter = Scatter(constraints.errors, problem.antennas());
  if (!constraints.mask) return limits;
  limits.mask = std::make_shared<const MaskGrid<Real>>(array, widened(array, constraints.mask, shifts));
  if (DeepMask deep = find_deep_part(*limits.mask, problem.total_power_w); !deep.empty())
    limits.deep = std::make_shared<const DeepPreconditioner<Real>>(std::move(deep));
  return limits;
}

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

/// The margin of a mask where it is tightest.
template <class Real, class Scalar>
Margin mask_margin(const MaskGrid<Real>& mask, const ComplexMatrix<Scalar>& precoder) {
  const auto peak = MaskPeaks<Real>::highest_of(mask, precoder);
  const double cap_w = peak.usage == 0 ? 1 : 1 / mask.weight(peak.at);
  return {Limit::mask, 0, peak.usage * cap_w, cap_w, peak.at.real(), peak.at.imag()};
}

/// The same at its samples only, for beams of `power_w` in all. It is in float where that is deep enough.
template <class Scalar>
Margin rough_mask_margin(const TransmitterLimits& limits, const Scatter& scatter, const ComplexMatrix<Scalar>& precoder,
                         double power_w) {
  constexpr double kRange = 1e20;
  const auto usage = [&](auto zero) {
    using T = decltype(zero);
    const Padded<T> coefficients = radiation_of(Radiation<T>(limits.mask->array), precoder);
    if (!scatter.any()) return limits.mask->sampled_usage(coefficients);
    WorkingSet<T> set;
    Padded<T> slopes = Padded<T>::slim();
    scatter.sample(limits.mask->template sampler<T>(), coefficients, power_w, {1}, set, slopes);
    return limits.mask->unit * set.largest_usage();
  };
  const bool in_float = limits.mask_suits_float() && power_w < kRange && power_w > 1 / kRange;
  return {Limit::mask, 0, in_float ? usage(FloatWith<Scalar>()) : usage(DoubleWith<Scalar>()), 1};
}

/// In the order of find_margins(). Under errors they are those of the guide, and always `rough`.
template <class Scalar>
std::vector<Margin> measure_margins(const TransmitterLimits& limits, const ComplexMatrix<Scalar>& precoder,
                                    bool rough = false) {
  std::vector<Margin> margins{{Limit::total_power, 0, 0, limits.total_power_w}};
  for (Index m = 0; m < limits.antenna_limits_w.size(); ++m)
    margins.push_back({Limit::antenna, m, 0, limits.antenna_limits_w[m]});
  margins[0].used_w = precoder.template cast<std::complex<double>>().squaredNorm();
  for (Index k = 0; k < precoder.cols(); ++k) {
    for (Index m = 0; m < limits.antenna_limits_w.size(); ++m) {
      const std::complex<double> weight(precoder(m, k));
      margins[to_size(m + 1)].used_w += weight.real() * weight.real() + weight.imag() * weight.imag();
    }
  }
  Scatter scatter = limits.scatter;
  if (scatter.any()) scatter.fit(precoder.colwise().squaredNorm().transpose().template cast<double>());
  std::vector<std::complex<double>> response(to_size(precoder.rows()));
  for (Index site = 0; site < limits.site_caps_w.size(); ++site) {
    limits.sites.write(site, response.data());
    Margin& margin = margins.emplace_back(
        Margin{Limit::site, site, power_along(response.data(), precoder), limits.site_caps_w[site]});
    if (!limits.sites.planar()) continue;
    if (scatter.any()) margin.used_w = scatter.load(margin.used_w, scatter.floor_part * margins[0].used_w).value;
    margin.u = limits.sites.directions(0, site);
    margin.v = limits.sites.directions(1, site);
  }
  if (limits.mask)
    margins.push_back(rough || limits.erring ? rough_mask_margin(limits, scatter, precoder, margins[0].used_w)
                                             : mask_margin(*limits.mask, precoder));
  return margins;
}

/// A margin's power over its cap, beside that of the `total` power. A null counts only if it is not kept to rounding,
/// and is then infinite. A cap of 0 is kept to the rounding of `Scalar`, and any other to that of double, below which
/// it cannot be measured.
template <class Scalar>
double usage_of(const Margin& margin, const Margin& total) {
  constexpr double kRoundings = 1e6;  // Of the squared epsilon, as sums over antennas and users gather them.
  const double epsilon =
      margin.cap_w == 0 ? std::numeric_limits<Scalar>::epsilon() : std::numeric_limits<double>::epsilon();
  const bool kept_null = margin.limit != Limit::mask && margin.cap_w <= kNullCap * total.cap_w &&
                         margin.used_w <= kRoundings * epsilon * epsilon * total.used_w;
  return !kept_null && margin.used_w > 0 ? margin.used_w / margin.cap_w : 0;
}

template <class Scalar>
double largest_usage(const std::vector<Margin>& margins) {
  double largest = 0;
  for (const Margin& margin : margins) largest = std::max(largest, usage_of<Scalar>(margin, margins[0]));
  return largest;
}

/// Rounding a beam to float fills its nulls to about 1e-16 of its power. This takes that error out again, by coordinate
/// descent on the power towards the nulls: the smallest weights have the finest steps, and absorb what the others
/// leave.
template <class Scalar>
void deepen_nulls(const TransmitterLimits& limits, ComplexMatrix<Scalar>& precoder) {
  constexpr int kSweeps = 6;
  std::vector<Index> nulls;
  for (Index site = 0; site < limits.site_caps_w.size(); ++site) {
    if (limits.is_null(limits.site_caps_w[site])) nulls.push_back(site);
  }
  if (nulls.empty()) return;
  Eigen::MatrixXcd responses(precoder.rows(), count(nulls));
  for (Index i = 0; i < count(nulls); ++i) limits.sites.write(nulls[to_size(i)], &responses(0, i));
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

/// How much the beams of any number of satellites in one slot use of their limits.
struct Loads {
  std::vector<const TransmitterLimits*> limits;
  std::vector<std::vector<Margin>> margins;  ///< Of each satellite.
  std::vector<double> usages;                ///< The largest of each.

  /// With `rough`, it measures a mask only at its samples.
  template <class Real>
  Loads(std::vector<const TransmitterLimits*> given, const std::vector<ComplexMatrix<Real>>& beams, bool rough)
      : limits(std::move(given)), margins(beams.size()), usages(beams.size()) {
    parallel_over_satellites(count(beams), [&](Index i) {
      const std::size_t s = to_size(i);
      margins[s] = measure_margins(*limits[s], beams[s], rough);
      usages[s] = largest_usage<Real>(margins[s]);
      if (limits[s]->mask)
        usages[s] = std::max(usages[s], kMaskHeadroom * margins[s].back().used_w / margins[s].back().cap_w);
    });
  }

  /// The usage of each site by all satellites together, if their powers were multiplied by `factors`.
  [[nodiscard]] std::map<Index, double> site_sums(const std::vector<double>& factors) const {
    constexpr double kSumHeadroom = 1 + 1e-9;  // For the rounding of a sum over satellites at a deep cap.
    std::map<Index, double> sums;
    for (std::size_t s = 0; s < limits.size() && limits.size() > 1; ++s) {
      for (const Margin& margin : margins[s]) {
        if (margin.limit == Limit::site && !limits[s]->is_null(margin.cap_w))
          sums[limits[s]->site_numbers[to_size(margin.index)]] +=
              kSumHeadroom * factors[s] * margin.used_w / margin.cap_w;
      }
    }
    return sums;
  }

  /// The factors, of 1 or less, by which each keeps its own limits and their sum keeps those of every site.
  [[nodiscard]] std::vector<double> back_offs() const {
    std::vector<double> factors(limits.size());
    for (std::size_t s = 0; s < limits.size(); ++s) factors[s] = 1 / std::max(usages[s], 1.0);
    std::map<Index, double> sums = site_sums(factors);
    for (std::size_t s = 0; s < limits.size(); ++s) {
      double shared = 1;
      for (const Index site : limits[s]->site_numbers) shared = std::max(shared, sums[site]);
      factors[s] /= shared;
    }
    return factors;
  }

  /// For each satellite, the largest usage of its limits on the ground and of the sums that it adds to.
  [[nodiscard]] std::vector<double> ground_usages() const {
    std::map<Index, double> sums = site_sums(std::vector<double>(limits.size(), 1));
    std::vector<double> largest(limits.size());
    for (std::size_t s = 0; s < limits.size(); ++s) {
      for (const Margin& margin : margins[s]) {
        if (margin.limit == Limit::site || margin.limit == Limit::mask)
          largest[s] = std::max(largest[s], margin.used_w / margin.cap_w);
      }
      for (const Index site : limits[s]->site_numbers) largest[s] = std::max(largest[s], sums[site]);
    }
    return largest;
  }

  /// The largest usage of any limit with those `factors`.
  [[nodiscard]] double tightest(const std::vector<double>& factors) const {
    double largest = 0;
    for (std::size_t s = 0; s < limits.size(); ++s) {
      if (factors[s] > 0) largest = std::max(largest, factors[s] * usages[s]);
    }
    for (const auto& [site, sum] : site_sums(factors)) largest = std::max(largest, sum);
    return largest;
  }
};

/// Scales the `beams` of any number of satellites to their tightest limit. Each is turned down into the `limits`, and
/// then all go up together, which lowers no SINR. Returns their margins; see Loads for `rough`. `rounding` is that of
/// the type they will be kept in.
template <class Real = double>
std::vector<std::vector<Margin>> enforce_limits(const std::vector<const TransmitterLimits*>& limits,
                                                std::vector<ComplexMatrix<Real>>& beams, bool rough = false,
                                                double rounding = 4 * std::numeric_limits<double>::epsilon()) {
  constexpr double kRoundings = 8;  // Of the scaling itself, and of the sums that check it.
  Loads loads(limits, beams, rough);
  const std::vector<double> factors = loads.back_offs();
  const double tightest = loads.tightest(factors);
  for (std::size_t s = 0; s < beams.size(); ++s)
    scale_power(tightest > kTiny ? (1 - kRoundings * rounding) * factors[s] / tightest : 0, beams[s], loads.margins[s]);
  return std::move(loads.margins);
}

/// Beams whose largest usage is below this keep their limits but for rounding, and are not turned down.
inline constexpr double kKeptUsage = 1 + 1e-8;

/// Stores one satellite's `beams` in `result` at their tightest limit, with their margins. It is the stored precoder
/// that keeps the limits: rounding to float moves the power at a deep cap by far more than its last digit.
template <class Scalar>
void store_within_limits(TransmitterLimits limits, ComplexMatrix<DoubleWith<Scalar>> beams, Design<Scalar>& result) {
  constexpr double kFirstCaution = 1e-5;  // It grows fourfold each time that rounding undoes the scaling.
  std::vector<ComplexMatrix<DoubleWith<Scalar>>> all(1);
  all[0].swap(beams);
  result.margins = enforce_limits<DoubleWith<Scalar>>({&limits}, all, false, std::numeric_limits<Scalar>::epsilon())[0];
  result.precoder = all[0].template cast<std::complex<Scalar>>();
  if constexpr (std::is_same_v<Scalar, float>) {
    limits.mask = nullptr;  // Its headroom covers the rounding.
    for (double caution = kFirstCaution; caution < 1 && limits.site_caps_w.size() > 0; caution *= 4) {
      deepen_nulls(limits, result.precoder);
      const std::vector<Margin> stored = measure_margins(limits, result.precoder);
      std::copy(stored.begin(), stored.end(), result.margins.begin());
      if (largest_usage<Scalar>(stored) <= 1) return;
      scale_power((1 - caution) / largest_usage<Scalar>(stored), result.precoder, result.margins);
    }
  }
}

}  // namespace leomimo::detail
