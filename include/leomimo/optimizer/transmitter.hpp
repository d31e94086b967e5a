#pragma once

#include <leomimo/optimizer/constraint_usage.hpp>
#include <memory>

namespace leomimo::detail {

/// One satellite's part in a climb.
struct SenderPlan {
  Problem heard;              ///< Of everyone who hears it: their responses, and its gain at each.
  std::vector<Index> users;   ///< Which user each of those is.
  std::vector<Index> owners;  ///< Which of those each beam is for.
  Constraints limits;         ///< Its mask is given as `mask`.
  std::vector<Index> sites;   ///< Which of the climb's sites each of its own is.
  std::shared_ptr<const MaskGrid<>> mask;
  double power = 1;  ///< The share of its total power that it is expected to use.
};

/// What all satellites with one kind of array share.
template <class T>
struct SenderKind {
  BeamLayout layout;
  Radiation<T> radiation;

  SenderKind() = default;

  explicit SenderKind(const SenderPlan& plan) {
    if (plan.heard.steering.size() > 0) {
      layout = BeamLayout(plan.heard.antennas());
      return;
    }
    const Eigen::VectorXd& limits_w = plan.limits.antenna_limits_w;
    const bool mirrored = std::equal(limits_w.data(), limits_w.data() + limits_w.size(),
                                     std::make_reverse_iterator(limits_w.data() + limits_w.size()));
    layout = BeamLayout(plan.heard.array, mirrored ? 1 : 2);
    radiation = Radiation<T>(plan.heard.array);
  }
};

/// One satellite in a climb. Any X gives beams within its limits: B X over the root of the norm of its loads.
template <class T>
class Sender {
 public:
  Loads<T> loads;
  double norm = 1;
  Padded<T> powers = Padded<T>::slim();  ///< At each listener, of all the beams B X.
  std::vector<double> signals;           ///< Of each beam B X, at its owner.

  void assign(const SenderPlan& plan, const SenderKind<T>& kind, bool slack) {
    const Problem& heard = plan.heard;
    plan_ = &plan;
    kind_ = &kind;
    loads.assign(heard, plan.limits, plan.mask.get(), kind.layout, plan.power, slack);
    // The pattern costs about 3 M (nx + ny) for a beam and 4 M for a listener; responses cost 2 M for each pair.
    const Index sides = heard.array.nx + heard.array.ny;
    const Index beams = count(plan.owners);
    radiates_ = heard.steering.size() == 0 &&
                (slack || loads.masked() || 3 * sides * beams + 4 * heard.users() < 2 * beams * heard.users());
    Padded<double> forms;
    if (radiates_) {
      samples_.assign(heard.array, heard.directions.data(), heard.users());
    } else {
      forms.resize(kind.layout.rows(), 2 * heard.users());
      for (Index i = 0; i < heard.users(); ++i) write_forms(i, forms, 2 * i);
      rows_.assign(forms);
    }
    plain::clear(kind.layout.rows(), 2 * beams, own_);
    for (Index k = 0; k < beams; ++k) write_forms(plan.owners[to_size(k)], own_, 2 * k);
    plain::clear(kind.layout.rows(), beams, beams_);
    signals.resize(to_size(beams));
    amplitudes_.resize(to_size(2 * beams));
  }

  /// The numbers in X, padding included.
  [[nodiscard]] Index size() const { return beams_.stride() * beams_.cols(); }

  /// The share of beam k's own response that the nulls and tight caps leave.
  [[nodiscard]] double reach(Index k) const {
    Padded<double> forms;
    forms.resize(beams_.rows(), 2);
    write_forms(plan_->owners[to_size(k)], forms, 0);
    const double whole = plain::dot(forms.col(0), forms.col(0), forms.rows());
    loads.whitening.apply_transposed(forms.col(0));
    return plain::dot(forms.col(0), forms.col(0), forms.rows()) / (whole + 1e-300);
  }

