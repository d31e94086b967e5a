#pragma once

#include <leomimo/core/interrupt.hpp>
#include <leomimo/core/types.hpp>
#include <utility>

namespace leomimo::detail {

/// Whatever spreads numbered items of work over threads.
class Sharer {
 public:
  struct Items {
    Index count;
    void (*call)(const void*, Index);
    const void* work;
  };

  virtual void run(const Items& items) = 0;

  /// The one that this thread's solver has lent to the kernels, if any.
  static Sharer*& current() {
    static thread_local Sharer* sharer = nullptr;
    return sharer;
  }

 protected:
  ~Sharer() = default;
};

/// Makes `sharer` the current one for a scope.
class Sharing {
 public:
  explicit Sharing(Sharer* sharer) : before_(std::exchange(Sharer::current(), sharer)) {}
  Sharing(const Sharing&) = delete;
  Sharing& operator=(const Sharing&) = delete;
  ~Sharing() { Sharer::current() = before_; }

 private:
  Sharer* before_;
};

/// Calls `work(i)` for i in [0, items), on several threads if there is a current Sharer and about `flops` in all repay
/// it. The items must not depend on each other, so the result is the same either way.
template <class Work>
void share(Index items, Index flops, const Work& work) {
  if (flops >= 2'000'000) InterruptCheck::poll();
  if (flops < 2'000'000 || items < 2 || Sharer::current() == nullptr) {
    for (Index item = 0; item < items; ++item) work(item);
    return;
  }
  Sharer* const sharer = Sharer::current();
  const Sharing alone(nullptr);
  sharer->run({items, [](const void* own, Index item) { (*static_cast<const Work*>(own))(item); }, &work});
}

}  // namespace leomimo::detail
