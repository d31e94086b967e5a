#pragma once

#include <leomimo/channel/fading.hpp>
#include <leomimo/precoding/problem.hpp>
#include <numeric>

namespace leomimo::detail {

/// An order of a problem's users that depends on what they are, and not on the order that they came in.
class CanonicalOrder {
 public:
  explicit CanonicalOrder(const Problem& problem) : order_(to_size(problem.users())) {
    const auto key = [&](Index k) {
      const std::complex<double> where = problem.steering.size() > 0
                                             ? problem.steering(problem.antennas() - 1, k)
                                             : std::complex<double>(problem.directions(0, k), problem.directions(1, k));
      return std::array<double, 4>{where.real(), where.imag(), problem.gains[k], problem.weight(k)};
    };
    std::iota(order_.begin(), order_.end(), 0);
    std::stable_sort(order_.begin(), order_.end(), [&](Index a, Index b) { return key(a) < key(b); });
  }

  /// Of a matrix with a column per user, or a vector with an entry per user. One with no entries stays as it is.
  template <class Values>
  [[nodiscard]] Values sorted(const Values& values) const {
    Values out = values;
    const Index each = values.size() / count(order_);
    for (Index i = 0; i < count(order_); ++i)
      std::copy_n(values.data() + order_[to_size(i)] * each, each, out.data() + i * each);
    return out;
  }

  [[nodiscard]] Problem sorted(const Problem& problem) const {
    return {problem.array,
            problem.steering.size() > 0 ? Eigen::Matrix2Xd() : sorted(problem.directions),
            sorted(problem.gains),
            sorted(problem.weights),
            problem.total_power_w,
            sorted(problem.steering),
            problem.element_positions};
  }

  [[nodiscard]] Fading sorted(const Fading& fading) const {
    return Fading::from_nodes(sorted(fading.nodes()), sorted(fading.probabilities()));
  }

  /// Undoes `sorted`.
  template <class Values>
  void restore(Values& values) const {
    const Values in = values;
    const Index each = values.size() / count(order_);
    for (Index i = 0; i < count(order_); ++i)
      std::copy_n(in.data() + i * each, each, values.data() + order_[to_size(i)] * each);
  }

 private:
  std::vector<Index> order_;
};

}  // namespace leomimo::detail
