#pragma once

#include <leomimo/array/beam_squares.hpp>
#include <leomimo/array/gridding.hpp>
#include <leomimo/array/rectangle_beams.hpp>

namespace leomimo::detail {

/// Products with the folded responses F towards some hundreds of directions, which are never formed. The longer axis
/// goes through a Gridding, so a direction costs a few short lines of the array and not all of it.
template <class T, Index kTaps>
class GriddedResponses {
 public:
  /// The `directions` must be within half a period of boresight. Each response is taken its factor times.
  GriddedResponses(const Upa& array, const Eigen::Matrix2Xd& directions, const Eigen::VectorXd& factors)
      : parts_(array), squares_(array, array.ny > 2 * array.nx) {
    const Index gridded = squares_.swapped() ? 1 : 0;
    const Index size = directions.cols();
    const Index period = LineResponses<T>::good_period(squares_.cols(), 2 * squares_.cols());
    const Eigen::ArrayXd turns = directions.row(gridded).transpose() * (gridded == 0 ? array.dx : array.dy);
    const Eigen::ArrayXd places = (turns - turns.minCoeff()) * to_real(period);
    Gridding<kTaps>::assign_nodes(squares_.cols(),
                                  {turns.minCoeff(), period, static_cast<Index>(places.maxCoeff()) + 1}, nodes_);
    std::vector<T> fractions;
    for (int i = 0; i < size; ++i) {
      fractions.push_back(static_cast<T>(places[i] - std::floor(places[i])));
      stencils_.push_back(
          {static_cast<int>((static_cast<Index>(places[i]) + 1) * round_up(squares_.rows(), Padded<T>::kLine)), i, i});
    }
    Padded<T> plain_taps;
    Gridding<kTaps>::write_taps(fractions, plain_taps);
    kernels<T>().select(plain_taps, {size, nullptr, factors.data()}, taps_);
    kernels<T>().axis_responses(squares_.rows(), gridded == 0 ? array.dy : array.dx, directions.data() + 1 - gridded, 2,
                                size, plain_taps);
    kernels<T>().select_transposed(plain_taps, {squares_.rows()}, lines_);
    lines_.clear_padding();
  }

  /// out = F^T beams, with a column for each part of each beam.
  void amplitudes(const Columns<T>& beams, Index parts, Padded<T>& out) const {
    auto& scratch = RadiationScratch<T>::of_this_thread();
    out.resize(count(stencils_), parts * beams.cols);
    for (Index k = 0; k < beams.cols; ++k) {
      parts_.for_each_part(beams.col(k), parts, [&](Index part, const T* folded) {
        squares_.write(folded, scratch.square);
        scratch.square.clear_padding();
        nodes_.after_transposed(scratch.square, scratch.half);
        if (nodes_.is_long()) scratch.half.clear_padding();
        kernels<T>().gather(scratch.half, stencils(), out.col(parts * k + part));
      });
    }
  }

  /// beams += F amounts, for beams that are `stride` apart.
  void add(const Padded<T>& amounts, Index parts, T* beams, Index stride) const {
    auto& scratch = RadiationScratch<T>::of_this_thread();
    for (Index k = 0; k < amounts.cols() / parts; ++k) {
      parts_.add_parts(beams + k * stride, parts, [&](Index part, T* folded) {
        plain::clear(squares_.rows(), nodes_.rows(), scratch.half);
        kernels<T>().scatter(amounts.col(parts * k + part), stencils(), scratch.half);
        nodes_.after(scratch.half, scratch.square);
        squares_.add(scratch.square, folded);
      });
    }
  }

 private:
  [[nodiscard]] Stencils<T> stencils() const { return {stencils_.data(), count(stencils_), taps_, lines_}; }

  RectangleBeams<T> parts_;
  BeamSquares<T> squares_;
  LineResponses<T> nodes_;
  std::vector<Stencil> stencils_;
  Padded<T> taps_, lines_;  ///< A column for each direction: along the gridded axis, and its response along the other.
};

}  // namespace leomimo::detail
