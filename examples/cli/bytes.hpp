#pragma once

#include <cstring>
#include <string>
#include <string_view>

#include "console.hpp"

// Numbers as a journal holds them: in the machine's own byte order.

namespace leomimo::cli {

template <class Scalar>
std::string to_bytes(const Scalar* values, Index size) {
  return size > 0 ? std::string(reinterpret_cast<const char*>(values), static_cast<std::size_t>(size) * sizeof(Scalar))
                  : "";
}

/// Fills `size` values from the start of `bytes`, and returns the rest.
template <class Scalar>
std::string_view from_bytes(std::string_view bytes, Scalar* values, Index size) {
  const std::size_t length = static_cast<std::size_t>(size) * sizeof(Scalar);
  insist(bytes.size() >= length, "the journal holds an item of the wrong size; delete it");
  if (length > 0) std::memcpy(static_cast<void*>(values), bytes.data(), length);
  return bytes.substr(length);
}

/// Packs a record. One function lists the record's fields for this and for ByteReader, so the two cannot disagree.
struct ByteWriter {
  std::string bytes;

  template <class Value>
  void value(const Value& value) {
    bytes += to_bytes(&value, 1);
  }

  /// A vector whose size the reader knows.
  template <class Values>
  void known(const Values& values) {
    bytes += to_bytes(values.data(), size_of(values));
  }

  /// One whose size it does not.
  template <class Values>
  void counted(const Values& values) {
    value(size_of(values));
    known(values);
  }
};

struct ByteReader {
  std::string_view rest;

  template <class Value>
  void value(Value& value) {
    rest = from_bytes(rest, &value, 1);
  }

  template <class Values>
  void known(Values& values) {
    rest = from_bytes(rest, values.data(), size_of(values));
  }

  template <class Values>
  void counted(Values& values) {
    Index size = 0;
    value(size);
    insist(size >= 0 && size <= size_of(rest), "the journal holds an item of the wrong size; delete it");
    values.resize(static_cast<decltype(values.size())>(size));
    known(values);
  }
};

}  // namespace leomimo::cli
