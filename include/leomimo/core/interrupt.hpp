#pragma once

#include <leomimo/core/hide_macros.inc>

#include <functional>
#include <utility>

namespace leomimo {
namespace detail {
class ParallelLoop;
}  // namespace detail

/// While it lives, long work on this thread calls `check` now and then. To stop that work, `check` throws. A solver
/// that was stopped can be used again.
class InterruptCheck {
 public:
  /// `check` is called often, so it must be cheap.
  explicit InterruptCheck(std::function<void()> check)
      : check_(std::move(check)), before_(std::exchange(current(), this)) {}
  InterruptCheck(const InterruptCheck&) = delete;
  InterruptCheck& operator=(const InterruptCheck&) = delete;
  ~InterruptCheck() { current() = before_; }

  /// Calls this thread's check, if it has one.
  static void poll() {
    if (current() != nullptr) current()->check_();
  }

 private:
  friend class detail::ParallelLoop;

  static InterruptCheck*& current() {
    static thread_local InterruptCheck* check = nullptr;
    return check;
  }

  std::function<void()> check_;
  InterruptCheck* before_;
};

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
