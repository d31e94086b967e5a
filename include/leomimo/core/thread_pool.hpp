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

/// The process's helper threads, which sleep between jobs. Only parallel_for() gives it work.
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
      for (; idle_ < vacancies_; ++idle_) helpers_.emplace_back([this, own = generation_.load()] { serve(own); });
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

  /// Ends the helpers and waits for them, unless any has work. The next job starts new ones.
  void retire() {
    std::vector<std::thread> leaving;
    {
      const std::lock_guard<std::mutex> lock(mutex_);
      if (!jobs_.empty() || idle_ != static_cast<int>(helpers_.size())) return;
      leaving.swap(helpers_);
      idle_ = 0;
      ++generation_;
    }
    wake_.notify_all();
    for (std::thread& helper : leaving) helper.join();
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

  void serve(unsigned generation) {
    const auto is_called = [&] { return vacancies_ > 0 || generation_ != generation; };
    for (;;) {
      for (int i = 0; i < kYieldsBeforeSleep && !is_called(); ++i) std::this_thread::yield();
      std::unique_lock<std::mutex> lock(mutex_);
      wake_.wait(lock, is_called);
      if (generation_ != generation) return;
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
  std::vector<std::thread> helpers_;
  std::atomic<int> vacancies_{0}, idle_{0};
  std::atomic<unsigned> generation_{0};  ///< A helper leaves once this is no longer what it was at its start.
};

}  // namespace leomimo::detail
