// Every instruction set's kernels.

#include <leomimo/kernels/dispatch.hpp>

namespace leomimo::detail {

template const Kernels<float>* find_kernels(std::string_view);
template const Kernels<double>* find_kernels(std::string_view);

}  // namespace leomimo::detail
