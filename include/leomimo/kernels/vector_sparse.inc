// Products with a right-hand side that is largely zeros. Each of its columns takes its own terms, so no register tile
// can be shared: a strip of `a` stays in the first-level cache instead.

inline constexpr Index kSparseRows = 8;  // Vectors.
inline constexpr Index kSparseDepth = 24576 / (kSparseRows * kVectorBytes);
inline constexpr Index kSparseColumns = 256;

/// Which of a column's kSparseDepth terms are not zero.
struct LiveTerms {
  std::uint8_t count;
  std::uint8_t at[kSparseDepth];
};

/// c = strip b, or c += strip b, for the first `rows` entries of one column.
template <class T>
[[gnu::always_inline]] inline void sparse_column(const T* strip, const T* b, const LiveTerms& live, Index rows,
                                                 bool add, T* c) {
  Vec<T> sum[kSparseRows];
#pragma GCC unroll 8
  for (Index r = 0; r < kSparseRows; ++r) sum[r] = add && r * kLanes<T> < rows ? load(c + r * kLanes<T>) : Vec<T>{};
  for (Index n = 0; n < live.count; ++n) {
    const Index d = live.at[n];
    const T* const from = strip + d * kSparseRows * kLanes<T>;
#pragma GCC unroll 8
    for (Index r = 0; r < kSparseRows; ++r) sum[r] += load(from + r * kLanes<T>) * b[d];
  }
#pragma GCC unroll 8
  for (Index r = 0; r < kSparseRows; ++r) {
    if (r * kLanes<T> < rows) store(c + r * kLanes<T>, sum[r]);
  }
}

template <class T>
void multiply_sparse(const Padded<T>& a, const Padded<T>& b, Padded<T>& out) {
  constexpr Index kWidth = kSparseRows * kLanes<T>;
  alignas(64) T strip[kSparseDepth * kWidth];
  LiveTerms live[kSparseColumns];
  out.resize(a.rows(), b.cols());
  for (Index first = 0; first < b.cols(); first += kSparseColumns) {
    const Index cols = std::min(kSparseColumns, b.cols() - first);
    for (Index p = 0; p == 0 || p < a.cols(); p += kSparseDepth) {
      const Index depth = std::min(kSparseDepth, a.cols() - p);
      for (Index j = 0; j < cols; ++j) {
        const T* const from = b.col(first + j) + p;
        Index count = 0;
        for (Index d = 0; d < depth; ++d) {
          live[j].at[count] = static_cast<std::uint8_t>(d);
          count += from[d] != 0 ? 1 : 0;
        }
        live[j].count = static_cast<std::uint8_t>(count);
      }
      for (Index i = 0; i < a.rows(); i += kWidth) {
        const Index rows = a.rows() - i;
        for (Index d = 0; d < depth; ++d) {
          const T* const from = a.col(p + d) + i;
          for (Index r = 0; r < kWidth; r += kLanes<T>)
            store(strip + d * kWidth + r, r < rows ? load(from + r) : Vec<T>{});
        }
        for (Index j = 0; j < cols; ++j) {
          sparse_column(strip, b.col(first + j) + p, live[j], rows, p > 0, out.col(first + j) + i);
        }
      }
    }
  }
}

template <class T>
void add_listed(const Padded<T>& a, const Entry<T>* entries, Index size, Padded<T>& out) {
  const Index stride = a.stride();
  for (Index line = 0; line < stride; line += Padded<T>::kLine) {
    const T* const from = a.col(0) + line;
    T* const to = out.col(0) + line;
    for (Index n = 0; n < size; ++n) {
      const Entry<T> entry = entries[n];
#pragma GCC unroll 4
      for (Index i = 0; i < Padded<T>::kLine; i += kLanes<T>) {
        T* const sum = to + entry.to * stride + i;
        store(sum, load(sum) + load(from + entry.from * stride + i) * entry.weight);
      }
    }
  }
}
