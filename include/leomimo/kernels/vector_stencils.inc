// Kernels that blend neighbouring entries of a grid. plain.hpp says what each computes.

/// Calls `Work<n>::run`, where n is the number of taps across, so that its loops over them unroll.
template <template <Index, class> class Work, class T, class... Arguments>
[[gnu::always_inline]] inline void for_taps(Index taps, Arguments&... arguments) {
  if (taps == 4) return Work<4, T>::run(arguments...);
  taps == 8 ? Work<8, T>::run(arguments...) : Work<16, T>::run(arguments...);
}

template <Index kTaps, class T>
struct Gather {
  static void run(const Padded<T>& grid, const Stencils<T>& stencils, T* out) {
    const Index stride = grid.stride();
    const Index rows = stencils.down.rows();
    for (Index n = 0; n < stencils.size; ++n) {
      const Stencil own = stencils.list[n];
      const T* const across = stencils.across.col(own.across);
      const T* const down = stencils.down.col(own.down);
      const T* const from = grid.col(0) + own.first;
      Vec<T> sum{};
      for (Index i = 0; i < rows; i += kLanes<T>) {
        Vec<T> parts[2]{};
#pragma GCC unroll 16
        for (Index j = 0; j < kTaps; ++j) parts[j % 2] += load(from + j * stride + i) * across[j];
        sum += (parts[0] + parts[1]) * load(down + i);
      }
      if (stencils.parts == 1) {
        out[n] = sum_of_lanes<T>(sum);
      } else {
        store_sum_of_pairs(sum, out + 2 * n);
      }
    }
  }
};

template <Index kTaps, class T>
struct Scatter {
  static void run(const T* values, const Stencils<T>& stencils, Padded<T>& grid) {
    const Index stride = grid.stride();
    const Index rows = stencils.down.rows();
    for (Index n = 0; n < stencils.size; ++n) {
      if (stencils.parts == 1 && values[n] == 0) continue;
      const Vec<T> value = stencils.parts == 1                ? Vec<T>{} + values[n]
                           : load(kAlternating<T>.data()) < 0 ? Vec<T>{} + values[2 * n]
                                                              : Vec<T>{} + values[2 * n + 1];
      const Stencil own = stencils.list[n];
      const T* const down = stencils.down.col(own.down);
      T* const to = grid.col(0) + own.first;
      T across[kTaps];
#pragma GCC unroll 16
      for (Index j = 0; j < kTaps; ++j) across[j] = stencils.across(j, own.across);
      for (Index i = 0; i < rows; i += kLanes<T>) {
        const Vec<T> column = load(down + i) * value;
#pragma GCC unroll 16
        for (Index j = 0; j < kTaps; ++j) store(to + j * stride + i, load(to + j * stride + i) + column * across[j]);
      }
    }
  }
};

template <Index kTaps, class T>
struct Filter {
  static void run(const T* from, const T* taps, Index step, Index size, T* out) {
    T own[kTaps];
    std::copy_n(taps, kTaps, own);
    for (Index i = 0; i < size; i += kLanes<T>) {
      Vec<T> parts[2]{};
#pragma GCC unroll 16
      for (Index j = 0; j < kTaps; ++j) parts[j % 2] += load(from + j * step + i) * own[j];
      store(out + i, parts[0] + parts[1]);
    }
  }
};

template <Index kTaps, class T>
struct Spread {
  static void run(const T* from, const T* taps, Index step, Index size, T* out) {
    T own[kTaps];
    std::copy_n(taps, kTaps, own);
    for (Index i = 0; i < size; i += kLanes<T>) {
      const Vec<T> value = load(from + i);
#pragma GCC unroll 16
      for (Index j = 0; j < kTaps; ++j) store(out + j * step + i, load(out + j * step + i) + value * own[j]);
    }
  }
};

template <class T>
void gather(const Padded<T>& grid, const Stencils<T>& stencils, T* out) {
  for_taps<Gather, T>(stencils.across.rows(), grid, stencils, out);
}

template <class T>
void scatter(const T* values, const Stencils<T>& stencils, Padded<T>& grid) {
  for_taps<Scatter, T>(stencils.across.rows(), values, stencils, grid);
}

template <class T>
void filter(const T* from, const T* taps, Index length, Index step, Index size, T* out) {
  for_taps<Filter, T>(length, from, taps, step, size, out);
}

template <class T>
void spread(const T* from, const T* taps, Index length, Index step, Index size, T* out) {
  for_taps<Spread, T>(length, from, taps, step, size, out);
}

template <class T>
[[gnu::always_inline]] inline Vec<T> larger(Vec<T> a, Vec<T> b) {
  return a > b ? a : b;
}

template <class T>
T largest_product(const T* a, const T* b, Index size) {
  Vec<T> most[2]{};
  for (Index i = 0; i < size; i += kLanes<T>) {
    most[0] = larger<T>(load(a + i) * load(b + i), most[0]);
    std::swap(most[0], most[1]);
  }
  T largest = 0;
  for (Index lane = 0; lane < kLanes<T>; ++lane) largest = std::max({largest, most[0][lane], most[1][lane]});
  return largest;
}

template <class T>
double raise_products(const T* a, const T* b, Index size, T unit, T least, int squarings, T* out) {
  constexpr Index kVectors = Padded<T>::kLine / kLanes<T>;
  Vec<T> sums[kVectors]{};
  for (Index i = 0; i < size; i += Padded<T>::kLine) {
    Vec<T> x[kVectors];
    Vec<T> powers[kVectors];
#pragma GCC unroll 4
    for (Index r = 0; r < kVectors; ++r) {
      x[r] = load(a + i + r * kLanes<T>) * load(b + i + r * kLanes<T>) * unit;
      powers[r] = x[r] > least ? x[r] : Vec<T>{};
    }
    for (int done = 0; done < squarings; ++done) {
#pragma GCC unroll 4
      for (Index r = 0; r < kVectors; ++r) powers[r] *= powers[r];
    }
#pragma GCC unroll 4
    for (Index r = 0; r < kVectors; ++r) {
      sums[r] += powers[r] * x[r];
      store(out + i + r * kLanes<T>, powers[r] * load(b + i + r * kLanes<T>));
    }
  }
  double sum = 0;
  for (const Vec<T>& own : sums) sum += sum_of_lanes<T>(own);
  return sum;
}

template <class T>
Index screen(const T* values, Index stride, const T* weights, Index size, T least, int* out) {
  Index found = 0;
  for (Index i = 0; i < size; i += kLanes<T>) {
    Vec<T> around[3];
#pragma GCC unroll 3
    for (Index j = 0; j < 3; ++j) {
      const T* const from = values + i + (j - 1) * stride;
      around[j] = larger<T>(larger<T>(load(from - 1), load(from + 1)), load(from));
    }
    const Vec<T> bound = (load(values + i) + larger<T>(larger<T>(around[0], around[2]), around[1])) * load(weights + i);
    if (sum_of_lanes<T>(bound > least ? Vec<T>{} + 1 : Vec<T>{}) == 0) continue;
    for (Index lane = 0; lane < kLanes<T>; ++lane) {
      out[found] = static_cast<int>(i + lane);
      found += bound[lane] > least ? 1 : 0;
    }
  }
  return found;
}
