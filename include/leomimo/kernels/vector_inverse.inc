// The SPD inverse as a symmetric sweep, eight pivots at a time, in n^3 flops.
//
// Sweeping the pivot block P = L D L^T subtracts U D^-1 U^T from the matrix, where U is the pivot columns times L^-T,
// with -I in place of P and the pivot rows and columns cleared. The swept part lives in the upper triangle and the rest
// in the lower, so the pivot columns are always whole and nothing is transposed until the end.

inline constexpr Index kPivots = 8;

/// Puts U and -U D^-1 for the pivots from `k` on in `panel`, and clears their rows and columns in `a`.
template <class T>
bool eliminate_panel(Padded<T>& a, Index k, Index rows, Padded<T>& panel) {
  const Index stride = a.stride();
  T* const pivots = a.col(k);
  T block[kPivots][kPivots];
  T lower[kPivots][kPivots];
  T reciprocal[kPivots];
#pragma GCC unroll 8
  for (Index c = 0; c < kPivots; ++c) {
#pragma GCC unroll 8
    for (Index r = 0; r < kPivots; ++r) {
      block[c][r] = pivots[c * stride + k + r];
      pivots[c * stride + k + r] = r == c ? -1 : 0;
    }
  }
#pragma GCC unroll 8
  for (Index c = 0; c < kPivots; ++c) {
    if (!(block[c][c] > 0)) return false;
    reciprocal[c] = 1 / block[c][c];
#pragma GCC unroll 8
    for (Index j = c + 1; j < kPivots; ++j) {
      lower[c][j] = block[c][j] * reciprocal[c];
#pragma GCC unroll 8
      for (Index r = j; r < kPivots; ++r) block[j][r] -= block[c][r] * lower[c][j];
    }
  }
  T* const out = panel.col(0);
  for (Index i = 0; i < rows; i += kLanes<T>) {
    Vec<T> u[kPivots];
#pragma GCC unroll 8
    for (Index c = 0; c < kPivots; ++c) {
      u[c] = load(pivots + c * stride + i);
      store(pivots + c * stride + i, Vec<T>{});
#pragma GCC unroll 8
      for (Index d = 0; d < c; ++d) u[c] -= u[d] * lower[d][c];
      store(out + c * stride + i, u[c]);
      store(out + (kPivots + c) * stride + i, u[c] * -reciprocal[c]);
    }
  }
  T* row = a.col(k / kLanes<T> * kLanes<T>) + k;
  for (const T* const end = a.col(round_up(a.cols(), kPivots)); row < end; row += stride) {
    std::memset(row, 0, kPivots * sizeof(T));
  }
  return true;
}

/// The rank-8 update of rows [begin, end) of the eight columns from `j` on.
template <class T>
void update_strip(T* a, const T* panel, Index stride, Index j, Index begin, Index end) {
  const T* const scaled = panel + kPivots * stride;
  for (Index i = begin, rows = 0; i < end; i += rows * kLanes<T>) {
    rows = tile_rows((end - i) / kLanes<T>);
    for (Index c = j; c < j + kPivots; c += kTileColumns) {
      T* const to = a + c * stride + i;
      if (rows == 3) tile<3>(kPivots, scaled + i, stride, panel + c, stride, 1, true, to, stride);
      if (rows == 2) tile<2>(kPivots, scaled + i, stride, panel + c, stride, 1, true, to, stride);
      if (rows == 1) tile<1>(kPivots, scaled + i, stride, panel + c, stride, 1, true, to, stride);
    }
  }
}

/// The sweep leaves minus the inverse in the upper triangle.
template <class T>
void negate_and_mirror(T* a, Index n, Index stride) {
  for (Index j = 0; j < n; j += kLanes<T>) {
    for (Index i = 0; i <= j; i += kLanes<T>) {
      Vec<T> square[kLanes<T>];
#pragma GCC unroll 16
      for (Index c = 0; c < kLanes<T>; ++c) {
        square[c] = -load(a + (j + c) * stride + i);
        store(a + (j + c) * stride + i, square[c]);
      }
      if (i < j) store_transposed(square, a + i * stride + j, stride);
    }
  }
}

template <class T>
bool invert(const Padded<T>& a, T shift, Padded<T>& out, Padded<T>& scratch) {
  const Index n = a.rows();
  const Index cols = round_up(n, kPivots);
  const Index rows = round_up(cols, kLanes<T>);
  const Index stride = a.stride();
  out.resize(n, n);
  scratch.resize(n, 2 * kPivots);
  for (Index j = 0; j < rows; ++j) {
    const T* const from = a.col(j);
    T* const to = out.col(j);
    const Index valid = j < n ? n : 0;
    Index i = 0;
    for (; i + kLanes<T> <= valid; i += kLanes<T>) store(to + i, load(from + i));
    for (; i < rows; i += kLanes<T>) store(to + i, load_first(from + i, valid - i));
    to[j] = j < n ? from[j] + shift : 1;
  }
  for (Index k = 0; k < cols; k += kPivots) {
    if (!eliminate_panel(out, k, rows, scratch)) return false;
    for (Index j = 0; j < cols; j += kPivots) {
      const Index swept = round_up(std::min(j, k) + kPivots, kLanes<T>);
      const Index rest = j <= k ? rows : j / kLanes<T> * kLanes<T>;
      update_strip(out.col(0), scratch.col(0), stride, j, 0, rest <= swept ? rows : swept);
      if (rest > swept) update_strip(out.col(0), scratch.col(0), stride, j, rest, rows);
    }
  }
  negate_and_mirror(out.col(0), n, stride);
  return true;
}
