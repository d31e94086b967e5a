#pragma once

#include <filesystem>
#include <fstream>
#include <iterator>
#include <leomimo/io/input_file.hpp>

#include "bytes.hpp"
#include "cluster.hpp"

namespace leomimo::cli {

/// The latest state of a chain of items, beside its journal. Each replaces the last, so the journal does not grow by
/// them. It only saves time: without a sound one, the chain is worked again from its start, to the same bytes.
///
/// The file holds the line "leomimo checkpoint 1", the job's description and its version, the item's number, the state,
/// and the FNV-1a hash of all that.
class Checkpoint {
 public:
  Checkpoint(const std::filesystem::path& journal, const std::string& description)
      : path_(journal.string() + ".state"),
        partial_(journal.string() + ".next"),
        head_("leomimo checkpoint 1\n" + description + '\n') {}

  void write(Index item, const std::string& state) const {
    ByteWriter out{head_};
    out.value(item);
    out.counted(state);
    out.value(fnv1a(out.bytes));
    std::error_code ignored;
    if (std::ofstream(partial_, std::ios::binary).write(out.bytes.data(), size_of(out.bytes)).flush())
      std::filesystem::rename(partial_, path_, ignored);
  }

  [[nodiscard]] std::optional<Finished> read() const {
    std::ifstream file(path_, std::ios::binary);
    const std::string bytes{std::istreambuf_iterator<char>(file), {}};
    if (bytes.size() < head_.size() + sizeof(std::uint64_t) || bytes.compare(0, head_.size(), head_) != 0) return {};
    const std::string body = bytes.substr(0, bytes.size() - sizeof(std::uint64_t));
    const std::uint64_t hash = fnv1a(body);
    if (body + to_bytes(&hash, 1) != bytes) return {};
    ByteReader in{std::string_view(body).substr(head_.size())};
    Finished found{};
    in.value(found.item);
    in.counted(found.state);
    return found;
  }

  void remove() const {
    std::error_code ignored;
    for (const std::filesystem::path& path : {path_, partial_}) std::filesystem::remove(path, ignored);
  }

 private:
  std::filesystem::path path_, partial_;
  std::string head_;
};

}  // namespace leomimo::cli
