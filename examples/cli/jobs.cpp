#include "jobs.hpp"

#include <chrono>
#include <cstdio>
#include <future>
#include <leomimo/core/parallel.hpp>
#include <memory>

#include "checkpoint.hpp"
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
            if (job.chain) finished.state = state_if_due(*job.chain);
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
  /// Saving takes at most a fiftieth of the time.
  std::string state_if_due(const Chain& chain) {
    constexpr double kLeastPauseMs = 100;
    constexpr double kPauseMsPerByte = 1e-4;  // At half a gigabyte a second.
    if (since_saved_.elapsed_ms() < pause_ms_) return {};
    std::string state = chain.save();
    pause_ms_ = kLeastPauseMs + kPauseMsPerByte * static_cast<double>(state.size());
    since_saved_ = Stopwatch();
    return state;
  }

  Stopwatch since_saved_;
  double pause_ms_ = 0;
  std::atomic<bool> stopping_{false};
  std::mutex mutex_;
  std::vector<Finished> finished_;
  std::future<void> running_;  // Last, so that it waits for the workers before the rest is destroyed.
};

/// The items that this process works on: its part of those that are not `held`. A chain is all the first process's, and
/// goes back to its checkpoint.
std::vector<Index> own_items(const Job& job, const Cluster& cluster, const std::vector<char>& held,
                             const Checkpoint& checkpoint) {
  std::vector<Index> own;
  if (job.chain) {
    const Index first_missing = std::find(held.begin(), held.end(), 0) - held.begin();
    if (cluster.rank() > 0 || first_missing == job.items) return own;
    const std::optional<Finished> saved = checkpoint.read();
    const bool usable = saved && saved->item < first_missing;
    if (usable) job.chain->restore(saved->item, saved->state);
    for (Index i = usable ? saved->item + 1 : 0; i < job.items; ++i) own.push_back(i);
    return own;
  }
  for (Index i = 0, missing = 0; i < job.items; ++i) {
    if (held[static_cast<std::size_t>(i)] == 0 && missing++ % cluster.size() == cluster.rank()) own.push_back(i);
  }
  return own;
}

}  // namespace

void run_job(const Job& job, const Cluster& cluster) {
  const bool first = cluster.rank() == 0;
  const std::unique_ptr<Journal> journal =
      first ? std::make_unique<Journal>(job.journal, job.description, job.defaults, job.items) : nullptr;
  const Checkpoint checkpoint(job.journal, job.description);
  std::vector<char> held(static_cast<std::size_t>(job.items));
  for (std::size_t i = 0; first && i < held.size(); ++i) held[i] = journal->holds(static_cast<Index>(i)) ? 1 : 0;
  const bool mixed = first && journal->began() != LEOMIMO_VERSION;
  if (mixed)
    warn_if(true, "version ", journal->began(), " began ", job.journal.string(),
            " and " LEOMIMO_VERSION " finishes it; the result records both");
  cluster.share(held);
  const Index missing = std::count(held.begin(), held.end(), 0);
  if (first && missing < job.items)
    std::fprintf(stderr, "resuming: %s are done\n", words(job.items - missing, " of ", job.items).c_str());

  const std::vector<Index> own = own_items(job, cluster, held, checkpoint);
  Index awaited = first ? missing : size_of(own);
  Workers workers(job, own, job.chain || (job.threads == 0 && cluster.size() > 1) ? 1 : job.threads);
  while (awaited > 0) {
    std::vector<Finished> arrived;
    try {
      arrived = workers.take();
    } catch (const std::invalid_argument&) {
      // This command can never finish, and its journal would only block the corrected one.
      if (first && journal->is_new()) {
        checkpoint.remove();
        journal->remove();
      }
      throw;
    }
    while (std::optional<Finished> remote = cluster.receive()) arrived.push_back(std::move(*remote));
    for (const Finished& finished : arrived) {
      if (!first) {
        --awaited;
        cluster.send(finished);
      } else if (!journal->holds(finished.item)) {
        journal->append(finished.item, finished.bytes);
        show_progress(job.items - --awaited, job.items);
      }
      if (!finished.state.empty()) checkpoint.write(finished.item, finished.state);
    }
  }
  if (!first) return;
  job.write({[&](Index item) { return journal->read(item); }, (mixed ? journal->began() + '+' : "") + LEOMIMO_VERSION});
  checkpoint.remove();
  journal->remove();
}

}  // namespace leomimo::cli
