#pragma once

#include <leomimo/optimizer/beam_preconditioner.hpp>
#include <leomimo/optimizer/constraint_usage.hpp>
#include <leomimo/optimizer/whitening.hpp>

namespace leomimo::detail {

/// What all transmitters with one kind of array share.
template <class T>
struct ArrayModel {
  BeamLayout layout;
  Radiation<T> radiation;  ///< Only for a planar array.
  Index transmitters = 1;
};

/// The objective's slopes in what one transmitter gives.
template <class T>
struct TransmitterPrices {
  Padded<T> powers = Padded<T>::slim();  ///< At each listener.
  std::vector<double> signals;           ///< Of each beam, beyond its part in the power at its owner.
  std::vector<T> sites;                  ///< Its own usage of each.
  double norm = 0;
};

/// One transmitter during an optimisation. Its variables X give the beams B X, where B is its Whitening. Whatever X is,
/// those beams are within the limits once they are divided by the root of the norm of their usages.
template <class T>
class Transmitter {
 public:
  ConstraintUsage<T> usage;
  double norm = 1;
  Padded<T> powers = Padded<T>::slim();  ///< At each listener, of all the beams B X.
  std::vector<double> signals;           ///< Of each beam B X, at its owner.

  /// `spec` and `array` must outlive it.
  void assign(const TransmitterSpec& spec, const ArrayModel<T>& array) {
    spec_ = &spec;
    array_ = &array;
    usage.assign(spec.limits, array.layout, spec.interferes);
    whiten_by_limits(spec.limits, array.layout, spec.expected_power, whitening_);
    by_radiation_ =
        spec.listeners.planar() && (spec.interferes || usage.masked() ||
                                    array.radiation.is_cheaper(parts(), count(spec.owners), spec.listeners.size()));
    if (by_radiation_) {
      samples_.assign(spec.listeners.array, spec.listeners.directions.data(), spec.listeners.size());
    } else {
      Padded<T> columns;
      spec.listeners.write_columns(parts(), columns);
      direct_.assign(std::move(columns), parts());
    }
    spec.listeners.select(spec.owners).write_columns(parts(), owners_);
    const bool in_products = !by_radiation_ || !whitening_.empty() || spec.limits.sites.size() > 0;
    beams_ = in_products ? Padded<T>() : Padded<T>::slim();
    plain::clear(array.layout.rows(), count(spec.owners), beams_);
    signals.resize(spec.owners.size());
    amplitudes_.resize(to_size(owners_.cols()));
    preconditioner_.assign(spec, array.radiation, parts(), owners_, array.transmitters);
  }

  /// The numbers in X, padding included.
  [[nodiscard]] Index size() const { return beams_.numbers(); }

  /// For each beam, whether the nulls leave any of its owner's response.
  [[nodiscard]] std::vector<bool> reaches_owners() const {
    constexpr double kRoundingLeft = 1e-18;  // Of the response's power, where a null lies on the owner itself.
    std::vector<bool> reaches(signals.size(), true);
    if (whitening_.empty()) return reaches;
    Padded<double> columns;
    spec_->listeners.select(spec_->owners).write_columns(parts(), columns);
    for (Index k = 0; k < count(reaches); ++k) {
      double* const response = columns.col(parts() * k);
      const double whole = plain::dot(response, response, columns.rows());
      whitening_.apply_transposed(response);
      reaches[to_size(k)] = plain::dot(response, response, columns.rows()) > kRoundingLeft * whole;
    }
    return reaches;
  }

  /// X for its beams in `precoder`, at their scale in units of the total power. A beam of zero never grows, so each
  /// gets at least `least_part` of the mean power.
  void read(const Eigen::MatrixXcd& precoder, double least_part, T* x) const {
    constexpr double kNoPower = 1e-60;
    const BeamLayout& layout = array_->layout;
    Padded<double> start = Padded<double>::slim();
    plain::clear(beams_.rows(), beams_.cols(), start);
    for (Index k = 0; k < start.cols(); ++k) {
      const std::complex<double>* const weights = &precoder(0, spec_->columns[to_size(k)]);
      layout.read(weights, layout.centring_phase(weights) / std::sqrt(spec_->limits.total_power_w), start.col(k));
    }
    const double power = plain::dot(start.col(0), start.col(0), start.numbers());
    const double least = least_part * (power > kNoPower ? power : spec_->expected_power) / to_real(start.cols());
    whitening_.invert(start);
    for (Index k = 0; k < start.cols(); ++k) {
      const T* const matched = owners_.col(parts() * k);
      const bool faint = plain::dot(start.col(k), start.col(k), start.rows()) < least;
      const double scale = std::sqrt(least / (plain::dot(matched, matched, start.rows()) + kTiniest));
      for (Index i = 0; i < start.rows(); ++i)
        x[k * beams_.stride() + i] = static_cast<T>(faint ? scale * matched[i] : start(i, k));
    }
    preconditioner_.trim(beams_, x);
  }

  /// Writes the beams of X over the root of the norm, in sqrt(W). Each reaches its owner with the phase 0.
  void write(const T* x, Eigen::MatrixXcd& precoder) const {
    const TransmitterLimits& limits = spec_->limits;
    const double amplitude = std::isfinite(norm) ? std::sqrt(limits.total_power_w / norm) : 0;
    std::vector<double> beam(to_size(beams_.rows()));
    Eigen::VectorXcd response(precoder.rows());
    for (Index k = 0; k < beams_.cols(); ++k) {
      std::copy_n(x + k * beams_.stride(), beam.size(), beam.begin());
      whitening_.apply(beam.data());
      std::complex<double>* const weights = &precoder(0, spec_->columns[to_size(k)]);
      array_->layout.write(beam.data(), 1, weights);
      spec_->listeners.write(spec_->owners[to_size(k)], response.data());
      std::complex<double> heard = 0;
      for (Index m = 0; m < response.size(); ++m) heard += times(std::conj(response[m]), weights[m]);
      array_->layout.write(beam.data(), std::polar(amplitude, -std::arg(heard)), weights);
      for (Index m = 0; m < limits.antenna_limits_w.size(); ++m) {
        if (limits.is_null(limits.antenna_limits_w[m])) weights[m] = 0;
      }
    }
  }

