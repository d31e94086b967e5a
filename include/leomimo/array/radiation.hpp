#pragma once

#include <leomimo/array/beam_layout.hpp>
#include <leomimo/array/line_responses.hpp>

// The power that all beams of a planar array send each way, p(u, v) = sum over k of |g(u, v)^H w_k|^2.
//
// It is a trigonometric polynomial, so its values at (2 nx - 1) x (2 ny - 1) directions, the nodes, fix it:
// p = e(v)^T C e(u), where e is the real response of a line of 2 n - 1 elements. C holds the sums of W W^H along each
// offset between two elements. Finding it costs the same for each beam, and a direction then costs the same however
// many beams there are.
namespace leomimo::detail {

/// Each thread's workspace. A fleet's thousands of satellites share it.
template <class T>
struct RadiationScratch {
  Padded<T> half, square, amplitudes, product, at_nodes;

  static RadiationScratch& of_this_thread() {
    static thread_local RadiationScratch scratch;
    return scratch;
  }
};

/// From beams in a BeamLayout to C, and back for gradients.
template <class T>
class Radiation {
 public:
  Radiation() = default;
  explicit Radiation(const Upa& array) : x_(array.nx), y_(array.ny), folded_{array.size(), 1} {}

  /// C. `kept`, if given, gets the amplitudes that add_gradient() needs.
  void measure(const Padded<T>& beams, Padded<T>& coefficients, std::vector<Padded<T>>* kept) const {
    const Kernels<T>& run = kernels<T>();
    auto& scratch = RadiationScratch<T>::of_this_thread();
    const Index parts = beams.rows() / folded_.rows();
    if (kept != nullptr) kept->resize(to_size(parts * beams.cols()));
    plain::clear(2 * y_.n - 1, 2 * x_.n - 1, scratch.at_nodes);
    for (Index i = 0; i < parts * beams.cols(); ++i) {
      Padded<T>& amplitudes = kept != nullptr ? (*kept)[to_size(i)] : scratch.amplitudes;
      to_nodes(folded_part(beams.col(i / parts), parts, i % parts), amplitudes);
      run.add_products(amplitudes.col(0), amplitudes.col(0), amplitudes.numbers(), scratch.at_nodes.col(0));
    }
    y_.offsets.transposed_times(as_is(scratch.at_nodes), scratch.half);
    x_.offsets.after(scratch.half, coefficients);
  }

  /// Adds to `out` half the gradient in the beams of the sum of `slopes` times C, entry by entry.
  void add_gradient(const Padded<T>& slopes, const std::vector<Padded<T>>& kept, Padded<T>& out) const {
    auto& scratch = RadiationScratch<T>::of_this_thread();
    const Index parts = out.rows() / folded_.rows();
    node_prices(slopes, scratch.at_nodes);
    for (Index i = 0; i < count(kept); ++i) {
      kernels<T>().hadamard(scratch.at_nodes, kept[to_size(i)], scratch.amplitudes);
      add_from_nodes(scratch.amplitudes, parts, i % parts, out.col(i / parts));
    }
  }

  /// Slopes in C as prices on the power at each node.
  void node_prices(const Padded<T>& slopes, Padded<T>& prices) const {
    Padded<T>& half = RadiationScratch<T>::of_this_thread().half;
    y_.offsets.times(as_is(slopes), half);
    x_.offsets.after_transposed(half, prices);
  }

  /// What a matched beam towards each node would cost at those prices. Such a beam tapers each offset by the number of
  /// pairs of elements that have it, which is Fejer's kernel.
  void matched_beam_costs(Padded<T> slopes, Padded<T>& costs) const {
    for (Index j = 0; j < slopes.cols(); ++j) {
      for (Index i = 0; i < slopes.rows(); ++i) slopes(i, j) *= static_cast<T>(y_.taper(i) * x_.taper(j));
    }
    node_prices(slopes, costs);
  }

  /// out += A beam, where w^T A w is the sum of `prices` times the powers of w at the nodes.
  void add_priced(const Padded<T>& prices, const T* beam, Index parts, T* out) const {
    Padded<T>& amplitudes = RadiationScratch<T>::of_this_thread().amplitudes;
    for (Index part = 0; part < parts; ++part) {
      to_nodes(folded_part(beam, parts, part), amplitudes);
      kernels<T>().hadamard(prices, amplitudes, amplitudes);
      add_from_nodes(amplitudes, parts, part, out);
    }
  }

