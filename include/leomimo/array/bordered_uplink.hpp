#pragma once

#include <leomimo/array/basis.hpp>

namespace leomimo::detail {

/// A virtual uplink that gains one member at a time, and always knows the SINR that each outsider would get.
///
/// With the members' SNRs in D^2 and their Gram matrix R, it borders the Cholesky factor L of I + D R D (Golub and Van
/// Loan, "Matrix Computations", 4.2), and keeps L^-1 and Z = L^-1 D (the members' overlaps with everyone).
template <class T = double>
class BorderedUplink {
 public:
  /// With no members, and room for `most`. `basis` must outlive its use here.
  void reset(Basis<T>& basis, const Eigen::VectorXd& snr, Index most) {
    basis_ = &basis;
    snr_ = snr;
    rows_ = 0;
    const Index columns = basis.parts() * basis.users();
    projections_.resize(columns, basis.parts() * most);
    plain::clear(projections_.cols(), projections_.cols(), inverse_factor_);
    plain::clear(columns, 1, explained_);
    plain::clear(projections_.cols(), 1, mmse_);
  }

  /// What user k would get by joining.
  [[nodiscard]] double sinr(Index k) const {
    return snr_[k] * std::max<double>(1 - explained_(basis_->parts() * k, 0), 0);
  }

  /// Of the member that joined i-th.
  [[nodiscard]] double mmse(Index i) const { return mmse_(basis_->parts() * i, 0); }

  /// Works out what user k would do to the members, for mmse_growth().
  void try_user(Index k) { border(basis_->parts() * k); }

  [[nodiscard]] double mmse_growth(Index i) const {
    const T* const own = border_.col(0) + basis_->parts() * i;
    return own[0] * own[0] + (basis_->parts() == 2 ? own[1] * own[1] : 0);
  }

  void add(Index k) {
    for (Index part = 0; part < basis_->parts(); ++part) add_column(basis_->parts() * k + part);
  }

 private:
  /// The row that column j of the basis would add to L^-1, but for its diagonal. Returns the pivot.
  double border(Index j) {
    const double snr = snr_[j / basis_->parts()];
    const double pivot = 1 + snr * std::max<double>(1 - explained_(j, 0), 0);
    const double scale = -std::sqrt(snr / pivot);
    factors_.resize(to_size(rows_));
    for (Index i = 0; i < rows_; ++i) factors_[to_size(i)] = scale * projections_(j, i);
    kernels<T>().combine(inverse_factor_, {rows_, nullptr, factors_.data()}, border_);
    return pivot;
  }

  void add_column(Index j) {
    const Kernels<T>& run = kernels<T>();
    const double pivot = border(j);
    border_(rows_, 0) = static_cast<T>(1 / std::sqrt(pivot));
    std::copy_n(border_.col(0), rows_ + 1, inverse_factor_.col(rows_));
    plain::add_products(border_.col(0), border_.col(0), rows_ + 1, mmse_.col(0));

    run.combine(projections_, {rows_, nullptr, factors_.data()}, row_);
    basis_->overlaps(j, overlaps_);
    const auto scale = static_cast<T>(std::sqrt(snr_[j / basis_->parts()] / pivot));
    run.add_multiple(overlaps_.col(0), scale, row_.stride(), row_.col(0));
    row_.clear_padding();
    std::copy_n(row_.col(0), row_.stride(), projections_.col(rows_++));
    run.add_products(row_.col(0), row_.col(0), row_.stride(), explained_.col(0));
  }

  Basis<T>* basis_ = nullptr;
  Eigen::VectorXd snr_;
  Index rows_ = 0;                                                                  ///< Of L.
  Padded<T> projections_ = Padded<T>::slim(), inverse_factor_ = Padded<T>::slim();  ///< The transposes of Z and L^-1.
  Padded<T> explained_ = Padded<T>::slim();  ///< The squared norm of each column of Z.
  Padded<T> mmse_ = Padded<T>::slim(), border_ = Padded<T>::slim(), row_ = Padded<T>::slim(),
            overlaps_ = Padded<T>::slim();
  std::vector<double> factors_;
};

}  // namespace leomimo::detail
