#pragma once

#include <atomic>
#include <condition_variable>
#include <leomimo/core/parallel.hpp>
#include <leomimo/core/share.hpp>
#include <memory>

namespace leomimo::detail {

/// Threads that wait between the short parallel parts of one solve.
class Team final : public Sharer {
 public:
  explicit Team(int threads) {
    try {
      while (count(helpers_) + 1 < threads) helpers_.emplace_back([this] { serve(); });
    } catch (const std::system_error&) {
      // The system has no more threads to give; those that started do all the work.
    }
  }

  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;

  ~Team() {
    announce([&] { stopping_ = true; });
    for (std::thread& helper : helpers_) helper.join();
  }

  void run(const Items& items) override {
    announce([&] {
      open_ = &items;
      next_ = 0;
    });
    work_on(items);
    {
      const std::lock_guard<std::mutex> lock(mutex_);
      open_ = nullptr;
    }
    while (busy_ > 0) std::this_thread::yield();
    if (error_) std::rethrow_exception(std::exchange(error_, nullptr));
  }

 private:
  template <class Change>
  void announce(const Change& change) {
    {
      const std::lock_guard<std::mutex> lock(mutex_);
      change();
      ++round_;
    }
    wake_.notify_all();
  }

  void work_on(const Items& items) {
    try {
      for (Index item = next_++; item < items.count; item = next_++) items.call(items.work, item);
    } catch (...) {
      const std::lock_guard<std::mutex> lock(mutex_);
      error_ = std::current_exception();
    }
  }

  void serve() {
    for (long seen = 0;;) {
      for (int spin = 0; spin < 2000 && round_ == seen; ++spin)
        std::this_thread::yield();  // Waking from sleep is slow.
      std::unique_lock<std::mutex> lock(mutex_);
      wake_.wait(lock, [&] { return round_ != seen; });
      seen = round_;
      if (stopping_) return;
      if (open_ == nullptr) continue;
      const Items& items = *open_;
      ++busy_;
      lock.unlock();
      work_on(items);
      --busy_;
    }
  }

  std::mutex mutex_;
  std::condition_variable wake_;
  std::atomic<long> round_{0}, busy_{0};
  std::atomic<Index> next_{0};
  const Items* open_ = nullptr;
  std::exception_ptr error_;
  bool stopping_ = false;
  std::vector<std::thread> helpers_;
};

/// A solver's own Team, started when first needed. A copy of the solver gets another.
class OwnTeam {
 public:
  OwnTeam() = default;
  OwnTeam(const OwnTeam& /*other*/) {}
  OwnTeam& operator=(const OwnTeam& other) {
    if (this != &other) team_.reset();
    return *this;
  }

  /// While the result lives, share() on this thread uses `threads` threads, 0 meaning one per core.
  [[nodiscard]] Sharing start(int threads) {
    if (threads != 1 && !team_) team_ = std::make_unique<Team>(threads > 0 ? threads : available_cores());
    return Sharing(team_.get());
  }

 private:
  std::unique_ptr<Team> team_;
};

}  // namespace leomimo::detail
