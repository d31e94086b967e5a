#pragma once

#include <functional>
#include <leomimo/array/radiation.hpp>
#include <leomimo/array/responses.hpp>

namespace leomimo::detail {

/// Products with about (A + mu Q)^-1 for each of a transmitter's beams. A is the sum of g g^H over the listeners but
/// the beam's owner, each times what its power costs. Q is I, or the curvature of a mask's deep part.
///
/// Woodbury's identity gives that for the loud listeners, and the rest only add to mu. Where too many are loud and Q
/// is I, a Upa's A is nearly diagonal over the nodes of its Radiation, and is inverted there.
template <class T>
class BeamCurvatures {
 public:
  /// Multiplies the columns that are laid out as a shape by Q^-1, in place. It is empty for I.
  using Metric = std::function<void(const Padded<T>&, T*)>;

  /// `radiation` and `listeners` must outlive it.
  void assign(const Radiation<T>& radiation, const Responses& listeners, std::vector<Index> owners, Index parts,
              Metric metric) {
    radiation_ = &radiation;
    listeners_ = &listeners;
    owners_ = std::move(owners);
    parts_ = parts;
    metric_ = std::move(metric);
  }

  /// `prices` are the negative costs at the listeners, and `slopes` the same in the Radiation's coefficients. It keeps
  /// the responses of `most_loud` listeners at most. Until it is fitted, A is 0 and mu is 1.
  void fit(const Padded<T>& prices, const Padded<T>& slopes, double mu, Index most_loud) {
    constexpr double kLeastDepth = 0.3;  // Of a cost over mu. A quieter listener hardly bends anything by itself.
    std::vector<Index> loud;
    for (Index i = 0; i < listeners_->size(); ++i) {
      if (-prices(i, 0) > kLeastDepth * mu) loud.push_back(i);
    }
    mu_ = mu;
    at_nodes_.clear();
    core_.resize(0, 0);
    if (prefers_nodes(count(loud), most_loud)) return fit_at_nodes(prices, slopes);

    std::stable_sort(loud.begin(), loud.end(), [&](Index a, Index b) { return prices(a, 0) < prices(b, 0); });
    loud.resize(to_size(std::min(count(loud), most_loud)));
    double quiet_cost = -prices.view().template cast<double>().sum();
    for (const Index i : loud) quiet_cost += prices(i, 0);
    mu_ += std::max(quiet_cost, 0.0) / to_real(listeners_->antennas());
    if (!loud.empty()) fit_to_listeners(loud, prices);
  }

  /// For the beams `given`, and `out`, which are laid out as `shape` is.
  void apply(const Padded<T>& shape, const T* given, T* out) const {
    if (!at_nodes_.empty()) {
      std::fill_n(out, shape.numbers(), T(0));
      for (Index k = 0, at = 0; k < shape.cols(); ++k, at += shape.stride())
        radiation_->add_priced(at_nodes_[to_size(k)], given + at, parts_, out + at);
      return;
    }
    kernels<T>().weighted_sum(given, static_cast<T>(1 / mu_), given, 0, nullptr, shape.numbers(), out);
    if (metric_) metric_(shape, out);
    if (core_.rows() > 0) spare_listeners(shape, given, out);
  }

 private:
  using Real = DoubleWith<T>;

  /// The nodes take more steps, but one costs only what about two listeners do for each element along a side.
  [[nodiscard]] bool prefers_nodes(Index loud, Index most_loud) const {
    constexpr double kLoudPerSide = 4, kAlwaysCheap = 48;
    const double affordable = std::max(kLoudPerSide * std::sqrt(to_real(listeners_->antennas())), kAlwaysCheap);
    return !metric_ && radiation_->array().listed() == nullptr && (loud > most_loud || to_real(loud) > affordable);
  }

  void fit_at_nodes(const Padded<T>& prices, const Padded<T>& slopes) {
    Padded<T> costs;
    radiation_->matched_beam_costs(slopes, costs);
    Padded<T> matched;
    listeners_->select(owners_).write_columns(1, matched);
    const double per_node = to_real(listeners_->antennas()) / to_real(costs.rows() * costs.cols());
    at_nodes_.resize(owners_.size());
    for (Index k = 0; k < count(owners_); ++k) {
      Padded<T>& inverse = at_nodes_[to_size(k)];
      radiation_->to_nodes(matched.col(k), inverse);
      const double own_price = prices(owners_[to_size(k)], 0);
      for (Index j = 0; j < costs.cols(); ++j) {
        for (Index i = 0; i < costs.rows(); ++i) {
          const double harm_to_others = std::max(own_price * inverse(i, j) * inverse(i, j) - costs(i, j), 0.0);
          inverse(i, j) = static_cast<T>(per_node / (harm_to_others + mu_));
        }
      }
    }
  }

