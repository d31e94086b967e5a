#pragma once

#include <leomimo/array/beam_squares.hpp>
#include <leomimo/array/line_responses.hpp>
#include <leomimo/array/rectangle_beams.hpp>

// The power that all beams of a planar array send each way, p(u, v) = sum over k of |g(u, v)^H w_k|^2.
//
// It is a trigonometric polynomial, so its values at (2 nx - 1) x (2 ny - 1) or more nodes fix it:
// p = e(v)^T C e(u), where e is the real response of a line of 2 n - 1 elements. C holds the sums of W W^H along each
// offset between two elements. Finding it costs the same for each beam, and a direction then costs the same however
// many beams there are. An array that is no Upa has the C of its virtual rectangle.
namespace leomimo::detail {

/// From beams in a BeamLayout to C, and back for gradients.
template <class T>
class Radiation {
 public:
  Radiation() = default;
  /// Columns are padded, so a very short axis goes across them.
  explicit Radiation(const PlanarArray& array)
      : array_(array),
        parts_(array),
        squares_(array.rectangle(),
                 array.rectangle().ny < Padded<T>::kLine && array.rectangle().nx > 4 * array.rectangle().ny),
        chequered_(array.listed() != nullptr && array.virtual_rectangle()->is_chequered()),
        across_(squares_.cols(), chequered_, false),
        down_(squares_.rows(), chequered_, chequered_) {}

  [[nodiscard]] const PlanarArray& array() const { return array_; }

  /// Whether it finds the power of so many `beams` at the `listeners` in fewer flops than their responses do. It takes
  /// about 3 (nx + ny) for each part of a beam and 4 for a listener, both times the nodes of the rectangle.
  [[nodiscard]] bool is_cheaper(Index parts, Index beams, Index listeners) const {
    const Upa& nodes = array_.rectangle();
    return (3 * (nodes.nx + nodes.ny) * beams + 4 * listeners) * nodes.size() <
           parts * beams * listeners * array_.size();
  }

  /// Makes `coefficients` a C of zeros.
  void clear(Padded<T>& coefficients) const {
    plain::clear(2 * array_.rectangle().ny - 1, 2 * array_.rectangle().nx - 1, coefficients);
  }

  /// C. `kept`, if given, gets the amplitudes that add_gradient() needs.
  void measure(const Padded<T>& beams, Padded<T>& coefficients, std::vector<Padded<T>>* kept) const {
    const Kernels<T>& run = kernels<T>();
    auto& scratch = RadiationScratch<T>::of_this_thread();
    const Index parts = parts_.parts_of(beams);
    if (kept != nullptr) kept->resize(to_size(parts * beams.cols()));
    plain::clear(down_.elements.rows(), across_.elements.rows(), scratch.at_nodes);
    for (Index k = 0; k < beams.cols(); ++k) {
      parts_.for_each_part(beams.col(k), parts, [&](Index part, const T* folded) {
        Padded<T>& amplitudes = kept != nullptr ? (*kept)[to_size(parts * k + part)] : scratch.amplitudes;
        to_nodes(folded, amplitudes);
        run.add_products(amplitudes.col(0), amplitudes.col(0), amplitudes.numbers(), scratch.at_nodes.col(0));
      });
    }
    down_.offsets.transposed_times(as_is(scratch.at_nodes), scratch.half);
    across_.offsets.after(scratch.half, squares_.swapped() ? scratch.swapped : coefficients);
    if (squares_.swapped()) run.select_transposed(scratch.swapped, {scratch.swapped.cols()}, coefficients);
    if (chequered_) keep_even_offsets(coefficients);
  }

  /// Adds to `out` half the gradient in the beams of the sum of `slopes` times C, entry by entry.
  void add_gradient(const Padded<T>& slopes, const std::vector<Padded<T>>& kept, Padded<T>& out) const {
    auto& scratch = RadiationScratch<T>::of_this_thread();
    const Index parts = parts_.parts_of(out);
    node_prices(slopes, scratch.at_nodes);
    for (Index k = 0; k < count(kept) / parts; ++k) {
      parts_.add_parts(out.col(k), parts, [&](Index part, T* folded) {
        kernels<T>().hadamard(scratch.at_nodes, kept[to_size(parts * k + part)], scratch.amplitudes);
        add_from_nodes(scratch.amplitudes, folded);
      });
    }
  }

  /// Slopes in C as prices on the power at each node.
  void node_prices(const Padded<T>& slopes, Padded<T>& prices) const {
    auto& scratch = RadiationScratch<T>::of_this_thread();
    if (chequered_) {
      kernels<T>().select(slopes, {slopes.cols()}, scratch.square);
      keep_even_offsets(scratch.square);
    }
    const Padded<T>& kept = chequered_ ? scratch.square : slopes;
    down_.offsets.times(squares_.swapped() ? transposed(kept) : as_is(kept), scratch.half);
    across_.offsets.after_transposed(scratch.half, prices);
  }

  /// What a Upa's matched beam towards each node would cost at those prices. Such a beam tapers each offset by the
  /// number of pairs of elements that have it, which is Fejer's kernel.
  void matched_beam_costs(Padded<T> slopes, Padded<T>& costs) const {
    const Axis& y = squares_.swapped() ? across_ : down_;
    const Axis& x = squares_.swapped() ? down_ : across_;
    for (Index j = 0; j < slopes.cols(); ++j) {
      for (Index i = 0; i < slopes.rows(); ++i) slopes(i, j) *= static_cast<T>(y.taper(i) * x.taper(j));
    }
    node_prices(slopes, costs);
  }

