#pragma once

#include <leomimo/learning/detail/shared_inference.hpp>
#include <leomimo/precoding/detail/sum_rate/climber.hpp>

namespace leomimo {

/// One pass of a SharedNetwork, then Theorem 3. By default it uses the built-in network, and needs no training or file.
/// The stationarity and the trace are FastSolver's. `refine` skips the network and only takes the optional steps.
///
/// Far from the range that the built-in network was trained on, a network is a poor guide and its K x K messages are
/// costly, so the solver does what FastSolver does.
template <class Scalar>
class LearnedSolver : public Solver<LearnedSolver<Scalar>, Scalar> {
 public:
  /// Optional FastSolver steps from the network's output.
  struct Options {
    int max_iterations = 0;   ///< How many. Two mend its worst cases on crowded users.
    double tolerance = 0.05;  ///< On the stationarity.
  };

  LearnedSolver() : LearnedSolver(Options()) {}

  /// A solver with other options, or another network.
  explicit LearnedSolver(const Options& options, const SharedNetwork& network = SharedNetwork::built_in())
      : options_(detail::checked(options)), inference_(network) {}

 private:
  friend Solver<LearnedSolver, Scalar>;

  /// Softplus never reaches 0. Below this share of an equal power a user is left out, which also shrinks the inverse.
  static constexpr Scalar kNegligible = static_cast<Scalar>(0.01);

  void run(const Problem& problem, bool warm, Design<Scalar>& result) {
    if (!climber_.prepare(problem, options_.tolerance)) return detail::serve_nobody(problem, result);
    if (!warm && !within_reach()) {
      const detail::Goal goal{std::max(options_.max_iterations, 50), options_.tolerance};
      climber_.start_cold();
      climber_.climb(goal, result.summary);
      return climber_.finish(goal, result);
    }
    bool usable = true;
    if (warm) {
      climber_.point.start_from_design(result);
    } else {
      const Vector<Scalar>& powers = inference_.run(climber_.point.uplink);
      usable = climber_.point.start_from(powers.unaryExpr([](Scalar p) { return p > kNegligible ? p : 0; }));
    }
    climber_.climb(options_, result.summary);
    climber_.finish(options_, result);
    if (options_.max_iterations == 0) result.summary.status = usable ? Status::one_pass : Status::equal_fallback;
  }

  /// The load, the mean SNR, and the spread of the SNRs and the weights, against docs/learning.md's range.
  [[nodiscard]] bool within_reach() const {
    const detail::SumRate<Scalar>& point = climber_.point;
    double users = 0;
    Eigen::Array2d sum(0, 0);
    Eigen::Array2d least(1e300, 1e300);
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
    const double load = detail::to_real(point.gains.size()) / detail::to_real(point.uplink.problem().antennas());
    return load <= 1.5 && point.gains.size() <= 400 && snr > 0.05 && snr < 100 && most[0] < 1e3 * least[0] &&
           most[1] < 100 * least[1];
  }

  Options options_;
  detail::SharedInference<Scalar> inference_;
  detail::Climber<Scalar> climber_;
};

}  // namespace leomimo
