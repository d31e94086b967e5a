#pragma once

#include <functional>
#include <leomimo/precoding/problem.hpp>

namespace leomimo {

/// What a design maximises.
enum class Objective {
  sum_rate,           ///< The weighted sum of the rates.
  proportional_fair,  ///< The weighted sum of their logarithms.
  max_min,            ///< The lowest rate, whatever the weights.
};

/// A cap on the sum over users of |g(u, v)^H w_k|^2 in every direction of a disc about boresight.
struct Mask {
  std::function<double(double, double)> cap_w;  ///< Of (u, v). Positive; infinite where there is no limit.
  double radius = 1;                            ///< Of the disc, in direction cosines.

  /// No mask.
  Mask() = default;

  /// The mask `cap`(u, v) out to `disc_radius`.
  template <class Cap, class = std::enable_if_t<std::is_invocable_r_v<double, Cap, double, double>>>
  Mask(Cap cap, double disc_radius = 1) : cap_w(std::move(cap)), radius(disc_radius) {}

  /// Whether there is a mask.
  explicit operator bool() const { return static_cast<bool>(cap_w); }
};

/// Limits on a precoder. Each part is optional, and the problem's total power always holds.
struct Constraints {
  Eigen::VectorXd antenna_limits_w{};       ///< One for each of the M antennas. 0 is a failed element.
  Eigen::Matrix2Xd protected_directions{};  ///< A column (u, v) per protected site.
  Eigen::VectorXd protected_caps_w{};       ///< On the sum over users of |g^H w_k|^2 at each site. 0 is an exact null.
  Mask mask{};                              ///< Needs a planar array.
  Eigen::MatrixXcd protected_responses{};   ///< M x sites, in place of the directions when the problem has `steering`.

  /// Whether there is no limit at all.
  [[nodiscard]] bool empty() const {
    return antenna_limits_w.size() + protected_directions.size() + protected_caps_w.size() +
                   protected_responses.size() ==
               0 &&
           !mask;
  }
};

}  // namespace leomimo
