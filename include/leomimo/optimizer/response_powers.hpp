#pragma once

#include <leomimo/kernels/dispatch.hpp>

namespace leomimo::detail {

/// The power of all beams along any responses, from the responses themselves.
template <class T>
class ResponsePowers {
 public:
  /// `columns` has `parts` for each response; see Responses::write_columns.
  void assign(Padded<T> columns, Index parts) {
    columns_ = std::move(columns);
    parts_ = parts;
    if (size() > 0) kernels<T>().select_transposed(columns_, {columns_.cols()}, rows_);
  }

  [[nodiscard]] Index size() const { return columns_.cols() / parts_; }

  void evaluate(const Padded<T>& beams, Padded<T>& powers) {
    const Kernels<T>& run = kernels<T>();
    if (by_covariance(beams)) run.multiply(beams, transposed(beams), covariance_);
    run.multiply(rows_, as_is(by_covariance(beams) ? covariance_ : beams), heard_);
    run.row_dots(heard_, by_covariance(beams) ? rows_ : heard_, nullptr, by_row_);
    plain::clear(size(), 1, powers);
    for (Index row = 0; row < rows_.rows(); ++row) powers(row / parts_, 0) += by_row_(row, 0);
  }

  /// Adds to `out` half the gradient of the sum of `prices` times the powers last evaluated.
  void add_gradient(const T* prices, const Padded<T>& beams, Padded<T>& out) {
    const Kernels<T>& run = kernels<T>();
    static thread_local Padded<T> weighted;
    static thread_local Padded<T> gradient;
    for (Index row = 0; row < rows_.rows(); ++row) by_row_(row, 0) = prices[row / parts_];
    const Padded<T>& source = by_covariance(beams) ? rows_ : heard_;
    run.scale(source, {source.cols()}, by_row_.col(0), weighted);
    run.multiply(columns_, as_is(weighted), by_covariance(beams) ? covariance_ : gradient);
    if (by_covariance(beams)) run.multiply(covariance_, as_is(beams), gradient);
    run.add_multiple(gradient.col(0), 1, out.numbers(), out.col(0));
  }

 private:
  /// With many beams and many responses, W W^T keeps the cost linear in each.
  [[nodiscard]] bool by_covariance(const Padded<T>& beams) const {
    return std::min(beams.cols(), size()) > 2 * beams.rows();
  }

  Index parts_ = 1;
  Padded<T> columns_, rows_, heard_, covariance_, by_row_ = Padded<T>::slim();
};

}  // namespace leomimo::detail
