#pragma once

#include <leomimo/array/radiation.hpp>
#include <leomimo/array/responses.hpp>

namespace leomimo::detail {

/// Products with about (A + mu I)^-1 for each of a transmitter's beams. A is the sum of g g^H over the listeners but
/// the beam's owner, each times what its power costs.
///
/// On a Upa, A is nearly diagonal over the nodes of its Radiation, and is inverted there. Any other array's side lobes
/// spoil that, so its A is inverted as a matrix.
template <class T>
class BeamCurvatures {
 public:
  /// `prices` are the negative costs at the `listeners`, and `slopes` the same in the Radiation's coefficients.
  void fit(const Radiation<T>& radiation, const Responses& listeners, const std::vector<Index>& owners, Index parts,
           const Padded<T>& prices, const Padded<T>& slopes, double mu) {
    radiation_ = &radiation;
    parts_ = parts;
    mu_ = mu;
    radiation.array().listed() == nullptr ? fit_at_nodes(listeners, owners, prices, slopes)
                                          : fit_as_matrix(listeners, owners, prices);
  }

  /// In place, for `beams` that are laid out as `shape` is.
  void apply(const Padded<T>& shape, T* beams) const {
    static thread_local Padded<T> given;
    given.resize(shape.rows(), shape.cols());
    std::copy_n(beams, given.numbers(), given.col(0));
    if (radiation_->array().listed() != nullptr) return apply_matrix(given, beams);
    std::fill_n(beams, given.numbers(), T(0));
    for (Index k = 0; k < given.cols(); ++k)
      radiation_->add_priced(at_nodes_[to_size(k)], given.col(k), parts_, beams + k * given.stride());
  }

 private:
  using Real = DoubleWith<T>;

  void fit_at_nodes(const Responses& listeners, const std::vector<Index>& owners, const Padded<T>& prices,
                    const Padded<T>& slopes) {
    Padded<T> costs;
    radiation_->matched_beam_costs(slopes, costs);
    Padded<T> matched;
    listeners.select(owners).write_columns(1, matched);
    const double per_node = to_real(listeners.antennas()) / to_real(costs.rows() * costs.cols());
    at_nodes_.resize(owners.size());
    for (Index k = 0; k < count(owners); ++k) {
      Padded<T>& inverse = at_nodes_[to_size(k)];
      radiation_->to_nodes(matched.col(k), inverse);
      const double own_price = prices(owners[to_size(k)], 0);
      for (Index j = 0; j < costs.cols(); ++j) {
        for (Index i = 0; i < costs.rows(); ++i) {
          const double harm_to_others = std::max(own_price * inverse(i, j) * inverse(i, j) - costs(i, j), 0.0);
          inverse(i, j) = static_cast<T>(per_node / (harm_to_others + mu_));
        }
      }
    }
  }

  /// With U for the loud listeners' responses times the roots of their costs over mu, B = (I + U U^T)^-1. It is kept
  /// whole, or as I + U C U^T if U is narrow. Sherman and Morrison's formula then takes each beam's owner out again.
  void fit_as_matrix(const Responses& listeners, const std::vector<Index>& owners, const Padded<T>& prices) {
    constexpr double kLoading = 0.1;        // Of A's mean eigenvalue. Prices move, so no direction stays free of cost.
    constexpr double kLeastDepth = 0.1;     // A listener that costs less hardly bends anything.
    constexpr double kDeepest = 3e3;        // Float can hold no more.
    constexpr std::size_t kMostLoud = 512;  // More would cost more than the steps that they save.
    const Kernels<Real>& run = kernels<Real>();
    const double mean_cost = -prices.view().sum() / to_real(listeners.antennas());
    mu_ = std::max(mu_ + kLoading * mean_cost, -prices.view().minCoeff() / kDeepest);
    const auto depth = [&](Index i) { return -prices(i, 0) / mu_; };
    std::vector<Index> loud;
    for (Index i = 0; i < listeners.size(); ++i) {
      if (depth(i) > kLeastDepth) loud.push_back(i);
    }
    std::stable_sort(loud.begin(), loud.end(), [&](Index a, Index b) { return prices(a, 0) < prices(b, 0); });
    loud.resize(std::min(loud.size(), kMostLoud));
    core_.resize(0, 0);
    if (loud.empty()) return;

    std::vector<double> roots(loud.size());
    std::transform(loud.begin(), loud.end(), roots.begin(), [&](Index i) { return std::sqrt(depth(i)); });
    static thread_local std::array<Padded<Real>, 5> work;
    auto& [columns, rows, product, inverse, scratch] = work;
    listeners.select(loud).write_columns(parts_, columns, roots.data());
    run.select_transposed(columns, {columns.cols()}, rows);
    whole_ = columns.rows() < 2 * columns.cols();
    run.multiply_symmetric(whole_ ? columns : rows, whole_ ? rows : columns, product);
    if (!run.invert(product, 1, inverse, scratch)) return;
    core_.assign((whole_ ? 1 : -1) * inverse.view());
    if (!whole_) columns_.assign(columns.view());
    if (!whole_) rows_.assign(rows.view());

    plain::clear(columns.rows(), parts_ * count(owners), owner_ways_);
    for (Index j = 0; j < owner_ways_.cols(); ++j) {
      const Index place = std::find(loud.begin(), loud.end(), owners[to_size(j / parts_)]) - loud.begin();
      if (place == count(loud)) continue;
      const Index column = parts_ * place + j % parts_;
      const Real* const factors = whole_ ? columns.col(column) : inverse.col(column);
      run.combine(whole_ ? inverse : columns, {inverse.cols(), nullptr, factors}, product);  // B u.
      const double rest = 1 - plain::dot(product.col(0), columns.col(column), columns.rows());
      owner_ways_.view().col(j) = (product.view() / std::sqrt(rest)).template cast<T>();
    }
  }

  void apply_matrix(const Padded<T>& given, T* beams) const {
    const Kernels<T>& run = kernels<T>();
    static thread_local Padded<T> product;
    static thread_local Padded<T> amounts;
    if (core_.rows() > 0) {
      run.multiply(whole_ ? core_ : rows_, as_is(given), product);
      if (!whole_) run.multiply(core_, as_is(product), amounts);
      if (!whole_) run.multiply(columns_, as_is(amounts), product);
      product.clear_padding();
      run.weighted_sum(product.col(0), 1, beams, whole_ ? 0 : 1, nullptr, given.numbers(), beams);
      for (Index j = 0; j < owner_ways_.cols(); ++j) {
        const double along = run.dot(owner_ways_.col(j), given.col(j / parts_), given.stride());
        run.add_multiple(owner_ways_.col(j), static_cast<T>(along), given.stride(),
                         beams + j / parts_ * given.stride());
      }
    }
    run.weighted_sum(beams, static_cast<T>(1 / mu_), beams, 0, nullptr, given.numbers(), beams);
  }

  const Radiation<T>* radiation_ = nullptr;
  Index parts_ = 1;
  double mu_ = 1;
  std::vector<Padded<T>> at_nodes_;  ///< A Upa's inverse, for each beam.
  bool whole_ = false;
  Padded<T> core_ = Padded<T>::slim();                                ///< B or C. It is empty if nobody is loud.
  Padded<T> columns_ = Padded<T>::slim(), rows_ = Padded<T>::slim();  ///< U and its transpose, beside C.
  Padded<T> owner_ways_ = Padded<T>::slim();  ///< A beam's inverse is B plus d d^T for its columns d.
};

}  // namespace leomimo::detail
