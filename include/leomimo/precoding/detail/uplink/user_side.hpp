#pragma once

#include <leomimo/array/basis.hpp>
#include <leomimo/array/gridded_product.hpp>
#include <leomimo/precoding/detail/uplink/antenna_side.hpp>
#include <leomimo/precoding/detail/uplink/uplink_state.hpp>

namespace leomimo::detail {

/// The virtual uplink from one inverse whose size is the number of served users.
///
/// I + D R D, with R = G^H G and D = diag(sqrt s), is scaled to a unit diagonal so that float holds it at any power:
/// its off-diagonal part is C = H R H with h = sqrt(s / (1 + s)). With N = (I + C)^-1 and a = 1 / sqrt(s (1 + s)),
///     T_kj = -a_k N_kj a_j between served users,   T_kj = (R H N)_kj a_j for an idle k,   V^-1 g_j = (G H N)_j a_j.
template <class T>
class UserSide {
 public:
  /// Makes room for any `served` users of `basis`. `planar` is its problem, if that has an array. With `by_offsets`,
  /// the idle users' values will come from an AntennaSide's sums over offsets, and their rows of R are never formed.
  void reserve(const Basis<T>& basis, const Problem* planar, Index served, bool by_offsets) {
    by_offsets_ = by_offsets;
    may_grid_ = planar != nullptr && !by_offsets && gridded_.assign(array_of(*planar), planar->directions);
    const Index all = basis.columns().cols();
    const Index n = served * basis.parts();
    for (Padded<T>* matrix : {&coupling_, &inverse_}) matrix->reserve(n, n);
    heard_.reserve(n, by_offsets ? n : all);
    for (Padded<T>* matrix : {&idle_gram_, &idle_heard_, &idle_coupling_})
      matrix->reserve(by_offsets ? basis.antennas() : basis.users(), n);
    for (Padded<T>* matrix : {&responses_, &beams_}) matrix->reserve(basis.columns().rows(), n);
    responses_.reserve(n, basis.columns().rows());
    scratch_.reserve(std::max(all, basis.columns().rows()), 1);
    scratch_.reserve(n, n);
    for (Eigen::VectorXd* values : {&h_, &first_h_, &a_}) values->resize(all);
    for (Vector<T>* values : {&weights_, &first_weights_, &diagonal_}) values->resize(all);
    for (std::vector<Index>* list : {&columns_, &firsts_, &listed_, &gathered_}) list->reserve(to_size(all));
    row_factors_.reserve(n, 1);
    gathered_.assign(1, -1);
  }

  /// False if rounding has made the matrix singular. `whole_gram` trades K^2 memory for speed.
  bool update(Basis<T>& basis, UplinkState& state, bool whole_gram) {
    const Kernels<T>& run = kernels<T>();
    parts_ = basis.parts();
    has_beams_ = false;
    if (state.served != gathered_) gather(basis, state, whole_gram);
    const Index n = count(columns_);
    row_factors_.resize(n, 1);
    for (Index i = 0; i < n; ++i) {
      const double s = std::max(state.snr[user(state, i)], kFaint);
      a_[i] = 1 / std::sqrt(s * (1 + s));
      h_[i] = s * a_[i];
      row_factors_(i, 0) = static_cast<T>(h_[i]);
    }
    const Index served = count(state.served);
    for (Index j = 0; j < served; ++j) first_h_[j] = h_[parts_ * j];
    run.scale(heard_, {served, by_offsets_ ? nullptr : firsts_.data(), first_h_.data()}, row_factors_.col(0),
              coupling_);
    for (Index i = 0; i < n; ++i) coupling_(i, i >> (parts_ - 1)) = 0;
    if (!inversion<T>(parts_)(coupling_, 1, inverse_, scratch_)) return false;
    run.row_dots(coupling_, {inverse_, parts_}, nullptr, scratch_);
    for (Index i = 0; i < n; i += parts_) {
      const double s = std::max(state.snr[user(state, i)], kFaint);
      const double diagonal = inverse_(i, i);
      const double excess = diagonal > 2 ? diagonal - 1 : -row_sum(i);  // N_kk - 1, without cancellation.
      state.set(user(state, i), (s - excess) / (s * (1 + excess)));
    }
    return true;
  }

  /// For an idle user, t = 1 - f^T (F H N) (F H)^T f.
  void probe(const Basis<T>& basis, AntennaSide<T>& antennas, UplinkState& state) {
    const Kernels<T>& run = kernels<T>();
    if (by_offsets_) {
      form_beams(basis, state);
      const Padded<T>& taken = antennas.forms_of_product(beams_, responses_);
      for (const Index k : state.idle) state.set(k, 1.0 - taken(k, 0));
      return;
    }
    if (!std::exchange(has_idle_gram_, true)) {
      list_columns(state.idle, parts_, false, listed_);
      run.select_transposed(heard_, {count(listed_), listed_.data()}, idle_gram_);
    }
    run.select(idle_gram_, {count(columns_), nullptr, h_.data()}, idle_heard_);
    run.multiply(idle_heard_, as_is(inverse_), idle_coupling_);
    run.row_dots(idle_heard_, idle_coupling_, nullptr, scratch_);
    for (Index i = 0; i < count(state.idle); ++i) state.set(state.idle[to_size(i)], 1.0 - scratch_(i, 0));
  }

