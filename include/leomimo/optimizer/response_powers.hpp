#pragma once

#include <leomimo/array/beam_layout.hpp>
#include <leomimo/kernels/dispatch.hpp>

namespace leomimo::detail {

/// The power of all beams along any responses, from the responses themselves.
template <class T>
class ResponseRows {
 public:
  /// `forms` has two columns for each response; see BeamLayout::read_response.
  void assign(const Padded<double>& forms) {
    columns_.resize(forms.rows(), forms.cols());
    for (Index j = 0; j < forms.cols(); ++j) std::copy_n(forms.col(j), forms.rows(), columns_.col(j));
    kernels<T>().select_transposed(columns_, {columns_.cols()}, rows_);
  }

  [[nodiscard]] Index size() const { return columns_.cols() / 2; }

  void evaluate(const Padded<T>& beams, Padded<T>& powers) {
    const Kernels<T>& run = kernels<T>();
    if (by_covariance(beams)) run.multiply(beams, transposed(beams), square_);
    run.multiply(rows_, as_is(by_covariance(beams) ? square_ : beams), heard_);
    run.row_dots(heard_, by_covariance(beams) ? rows_ : heard_, nullptr, halves_);
    powers.resize(size(), 1);
    for (Index i = 0; i < size(); ++i) powers(i, 0) = halves_(2 * i, 0) + halves_(2 * i + 1, 0);
  }

  /// Adds to `out` half the gradient of the sum of `prices` times the powers last evaluated.
  void pull(const T* prices, const Padded<T>& beams, Padded<T>& out) {
    const Kernels<T>& run = kernels<T>();
    for (Index i = 0; i < 2 * size(); ++i) halves_(i, 0) = prices[i / 2];
    const Padded<T>& source = by_covariance(beams) ? rows_ : heard_;
    run.scale(source, {source.cols()}, halves_.col(0), weighted_);
    run.multiply(columns_, as_is(weighted_), by_covariance(beams) ? square_ : pulled_);
    if (by_covariance(beams)) run.multiply(square_, as_is(beams), pulled_);
    run.add_multiple(pulled_.col(0), 1, out.stride() * out.cols(), out.col(0));
  }

 private:
  /// With many beams and many responses, W W^T keeps the cost linear in each.
  [[nodiscard]] bool by_covariance(const Padded<T>& beams) const {
    return std::min(beams.cols(), size()) > 2 * beams.rows();
  }

  Padded<T> columns_, rows_, heard_, square_, halves_, weighted_, pulled_;
};

}  // namespace leomimo::detail
