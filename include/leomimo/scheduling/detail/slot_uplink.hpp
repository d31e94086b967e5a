#pragma once

#include <leomimo/array/basis.hpp>
#include <numeric>

namespace leomimo::detail {

/// With more users in a slot, its virtual uplink costs more than optimising the beams themselves.
inline constexpr Index kMostInUplink = 256;

/// Who has a beam in one slot of one satellite, before there are any beams.
struct SlotPlan {
  std::vector<Index> users;
  std::vector<double> lambda{};  ///< Their virtual powers, as parts of the total.
  std::vector<double> rates{};   ///< What those give.

  /// But none above its `most`.
  void share_equally(const Eigen::VectorXd& most) {
    lambda.clear();
    for (const Index k : users) lambda.push_back(std::min(1 / to_real(count(users)), most[k]));
  }

  [[nodiscard]] bool has(Index user) const { return std::find(users.begin(), users.end(), user) != users.end(); }

  /// Gives `place`, which may be a new one after the last, to `user`.
  void put(std::size_t place, Index user, double own_lambda) {
    users.resize(std::max(users.size(), place + 1));
    lambda.resize(users.size());
    users[place] = user;
    lambda[place] = own_lambda;
  }
};

/// A satellite's users, for the virtual uplinks of its slots.
template <class T>
struct UplinkUsers {
  Basis<T> basis;
  Eigen::VectorXd snr;   ///< Of each, with the whole power.
  Eigen::VectorXd most;  ///< The part of that power that a mask allows its beam. 1 if it allows all.

  /// The Gram matrix of `some` users' responses.
  void write_gram(const std::vector<Index>& some, Padded<T>& gram) const {
    static thread_local Padded<T> rows;
    static thread_local Padded<T> product;
    static thread_local std::vector<Index> columns;
    columns.clear();
    for (const Index k : some) {
      for (Index part = 0; part < basis.parts(); ++part) columns.push_back(basis.parts() * k + part);
    }
    gram.resize(count(columns), count(columns));
    if (const Padded<T>* const whole = basis.known_gram()) {
      for (Index j = 0; j < gram.cols(); ++j) {
        for (Index i = 0; i < gram.rows(); ++i) gram(i, j) = (*whole)(columns[to_size(i)], columns[to_size(j)]);
      }
    } else if (!some.empty()) {
      kernels<T>().select_transposed(basis.columns(), {count(columns), columns.data()}, rows);
      kernels<T>().multiply(rows, transposed(rows), product);  // It writes spare columns, which `gram` may lack.
      kernels<T>().select(product, {product.cols()}, gram);
    }
  }
};

/// One slot's virtual uplink. With its users' SNRs in D^2, the diagonal of (I + D R D)^-1 holds their MMSEs.
template <class T>
class SlotUplink {
 public:
  void assign(const UplinkUsers<T>& all, const std::vector<Index>& users) {
    parts_ = all.basis.parts();
    snr_.clear();
    for (const Index k : users) snr_.push_back(all.snr[k]);
    all.write_gram(users, gram_);
  }

  [[nodiscard]] Index size() const { return count(snr_); }

  /// Writes each user's SINR at the powers `lambda`. They are 0 if rounding has made the matrix singular.
  void evaluate(const double* lambda, double* sinrs) {
    if (snr_.empty()) return;
    Scratch& work = scratch();
    work.roots.resize(to_size(gram_.rows()));
    plain::clear(gram_.rows(), 1, work.column);
    for (Index i = 0; i < gram_.rows(); ++i) {
      work.roots[to_size(i)] = std::sqrt(lambda[i / parts_] * snr_[to_size(i / parts_)]);
      work.column(i, 0) = static_cast<T>(work.roots[to_size(i)]);
    }
    kernels<T>().scale(gram_, {gram_.cols(), nullptr, work.roots.data()}, work.column.col(0), work.matrix);
    const bool inverted = inversion<T>(parts_)({work.matrix, parts_}, 1, inverse_, work.spare);
    for (Index i = 0; i < size(); ++i) sinrs[i] = inverted ? std::max(1 / mmse(i) - 1, 0.0) : 0;
  }

  /// For a plan with these users.
  void write_rates(SlotPlan& plan) {
    plan.rates.resize(plan.users.size());
    evaluate(plan.lambda.data(), plan.rates.data());
    for (double& rate : plan.rates) rate = std::log2(1 + rate);
  }

  /// The slopes of the sum of `prices` times the rates in nats, in the logarithm of each power, at the last powers.
  /// A user's own rate has the slope 1 - e_i, and another's -|inverse_ij|^2 / e_j.
  void differentiate(const double* prices, double* slopes) const {
    if (snr_.empty()) return;
    Scratch& work = scratch();
    real_products(inverse_, inverse_, parts_, work.matrix);
    work.roots.resize(snr_.size());
    for (Index i = 0; i < size(); ++i) {
      work.matrix(i, i) = 0;
      work.roots[to_size(i)] = prices[i] / mmse(i);
    }
    kernels<T>().combine(work.matrix, {size(), nullptr, work.roots.data()}, work.column);
    for (Index i = 0; i < size(); ++i) slopes[i] = prices[i] * (1 - mmse(i)) - work.column(i, 0);
  }

  [[nodiscard]] const Padded<T>& inverse() const { return inverse_; }
  [[nodiscard]] double mmse(Index i) const { return inverse_(parts_ * i, parts_ * i); }

 private:
  struct Scratch {
    Padded<T> matrix, column, spare;
    std::vector<double> roots;
  };

  static Scratch& scratch() {
    static thread_local Scratch own;
    return own;
  }

  Index parts_ = 1;
  std::vector<double> snr_;
  Padded<T> gram_, inverse_;
};

}  // namespace leomimo::detail
