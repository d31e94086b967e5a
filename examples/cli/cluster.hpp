#pragma once

#include <leomimo/core/types.hpp>
#include <optional>
#include <string>
#include <vector>

namespace leomimo::cli {

/// A finished item of a batch.
struct Finished {
  Index item;
  std::string bytes;
  std::string state{};  ///< Of a chain after it, now and then.
};

/// The processes that mpirun started, or this one alone. Only the first, rank 0, touches files.
class Cluster {
 public:
  Cluster();
  Cluster(const Cluster&) = delete;
  Cluster& operator=(const Cluster&) = delete;
  ~Cluster();

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }

  /// Gives every process the flags of rank 0.
  void share(std::vector<char>& flags) const;

  /// To rank 0.
  void send(const Finished& finished) const;

  /// What another process has sent, if anything.
  [[nodiscard]] std::optional<Finished> receive() const;

 private:
  int rank_ = 0;
  int size_ = 1;
  [[maybe_unused]] bool started_ = false;
};

}  // namespace leomimo::cli
