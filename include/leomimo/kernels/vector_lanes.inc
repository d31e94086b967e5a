// The vector type and the register tile that the other vector kernels stand on. The including namespace defines
// kVectorBytes, kTileColumns, and kNativeWidth: whether a vector is one register. See dispatch.hpp.

template <class T>
struct Lanes {
  // NOLINTBEGIN(modernize-use-using): GCC drops the attributes of a dependent alias.
  typedef T Whole __attribute__((vector_size(kVectorBytes)));
  typedef T Unaligned __attribute__((vector_size(kVectorBytes), aligned(1), may_alias));
  // NOLINTEND(modernize-use-using)
};

template <class T>
using Vec = typename Lanes<T>::Whole;

template <class T>
inline constexpr Index kLanes = kVectorBytes / static_cast<Index>(sizeof(T));

template <class T>
[[gnu::always_inline]] inline Vec<T> load(const T* from) {
  return *reinterpret_cast<const typename Lanes<T>::Unaligned*>(from);
}

template <class T>
[[gnu::always_inline]] inline void store(T* to, Vec<T> value) {
  *reinterpret_cast<typename Lanes<T>::Unaligned*>(to) = value;
}

/// Stores doubles as T.
template <class T>
[[gnu::always_inline]] inline void store_narrowed(T* to, Vec<double> value) {
  // NOLINTNEXTLINE(modernize-use-using)
  typedef T Narrow __attribute__((vector_size(kLanes<double> * sizeof(T)), aligned(1), may_alias));
  *reinterpret_cast<Narrow*>(to) = __builtin_convertvector(value, Narrow);
}

