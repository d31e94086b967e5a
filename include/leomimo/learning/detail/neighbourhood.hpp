#pragma once

#include <leomimo/array/basis.hpp>

namespace leomimo::detail {

/// Products with a SharedNetwork's two matrices: N = |G^H G|^2 off the diagonal, and its entrywise 4th power N4.
///
/// Nearly all of N4 is below rounding, so the rest is kept as a list. Among evenly spread users, most of N is faint
/// side lobes. A rough N lists the other entries, and spreads what that leaves of each row over all users.
template <class T>
class Neighbourhood {
 public:
  /// `mask` is 0 for the users who send nothing, and 1 for the others. Returns the mean of N over those others.
  double assign(Basis<T>& basis, const Vector<T>& mask, bool may_be_rough) {
    users_ = basis.users();
    real_products(basis.gram(), basis.gram(), basis.parts(), whole_);
    for (Index k = 0; k < users_; ++k) whole_(k, k) = 0;
    counted_ = mask.template cast<double>();
    kernels<T>().combine(whole_, {users_, nullptr, counted_.data()}, sums_[0]);
    const double mean = sums_[0].view().col(0).dot(mask) / std::pow(counted_.sum(), 2);
    rough_ = may_be_rough && mean * to_real(basis.antennas()) < 1.5;  // It is about 1 for an even spread.
    list_entries(find_pairs());
    return mean;
  }

  /// The row sums of N or of N4, over the users who send.
  [[nodiscard]] const T* sums(std::size_t which) const { return sums_[which].col(0); }

  /// What each user hears through N and through N4. All three have a column per user, and `sent` gains one more.
  void pass_on(Padded<T>& sent, std::array<Padded<T>, 2>& heard) const {
    const Kernels<T>& run = kernels<T>();
    if (rough_) {
      run.combine(sent, {users_}, heard[0]);
      sent.resize(sent.rows(), users_ + 1);
      std::copy_n(heard[0].col(0), sent.stride(), sent.col(users_));
    } else {
      run.multiply(sent, as_is(whole_), heard[0]);
    }
    for (std::size_t i = rough_ ? 0 : 1; i < 2; ++i) {
      plain::clear(sent.rows(), users_, heard[i]);
      run.add_listed(sent, lists_[i].data(), count(lists_[i]), heard[i]);
    }
  }

 private:
  static constexpr T kFaint = static_cast<T>(0.018);  ///< Of N. Its 4th power is 1e-7.

  /// Lists the pairs whose N is not faint, and counts them.
  Index find_pairs() {
    pairs_.resize(to_size(users_ * users_ / 2 + 1));
    std::array<int, 2>* last = pairs_.data();
    for (int j = 0; j < users_; ++j) {
      const T* const overlaps = whole_.col(j);
      for (int i = 0; i < j; ++i) {  // With no branch, since nothing predicts it.
        *last = {i, j};
        last += overlaps[i] > kFaint ? 1 : 0;
      }
    }
    return last - pairs_.data();
  }

  /// An entry joins a rough list with a weight of 0, so that the products are continuous. Sender K is the sum of all.
  void list_entries(Index pairs) {
    std::array<Entry<T>*, 2> ends{};
    for (std::size_t m = 0; m < 2; ++m) {
      lists_[m].reserve(to_size(users_ * users_ + 2));
      lists_[m].resize(to_size(2 * pairs + users_ + 2));
      ends[m] = lists_[m].data();
    }
    const T least_fourth = rough_ ? static_cast<T>(1e-4) : 0;
    rest_ = sums_[0].view().col(0);
    plain::clear(users_, 1, sums_[1]);
    for (Index first = 0; first < 16; ++first) {  // Entries that add to one column would wait for each other.
      for (Index n = first; n < pairs; n += 16) {
        const auto [i, j] = pairs_[to_size(n)];
        if (counted_[i] * counted_[j] == 0) continue;
        const T overlap = whole_(i, j);
        const T fourth = overlap * overlap * (overlap * overlap);
        const std::array<T, 2> weights{std::min(overlap, 4 * (overlap - kFaint)), fourth - least_fourth};
        for (std::size_t m = 0; m < 2; ++m) {
          ends[m][0] = {i, j, weights[m]};
          ends[m][1] = {j, i, weights[m]};
          ends[m] += weights[m] > 0 ? 2 : 0;
        }
        for (const int k : {i, j}) {
          rest_[k] -= weights[0];
          sums_[1](k, 0) += fourth;
        }
      }
    }
    const auto users = static_cast<int>(users_);
    const auto share = static_cast<T>(1 / counted_.sum());
    for (int k = 0; k < users; ++k) *ends[0]++ = {users, k, std::max(rest_[k], T(0)) * share};
    for (std::size_t m = 0; m < 2; ++m) lists_[m].resize(to_size(ends[m] - lists_[m].data()));
  }

  Index users_ = 0;
  bool rough_ = false;
  Eigen::VectorXd counted_;
  Vector<T> rest_;
  Padded<T> whole_;  ///< N.
  std::array<Padded<T>, 2> sums_;
  std::vector<std::array<int, 2>> pairs_;
  std::array<std::vector<Entry<T>>, 2> lists_;
};

}  // namespace leomimo::detail
