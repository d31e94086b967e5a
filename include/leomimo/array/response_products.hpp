#pragma once

#include <leomimo/array/gridded_responses.hpp>
#include <leomimo/array/responses.hpp>

namespace leomimo::detail {

/// The columns of F for each response, where F is to multiply beams of so many `parts`. A Upa's F is always folded, and
/// meets each part of a complex beam by itself.
inline Index columns_per_response(const PlanarArray& array, Index parts) {
  return array.listed() != nullptr ? parts : 1;
}

/// out = A^T B, for the F of two sets of planar responses. A Upa's is the entrywise product of the two axes' own.
template <class Real>
void write_overlaps(const Responses& a, const Responses& b, Index parts, Padded<Real>& out) {
  const Kernels<Real>& run = kernels<Real>();
  std::array<Padded<Real>, 3> work;
  if (a.array.listed() != nullptr) {
    Basis<Real> basis;
    a.write_basis(basis, parts);
    b.write_columns(parts, work[0]);
    return run.multiply(basis.rows(), as_is(work[0]), out);
  }
  const Upa& array = a.array.rectangle();
  for (const auto& [axis, n, spacing] : {std::tuple{0, array.nx, array.dx}, {1, array.ny, array.dy}}) {
    run.axis_responses(n, spacing, a.directions.data() + axis, 2, a.size(), work[0]);
    if (&a != &b) run.axis_responses(n, spacing, b.directions.data() + axis, 2, b.size(), work[1]);
    run.multiply(work[0], transposed(work[&a != &b ? 1 : 0]), axis == 0 ? out : work[2]);
  }
  run.hadamard(out, work[2], out);
}

/// Products with the F of some hundreds of planar responses, each taken its factor times. A Upa's are gridded with
/// `kTaps`, and any other's are plain, which still costs less than its Radiation.
template <class T, Index kTaps>
class ResponseProducts {
 public:
  /// A Upa's directions must be within half a period of boresight.
  ResponseProducts(const Responses& responses, const Eigen::VectorXd& factors, Index parts) {
    if (responses.array.listed() == nullptr) {
      gridded_.emplace(responses.array.rectangle(), responses.directions, factors);
      return;
    }
    responses.write_columns(parts, columns_, factors.data());
    kernels<T>().select_transposed(columns_, {columns_.cols()}, rows_);
  }

  /// out = F^T beams.
  void amplitudes(const Columns<T>& beams, Index parts, Padded<T>& out) const {
    if (gridded_) return gridded_->amplitudes(beams, parts, out);
    Padded<T>& copy = RadiationScratch<T>::of_this_thread().product;  // With the spare columns that a product reads.
    copy.resize(beams.rows, beams.cols);
    std::copy_n(beams.data, copy.numbers(), copy.col(0));
    kernels<T>().multiply(rows_, as_is(copy), out);
  }

  /// beams += F amounts, for beams with zero padding that are `stride` apart.
  void add(const Padded<T>& amounts, Index parts, T* beams, Index stride) const {
    if (gridded_) return gridded_->add(amounts, parts, beams, stride);
    Padded<T>& product = RadiationScratch<T>::of_this_thread().product;
    kernels<T>().multiply(columns_, as_is(amounts), product);
    product.clear_padding();
    kernels<T>().add_multiple(product.col(0), 1, product.numbers(), beams);
  }

 private:
  std::optional<GriddedResponses<T, kTaps>> gridded_;
  Padded<T> columns_, rows_;
};

}  // namespace leomimo::detail
