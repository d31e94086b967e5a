#pragma once

#include <leomimo/core/hide_macros.inc>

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
      : options_(detail::checked(options)),
        inference_(network),
        built_in_(network.input.bias.size() == detail::kBuiltInWidth &&
                  network.input.bias == SharedNetwork::built_in().input.bias) {}

 private:
  friend Solver<LearnedSolver, Scalar>;

  /// Softplus never reaches 0. Below this share of an equal power a user is left out, which also shrinks the inverse.
  static constexpr Scalar kNegligible = static_cast<Scalar>(0.01);

  void run(const Problem& problem, bool warm, Design<Scalar>& result);

  /// Of another network than the built-in one, only the cost is known, so its N is never rough.
  bool within_reach() {
    const Problem& problem = climber_.point.uplink.problem();
    if (problem.users() > 2 * problem.antennas()) return false;
    if (built_in_ && !detail::like_training(climber_.point)) return false;
    const double shared = inference_.find_neighbours(climber_.point.uplink, built_in_);
    return !built_in_ || shared < 0.15;
  }

  Options options_;
  detail::SharedInference<Scalar> inference_;
  bool built_in_;
  detail::Climber<Scalar> climber_;
};

template <class Scalar>
void LearnedSolver<Scalar>::run(const Problem& problem, bool warm, Design<Scalar>& result) {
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

#ifdef LEOMIMO_COMPILED
extern template class LearnedSolver<float>;
extern template class LearnedSolver<double>;
#endif

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
