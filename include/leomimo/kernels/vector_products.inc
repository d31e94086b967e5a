// Products and reductions. plain.hpp says what each computes.

inline constexpr Index kDepth = 8192 / kVectorBytes;  // A strip of this many columns fits the first-level cache.
inline constexpr Index kSmallBytes = 24'000;          // Most of that cache.

/// Rows [top, bottom) of c = a b or c += a b, over the terms [from, to). The rows are whole vectors.
template <class T>
struct Block {
  const T* a;
  Index a_stride;
  Factor<T> b;
  T* c;
  Index c_stride;
  Index top, bottom, from, to;
  bool triangular;  ///< Whether `a` is zero below its diagonal, so that earlier terms can be left out.
  bool add;

  /// Strips are three vectors high. One alone cannot hide the latency, so the last four are split as 2 + 2.
  [[gnu::always_inline]] void operator()(Index strip) const {
    const Index left = (bottom - top) / kLanes<T> - 3 * strip;
    const Index row = top + (3 * strip - (left == 1 && strip > 0 ? 1 : 0)) * kLanes<T>;
    if (left == 3 || left > 4) return run<3>(row);
    left == 1 && strip == 0 ? run<1>(row) : run<2>(row);
  }

  template <int kRows>
  [[gnu::noinline]] void run(Index row) const {
    constexpr Index kWidth = kRows * kLanes<T>;
    alignas(64) T packed[kDepth * kWidth];
    const Index first = triangular ? std::max(from, row) : from;
    const Index depth = to - first;
    const T* strip = a + first * a_stride + row;
    // Packing defeats cache aliasing, which a small matrix does not suffer.
    const bool pack = b.cols > 3 * kTileColumns && depth <= kDepth && depth * a_stride > kSmallBytes / Index{sizeof(T)};
    for (Index d = 0; pack && d < depth; ++d) {
#pragma GCC unroll 3
      for (Index r = 0; r < kWidth; r += kLanes<T>) store(packed + d * kWidth + r, load(strip + d * a_stride + r));
    }
    for (Index j = 0; j < b.cols; j += kTileColumns) {
      for (Index next = j + kTileColumns; pack && add && next < std::min(j + 2 * kTileColumns, b.cols); ++next) {
        for (const Index edge : {row, row + kWidth - 1}) __builtin_prefetch(c + next * c_stride + edge);
      }
      tile<kRows>(depth, pack ? packed : strip, pack ? kWidth : a_stride, b.data + first * b.down + j * b.across,
                  b.down, b.across, add, c + j * c_stride + row, c_stride);
    }
  }
};

template <class T>
struct SharedBlock {
  Block<T> block;
  void operator()(Index strip) const { block(strip); }
};

template <class T>
[[gnu::always_inline]] inline void multiply_block(Block<T> block) {
  const Index strips = ((block.bottom - block.top) / kLanes<T> + 2) / 3;
  if (block.b.cols <= kTileColumns) {
    for (Index strip = 0; strip < strips; ++strip) block(strip);
    return;
  }
  const Index end = block.to;
  const Index step = (end - block.from) / ((end - block.from) / (kDepth + 1) + 1) + 1;
  do {
    block.to = std::min({block.from + step, block.from + kDepth, end});
    parallel_if_large(strips, 2 * (block.bottom - block.top) * block.b.cols * step, SharedBlock<T>{block});
    block.from = block.to;
    block.add = true;
  } while (block.from < end);
}

template <class T>
void multiply(const Padded<T>& a, Factor<T> b, Padded<T>& out) {
  out.resize(a.rows(), b.cols);
  multiply_block<T>(
      {a.col(0), a.stride(), b, out.col(0), out.stride(), 0, round_up(a.rows(), kLanes<T>), 0, a.cols(), false, false});
}

/// One strip of a symmetric product from the diagonal on, and its mirror image.
template <class T>
struct SymmetricStrip {
  static constexpr Index kHeight = round_up(3 * kLanes<T>, kTileColumns);
  const Padded<T>& a;
  const Padded<T>& b;
  Padded<T>& out;

  void operator()(Index strip) const {
    const Index stride = out.stride();
    const Index top = strip * kHeight;
    const Index bottom = std::min(top + kHeight, round_up(a.rows(), kLanes<T>));
    multiply_block<T>({a.col(0),
                       a.stride(),
                       {b.col(top), b.cols() - top, 1, b.stride()},
                       out.col(top),
                       stride,
                       top,
                       bottom,
                       0,
                       a.cols(),
                       false,
                       false});
    for (Index j = bottom; j < a.rows(); j += kLanes<T>) {
      for (Index i = top; i < bottom; i += kLanes<T>) {
        Vec<T> square[kLanes<T>];
#pragma GCC unroll 16
        for (Index c = 0; c < kLanes<T>; ++c) square[c] = load(out.col(j + c) + i);
        store_transposed(square, out.col(i) + j, stride);
      }
    }
  }
};

