// Kernels that touch each entry once. plain.hpp says what each computes.

/// Calls `work(first, last)` on runs of columns, which threads may share. A pass over memory counts as 16 flops an
/// entry.
template <class Work>
struct ColumnRuns {
  static constexpr Index kRun = 64;
  Work work;
  Index cols;

  void operator()(Index run) const { work(run * kRun, std::min((run + 1) * kRun, cols)); }
  void over(Index rows) const { parallel_if_large((cols + kRun - 1) / kRun, 16 * rows * cols, *this); }
};

template <class T>
struct Scale {
  const Padded<T>& a;
  Selection chosen;
  const T* row_factors;
  Padded<T>& out;

  void operator()(Index first, Index last) const {
    const Index rows = a.rows();
    const T* const by_row = row_factors;
    for (Index j = first; j < last; ++j) {
      const T* const from = a.col(chosen.column(j));
      T* const to = out.col(j);
      const T factor = static_cast<T>(chosen.factor(j));
      for (Index i = 0; by_row == nullptr && i < rows; i += kLanes<T>) store(to + i, load(from + i) * factor);
      for (Index i = 0; by_row != nullptr && i < rows; i += kLanes<T>)
        store(to + i, load(from + i) * (load(by_row + i) * factor));
    }
  }
};

template <class T>
void scale(const Padded<T>& a, Selection chosen, const T* row_factors, Padded<T>& out) {
  out.resize(a.rows(), chosen.size);
  ColumnRuns<Scale<T>>{{a, chosen, row_factors, out}, chosen.size}.over(a.rows());
}

template <class T>
struct Transpose {
  const Padded<T>& a;
  Selection chosen;
  Padded<T>& out;

  /// Its own columns, which are rows of `a`.
  void operator()(Index first, Index last) const {
    const Index stride = out.stride();
    T* const to = out.col(0);
    for (Index j = 0; j < chosen.size; j += kLanes<T>) {
      const T* from[kLanes<T>];
      T factor[kLanes<T>];
      for (Index c = 0; c < kLanes<T>; ++c) {
        from[c] = a.col(chosen.column(j + c < chosen.size ? j + c : j));
        factor[c] = j + c < chosen.size ? static_cast<T>(chosen.factor(j + c)) : 0;
      }
      for (Index i = first; i < last; i += kLanes<T>) {
        Vec<T> square[kLanes<T>];
#pragma GCC unroll 16
        for (Index c = 0; c < kLanes<T>; ++c) square[c] = load(from[c] + i) * factor[c];
        store_transposed(square, to + i * stride + j, stride);
      }
    }
  }
};

template <class T>
void select_transposed(const Padded<T>& a, Selection chosen, Padded<T>& out) {
  out.resize(chosen.size, a.rows());
  ColumnRuns<Transpose<T>>{{a, chosen, out}, a.rows()}.over(chosen.size);
}

template <class T>
void hadamard(const Padded<T>& a, const Padded<T>& b, Padded<T>& out) {
  out.resize(a.rows(), a.cols());
  const T* const x = a.col(0);
  const T* const y = b.col(0);
  T* const to = out.col(0);
  for (Index i = 0, end = a.stride() * a.cols(); i < end; i += kLanes<T>) store(to + i, load(x + i) * load(y + i));
}

template <class T>
void kronecker(const Padded<T>& x, const Padded<T>& y, Index rows, Padded<T>& out) {
  const Index run = y.rows();
  out.resize(rows, x.cols());
  for (Index k = 0; k < x.cols(); ++k) {
    const T* a = x.col(k);
    const T* const b = y.col(k);
    T* const to = out.col(k);
    for (Index row = 0; row < rows; row += run, a += 2) {
      for (Index i = 0; i < run && row + i < rows; i += kLanes<T>) {  // A later store mends what this one overruns.
        const Vec<T> z = load(b + i);
        store(to + row + i, z * a[0] + shuffle<Order::swap_pairs, T>(z, z) * load(kAlternating<T>.data()) * a[1]);
      }
    }
  }
}

template <class T>
void unfold(const T* folded, Index size, std::complex<T> factor, std::complex<T>* out) {
  const Index numbers = size / 2 * 2;
  if (numbers < kLanes<T>) return plain::unfold(folded, size, factor, out);
  T* const to = reinterpret_cast<T*>(out);
  const Vec<T> signs = load(kAlternating<T>.data());
  for (Index next = 0; next < numbers; next += kLanes<T>) {
    const Index i = std::min(next, numbers - kLanes<T>);
    const Vec<T> z = load(folded + i);
    const Vec<T> back = shuffle<Order::reverse, T>(z, z);
    store(to + i, z * factor.real() + shuffle<Order::swap_pairs, T>(z, z) * (signs * factor.imag()));
    store(to + 2 * size - kLanes<T> - i,
          back * factor.imag() - shuffle<Order::swap_pairs, T>(back, back) * (signs * factor.real()));
  }
}

