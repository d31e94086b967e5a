#pragma once

#include <leomimo/array/beam_layout.hpp>
#include <leomimo/kernels/dispatch.hpp>

// The power that all beams of a planar array send each way, p(u, v) = sum over k of |g(u, v)^H w_k|^2.
//
// It is a trigonometric polynomial, so its values at (2 nx - 1) x (2 ny - 1) directions fix it: p = e(u)^T C e(v),
// where e is the real response of a line of 2 n - 1 elements. Finding C costs the same for each beam, and a direction
// then costs the same however many beams there are.
namespace leomimo::detail {

/// Each thread's workspace. A fleet's thousands of satellites share it.
template <class T>
std::array<Padded<T>, 4>& radiation_scratch() {
  static thread_local std::array<Padded<T>, 4> scratch;
  return scratch;
}

/// From beams in a BeamLayout to C, and back for gradients.
template <class T>
class Radiation {
 public:
  Radiation() = default;
  explicit Radiation(const Upa& array) : x_(array.nx), y_(array.ny) {}

  /// C. `kept`, if given, gets the amplitudes that `pull` needs.
  void measure(const Padded<T>& beams, Padded<T>& coefficients, std::vector<Padded<T>>* kept) const {
    const Kernels<T>& run = kernels<T>();
    auto& [half, amplitudes, squares, powers] = radiation_scratch<T>();
    const Index parts = beams.rows() / (x_.n * y_.n);
    if (kept != nullptr) kept->resize(to_size(parts * beams.cols()));
    plain::clear(y_.nodes.rows(), x_.nodes.rows(), powers);
    for (Index i = 0; i < parts * beams.cols(); ++i) {
      Padded<T>& own = kept != nullptr ? (*kept)[to_size(i)] : amplitudes;
      to_nodes(beams.col(i / parts) + i % parts * x_.n * y_.n, own);
      run.hadamard(own, own, squares);
      run.add_multiple(squares.col(0), 1, powers.stride() * powers.cols(), powers.col(0));
    }
    run.multiply(y_.wide_transposed, as_is(powers), half);
    run.multiply(half, transposed(x_.wide_transposed), coefficients);
  }

  /// Adds to `out` half the gradient in the beams of the sum of `slopes` times C, entry by entry.
  void pull(const Padded<T>& slopes, const std::vector<Padded<T>>& kept, Padded<T>& out) const {
    auto& [half, pulled, weighted, prices] = radiation_scratch<T>();
    const Index parts = out.rows() / (x_.n * y_.n);
    node_prices(slopes, prices);
    for (Index i = 0; i < count(kept); ++i) {
      kernels<T>().hadamard(prices, kept[to_size(i)], weighted);
      from_nodes(weighted, out.col(i / parts) + i % parts * x_.n * y_.n);
    }
  }

  /// Slopes in C as prices on the power at each node.
  void node_prices(const Padded<T>& slopes, Padded<T>& prices) const {
    Padded<T>& half = radiation_scratch<T>()[0];
    kernels<T>().multiply(y_.wide, as_is(slopes), half);
    kernels<T>().multiply(half, as_is(x_.wide_transposed), prices);
  }

  /// f^T A f at each node, for the A of add_priced().
  void blur(const Padded<T>& prices, Padded<T>& out) const {
    Padded<T>& half = radiation_scratch<T>()[0];
    kernels<T>().multiply(y_.overlaps, as_is(prices), half);
    kernels<T>().multiply(half, as_is(x_.overlaps), out);
  }

  /// out += A beam for one part of a beam, where w^T A w is the sum of `prices` times its powers at the nodes.
  void add_priced(const Padded<T>& prices, const T* beam, T* out) const {
    Padded<T>& amplitudes = radiation_scratch<T>()[3];
    to_nodes(beam, amplitudes);
    kernels<T>().hadamard(prices, amplitudes, amplitudes);
    from_nodes(amplitudes, out);
  }

  /// The amplitudes of one part of a beam at the nodes.
  void to_nodes(const T* beam, Padded<T>& amplitudes) const {
    std::array<Padded<T>, 4>& scratch = radiation_scratch<T>();
    kernels<T>().multiply(y_.nodes, padded_square(beam, scratch[2]), scratch[0]);
    kernels<T>().multiply(scratch[0], transposed(x_.nodes), amplitudes);
  }

 private:
  /// Adds the transpose of to_nodes.
  void from_nodes(const Padded<T>& amplitudes, T* beam) const {
    std::array<Padded<T>, 4>& scratch = radiation_scratch<T>();
    kernels<T>().multiply(amplitudes, as_is(x_.nodes), scratch[0]);
    kernels<T>().multiply(y_.nodes_transposed, as_is(scratch[0]), scratch[1]);
    if (y_.n == scratch[1].stride()) return kernels<T>().add_multiple(scratch[1].col(0), 1, x_.n * y_.n, beam);
    for (Index ix = 0; ix < x_.n; ++ix) plain::add_multiple(scratch[1].col(ix), T(1), y_.n, beam + ix * y_.n);
  }

  struct Axis {
    Index n = 0;
    Padded<T> nodes, nodes_transposed;  ///< The array's responses at the 2 n - 1 nodes, a row each.
    Padded<T> wide, wide_transposed;    ///< e at the nodes, which is an orthogonal matrix.
    Padded<T> overlaps;                 ///< The squared products of the responses at the nodes.

