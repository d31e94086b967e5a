#pragma once

#include <leomimo/core/hide_macros.inc>

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <leomimo/core/limits.hpp>
#include <leomimo/core/random.hpp>
#include <string>
#include <system_error>
#include <vector>

namespace leomimo::detail {

/// The bytes of a file or a pipe of at most `limit` bytes.
inline std::string read_bytes(const std::filesystem::path& path, Index limit) {
  std::error_code unknown;
  require(!std::filesystem::is_directory(path, unknown), path.string(), " is a folder, not a file");
  std::ifstream in(path, std::ios::binary);
  if (!in) fail("cannot open the file ", path.string(), ": ", std::generic_category().message(errno));
  const std::uintmax_t size = std::filesystem::file_size(path, unknown);
  bool fits = unknown || size <= to_size(limit);
  std::string bytes;
  if (fits && !unknown) bytes.reserve(size);
  for (std::string block(1 << 16, '\0'); fits && in; fits = count(bytes) <= limit) {
    in.read(block.data(), count(block));
    bytes.append(block, 0, to_size(in.gcount()));
  }
  require(fits, path.string(), " is larger than the limit of ", limit >> 20, " MiB");
  require(!in.bad(), "cannot read the file ", path.string());
  return bytes;
}

/// For the readers that give no warnings back.
inline void print_warnings(const std::filesystem::path& path, const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings)
    std::fprintf(stderr, "leomimo: warning: %s: %s\n", path.string().c_str(), warning.c_str());
}

/// `parse(bytes)`, with the file's name put before any error.
template <class Parse>
auto parse_file(const std::filesystem::path& path, Index limit, const Parse& parse) {
  const std::string bytes = read_bytes(path, limit);
  try {
    return parse(bytes);
  } catch (const std::invalid_argument& error) {
    fail(path.string(), ": ", error.what());
  }
}

}  // namespace leomimo::detail

namespace leomimo::io {

/// The fnv1a() hash of a file, to tell whether it has changed.
inline std::uint64_t fingerprint(const std::filesystem::path& path) {
  return fnv1a(detail::read_bytes(path, limits::kWeightFileBytes));
}

}  // namespace leomimo::io

#include <leomimo/core/restore_macros.inc>
