// Logarithms, sines and random draws. plain.hpp says what each computes.

/// `x` as it was rounded. Under -fassociative-math a compiler would otherwise cancel the sums that round on purpose.
template <class Lanes>
[[gnu::always_inline]] inline Lanes as_rounded(Lanes x) {
#ifdef __x86_64__
  if constexpr (kNativeWidth) asm("" : "+v"(x));
#elif defined(__aarch64__)
  if constexpr (kNativeWidth) asm("" : "+w"(x));
#endif
  return x;
}

/// ln u, given also u - 1 without its rounding: e ln 2 + 2 atanh((m - 1) / (m + 1)) for u = m 2^e.
template <class T>
[[gnu::always_inline]] inline Vec<T> logarithm(Vec<T> u, Vec<T> less_one) {
  using Bits = Vec<std::conditional_t<sizeof(T) == 4, std::uint32_t, std::uint64_t>>;
  constexpr int kFraction = std::numeric_limits<T>::digits - 1;
  const Vec<T> one = Vec<T>{} + 1;
  const Vec<T> whole = one * static_cast<T>(1ULL << kFraction);  // Its last bits count in ones.
  const Bits biased = (Bits(u) + (Bits(one) - Bits(one * static_cast<T>(0.70710678118654752)))) >> kFraction;
  const Vec<T> exponent =
      as_rounded(Vec<T>(biased | Bits(whole)) - (whole + (std::numeric_limits<T>::max_exponent - 1)));
  const Vec<T> excess = exponent == 0 ? less_one : Vec<T>(Bits(u) - (biased << kFraction) + Bits(one)) - 1;
  const Vec<T> z = excess / (excess + 2);
  Vec<T> series{};
#pragma GCC unroll 11
  for (int odd = sizeof(T) == 4 ? 9 : 21; odd > 0; odd -= 2) series = series * (z * z) + 2 / static_cast<T>(odd);
  return exponent * static_cast<T>(0.69314718055994531) + series * z;
}

template <class T>
void log1p(const T* x, Index size, T* out) {
  Index i = 0;
  for (; i + kLanes<T> <= size; i += kLanes<T>) store(out + i, logarithm<T>(load(x + i) + 1, load(x + i)));
  if (i == size) return;
  Vec<T> tail{};
  std::memcpy(&tail, x + i, to_size(size - i) * sizeof(T));
  tail = logarithm<T>(tail + 1, tail);
  std::memcpy(out + i, &tail, to_size(size - i) * sizeof(T));
}

template <class T>
void axis_responses(Index n, double spacing, const double* cosines, Index step, Index size, Padded<T>& out) {
  using Wide = Vec<double>;
  out.resize(size, n);
  const double unit = 1 / std::sqrt(to_real(n));
  for (Index k = 0; k < size; k += kLanes<double>) {
    Wide turns{};
#pragma GCC unroll 8
    for (Index lane = 0; lane < kLanes<double>; ++lane) turns[lane] = cosines[std::min(k + lane, size - 1) * step];
    turns *= spacing;
    // Half the phase step is pi times turns. Taking away whole turns only flips its signs, and the rest is in [-1/2,
    // 1/2].
    const Wide shifted = as_rounded(turns + 0x1.8p52);
    const Vec<std::uint64_t> flip = Vec<std::uint64_t>(shifted) << 63;
    const Wide angle = (turns - as_rounded(shifted - 0x1.8p52)) * kPi;
    Wide cosine = Wide{} + 1;
    Wide sine = cosine;
#pragma GCC unroll 11
    for (int i = 22; i > 0; i -= 2) {
      cosine = 1 - cosine * (angle * angle * (1.0 / (i * (i - 1))));
      sine = 1 - sine * (angle * angle * (1.0 / (i * (i + 1))));
    }
    sine *= angle;
    const Wide step_real = cosine * cosine - sine * sine;
    const Wide step_imaginary = 2 * cosine * sine;
    Wide real = (n % 2 == 0 ? Wide(Vec<std::uint64_t>(cosine) ^ flip) : step_real) * (std::sqrt(2.0) * unit);
    Wide imaginary = (n % 2 == 0 ? Wide(Vec<std::uint64_t>(sine) ^ flip) : step_imaginary) * (std::sqrt(2.0) * unit);
    for (Index i = n / 2 - 1; i >= 0; --i) {
      store_narrowed(out.col(2 * i) + k, real);
      store_narrowed(out.col(2 * i + 1) + k, imaginary);
      const Wide next = real * step_real - imaginary * step_imaginary;
      imaginary = real * step_imaginary + imaginary * step_real;
      real = next;
    }
    if (n % 2 == 1) store_narrowed(out.col(n - 1) + k, Wide{} + unit);
  }
}

inline constexpr std::array<double, 24> kSineAndCosineTerms = plain::sine_and_cosine_terms<24>();

