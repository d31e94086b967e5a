#pragma once

#include <leomimo/optimizer/whitening.hpp>
#include <leomimo/precoding/problem.hpp>

namespace leomimo::detail {

/// Steers the nulls of a baseline, each as deep as its site's cap asks (Van Trees, "Optimum Array Processing", 3.7).
/// Turning the power down would leave next to nothing. A dead antenna is left out in the same way.
///
/// With the limits' Whitening B, the beams are B X, for a design X that meets the responses B^T g.
template <class Real>
class SiteNulls {
 public:
  SiteNulls(const TransmitterLimits& limits, Index antennas) : layout_{antennas, 2} {
    whiten_by_limits(limits, layout_, limits.part_within_antennas(), whitening_);
  }

  /// Whether no limit is low enough to need one.
  [[nodiscard]] bool empty() const { return whitening_.empty(); }

  /// What `solve` makes of `problem` beside the nulls. It may still have to be turned down into the limits.
  template <class Solve>
  auto design(const Problem& problem, const Solve& solve) const {
    if (empty()) return solve(problem);
    auto found = solve(beside_nulls(problem));
    std::vector<double> beam(to_size(layout_.rows()));
    for (Index k = 0; k < problem.users(); ++k) {
      layout_.read(&found.precoder(0, k), 1, beam.data());
      whitening_.apply(beam.data());
      layout_.write(beam.data(), 1, &found.precoder(0, k));
    }
    return found;
  }

 private:
  /// Each response keeps its norm, and its gain takes the loss.
  [[nodiscard]] Problem beside_nulls(Problem problem) const {
    constexpr double kLeastKept = 1e-12;  // Max-min would refuse a user on a null, who has no gain at all.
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

  BeamLayout layout_;
  Whitening<Real> whitening_;
};

}  // namespace leomimo::detail
