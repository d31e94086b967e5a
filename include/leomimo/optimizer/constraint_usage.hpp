#pragma once

#include <leomimo/optimizer/mask_grid.hpp>
#include <leomimo/optimizer/response_powers.hpp>
#include <leomimo/optimizer/whitening.hpp>

namespace leomimo::detail {

/// A cap below this share of the total power is beyond what rounding lets a climb keep, and becomes an exact null.
inline constexpr double kNullShare = 1e-13;

/// The M entries of a protected site's response.
inline void write_site(const Problem& problem, const Constraints& limits, Index site, std::complex<double>* out) {
  if (problem.steering.size() > 0) {
    std::copy_n(&limits.protected_responses(0, site), problem.antennas(), out);
  } else {
    write_response(problem.array, limits.protected_directions(0, site), limits.protected_directions(1, site), out);
  }
}

/// One satellite's loads, each the power in a limit over its cap, and their p-norm. The total power is the unit.
///
/// p is 2^k + 1, so that the loads' (p - 1)th powers, which are the norm's slopes, come by squaring.
template <class T>
class Loads {
 public:
  Whitening<T> whitening;
  Padded<T> site_loads;  ///< This satellite's own part of each.

  /// `power` is the share of the total that the beams are expected to use. With `slack`, a constant load of 1 lets
  /// them use less than the limits allow, as one satellite of a fleet may wish to.
  void assign(const Problem& problem, const Constraints& limits, const MaskGrid<>* mask, const BeamLayout& layout,
              double power, bool slack) {
    const double unit_w = problem.total_power_w;
    layout_ = &layout;
    slack_ = slack;
    antenna_weights_.clear();
    for (const double limit_w : limits.antenna_limits_w)
      antenna_weights_.push_back(limit_w > kNullShare * unit_w ? unit_w / limit_w : 0);
    assign_sites(problem, limits, power);
    const Index points = mask != nullptr ? count(mask->folded_weights) : 0;
    const Index extras = mask != nullptr ? count(mask->extra_weights) : 0;
    first_extra_ = points;
    first_scalar_ = points + round_up(extras, 16);
    plain::clear(first_scalar_ + 2 + count(antenna_weights_) + sites_.size(), 1, loads_);
    plain::clear(first_scalar_, 1, mask_weights_);
    if (mask == nullptr) return;
    grid_.assign(problem.array, mask->u.folded, mask->v.folded);
    extras_.assign(problem.array, mask->extras.data(), extras);
    for (Index i = 0; i < points + extras; ++i) {
      mask_weights_(i, 0) = static_cast<T>(
          unit_w * (i < points ? mask->folded_weights[to_size(i)] : mask->extra_weights[to_size(i - points)]));
    }
  }

  /// Makes `beams` the X that gives them, as far as the caps allow. Each of a site's two forms may use half its cap.
  void unwhiten(Padded<double>& beams, double power) const { whitening.invert(beams, kWhitening * power / 2); }

  [[nodiscard]] bool masked() const { return first_scalar_ > 0; }

  /// Finds every load but the sites' sums. `coefficients` are the beams' Radiation, if there is a mask.
  void measure(const Padded<T>& beams, const Padded<T>& coefficients) {
    const Kernels<T>& run = kernels<T>();
    if (masked()) {
      plain::clear(first_scalar_, 1, work_);
      grid_.evaluate(coefficients, powers_);
      std::copy_n(powers_.col(0), first_extra_, work_.col(0));
      extras_.evaluate(coefficients, powers_);
      std::copy_n(powers_.col(0), extras_.size(), work_.col(0) + first_extra_);
      run.hadamard(work_, mask_weights_, work_);
      std::copy_n(work_.col(0), first_scalar_, loads_.col(0));
    }
    T* const scalars = loads_.col(0) + first_scalar_;
    scalars[0] = slack_ ? 1 : 0;
    scalars[1] = static_cast<T>(run.dot(beams.col(0), beams.col(0), beams.stride() * beams.cols()));
    std::fill_n(scalars + 2, antenna_weights_.size(), T(0));
    for (Index k = 0; k < beams.cols(); ++k) {
      for (Index m = 0; m < count(antenna_weights_); ++m) {
        const std::complex<double> sent = layout_->weight(beams.col(k), m);
        scalars[2 + m] +=
            static_cast<T>(antenna_weights_[to_size(m)] * (sent.real() * sent.real() + sent.imag() * sent.imag()));
      }
    }
    if (sites_.size() > 0) sites_.evaluate(beams, site_loads);
  }

  /// The sum of every satellite's load on each of this one's sites goes here before `norm`.
  T* site_sums() { return loads_.col(0) + first_scalar_ + 2 + count(antenna_weights_); }

