#pragma once

#include <nanobind/nanobind.h>

#include <atomic>
#include <chrono>
#include <thread>

#ifdef __GLIBCXX__
#include <cxxabi.h>
#endif

// Taking the GIL. Once Python is exiting, it ends any other thread that asks for the GIL by unwinding its stack, and
// that aborts the process at the first C++ destructor. So such a thread sleeps instead, as it does from Python 3.14 on.
namespace leomimo::python {

/// The thread that has run Python's exit handlers, if one has.
inline std::atomic<std::thread::id> exiting_thread{};

[[noreturn]] inline void sleep_until_exit() {
  for (;;) std::this_thread::sleep_for(std::chrono::hours(1));
}

/// The result of `work`, which takes the GIL or runs Python code.
template <class Work>
auto unless_exiting(const Work& work) {
#ifdef __GLIBCXX__
  try {
    return work();
  } catch (const abi::__forced_unwind&) {
    sleep_until_exit();
  }
#else
  return work();
#endif
}

/// Holds the GIL for a scope, on any thread.
class GilHeld {
 public:
  GilHeld() {
    const std::thread::id exiting = exiting_thread;
    if (Py_IsInitialized() == 0 && exiting != std::this_thread::get_id()) sleep_until_exit();
    state_ = unless_exiting(PyGILState_Ensure);
  }

  GilHeld(const GilHeld&) = delete;
  GilHeld& operator=(const GilHeld&) = delete;
  ~GilHeld() { PyGILState_Release(state_); }

 private:
  PyGILState_STATE state_;
};

/// Lets other Python threads run for a scope.
class GilReleased {
 public:
  GilReleased() = default;
  GilReleased(const GilReleased&) = delete;
  GilReleased& operator=(const GilReleased&) = delete;

  ~GilReleased() {
    unless_exiting([this] { PyEval_RestoreThread(state_); });
  }

 private:
  PyThreadState* state_ = PyEval_SaveThread();
};

}  // namespace leomimo::python