template <class T>
void multiply_symmetric(const Padded<T>& a, const Padded<T>& b, Padded<T>& out) {
  out.resize(a.rows(), a.rows());
  parallel_if_large((a.rows() - 1) / SymmetricStrip<T>::kHeight + 1, a.rows() * a.rows() * a.cols(),
                    SymmetricStrip<T>{a, b, out});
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
void row_dots_strip(const T* a, Index a_stride, const T* b, Index b_stride, Index cols, const T* weights, bool add,
                    T* out) {
  Vec<T> sum[kRows];
#pragma GCC unroll 4
  for (Index i = 0; i < kRows; ++i) sum[i] = add ? load(out + i * kLanes<T>) : Vec<T>{};
  for (Index j = 0; j < cols; ++j, a += a_stride, b += b_stride) {
    const T weight = weights != nullptr ? weights[j] : 1;
#pragma GCC unroll 4
    for (Index i = 0; i < kRows; ++i) sum[i] += load(a + i * kLanes<T>) * weight * load(b + i * kLanes<T>);
  }
#pragma GCC unroll 4
  for (Index i = 0; i < kRows; ++i) store(out + i * kLanes<T>, sum[i]);
}

template <class T>
struct RowDots {
  Columns<T> a, b;
  const T* weights;
  T* out;

  /// Each half of the rows is an item, so that threads can share them.
  void operator()(Index half) const {
    constexpr Index kColumns = 32;  // Few enough streams for the prefetcher.
    const Index middle = a.rows < 256 ? 0 : a.rows / 128 * 64;
    const Index end = half == 0 ? middle : round_up(a.rows, kLanes<T>);
    for (Index j = 0; j == 0 || j < a.cols; j += kColumns) {
      for (Index i = half * middle; i < end; i += 4 * kLanes<T>) {
        const Index left = (end - i) / kLanes<T>;
        const auto strip =
            left > 3 ? row_dots_strip<4, T>
                     : (left == 3 ? row_dots_strip<3, T> : (left == 2 ? row_dots_strip<2, T> : row_dots_strip<1, T>));
        strip(a.col(j) + i, a.stride, b.col(j) + i, b.stride, std::min(kColumns, a.cols - j),
              weights != nullptr ? weights + j : nullptr, j > 0, out + i);
      }
    }
  }
};

template <class T>
void row_dots(Columns<T> a, Columns<T> b, const T* weights, Padded<T>& out) {
  out.resize(a.rows, 1);
  parallel_if_large(2, 16 * a.rows * a.cols, RowDots<T>{a, b, weights, out.col(0)});
}

/// A strip of y times `middle` meets x while its tile is still in the first-level cache.
template <int kRows, class T>
void bilinear_strip(const Padded<T>& y, const Padded<T>& middle, const Padded<T>& x, Index row, T* out) {
  alignas(64) T product[kTileColumns * kRows * kLanes<T>];
  Vec<T> sum[kRows]{};
  for (Index j = 0; j < x.cols(); j += kTileColumns) {
    tile<kRows>(y.cols(), y.col(0) + row, y.stride(), middle.col(j), 1, middle.stride(), false, product,
                kRows * kLanes<T>);
#pragma GCC unroll 8
    for (Index c = 0; c < kTileColumns; ++c) {
#pragma GCC unroll 3
      for (Index i = 0; i < kRows; ++i) {
        if (j + c < x.cols())
          sum[i] += load(product + (c * kRows + i) * kLanes<T>) * load(x.col(j + c) + row + i * kLanes<T>);
      }
    }
  }
#pragma GCC unroll 3
  for (Index i = 0; i < kRows; ++i) store(out + row + i * kLanes<T>, sum[i]);
}

template <class T>
void bilinear_forms(const Padded<T>& y, const Padded<T>& middle, const Padded<T>& x, Padded<T>& out) {
  out.resize(y.rows(), 1);
  Index row = 0;
  for (; row + 2 * kLanes<T> < y.rows(); row += 3 * kLanes<T>) bilinear_strip<3>(y, middle, x, row, out.col(0));
  for (; row < y.rows(); row += kLanes<T>) bilinear_strip<1>(y, middle, x, row, out.col(0));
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

template <class T>
double dot(const T* a, const T* b, Index size) {
  Vec<T> sums[4]{};
  Index i = 0;
  for (; i + 4 * kLanes<T> <= size; i += 4 * kLanes<T>) {
#pragma GCC unroll 4
    for (Index r = 0; r < 4; ++r) sums[r] += load(a + i + r * kLanes<T>) * load(b + i + r * kLanes<T>);
  }
  for (; i < size; i += kLanes<T>) sums[0] += load(a + i) * load(b + i);
  const Vec<T> all = sums[0] + sums[1] + sums[2] + sums[3];
  double sum = 0;
  for (Index lane = 0; lane < kLanes<T>; ++lane) sum += all[lane];
  return sum;
}

template <class T>
void add_diagonals(const std::complex<T>* r, const T* a, const T* b, Index n, T* sums) {
  constexpr Index kLine = Padded<T>::kLine;
  for (Index d = 1 - n; d < n; r += n - (d < 0 ? -d : d), ++d, sums += 2 * kLine) {
    const Index first = d < 0 ? -d : 0;
    const Index size = n - (d < 0 ? -d : d);
    for (Index lane = 0; lane < kLine; lane += kLanes<T>) {
      const T* entry = reinterpret_cast<const T*>(r);
      const T* left = a + 2 * kLine * (first + d) + lane;
      const T* right = b + 2 * kLine * first + lane;
      Vec<T> parts[4]{};
      for (Index j = 0; j < size; ++j, entry += 2, left += 2 * kLine, right += 2 * kLine) {
        const Vec<T> real = entry[0] * load(left) - entry[1] * load(left + kLine);
        const Vec<T> imaginary = entry[0] * load(left + kLine) + entry[1] * load(left);
        parts[0] += real * load(right);
        parts[1] += imaginary * load(right + kLine);
        parts[2] += imaginary * load(right);
        parts[3] += real * load(right + kLine);
      }
      store(sums + lane, load(sums + lane) + parts[0] + parts[1]);
      store(sums + kLine + lane, load(sums + kLine + lane) + parts[2] - parts[3]);
    }
  }
}
