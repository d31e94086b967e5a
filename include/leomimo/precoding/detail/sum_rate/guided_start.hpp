#pragma once

#include <leomimo/precoding/detail/sum_rate/step_network.hpp>
#include <leomimo/precoding/detail/sum_rate/sum_rate.hpp>

namespace leomimo::detail {

/// Whether the load, the mean SNR and the spread of the gains and the weights are near the networks' training range.
template <class Scalar>
bool like_training(const SumRate<Scalar>& point) {
  constexpr double kMostLoad = 1.5;                       // Users for each antenna.
  constexpr double kLowestSnr = 0.05, kHighestSnr = 100;  // Of the mean user, at equal powers.
  constexpr double kGainSpread = 1e3, kWeightSpread = 100;
  double users = 0;
  Eigen::Array2d sum(0, 0);
  Eigen::Array2d least(kInfinity, kInfinity);
  Eigen::Array2d most(0, 0);
  for (Index k = 0; k < point.gains.size(); ++k) {
    if (point.weights[k] == 0) continue;
    const Eigen::Array2d own(point.gains[k], point.weights[k]);
    ++users;
    sum += own;
    least = least.min(own);
    most = most.max(own);
  }
  const double snr = sum[0] / users / users;
  const double load = to_real(point.gains.size()) / to_real(point.uplink.problem().antennas());
  return load <= kMostLoad && snr > kLowestSnr && snr < kHighestSnr && most[0] < kGainSpread * least[0] &&
         most[1] < kWeightSpread * least[1];
}

/// A first guess at lambda with no inverse. For a few rounds, users tell those whose beams overlap theirs how loud they
/// are, and a StepNetwork turns what each hears into a change of its power and a number to pass on.
template <class Scalar>
class GuidedStart {
 public:
  /// False where users crowd: there a guess that leaves users out too soon ends at a poorer local optimum.
  bool apply(SumRate<Scalar>& point) {
    const Kernels<Scalar>& run = kernels<Scalar>();
    Basis<Scalar>& basis = point.uplink.basis();
    const Index users = basis.users();
    real_products(basis.gram(), basis.gram(), basis.parts(), near_);
    for (Index k = 0; k < users; ++k) near_(k, k) = 0;
    network_.resize(users);
    sent_.resize(users, 3);
    memory_.setZero(users);
    nearest_.reserve(users, users);
    for (Padded<Scalar>* heard : {&wide_, &close_}) heard->reserve(users, 3);
    point.start_equal();
    run.row_dots(near_, near_, nullptr, wide_);
    double overlap = 0;
    for (Index k = 0; k < users; ++k) overlap += point.lambda[k] * wide_(k, 0);
    if (overlap > kCrowded || !like_training(point)) return false;
    run.hadamard(near_, near_, nearest_);
    const double active = 1 / point.lambda.maxCoeff();
    const double mean_gain = point.gains.dot(point.lambda);
    const double per_gain = 1 / mean_gain;
    const double per_weight = 1 / point.weights.dot(point.lambda);
    const std::array<double, 2> level{squash(mean_gain / active), squash(mean_gain / active / 8)};
    for (int round = 0; round < kStartRounds; ++round) {
      for (Index k = 0; k < users; ++k) {
        const double loud = 2 * squash(point.lambda[k] * active * point.gains[k] * per_gain);
        sent_(k, 0) = static_cast<Scalar>(loud);
        sent_(k, 1) = static_cast<Scalar>(loud * memory_[k]);
        sent_(k, 2) = static_cast<Scalar>(point.lambda[k] * active * point.weights[k] * per_weight);
      }
      run.multiply(near_, as_is(sent_), wide_);
      run.multiply(nearest_, as_is(sent_), close_);
      for (Index k = 0; k < users; ++k) {  // The inputs and their scales are those of examples/training/train_steps.py.
        network_.set(k, {level[0], level[1], squash(2 * point.gains[k] * per_gain - 2),
                         squash(point.weights[k] * per_weight - 1), squash(point.lambda[k] * active), memory_[k],
                         squash(wide_(k, 0)), wide_(k, 1) / (0.25 + wide_(k, 0)), squash(2 * close_(k, 0)),
                         close_(k, 1) / (0.25 + close_(k, 0)), squash(close_(k, 2))});
      }
      const Padded<double>& outputs = network_.run(round);
      for (Index k = 0; k < users; ++k) {
        point.lambda[k] = std::max(point.lambda[k] * active + outputs(k, 0), 0.0);
        memory_[k] = squash(outputs(k, 1));
      }
      point.start_from(point.lambda);
    }
    for (double& power : point.lambda)
      power += kFloor / active;  // Only a step, which knows more, may leave a user out.
    point.start_from(point.lambda);
    return true;
  }

 private:
  static constexpr double kCrowded =
      0.3;  ///< The mean user's sum of |g_k^H g_j|^4. The paper's drops are below it, and real towns above.
  static constexpr double kFloor = 0.3;  ///< Of an equal power, added to every guess.

  StepNetwork network_;
  Padded<Scalar> near_, nearest_;  ///< |g_k^H g_j|^2 off the diagonal, and its square.
  Padded<Scalar> sent_, wide_, close_;
  Eigen::VectorXd memory_;
};

}  // namespace leomimo::detail
