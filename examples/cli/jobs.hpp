#pragma once

#include <cstring>
#include <functional>

#include "bytes.hpp"
#include "cluster.hpp"
#include "invocation.hpp"

namespace leomimo::cli {

/// A job's results, once all are there.
struct Finish {
  std::function<std::string(Index)> read;  // An item's bytes.
  std::string versions;  // This one, after that which began the journal if it is another: 0.1.0+0.2.0.

  /// `call` with the version that began the journal in its settings, if that is another.
  [[nodiscard]] Invocation recorded(Invocation call) const {
    const std::size_t plus = versions.find('+');
    if (plus != std::string::npos) call.settings.set("resumed-from", io::to_json(versions.substr(0, plus)));
    return call;
  }
};

/// For a job whose items each start where the last one ended. Its `work` is called in order, on one thread.
struct Chain {
  std::function<std::string()> save;                       // The state after the item last worked on.
  std::function<void(Index, const std::string&)> restore;  // Takes that state, and the item that it follows.
};

/// Numbered items whose results depend on nothing but their numbers.
struct Job {
  Index items;
  int threads;
  std::filesystem::path journal;
  std::string description;                   // One line with everything that the results depend on, and "version": "X".
  std::function<std::string(Index)> work;    // Gives an item's bytes. Thread-safe.
  std::function<void(const Finish&)> write;  // Called once, in one process.
  std::string defaults{};  // A JSON object with the value of each setting that an older description may lack.
  std::optional<Chain> chain{};
};

/// Runs the items that the journal does not hold yet, on every thread and process, and deletes it after `write`.
void run_job(const Job& job, const Cluster& cluster = Cluster());

/// The journal of the single file `out`. That of a device goes in the working folder, under the command's name.
inline std::filesystem::path journal_beside(const std::filesystem::path& out, const char* command) {
  return (io::Settings::beside(out).empty() ? command : out.string()) + ".journal";
}

}  // namespace leomimo::cli
