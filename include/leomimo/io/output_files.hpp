#pragma once

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <random>
#include <string>
#include <string_view>
#include <system_error>
#include <vector>

#if __has_include(<unistd.h>)
#include <unistd.h>
#endif

/// Readers and writers. <leomimo/leomimo.hpp> includes none of them.
namespace leomimo::io {

/// Writes files all or nothing. Each goes to a temporary file beside its target, and `commit` renames them into place.
/// Until then, and after any error in `add`, earlier files are untouched. Failures throw std::system_error.
class OutputFiles {
 public:
  OutputFiles() = default;
  OutputFiles(const OutputFiles&) = delete;
  OutputFiles& operator=(const OutputFiles&) = delete;

  ~OutputFiles() {
    std::error_code ignored;
    for (const Staged& file : staged_) std::filesystem::remove(file.temporary, ignored);
  }

  /// Stages `parts`, one after another, as the file `path`, and makes its folder. A device or a pipe cannot be
  /// replaced, so it is written at once.
  void add(const std::filesystem::path& path, const std::vector<std::string_view>& parts) {
    namespace fs = std::filesystem;
    if (fs::exists(path) && !fs::is_regular_file(path)) return write(path, path, parts, false);
    const fs::path target = fs::weakly_canonical(fs::absolute(path));
    fs::create_directories(target.parent_path());
    staged_.push_back({target.parent_path() / (".leomimo-" + std::to_string(std::random_device()()) + ".tmp"), target});
    write(staged_.back().temporary, path, parts, true);
  }

  /// Puts every staged file in place.
  void commit() {
    for (; !staged_.empty(); staged_.pop_back())
      std::filesystem::rename(staged_.back().temporary, staged_.back().target);
  }

 private:
  struct Staged {
    std::filesystem::path temporary;
    std::filesystem::path target;
  };

  static void write(const std::filesystem::path& path, const std::filesystem::path& shown,
                    const std::vector<std::string_view>& parts, [[maybe_unused]] bool to_disk) {
    std::FILE* const file = std::fopen(path.string().c_str(), "wb");
    bool good = file != nullptr;
    for (const std::string_view part : parts) {
      good = good && (part.empty() || std::fwrite(part.data(), 1, part.size(), file) == part.size());
    }
    good = good && std::fflush(file) == 0;
#if __has_include(<unistd.h>)
    good = good && (!to_disk || fsync(fileno(file)) == 0);
#endif
    const int cause = errno;
    const bool closed = file != nullptr && std::fclose(file) == 0;
    if (!good || !closed)
      throw std::system_error(good ? errno : cause, std::generic_category(), "cannot write " + shown.string());
  }

  std::vector<Staged> staged_;
};

}  // namespace leomimo::io
