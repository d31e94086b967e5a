#pragma once

#include <leomimo/optimizer/receivers.hpp>
#include <leomimo/optimizer/transmitter.hpp>

namespace leomimo::detail {

/// The objective as a smooth function of every transmitter's variables, with no constraint: a Function for Lbfgs.
///
/// Dividing beams by the root of their largest usage of any limit makes them feasible. A p-norm stands in for the
/// largest. A site's usage is summed over the transmitters, and each one that reaches the site divides by that sum.
template <class T>
class BeamProblem {
 public:
  NormExponent exponent;
  double hardness = 1;  ///< Of the Utility.

  /// The arguments must outlive it. A user whom the nulls leave nothing in every slot loses its weight.
  BeamProblem(const std::vector<TransmitterSpec>& specs, Receivers& receivers)
      : specs_(specs), receivers_(receivers), transmitters_(specs.size()), prices_(specs.size()) {
    const Responses& first = specs.front().listeners;
    Index parts = 1;
    for (const TransmitterSpec& spec : specs) parts = std::max(parts, first.parts(spec.limits.antenna_limits_w));
    array_ = {first.layout(parts), first.planar() ? Radiation<T>(first.array) : Radiation<T>(), count(specs)};
    for_each([&](std::size_t s) { transmitters_[s].assign(specs[s], array_); });
    for (const Transmitter<T>& transmitter : transmitters_) offsets_.push_back(offsets_.back() + transmitter.size());
    for_each_site(
        [&](std::size_t, Index, std::size_t site) { site_sums_.resize(std::max(site_sums_.size(), site + 1)); });
    receivers.reception.resize(receivers.size());
    drop_unreachable_users();
  }

  BeamProblem(const BeamProblem&) = delete;
  BeamProblem& operator=(const BeamProblem&) = delete;

  [[nodiscard]] Index size() const { return offsets_.back(); }

  [[nodiscard]] bool is_masked() const { return transmitters_.front().usage.masked(); }

  /// The variables that give the beams of `precoder`; see Transmitter::read.
  void read(const Eigen::MatrixXcd& precoder, double least_part, Padded<T>& x) {
    plain::clear(size(), 1, x);
    for_each([&](std::size_t s) { transmitters_[s].read(precoder, least_part, x.col(0) + offsets_[s]); });
    fit_scatter(x);
    if (!specs_.front().interferes || !std::isfinite(evaluate(x))) return;
    for_each([&](std::size_t s) {
      const auto scale = static_cast<T>(std::sqrt(gain_against_back_off(transmitters_[s])));
      for (Index i = offsets_[s]; i < offsets_[s + 1]; ++i) x(i, 0) *= scale;
    });
  }

  /// The beams of `x`, which must be the point last evaluated. They are within their sampled limits.
  void write(const Padded<T>& x, Eigen::MatrixXcd& precoder) const {
    for_each([&](std::size_t s) { transmitters_[s].write(x.col(0) + offsets_[s], precoder); });
  }

  double evaluate(const Padded<T>& x) {
    InterruptCheck::poll();
    for_each([&](std::size_t s) { transmitters_[s].send(x.col(0) + offsets_[s], exponent); });
    sum_over_sites([&](std::size_t s, Index own) { return transmitters_[s].usage.own_site_usage(own); },
                   [&](std::size_t s, Index own, double sum) { transmitters_[s].usage.set_site_usage(own, sum); });
    for_each([&](std::size_t s) { transmitters_[s].norm = transmitters_[s].usage.norm(exponent); });
    receive();
    return receivers_.evaluate(hardness);
  }

  void differentiate(Padded<T>& gradient) {
    receivers_.differentiate();
    for_each([&](std::size_t s) { find_prices(specs_[s], transmitters_[s], prices_[s]); });
    sum_over_sites([&](std::size_t s, Index own) { return prices_[s].norm * transmitters_[s].usage.site_slope(own); },
                   [&](std::size_t s, Index own, double sum) { prices_[s].sites[to_size(own)] = static_cast<T>(sum); });
    gradient.resize(size(), 1);
    for_each([&](std::size_t s) { transmitters_[s].differentiate(prices_[s], gradient.col(0) + offsets_[s]); });
  }

  /// See Transmitter::fit_scatter.
  void fit_scatter(const Padded<T>& x) {
    if (!specs_.front().limits.scatter.any()) return;
    for_each([&](std::size_t s) { transmitters_[s].fit_scatter(x.col(0) + offsets_[s]); });
  }

  /// At the point last evaluated; see Transmitter::sample_peaks.
  void sample_peaks() {
    for_each([&](std::size_t s) { transmitters_[s].sample_peaks(); });
  }

  /// At the last gradient.
  void fit_preconditioner(const Padded<T>& x) {
    // A hard minimum puts next to no price on most users. Their beams would seem free to move far, and the line search
    // would stall. So its curvature is taken from a soft one.
    const bool softens = receivers_.utility.objective == Objective::max_min && specs_.front().interferes;
    const double real_hardness = hardness;
    if (softens) {
      Padded<T> unused = Padded<T>::slim();
      hardness = kNearlyProportional;
      evaluate(x);
      differentiate(unused);
      hardness = real_hardness;
    }
    for_each([&, least = least_price()](std::size_t s) { transmitters_[s].fit_preconditioner(prices_[s], least); });
    if (softens) evaluate(x);
  }

  void precondition(const Padded<T>& gradient, Padded<T>& out) const {
    out.resize(size(), 1);
    for_each(
        [&](std::size_t s) { transmitters_[s].precondition(gradient.col(0) + offsets_[s], out.col(0) + offsets_[s]); });
  }

 private:
  template <class Work>
  void for_each(const Work& work) const {
    parallel_over_satellites(count(specs_), [&](Index s) { work(to_size(s)); });
  }

