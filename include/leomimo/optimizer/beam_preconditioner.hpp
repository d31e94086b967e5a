#pragma once

#include <leomimo/array/beam_curvatures.hpp>
#include <leomimo/optimizer/transmitter_spec.hpp>

namespace leomimo::detail {

/// A guess at the inverse curvature in one transmitter's beams. Three things make that stiff: a mask's deep part, the
/// listeners that a beam must spare, and the cap on its own peak.
template <class T>
class BeamPreconditioner {
 public:
  /// The arguments must outlive it. `owners` are the responses towards each beam's owner. It is one of so many
  /// `transmitters`.
  void assign(const TransmitterSpec& spec, const Radiation<T>& radiation, Index parts, const Padded<T>& owners,
              Index transmitters) {
    constexpr Index kMostLoud = 128;  // More listeners would cost more than the steps that they save.
    constexpr Index kAllNumbers =
        10'000'000;                    // In all transmitters' loud responses, which each step reads from memory.
    constexpr Index kLoudPerBeam = 4;  // So many are small beside the beams' own history.
    most_loud_ = std::min(
        std::max(kAllNumbers / (transmitters * parts * owners.rows()), kLoudPerBeam * count(spec.owners)), kMostLoud);
    spec_ = &spec;
    parts_ = parts;
    owners_ = &owners;
    typename BeamCurvatures<T>::Metric metric;
    if (const DeepPreconditioner<>* const deep = spec.limits.deep.get()) {
      const bool by_roots = deep->depths.maxCoeff() > 1 / std::sqrt(std::numeric_limits<T>::epsilon());
      deep_ = &deep->template inverse<T>(by_roots, parts);
      passes_ = by_roots ? 2 : 1;
      metric = [inverse = deep_, passes = passes_](const Padded<T>& shape, T* beams) {
        for (int pass = 0; pass < passes; ++pass) inverse->apply(shape, beams);
      };
    }
    curvatures_.assign(radiation, spec.listeners, spec.owners, parts, std::move(metric));
    if (!spec.interferes) find_peak_ways(1);
  }

  /// Takes out of some `beams` about what they send the deep part beyond its caps.
  void trim(const Padded<T>& shape, T* beams) const {
    for (int pass = 0; pass < 2 * passes_; ++pass) deep_->trim(shape, beams, spec_->limits.total_power_w);
  }

  /// For a transmitter that interferes. See BeamCurvatures::fit, where `mu` is the price of the total power. A mask has
  /// that `share` of it.
  void fit(const Padded<T>& prices, const Padded<T>& slopes, double mu, double share) {
    constexpr double kCaution = 2;            // A mu this many times the true one converged fastest on real fleets.
    constexpr double kCautionUnderMask = 30;  // Its norm bends in many more ways than the total power does.
    curvatures_.fit(prices, slopes, (kCaution + share * (kCautionUnderMask - kCaution)) * mu, most_loud_);
    find_peak_ways(share);
  }

  /// out = the guess times `gradient`. Both are laid out as `shape` is.
  void apply(const Padded<T>& shape, const T* gradient, T* out) const {
    curvatures_.apply(shape, gradient, out);
    for (const Padded<T>& ways : peak_ways_) {
      for (Index k = 0, at = 0; k < ways.cols(); ++k, at += shape.stride()) {
        const double along = kernels<T>().dot(ways.col(k), gradient + at, shape.stride());
        kernels<T>().add_multiple(ways.col(k), static_cast<T>(-along), shape.stride(), out + at);
      }
    }
  }

 private:
  /// Under a mask a beam's peak is at its cap, where the norm bends sharply. So each beam's steps towards its owner are
  /// shortened, by subtracting d d^T for these columns d. See fit() for the `share`.
  void find_peak_ways(double share) {
    constexpr double kShortening = 0.7;
    if (!spec_->limits.mask) return;
    peak_ways_.assign(to_size(parts_), Padded<T>::slim());
    Padded<T> towards = Padded<T>::slim();
    for (Index part = 0; part < parts_; ++part) {
      Padded<T>& ways = peak_ways_[to_size(part)];
      towards.resize(owners_->rows(), count(spec_->owners));
      ways.resize(towards.rows(), towards.cols());
      for (Index k = 0; k < ways.cols(); ++k)
        std::copy_n(owners_->col(parts_ * k + part), ways.stride(), towards.col(k));
      curvatures_.apply(towards, towards.col(0), ways.col(0));
      for (Index k = 0; k < ways.cols(); ++k) {
        const double kept = kernels<T>().dot(ways.col(k), towards.col(k), ways.stride());
        const double length = std::sqrt(kernels<T>().dot(ways.col(k), ways.col(k), ways.stride()));
        const bool is_clear = kept > std::sqrt(std::numeric_limits<T>::epsilon()) * length;  // Of rounding.
        ways.view().col(k) *= static_cast<T>(is_clear ? std::sqrt(share * kShortening / kept) : 0);
      }
    }
  }

  const TransmitterSpec* spec_ = nullptr;
  const Padded<T>* owners_ = nullptr;
  Index parts_ = 1, most_loud_ = 0;
  const DeepInverse<T>* deep_ = nullptr;
  int passes_ = 0;  ///< Of `deep_`. Its root, taken twice, keeps more digits of a very deep part.
  BeamCurvatures<T> curvatures_;
  std::vector<Padded<T>> peak_ways_;  ///< For each part of a response.
};

}  // namespace leomimo::detail