  /// Finds the powers, the signals and the usages of X.
  void send(const T* x, NormExponent exponent) {
    std::copy_n(x, size(), beams_.col(0));
    whitening_.apply(beams_, false);
    Padded<T>& coefficients = scratch().coefficients;
    if (by_radiation_) {
      array_->radiation.measure(beams_, coefficients, &node_amplitudes_);
      samples_.evaluate(coefficients, powers);
    } else {
      direct_.evaluate(beams_, powers);
    }
    std::fill(signals.begin(), signals.end(), 0);
    for (Index j = 0; j < owners_.cols(); ++j) {
      const double amplitude = kernels<T>().dot(owners_.col(j), beams_.col(j / parts()), beams_.stride());
      amplitudes_[to_size(j)] = amplitude;
      signals[to_size(j / parts())] += amplitude * amplitude;
    }
    usage.measure(beams_, coefficients, exponent);
    if (spec_->limits.scatter.any()) powers.view().array() += static_cast<T>(heard_floor() * usage.total_power());
  }

  /// Fits the load under errors to the beams of X; see Scatter::fit.
  void fit_scatter(const T* x) {
    Eigen::VectorXd own(beams_.cols());
    for (Index k = 0; k < own.size(); ++k)
      own[k] = plain::dot(x + k * beams_.stride(), x + k * beams_.stride(), beams_.rows());
    usage.fit_scatter(own);
  }

  /// Where the mask has a trench, samples it better for the X last sent. Errors blur what would hide there.
  void sample_peaks() {
    if (!usage.masked() || !spec_->limits.mask->has_trench() || spec_->limits.scatter.any()) return;
    array_->radiation.measure(beams_, scratch().coefficients, nullptr);
    usage.sample_peaks(scratch().coefficients);
  }

  /// The objective's gradient in X, at the X last sent.
  void differentiate(const TransmitterPrices<T>& prices, T* gradient) {
    const Kernels<T>& run = kernels<T>();
    Padded<T>& half = scratch().half_gradient;
    if (by_radiation_) array_->radiation.clear(coefficient_slopes_);
    const double floor_price = heard_floor() > 0 ? heard_floor() * prices.powers.view().sum() : 0;
    usage.write_gradient(prices.norm, prices.sites, floor_price, beams_, coefficient_slopes_, half);
    if (by_radiation_) {
      samples_.add_gradient(prices.powers.col(0), coefficient_slopes_);
      array_->radiation.add_gradient(coefficient_slopes_, node_amplitudes_, half);
    } else {
      direct_.add_gradient(prices.powers.col(0), beams_, half);
    }
    for (Index j = 0; j < owners_.cols(); ++j) {
      const auto factor = static_cast<T>(prices.signals[to_size(j / parts())] * amplitudes_[to_size(j)]);
      run.add_multiple(owners_.col(j), factor, beams_.stride(), half.col(j / parts()));
    }
    whitening_.apply(half, true);
    half.clear_padding();
    run.weighted_sum(half.col(0), 2, half.col(0), 0, nullptr, size(), gradient);
  }

  /// Fits the preconditioner at the last gradient. The price of the total power counts with `least_price` more.
  void fit_preconditioner(const TransmitterPrices<T>& prices, double least_price) {
    constexpr double kLeastMu = 1e-3;    // Of what its own users' interference costs. With spare power, mu would be 0.
    constexpr double kPositive = 1e-20;  // Keeps the inverse within float's range.
    if (!spec_->interferes) return;
    double own_cost = 0;
    for (const Index owner : spec_->owners) own_cost -= prices.powers(owner, 0) * powers(owner, 0);
    const double mu = std::max(-prices.norm, 0.0) + kLeastMu * own_cost + least_price + kPositive;
    preconditioner_.fit(prices.powers, coefficient_slopes_, mu, usage.mask_share());
  }

  /// out = the preconditioner times `gradient`.
  void precondition(const T* gradient, T* out) const { preconditioner_.apply(beams_, gradient, out); }

 private:
  struct Scratch {
    Padded<T> coefficients, half_gradient;
  };

  static Scratch& scratch() {
    static thread_local Scratch own;
    return own;
  }

  [[nodiscard]] Index parts() const { return array_->layout.parts; }

  /// What the errors scatter to each listener, of the total power and in units of the coherent gain.
  [[nodiscard]] double heard_floor() const {
    return spec_->limits.scatter.floor_part / spec_->limits.scatter.coherent_gain;
  }

  const TransmitterSpec* spec_ = nullptr;
  const ArrayModel<T>* array_ = nullptr;
  Whitening<T> whitening_;
  bool by_radiation_ = false;  ///< Whether the powers come from `samples_`, and not from `direct_`.
  DirectionSamples<T> samples_;
  ResponsePowers<T> direct_;
  Padded<T> owners_ = Padded<T>::slim();  ///< The responses towards each beam's owner.
  Padded<T> beams_, coefficient_slopes_;
  std::vector<Padded<T>> node_amplitudes_;
  BeamPreconditioner<T> preconditioner_;
  std::vector<double> amplitudes_;  ///< Of each beam along those responses.
};

}  // namespace leomimo::detail
