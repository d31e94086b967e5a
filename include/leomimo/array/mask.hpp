#pragma once

#include <leomimo/core/hide_macros.inc>

#include <functional>
#include <leomimo/core/types.hpp>
#include <type_traits>
#include <utility>

namespace leomimo {

/// Many directions.
struct Directions {
  Eigen::ArrayXd u;  ///< Their cosines along x.
  Eigen::ArrayXd v;  ///< And along y.
};

/// What a Mask has in many directions.
struct MaskValues {
  Eigen::ArrayXf log_caps;  ///< The natural logarithm of each cap.
  Eigen::ArrayXf guides;    ///< If it has a guide: something that rises with that, and is the same where it is low.
};

/// A cap on the sum over users of |g(u, v)^H w_k|^2 in every direction of a disc about boresight.
struct Mask {
  std::function<double(double, double)> cap_w;  ///< Of (u, v). Positive; infinite where there is no limit.
  double radius = 1;                            ///< Of the disc, in direction cosines.

  /// Of (u, v): positive or 0, and least along any trench of low caps. A trench narrower than a tenth of a beam needs
  /// it, unless the caps around it already fall towards it.
  std::function<double(double, double)> guide;

  /// If set, it fills values that have their sizes faster than one call after another would, to about 0.01 dB. It only
  /// finds where to look. It returns false if `cap_w` and `guide` are not the functions that it stands for.
  /// Several threads may then call all three at once.
  bool (*many)(const Mask&, const Directions&, MaskValues&) = nullptr;
  /// Radii of circles about boresight on which the caps may have a crease, as a table of an element's gains makes.
  std::vector<double> creases;

  /// No mask.
  Mask() = default;

  /// The mask `cap`(u, v) out to `disc_radius`.
  template <class Cap, class = std::enable_if_t<std::is_invocable_r_v<double, Cap, double, double>>>
  Mask(Cap cap, double disc_radius = 1) : cap_w(std::move(cap)), radius(disc_radius) {}

  /// Whether there is a mask.
  explicit operator bool() const { return static_cast<bool>(cap_w); }
};

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