  /// The amplitudes of a folded beam at the nodes.
  void to_nodes(const T* beam, Padded<T>& amplitudes) const {
    auto& scratch = RadiationScratch<T>::of_this_thread();
    scratch.square.resize(y_.n, x_.n);
    separate(beam, scratch.square);
    y_.elements.times(as_is(scratch.square), scratch.half);
    x_.elements.after_transposed(scratch.half, amplitudes);
  }

  /// A response as a folded column.
  const T* centred(const T* response, Index parts) const {
    if (parts == 1) return response;
    return fold(response, folded_.centring_phase(reinterpret_cast<const std::complex<T>*>(response)));
  }

 private:
  const T* fold(const T* complex_beam, std::complex<double> phase) const {
    Padded<T>& column = RadiationScratch<T>::of_this_thread().product;
    column.resize(folded_.rows(), 1);
    folded_.read(reinterpret_cast<const std::complex<T>*>(complex_beam), phase, column.col(0));
    return column.col(0);
  }

  /// A complex beam is one folded beam plus j times another, and their powers add up. This is one of the two.
  const T* folded_part(const T* beam, Index parts, Index part) const {
    return parts == 1 ? beam : fold(beam, part == 0 ? 1 : std::complex<double>(0, -1));
  }

  struct Axis {
    Index n = 0;
    LineResponses<T> elements;  ///< The array's responses at the 2 n - 1 nodes.
    LineResponses<T> offsets;   ///< e at the nodes, which is an orthogonal matrix.

    Axis() = default;
    explicit Axis(Index size) : n(size) {
      std::vector<double> nodes(to_size(2 * n - 1));
      for (Index i = 0; i < count(nodes); ++i) nodes[to_size(i)] = to_real(i) / to_real(count(nodes));
      elements.assign(n, 1, nodes);
      offsets.assign(count(nodes), 1, nodes);
    }

    [[nodiscard]] double taper(Index entry) const { return to_real((2 * n - 1) * (entry / 2 + 1)) / to_real(n * n); }
  };

  /// Adds the transpose of to_nodes() and folded_part().
  void add_from_nodes(const Padded<T>& amplitudes, Index parts, Index part, T* beam) const {
    auto& scratch = RadiationScratch<T>::of_this_thread();
    x_.elements.after(amplitudes, scratch.half);
    y_.elements.transposed_times(as_is(scratch.half), scratch.square);
    if (parts == 1) return add_joined(scratch.square, beam);
    plain::clear(2 * folded_.rows(), 2, scratch.product);
    add_joined(scratch.square, scratch.product.col(0));
    folded_.write(scratch.product.col(0), part == 0 ? 1 : std::complex<double>(0, 1),
                  reinterpret_cast<std::complex<T>*>(scratch.product.col(1)));
    plain::add_multiple(scratch.product.col(1), T(1), 2 * folded_.rows(), beam);
  }

  Axis x_, y_;
  BeamLayout folded_;
};

/// C of any M x K precoder.
template <class Real, class Scalar>
Padded<Real> radiation_of(const Radiation<Real>& radiation, const ComplexMatrix<Scalar>& precoder) {
  constexpr double kRoundingShare = 1e-26;  // Of a beam's power. Most beams are mirror-symmetric to within it, or zero.
  const BeamLayout folded{precoder.rows(), 1};
  Padded<Real> parts = Padded<Real>::slim();
  parts.reserve(folded.rows(), precoder.cols() + 1);
  Index used = 0;
  for (Index k = 0; k < precoder.cols(); ++k) {
    const std::complex<double> phase = folded.centring_phase(&precoder(0, k));
    double whole = 0;
    for (const std::complex<double> part : {phase, phase * std::complex<double>(0, -1)}) {
      parts.resize(folded.rows(), used + 1);
      folded.read(&precoder(0, k), part, parts.col(used));
      const double power = plain::dot(parts.col(used), parts.col(used), folded.rows());
      whole += power;
      if (power > kRoundingShare * whole) ++used;
    }
  }
  parts.resize(folded.rows(), used);
  Padded<Real> coefficients;
  radiation.measure(parts, coefficients, nullptr);
  return coefficients;
}

}  // namespace leomimo::detail
