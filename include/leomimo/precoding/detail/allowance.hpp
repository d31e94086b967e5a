#pragma once

#include <leomimo/array/bordered_uplink.hpp>
#include <leomimo/precoding/detail/enforcement.hpp>

namespace leomimo::detail {

/// An estimate of what a satellite's limits leave of a beam towards one user. Servers, slots and modes are all chosen
/// by it, before there are any beams.
struct Allowance {
  double kept = 1;            ///< The part of the beam's power that reaches the user, once it spares what it must.
  double most_w = kInfinity;  ///< A mask allows the beam no more power.

  /// |g^H w|^2 of a beam that is offered `power_w`, for a response of unit norm.
  [[nodiscard]] double signal_w(double power_w) const { return kept * std::min(power_w, most_w); }
};

/// With Q = I + the sum of a a^H times its depth, over the sites, those limits are one weighted budget of power, and a
/// beam along g keeps g^H Q^-1 g. That is its SINR on a virtual uplink where they send.
template <class Real>
Eigen::VectorXd kept_beside_sites(const Responses& towards, const TransmitterLimits& limits) {
  constexpr double kNullDepth = 1e10;  // Deeper, and it would be lost in the rounding.
  constexpr double kHarmless = 0.1;    // A site that is this little exposed needs no more sparing.
  const Index spared = limits.site_caps_w.size();
  if (spared == 0) return Eigen::VectorXd::Ones(towards.size());
  const double beam_w =
      limits.total_power_w / std::sqrt(to_real(towards.antennas()));  // Between one beam's and M beams'.
  Eigen::VectorXd depths = Eigen::VectorXd::Ones(towards.size() + spared);
  Index next = towards.size();
  for (const double cap_w : limits.site_caps_w) depths[next++] = std::min(beam_w / (cap_w + kTiniest), kNullDepth);
  const Responses all = towards.joined(limits.sites);
  Basis<Real> basis;
  all.write_basis(basis, all.parts());

  BorderedUplink<Real> uplink;
  Index room = std::min(spared, 2 * towards.antennas());
  uplink.reset(basis, depths, room);
  for (Index i = towards.size(); i < all.size() && room > 0; ++i) {
    if (uplink.sinr(i) < kHarmless) continue;
    uplink.add(i);
    --room;
  }
  Eigen::VectorXd kept(towards.size());
  for (Index k = 0; k < kept.size(); ++k) kept[k] = uplink.sinr(k);
  return kept;
}

/// The most that the mask lets a beam send along response k: its lowest cap there and at the grating lobes. With
/// `in_fan` it also counts a linear array's fan, and is then an estimate in place of a bound.
inline double mask_cap_w(const TransmitterLimits& limits, const Responses& towards, Index k, bool in_fan = false) {
  if (!limits.mask) return kInfinity;
  const std::complex<double> at(towards.directions(0, k), towards.directions(1, k));
  return 1 / (std::max(limits.mask->weight_of_lobes(at), in_fan ? limits.mask->weight_of_fan(at) : 0) + kTiniest);
}

/// One for each of the responses `towards`.
template <class Real>
std::vector<Allowance> find_allowances(const Responses& towards, const TransmitterLimits& limits) {
  constexpr double kLeast = 1e-12;
  constexpr double kFlatTop = 1.5;  // A beam with a flattened top holds this much more power under a cap.
  // A trench is wider than its anchors' line, so a small array's loud beam beside it keeps less than they let it. The
  // best beams of up to 8 x 8 elements keep about that part to the power 1.75, and those of 16 x 16 nearly all of it.
  constexpr double kMostExtraPower = 0.75, kSmallArray = 64;
  const double extra_power = kMostExtraPower * std::min(kSmallArray / to_real(towards.antennas()), 1.0);
  constexpr double kDeepInside = 1e-3;  // Of that part. Below it, the user's own cap decides.
  const double usable = std::max(std::min(limits.part_within_antennas(), limits.part_above_floor()), kLeast);
  const Eigen::VectorXd by_sites = kept_beside_sites<Real>(towards, limits);
  Eigen::VectorXd by_trench = Eigen::VectorXd::Ones(towards.size());
  if (limits.deep) by_trench = kept_beside<Real>(*limits.deep, towards);
  std::vector<Allowance> found;
  for (Index k = 0; k < towards.size(); ++k) {
    const double kept = std::max(by_sites[k] * by_trench[k], kLeast);
    // The user's own cap holds its signal, and the caps around it the rest of a beam that leans away from a trench.
    const double cap_w = mask_cap_w(limits, towards, k, true);
    const double most_signal_w =
        std::min(cap_w, kept * std::max(kFlatTop * cap_w, limits.deep ? limits.deep->usual_cap_w : 0));
    const double of_power = usable * kept * std::pow(std::max(by_trench[k], kDeepInside), extra_power);
    found.push_back({of_power, most_signal_w / of_power});
  }
  return found;
}

/// Allowance::signal_w of each of them.
template <class Real>
Eigen::ArrayXd allowed_signals_w(const Responses& towards, const TransmitterLimits& limits, double power_w) {
  Eigen::ArrayXd signals_w(towards.size());
  Index k = 0;
  for (const Allowance& allowed : find_allowances<Real>(towards, limits)) signals_w[k++] = allowed.signal_w(power_w);
  return signals_w;
}

}  // namespace leomimo::detail
