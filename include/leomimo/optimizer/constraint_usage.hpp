#pragma once

#include <leomimo/optimizer/mask_peaks.hpp>
#include <leomimo/optimizer/response_powers.hpp>
#include <leomimo/optimizer/transmitter_spec.hpp>
#include <numeric>

namespace leomimo::detail {

/// The exponent p of a norm that stands in for the largest of some numbers. It is 2^squarings + 1, so that their
/// (p - 1)th powers, which are the norm's slopes, come by squaring.
struct NormExponent {
  static constexpr int kFineSquarings = 5;  ///< A softer norm hardly sees between the middles of a mask's cells.

  int squarings = 0;
  bool fine = squarings >= kFineSquarings;  ///< Whether it counts the samples there.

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
    scatter_ = limits.scatter;
    mask_ = limits.mask.get();
    mask_unit_ = masked() ? limits.total_power_w * mask_->unit : 0;
    sampler_ = masked() ? &mask_->template sampler<T>() : nullptr;
    own_samples_.clear();
    plain::clear(first_site() + sites_.size(), 1, usages_);
    ones_.assign(Eigen::VectorXd::Ones(usages_.rows()));
    ones_.clear_padding();
  }

  /// Also samples the mask at the hidden peaks of the beams that have these `coefficients`.
  void sample_peaks(const Padded<T>& coefficients) {
    Padded<DoubleWith<T>> exact;
    exact.assign(coefficients.view());
    constexpr double kAboutAsHigh = 0.97;  // Those just below the top are the next to rise.
    for (const OwnSample& own : MaskPeaks(*mask_, exact).hidden(kAboutAsHigh)) own_samples_.push_back(own);
  }

  [[nodiscard]] bool masked() const { return mask_ != nullptr; }

  /// See Scatter::fit.
  void fit_scatter(const Eigen::VectorXd& powers) { scatter_.fit(powers); }

  /// Of the beams last measured.
  [[nodiscard]] double total_power() const { return usages_(total(), 0); }

  /// Finds every usage but the sites' sums, and of a mask's those that count in the norm with this `exponent`.
  /// `coefficients` are the beams' Radiation, if there is a mask.
  void measure(const Padded<T>& beams, const Padded<T>& coefficients, NormExponent exponent) {
    constexpr double kNegligibleLog = -7;  // Of a sample's part in the norm.
    const Kernels<T>& run = kernels<T>();
    Padded<T>& powers = scratch();
    const double power = run.dot(beams.col(0), beams.col(0), beams.numbers());
    if (masked()) {
      const typename MaskSampler<T>::Request request{std::exp(kNegligibleLog / exponent.p()),
                                                     std::max(power, may_back_off_ ? 1.0 : 0.0) / mask_unit_,
                                                     exponent.fine, &own_samples_};
      scatter_.any() ? scatter_.sample(*sampler_, coefficients, power, request, set_, load_slopes_)
                     : sampler_->evaluate(coefficients, request, set_);
    }
    usages_(constant(), 0) = may_back_off_ ? 1 : 0;
    usages_(total(), 0) = static_cast<T>(power);
    if (!antenna_weights_.empty()) run.row_dots(beams, beams, nullptr, powers);
    for (Index m = 0; m < count(antenna_weights_); ++m) {
      const auto [first, end, weight] = layout_.rows_of(m);
      const double own = std::accumulate(powers.col(0) + first, powers.col(0) + end, 0.0);
      usages_(first_antenna() + m, 0) = static_cast<T>(antenna_weights_[to_size(m)] * weight * own);
    }
    if (sites_.size() > 0) sites_.evaluate(beams, own_site_usages_);
    site_loads_.clear();
    for (Index site = 0; scatter_.any() && site < sites_.size(); ++site) {
      const double floor = scatter_.floor_part * power * site_weights_[to_size(site)];
      own_site_usages_(site, 0) =
          static_cast<T>(site_loads_.emplace_back(scatter_.load(own_site_usages_(site, 0), floor)).value);
    }
  }

  /// This transmitter's own part of a site's usage.
  [[nodiscard]] double own_site_usage(Index site) const { return own_site_usages_(site, 0); }

  /// The sum over transmitters, which the norm needs.
  void set_site_usage(Index site, double sum) { usages_(first_site() + site, 0) = static_cast<T>(sum); }

  /// NaN if the usages are out of float's range.
  double norm(NormExponent exponent) {
    constexpr double kRange = 1e30;
    constexpr double kNegligibleLog = -30;  // A smaller slope counts as 0, so that no product underflows.
    const Kernels<T>& run = kernels<T>();
    const double p = exponent.p();
    largest_ = Eigen::Map<const Vector<T>>(usages_.col(0), usages_.rows()).maxCoeff();
    if (masked()) largest_ = std::max(largest_, mask_unit_ * set_.largest_usage());
    if (!(largest_ > 1 / kRange && largest_ < kRange)) return std::numeric_limits<double>::quiet_NaN();
    const auto raise = [&](const Padded<T>& powers, const Padded<T>& weights, double unit, Padded<T>& slopes) {
      slopes.resize(powers.rows(), 1);
      return run.raise_products(powers.col(0), weights.col(0), powers.stride(), static_cast<T>(unit / largest_),
                                static_cast<T>(std::exp(kNegligibleLog / p)), exponent.squarings, slopes.col(0));
    };
    double sum = raise(usages_, ones_, 1, slopes_);
    // A peak spans about 1 / p of a beam's area. All of its samples should count as one, or a soft norm would make the
    // mask seem tighter than the other limits.
    mask_part_ = std::min(p / set_.samples_per_beam(), 1.0);
    const double of_mask = masked() ? mask_part_ * raise(set_.powers, set_.weights, mask_unit_, mask_slopes_) : 0;
    sum += of_mask;
    mask_share_ = of_mask / sum;
    slope_unit_ = std::pow(sum, 1 / p - 1);
    return largest_ * std::pow(sum, 1 / p);
  }

