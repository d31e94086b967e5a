#pragma once

#include <filesystem>
#include <functional>
#include <leomimo/core/types.hpp>
#include <string>
#include <vector>

namespace leomimo::cli {

/// Numbered items whose results are pure functions of their numbers.
struct Job {
  Index items;
  int threads;
  std::filesystem::path journal;
  std::string description;                                     // One line with everything that the results depend on.
  std::function<std::string(Index)> work;                      // Gives an item's bytes, never none. Thread-safe.
  std::function<void(const std::vector<std::string>&)> write;  // Called once, in one process, with them all.
};

/// Runs the items that the journal does not hold yet, on every thread and process, and deletes it after `write`.
void run_job(const Job& job);

template <class Scalar>
std::string to_bytes(const Matrix<Scalar>& values) {
  return {reinterpret_cast<const char*>(values.data()), detail::to_size(values.size()) * sizeof(Scalar)};
}

}  // namespace leomimo::cli
