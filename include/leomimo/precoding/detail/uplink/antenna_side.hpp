#pragma once

#include <leomimo/array/basis.hpp>
#include <leomimo/array/offset_sums.hpp>
#include <leomimo/precoding/detail/uplink/uplink_state.hpp>
#include <leomimo/precoding/problem.hpp>

namespace leomimo::detail {

/// The virtual uplink from M x M matrices, for many more users than antennas. It has the methods of UserSide. Time and
/// memory are linear in K, and on a Upa a step costs M^3 + K M.
template <class T>
class AntennaSide {
 public:
  /// `planar` is the problem if OffsetSums suit its array, and otherwise null.
  void reserve(const Basis<T>& basis, const Problem* planar) {
    const Index rows = basis.columns().rows();
    const Index all = basis.columns().cols();
    by_offsets_ = planar != nullptr;
    if (by_offsets_) offsets_.assign(array_of(*planar), planar->directions);
    for (Padded<T>* matrix : {&covariance_, &inverse_, &scratch_, &product_}) matrix->reserve(rows, rows);
    for (Padded<T>* matrix : {&weighted_, &beams_}) matrix->reserve(rows, all);
    weighted_.reserve(all, rows);
    forms_.reserve(all, 1);
    factors_.resize(std::max(all, rows));
    columns_.reserve(to_size(all));
  }

  bool update(Basis<T>& basis, UplinkState& state) {
    const double scale = write_covariance(basis, state, state.snr);
    std::fill_n(factors_.data(), covariance_.cols(), scale);
    kernels<T>().select(covariance_, {covariance_.cols(), nullptr, factors_.data()}, product_);
    if (!inversion<T>(basis.parts())({product_, basis.parts()}, 1, inverse_, scratch_)) return false;
    write_forms(basis, inverse_);
    for (Index k = 0; k < basis.users(); ++k) {
      const double own = forms_(basis.parts() * k, 0);
      state.set(k, own / std::max(1 - state.snr[k] * own, kTiniest));
    }
    const double spread = inverse_.view().diagonal().maxCoeff() * state.snr.sum() / std::sqrt(inverse_.rows());
    state.condition = (1 + spread) / state.mmse.minCoeff();  // e = 1 - s t cancels when e is small.
    state.probed = true;
    return true;
  }

  /// What all the beams put on user k is g_k^H V^-1 C V^-1 g_k, where C is the sum of shares_j g_j g_j^H.
  void leak(Basis<T>& basis, const UplinkState& state, const Eigen::VectorXd& shares, Eigen::VectorXd& out) {
    const double scale = write_covariance(basis, state, shares);
    kernels<T>().multiply(inverse_, as_is(covariance_), product_);
    kernels<T>().multiply(product_, as_is(inverse_), covariance_);
    write_forms(basis, covariance_);
    for (Index k = 0; k < basis.users(); ++k) {
      const double signal = state.snr[k] > 0 ? state.own[k] * state.own[k] * shares[k] : 0;
      out[k] = std::max(scale * forms_(basis.parts() * k, 0) - signal, 0.0);
    }
  }

  const Padded<T>& beams(const Basis<T>& basis, const UplinkState& state, Eigen::VectorXd& scales) {
    list_columns(state.served, basis.parts(), false, columns_);
    const bool everyone = count(columns_) == basis.columns().cols();
    if (!everyone) kernels<T>().select(basis.columns(), {count(columns_), columns_.data()}, weighted_);
    kernels<T>().multiply(inverse_, as_is(everyone ? basis.columns() : weighted_), beams_);
    scales.setOnes();
    return beams_;
  }

  /// f_k^T a b^T f_k for every user of a Upa.
  const Padded<T>& forms_of_product(const Padded<T>& a, const Padded<T>& b) {
    kernels<T>().multiply(a, transposed(b), product_);
    offsets_.quadratic_forms(product_, forms_);
    return forms_;
  }

 private:
  /// A power below this part of the largest adds nothing, and its products would be slow subnormal numbers.
  static constexpr double kNegligible = sizeof(T) == 4 ? 1e-20 : 1e-100;

  /// The sum of powers_k g_k g_k^H over served users is covariance_ times the result.
  double write_covariance(const Basis<T>& basis, const UplinkState& state, const Eigen::VectorXd& powers) {
    double largest = kTiniest;
    for (const Index k : state.served) largest = std::max(largest, powers[k]);
    const auto relative = [&, unit = 1 / largest](Index k) {
      return powers[k] * unit > kNegligible ? powers[k] * unit : 0;
    };
    if (by_offsets_) {
      plain::clear(basis.users(), 1, forms_);
      for (const Index k : state.served) forms_(k, 0) = static_cast<T>(relative(k));
      offsets_.covariance(forms_, covariance_);
      return largest;
    }
    list_columns(state.served, basis.parts(), true, columns_);
    for (Index i = 0; i < count(columns_); ++i) factors_[i] = std::sqrt(relative(columns_[to_size(i)] / basis.parts()));
    kernels<T>().select(basis.columns(), {count(columns_), columns_.data(), factors_.data()}, weighted_);
    kernels<T>().multiply(weighted_, transposed(weighted_), covariance_);
    return largest;
  }

  /// forms_ = f^T matrix f for each column f of the basis.
  void write_forms(Basis<T>& basis, const Padded<T>& matrix) {
    if (by_offsets_) return offsets_.quadratic_forms(matrix, forms_);
    kernels<T>().multiply(basis.rows(), as_is(matrix), weighted_);
    kernels<T>().row_dots(basis.rows(), weighted_, nullptr, forms_);
  }

  bool by_offsets_ = false;
  OffsetSums<T> offsets_;
  std::vector<Index> columns_;
  Eigen::VectorXd factors_;
  Padded<T> weighted_, covariance_, inverse_, product_, beams_, scratch_, forms_ = Padded<T>::slim();
};

}  // namespace leomimo::detail
