// The SPD inverse in n^3 flops, nearly all of them in deep products.
//
// With A = L L^T and U = L^-T, the inverse is U U^T. L and U come together, a block of columns at a time: each block of
// [A; I] loses the product of the columns before it with its own rows of L, and is divided by its small diagonal
// factor. A large matrix takes what it owes to earlier panels in one product, which stays in the cache.
//
// With kParts = 2 the matrix is Hermitian, in real form: column 2k + 1 is j times column 2k, so only the even columns
// are worked out.

inline constexpr Index kPanel = 64;

template <class T>
[[gnu::always_inline]] inline Vec<T> times_j(Vec<T> pairs) {
  return shuffle<Order::swap_pairs, T>(pairs, pairs) * load(kAlternating<T>.data());
}

template <class T, int kParts>
class Inversion {
 public:
  Inversion(Columns<T> a, Padded<T>& lower, Padded<T>& upper)
      : n_(a.rows),
        rows_(round_up(n_, kLanes<T>)),
        stride_(lower.stride()),
        a_(a),
        l_(lower.col(0)),
        u_(upper.col(0)) {}

  bool run(T shift) {
    const bool large = n_ > 2 * kPanel * kParts;
    for (Index panel = 0, end = 0; panel < n_; panel = end) {
      end = large ? std::min(panel + kPanel, n_) : n_;
      if (panel > 0) owe(panel, end, 0, false);
      for (Index j = panel; j < end; j += kBlock) {
        clear_upper(j, large ? panel : j / kLanes<T> * kLanes<T>,
                    (large ? panel + kPanel : j + kBlock) + 3 * kLanes<T>);
        owe(j, j + kBlock, panel, panel > 0);
        if (!factor(j, shift)) return false;
        divide(j);
      }
    }
    for (Index j = 0, width = large ? kPanel : kBlock; j < n_; j += width) {
      product(u_, u_, l_, j, std::min(j + width, n_), 0, std::min(round_up(j + width, kLanes<T>), rows_), j, n_, false,
              false);
    }
    mirror();
    return true;
  }

 private:
  static constexpr Index kBlock = kTileColumns * kParts;

  /// Rows [top, bottom) of columns [first, last) of c get the terms [from, to) of a b^T.
  [[gnu::always_inline]] void product(const T* a, const T* b, T* c, Index first, Index last, Index top, Index bottom,
                                      Index from, Index to, bool triangular, bool add) const {
    multiply_block<T>({a,
                       stride_,
                       {b + first, (last - first) / kParts, stride_, kParts},
                       c + first * stride_,
                       kParts * stride_,
                       top,
                       bottom,
                       from,
                       to,
                       triangular,
                       add});
  }

  /// What columns [first, last) of L and U owe to the columns from `from` up to them.
  void owe(Index first, Index last, Index from, bool add) const {
    product(l_, l_, l_, first, last, first / kLanes<T> * kLanes<T>, rows_, from, first, false, add);
    product(u_, l_, u_, first, last, 0, round_up(first, kLanes<T>), from, first, true, add);
  }

  /// Tiles read U some way below its diagonal.
  void clear_upper(Index j, Index top, Index bottom) const {
    for (Index i = top; i < std::min(bottom, rows_); i += kLanes<T>) {
#pragma GCC unroll 8
      for (Index c = 0; c < kBlock; ++c) store(u_ + (j + c) * stride_ + i, Vec<T>{});
    }
  }

