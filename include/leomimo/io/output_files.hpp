#pragma once

#include <leomimo/core/hide_macros.inc>

#include <cerrno>
#include <cstdio>
#include <deque>
#include <filesystem>
#include <random>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>
#include <vector>

#ifdef _WIN32
#include <io.h>
#else
#include <unistd.h>
#endif

/// Readers and writers. <leomimo/leomimo.hpp> includes none of them.
namespace leomimo::io {

/// A file that is being written. OutputFiles::open() makes one.
class OutputStream {
 public:
  /// Opens a temporary file beside `path`, and makes its folder. A device or a pipe cannot be replaced, so it is
  /// written directly.
  explicit OutputStream(const std::filesystem::path& path) : shown_(path.string()) {
    namespace fs = std::filesystem;
    if (!fs::exists(path) || fs::is_regular_file(path)) {
      target_ = fs::weakly_canonical(fs::absolute(path));
      std::error_code error;
      fs::create_directories(target_.parent_path(), error);
      if (error) throw std::system_error(error, "cannot write " + shown_);
      temporary_ = target_.parent_path() / (".leomimo-" + std::to_string(std::random_device()()) + ".tmp");
    }
    file_ = std::fopen((temporary_.empty() ? path : temporary_).string().c_str(), "wb");
    check(file_ != nullptr);
  }

  OutputStream(const OutputStream&) = delete;
  OutputStream& operator=(const OutputStream&) = delete;

  ~OutputStream() {
    if (file_ != nullptr) std::fclose(file_);
    std::error_code ignored;
    if (!temporary_.empty()) std::filesystem::remove(temporary_, ignored);
  }

  /// Appends `bytes`.
  void write(std::string_view bytes) {
    check(bytes.empty() || std::fwrite(bytes.data(), 1, bytes.size(), file_) == bytes.size());
  }

 private:
  friend class OutputFiles;

  void close() {
    if (file_ == nullptr) return;
    check(std::fflush(file_) == 0);
#ifdef _WIN32
    check(temporary_.empty() || _commit(_fileno(file_)) == 0);
#else
    check(temporary_.empty() || fsync(fileno(file_)) == 0);
#endif
    check(std::fclose(std::exchange(file_, nullptr)) == 0);
  }

  void put_in_place() {
    if (!temporary_.empty()) std::filesystem::rename(temporary_, target_);
    temporary_.clear();
  }

  void check(bool good) const {
    if (!good) throw std::system_error(errno, std::generic_category(), "cannot write " + shown_);
  }

  std::string shown_;
  std::filesystem::path temporary_, target_;
  std::FILE* file_ = nullptr;
};

/// Writes files all or nothing. Each goes to a temporary file beside its target, and `commit` renames them into place.
/// Until then, and after any error, earlier files are untouched. Failures throw std::system_error.
class OutputFiles {
 public:
  /// Starts the file `path`, to be written piece by piece until `commit`.
  OutputStream& open(const std::filesystem::path& path) { return streams_.emplace_back(path); }

  /// Stages `parts`, one after another, as the file `path`.
  void add(const std::filesystem::path& path, const std::vector<std::string_view>& parts) {
    OutputStream& stream = open(path);
    for (const std::string_view part : parts) stream.write(part);
    stream.close();
  }

  /// Puts every staged file in place.
  void commit() {
    for (OutputStream& stream : streams_) stream.close();
    for (; !streams_.empty(); streams_.pop_back()) streams_.back().put_in_place();
  }

 private:
  std::deque<OutputStream> streams_;
};

}  // namespace leomimo::io

#include <leomimo/core/restore_macros.inc>