  void leak(AntennaSide<T>& antennas, const UplinkState& state, const Eigen::VectorXd& shares, Eigen::VectorXd& out) {
    const Kernels<T>& run = kernels<T>();
    const Index n = count(columns_);
    double largest = kTiniest;
    for (Index i = 0; i < n; ++i) largest = std::max(largest, a_[i] * a_[i] * shares[user(state, i)]);
    const double unit = 1 / largest;
    for (Index i = 0; i < n; ++i) {
      const double weight = a_[i] * a_[i] * shares[user(state, i)] * unit;
      weights_[i] = weight > kFaint * kFaint ? static_cast<T>(weight) : 0;
      first_weights_[i >> (parts_ - 1)] = weights_[i];
      diagonal_[i] = std::exchange(inverse_(i, i), 0);
    }
    run.row_dots({inverse_, parts_}, {inverse_, parts_}, first_weights_.data(), scratch_);
    for (Index i = 0; i < n; ++i) inverse_(i, i) = diagonal_[i];
    out.setZero();
    for (Index i = 0; i < n; i += parts_) out[user(state, i)] = a_[i] * a_[i] * largest * row_sum(i);
    if (state.idle.empty() || !state.probed) return;
    if (by_offsets_) {
      for (Index i = 0; i < n; ++i) first_h_[i] = weights_[i];
      run.select(beams_, {n, nullptr, first_h_.data()}, idle_heard_);
      const Padded<T>& heard = antennas.forms_of_product(idle_heard_, beams_);
      for (const Index k : state.idle) out[k] = largest * std::max<double>(heard(k, 0), 0);
      return;
    }
    run.row_dots(idle_coupling_, idle_coupling_, weights_.data(), scratch_);
    for (Index i = 0; i < count(state.idle); ++i) out[state.idle[to_size(i)]] = largest * scratch_(i, 0);
  }

  /// V^-1 g of the j-th served user is column j of the result times scales[j].
  const Padded<T>& beams(const Basis<T>& basis, const UplinkState& state, Eigen::VectorXd& scales) {
    form_beams(basis, state);
    for (Index j = 0; j < count(state.served); ++j) scales[j] = a_[parts_ * j];
    return beams_;
  }

  /// T_kj / sqrt(t_k t_j) between the served users' columns, with a zero diagonal.
  void correlations(const UplinkState& state, Eigen::VectorXd& scales, Padded<double>& out) const {
    const Index n = count(columns_);
    scales.resize(a_.size());
    for (Index i = 0; i < n; ++i) scales[i] = a_[i] / std::sqrt(state.own[user(state, i)]);
    out.resize(n, n);
    for (Index j = 0; j < n; ++j) {
      out.view().col(j) = inverse_.view().col(j).template cast<double>().cwiseProduct(scales.head(n)) * -scales[j];
      out(j, j) = 0;
    }
  }

 private:
  /// An s below this moves nobody else by more than rounding, so it is raised to stay clear of underflow.
  static constexpr double kFaint = sizeof(T) == 4 ? 1e-8 : 1e-20;

  void form_beams(const Basis<T>& basis, const UplinkState& state) {
    if (std::exchange(has_beams_, true)) return;
    if (may_grid_ && count(columns_) >= GriddedProduct<T>::kFewestUsers)
      return gridded_.multiply({count(columns_), columns_.data(), h_.data()}, inverse_, beams_);
    kernels<T>().select(basis.columns(), {count(columns_), columns_.data(), h_.data()}, responses_);
    kernels<T>().multiply(responses_, {inverse_.col(0), count(state.served), 1, parts_ * inverse_.stride()}, beams_);
  }

  /// The served users' rows of R, which hold until those users change.
  void gather(Basis<T>& basis, const UplinkState& state, bool whole_gram) {
    gathered_ = state.served;
    has_idle_gram_ = false;
    list_columns(state.served, parts_, true, columns_);
    list_columns(state.served, parts_, false, firsts_);
    const Selection served{count(columns_), columns_.data()};
    if (whole_gram) return kernels<T>().select_transposed(basis.gram(), served, heard_);
    kernels<T>().select_transposed(basis.columns(), served, responses_);
    kernels<T>().multiply(responses_, by_offsets_ ? transposed(responses_) : as_is(basis.columns()), heard_);
  }

  /// A user's second column is j times its first, so a sum over first columns alone falls into its two rows.
  [[nodiscard]] double row_sum(Index row) const { return scratch_(row, 0) + (parts_ == 2 ? scratch_(row + 1, 0) : 0); }

  [[nodiscard]] Index user(const UplinkState& state, Index column) const {
    return state.served[to_size(column >> (parts_ - 1))];
  }

  Index parts_ = 1;
  std::vector<Index> columns_, firsts_;  ///< The served users' columns: all, and the first of each.
  std::vector<Index> listed_, gathered_;
  GriddedProduct<T> gridded_;
  bool by_offsets_ = false, may_grid_ = false, has_idle_gram_ = false, has_beams_ = false;
  Eigen::VectorXd h_, first_h_, a_;
  Vector<T> weights_, first_weights_, diagonal_;
  Padded<T> heard_;  ///< R: a row per served column, a column per column of the basis.
  Padded<T> row_factors_, coupling_, inverse_, idle_gram_, idle_heard_, idle_coupling_, responses_, beams_, scratch_;
};

}  // namespace leomimo::detail
