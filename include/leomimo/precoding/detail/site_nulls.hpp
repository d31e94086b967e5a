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
    constexpr double kLeastKept = 1e-12;  // Max-min would refuse a user on a null, who has no gain at all.
    constexpr Index kMostUsers = 200;  // Responses without the array's structure would take ten times as long for more.
    if (empty() || problem.users() > kMostUsers) return problem;
    Eigen::MatrixXcd responses(problem.antennas(), problem.users());
    write_responses(problem, 0, responses);
    std::vector<double> response(to_size(layout_.rows()));
    for (Index k = 0; k < responses.cols(); ++k) {
      layout_.read(&responses(0, k), 1, response.data());
      const double whole = plain::dot(response.data(), response.data(), layout_.rows());
      whitening_.apply_transposed(response.data());
      const double kept = plain::dot(response.data(), response.data(), layout_.rows()) / (whole + kTiniest);
      problem.gains[k] *= std::max(kept, kLeastKept);
      if (kept > kLeastKept) layout_.write(response.data(), 1 / std::sqrt(kept), &responses(0, k));
    }
    problem.steering = std::move(responses);
    return problem;
  }

  /// Turns X into B X, which may still have to be turned down into the limits.
  template <class Scalar>
  void steer(ComplexMatrix<Scalar>& beams) const {
    if (empty()) return;
    std::vector<double> beam(to_size(layout_.rows()));
    for (Index k = 0; k < beams.cols(); ++k) {
      layout_.read(&beams(0, k), 1, beam.data());
      whitening_.apply(beam.data());
      layout_.write(beam.data(), 1, &beams(0, k));
    }
  }

 private:
  BeamLayout layout_;
  Whitening<Real> whitening_;
};

}  // namespace leomimo::detail