  /// The amplitudes at the nodes of a `folded` beam of the rectangle.
  void to_nodes(const T* folded, Padded<T>& amplitudes) const {
    auto& scratch = RadiationScratch<T>::of_this_thread();
    squares_.write(folded, scratch.square);
    down_.elements.times(as_is(scratch.square), scratch.half);
    across_.elements.after_transposed(scratch.half, amplitudes);
  }

  /// out += A beam, where w^T A w is the sum of `prices` times the powers of w at the nodes.
  void add_priced(const Padded<T>& prices, const T* beam, Index parts, T* out) const {
    auto& scratch = RadiationScratch<T>::of_this_thread();
    const std::array<Padded<T>*, 2> amplitudes{&scratch.amplitudes, &scratch.product};
    parts_.for_each_part(beam, parts,
                         [&](Index part, const T* folded) { to_nodes(folded, *amplitudes[to_size(part)]); });
    parts_.add_parts(out, parts, [&](Index part, T* folded) {
      Padded<T>& own = *amplitudes[to_size(part)];
      kernels<T>().hadamard(prices, own, own);
      add_from_nodes(own, folded);
    });
  }

 private:
  struct Axis {
    Index n = 0;
    LineResponses<T> elements;  ///< The rectangle's responses at the nodes.
    LineResponses<T> offsets;   ///< e at the nodes, scaled so that its transpose is the inverse of e there.

    Axis() = default;
    /// With an `even` number of nodes, of which it may take only the first `half`.
    Axis(Index size, bool even, bool half) : n(size) {
      const Index period = LineResponses<T>::good_period(2 * n - 1, 2 * n - (even ? 0 : 1));
      const Index nodes = half ? period / 2 : period;
      elements.assign(std::vector<double>(to_size(n), 1), {0, period, nodes});
      offsets.assign(std::vector<double>(to_size(2 * n - 1), to_real(2 * n - 1) / to_real(nodes)), {0, period, nodes});
    }
    [[nodiscard]] double taper(Index entry) const {
      return to_real(elements.rows() * (entry / 2 + 1)) / to_real(n * n);
    }
  };

  /// On a chequerboard the pattern repeats after half a period along both axes at once. So half of the nodes give C,
  /// once the offsets that no two elements have are set to 0.
  static void keep_even_offsets(Padded<T>& coefficients) {
    for (Index j = 0; j < coefficients.cols(); ++j) {
      for (Index i = 0; i < coefficients.rows(); ++i) {
        if ((coefficients.rows() / 2 - i / 2 + coefficients.cols() / 2 - j / 2) % 2 == 1) coefficients(i, j) = 0;
      }
    }
  }

  /// Adds the transpose of to_nodes().
  void add_from_nodes(const Padded<T>& amplitudes, T* folded) const {
    auto& scratch = RadiationScratch<T>::of_this_thread();
    across_.elements.after(amplitudes, scratch.half);
    down_.elements.transposed_times(as_is(scratch.half), scratch.square);
    squares_.add(scratch.square, folded);
  }

  PlanarArray array_;
  RectangleBeams<T> parts_;
  BeamSquares<T> squares_;
  bool chequered_ = false;
  Axis across_, down_;
};

/// C of any M x K precoder.
template <class Real, class Scalar>
Padded<Real> radiation_of(const Radiation<Real>& radiation, const ComplexMatrix<Scalar>& precoder) {
  constexpr double kRoundingShare = 1e-26;  // Of a beam's power. Most beams are mirror-symmetric to within it, or zero.
  const BeamLayout layout = radiation.array().layout(radiation.array().parts());
  Padded<Real> beams = Padded<Real>::slim();
  plain::clear(layout.rows(), 2 / layout.parts * precoder.cols(), beams);
  Index used = 0;
  for (Index k = 0; k < precoder.cols(); ++k) {
    const std::complex<double> phase = layout.centring_phase(&precoder(0, k));
    const double whole = precoder.col(k).template cast<std::complex<double>>().squaredNorm();
    if (!(whole > 0)) continue;
    layout.read(&precoder(0, k), phase, beams.col(used++));
    if (layout.parts == 2) continue;
    layout.read(&precoder(0, k), phase * std::complex<double>(0, -1), beams.col(used));
    if (kernels<Real>().dot(beams.col(used), beams.col(used), beams.stride()) > kRoundingShare * whole) ++used;
  }
  beams.resize(layout.rows(), used);
  Padded<Real> coefficients;
  radiation.measure(beams, coefficients, nullptr);
  return coefficients;
}

/// Adds to `coefficients` those of the same `power` in every direction, as one element alone sends it.
template <class T>
void add_even_power(const PlanarArray& array, double power, Padded<T>& coefficients) {
  const auto along = [&](std::size_t axis) {
    std::vector<double> terms{1};
    if (array.is_tapered()) terms = array.virtual_rectangle()->axes[axis].power_taper_terms();
    for (std::size_t offset = 1; offset < terms.size(); ++offset) terms[offset] *= std::sqrt(2.0);
    return terms;
  };
  const std::vector<double> x = along(0);
  const std::vector<double> y = along(1);
  const double unit = power * std::sqrt(to_real(coefficients.rows() * coefficients.cols()));
  for (Index j = 0; j < count(x); ++j) {
    for (Index i = 0; i < count(y); ++i)
      coefficients(coefficients.rows() - 1 - 2 * i, coefficients.cols() - 1 - 2 * j) +=
          static_cast<T>(unit * y[to_size(i)] * x[to_size(j)]);
  }
}

}  // namespace leomimo::detail
