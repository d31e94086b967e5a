#pragma once

#include <leomimo/precoding/detail/uplink/antenna_side.hpp>
#include <leomimo/precoding/detail/uplink/user_side.hpp>
#include <leomimo/precoding/problem.hpp>

namespace leomimo::detail {

/// The virtual uplink in one precision, on whichever side is cheaper. UplinkState defines V and T.
template <class T>
class UplinkIn {
 public:
  void assign(const Problem& problem) {
    assign_basis(problem, basis_);
    reserve(problem.steering.size() > 0 ? nullptr : &problem);
  }

  void assign(const Basis<T>& basis, const Vector<T>& row_scale) {
    basis_.assign(basis, row_scale);
    reserve(nullptr);
  }

  /// False if this precision cannot be trusted at `snr`. Double always answers: where users are so alike and so strong
  /// that even it loses the inverse, it caps their s, which loads the diagonal.
  bool update(const Eigen::VectorXd& snr, UplinkState& state) {
    state.start(snr);
    const Index served = count(state.served);
    on_user_side_ = served <= user_side_limit_;
    if (factor(state)) return true;
    if (sizeof(T) == 4) return false;
    on_user_side_ = on_user_side_ || served <= kAffordable;
    for (double cap = 1 / kTiniest;; cap = std::min(cap / 100, kLargestLoad / to_real(served))) {
      state.snr = snr.cwiseMin(cap);
      state.start(state.snr);
      if (factor(state)) return true;
      if (cap < 1) fail("the virtual uplink powers are not finite");
    }
  }

  /// Stays on the user side, which alone has correlations, for as many users as is affordable.
  void prefer_user_side() { user_side_limit_ = std::max(user_side_limit_, kAffordable); }

  bool probe(UplinkState& state) {
    if (!std::exchange(state.probed, true)) user_side_.probe(basis_, antenna_side_, state);
    return sizeof(T) == 8 || state.condition <= kTrusted;
  }

  void leak(const UplinkState& state, const Eigen::VectorXd& shares, Eigen::VectorXd& out) {
    out.resize(basis_.users());
    if (on_user_side_) {
      user_side_.leak(antenna_side_, state, shares, out);
    } else {
      antenna_side_.leak(basis_, state, shares, out);
    }
  }

  /// Forms the beams, and writes |V^-1 g_k|^2 for the served users.
  const Padded<T>& form_beams(const UplinkState& state, Eigen::VectorXd& norms) {
    const Padded<T>& beams =
        on_user_side_ ? user_side_.beams(basis_, state, scales_) : antenna_side_.beams(basis_, state, scales_);
    kernels<T>().column_norms(beams, norms_);
    norms.setZero(basis_.users());
    for (Index j = 0; j < beams.cols(); ++j) norms[state.served[to_size(j)]] = scales_[j] * scales_[j] * norms_(j, 0);
    return beams;
  }

  /// Column j of `form_beams` times this is V^-1 g of the j-th served user.
  [[nodiscard]] double beam_scale(Index j) const { return scales_[j]; }
  [[nodiscard]] bool on_user_side() const { return on_user_side_; }
  [[nodiscard]] const UserSide<T>& user_side() const { return user_side_; }
  Basis<T>& basis() { return basis_; }

 private:
  static constexpr Index kAffordable = 2048;  ///< Users, whose inverse takes a fraction of a second.
  /// The condition numbers that leave four digits, and on the antenna side, whose differences cancel, eight.
  static constexpr double kTrusted = sizeof(T) == 4 ? 1e3 : 1e12, kTrustedByAntennas = 1e8;
  static constexpr double kLargestLoad = 1e11;  ///< A sum of s below it is always trusted in double.

  [[nodiscard]] bool wide() const { return basis_.users() > 2 * basis_.antennas(); }

  void reserve(const Problem* planar) {
    user_side_limit_ = 2 * basis_.antennas();
    const bool by_offsets = wide() && planar != nullptr && OffsetSums<T>::suits(array_of(*planar));
    user_side_.reserve(basis_, planar, std::min(basis_.users(), user_side_limit_), by_offsets);
    if (wide()) antenna_side_.reserve(basis_, by_offsets ? planar : nullptr);
    scales_.resize(basis_.users());
    norms_.reserve(basis_.users(), 1);
  }

  bool factor(UplinkState& state) {
    if (on_user_side_) return user_side_.update(basis_, state, !wide()) && state.condition <= kTrusted;
    return antenna_side_.update(basis_, state) && state.condition <= std::min(kTrusted, kTrustedByAntennas);
  }

