#include "jobs.hpp"

#include <chrono>
#include <cstdio>
#include <future>
#include <leomimo/core/parallel.hpp>
#include <memory>

#include "cluster.hpp"
#include "journal.hpp"

namespace leomimo::cli {
namespace {

/// A bar that redraws itself on a terminal, and is a line at each tenth in a log.
void show_progress(Index done, Index total) {
  const bool terminal = isatty(STDERR_FILENO) != 0;
  if (!terminal && 10 * done / total == 10 * (done - 1) / total) return;
  const std::string bar(detail::to_size(40 * done / total), '#');
  std::fprintf(stderr, "[%-40s] %td/%td%c", bar.c_str(), done, total, terminal && done < total ? '\r' : '\n');
}

/// Runs this process's items in the background, so that the main thread is free for the journal and for MPI.
class Workers {
 public:
  Workers(const Job& job, std::vector<Index> items, int threads)
      : running_(std::async(std::launch::async, [this, &job, own = std::move(items), threads] {
          detail::parallel_for(detail::count(own), threads, [&](Index i) {
            if (stopping_) return;
            Finished finished{own[detail::to_size(i)], job.work(own[detail::to_size(i)])};
            const std::lock_guard<std::mutex> lock(mutex_);
            finished_.push_back(std::move(finished));
          });
        })) {}

  Workers(const Workers&) = delete;
  Workers& operator=(const Workers&) = delete;
  ~Workers() { stopping_ = true; }

  /// What has finished since the last call, after a short wait. Rethrows a worker's error.
  std::vector<Finished> take() {
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
    const bool ended = running_.valid() && running_.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
    const std::lock_guard<std::mutex> lock(mutex_);
    if (ended && finished_.empty()) running_.get();
    return std::exchange(finished_, {});
  }

 private:
  std::atomic<bool> stopping_{false};
  std::mutex mutex_;
  std::vector<Finished> finished_;
  std::future<void> running_;  // Last, so that it waits for the workers before the rest is destroyed.
};

}  // namespace

void run_job(const Job& job) {
  const Cluster cluster;
  const bool first = cluster.rank() == 0;
  std::vector<std::string> results(detail::to_size(job.items));
  const std::unique_ptr<Journal> journal =
      first ? std::make_unique<Journal>(job.journal, job.description, results) : nullptr;
  std::vector<char> held(results.size());
  for (std::size_t i = 0; i < held.size(); ++i) held[i] = results[i].empty() ? 0 : 1;
  cluster.share(held);
  std::vector<Index> own;
  Index missing = 0;
  for (Index i = 0; i < job.items; ++i) {
    if (held[detail::to_size(i)] == 0 && missing++ % cluster.size() == cluster.rank()) own.push_back(i);
  }
  if (first && missing < job.items)
    std::fprintf(stderr, "resuming: %td of %td are done\n", job.items - missing, job.items);

  Index awaited = first ? missing : detail::count(own);
  Workers workers(job, own, job.threads == 0 && cluster.size() > 1 ? 1 : job.threads);
  while (awaited > 0) {
    std::vector<Finished> arrived = workers.take();
    while (std::optional<Finished> remote = cluster.receive()) arrived.push_back(std::move(*remote));
    for (Finished& finished : arrived) {
      --awaited;
      if (!first) {
        cluster.send(finished);
        continue;
      }
      journal->append(finished.item, finished.bytes);
      results[detail::to_size(finished.item)] = std::move(finished.bytes);
      show_progress(job.items - awaited, job.items);
    }
  }
  if (!first) return;
  job.write(results);
  journal->remove();
}

}  // namespace leomimo::cli
