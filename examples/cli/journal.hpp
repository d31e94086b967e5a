#pragma once

#include <cstdint>
#include <cstring>
#include <fstream>
#include <leomimo/core/random.hpp>
#include <optional>

#include "description.hpp"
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
  Journal(std::filesystem::path path, const std::string& description, const std::string& defaults, Index items)
      : path_(std::move(path)),
        is_new_(!std::filesystem::exists(path_)),
        lock_(path_),
        places_(static_cast<std::size_t>(items)) {
    const std::string head = kFirstLine + description + '\n';
    const std::optional<std::string> found = description_in(path_);
    reopen();
    has_records_ = false;
    if (found) {
      const Description earlier(*found);
      const std::string difference = earlier.difference(Description(description), Description(defaults));
      insist(difference.empty(), path_.string(), " holds an unfinished run with other settings (", difference,
             " differs): repeat that command to finish it, or delete the file");
      const std::size_t head_size = std::strlen(kFirstLine) + found->size() + 1;
      began_ = earlier.version();
      end_ = load(head_size);
      has_records_ = end_ > head_size;
    }
    file_.close();
    std::filesystem::resize_file(path_, has_records_ ? end_ : end_ = 0);
    reopen();
    if (has_records_) return;
    began_ = LEOMIMO_VERSION;
    put(head);
  }

  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;

  /// A new journal with nothing to resume does not stay to block the next run.
  ~Journal() {
    if (is_new_ && !has_records_) remove();
  }

  /// Whether this run made the file.
  [[nodiscard]] bool is_new() const { return is_new_; }

  /// The line that describes the job of the journal at `path`. Nothing if there is none, or a kill cut the head short.
  static std::optional<std::string> description_in(const std::filesystem::path& path) {
    std::ifstream file(path, std::ios::binary);
    std::string line(std::strlen(kFirstLine), '\0');
    line.resize(static_cast<std::size_t>(file.read(line.data(), size_of(line)).gcount()));
    insist(std::string_view(kFirstLine).substr(0, line.size()) == line, path.string(),
           " is not a journal that this version reads; move it away");
    if (!std::getline(file, line) || file.eof()) return {};
    return line;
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
  static constexpr const char* kFirstLine = "leomimo journal 1\n";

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
  bool is_new_;
  JournalLock lock_;
  std::fstream file_;
  std::vector<std::uint64_t> places_;  ///< Where each item's record starts, or 0.
  std::uint64_t end_ = 0;
  std::string began_ = LEOMIMO_VERSION;
  bool has_records_ = true;
};

}  // namespace leomimo::cli