  Basis<T> basis_;
  UserSide<T> user_side_;
  AntennaSide<T> antenna_side_;
  Index user_side_limit_ = 0;
  bool on_user_side_ = true;
  Eigen::VectorXd scales_;
  Padded<T> norms_;
};

/// The virtual uplink that every solver stands on. It starts each problem in `Scalar` and moves to double by itself
/// when float would lose too many digits.
///
/// Its units make the total power 1, the responses unit vectors and the largest weight 1.
template <class Scalar>
class Uplink {
 public:
  /// Validates `problem`, which must outlive its use here. Float cannot see the gains of the last steps to a
  /// `tolerance` on the stationarity below 1e-3.
  void prepare(const Problem& problem, double tolerance = 1) {
    validate(problem);
    problem_ = &problem;
    promoted_ = false;
    own_.assign(problem);
    state_.reserve(problem.users());
    wanted_.resize(problem.users());
    leaked_.resize(problem.users());
    gains_ = problem.total_power_w * problem.gains.cwiseProduct(own_.basis().norms());
    weights_.resize(problem.users());
    weight_unit_ = kTiniest;
    double least_gain = kInfinity;
    for (Index k = 0; k < users(); ++k) {
      if (gains_[k] < kLeastSnr) gains_[k] = 0;
      weights_[k] = gains_[k] > 0 ? problem.weight(k) : 0;
      weight_unit_ = std::max(weight_unit_, weights_[k]);
      if (gains_[k] > 0) least_gain = std::min(least_gain, gains_[k]);
    }
    for (double& weight : weights_) weight = weight > kLeastWeight * weight_unit_ ? weight / weight_unit_ : 0;
    if (tolerance < kFloatTolerance || gains_.maxCoeff() > kHighestFloatSnr || least_gain < kLowestFloatSnr) promote();
  }

  /// Moves to double for the rest of this problem. The state is stale until the next update.
  void promote() {
    if constexpr (sizeof(Scalar) == 4) {
      if (!std::exchange(promoted_, true)) double_.assign(*problem_);
    }
  }

  /// Calls `f` with the UplinkIn that is in use.
  template <class F>
  decltype(auto) visit(F f) {
    if constexpr (sizeof(Scalar) == 4) {
      if (promoted_) return f(double_);
    }
    return f(own_);
  }

  template <class Derived>
  void update(const Eigen::MatrixBase<Derived>& snr) {
    InterruptCheck::poll();
    wanted_ = snr;
    while (!visit([&](auto& in) { return in.update(wanted_, state_); })) promote();
  }

  /// Completes the state for the idle users, at the cost of a product that `update` saves.
  void probe() {
    while (!visit([&](auto& in) { return in.probe(state_); })) {
      promote();
      update(wanted_);
    }
  }

  /// out_k = sum over served j != k of |T_kj|^2 shares_j: what k hears of the beams sqrt(shares_j) V^-1 g_j.
  void leak(const Eigen::VectorXd& shares, Eigen::VectorXd& out) {
    visit([&](auto& in) { in.leak(state_, shares, out); });
  }

  /// |V^-1 g_k|^2 for the served users: t_k e_k - leak(s)_k, or from the beams where that difference would cancel.
  void beam_norms(Eigen::VectorXd& out) {
    if (on_user_side() && state_.condition < kWellConditioned[in_float() ? 0 : 1]) {
      leak(state_.snr, leaked_);
      out = state_.own.cwiseProduct(state_.mmse) - leaked_;
    } else {
      visit([&](auto& in) { in.form_beams(state_, out); });
    }
  }

  /// See UserSide::correlations. Needs on_user_side().
  void correlations(Padded<double>& out) {
    visit([&](auto& in) { in.user_side().correlations(state_, scales_, out); });
  }

  bool on_user_side() {
    return visit([](auto& in) { return in.on_user_side(); });
  }

  /// The responses in `Scalar`.
  Basis<Scalar>& basis() { return own_.basis(); }
  [[nodiscard]] bool in_float() const { return sizeof(Scalar) == 4 && !promoted_; }
  [[nodiscard]] const Problem& problem() const { return *problem_; }
  [[nodiscard]] const UplinkState& state() const { return state_; }
  [[nodiscard]] Index users() const { return gains_.size(); }

  /// The SNR that each user would have if served alone.
  [[nodiscard]] const Eigen::VectorXd& gains() const { return gains_; }

  /// 0 for a user with no gain.
  [[nodiscard]] const Eigen::VectorXd& weights() const { return weights_; }
  [[nodiscard]] double weight_unit() const { return weight_unit_; }

 private:
  static constexpr double kFloatTolerance = 1e-3;  ///< See prepare().
  static constexpr double kHighestFloatSnr = 1e6,
                          kLowestFloatSnr = 1e-20;  ///< Beyond them float loses the noise, or underflows.
  static constexpr double kLeastWeight = 1e-40;     ///< Of the largest. A smaller one is below any rounding of the sum.
  static constexpr std::array<double, 2> kWellConditioned{
      30, 1e3};  ///< In float and in double, for a difference to be safe.

  const Problem* problem_ = nullptr;
  UplinkIn<Scalar> own_;
  UplinkIn<double> double_;
  bool promoted_ = false;
  UplinkState state_;
  Eigen::VectorXd gains_, weights_, wanted_, leaked_, scales_;
  double weight_unit_ = 1;
};

}  // namespace leomimo::detail
