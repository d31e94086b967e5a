#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <leomimo/core/errors.hpp>
#include <limits>
#include <map>
#include <nlohmann/json.hpp>
#include <set>
#include <string_view>

namespace leomimo::detail {

/// A safetensors file: 8 little-endian bytes with the length of a JSON header, that header, and the tensors, which are
/// little-endian and row-major and fill the rest without gap or overlap.
struct TensorFile {
  struct Tensor {
    std::vector<std::uint64_t> shape;
    Eigen::VectorXd values;
  };

  std::map<std::string, std::string> metadata;
  std::map<std::string, Tensor> tensors;
};

inline std::uint64_t little_endian_value(std::string_view bytes) {
  std::uint64_t value = 0;
  for (std::size_t i = bytes.size(); i-- > 0;) value = value << 8 | static_cast<unsigned char>(bytes[i]);
  return value;
}

/// An IEEE 754 binary format.
struct FloatFormat {
  std::string_view name;
  std::size_t bytes;
  int fraction_bits;

  [[nodiscard]] double decode(std::uint64_t bits) const {
    const int exponent_bits = static_cast<int>(8 * bytes) - 1 - fraction_bits;
    const int all_ones = (1 << exponent_bits) - 1;
    const int exponent = static_cast<int>(bits >> fraction_bits) & all_ones;
    if (exponent == all_ones) return std::numeric_limits<double>::quiet_NaN();
    const std::uint64_t one = std::uint64_t{1} << fraction_bits;
    const auto significand = static_cast<double>((bits & (one - 1)) | (exponent > 0 ? one : 0));
    const double size = std::ldexp(significand, std::max(exponent, 1) - all_ones / 2 - fraction_bits);
    return bits >> (8 * bytes - 1) != 0 ? -size : size;
  }
};

/// Refuses deep nesting, repeated keys and more values than `most` while parsing, before they cost memory.
inline nlohmann::json parse_tensor_header(std::string_view header, std::size_t most) {
  using Event = nlohmann::json::parse_event_t;
  const std::size_t first = header.find_first_not_of(" \t\r\n");
  require(first != std::string_view::npos && header[first] == '{',
          "the header does not start with '{', so this is not a safetensors file");
  std::array<std::set<std::string>, 4> keys;
  const auto watch = [&](int depth, Event event, nlohmann::json& value) {
    require(depth <= 3 && most-- > 0, "the header is nested too deeply or has too many entries for the file's size");
    if (event == Event::object_start && depth < 3) keys[to_size(depth + 1)].clear();
    if (event == Event::key && !keys[to_size(depth)].insert(value.get<std::string>()).second) {
      fail("the header has the key ", value.get<std::string>(), " twice");
    }
    return true;
  };
  try {
    return nlohmann::json::parse(header.begin(), header.end(), watch);
  } catch (const nlohmann::json::exception& error) {
    fail("the header is not valid JSON: ", std::string_view(error.what()).substr(0, 200));
  }
}

inline std::vector<std::uint64_t> sizes_in(const nlohmann::json& entry, const char* key, const std::string& name) {
  const auto list = entry.find(key);
  const auto is_size = [](const nlohmann::json& value) { return value.is_number_unsigned(); };
  require(list != entry.end() && list->is_array() && std::all_of(list->begin(), list->end(), is_size), "tensor ", name,
          " needs its ", key, " as a list of integers that are not negative");
  return list->get<std::vector<std::uint64_t>>();
}

/// A tensor's entry in the header, checked against the `available` bytes of data.
struct TensorPlace {
  std::string name;
  std::vector<std::uint64_t> shape;
  std::uint64_t begin = 0, end = 0;
  FloatFormat format{};

  TensorPlace(std::string key, const nlohmann::json& entry, std::uint64_t available)
      : name(std::move(key)), shape(sizes_in(entry, "shape", name)) {
    const auto type = entry.find("dtype");
    require(type != entry.end() && type->is_string(), "tensor ", name, " has no dtype");
    for (const FloatFormat known : {FloatFormat{"F64", 8, 52}, {"F32", 4, 23}, {"F16", 2, 10}, {"BF16", 2, 7}}) {
      if (type->get<std::string>() == known.name) format = known;
    }
    require(format.bytes > 0, "tensor ", name, " has the unsupported dtype ", type->get<std::string>(),
            "; use F32, F64, F16 or BF16");
    const std::vector<std::uint64_t> offsets = sizes_in(entry, "data_offsets", name);
    require(offsets.size() == 2 && offsets[0] <= offsets[1], "tensor ", name, " needs two data_offsets, in order");
    begin = offsets[0];
    end = offsets[1];
    require(end <= available, "the data_offsets of tensor ", name, " are out of range: they end at byte ", end, " of ",
            available, ". Is the file truncated?");
    auto needed = static_cast<double>(format.bytes);  // In double, where a huge shape cannot wrap around.
    for (const std::uint64_t size : shape) needed *= static_cast<double>(size);
    require(needed == static_cast<double>(end - begin), "the shape of tensor ", name, " needs ", needed,
            " bytes, but its data_offsets span ", end - begin);
  }
};

inline TensorFile parse_safetensors(std::string_view bytes) {
  require(bytes.size() >= 8, "the file is truncated: it has ", bytes.size(),
          " bytes, too few for a safetensors header");
  const std::uint64_t length = little_endian_value(bytes.substr(0, 8));
  require(length <= bytes.size() - 8, "the file is truncated or is not safetensors: its header claims ", length,
          " bytes of ", bytes.size() - 8);
  require(length <= 100'000'000, "the header's ", length, " bytes are above the format's limit of 100 MB");
  const std::string_view data = bytes.substr(8 + length);
  const nlohmann::json header = parse_tensor_header(bytes.substr(8, length), 10'000 + data.size() / 16);
  TensorFile file;
  std::vector<TensorPlace> places;
  for (auto entry = header.begin(); entry != header.end(); ++entry) {
    if (entry.key() == "__metadata__" && entry->is_null()) continue;
    require(entry->is_object(), "the header's entry ", entry.key(), " is not an object");
    if (entry.key() != "__metadata__") {
      places.emplace_back(entry.key(), *entry, data.size());
      continue;
    }
    for (auto item = entry->begin(); item != entry->end(); ++item) {
      require(item->is_string(), "the metadata ", item.key(), " must be a string");
      file.metadata[item.key()] = item->get<std::string>();
    }
  }
  std::sort(places.begin(), places.end(), [](const TensorPlace& a, const TensorPlace& b) {
    return std::pair(a.begin, a.end) < std::pair(b.begin, b.end);
  });
  std::uint64_t reached = 0;
  for (const TensorPlace& place : places) {
    require(place.begin == reached, "the data_offsets of tensor ", place.name, " overlap another's or leave a gap");
    TensorFile::Tensor& tensor = file.tensors[place.name];
    tensor.shape = place.shape;
    tensor.values.resize(static_cast<Index>((place.end - place.begin) / place.format.bytes));
    for (double& value : tensor.values) {
      value = place.format.decode(little_endian_value(data.substr(reached, place.format.bytes)));
      reached += place.format.bytes;
    }
    require(tensor.values.allFinite(), "tensor ", place.name, " holds a NaN or an infinity");
  }
  require(reached == data.size(), "the file has ", data.size() - reached, " bytes after its last tensor");
  return file;
}

}  // namespace leomimo::detail
