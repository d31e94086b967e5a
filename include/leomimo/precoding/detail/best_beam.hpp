#pragma once

#include <leomimo/precoding/detail/allowance.hpp>
#include <leomimo/precoding/detail/constrained_start.hpp>

namespace leomimo::detail {

/// How strong one beam can be made at its user within a satellite's limits, when it has the satellite to itself.
template <class Real>
class BestBeam {
 public:
  struct Result {
    double snr;
    Limit limit;  ///< That holds it there.
  };

  /// `limits` must outlive it.
  explicit BestBeam(const TransmitterLimits& limits) : limits_(limits) {}

  /// For the one user of `problem`. It stops as soon as it is sure on which side of `needed_snr` the best beam is, so
  /// the result may be a bound: from above if it falls short, and otherwise from below.
  Result decide(const Problem& problem, double needed_snr) {
    const Responses towards = responses_of(problem);
    Eigen::MatrixXcd beam(problem.antennas(), 1);
    towards.write(0, beam.data());
    const Eigen::VectorXcd response = beam;
    const Result bound = upper_bound(problem, towards, response);
    if (bound.snr < needed_snr || !limits_.any()) return bound;
    spare_deep_limits(beam);
    if (const Result quick = measure(problem, response, beam, true); quick.snr >= needed_snr) return quick;

    constexpr int kSteps = 120;  // The problem is convex, and more steps gain under 0.05 dB.
    std::vector<TransmitterSpec> specs{lone_transmitter(problem, {0}, limits_)};
    specs[0].expected_power =
        std::min(bound.snr / (problem.gains[0] * response.squaredNorm() * problem.total_power_w), 1.0);
    Receivers receivers{{Objective::sum_rate, {1}}};
    Summary summary;
    beam *= std::sqrt(specs[0].expected_power * problem.total_power_w / (beam.squaredNorm() + kTiniest));
    optimize_beams<Real>(std::move(specs), {cold_stages(), kSteps, 1e-4, 1e-3}, receivers, beam, summary);
    return measure(problem, response, beam, false);
  }

 private:
  [[nodiscard]] Result upper_bound(const Problem& problem, const Responses& towards,
                                   const Eigen::VectorXcd& response) const {
    Result least{problem.total_power_w * response.squaredNorm(), Limit::total_power};
    double amplitude = limits_.antenna_limits_w.size() > 0 ? 0 : kInfinity;
    for (Index m = 0; m < limits_.antenna_limits_w.size(); ++m)
      amplitude += std::sqrt(limits_.antenna_limits_w[m]) * std::abs(response[m]);
    if (amplitude * amplitude < least.snr) least = {amplitude * amplitude, Limit::antenna};
    if (const double cap_w = mask_cap_w(limits_, towards, 0); cap_w < least.snr) least = {cap_w, Limit::mask};
    return {problem.gains[0] * least.snr, least.limit};
  }

  /// Turns a matched beam into B Q^-1 B^T times it, for the limits' Whitening B and their DeepMask's Q.
  void spare_deep_limits(Eigen::MatrixXcd& beam) {
    const BeamLayout layout{beam.rows(), 2};
    if (!whitening_) whiten_by_limits(limits_, layout, 1, whitening_.emplace());
    Padded<Real> column = Padded<Real>::slim();
    plain::clear(layout.rows(), 1, column);
    layout.read(beam.data(), 1, column.col(0));
    whitening_->apply_transposed(column.col(0));
    if (limits_.deep) limits_.deep->template inverse<Real>(false, layout.parts).apply(column, column.col(0));
    whitening_->apply(column.col(0));
    layout.write(column.col(0), 1, beam.data());
  }

  /// At the beam's tightest limit. With `rough`, a mask is measured at its samples, and the result is on the safe side.
  Result measure(const Problem& problem, const Eigen::VectorXcd& response, const Eigen::MatrixXcd& beam,
                 bool rough) const {
    constexpr double kBetweenSamples = 1.05;  // A plain beam's peak rises under 0.2 dB there.
    std::vector<ComplexMatrix<Real>> beams{beam};
    Limit limit = Limit::total_power;
    const std::vector<std::vector<Margin>> margins = enforce_limits<Real>({&limits_}, beams, rough);
    for (const Margin& margin : margins[0]) limit = margin.binds() ? margin.limit : limit;
    return {problem.gains[0] * power_along(response.data(), beams[0]) / (rough ? kBetweenSamples : 1), limit};
  }

  const TransmitterLimits& limits_;
  std::optional<Whitening<Real>> whitening_;
};

}  // namespace leomimo::detail
