// Products and reductions. plain.hpp says what each computes.

inline constexpr Index kDepth = 128;  // A strip of this many columns fits the first-level cache.

/// Rows [i, i + kRows vectors) of the product's terms from `p` on. Packing the strip defeats cache aliasing.
template <int kRows, class T>
void multiply_strip(const Padded<T>& a, Factor<T> b, Index i, Index p, Padded<T>& out) {
  constexpr Index kWidth = kRows * kLanes<T>;
  alignas(64) T packed[kDepth * kWidth];
  const Index depth = std::min(kDepth, a.cols() - p);
  for (Index d = 0; d < depth; ++d) {
    const T* const from = a.col(p + d) + i;
#pragma GCC unroll 3
    for (Index r = 0; r < kWidth; r += kLanes<T>) store(packed + d * kWidth + r, load(from + r));
  }
  for (Index j = 0; j < b.cols; j += kTileColumns) {
    tile<kRows>(depth, packed, kWidth, b.data + p * b.down + j * b.across, b.down, b.across, p > 0, out.col(j) + i,
                out.stride());
  }
}

template <class T>
void multiply(const Padded<T>& a, Factor<T> b, Padded<T>& out) {
  out.resize(a.rows(), b.cols);
  const Index end = round_up(a.rows(), kLanes<T>);
  for (Index p = 0; p == 0 || p < a.cols(); p += kDepth) {
    for (Index i = 0, rows = 0; i < end; i += rows * kLanes<T>) {
      rows = tile_rows((end - i) / kLanes<T>);
      if (rows == 3) multiply_strip<3>(a, b, i, p, out);
      if (rows == 2) multiply_strip<2>(a, b, i, p, out);
      if (rows == 1) multiply_strip<1>(a, b, i, p, out);
    }
  }
}

template <class T>
void combine(const Padded<T>& a, Selection chosen, Padded<T>& out) {
  constexpr Index kStreams = 4;
  const Index rows = a.rows();
  out.resize(rows, 1);
  T* const to = out.col(0);
  for (Index i = 0; i < rows; i += kLanes<T>) store(to + i, Vec<T>{});
  for (Index j = 0; j < chosen.size; j += kStreams) {
    const T* from[kStreams];
    T factor[kStreams];
#pragma GCC unroll 4
    for (Index c = 0; c < kStreams; ++c) {
      from[c] = a.col(chosen.column(j + c < chosen.size ? j + c : j));
      factor[c] = j + c < chosen.size ? static_cast<T>(chosen.factor(j + c)) : 0;
    }
    for (Index i = 0; i < rows; i += kLanes<T>) {
      Vec<T> sum = load(to + i);
#pragma GCC unroll 4
      for (Index c = 0; c < kStreams; ++c) sum += load(from[c] + i) * factor[c];
      store(to + i, sum);
    }
  }
}

template <int kRows, class T>
void row_dots_strip(const T* a, const T* b, Index stride, Index cols, const T* weights, bool add, T* out) {
  Vec<T> sum[kRows];
#pragma GCC unroll 4
  for (Index i = 0; i < kRows; ++i) sum[i] = add ? load(out + i * kLanes<T>) : Vec<T>{};
  for (Index j = 0; j < cols; ++j, a += stride, b += stride) {
    const T weight = weights != nullptr ? weights[j] : 1;
#pragma GCC unroll 4
    for (Index i = 0; i < kRows; ++i) sum[i] += load(a + i * kLanes<T>) * weight * load(b + i * kLanes<T>);
  }
#pragma GCC unroll 4
  for (Index i = 0; i < kRows; ++i) store(out + i * kLanes<T>, sum[i]);
}

template <class T>
void row_dots(const Padded<T>& a, const Padded<T>& b, const T* weights, Padded<T>& out) {
  constexpr Index kColumns = 32;  // Few enough streams for the prefetcher.
  out.resize(a.rows(), 1);
  const Index end = round_up(a.rows(), kLanes<T>);
  for (Index j = 0; j == 0 || j < a.cols(); j += kColumns) {
    const Index cols = std::min(kColumns, a.cols() - j);
    const T* const w = weights != nullptr ? weights + j : nullptr;
    Index i = 0;
    for (; i + 4 * kLanes<T> <= end; i += 4 * kLanes<T>) {
      row_dots_strip<4>(a.col(j) + i, b.col(j) + i, a.stride(), cols, w, j > 0, out.col(0) + i);
    }
    for (; i < end; i += kLanes<T>) {
      row_dots_strip<1>(a.col(j) + i, b.col(j) + i, a.stride(), cols, w, j > 0, out.col(0) + i);
    }
  }
}

template <class T>
void column_norms(const Padded<T>& a, Padded<T>& out) {
  const Index rows = a.rows();
  out.resize(a.cols(), 1);
  for (Index j = 0; j < a.cols(); j += kLanes<T>) {
    Vec<T> sums[kLanes<T>];
    for (Index c = 0; c < kLanes<T>; ++c) {
      const T* const from = a.col(j + c);
      Vec<T> sum{};
      for (Index i = 0; i < rows; i += kLanes<T>) {
        const Vec<T> x = i + kLanes<T> <= rows ? load(from + i) : load_first(from + i, rows - i);
        sum += x * x;
      }
      sums[c] = sum;
    }
    for (Index width = kLanes<T> / 2; width > 0; width /= 2) {  // Each round halves every sum and interleaves two.
      for (Index c = 0; c < width; ++c) {
        sums[c] = shuffle<Order::zip_low, T>(sums[c], sums[c + width]) +
                  shuffle<Order::zip_high, T>(sums[c], sums[c + width]);
      }
    }
    store(out.col(0) + j, sums[0]);
  }
}
