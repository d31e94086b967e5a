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

/// Runs this process's items in the background, so that the main thread is free for the journal and for MPI.
class Workers {
 public:
  Workers(const Job& job, std::vector<Index> items, int threads)
      : running_(std::async(std::launch::async, [this, &job, own = std::move(items), threads] {
          parallel_for(size_of(own), threads, [&](Index i) {
            if (stopping_) return;
            const Index item = own[static_cast<std::size_t>(i)];
            Finished finished{item, job.work(item)};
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
  const std::unique_ptr<Journal> journal =
      first ? std::make_unique<Journal>(job.journal, job.description, job.defaults, job.items) : nullptr;
  std::vector<char> held(static_cast<std::size_t>(job.items));
  for (std::size_t i = 0; first && i < held.size(); ++i) held[i] = journal->holds(static_cast<Index>(i)) ? 1 : 0;
  const bool mixed = first && journal->began() != LEOMIMO_VERSION;
  if (mixed)
    warn_if(true, "version ", journal->began(), " began ", job.journal.string(),
            " and " LEOMIMO_VERSION " finishes it; the result records both");
  cluster.share(held);
  std::vector<Index> own;
  Index missing = 0;
  for (Index i = 0; i < job.items; ++i) {
    if (held[static_cast<std::size_t>(i)] == 0 && missing++ % cluster.size() == cluster.rank()) own.push_back(i);
  }
  if (first && missing < job.items)
    std::fprintf(stderr, "resuming: %s are done\n", words(job.items - missing, " of ", job.items).c_str());

  Index awaited = first ? missing : size_of(own);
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
      show_progress(job.items - awaited, job.items);
    }
  }
  if (!first) return;
  job.write({[&](Index item) { return journal->read(item); }, (mixed ? journal->began() + '+' : "") + LEOMIMO_VERSION});
  journal->remove();
}

}  // namespace leomimo::cli
