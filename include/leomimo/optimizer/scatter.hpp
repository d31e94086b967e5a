#pragma once

#include <leomimo/array/hardware_errors.hpp>
#include <leomimo/array/radiation.hpp>
#include <leomimo/optimizer/mask_sampler.hpp>

namespace leomimo::detail {

/// What the optimiser holds to a cap in place of the ideal power p, when the elements err: about the highest power that
/// any direction near its cap gets at the confidence. It only guides the design, which ends with real draws.
///
/// With the coherent gain c, the floor f and n beams, the power has the mean c p + f and the variance f (2 c p + f) /
/// n. The load is that mean and z deviations, with the first term of Cornish and Fisher's expansion for the skew that
/// few beams have (Revue de l'Institut International de Statistique, 1938). It grows as the beams' power does.
class Scatter {
 public:
  double coherent_gain = 1;
  double floor_part = 0;  ///< Of the total power, in each direction.

  struct Load {
    double value, by_power, by_floor;  ///< And its slopes in p and f.
  };

  Scatter() = default;

  Scatter(const HardwareErrors& errors, Index antennas) {
    constexpr double kLeastVariance = 1e-20;  // A floor below it is lost in the rounding.
    constexpr double kRivalDirections = 4;    // It gives z = 3 at 95 %. Rates change by under 1 % from z = 2.4 to 3.5.
    if (errors.variance() < kLeastVariance) return;
    coherent_gain = errors.coherent_gain();
    floor_part = errors.variance() / to_real(antennas);
    deviations_ = std::sqrt(2 * std::log(kRivalDirections / (1 - errors.confidence)));
  }

  [[nodiscard]] bool any() const { return floor_part > 0; }

  /// For beams with these powers. A few strong ones count as few.
  void fit(const Eigen::VectorXd& powers) {
    const double beams = powers.sum() > 0 ? 1 / (powers / powers.sum()).squaredNorm() : 1;
    spread_ = deviations_ / std::sqrt(beams);
    skewed_ = 1 + (deviations_ * deviations_ - 1) / (3 * beams);
  }

  [[nodiscard]] Load load(double power, double floor) const {
    const double steady = coherent_gain * std::max(power, 0.0);
    const double ratio = std::sqrt((floor + kTiny) / (2 * steady + floor + kTiny));
    const double by_steady = 1 + spread_ * ratio;
    const double by_floor = skewed_ + spread_ * (ratio + 1 / ratio) / 2;
    return {by_steady * steady + by_floor * floor, by_steady * coherent_gain, by_floor};
  }

  /// MaskSampler::evaluate() with loads for the set's powers, of beams with the `total` power. `slopes` gets a row for
  /// each, with its slopes in p and in that total.
  template <class T>
  void sample(const MaskSampler<T>& sampler, const Padded<T>& coefficients, double total,
              typename MaskSampler<T>::Request request, WorkingSet<T>& set, Padded<T>& slopes) const {
    // The sampler screens by the pattern raised by the load in a null. The true load is at most `excess` times that.
    const double floor = floor_part * total;
    const double lift = (skewed_ + spread_) * floor / coherent_gain;
    const double excess = 1 + spread_ / (std::sqrt(2 * (skewed_ + spread_)) + 1);
    static thread_local Padded<T> raised;
    kernels<T>().select(coefficients, {coefficients.cols()}, raised);
    add_even_power(sampler.array(), lift, raised);
    request.nearness /= excess;
    request.floor /= coherent_gain;
    sampler.evaluate(raised, request, set);
    slopes.resize(set.powers.rows(), 2);
    for (Index i = 0; i < set.powers.rows(); ++i) {
      const Load own = load(set.powers(i, 0) - lift, floor);
      set.powers(i, 0) = static_cast<T>(own.value);
      slopes(i, 0) = static_cast<T>(own.by_power);
      slopes(i, 1) = static_cast<T>(own.by_floor * floor_part);
    }
  }

 private:
  double deviations_ = 0;  ///< z.
  double spread_ = 0;      ///< z over the root of n.
  double skewed_ = 1;      ///< What the floor counts for.
};

}  // namespace leomimo::detail