  /// The p-norm, for p = 2^squarings + 1.
  double norm(int squarings) {
    const Kernels<T>& run = kernels<T>();
    const double p = std::ldexp(1.0, squarings) + 1;
    largest_ = Eigen::Map<const Vector<T>>(loads_.col(0), loads_.rows()).maxCoeff();
    if (!(largest_ > 1e-30 && largest_ < 1e30)) return std::numeric_limits<double>::quiet_NaN();
    const double unit = 1 / largest_;
    plain::clear(loads_.rows(), 1, work_);
    run.select(loads_, {1, nullptr, &unit}, slopes_);
    run.activate(work_, static_cast<T>(std::exp(-40 / p)), slopes_);  // Keeps the powers clear of underflow.
    for (int i = 0; i < squarings; ++i) run.hadamard(slopes_, slopes_, slopes_);
    std::fill(slopes_.col(0) + loads_.rows(), slopes_.col(0) + loads_.stride(), T(0));
    const double sum = unit * run.dot(slopes_.col(0), loads_.col(0), loads_.stride());
    slope_unit_ = std::pow(sum, 1 / p - 1);
    return largest_ * std::pow(sum, 1 / p);
  }

  [[nodiscard]] double largest() const { return largest_; }

  /// The norm's slope in the sum on a site.
  [[nodiscard]] double site_slope(Index site) const {
    return slope_unit_ * slopes_(first_scalar_ + 2 + count(antenna_weights_) + site, 0);
  }

  /// Adds half the gradient of `price` times the norm, with `site_prices` for the sites' part of it: the mask's part to
  /// `coefficient_slopes`, and the rest to `out`.
  void pull(double price, const T* site_prices, const Padded<T>& beams, Padded<T>& coefficient_slopes, Padded<T>& out) {
    const Kernels<T>& run = kernels<T>();
    const double factor = price * slope_unit_;
    if (masked()) {
      run.scale(mask_weights_, {1, nullptr, &factor}, slopes_.col(0), work_);
      grid_.pull(work_.col(0), coefficient_slopes);
      extras_.pull(work_.col(0) + first_extra_, coefficient_slopes);
    }
    run.add_multiple(beams.col(0), static_cast<T>(factor * slopes_(first_scalar_ + 1, 0)), out.stride() * out.cols(),
                     out.col(0));
    for (Index k = 0; k < beams.cols(); ++k) {
      for (Index m = 0; m < count(antenna_weights_); ++m) {
        const double own = slopes_(first_scalar_ + 2 + m, 0);
        if (own > 1e-12)
          layout_->add_weight(layout_->weight(beams.col(k), m) * (factor * own * antenna_weights_[to_size(m)]), m,
                              out.col(k));
      }
    }
    if (sites_.size() > 0) sites_.pull(site_prices, beams, out);
  }

 private:
  /// Whitens by the sites and by antennas that are far weaker than the rest.
  void assign_sites(const Problem& problem, const Constraints& limits, double power) {
    const Index antennas = problem.antennas();
    const Index sites = limits.protected_caps_w.size();
    std::vector<std::complex<double>> response(to_size(antennas));
    Padded<double> forms;
    Padded<double> one;
    plain::clear(layout_->rows(), 2 * sites, forms);
    one.resize(layout_->rows(), 2);
    whitening.reset(layout_->rows());
    for (const bool nulls : {true, false}) {
      for (Index i = 0; i < sites + limits.antenna_limits_w.size(); ++i) {
        const double share =
            (i < sites ? limits.protected_caps_w[i] : limits.antenna_limits_w[i - sites]) / problem.total_power_w;
        if ((share <= kNullShare) != nulls || (i >= sites && !nulls && share * to_real(antennas) > 0.05 * power))
          continue;
        std::fill(response.begin(), response.end(), 0);
        i < sites ? write_site(problem, limits, i, response.data())
                  : static_cast<void>(response[to_size(i - sites)] = 1);
        layout_->read_response(response.data(), 1, one, 0);
        if (i < sites && !nulls) layout_->read_response(response.data(), 1 / std::sqrt(share), forms, 2 * i);
        for (Index part = 0; part < 2; ++part) {
          whitening.add(one.col(part), nulls ? std::numeric_limits<double>::infinity() : power / share * kWhitening);
        }
      }
    }
    whitening.finish();
    sites_.assign(forms);
  }

  /// A direction of X has about 1 / M of the power. Whitening a little beyond that leaves the caps room to bind.
  static constexpr double kWhitening = 0.1;

  const BeamLayout* layout_ = nullptr;
  bool slack_ = false;
  Index first_extra_ = 0, first_scalar_ = 0;
  std::vector<double> antenna_weights_;
  GridSamples<T> grid_;
  DirectionSamples<T> extras_;
  ResponseRows<T> sites_;
  Padded<T> loads_ =
      Padded<T>::slim();  ///< The mask's grid and extras, the constant, the total, the antennas and the sites.
  Padded<T> mask_weights_ = Padded<T>::slim(), slopes_ = Padded<T>::slim(), work_ = Padded<T>::slim();
  Padded<T> powers_;
  double largest_ = 0, slope_unit_ = 0;
};

}  // namespace leomimo::detail
