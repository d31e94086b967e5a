#pragma once

#include <algorithm>
#include <atomic>
#include <exception>
#include <leomimo/core/errors.hpp>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#ifdef __linux__
#include <sched.h>
#endif

namespace leomimo {

/// The cores that this process may run on, which under a job scheduler or taskset are fewer than the machine has.
inline int available_cores() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

/// Calls `work(i)` for i in [0, items) on `threads` threads, 0 meaning one per core. Each thread has its own copy of
/// `work`. Items start in order, and the exception of the first item that fails is rethrown.
template <class Work>
void parallel_for(Index items, int threads, const Work& work) {
  detail::require_count(threads, 0, 4096, "threads");
  const Index wanted = threads > 0 ? threads : available_cores();
  std::atomic<Index> next{0};
  std::mutex mutex;
  std::exception_ptr error;
  Index failed = items;
  const auto run = [&] {
    Index item = 0;
    try {
      Work own = work;
      while ((item = next++) < items) own(item);
    } catch (...) {
      next = items;
      const std::lock_guard<std::mutex> lock(mutex);
      if (item <= failed) {
        failed = item;
        error = std::current_exception();
      }
    }
  };
  std::vector<std::thread> pool;
  pool.reserve(detail::to_size(wanted));
  try {
    while (detail::count(pool) + 1 < std::min(wanted, items)) pool.emplace_back(run);
  } catch (const std::system_error&) {
    // The system has no more threads to give; those that started do all the work.
  }
  run();
  for (std::thread& thread : pool) thread.join();
  if (error) std::rethrow_exception(error);
}

}  // namespace leomimo
