#pragma once

#include <leomimo/optimizer/mask_peaks.hpp>
#include <leomimo/optimizer/response_powers.hpp>
#include <leomimo/optimizer/transmitter_spec.hpp>
#include <numeric>

namespace leomimo::detail {

/// The exponent p of a norm that stands in for the largest of some numbers. It is 2^squarings + 1, so that their
/// (p - 1)th powers, which are the norm's slopes, come by squaring.
struct NormExponent {
  int squarings = 0;

  [[nodiscard]] double p() const { return std::ldexp(1.0, squarings) + 1; }
};

/// How much of each limit a transmitter's beams use, as the power in it over its cap, and the p-norm of those usages.
/// The unit of power is the total.
template <class T>
class ConstraintUsage {
 public:
  /// With `may_back_off`, one more usage is always 1. That lets the beams use less than the limits allow.
  void assign(const TransmitterLimits& limits, const BeamLayout& layout, bool may_back_off) {
    layout_ = layout;
    may_back_off_ = may_back_off;
    antenna_weights_.clear();
    for (const double limit_w : limits.antenna_limits_w)
      antenna_weights_.push_back(limits.is_null(limit_w) ? 0 : limits.total_power_w / limit_w);
    assign_sites(limits);
    if (limits.mask)
      std::tie(extra_directions_, extra_weights_) = std::tie(limits.mask->extras, limits.mask->extra_weights);
    assign_mask(limits);
  }

  /// Also samples the mask at the hidden peaks of the beams that have these `coefficients`.
  void sample_peaks(const TransmitterLimits& limits, const Padded<T>& coefficients) {
    Padded<DoubleWith<T>> exact;
    exact.assign(coefficients.view());
    for (const auto& peak : MaskPeaks(*limits.mask, exact).hidden()) {
      extra_directions_.insert(extra_directions_.end(), {peak.u, peak.v});
      extra_weights_.push_back(limits.mask->weight(peak.u, peak.v));
    }

    assign_mask(limits);
  }

  [[nodiscard]] bool masked() const { return mask_end_ > 0; }

  /// Finds every usage but the sites' sums. `coefficients` are the beams' Radiation, if there is a mask.
  void measure(const Padded<T>& beams, const Padded<T>& coefficients) {
    const Kernels<T>& run = kernels<T>();
    Padded<T>& powers = scratch();
    if (masked()) {
      grid_.evaluate(coefficients, powers);
      std::fill_n(usages_.col(0), mask_end_, T(0));
      run.add_products(powers.col(0), mask_weights_.col(0), grid_end_, usages_.col(0));
      extras_.evaluate(coefficients, powers);
      for (Index i = 0; i < extras_.size(); ++i)
        usages_(grid_end_ + i, 0) = powers(i, 0) * mask_weights_(grid_end_ + i, 0);
    }
    usages_(constant(), 0) = may_back_off_ ? 1 : 0;
    usages_(total(), 0) = static_cast<T>(run.dot(beams.col(0), beams.col(0), beams.numbers()));
    if (!antenna_weights_.empty()) run.row_dots(beams, beams, nullptr, powers);
    for (Index m = 0; m < count(antenna_weights_); ++m) {
      const auto [first, end, weight] = layout_.rows_of(m);
      const double power = std::accumulate(powers.col(0) + first, powers.col(0) + end, 0.0);
      usages_(first_antenna() + m, 0) = static_cast<T>(antenna_weights_[to_size(m)] * weight * power);
    }
    if (sites_.size() > 0) sites_.evaluate(beams, own_site_usages_);
  }

  /// This transmitter's own part of a site's usage.
  [[nodiscard]] double own_site_usage(Index site) const { return own_site_usages_(site, 0); }

  /// The sum over transmitters, which the norm needs.
  void set_site_usage(Index site, double sum) { usages_(first_site() + site, 0) = static_cast<T>(sum); }

  /// NaN if the usages are out of float's range.
  double norm(NormExponent exponent) {
    constexpr double kRange = 1e30;
    constexpr double kNegligibleLog = -40;  // A usage whose slope would be below e^-40 is raised, to avoid underflow.
    const Kernels<T>& run = kernels<T>();
    const double p = exponent.p();
    largest_ = Eigen::Map<const Vector<T>>(usages_.col(0), usages_.rows()).maxCoeff();
    if (!(largest_ > 1 / kRange && largest_ < kRange)) return std::numeric_limits<double>::quiet_NaN();
    const double unit = 1 / largest_;
    plain::clear(usages_.rows(), 1, scratch());
    run.select(usages_, {1, nullptr, &unit}, slopes_);
    run.activate(scratch(), static_cast<T>(std::exp(kNegligibleLog / p)), slopes_);
    for (int i = 0; i < exponent.squarings; ++i) run.hadamard(slopes_, slopes_, slopes_);
    slopes_.clear_padding();
    const double sum = unit * run.dot(slopes_.col(0), usages_.col(0), usages_.stride());
    slope_unit_ = std::pow(sum, 1 / p - 1);
    return largest_ * std::pow(sum, 1 / p);
  }

