#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#ifndef _WIN32
#include <unistd.h>
#endif

namespace leomimo::detail {

/// The process's helper threads, which sleep between jobs. Only parallel_for() uses it.
///
/// No solver owns a thread, and the pool is never destroyed. So nothing waits for a helper at exit, or after a fork,
/// where the helpers no longer exist.
class ThreadPool {
 public:
  /// Work that several threads can join.
  class Job {
   public:
    virtual void help() noexcept = 0;

    /// Whether any helper is still inside help().
    [[nodiscard]] bool busy() const { return helpers_ > 0; }

   protected:
    ~Job() = default;

   private:
    friend ThreadPool;
    int vacancies_ = 0;
    std::atomic<int> helpers_{0};
  };

  /// This process's pool. The child of a fork gets a new one.
  static ThreadPool& instance() {
    static std::atomic<ThreadPool*> current{nullptr};
    ThreadPool* pool = current;
    if (pool != nullptr && pool->process_ == process_id()) return *pool;
    auto* const fresh = new ThreadPool;
    if (current.compare_exchange_strong(pool, fresh)) return *fresh;
    delete fresh;
    return *pool;
  }

  /// Lets up to `helpers` threads join `job`, and starts threads if too few are idle.
  void open(Job& job, int helpers) {
    const std::lock_guard<std::mutex> lock(mutex_);
    jobs_.push_back(&job);
    job.vacancies_ = helpers;
    vacancies_ += helpers;
    try {
      for (; idle_ < vacancies_; ++idle_) std::thread([this] { serve(); }).detach();
    } catch (const std::system_error&) {
      // The system has no more threads to give; those that exist do all the work.
    }
    wake_.notify_all();
  }

  /// After this no further helper joins `job`. It must live until it is no longer busy().
  void close(Job& job) {
    const std::lock_guard<std::mutex> lock(mutex_);
    vacancies_ -= job.vacancies_;
    jobs_.erase(std::find(jobs_.begin(), jobs_.end(), &job));
  }

 private:
  /// A solve's parallel parts come microseconds apart, and waking from sleep takes longer than that.
  static constexpr int kYieldsBeforeSleep = 2000;

  static long process_id() {
#ifdef _WIN32
    return 0;
#else
    return getpid();
#endif
  }

  [[noreturn]] void serve() {
    for (;;) {
      for (int i = 0; i < kYieldsBeforeSleep && vacancies_ == 0; ++i) std::this_thread::yield();
      std::unique_lock<std::mutex> lock(mutex_);
      wake_.wait(lock, [&] { return vacancies_ > 0; });
      Job& job = **std::find_if(jobs_.begin(), jobs_.end(), [](const Job* open) { return open->vacancies_ > 0; });
      --job.vacancies_;
      --vacancies_;
      --idle_;
      ++job.helpers_;
      lock.unlock();
      job.help();
      ++idle_;
      --job.helpers_;
    }
  }

  long process_ = process_id();
  std::mutex mutex_;
  std::condition_variable wake_;
  std::vector<Job*> jobs_;
  std::atomic<int> vacancies_{0}, idle_{0};
};

}  // namespace leomimo::detail
