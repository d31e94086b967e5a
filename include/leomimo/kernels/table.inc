// The kernels of the including namespace, in the order of Kernels.

template <class T>
inline constexpr Kernels<T> kTable{invert_parts<T, 1>, invert_parts<T, 2>,
                                   multiply<T>,        multiply_symmetric<T>,
                                   multiply_sparse<T>, add_listed<T>,
                                   scale<T>,           select_transposed<T>,
                                   combine<T>,         hadamard<T>,
                                   row_dots<T>,        column_norms<T>,
                                   kronecker<T>,       unfold<T>,
                                   activate<T>,        log1p<T>,
                                   axis_responses<T>,  element_responses<T>,
                                   complex_normals,    dot<T>,
                                   add_multiple<T>,    add_products<T>,
                                   bilinear_forms<T>,  gather<T>,
                                   scatter<T>,         filter<T>,
                                   spread<T>,          raise_products<T>,
                                   largest_product<T>, screen<T>,
                                   separate<T>,        add_joined<T>,
                                   weighted_sum<T>,    add_diagonals<T>};