  [[nodiscard]] double largest() const { return largest_; }

  /// The norm's slope in the sum on a site.
  [[nodiscard]] double site_slope(Index site) const { return slope_unit_ * slopes_(first_site() + site, 0); }

  /// Adds half the gradient of `price` times the norm, with `site_prices` for the sites' part of it: the mask's part to
  /// `coefficient_slopes`, and the rest to `out`.
  void add_gradient(double price, const T* site_prices, const Padded<T>& beams, Padded<T>& coefficient_slopes,
                    Padded<T>& out) {
    const Kernels<T>& run = kernels<T>();
    const double factor = price * slope_unit_;
    if (masked()) {
      run.scale(mask_weights_, {1, nullptr, &factor}, slopes_.col(0), scratch());
      grid_.add_gradient(scratch().col(0), coefficient_slopes);
      extras_.add_gradient(scratch().col(0) + grid_end_, coefficient_slopes);
    }
    Padded<T>& row_prices = scratch();
    plain::clear(beams.rows(), 1, row_prices);
    std::fill_n(row_prices.col(0), beams.rows(), static_cast<T>(factor * slopes_(total(), 0)));
    for (Index m = 0; m < count(antenna_weights_); ++m) {
      const auto [first, end, weight] = layout_.rows_of(m);
      const auto own = static_cast<T>(factor * slopes_(first_antenna() + m, 0) * antenna_weights_[to_size(m)] * weight);
      for (Index row = first; row < end; ++row) row_prices(row, 0) += own;
    }
    for (Index k = 0; k < beams.cols(); ++k)
      run.add_products(row_prices.col(0), beams.col(k), beams.stride(), out.col(k));
    if (sites_.size() > 0) sites_.add_gradient(site_prices, beams, out);
  }

 private:
  static Padded<T>& scratch() {
    static thread_local Padded<T> own;
    return own;
  }

  // usages_ holds the mask's grid and its extra samples, and then these.
  [[nodiscard]] Index constant() const { return mask_end_; }
  [[nodiscard]] Index total() const { return mask_end_ + 1; }
  [[nodiscard]] Index first_antenna() const { return mask_end_ + 2; }
  [[nodiscard]] Index first_site() const { return first_antenna() + count(antenna_weights_); }

  /// A null is kept by the whitening, so its usage is 0.
  void assign_sites(const TransmitterLimits& limits) {
    Padded<T> columns;
    limits.sites.write_columns(layout_.parts, columns);
    for (Index j = 0; j < columns.cols(); ++j) {
      const double cap_w = limits.site_caps_w[j / layout_.parts];
      const auto scale = static_cast<T>(limits.is_null(cap_w) ? 0 : std::sqrt(limits.total_power_w / cap_w));
      for (Index i = 0; i < columns.rows(); ++i) columns(i, j) *= scale;
    }
    sites_.assign(std::move(columns), layout_.parts);
  }

  void assign_mask(const TransmitterLimits& limits) {
    grid_end_ = mask_end_ = 0;
    if (!limits.mask) return plain::clear(first_site() + sites_.size(), 1, usages_);
    const MaskGrid<>& mask = *limits.mask;
    grid_end_ = count(mask.folded_weights);
    mask_end_ = grid_end_ + round_up(count(extra_weights_), Padded<float>::kLine);
    grid_.assign(mask.array(), mask.u.folded, mask.v.folded);
    extras_.assign(mask.array(), extra_directions_.data(), count(extra_weights_), limits.mask->has_trench());
    plain::clear(first_site() + sites_.size(), 1, usages_);
    plain::clear(mask_end_, 1, mask_weights_);
    T* next = mask_weights_.col(0);
    for (const std::vector<double>* weights : {&mask.folded_weights, &std::as_const(extra_weights_)}) {
      for (const double weight : *weights) *next++ = static_cast<T>(limits.total_power_w * weight);
    }
  }

  BeamLayout layout_;
  bool may_back_off_ = false;
  Index grid_end_ = 0, mask_end_ = 0;
  std::vector<double> antenna_weights_, extra_directions_, extra_weights_;
  GridSamples<T> grid_;
  DirectionSamples<T> extras_;
  ResponsePowers<T> sites_;
  Padded<T> usages_ = Padded<T>::slim(), slopes_ = Padded<T>::slim();
  Padded<T> mask_weights_ = Padded<T>::slim(), own_site_usages_ = Padded<T>::slim();
  double largest_ = 0, slope_unit_ = 0;
};

}  // namespace leomimo::detail