  /// Factors the diagonal block as M D M^T, with a unit diagonal in M. Past the matrix's end it is the identity.
  bool factor(Index j, T shift) {
    T block[kBlock][kBlock];
    const auto width = std::min(kBlock, n_ - j);
#pragma GCC unroll 8
    for (Index c = 0; c < kBlock; c += kParts) {
#pragma GCC unroll 8
      for (Index r = c; r < kBlock; ++r) {
        const T diagonal = r == c ? 1 : 0;
        block[c][r] = r < width
                          ? a_.col(j / kParts + c / kParts)[j + r] - l_[(j + c) * stride_ + j + r] + diagonal * shift
                          : diagonal;
      }
      if (kParts == 2) block[c][c + kParts - 1] = 0;
    }
#pragma GCC unroll 8
    for (Index c = 0; c < kBlock; c += kParts) {
      if (!(block[c][c] > 0)) return false;
      const T reciprocal = 1 / block[c][c];
      scale_[c] = std::sqrt(reciprocal);
#pragma GCC unroll 8
      for (Index k = c + kParts; k < kBlock; k += kParts) {
        const T real = multiplier_[c][k] = block[c][k] * reciprocal;
        const T imaginary = kParts == 2 ? multiplier_[c][k + kParts - 1] = block[c][k + kParts - 1] * reciprocal : 0;
#pragma GCC unroll 8
        for (Index r = 0; r < kBlock; r += kParts) {
          if (r < k) continue;
          block[k][r] -= block[c][r] * real;
          if constexpr (kParts == 2) {
            block[k][r] -= block[c][r + 1] * imaginary;
            block[k][r + 1] -= block[c][r + 1] * real - block[c][r] * imaginary;
          }
        }
      }
    }
    return true;
  }

  void divide(Index j) const {
    const Index top = j / kLanes<T> * kLanes<T>;
    const Index at = j * stride_;
    Vec<T> x[kTileColumns];
    for (Index i = top; i < rows_; i += kLanes<T>) {
#pragma GCC unroll 8
      for (Index c = 0; c < kTileColumns; ++c)
        x[c] = load(a_.col(j / kParts + c) + i) - load(l_ + at + c * kParts * stride_ + i);
      substitute(x, l_ + at + i);
    }
    for (Index i = 0; i < std::min(j + kBlock, rows_); i += kLanes<T>) {
#pragma GCC unroll 8
      for (Index c = 0; c < kTileColumns; ++c) {
        x[c] = -load(u_ + at + c * kParts * stride_ + i);
        if (i >= top) x[c] = load(kLaneNumbers<T>.data()) == static_cast<T>(j + c * kParts - i) ? Vec<T>{} + 1 : x[c];
      }
      substitute(x, u_ + at + i);
    }
  }

  /// Stores x M^-T D^(-1/2).
  [[gnu::always_inline]] void substitute(Vec<T>* x, T* to) const {
#pragma GCC unroll 8
    for (Index c = 0; c < kTileColumns; ++c) {
      const Vec<T> turned = kParts == 2 ? times_j<T>(x[c]) : x[c];
#pragma GCC unroll 8
      for (Index k = c + 1; k < kTileColumns; ++k) {
        x[k] -= x[c] * multiplier_[c * kParts][k * kParts];
        if constexpr (kParts == 2) x[k] += turned * multiplier_[c * 2][k * 2 + 1];
      }
      store(to + c * kParts * stride_, x[c] * scale_[c * kParts]);
      if constexpr (kParts == 2) store(to + (2 * c + 1) * stride_, turned * scale_[c * 2]);
    }
  }

  void mirror() const {
    for (Index j = 0; j < n_; j += kLanes<T>) {
      for (Index i = 0; i < j + (kParts - 1); i += kLanes<T>) {
        Vec<T> square[kLanes<T>];
#pragma GCC unroll 16
        for (Index c = 0; c < kLanes<T>; ++c) {
          T* const at = l_ + (j + c) * stride_ + i;
          square[c] = c % kParts == 0 ? load(at) : times_j<T>(square[c - c % kParts]);
          if (c % kParts != 0) store(at, square[c]);
        }
        if (i < j) store_transposed(square, l_ + i * stride_ + j, stride_);
      }
    }
  }

  Index n_, rows_, stride_;
  Columns<T> a_;
  T *l_, *u_;
  T multiplier_[kBlock][kBlock]{};  ///< [c][k] is entry (k, c) of M.
  T scale_[kBlock]{};
};

template <class T, int kParts>
bool invert_parts(Columns<T> a, T shift, Padded<T>& out, Padded<T>& scratch) {
  out.resize(a.rows, a.rows);
  scratch.resize(a.rows, a.rows);
  return Inversion<T, kParts>(a, out, scratch).run(shift);
}
