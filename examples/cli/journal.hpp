#pragma once

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>
#include <cstring>
#include <filesystem>
#include <leomimo/core/random.hpp>
#include <string>
#include <system_error>
#include <vector>

namespace leomimo::cli {

/// The finished items of a batch, appended as they come so that a killed run can resume. The file holds the line
/// "leomimo journal 1", a line that describes the batch, and then for each item its index, its length, its bytes and
/// their FNV-1a hash. The three numbers have 64 bits, in the machine's byte order.
class Journal {
 public:
  /// Opens or starts the journal, and puts what it holds in `results`. A record that a kill cut short is dropped.
  Journal(std::filesystem::path path, const std::string& description, std::vector<std::string>& results)
      : path_(std::move(path)) {
    std::filesystem::create_directories(std::filesystem::absolute(path_).parent_path());
    file_.descriptor = open(path_.c_str(), O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
    check(file_.descriptor >= 0);
    const bool locked = flock(file_.descriptor, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
    detail::require(locked, "another run is using ", path_.string());
    const std::string head = "leomimo journal 1\n" + description + '\n';
    const std::string found = take(head.size());
    detail::require(
        head.compare(0, found.size(), found) == 0, path_.string(),
        " holds an unfinished run with other settings: repeat that command to finish it, or delete the file");
    const std::size_t kept = found == head ? load(head.size(), results) : 0;
    check(ftruncate(file_.descriptor, static_cast<off_t>(kept)) == 0);
    has_records_ = kept > head.size();
    if (kept == 0) put(head);
  }

  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;

  /// A journal with nothing to resume does not stay to block the next run.
  ~Journal() {
    if (!has_records_) remove();
  }

  void append(Index item, const std::string& bytes) {
    const std::string record = encode(static_cast<std::uint64_t>(item)) + encode(bytes.size()) + bytes;
    put(record + encode(detail::fnv1a(record)));
    has_records_ = true;
  }

  void remove() {
    std::error_code ignored;
    std::filesystem::remove(path_, ignored);
  }

 private:
  struct File {
    int descriptor = -1;
    File() = default;
    File(const File&) = delete;
    File& operator=(const File&) = delete;
    ~File() {
      if (descriptor >= 0) close(descriptor);
    }
  };

  /// Reads the records from byte `at` on, and returns where the last whole one ends.
  std::size_t load(std::size_t at, std::vector<std::string>& results) {
    const std::uintmax_t size = std::filesystem::file_size(path_);
    while (size - at >= 24) {
      const std::string start = take(16);
      const std::uint64_t item = decode(start.substr(0, 8));
      const std::uint64_t length = decode(start.substr(8));
      if (item >= results.size() || length > size - at - 24) break;
      std::string bytes = take(length);
      if (take(8) != encode(detail::fnv1a(start + bytes))) break;
      results[item] = std::move(bytes);
      at += 24 + length;
    }
    return at;
  }

  static std::string encode(std::uint64_t value) { return {reinterpret_cast<const char*>(&value), sizeof value}; }

  static std::uint64_t decode(const std::string& bytes) {
    std::uint64_t value = 0;
    std::memcpy(&value, bytes.data(), std::min(bytes.size(), sizeof value));
    return value;
  }

  std::string take(std::size_t length) {
    std::string bytes(length, '\0');
    std::size_t done = 0;
    for (ssize_t got = 1; got > 0 && done < length; done += static_cast<std::size_t>(got)) {
      got = read(file_.descriptor, bytes.data() + done, length - done);
      check(got >= 0);
    }
    bytes.resize(done);
    return bytes;
  }

  void put(const std::string& bytes) {
    for (std::size_t done = 0; done < bytes.size();) {
      const ssize_t written = write(file_.descriptor, bytes.data() + done, bytes.size() - done);
      check(written > 0);
      done += static_cast<std::size_t>(written);
    }
  }

  void check(bool good) const {
    if (!good) throw std::system_error(errno, std::generic_category(), "cannot write " + path_.string());
  }

  std::filesystem::path path_;
  File file_;
  bool has_records_ = true;
};

}  // namespace leomimo::cli
