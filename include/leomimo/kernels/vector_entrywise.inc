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
