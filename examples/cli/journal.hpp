#pragma once

#include <cstdint>
#include <cstring>
#include <fstream>
#include <leomimo/core/random.hpp>

#include "invocation.hpp"

#ifndef _WIN32
#include <fcntl.h>
#include <sys/file.h>
#endif

namespace leomimo::cli {

/// Keeps two runs from sharing a journal, where the system has advisory locks.
class JournalLock {
 public:
  explicit JournalLock([[maybe_unused]] const std::filesystem::path& path) {
    std::filesystem::create_directories(std::filesystem::absolute(path).parent_path());
#ifndef _WIN32
    descriptor_ = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (descriptor_ < 0 || flock(descriptor_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) return;
    close(descriptor_);
    insist(false, "another run is using ", path.string());
#endif
  }

  JournalLock(const JournalLock&) = delete;
  JournalLock& operator=(const JournalLock&) = delete;

  ~JournalLock() {
    if (descriptor_ >= 0) close(descriptor_);
  }

 private:
  int descriptor_ = -1;
};

/// The finished items of a batch, appended as they come so that a killed run can resume. The file holds the line
/// "leomimo journal 1", a line that describes the batch, and then for each item its index, its length, its bytes and
/// their FNV-1a hash. The three numbers have 64 bits, in the machine's byte order.
class Journal {
 public:
  /// Opens or starts the journal. A record that a kill cut short is dropped. Another version's journal is resumed.
  Journal(std::filesystem::path path, const std::string& description, Index items)
      : path_(std::move(path)), lock_(path_), places_(static_cast<std::size_t>(items)) {
    reopen();
    const std::string head = "leomimo journal 1\n" + description + '\n';
    std::string found = take(head.size() + 64);
    const auto [at, length] = version_in(found);
    if (at != std::string::npos) began_ = found.substr(at, length);
    std::string expected = head;
    expected.replace(version_in(head).first, version_in(head).second, began_);
    found.resize(std::min(found.size(), expected.size()));
    insist(expected.compare(0, found.size(), found) == 0, path_.string(),
           " holds an unfinished run with other settings: repeat that command to finish it, or delete the file");
    end_ = found == expected ? load(expected.size()) : 0;
    has_records_ = end_ > expected.size();
    file_.close();
    std::filesystem::resize_file(path_, has_records_ ? end_ : end_ = 0);
    reopen();
    if (has_records_) return;
    began_ = LEOMIMO_VERSION;
    put(head);
  }

  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;

  /// A journal with nothing to resume does not stay to block the next run.
  ~Journal() {
    if (!has_records_) remove();
  }

  /// The version that started the journal.
  [[nodiscard]] const std::string& began() const { return began_; }

  [[nodiscard]] bool holds(Index item) const { return places_[static_cast<std::size_t>(item)] > 0; }

  void append(Index item, const std::string& bytes) {
    const std::string record = encode(static_cast<std::uint64_t>(item)) + encode(bytes.size()) + bytes;
    places_[static_cast<std::size_t>(item)] = end_;
    put(record + encode(fnv1a(record)));
    has_records_ = true;
  }

  std::string read(Index item) {
    file_.seekg(static_cast<std::streamoff>(places_[static_cast<std::size_t>(item)] + 8));
    return take(decode(take(8)));
  }

  void remove() {
    file_.close();
    std::error_code ignored;
    std::filesystem::remove(path_, ignored);
  }

 private:
  /// Where a head's version starts, and its length.
  static std::pair<std::size_t, std::size_t> version_in(const std::string& head) {
    const std::string key = R"("version": ")";
    const std::size_t at = head.find(key);
    const std::size_t end = at == std::string::npos ? at : head.find('"', at + key.size());
    return end == std::string::npos ? std::pair{end, end} : std::pair{at + key.size(), end - at - key.size()};
  }

  /// Notes the records from byte `at` on, and returns where the last whole one ends.
  std::uint64_t load(std::uint64_t at) {
    const std::uintmax_t size = std::filesystem::file_size(path_);
    file_.seekg(static_cast<std::streamoff>(at));
    while (size - at >= 24) {
      const std::string start = take(16);
      const std::uint64_t item = decode(start.substr(0, 8));
      const std::uint64_t length = decode(start.substr(8));
      if (item >= places_.size() || length > size - at - 24) break;
      const std::string bytes = take(length);
      if (take(8) != encode(fnv1a(start + bytes))) break;
      places_[item] = at;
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

  void reopen() {
    file_.open(path_, std::ios::in | std::ios::out | std::ios::app | std::ios::binary);
    check(file_.good());
    file_.seekg(0);
  }

  std::string take(std::size_t length) {
    std::string bytes(length, '\0');
    check(!file_.read(bytes.data(), size_of(bytes)).bad());
    bytes.resize(static_cast<std::size_t>(file_.gcount()));
    file_.clear();
    return bytes;
  }

  void put(const std::string& bytes) {
    check(file_.seekp(0, std::ios::end).write(bytes.data(), size_of(bytes)).flush().good());
    end_ += bytes.size();
  }

  void check(bool good) const {
    if (!good) throw std::system_error(errno, std::generic_category(), "cannot write " + path_.string());
  }

  std::filesystem::path path_;
  JournalLock lock_;
  std::fstream file_;
  std::vector<std::uint64_t> places_;  ///< Where each item's record starts, or 0.
  std::uint64_t end_ = 0;
  std::string began_ = LEOMIMO_VERSION;
  bool has_records_ = true;
};

}  // namespace leomimo::cli
