#pragma once

#include <leomimo/kernels/dispatch.hpp>

/// AVX-512's 16 lanes and wide tiles, compiled for the baseline, so that every machine tests them.
template <class T>
const leomimo::detail::Kernels<T>* wide_kernels();
