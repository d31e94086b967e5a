#pragma once

#include <leomimo/array/gridding.hpp>
#include <leomimo/array/planar_array.hpp>

namespace leomimo::detail {

/// A Radiation's power in scattered directions, by Gridding. Unlike in DirectionSamples, a direction costs the same on
/// an array of any size, so it suits many patterns in the same many directions.
template <class T>
class GriddedSamples {
 public:
  GriddedSamples(const PlanarArray& sender, const Eigen::Matrix2Xd& directions) {
    const Upa& array = sender.rectangle();
    // The pattern has twice the array's frequencies, and needs two nodes for each.
    constexpr Index kNodesPerElement = 4;
    constexpr Index kSpareColumns = 3;  // With nodes in the rows of padding, no tap meets a number that is not finite.
    const Index across = LineResponses<T>::good_period(2 * array.nx - 1, kNodesPerElement * array.nx);
    const Index down = LineResponses<T>::good_period(2 * array.ny - 1, kNodesPerElement * array.ny);
    Grid::assign_nodes(2 * array.nx - 1, {0, across, across + kSpareColumns}, x_);
    Grid::assign_nodes(2 * array.ny - 1, {0, down, round_up(down + kTaps, Padded<T>::kLine) - kTaps}, y_);
    std::vector<T> fractions;
    const auto first_node = [&](double turns, Index period) {
      const double place = (turns - std::floor(turns)) * to_real(period);
      const Index node = std::min(static_cast<Index>(place), period - 1);
      fractions.push_back(static_cast<T>(place - to_real(node)));
      return node + 1;
    };
    for (Index i = 0; i < directions.cols(); ++i) {
      const Index column = first_node(array.dx * directions(0, i), across);
      const Index row = first_node(array.dy * directions(1, i), down);
      stencils_.push_back(
          {static_cast<int>(column * y_.rows() + row), static_cast<int>(2 * i), static_cast<int>(2 * i + 1)});
    }
    Grid::write_taps(fractions, taps_);
    for (Index i = 0; i < directions.size() && sender.is_tapered(); ++i)
      taps_.view().col(i) *= static_cast<T>(sender.untaper(i % 2, directions(i)));
  }

  void evaluate(const Padded<T>& coefficients, Padded<T>& powers) const {
    static thread_local Padded<T> half;
    static thread_local Padded<T> nodes;
    y_.times(as_is(coefficients), half);
    x_.after_transposed(half, nodes);
    powers.resize(count(stencils_), 1);
    kernels<T>().gather(nodes, {stencils_.data(), count(stencils_), taps_, taps_}, powers.col(0));
  }

 private:
  static constexpr Index kTaps = 2 * sizeof(T);  ///< Enough for all of its digits.
  using Grid = Gridding<kTaps>;

  LineResponses<T> x_, y_;
  std::vector<Stencil> stencils_;
  Padded<T> taps_;
};

}  // namespace leomimo::detail
