#pragma once

#include <leomimo/core/hide_macros.inc>

#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <leomimo/core/errors.hpp>
#include <leomimo/core/parallel.hpp>
#include <leomimo/kernels/plain.hpp>
#include <leomimo/kernels/squares.hpp>
#include <limits>
#include <string_view>
#include <type_traits>
#include <utility>

namespace leomimo {
namespace detail {

/// One instruction set's kernels. plain.hpp says what each computes.
template <class T>
struct Kernels {
  decltype(&plain::invert_parts<T, 1>) invert;
  decltype(&plain::invert_parts<T, 2>) invert_hermitian;
  decltype(&plain::multiply<T>) multiply;
  decltype(&plain::multiply_symmetric<T>) multiply_symmetric;
  decltype(&plain::multiply_sparse<T>) multiply_sparse;
  decltype(&plain::add_listed<T>) add_listed;
  decltype(&plain::scale<T>) scale;
  decltype(&plain::select_transposed<T>) select_transposed;
  decltype(&plain::combine<T>) combine;
  decltype(&plain::hadamard<T>) hadamard;
  decltype(&plain::row_dots<T>) row_dots;
  decltype(&plain::column_norms<T>) column_norms;
  decltype(&plain::kronecker<T>) kronecker;
  decltype(&plain::unfold<T>) unfold;
  decltype(&plain::activate<T>) activate;
  decltype(&plain::log1p<T>) log1p;
  decltype(&plain::axis_responses<T>) axis_responses;
  decltype(&plain::element_responses<T>) element_responses;
  decltype(&plain::complex_normals) complex_normals;
  decltype(&plain::dot<T>) dot;
  decltype(&plain::add_multiple<T>) add_multiple;
  decltype(&plain::add_products<T>) add_products;
  decltype(&plain::bilinear_forms<T>) bilinear_forms;
  decltype(&plain::gather<T>) gather;
  decltype(&plain::scatter<T>) scatter;
  decltype(&plain::filter<T>) filter;
  decltype(&plain::spread<T>) spread;
  decltype(&plain::raise_products<T>) raise_products;
  decltype(&plain::largest_product<T>) largest_product;
  decltype(&plain::screen<T>) screen;
  decltype(&plain::separate<T>) separate;
  decltype(&plain::add_joined<T>) add_joined;
  decltype(&plain::weighted_sum<T>) weighted_sum;
  decltype(&plain::add_diagonals<T>) add_diagonals;

  /// out = the selected columns of a.
  void select(const Padded<T>& a, Selection chosen, Padded<T>& out) const { scale(a, chosen, nullptr, out); }
};

namespace plain {
#include <leomimo/kernels/table.inc>
}  // namespace plain

// One source is compiled once per instruction set, whatever flags the program is built with. On Windows, Cygwin
// included, GCC does not align the stack for AVX.
#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32) && !defined(__CYGWIN__)

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx2,fma")
#endif
namespace avx2 {
inline constexpr bool kNativeWidth = true;
inline constexpr Index kVectorBytes = 32;
inline constexpr Index kTileColumns = 4;
#include <leomimo/kernels/vector.inc>
}  // namespace avx2
#ifdef __clang__
#pragma clang attribute pop
#pragma clang attribute push(__attribute__((target("avx2,fma,avx512f,avx512dq,avx512vl"))), apply_to = function)
#else
#pragma GCC target("avx512f,avx512dq,avx512vl")
#endif
namespace avx512 {
inline constexpr bool kNativeWidth = true;
inline constexpr Index kVectorBytes = 64;
inline constexpr Index kTileColumns = 8;
#include <leomimo/kernels/vector.inc>
}  // namespace avx512
#ifdef __clang__
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

/// The kernels called `name`, or null if this processor cannot run them.
template <class T>
const Kernels<T>* find_vector_kernels(std::string_view name) {
  __builtin_cpu_init();
  const bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  const bool has_avx512 = has_avx2 && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
  if (name == "avx512" && has_avx512) return &avx512::kTable<T>;
  return name == "avx2" && has_avx2 ? &avx2::kTable<T> : nullptr;
}

#elif defined(__GNUC__) && defined(__aarch64__)

namespace neon {
inline constexpr bool kNativeWidth = true;
inline constexpr Index kVectorBytes = 16;
inline constexpr Index kTileColumns = 4;
#include <leomimo/kernels/vector.inc>
}  // namespace neon

template <class T>
const Kernels<T>* find_vector_kernels(std::string_view name) {
  return name == "neon" ? &neon::kTable<T> : nullptr;
}

#else

template <class T>
const Kernels<T>* find_vector_kernels(std::string_view /*name*/) {
  return nullptr;
}

#endif

inline constexpr std::array<const char*, 4> kKernelLevels{"avx512", "avx2", "neon", "plain"};

template <class T>
const Kernels<T>* find_kernels(std::string_view name) {
  return name == "plain" ? &plain::kTable<T> : find_vector_kernels<T>(name);
}

#ifdef LEOMIMO_COMPILED
extern template const Kernels<float>* find_kernels(std::string_view);
extern template const Kernels<double>* find_kernels(std::string_view);
#endif

template <class T>
const char* choose_kernel_level() {
  const char* const asked = std::getenv("LEOMIMO_KERNELS");
  const bool any = asked == nullptr || *asked == '\0';
  for (const char* level : kKernelLevels) {
    if ((any || std::string_view(asked) == level) && find_kernels<T>(level) != nullptr) return level;
  }
  fail("LEOMIMO_KERNELS must be one of avx512, avx2, neon and plain that this processor runs, but is ", asked);
}

template <class T>
const Kernels<T>& kernels() {
  static const Kernels<T>& chosen = *find_kernels<T>(choose_kernel_level<T>());
  return chosen;
}

}  // namespace detail

/// The kernels in use: "avx512", "avx2", "neon" or "plain". It is the best that the processor runs, unless the
/// environment variable LEOMIMO_KERNELS names another.
inline const char* kernel_level() { return detail::choose_kernel_level<double>(); }

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