template <class T>
void activate(const Padded<T>& bias, T floor, Padded<T>& a) {
  const Index rows = a.rows();
  const Vec<T> least = Vec<T>{} + floor;
  const T* const add = bias.col(0);
  for (Index j = 0; j < a.cols(); ++j) {
    T* const to = a.col(j);
    for (Index i = 0; i < rows; i += kLanes<T>) {
      const Vec<T> sum = load(to + i) + load(add + i);
      store(to + i, sum < least ? least : sum);
    }
  }
}

template <class T>
void add_multiple(const T* from, T factor, Index size, T* to) {
  for (Index i = 0; i < size; i += kLanes<T>) store(to + i, load(to + i) + load(from + i) * factor);
}

template <class T>
void add_products(const T* a, const T* b, Index size, T* to) {
  for (Index i = 0; i < size; i += kLanes<T>) store(to + i, load(to + i) + load(a + i) * load(b + i));
}

template <class T>
double weighted_sum(const T* a, T a_factor, const T* b, T b_factor, const T* c, Index size, T* out) {
  Vec<T> sums[2]{};
  for (Index i = 0; i < size; i += kLanes<T>) {
    const Vec<T> own = load(a + i) * a_factor + load(b + i) * b_factor;
    store(out + i, own);
    const Vec<T> sum = c != nullptr ? sums[0] + own * load(c + i) : Vec<T>{};
    sums[0] = sums[1];
    sums[1] = sum;
  }
  return sum_of_lanes<T>(sums[0] + sums[1]);
}

/// The last vector of a column overlaps the one before it.
template <class T>
void separate(const T* beam, Padded<T>& square) {
  const Index ny = square.rows();
  const Index paired = ny / 2 * 2;
  if (paired < kLanes<T>) return plain::separate(beam, square);
  const Vec<T> signs = load(kAlternating<T>.data());
  for (Index column = 0; column + 1 < square.cols(); column += 2, beam += 2 * ny) {
    for (Index next = 0; next < paired; next += kLanes<T>) {
      const Index i = std::min(next, paired - kLanes<T>);
      const Vec<T> own = load(beam + i) * plain::kHalfRoot<T>;
      const Vec<T> opposite = load(beam + 2 * ny - kLanes<T> - i) * plain::kHalfRoot<T>;
      const Vec<T> mirror =
          shuffle<Order::reverse, T>(opposite, opposite);  // With the two parts of each weight swapped.
      store(square.col(column) + i, own - signs * shuffle<Order::swap_pairs, T>(mirror, mirror));
      store(square.col(column + 1) + i, mirror - signs * shuffle<Order::swap_pairs, T>(own, own));
    }
    for (Index part = 0; part < 2 && paired < ny; ++part) square(paired, column + part) = beam[paired + part];
  }
  if (square.cols() % 2 == 1) std::copy_n(beam, ny, square.col(square.cols() - 1));
}

/// What add_joined() leaves in the vector of `beam` from i on, and in its mirror image.
template <class T>
[[gnu::always_inline]] inline void joined_sums(const Padded<T>& square, Index column, Index i, const T* beam,
                                               Vec<T>* sums) {
  const Vec<T> signs = load(kAlternating<T>.data());
  const Vec<T> by_cosine = load(square.col(column) + i) * plain::kHalfRoot<T>;
  const Vec<T> by_sine = load(square.col(column + 1) + i) * plain::kHalfRoot<T>;
  const Vec<T> mirror = by_sine + signs * shuffle<Order::swap_pairs, T>(by_cosine, by_cosine);
  sums[0] = load(beam + i) + by_cosine + signs * shuffle<Order::swap_pairs, T>(by_sine, by_sine);
  sums[1] = load(beam + 2 * square.rows() - kLanes<T> - i) + shuffle<Order::reverse, T>(mirror, mirror);
}

template <class T>
void add_joined(const Padded<T>& square, T* beam) {
  const Index ny = square.rows();
  const Index paired = ny / 2 * 2;
  if (paired < kLanes<T>) return plain::add_joined(square, beam);
  for (Index column = 0; column + 1 < square.cols(); column += 2, beam += 2 * ny) {
    Vec<T> last[2];
    joined_sums(square, column, paired - kLanes<T>, beam, last);
    for (Index i = 0; i < paired - kLanes<T>; i += kLanes<T>) {
      Vec<T> sums[2];
      joined_sums(square, column, i, beam, sums);
      store(beam + i, sums[0]);
      store(beam + 2 * ny - kLanes<T> - i, sums[1]);
    }
    store(beam + paired - kLanes<T>, last[0]);
    store(beam + 2 * ny - paired, last[1]);
    for (Index part = 0; part < 2 && paired < ny; ++part) beam[paired + part] += square(paired, column + part);
  }
  for (Index i = 0; square.cols() % 2 == 1 && i < ny; ++i) beam[i] += square(i, square.cols() - 1);
}