  [[nodiscard]] double largest() const { return largest_; }

  /// The part of the last norm's slope that is the mask's.
  [[nodiscard]] double mask_share() const { return mask_share_; }

  /// The norm's slope in the sum on a site.
  [[nodiscard]] double site_slope(Index site) const { return slope_unit_ * slopes_(first_site() + site, 0); }

  /// Half the gradient of `price` times the norm, with `site_prices` for the sites' part of it, plus `total_price`
  /// times the total power. The mask's part is added to `coefficient_slopes`, and the rest is `out`.
  void write_gradient(double price, std::vector<T> site_prices, double total_price, const Padded<T>& beams,
                      Padded<T>& coefficient_slopes, Padded<T>& out) {
    const Kernels<T>& run = kernels<T>();
    const double factor = price * slope_unit_;
    total_price += factor * slopes_(total(), 0);
    if (masked()) total_price += add_mask_gradient(factor * mask_unit_ * mask_part_, coefficient_slopes);
    for (std::size_t site = 0; site < site_loads_.size(); ++site) {
      total_price += site_prices[site] * site_loads_[site].by_floor * scatter_.floor_part * site_weights_[site];
      site_prices[site] *= static_cast<T>(site_loads_[site].by_power);
    }
    Padded<T>& row_prices = scratch();
    plain::clear(beams.rows(), 1, row_prices);
    std::fill_n(row_prices.col(0), beams.rows(), static_cast<T>(total_price));
    for (Index m = 0; m < count(antenna_weights_); ++m) {
      const auto [first, end, weight] = layout_.rows_of(m);
      const auto own = static_cast<T>(factor * slopes_(first_antenna() + m, 0) * antenna_weights_[to_size(m)] * weight);
      for (Index row = first; row < end; ++row) row_prices(row, 0) += own;
    }
    run.scale(beams, {beams.cols()}, row_prices.col(0), out);
    if (sites_.size() > 0) sites_.add_gradient(site_prices.data(), beams, out);
  }

 private:
  static Padded<T>& scratch() {
    static thread_local Padded<T> own;
    return own;
  }

  // What usages_ holds.
  static Index constant() { return 0; }
  static Index total() { return 1; }
  static Index first_antenna() { return 2; }
  [[nodiscard]] Index first_site() const { return first_antenna() + count(antenna_weights_); }

  /// Returns what the errors' floor adds to the price of the total power.
  double add_mask_gradient(double factor, Padded<T>& coefficient_slopes) {
    double by_total = 0;
    const Padded<T>* prices = &mask_slopes_;
    if (scatter_.any()) {
      plain::clear(mask_slopes_.rows(), 1, scratch());
      scratch().view() = mask_slopes_.view().cwiseProduct(load_slopes_.view().col(0));
      by_total = plain::dot(mask_slopes_.col(0), load_slopes_.col(1), mask_slopes_.rows());
      prices = &scratch();
    }
    sampler_->add_gradient(set_, prices->col(0), factor, coefficient_slopes);
    return factor * by_total;
  }

  /// A null is kept by the whitening, so its usage is 0.
  void assign_sites(const TransmitterLimits& limits) {
    site_weights_.clear();
    for (const double cap_w : limits.site_caps_w)
      site_weights_.push_back(limits.is_null(cap_w) ? 0 : limits.total_power_w / cap_w);
    Padded<T> columns;
    limits.sites.write_columns(layout_.parts, columns);
    for (Index j = 0; j < columns.cols(); ++j) {
      const auto scale = static_cast<T>(std::sqrt(site_weights_[to_size(j / layout_.parts)]));
      for (Index i = 0; i < columns.rows(); ++i) columns(i, j) *= scale;
    }
    sites_.assign(std::move(columns), layout_.parts);
  }

  BeamLayout layout_;
  bool may_back_off_ = false;
  std::vector<double> antenna_weights_, site_weights_;
  Scatter scatter_;
  std::vector<Scatter::Load> site_loads_;      ///< Empty if the elements do not err.
  Padded<T> load_slopes_ = Padded<T>::slim();  ///< See Scatter::sample.
  const MaskGrid<DoubleWith<T>>* mask_ = nullptr;
  const MaskSampler<T>* sampler_ = nullptr;
  double mask_unit_ = 0;  ///< The usage of a sample of weight 1 that gets the whole power.
  std::vector<OwnSample> own_samples_;
  WorkingSet<T> set_;
  ResponsePowers<T> sites_;
  Padded<T> usages_ = Padded<T>::slim(), slopes_ = Padded<T>::slim();
  Padded<T> ones_ = Padded<T>::slim(), mask_slopes_ = Padded<T>::slim(), own_site_usages_ = Padded<T>::slim();
  double mask_part_ = 1, mask_share_ = 0, largest_ = 0, slope_unit_ = 0;
};

}  // namespace leomimo::detail