  /// With G for the `loud` responses, D^2 for their costs over mu and H = Q^-1 G, the inverse is Q^-1 - H D C D H^T,
  /// where C = (I + D G^T H D)^-1. A beam's owner is taken out of C again by a Schur complement.
  void fit_to_listeners(const std::vector<Index>& loud, const Padded<T>& prices) {
    constexpr double kDeepest = 3e3;  // Of an eigenvalue, by Gershgorin's bound. Float can hold no more.
    const Kernels<T>& run = kernels<T>();
    static thread_local std::array<Padded<T>, 3> products;
    auto& [responses, rows, gram] = products;
    listeners_->select(loud).write_columns(parts_, responses);
    run.select(responses, {responses.cols()}, columns_);
    if (metric_) metric_(columns_, columns_.col(0));
    run.select_transposed(columns_, {columns_.cols()}, rows);
    run.multiply(rows, as_is(responses), gram);

    Eigen::VectorXd roots(gram.rows());
    for (Index i = 0; i < roots.size(); ++i) roots[i] = std::sqrt(-prices(loud[to_size(i / parts_)], 0) / mu_);
    const Eigen::MatrixXd overlaps = (gram.view() + gram.view().transpose()).template cast<double>() / 2;
    roots.array() *= (kDeepest / roots.cwiseProduct(overlaps.cwiseAbs() * roots).array().max(kDeepest)).sqrt();
    static thread_local std::array<Padded<Real>, 3> work;
    auto& [scaled, inverse, scratch] = work;
    scaled.assign(roots.asDiagonal() * overlaps * roots.asDiagonal());
    if (!kernels<Real>().invert(scaled, 1, inverse, scratch)) return;
    core_.assign(-(roots.asDiagonal() * inverse.view() * roots.asDiagonal()));

    plain::clear(roots.size(), parts_ * count(owners_), owner_ways_);
    for (Index j = 0; j < owner_ways_.cols(); ++j) {
      const Index place = std::find(loud.begin(), loud.end(), owners_[to_size(j / parts_)]) - loud.begin();
      if (place == count(loud)) continue;
      const Index i = parts_ * place + j % parts_;
      owner_ways_.view().col(j) =
          (roots.cwiseProduct(inverse.view().col(i)) / std::sqrt(inverse(i, i))).template cast<T>();
    }
  }

  void spare_listeners(const Padded<T>& shape, const T* given, T* out) const {
    const Kernels<T>& run = kernels<T>();
    static thread_local std::array<Padded<T>, 4> work;
    auto& [beams, rows, heard, amounts] = work;
    beams.resize(shape.rows(), shape.cols());
    std::copy_n(given, beams.numbers(), beams.col(0));
    run.select_transposed(beams, {beams.cols()}, rows);  // So H need not be kept transposed as well.
    run.multiply(rows, as_is(columns_), amounts);
    run.select_transposed(amounts, {amounts.cols()}, heard);
    heard.clear_padding();
    run.multiply(core_, as_is(heard), amounts);
    for (Index j = 0; j < owner_ways_.cols(); ++j) {
      const double along = run.dot(owner_ways_.col(j), heard.col(j / parts_), heard.stride());
      run.add_multiple(owner_ways_.col(j), static_cast<T>(along), heard.stride(), amounts.col(j / parts_));
    }
    run.multiply(columns_, as_is(amounts), beams);
    beams.clear_padding();
    run.add_multiple(beams.col(0), static_cast<T>(1 / mu_), beams.numbers(), out);
  }

  const Radiation<T>* radiation_ = nullptr;
  const Responses* listeners_ = nullptr;
  std::vector<Index> owners_;
  Index parts_ = 1;
  Metric metric_;
  double mu_ = 1;
  std::vector<Padded<T>> at_nodes_;           ///< The inverse there for each beam, or empty.
  Padded<T> core_ = Padded<T>::slim();        ///< -D C D, or empty.
  Padded<T> columns_;                         ///< H.
  Padded<T> owner_ways_ = Padded<T>::slim();  ///< A beam's core has d d^T more, for its columns d.
};

}  // namespace leomimo::detail
