#pragma once

#include <leomimo/kernels/dispatch.hpp>

namespace leomimo::detail {

/// Limited-memory BFGS, climbing. Points and slopes are single padded columns whose padding is zero.
template <class T>
class Lbfgs {
 public:
  void reset(Index size) {
    pairs_ = 0;
    scale_ = 0;
    memory_ = size > 400'000 ? 4 : kMost;
  }

  /// One step that gains. `f.evaluate(x)` gives the objective, `f.differentiate(slope)` its slope at the last point
  /// evaluated, and `f.precondition(slope, out)` a guess at the inverse curvature times a slope. False if no step
  /// gains; `x` is then as it was, but the last point evaluated is another.
  template <class Function>
  bool step(Function& f, Padded<T>& x, double& value, Padded<T>& slope) {
    const Kernels<T>& run = kernels<T>();
    const Index size = x.stride();
    if (scale_ == 0) {
      f.precondition(slope, trial_);
      const double steepness = run.dot(trial_.col(0), trial_.col(0), size);
      if (!(steepness > 1e-200 && steepness < 1e200)) return false;
      scale_ = 0.02 * std::sqrt(run.dot(x.col(0), x.col(0), size) / steepness);
    }
    find_direction(f, slope);
    const double promise = run.dot(direction_.col(0), slope.col(0), size);
    double length = 1;
    for (int tries = 0; promise > 0 && tries < 8; ++tries) {
      run.select(x, {1}, trial_);
      run.add_multiple(direction_.col(0), static_cast<T>(length), size, trial_.col(0));
      const double reached = f.evaluate(trial_);
      if (reached > value + 1e-4 * length * promise) {
        value = reached;
        std::swap(x, trial_);
        f.differentiate(trial_);
        remember(f, length, slope);
        return true;
      }
      const double parabola = promise * length / (2 * (value + promise * length - reached));
      length *= parabola > 0.1 ? std::min(parabola, 0.5) : 0.1;
    }
    if (pairs_ == 0) return false;
    pairs_ = 0;
    scale_ *= 0.1;
    return step(f, x, value, slope);
  }

 private:
  static constexpr std::size_t kMost = 6;

  struct Pair {
    Padded<T> move = Padded<T>::slim(),
              fall = Padded<T>::slim();  ///< The change in the point over `length`, and minus that in the slope.
    double length = 0, inner = 0;
  };

  /// The two-loop recursion. The newest pair is first.
  template <class Function>
  void find_direction(Function& f, const Padded<T>& slope) {
    const Kernels<T>& run = kernels<T>();
    const Index size = slope.stride();
    std::array<double, kMost> parts{};
    run.select(slope, {1, nullptr, &scale_}, trial_);
    T* way = trial_.col(0);
    for (std::size_t i = 0; i < pairs_; ++i) {
      parts[i] = run.dot(history_[i].move.col(0), way, size) / history_[i].inner;
      run.add_multiple(history_[i].fall.col(0), static_cast<T>(-parts[i]), size, way);
    }
    f.precondition(trial_, direction_);
    way = direction_.col(0);
    for (std::size_t i = pairs_; i-- > 0;) {
      const double back = run.dot(history_[i].fall.col(0), way, size) / history_[i].inner;
      run.add_multiple(history_[i].move.col(0), static_cast<T>(parts[i] * history_[i].length / scale_ - back), size,
                       way);
    }
  }

  /// trial_ holds the new slope, and `slope` gets it.
  template <class Function>
  void remember(Function& f, double length, Padded<T>& slope) {
    const Kernels<T>& run = kernels<T>();
    const Index size = slope.stride();
    run.add_multiple(trial_.col(0), -1, size, slope.col(0));
    const double inner = run.dot(direction_.col(0), slope.col(0), size);
    f.precondition(slope, eased_);
    const double square = run.dot(slope.col(0), eased_.col(0), size);
    if (inner > 0 && square > 0) {
      std::rotate(history_.begin(), history_.begin() + memory_ - 1, history_.begin() + memory_);
      std::swap(history_[0].move, direction_);
      std::swap(history_[0].fall, slope);
      history_[0].length = length;
      history_[0].inner = inner;
      pairs_ = std::min(pairs_ + 1, memory_);
      scale_ = length * inner / square;
    } else {
      scale_ *= 2 * length;
    }
    std::swap(slope, trial_);
  }

  std::array<Pair, kMost> history_;
  std::size_t pairs_ = 0, memory_ = kMost;
  double scale_ = 0;
  Padded<T> direction_ = Padded<T>::slim(), trial_ = Padded<T>::slim(), eased_ = Padded<T>::slim();
};

}  // namespace leomimo::detail