  /// X for the beams that `precoder` has in its `columns`. A beam of zero never grows, so each gets at least `seed` of
  /// the mean power. The scale is kept, in units of the total power.
  template <class Scalar>
  void read(const ComplexMatrix<Scalar>& precoder, const std::vector<Index>& columns, double seed, T* x) const {
    Padded<double> start;
    plain::clear(beams_.rows(), beams_.cols(), start);
    for (Index k = 0; k < start.cols(); ++k) {
      const std::complex<Scalar>* const weights = &precoder(0, columns[to_size(k)]);
      kind_->layout.read(weights, kind_->layout.straightening(weights) / std::sqrt(plan_->heard.total_power_w),
                         start.col(k));
    }
    const double power = plain::dot(start.col(0), start.col(0), start.stride() * start.cols());
    const double least = seed * (power > 1e-60 ? power : plan_->power) / to_real(start.cols());
    loads.unwhiten(start, plan_->power);
    for (Index k = 0; k < start.cols(); ++k) {
      const T* const own = own_.col(2 * k);
      const bool faint = plain::dot(start.col(k), start.col(k), start.rows()) < least;
      const double scale = std::sqrt(least / (plain::dot(own, own, start.rows()) + 1e-300));
      for (Index i = 0; i < start.rows(); ++i)
        x[k * beams_.stride() + i] = static_cast<T>(faint ? scale * own[i] : start(i, k));
    }
  }

  /// The beams of X at `scale` times their power, in W. Each reaches its owner with the phase 0.
  template <class Scalar>
  void write(const T* x, double scale, const std::vector<Index>& columns, ComplexMatrix<Scalar>& precoder) const {
    const Index antennas = kind_->layout.antennas();
    std::vector<double> beam(to_size(beams_.rows()));
    std::vector<std::complex<double>> weights(to_size(antennas));
    Eigen::MatrixXcd response(antennas, 1);
    for (Index k = 0; k < beams_.cols(); ++k) {
      std::copy_n(x + k * beams_.stride(), beam.size(), beam.begin());
      loads.whitening.apply(beam.data());
      write_responses(plan_->heard, plan_->owners[to_size(k)], response);
      std::complex<double> heard = 0;
      for (Index m = 0; m < antennas; ++m)
        heard += std::conj(response(m, 0)) * (weights[to_size(m)] = kind_->layout.weight(beam.data(), m));
      const std::complex<double> factor = std::polar(std::sqrt(scale * plan_->heard.total_power_w), -std::arg(heard));
      const Eigen::VectorXd& limits_w = plan_->limits.antenna_limits_w;
      for (Index m = 0; m < antennas; ++m) {
        const bool failed = limits_w.size() > 0 && limits_w[m] <= kNullShare * plan_->heard.total_power_w;
        precoder(m, columns[to_size(k)]) = std::complex<Scalar>(failed ? 0 : factor * weights[to_size(m)]);
      }
    }
  }

  /// Finds the powers, the signals and the loads of X.
  void send(const T* x) {
    std::copy_n(x, size(), beams_.col(0));
    loads.whitening.apply(beams_, false);
    clear_padding(beams_);
    if (radiates_) kind_->radiation.measure(beams_, coefficients_, &kept_);
    radiates_ ? samples_.evaluate(coefficients_, powers) : rows_.evaluate(beams_, powers);
    for (std::size_t i = 0; i < amplitudes_.size(); ++i) {
      amplitudes_[i] =
          kernels<T>().dot(own_.col(static_cast<Index>(i)), beams_.col(static_cast<Index>(i / 2)), beams_.stride());
    }
    for (std::size_t k = 0; k < signals.size(); ++k)
      signals[k] = std::pow(amplitudes_[2 * k], 2) + std::pow(amplitudes_[2 * k + 1], 2);
    loads.measure(beams_, coefficients_);
  }