template <class T>
inline constexpr std::array<T, 16> kLaneNumbers{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

template <class T>
inline constexpr std::array<T, 16> kAlternating{-1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1};

/// The first `valid` lanes from memory, and zero in the rest.
template <class T>
[[gnu::always_inline]] inline Vec<T> load_first(const T* from, Index valid) {
  return load(kLaneNumbers<T>.data()) < static_cast<T>(valid) ? load(from) : Vec<T>{};
}

enum class Order { zip_low, zip_high, swap_pairs, reverse };

/// Which lane of two concatenated vectors goes to `lane`. A zip interleaves runs of `unit` lanes within each `span`.
constexpr int source_lane(Order order, int lane, int lanes, int unit, int span) {
  if (order == Order::swap_pairs) return lane ^ 1;
  if (order == Order::reverse) return lanes - 1 - lane;
  const int run = lane % span / unit;
  return lane / span * span + run / 2 * unit + lane % unit + run % 2 * lanes +
         (order == Order::zip_high ? span / 2 : 0);
}

template <Order kOrder, class T, int kUnit, int kSpan, int... kLane>
[[gnu::always_inline]] inline Vec<T> shuffle_lanes(Vec<T> a, Vec<T> b, std::integer_sequence<int, kLane...> /*lanes*/) {
#ifdef __clang__
  return __builtin_shufflevector(a, b, source_lane(kOrder, kLane, sizeof...(kLane), kUnit, kSpan)...);
#else
  using Integer = std::conditional_t<sizeof(T) == 4, std::int32_t, std::int64_t>;
  return __builtin_shuffle(a, b, Vec<Integer>{source_lane(kOrder, kLane, sizeof...(kLane), kUnit, kSpan)...});
#endif
}

template <Order kOrder, class T, int kUnit = 1, int kSpan = kLanes<T>>
[[gnu::always_inline]] inline Vec<T> shuffle(Vec<T> a, Vec<T> b) {
  return shuffle_lanes<kOrder, T, kUnit, kSpan>(a, b, std::make_integer_sequence<int, kLanes<T>>{});
}

template <class T>
[[gnu::always_inline]] inline T sum_of_lanes(Vec<T> x) {
  x += shuffle<Order::swap_pairs, T>(x, x);
  if constexpr (kLanes<T> == 2) return x[0];
  x += shuffle<Order::reverse, T>(x, x);
  T sum = x[0];
#pragma GCC unroll 4
  for (Index lane = 2; lane < kLanes<T> / 2; lane += 2) sum += x[lane];
  return sum;
}

/// out = the sum of the even lanes, and that of the odd ones.
template <class T>
[[gnu::always_inline]] inline void store_sum_of_pairs(Vec<T> x, T* out) {
  if constexpr (kLanes < T >> 2) {
    const Vec<T> reversed = shuffle<Order::reverse, T>(x, x);
    x += shuffle<Order::swap_pairs, T>(reversed, reversed);
  }
  T even = x[0];
  T odd = x[1];
#pragma GCC unroll 4
  for (Index lane = 2; lane < kLanes<T> / 2; lane += 2) {
    even += x[lane];
    odd += x[lane + 1];
  }
  out[0] = even;
  out[1] = odd;
}

/// Transposes every `kSpan` square in runs of `kUnit`, by perfect shuffles.
template <class T, int kUnit, int kSpan>
[[gnu::always_inline]] inline void transpose_runs(Vec<T>* square) {
#pragma GCC unroll 2
  for (int done = kUnit; done < kSpan; done *= 2) {
    Vec<T> next[kLanes<T>];
#pragma GCC unroll 16
    for (int i = 0; i < kLanes<T>; ++i) {
      const int low = source_lane(Order::zip_low, i, 0, kUnit, kSpan);
      next[i] = i / kUnit % 2 == 0 ? shuffle<Order::zip_low, T, kUnit, kSpan>(square[low], square[low + kSpan / 2])
                                   : shuffle<Order::zip_high, T, kUnit, kSpan>(square[low], square[low + kSpan / 2]);
    }
#pragma GCC unroll 16
    for (Index i = 0; i < kLanes<T>; ++i) square[i] = next[i];
  }
}

/// Stores the transpose of a square of vectors. Shuffles within 16 bytes are the cheap ones, so they come first.
template <class T>
[[gnu::always_inline]] inline void store_transposed(Vec<T>* square, T* to, Index stride) {
  transpose_runs<T, 1, 16 / sizeof(T)>(square);
  transpose_runs<T, 16 / sizeof(T), kLanes<T>>(square);
#pragma GCC unroll 16
  for (Index i = 0; i < kLanes<T>; ++i) store(to + i * stride, square[i]);
}

/// c = a b, or c += a b, for a tile of kRows vectors by kTileColumns that stays in registers.
template <int kRows, class T>
[[gnu::always_inline]] inline void tile(Index depth, const T* a, Index a_stride, const T* b, Index down, Index across,
                                        bool add, T* c, Index c_stride) {
  Vec<T> sum[kTileColumns][kRows];
#pragma GCC unroll 8
  for (Index j = 0; j < kTileColumns; ++j) {
#pragma GCC unroll 3
    for (Index i = 0; i < kRows; ++i) sum[j][i] = add ? load(c + j * c_stride + i * kLanes<T>) : Vec<T>{};
  }
#pragma GCC unroll 1
  for (Index p = 0; p < depth; ++p, a += a_stride, b += down) {
    Vec<T> column[kRows];
#pragma GCC unroll 3
    for (Index i = 0; i < kRows; ++i) column[i] = load(a + i * kLanes<T>);
#pragma GCC unroll 8
    for (Index j = 0; j < kTileColumns; ++j) {
#pragma GCC unroll 3
      for (Index i = 0; i < kRows; ++i) sum[j][i] += column[i] * b[j * across];
    }
  }
#pragma GCC unroll 8
  for (Index j = 0; j < kTileColumns; ++j) {
#pragma GCC unroll 3
    for (Index i = 0; i < kRows; ++i) store(c + j * c_stride + i * kLanes<T>, sum[j][i]);
  }
}