template <class T>
void element_responses(const double* positions, Index elements, double scale, const double* directions, Index step,
                       Index size, Padded<T>& out) {
  using Wide = Vec<double>;
  constexpr std::size_t kTerms = sizeof(T) == 4 ? 6 : 11;  // Of each series, for T's digits at a right angle.
  out.resize(size, 2 * elements);
  T* const real = out.col(0);
  const Index stride = out.stride();
  for (Index k = 0; k < size; k += kLanes<double>) {
    Wide u{};
    Wide v{};
#pragma GCC unroll 8
    for (Index lane = 0; lane < kLanes<double>; ++lane) {
      u[lane] = directions[std::min(k + lane, size - 1) * step];
      v[lane] = directions[std::min(k + lane, size - 1) * step + 1];
    }
    for (Index m = 0; m < elements; ++m) {
      const Wide turns = u * positions[2 * m] + v * positions[2 * m + 1];
      const Wide half = (turns - as_rounded(as_rounded(turns + 0x1.8p52) - 0x1.8p52)) * kPi;
      const Wide square = half * half;
      Wide cosine = Wide{} + kSineAndCosineTerms[2 * kTerms];
      Wide sine = Wide{} + kSineAndCosineTerms[2 * kTerms + 1];
#pragma GCC unroll 11
      for (std::size_t i = 2 * kTerms; i > 0; i -= 2) {
        cosine = cosine * square + kSineAndCosineTerms[i - 2];
        sine = sine * square + kSineAndCosineTerms[i - 1];
      }
      sine *= half;
      const Wide scaled = sine * (-2 * scale);
      store_narrowed(real + 2 * m * stride + k, scaled * sine + scale);
      store_narrowed(real + (2 * m + 1) * stride + k, scaled * cosine);
    }
  }
}

/// The 64-bit products of the lanes' low halves. Compilers do not find the one instruction that x86 has for it.
template <class Words>  // A template, so that the assembly is dropped unread where the width is not native.
[[gnu::always_inline]] inline Words multiply_low(Words a, std::uint64_t factor) {
#ifdef __x86_64__
  if constexpr (kNativeWidth) {
    const Words b = Words{} + factor;
    asm("vpmuludq %2, %1, %0" : "=v"(a) : "v"(a), "v"(b));
    return a;
  }
#endif
  return (a & 0xffffffff) * factor;
}

template <class Doubles>
[[gnu::always_inline]] inline Doubles square_roots(Doubles x) {
#ifdef __x86_64__
  if constexpr (kNativeWidth) {
    asm("vsqrtpd %1, %0" : "=v"(x) : "v"(x));
    return x;
  }
#endif
  for (Index lane = 0; lane < kLanes<double>; ++lane) x[lane] = std::sqrt(x[lane]);
  return x;
}

inline Index complex_normals(std::uint64_t key, std::uint64_t first, std::complex<double>* out) {
  using Bits = Vec<std::uint64_t>;
  alignas(64) double parts[3][kNormalTries];
  for (Index i = 0; i < kNormalTries; i += kLanes<double>) {
    const Bits counter = load(kLaneNumbers<std::uint64_t>.data()) + (first + static_cast<std::uint64_t>(i));
    Bits x[4]{counter, counter >> 32, {}, {}};  // Only the low half of each lane counts.
#pragma GCC unroll 10
    for (std::uint64_t round = 0; round < 10; ++round) {
      const Bits left = multiply_low(x[0], 0xd2511f53);
      const Bits right = multiply_low(x[2], 0xcd9e8d57);
      x[0] = (right >> 32) ^ x[1] ^ (key + round * 0x9e3779b9);
      x[2] = (left >> 32) ^ x[3] ^ ((key >> 32) + round * 0xbb67ae85);
      x[1] = right;
      x[3] = left;
    }
#pragma GCC unroll 2
    for (Index part = 0; part < 2; ++part) {  // From 52 bits to [2, 4), and from there to (-1, 1), exactly.
      const Bits bits = ((x[2 * part] & 0xffffffff) | x[2 * part + 1] << 32) >> 12;
      store(parts[part] + i, as_rounded(Vec<double>(bits | 0x4000000000000000) - 3) + 0x1p-52);
    }
  }
  for (Index i = 0; i < kNormalTries; i += kLanes<double>) {
    const Vec<double> square = load(parts[0] + i) * load(parts[0] + i) + load(parts[1] + i) * load(parts[1] + i);
    const Vec<double> scale = -logarithm<double>(square, square - 1) / square;
    store(parts[2] + i, square_roots(square < 1 ? scale : Vec<double>{}));
  }
  Index kept = 0;
  for (Index i = 0; i < kNormalTries; ++i) {
    const double scale = parts[2][i];
    out[kept] = {parts[0][i] * scale, parts[1][i] * scale};
    kept += parts[2][i] > 0 ? 1 : 0;
  }
  return kept;
}
