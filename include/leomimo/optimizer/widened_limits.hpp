#pragma once

#include <leomimo/array/hardware_errors.hpp>
#include <leomimo/optimizer/mask_disc.hpp>
#include <memory>

// Pointing errors and squint move the pattern over the ground. So the optimiser gives each direction the lowest cap
// that they can bring it to, and a site becomes a small region.
namespace leomimo::detail {

/// How far the pattern in one direction may move.
class PatternShifts {
 public:
  static constexpr std::size_t kWays = 8;

  explicit PatternShifts(const HardwareErrors& errors)
      : pointing_(errors.pointing_rad), half_band_(errors.fractional_bandwidth / 2) {
    for (std::size_t i = 0; i < kWays; ++i) ways_[i] = std::polar(1.0, 2 * kPi * static_cast<double>(i) / kWays);
  }

  [[nodiscard]] bool any() const { return pointing_ > 0 || half_band_ > 0; }

  /// As far as `at` can go along one of the ways round the compass. Squint moves it along its radius.
  [[nodiscard]] std::complex<double> farthest(std::complex<double> at, std::size_t way) const {
    const double outwards = ways_[way].real() * at.real() + ways_[way].imag() * at.imag();
    return at * (1 + std::copysign(half_band_, outwards)) + pointing_ * ways_[way];
  }

  /// The directions that can reach a disc of this `radius` lie within the one that it returns.
  [[nodiscard]] double reach(double radius) const { return std::min(radius * (1 + half_band_) + pointing_, 1.0); }

  /// The directions that stand for each site, site after site: its own, and the ends of its region's axes.
  [[nodiscard]] Eigen::Matrix2Xd around(const Eigen::Matrix2Xd& sites) const {
    Eigen::Matrix2Xd all(2, per_site() * sites.cols());
    for (Index i = 0; i < sites.cols(); ++i) {
      const std::complex<double> at(sites(0, i), sites(1, i));
      const std::complex<double> outwards = std::polar(pointing_ + half_band_ * std::abs(at), std::arg(at));
      const std::complex<double> aside = std::polar(pointing_, std::arg(at) + kPi / 2);
      const std::array<std::complex<double>, 5> region{at, at + outwards, at - outwards, at + aside, at - aside};
      for (Index j = 0; j < per_site(); ++j)
        all.col(i * per_site() + j) << region[to_size(j)].real(), region[to_size(j)].imag();
    }
    return all;
  }

  [[nodiscard]] Index per_site() const { return pointing_ > 0 ? 5 : (half_band_ > 0 ? 3 : 1); }

  /// The numbers of those directions, by which transmitters share their caps.
  [[nodiscard]] std::vector<Index> numbers_around(const std::vector<Index>& sites) const {
    std::vector<Index> numbers;
    for (const Index site : sites) {
      for (Index j = 0; j < per_site(); ++j) numbers.push_back(site * per_site() + j);
    }
    return numbers;
  }

 private:
  double pointing_, half_band_;
  std::array<std::complex<double>, kWays> ways_;
};

/// The lowest cap of a mask that each direction may be moved to, as the function of a Mask.
struct WidenedCap {
  std::shared_ptr<const MaskDisc> disc;
  PatternShifts shifts;

  double operator()(double u, double v) const {
    double weight = disc->weight({u, v});
    for (std::size_t way = 0; way < PatternShifts::kWays; ++way)
      weight = std::max(weight, disc->weight(shifts.farthest({u, v}, way)));
    return 1 / weight;
  }

  /// Mask::many.
  static bool write_many(const Mask& mask, const Directions& directions, MaskValues& values) {
    const WidenedCap& own = *mask.cap_w.target<WidenedCap>();
    values = own.disc->values(directions);
    for (std::size_t way = 0; way < PatternShifts::kWays; ++way) {
      Directions moved = directions;
      for (Index i = 0; i < moved.u.size(); ++i) {
        const std::complex<double> to = own.shifts.farthest({moved.u[i], moved.v[i]}, way);
        std::tie(moved.u[i], moved.v[i]) = std::pair(to.real(), to.imag());
      }
      values.log_caps = values.log_caps.min(own.disc->values(std::move(moved)).log_caps);
    }
    return true;
  }
};

inline Mask widened(const PlanarArray& array, const Mask& mask, const PatternShifts& shifts) {
  if (!shifts.any()) return mask;
  const WidenedCap cap{std::make_shared<const MaskDisc>(array, mask), shifts};
  Mask wide(cap, shifts.reach(mask.radius));
  wide.creases = mask.creases;
  wide.many = WidenedCap::write_many;
  if (mask.guide) wide.guide = [disc = cap.disc](double u, double v) { return disc->guide({u, v}); };
  return wide;
}

}  // namespace leomimo::detail
