#pragma once

#include <leomimo/kernels/dispatch.hpp>

namespace leomimo::detail {

/// Limited-memory BFGS with a backtracking line search, for a maximum (Nocedal and Wright, "Numerical Optimization",
/// Algorithms 7.4 and 3.1). Points and gradients are single padded columns whose padding is zero.
///
/// A Function has `evaluate(x)`, `differentiate(gradient)` at the point last evaluated, and `precondition(in, out)`,
/// which multiplies by a guess at the inverse curvature.
template <class T>
class Lbfgs {
 public:
  /// The first guess at the inverse curvature is scaled afresh every `steps_per_scaling` steps. That takes one more
  /// product with the preconditioner.
  void reset(Index size, int steps_per_scaling = 1) {
    steps_per_scaling_ = steps_per_scaling;
    pairs_ = 0;
    steps_ = 0;
    scale_ = 0;
    memory_ = size > kLargeProblem ? kPairsIfLarge : kPairs;
  }

  /// One step that gains. False if none does; `x` is then as it was, but the point last evaluated is another.
  template <class Function>
  bool step(Function& f, Padded<T>& x, double& value, Padded<T>& gradient) {
    if (scale_ == 0 && !choose_first_scale(f, x, gradient)) return false;
    if (search_line(f, x, value, gradient)) return true;
    if (pairs_ == 0) return false;
    pairs_ = 0;  // The history misleads, so try the gradient alone.
    scale_ *= kLeastShrink;
    return search_line(f, x, value, gradient);
  }

 private:
  static constexpr std::size_t kPairs = 6;             ///< More gain nothing while the limits keep hardening.
  static constexpr std::size_t kPairsIfLarge = 4;      ///< There the history is most of the memory.
  static constexpr Index kLargeProblem = 400'000;      ///< In variables.
  static constexpr double kSufficientIncrease = 1e-4;  ///< Armijo's condition.
  static constexpr double kFirstMove = 0.02;           ///< Of the point's norm, when nothing is known of the curvature.
  static constexpr double kLeastShrink = 0.1, kMostShrink = 0.5;  ///< The usual safeguards on interpolation.
  static constexpr int kTrials = 8;  ///< After that many shrinks, a gain is below float's rounding.

  struct Pair {
    Padded<T> direction = Padded<T>::slim();        ///< The point moved by `length` times this.
    Padded<T> gradient_change = Padded<T>::slim();  ///< The old gradient minus the new.
    double length = 0;
    double curvature = 0;  ///< The product of the two vectors.
  };

  static double dot(const Padded<T>& a, const Padded<T>& b) { return kernels<T>().dot(a.col(0), b.col(0), a.stride()); }

  static void add(double factor, const Padded<T>& from, Padded<T>& to) {
    kernels<T>().add_multiple(from.col(0), static_cast<T>(factor), from.stride(), to.col(0));
  }

  template <class Function>
  bool choose_first_scale(Function& f, const Padded<T>& x, const Padded<T>& gradient) {
    f.precondition(gradient, work_);
    const double steepness = dot(work_, work_);
    if (!(steepness > kTiny && steepness < 1 / kTiny)) return false;
    scale_ = kFirstMove * std::sqrt(dot(x, x) / steepness);
    return true;
  }

  template <class Function>
  bool search_line(Function& f, Padded<T>& x, double& value, Padded<T>& gradient) {
    find_direction(f, gradient);
    const double directional_derivative = dot(direction_, gradient);
    double length = 1;
    for (int trial = 0; directional_derivative > 0 && trial < kTrials; ++trial) {
      kernels<T>().select(x, {1}, work_);
      add(length, direction_, work_);
      const double reached = f.evaluate(work_);
      const double expected_gain = length * directional_derivative;
      if (reached > value + kSufficientIncrease * expected_gain) {
        value = reached;
        std::swap(x, work_);
        f.differentiate(work_);
        remember(f, length, work_, gradient);
        return true;
      }
      const double top_of_parabola = expected_gain / (2 * (value + expected_gain - reached));
      length *= top_of_parabola > kLeastShrink ? std::min(top_of_parabola, kMostShrink) : kLeastShrink;
    }
    return false;
  }

  /// The two-loop recursion. The newest pair is first.
  template <class Function>
  void find_direction(Function& f, const Padded<T>& gradient) {
    std::array<double, kPairs> alphas{};
    kernels<T>().select(gradient, {1, nullptr, &scale_}, work_);
    for (std::size_t i = 0; i < pairs_; ++i) {
      alphas[i] = dot(history_[i].direction, work_) / history_[i].curvature;
      add(-alphas[i], history_[i].gradient_change, work_);
    }
    f.precondition(work_, direction_);
    for (std::size_t i = pairs_; i-- > 0;) {
      const double beta = dot(history_[i].gradient_change, direction_) / history_[i].curvature;
      add(alphas[i] * history_[i].length / scale_ - beta, history_[i].direction, direction_);
    }
  }

  /// Keeps the step if it shows a positive curvature, and moves `fresh` into `gradient`.
  template <class Function>
  void remember(Function& f, double length, Padded<T>& fresh, Padded<T>& gradient) {
    Padded<T>& change = gradient;
    add(-1, fresh, change);
    const double curvature = dot(direction_, change);
    if (curvature > 0) {
      if (pairs_ < 2 || ++steps_ % steps_per_scaling_ == 0) {
        f.precondition(change, preconditioned_);
        const double square = dot(change, preconditioned_);
        if (square > 0) scale_ = length * curvature / square;  // Equation 7.20.
      }
      std::rotate(history_.begin(), history_.begin() + memory_ - 1, history_.begin() + memory_);
      std::swap(history_[0].direction, direction_);
      std::swap(history_[0].gradient_change, change);
      history_[0].length = length;
      history_[0].curvature = curvature;
      pairs_ = std::min(pairs_ + 1, memory_);
    } else {
      scale_ *= 2 * length;  // The function bends upwards here, so go further.
    }
    std::swap(gradient, fresh);
  }

  std::array<Pair, kPairs> history_;
  std::size_t pairs_ = 0, memory_ = kPairs;
  int steps_ = 0, steps_per_scaling_ = 1;
  double scale_ = 0;  ///< Of the first guess at the inverse curvature. 0 until the first step.
  Padded<T> direction_ = Padded<T>::slim(), work_ = Padded<T>::slim(), preconditioned_ = Padded<T>::slim();
};

}  // namespace leomimo::detail
