// The entry point for libFuzzer. tests/io/fuzz_test.cpp runs the same check on the files in corpus/.

#include "parsers.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (!parsers_hold({reinterpret_cast<const char*>(data), size})) std::abort();
  return 0;
}
