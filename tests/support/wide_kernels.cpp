#include "wide_kernels.hpp"

namespace leomimo::detail::emulated {
inline constexpr bool kNativeWidth = false;
inline constexpr Index kVectorBytes = 64;
inline constexpr Index kTileColumns = 8;
#include <leomimo/kernels/vector.inc>
}  // namespace leomimo::detail::emulated

template <class T>
const leomimo::detail::Kernels<T>* wide_kernels() {
  return &leomimo::detail::emulated::kTable<T>;
}

template const leomimo::detail::Kernels<float>* wide_kernels();
template const leomimo::detail::Kernels<double>* wide_kernels();
