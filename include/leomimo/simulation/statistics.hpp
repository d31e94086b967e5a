#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/core/errors.hpp>
#include <leomimo/core/units.hpp>

namespace leomimo {
namespace detail {

/// P(|T| < sqrt(n) tan angle) for Student's T with n degrees of freedom (Abramowitz and Stegun 26.7.3 and 26.7.4).
inline double student_probability(double angle, Index n) {
  const double cosine = std::cos(angle);
  double term = n % 2 == 0 ? 1 : cosine;
  double sum = 0;
  for (Index power = n % 2; power <= n - 2; power += 2) {
    sum += term;
    term *= cosine * cosine * to_real(power + 1) / to_real(power + 2);
  }
  return n % 2 == 0 ? std::sin(angle) * sum : (angle + std::sin(angle) * sum) * 2 / kPi;
}

}  // namespace detail

/// A mean and its 95 % confidence interval.
struct Estimate {
  double mean = 0;        ///< Of the values.
  double half_width = 0;  ///< The interval is the mean plus or minus this.
};

/// Student's interval from at least two independent `values`.
inline Estimate estimate_mean(const Eigen::Ref<const Eigen::VectorXd>& values) {
  detail::require(values.size() >= 2 && values.allFinite(), "a confidence interval needs at least 2 finite values");
  double angle = kPi / 4;
  for (int i = 3; i < 50; ++i) {
    angle += std::ldexp(detail::student_probability(angle, values.size() - 1) < 0.95 ? kPi : -kPi, -i);
  }
  const double mean = values.mean();
  return {mean, std::tan(angle) * std::sqrt((values.array() - mean).square().mean())};
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