  template <class Work>
  void for_each_site(const Work& work) const {
    for (std::size_t s = 0; s < specs_.size(); ++s) {
      const std::vector<Index>& sites = specs_[s].limits.site_numbers;
      for (Index own = 0; own < count(sites); ++own) work(s, own, to_size(sites[to_size(own)]));
    }
  }

  /// Adds up each transmitter's `part` of each site, and `tell`s all of them the sum.
  template <class Part, class Tell>
  void sum_over_sites(const Part& part, const Tell& tell) {
    std::fill(site_sums_.begin(), site_sums_.end(), 0);
    for_each_site([&](std::size_t s, Index own, std::size_t site) { site_sums_[site] += part(s, own); });
    for_each_site([&](std::size_t s, Index own, std::size_t site) { tell(s, own, site_sums_[site]); });
  }

  /// A transmitter whose users have the top mode, or are far above the least rate, puts no price on its power. It would
  /// take huge steps, fill a shared site's cap, and so silence the whole slot.
  [[nodiscard]] double least_price() const {
    constexpr double kOfTheMean = 0.1;  // From 0.03 to 0.3 does alike.
    double sum = 0;
    for (const TransmitterPrices<T>& own : prices_) sum += std::max(-own.norm, 0.0);
    return kOfTheMean * sum / to_real(count(prices_));
  }

  void drop_unreachable_users() {
    std::vector<double>& weights = receivers_.utility.weights;
    std::vector<double> kept(weights.size());
    for (std::size_t s = 0; s < specs_.size(); ++s) {
      const std::vector<bool> reaches = transmitters_[s].reaches_owners();
      for (std::size_t k = 0; k < reaches.size(); ++k) {
        const std::size_t user = to_size(receivers_.user(specs_[s].receivers[to_size(specs_[s].owners[k])]));
        if (reaches[k]) kept[user] = weights[user];
      }
    }
    weights = kept;
  }

  /// A transmitter that may back off has the norm (1 + u^p)^(1/p), where u is the norm of its real usages. So for its
  /// beams to come out as they went in, X must have (1 - u^p)^(-1/p) times their power.
  [[nodiscard]] double gain_against_back_off(const Transmitter<T>& transmitter) const {
    constexpr double kFullest = 0.9;      // Of u^p. At 1 the gain would be infinite, and the gradient 0.
    constexpr double kLargestNorm = 1.5;  // Keeps the power finite.
    const double p = exponent.p();
    const double fullness = std::clamp(std::pow(std::min(transmitter.norm, kLargestNorm), p) - 1, 0.0, kFullest);
    return std::pow(1 - fullness, -1 / p) / std::max(transmitter.usage.largest(), 1.0);
  }

  /// What a transmitter's powers and signals are in units of.
  static double heard_unit_w(const TransmitterSpec& spec, const Transmitter<T>& transmitter) {
    return spec.limits.scatter.coherent_gain * spec.limits.total_power_w / transmitter.norm;
  }

  /// A receiver's signal is part of the power at it, and the rest of that power is interference.
  void receive() {
    Reception& heard = receivers_.reception;
    heard.signal.setZero();
    heard.interference.setZero();
    for (std::size_t s = 0; s < specs_.size(); ++s) {
      const TransmitterSpec& spec = specs_[s];
      const double unit_w = heard_unit_w(spec, transmitters_[s]);
      const T* const powers = transmitters_[s].powers.col(0);
      for (Index i = 0; i < count(spec.receivers); ++i)
        heard.interference[spec.receivers[to_size(i)]] += unit_w * spec.gains[i] * powers[i];
      for (std::size_t k = 0; k < spec.owners.size(); ++k)
        heard.signal[spec.receivers[to_size(spec.owners[k])]] =
            unit_w * spec.gains[spec.owners[k]] * transmitters_[s].signals[k];
    }
    for (Index i = 0; i < heard.signal.size(); ++i)
      heard.interference[i] = std::max(heard.interference[i] - heard.signal[i], 0.0);
  }

  void find_prices(const TransmitterSpec& spec, const Transmitter<T>& transmitter, TransmitterPrices<T>& prices) const {
    constexpr double kNegligible = 1e-25;  // A smaller price would make subnormal floats, which are slow.
    const double unit_w = heard_unit_w(spec, transmitter);
    plain::clear(count(spec.receivers), 1, prices.powers);
    prices.signals.resize(spec.owners.size());
    prices.sites.resize(spec.limits.site_numbers.size());
    double earned = 0;  // The objective's slope in the logarithm of the transmitter's power.
    for (Index i = 0; i < count(spec.receivers); ++i) {
      const double price = unit_w * spec.gains[i] * receivers_.interference_slopes[spec.receivers[to_size(i)]];
      prices.powers(i, 0) = price < -kNegligible ? static_cast<T>(price) : 0;
      earned += price * transmitter.powers(i, 0);
    }
    for (std::size_t k = 0; k < spec.owners.size(); ++k) {
      const Index receiver = spec.receivers[to_size(spec.owners[k])];
      prices.signals[k] = unit_w * spec.gains[spec.owners[k]] *
                          (receivers_.signal_slopes[receiver] - receivers_.interference_slopes[receiver]);
      earned += prices.signals[k] * transmitter.signals[k];
    }
    prices.norm = -earned / transmitter.norm;
  }

  const std::vector<TransmitterSpec>& specs_;
  Receivers& receivers_;
  ArrayModel<T> array_;
  std::vector<Transmitter<T>> transmitters_;
  std::vector<TransmitterPrices<T>> prices_;
  std::vector<Index> offsets_{0};  ///< Where each transmitter's variables start.
  std::vector<double> site_sums_;
};

}  // namespace leomimo::detail
