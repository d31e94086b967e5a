#pragma once

#include <leomimo/optimizer/whitening.hpp>
#include <leomimo/precoding/problem.hpp>

namespace leomimo::detail {

/// Nulls on protected sites, each as deep as its cap asks, for a method that knows only the total power (Van Trees,
/// "Optimum Array Processing", 3.7). A dead antenna is left out in the same way.
///
/// With the limits' Whitening B, the beams are B X, for a design X that meets the responses B^T g.
template <class Real = double>  // A template, so that only programs that use it compile it.
class SiteNulls {
 public:
  SiteNulls(const TransmitterLimits& limits, Index antennas) : layout_{antennas, 2} {
    whiten_by_limits(limits, layout_, limits.part_within_antennas(), whitening_);
  }

  /// Whether no limit is low enough to need one.
  [[nodiscard]] bool empty() const { return whitening_.empty(); }

  /// The problem to design X for. Each response keeps its norm, and its gain takes the loss. A large problem stays as
  /// it is, and its beams are only projected afterwards.
  [[nodiscard]] Problem beside(Problem problem) const {
    constexpr Index kMostUsers = 200;     // For more, responses without the array's structure take ten times as long.
    constexpr double kLeastKept = 1e-12;  // A user on a null stays as it is, or max-min would starve the rest for it.
    if (empty() || problem.users() > kMostUsers) return problem;
    Eigen::MatrixXcd responses(problem.antennas(), problem.users());
    write_responses(problem, 0, responses);
    const Padded<Real> spared = whitened(responses, true);
    for (Index k = 0; k < responses.cols(); ++k) {
      const double kept = spared.view().col(k).squaredNorm() / (responses.col(k).squaredNorm() + kTiniest);
      if (kept < kLeastKept) continue;
      problem.gains[k] *= kept;
      layout_.write(spared.col(k), 1 / std::sqrt(kept), &responses(0, k));
    }
    problem.steering = std::move(responses);
    return problem;
  }

  /// Turns X into B X, which may still have to be turned down into the limits.
  template <class Scalar>
  void steer(ComplexMatrix<Scalar>& beams) const {
    if (empty() || beams.cols() == 0) return;
    const Padded<Real> steered = whitened(beams, false);
    for (Index k = 0; k < beams.cols(); ++k) layout_.write(steered.col(k), 1, &beams(0, k));
  }

 private:
  template <class Scalar>
  [[nodiscard]] Padded<Real> whitened(const ComplexMatrix<Scalar>& given, bool transpose) const {
    Padded<Real> columns;
    plain::clear(layout_.rows(), given.cols(), columns);
    for (Index k = 0; k < given.cols(); ++k) layout_.read(&given(0, k), 1, columns.col(k));
    whitening_.apply(columns, transpose);
    return columns;
  }

  BeamLayout layout_;
  Whitening<Real> whitening_;
};

}  // namespace leomimo::detail
