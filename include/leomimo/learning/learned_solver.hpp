#pragma once

#include <leomimo/learning/detail/shared_inference.hpp>
#include <leomimo/precoding/detail/climber.hpp>

namespace leomimo {

/// One pass of a SharedNetwork, then Theorem 3. By default it uses the built-in network, and needs no training or file.
/// The stationarity and the trace are FastSolver's. `refine` skips the network and only takes the optional steps.
template <class Scalar>
class LearnedSolver : public Solver<LearnedSolver<Scalar>, Scalar> {
 public:
  /// Optional FastSolver steps from the network's output.
  struct Options {
    int max_iterations = 0;   ///< How many. They also make up for inputs far from the range it was trained on.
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

  Options options_;
  detail::SharedInference<Scalar> inference_;
  detail::Climber<Scalar> climber_;
};

}  // namespace leomimo
