#pragma once

#include <Eigen/Core>
#include <cstdio>
#include <cstdlib>

// These headers are compiled with their user's flags. Those that would give a wrong answer are refused here.

#if (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__) || defined(_M_FP_FAST)
#error "leomimo needs NaN and infinity, which -ffast-math, -Ofast and /fp:fast assume away: add -fno-finite-math-only"
#endif
#ifdef EIGEN_DEFAULT_TO_ROW_MAJOR
#error "leomimo's matrices are stored by columns: drop EIGEN_DEFAULT_TO_ROW_MAJOR, and give your own Eigen::RowMajor"
#endif
#if defined(EIGEN_NO_MALLOC) && !defined(EIGEN_NO_DEBUG)
#error "leomimo allocates its matrices on the heap: drop EIGEN_NO_MALLOC"
#endif

static_assert(sizeof(1.0) == sizeof(double), "leomimo's constants are doubles: drop -fsingle-precision-constant");

namespace leomimo::detail {

/// Eigen allocates and frees differently under different flags, and the linker keeps one copy of each function.
/// A program that mixes them would corrupt its heap, so it stops before main with the cure.
inline bool require_one_alignment(int bytes, bool plain_malloc) noexcept {
  static const int first_bytes = bytes;
  static const bool first_plain_malloc = plain_malloc;
  if (bytes == first_bytes && plain_malloc == first_plain_malloc) return true;
  std::fputs(
      "leomimo: this program mixes units in which Eigen allocates differently, as with and without -mavx2 or "
      "-fsanitize=address. Compile every unit with -DEIGEN_MAX_ALIGN_BYTES=64, or all with the same flags.\n",
      stderr);
  std::_Exit(EXIT_FAILURE);
}

/// Each translation unit has its own.
[[maybe_unused]] static const bool kAlignmentAgrees =
    require_one_alignment(EIGEN_MAX_ALIGN_BYTES, EIGEN_MALLOC_ALREADY_ALIGNED != 0);

}  // namespace leomimo::detail
