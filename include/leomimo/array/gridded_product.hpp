#pragma once

#include <leomimo/array/gridding.hpp>
#include <leomimo/array/planar_array.hpp>
#include <numeric>

namespace leomimo::detail {

/// Sums of many users' responses on a large Upa, in a third of the flops and to float's rounding.
///
/// A response along y is a blend of those at the eight nearest nodes of a grid in v. So each node first sums its own
/// few users' responses along x, and one small product with the nodes' responses gives the whole array's; see Gridding.
template <class T>
class GriddedProduct {
 public:
  /// False if the plain product is better for these directions, and always in double.
  bool assign(const PlanarArray& any, const Eigen::Ref<const Eigen::Matrix2Xd>& directions) {
    if (any.listed() != nullptr) return false;
    const Upa& array = any.rectangle();
    const Index users = directions.cols();
    if (sizeof(T) > 4 || array.ny < 3 * kWidth || array.nx < 2 * kWidth || users < kFewestUsers) return false;
    reserve(array, users);
    const double spacing = 1 / (kOversampling * to_real(array.ny) * array.dy);
    const double first = directions.row(1).minCoeff() - spacing * kWidth / 2;
    places_ = (directions.row(1).transpose().array() - first) / spacing;
    if (places_.maxCoeff() >= to_real(most_nodes(array) - kWidth / 2)) return false;
    nodes_.resize(to_size(static_cast<Index>(places_.maxCoeff()) + kWidth / 2 + 1));
    for (Index q = 0; q < count(nodes_); ++q) nodes_[to_size(q)] = first + to_real(q) * spacing;
    kernels<T>().axis_responses(array.ny, array.dy, nodes_.data(), 1, count(nodes_), sorted_);
    Gridding<kWidth>::write_undoing(array.ny, kOversampling * to_real(array.ny), factors_);
    kernels<T>().select_transposed(sorted_, {array.ny, nullptr, factors_.data()}, along_y_);
    kernels<T>().axis_responses(array.nx, array.dx, directions.data(), directions.outerStride(), users, sorted_);
    kernels<T>().select_transposed(sorted_, {array.nx}, along_x_);
    return true;
  }

  /// Fewer users do not repay the passes over the grid.
  static constexpr Index kFewestUsers = 300;

  /// out = the `chosen` users' folded responses times the matrix `symmetric`.
  void multiply(Selection chosen, const Padded<T>& symmetric, Padded<T>& out) {
    const Kernels<T>& run = kernels<T>();
    const Index nx = along_x_.rows();
    sort_by_place(chosen);
    run.select_transposed(symmetric, {chosen.size, order_.data()}, sorted_);
    plain::clear(nx * along_y_.rows(), chosen.size, out);
    for (Index first = 0; first < chosen.size; first += kColumns) {
      const Index columns = std::min(kColumns, chosen.size - first);
      sum_at_nodes(first, columns);
      for (Index j = 0; j < columns; ++j) {
        run.multiply(along_y_, {at_nodes_.col(j), nx, nx, 1}, square_);
        run.add_joined(square_, out.col(first + j));
      }
    }
  }

 private:
  static constexpr Index kWidth = 8;          ///< Nodes to a user. Each gains a digit.
  static constexpr double kOversampling = 2;  ///< Nodes to a beam width.
  static constexpr Index kColumns = 64;       ///< At a time, so that their sums stay in the cache.

  /// Beyond it, the nodes' own product takes most of the gain.
  static Index most_nodes(const Upa& array) { return 4 * array.ny + 2 * kWidth; }

  void reserve(const Upa& array, Index users) {
    sorted_.reserve(std::max(users, most_nodes(array)), std::max({users, array.nx, array.ny}));
    along_y_.reserve(array.ny, most_nodes(array));
    weighted_.reserve(array.nx, users);
    at_nodes_.reserve(array.nx * (most_nodes(array) + 1), kColumns);
    node_sums_.reserve(array.nx, kColumns);
    square_.reserve(array.ny, array.nx);
    nodes_.reserve(to_size(most_nodes(array)));
    factors_.reserve(to_size(std::max(kWidth * users, array.ny)));
    windows_.reserve(to_size(most_nodes(array)));
    for (std::vector<Index>* list : {&order_, &users_}) list->reserve(to_size(users));
  }

  /// Finds each node's window of the sorted users, and their factors there.
  void sort_by_place(Selection chosen) {
    const auto place = [&](Index j) { return places_[chosen.column(j)]; };
    order_.resize(to_size(chosen.size));
    std::iota(order_.begin(), order_.end(), 0);
    std::sort(order_.begin(), order_.end(),
              [&](Index a, Index b) { return std::pair(place(a), a) < std::pair(place(b), b); });
    users_.clear();
    for (const Index j : order_) users_.push_back(chosen.column(j));
    windows_.clear();
    factors_.clear();
    std::size_t begin = 0;
    for (Index q = 0; q < count(nodes_); ++q) {
      while (begin < order_.size() && place(order_[begin]) <= to_real(q - kWidth / 2)) ++begin;
      std::size_t end = begin;
      for (; end < order_.size() && place(order_[end]) <= to_real(q + kWidth / 2); ++end)
        factors_.push_back(chosen.factor(order_[end]) * Gridding<kWidth>::kernel(place(order_[end]) - to_real(q)));
      windows_.push_back({static_cast<Index>(begin), static_cast<Index>(end - begin)});
    }
  }

  /// For each of so many `columns`, the sums along x at one node after another.
  void sum_at_nodes(Index first, Index columns) {
    const Index nx = along_x_.rows();
    at_nodes_.resize(nx * (count(nodes_) + 1), columns);  // A product reads a little beyond the last node.
    const double* factors = factors_.data();
    for (Index q = 0; q < count(nodes_); ++q) {
      const auto [begin, size] = windows_[to_size(q)];
      kernels<T>().select(along_x_, {size, users_.data() + begin, factors}, weighted_);
      kernels<T>().multiply(weighted_, {sorted_.col(first) + begin, columns, 1, sorted_.stride()}, node_sums_);
      for (Index j = 0; j < columns; ++j) std::copy_n(node_sums_.col(j), nx, at_nodes_.col(j) + q * nx);
      factors += size;
    }
  }

  struct Window {
    Index begin, size;
  };

  Eigen::VectorXd places_;  ///< Each user's v, counted in nodes.
  std::vector<double> nodes_, factors_;
  std::vector<Index> order_,
      users_;  ///< By rising place: the chosen users' positions in the selection, and their numbers.
  std::vector<Window> windows_;
  Padded<T> along_x_, along_y_;  ///< Responses, with a column for each user and for each node.
  Padded<T> sorted_, weighted_, node_sums_, at_nodes_, square_;
};

}  // namespace leomimo::detail
