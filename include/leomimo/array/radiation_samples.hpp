#pragma once

#include <leomimo/array/radiation.hpp>

// A Radiation's power p in chosen directions, from its coefficients C, and the gradient in C.
namespace leomimo::detail {

/// A matrix of responses with more entries than this is not stored, but made a block of rows at a time.
inline constexpr Index kMostStoredResponses = 1 << 20;

/// p in scattered directions. Weighted sums of g g^H over those directions, which depend only on the offset between two
/// elements, are the gradient.
template <class T>
class DirectionSamples {
 public:
  /// `directions` holds `size` pairs (u, v). With `store_all`, it keeps their responses however large they are.
  void assign(const PlanarArray& array, const double* directions, Index size, bool store_all = false) {
    array_ = array;
    size_ = size;
    block_ = store_all ? size
                       : std::max<Index>(
                             kMostStoredResponses / (2 * (array.rectangle().nx + array.rectangle().ny)) / 16 * 16, 16);
    if (stored()) return write_block(directions, size, x_, y_);
    directions_.assign(directions, directions + 2 * size);
  }

  [[nodiscard]] Index size() const { return size_; }

  void evaluate(const Padded<T>& coefficients, Padded<T>& powers) const {
    auto& scratch = RadiationScratch<T>::of_this_thread();
    powers.resize(size_, 1);
    for_each_block([&](Index first, const Padded<T>& x, const Padded<T>& y) {
      kernels<T>().bilinear_forms(y, coefficients, x, stored() ? powers : scratch.product);
      if (!stored()) std::copy_n(scratch.product.col(0), x.rows(), powers.col(0) + first);
    });
  }

  /// Adds to `slopes` the gradient in C of the sum of `prices` times the powers. `prices` is padded like a column.
  void add_gradient(const T* prices, Padded<T>& slopes) const {
    auto& scratch = RadiationScratch<T>::of_this_thread();
    for_each_block([&](Index first, const Padded<T>& x, const Padded<T>& y) {
      kernels<T>().scale(y, {y.cols()}, prices + first, scratch.half);
      kernels<T>().select_transposed(scratch.half, {y.cols()}, scratch.square);
      kernels<T>().multiply(scratch.square, as_is(x), scratch.product);
      kernels<T>().add_multiple(scratch.product.col(0), 1, slopes.numbers(), slopes.col(0));
    });
  }

 private:
  [[nodiscard]] bool stored() const { return size_ <= block_; }

  void write_block(const double* directions, Index size, Padded<T>& x, Padded<T>& y) const {
    const Upa& nodes = array_.rectangle();
    kernels<T>().axis_responses(2 * nodes.nx - 1, nodes.dx, directions, 2, size, x);
    kernels<T>().axis_responses(2 * nodes.ny - 1, nodes.dy, directions + 1, 2, size, y);
    if (!array_.is_tapered()) return;
    Vector<T> factors(size);
    for (Index i = 0; i < size; ++i)
      factors[i] = static_cast<T>(array_.untaper({directions[2 * i], directions[2 * i + 1]}));
    x.view().array().colwise() *= factors.array();
  }

  template <class Work>
  void for_each_block(const Work& work) const {
    if (stored()) return work(0, x_, y_);
    Padded<T> x;
    Padded<T> y;
    for (Index first = 0; first < size_; first += block_) {
      write_block(directions_.data() + 2 * first, std::min(block_, size_ - first), x, y);
      work(first, x, y);
    }
  }

  PlanarArray array_;
  Index size_ = 0, block_ = 0;
  std::vector<double> directions_;
  Padded<T> x_, y_;
};

}  // namespace leomimo::detail
