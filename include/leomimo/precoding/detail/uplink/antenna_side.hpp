#pragma once

#include <leomimo/array/basis.hpp>
#include <leomimo/precoding/detail/uplink/uplink_state.hpp>

namespace leomimo::detail {

/// The virtual uplink from the M x M inverse of V itself, for many more users than antennas. It has the methods of
/// UserSide, and costs time and memory linear in K.
template <class T>
class AntennaSide {
 public:
  void reserve(const Basis<T>& basis) {
    const Index rows = basis.columns().rows();
    const Index all = basis.columns().cols();
    for (Padded<T>* matrix : {&covariance_, &inverse_, &scratch_}) matrix->reserve(rows, rows);
    for (Padded<T>* matrix : {&weighted_, &filters_, &product_, &beams_}) matrix->reserve(all, rows);
    scratch_.reserve(all, 1);
    factors_.resize(all);
    columns_.reserve(to_size(all));
  }

  bool update(Basis<T>& basis, UplinkState& state) {
    const Kernels<T>& run = kernels<T>();
    const double scale = write_covariance(basis, state, state.snr);
    covariance_.view() *= static_cast<T>(scale);
    if (!inversion<T>(basis.parts())({covariance_, basis.parts()}, 1, inverse_, scratch_)) return false;
    run.multiply(basis.rows(), as_is(inverse_), filters_);
    run.row_dots(basis.rows(), filters_, nullptr, scratch_);
    for (Index k = 0; k < basis.users(); ++k) {
      const double own = scratch_(basis.parts() * k, 0);
      state.set(k, own / std::max(1 - state.snr[k] * own, 1e-300));
    }
    const double spread = inverse_.view().diagonal().maxCoeff() * state.snr.sum() / std::sqrt(inverse_.rows());
    state.condition = (1 + spread) / state.mmse.minCoeff();  // e = 1 - s t cancels when e is small.
    state.probed = true;
    return true;
  }

  void leak(const Basis<T>& basis, const UplinkState& state, const Eigen::VectorXd& shares, Eigen::VectorXd& out) {
    const double scale = write_covariance(basis, state, shares);
    kernels<T>().multiply(filters_, as_is(covariance_), product_);
    kernels<T>().row_dots(filters_, product_, nullptr, scratch_);
    for (Index k = 0; k < basis.users(); ++k) {
      const double signal = state.snr[k] > 0 ? state.own[k] * state.own[k] * shares[k] : 0;
      out[k] = std::max(scale * scratch_(basis.parts() * k, 0) - signal, 0.0);
    }
  }

  const Padded<T>& beams(const Basis<T>& basis, const UplinkState& state, Eigen::VectorXd& scales) {
    list_columns(state.served, basis.parts(), false, columns_);
    kernels<T>().select(basis.columns(), {count(columns_), columns_.data()}, weighted_);
    kernels<T>().multiply(inverse_, as_is(weighted_), beams_);
    scales.setOnes();
    return beams_;
  }

 private:
  /// The sum of powers_k g_k g_k^H over served users is covariance_ times the result.
  double write_covariance(const Basis<T>& basis, const UplinkState& state, const Eigen::VectorXd& powers) {
    double largest = 1e-300;
    for (const Index k : state.served) largest = std::max(largest, powers[k]);
    list_columns(state.served, basis.parts(), true, columns_);
    for (Index i = 0; i < count(columns_); ++i) {
      const double power = powers[columns_[to_size(i)] / basis.parts()] / largest;
      factors_[i] = power > (sizeof(T) == 4 ? 1e-20 : 1e-100) ? std::sqrt(power) : 0;
    }
    kernels<T>().select(basis.columns(), {count(columns_), columns_.data(), factors_.data()}, weighted_);
    kernels<T>().multiply(weighted_, transposed(weighted_), covariance_);
    return largest;
  }

  std::vector<Index> columns_;
  Eigen::VectorXd factors_;
  Padded<T> filters_;  ///< (V^-1 G)^T.
  Padded<T> weighted_, covariance_, inverse_, product_, beams_, scratch_;
};

}  // namespace leomimo::detail
