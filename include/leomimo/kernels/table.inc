// The kernels of the including namespace, in the order of Kernels.

template <class T>
inline constexpr Kernels<T> kTable{invert<T>,  multiply<T>, multiply_sparse<T>, select<T>,       select_transposed<T>,
                                   combine<T>, hadamard<T>, row_dots<T>,        column_norms<T>, kronecker<T>,
                                   unfold<T>,  activate<T>};