  /// The slope in X of an objective with these slopes in the powers, the signals, the norm and the sites' loads.
  void pull(const Padded<T>& power_prices, const std::vector<double>& signal_prices, double norm_price,
            const T* site_prices, T* slope) {
    const Kernels<T>& run = kernels<T>();
    plain::clear(beams_.rows(), beams_.cols(), pulled_);
    plain::clear(coefficients_.rows(), coefficients_.cols(), coefficient_slopes_);
    radiates_ ? samples_.pull(power_prices.col(0), coefficient_slopes_)
              : rows_.pull(power_prices.col(0), beams_, pulled_);
    loads.pull(norm_price, site_prices, beams_, coefficient_slopes_, pulled_);
    if (radiates_) kind_->radiation.pull(coefficient_slopes_, kept_, pulled_);
    for (std::size_t i = 0; i < amplitudes_.size(); ++i) {
      run.add_multiple(own_.col(static_cast<Index>(i)), static_cast<T>(signal_prices[i / 2] * amplitudes_[i]),
                       beams_.stride(), pulled_.col(static_cast<Index>(i / 2)));
    }
    loads.whitening.apply(pulled_, true);
    clear_padding(pulled_);
    std::fill_n(slope, size(), T(0));
    run.add_multiple(pulled_.col(0), 2, size(), slope);
  }

  /// Fits the preconditioner at the last `pull`. A beam's curvature is about A + mu, where A prices the power at the
  /// other listeners and mu the total. Direction by direction, that is inverted at the cost of one more pattern. A mu
  /// three times the true one works best.
  void fit_curvature(const Padded<T>& power_prices, double norm_price) {
    const Radiation<T>& radiation = kind_->radiation;
    Padded<T> prices;
    Padded<T> harm;
    radiation.node_prices(coefficient_slopes_, prices);
    radiation.blur(prices, harm);
    double floor = 0;
    for (Index k = 0; k < beams_.cols(); ++k)
      floor -= power_prices(plan_->owners[to_size(k)], 0) * powers(plan_->owners[to_size(k)], 0);
    const double mu = 3 * (std::max(-norm_price, 0.0) + 0.02 * floor) + 1e-20;  // With spare power, mu is 0.
    inverse_prices_.resize(to_size(beams_.cols()));
    const double unit = to_real(kind_->layout.antennas()) / to_real(harm.rows() * harm.cols());
    for (Index k = 0; k < beams_.cols(); ++k) {
      Padded<T>& inverse = inverse_prices_[to_size(k)];
      radiation.to_nodes(own_.col(2 * k), inverse);
      const double own_price = power_prices(plan_->owners[to_size(k)], 0);
      for (Index j = 0; j < harm.cols(); ++j) {
        for (Index i = 0; i < harm.rows(); ++i) {
          const double others = std::max(own_price * inverse(i, j) * inverse(i, j) - harm(i, j), 0.0);
          inverse(i, j) = static_cast<T>(unit / (others + mu));
        }
      }
    }
  }

  /// out = the preconditioner times `slope`.
  void precondition(const T* slope, T* out) const {
    const Index antennas = kind_->layout.antennas();
    std::fill_n(out, size(), T(0));
    for (Index k = 0; k < beams_.cols(); ++k) {
      for (Index at = k * beams_.stride(), part = 0; part < kind_->layout.parts(); ++part, at += antennas) {
        kind_->radiation.add_priced(inverse_prices_[to_size(k)], slope + at, out + at);
      }
    }
  }

 private:
  template <class Out>
  void write_forms(Index listener, Padded<Out>& out, Index first) const {
    Eigen::MatrixXcd response(plan_->heard.antennas(), 1);
    write_responses(plan_->heard, listener, response);
    kind_->layout.read_response(response.data(), 1, out, first);
  }

  static void clear_padding(Padded<T>& matrix) {
    for (Index j = 0; j < matrix.cols(); ++j)
      std::fill(matrix.col(j) + matrix.rows(), matrix.col(j) + matrix.stride(), T(0));
  }

  const SenderPlan* plan_ = nullptr;
  const SenderKind<T>* kind_ = nullptr;
  bool radiates_ = false;
  DirectionSamples<T> samples_;
  ResponseRows<T> rows_;
  Padded<T> own_ = Padded<T>::slim();  ///< Two forms for each beam's owner.
  Padded<T> beams_, coefficients_, coefficient_slopes_, pulled_;
  std::vector<Padded<T>> kept_, inverse_prices_;
  std::vector<double> amplitudes_;
};

}  // namespace leomimo::detail