    Axis() = default;
    explicit Axis(Index elements) : n(elements) {
      std::vector<double> turns(to_size(2 * n - 1));
      for (Index i = 0; i < count(turns); ++i) turns[to_size(i)] = to_real(i) / to_real(count(turns));
      kernels<T>().axis_responses(n, 1, turns.data(), 1, count(turns), nodes);
      kernels<T>().axis_responses(count(turns), 1, turns.data(), 1, count(turns), wide);
      kernels<T>().select_transposed(nodes, {nodes.cols()}, nodes_transposed);
      kernels<T>().select_transposed(wide, {wide.cols()}, wide_transposed);
      kernels<T>().multiply(nodes, as_is(nodes_transposed), overlaps);
      kernels<T>().hadamard(overlaps, overlaps, overlaps);
    }
  };

  /// A beam as an ny x nx factor. A product reads whole tiles of columns, so unless nx is whole tiles it is copied.
  Factor<T> padded_square(const T* beam, Padded<T>& room) const {
    if (x_.n % 8 == 0) return {beam, x_.n, 1, y_.n};
    room.resize(y_.n, x_.n);
    std::copy_n(beam, x_.n * y_.n, room.col(0));
    return {room.col(0), x_.n, 1, y_.n};
  }

  Axis x_, y_;
};

/// p in scattered directions.
template <class T>
class DirectionSamples {
 public:
  /// `directions` holds `size` pairs (u, v).
  void assign(const Upa& array, const double* directions, Index size) {
    kernels<T>().axis_responses(2 * array.nx - 1, array.dx, directions, 2, size, x_);
    kernels<T>().axis_responses(2 * array.ny - 1, array.dy, directions + 1, 2, size, y_);
  }

  [[nodiscard]] Index size() const { return x_.rows(); }

  void evaluate(const Padded<T>& coefficients, Padded<T>& powers) const {
    Padded<T>& half = radiation_scratch<T>()[0];
    kernels<T>().multiply(y_, as_is(coefficients), half);
    kernels<T>().row_dots(half, x_, nullptr, powers);
  }

  /// Adds to `slopes` the gradient in C of the sum of `prices` times the powers. `prices` is padded like a column.
  void pull(const T* prices, Padded<T>& slopes) const {
    auto& [weighted, turned, product, unused] = radiation_scratch<T>();
    kernels<T>().scale(y_, {y_.cols()}, prices, weighted);
    kernels<T>().select_transposed(weighted, {y_.cols()}, turned);
    kernels<T>().multiply(turned, as_is(x_), product);
    kernels<T>().add_multiple(product.col(0), 1, slopes.stride() * slopes.cols(), slopes.col(0));
  }

 private:
  Padded<T> x_, y_;
};

/// p on a grid, with v down the rows and u across the columns.
template <class T>
class GridSamples {
 public:
  void assign(const Upa& array, const std::vector<double>& u, const std::vector<double>& v) {
    kernels<T>().axis_responses(2 * array.nx - 1, array.dx, u.data(), 1, count(u), x_);
    kernels<T>().axis_responses(2 * array.ny - 1, array.dy, v.data(), 1, count(v), y_);
    kernels<T>().select_transposed(y_, {y_.cols()}, y_transposed_);
  }

  void evaluate(const Padded<T>& coefficients, Padded<T>& powers) const {
    Padded<T>& half = radiation_scratch<T>()[0];
    kernels<T>().multiply(y_, as_is(coefficients), half);
    kernels<T>().multiply(half, transposed(x_), powers);
  }

  /// As DirectionSamples::pull, with the prices column after column and no padding.
  void pull(const T* prices, Padded<T>& slopes) const {
    auto& [half, product, unused, spare] = radiation_scratch<T>();
    kernels<T>().multiply(y_transposed_, {prices, x_.rows(), 1, y_.rows()}, half);
    kernels<T>().multiply(half, as_is(x_), product);
    kernels<T>().add_multiple(product.col(0), 1, slopes.stride() * slopes.cols(), slopes.col(0));
  }

 private:
  Padded<T> x_, y_, y_transposed_;
};

/// C of any M x K precoder.
template <class Real = double>
class PrecoderRadiation {
 public:
  explicit PrecoderRadiation(const Upa& array) : array_(array), layout_(array, 2), radiation_(array) {}

  template <class Scalar>
  [[nodiscard]] Padded<Real> of(const ComplexMatrix<Scalar>& precoder) const {
    const Index size = array_.size();
    Padded<Real> sum;
    Padded<Real> parts;
    Padded<Real> coefficients;
    plain::clear(2 * array_.ny - 1, 2 * array_.nx - 1, sum);
    std::vector<Real> beam(to_size(2 * size));
    for (Index first = 0; first < precoder.cols(); first += 8) {
      parts.resize(size, 16);
      Index used = 0;
      for (Index k = first; k < std::min(first + 8, precoder.cols()); ++k) {
        layout_.read(&precoder(0, k), layout_.straightening(&precoder(0, k)), beam.data());
        const double whole = plain::dot(beam.data(), beam.data(), 2 * size);
        for (const Real* part : {beam.data(), beam.data() + size}) {  // Most beams are real in the basis, or zero.
          if (plain::dot(part, part, size) > 1e-26 * whole) std::copy_n(part, size, parts.col(used++));
        }
      }
      parts.resize(size, used);
      radiation_.measure(parts, coefficients, nullptr);
      kernels<Real>().add_multiple(coefficients.col(0), 1, sum.stride() * sum.cols(), sum.col(0));
    }
    return sum;
  }

 private:
  Upa array_;
  BeamLayout layout_;
  Radiation<Real> radiation_;
};

template <class Scalar>
Padded<double> radiation_of(const Upa& array, const ComplexMatrix<Scalar>& precoder) {
  return PrecoderRadiation<std::common_type_t<Scalar, double>>(array).of(precoder);
}

}  // namespace leomimo::detail
