#pragma once

#include <leomimo/array/drawn_patterns.hpp>
#include <leomimo/array/gridded_samples.hpp>
#include <leomimo/optimizer/mask_peaks.hpp>
#include <numeric>

// What beams put on the ground in each of many draws of their array's errors, at the worst frequency of the band.
namespace leomimo::detail {

/// How many draws to take, and which of them stands for the confidence.
struct Draws {
  Index size = 1;
  Index rank = 1;  ///< From the highest down.

  /// The draw of this rank is exceeded in less than the allowed share of all draws, nine times in ten. The number of
  /// draws above a quantile is binomial, which gives that rank whatever their distribution (Wilks, Annals of
  /// Mathematical Statistics, 1941).
  static Draws at_confidence(const HardwareErrors& errors) {
    constexpr double kExceeding = 25;  // With so many, the share that is really kept is right to a fifth of the rest.
    constexpr double kCaution = 1.28;  // In deviations.
    constexpr Index kLeast = 256;
    constexpr Index kBatch = 16;
    if (errors.variance() == 0 && errors.pointing_rad == 0) return {};  // Squint is not random.
    const double rest = 1 - errors.confidence;
    const Index size = round_up(std::max(static_cast<Index>(kExceeding / rest), kLeast), kBatch);
    const double above = to_real(size) * rest;
    return {size, static_cast<Index>(above - kCaution * std::sqrt(above * errors.confidence)) + 1};
  }

  /// For a picture: a quarter as many, and their plain quantile.
  static Draws for_picture(const HardwareErrors& errors) {
    const Index size = (at_confidence(errors).size + 3) / 4;
    return {size, std::max<Index>(std::lround(to_real(size + 1) * (1 - errors.confidence)), 1)};
  }

  /// The draws from the highest of their `values` down.
  [[nodiscard]] std::vector<Index> order(const Eigen::VectorXd& values) const {
    std::vector<Index> sorted(to_size(size));
    std::iota(sorted.begin(), sorted.end(), 0);
    std::stable_sort(sorted.begin(), sorted.end(), [&](Index a, Index b) { return values[a] > values[b]; });
    return sorted;
  }

  [[nodiscard]] double quantile(Eigen::VectorXd values) const {
    std::nth_element(values.data(), values.data() + rank - 1, values.data() + size, std::greater<>());
    return values[rank - 1];
  }
};

/// One satellite's array, and the draws of its errors.
struct ErringArray {
  PlanarArray array;
  HardwareErrors errors;
  Index satellite;  ///< Its place in the fleet.
  Draws draws;

  ErringArray(const PlanarArray& ideal, const HardwareErrors& given, Index place = 0, std::optional<Draws> own = {})
      : array(ideal.up_to_frequency(1 + given.fractional_bandwidth / 2)),
        errors(given),
        satellite(place),
        draws(own.value_or(Draws::at_confidence(given))) {}

  /// Calls `prepare(zero)` with a zero of the type that `beams` need, and what that returns with each draw and its
  /// DrawnPatterns. See in_enough_precision() for `least_w`.
  template <class Real, class Prepare>
  void for_each_draw(const Eigen::MatrixXcd& beams, double least_w, const Prepare& prepare) const {
    in_enough_precision<Real>(array, errors, beams, least_w, [&](auto zero) {
      DrawnPatterns<decltype(zero)>(array, errors, satellite, beams).for_each(draws.size, prepare(zero));
    });
  }

  /// The `directions` as the carrier's pattern meets them: all of them at each of the band's frequencies in turn.
  [[nodiscard]] Eigen::Matrix2Xd across_band(const Eigen::Matrix2Xd& directions) const {
    const std::vector<double> ratios = band_ratios(array, errors);
    Eigen::Matrix2Xd all(2, count(ratios) * directions.cols());
    for (Index r = 0; r < count(ratios); ++r)
      all.middleCols(r * directions.cols(), directions.cols()) = ratios[to_size(r)] * directions;
    return all;
  }

  /// Calls `visit(draw, powers)` with the power of `beams` in each of the directions across_band(), in units of their
  /// total.
  template <class Real, class Visit>
  void sample(const Eigen::MatrixXcd& beams, const Eigen::Matrix2Xd& directions, const Visit& visit) const {
    for_each_draw<Real>(beams, 0, [&](auto zero) {
      using T = decltype(zero);
      return [&, samples = GriddedSamples<T>(array, across_band(directions))](Index draw, const Padded<T>& pattern) {
        static thread_local Padded<T> powers = Padded<T>::slim();
        samples.evaluate(pattern, powers);
        visit(draw, powers.col(0));
      };
    });
  }
};

/// A mask as an ErringArray meets it across the band.
template <class Real>
class DrawnMask {
 public:
  struct Usage {
    Eigen::VectorXd drawn;    ///< The largest of each draw.
    std::complex<double> at;  ///< Where that is, in a draw at the confidence.
  };

  DrawnMask(const ErringArray& sender, const Mask& mask) : sender_(sender) {
    const std::vector<double> ratios = band_ratios(sender.array, sender.errors);
    grids_.resize(ratios.size());
    for (std::size_t r = 0; r < ratios.size(); ++r)
      grids_[r] = std::make_unique<const MaskGrid<Real>>(sender.array.at_frequency(ratios[r]), mask);
  }

  [[nodiscard]] double cap_w(std::complex<double> at) const { return 1 / grids_[0]->weight(at); }

  /// For the `beams` of one of so many `slots`. All draws are measured at the mask's samples. The few that decide are
  /// searched between those as well, and the most that this adds to any of them is added to the others.
  [[nodiscard]] Usage measure(const Eigen::MatrixXcd& beams, Index slots) const {
    constexpr Index kSearched = 3;
    constexpr double kNearly = 0.9;  // A frequency with less than this of the highest sample does not have the peak.
    const Draws& draws = sender_.draws;
    Eigen::MatrixXd sampled(count(grids_), draws.size);
    const Radiation<Real> radiation(sender_.array);
    const auto pattern_of = [&](Index draw) {
      return radiation_of(radiation, with_errors(sender_.array, sender_.errors, sender_.satellite, draw, beams));
    };
    const Padded<Real> any_pattern = pattern_of(0);
    const double least_w = grids_[0]->sampled_usage(any_pattern) / grids_[0]->unit;
    const std::vector<std::vector<OwnSample>> peaks = lasting_peaks(any_pattern);
    sender_.template for_each_draw<Real>(beams, least_w, [&](auto zero) {
      return [&](Index draw, const Padded<decltype(zero)>& pattern) {
        for (Index r = 0; r < sampled.rows(); ++r)
          sampled(r, draw) = grids_[to_size(r)]->sampled_usage(pattern, &peaks[to_size(r)]);
      };
    });
    sampled *= beams.squaredNorm();
    Usage usage{sampled.colwise().maxCoeff().transpose().cwiseMax(0), {}};
    const std::vector<Index> order = draws.order(usage.drawn);
    const Eigen::VectorXd at_samples = usage.drawn;
    const Index first =
        std::max<Index>(draws.rank / slots - kSearched + 1, 0);  // The slots share the draws that break.
    std::vector<std::pair<Index, double>> searched;
    double rise = 1;
    for (Index i = first; i < std::min(first + kSearched, draws.size) && at_samples[order[to_size(i)]] > 0; ++i) {
      const Index draw = order[to_size(i)];
      const Padded<Real> pattern = pattern_of(draw);
      double highest = 0;
      for (Index r = 0; r < sampled.rows(); ++r) {
        if (sampled(r, draw) < kNearly * at_samples[draw]) continue;
        const auto peak = MaskPeaks(*grids_[to_size(r)], pattern).highest();
        if (peak.usage > highest) std::tie(highest, usage.at) = std::tie(peak.usage, peak.at);
      }
      searched.emplace_back(draw, highest);
      rise = std::max(rise, highest / at_samples[draw]);
    }
    usage.drawn *= rise;
    for (const auto& [draw, highest] : searched) usage.drawn[draw] = highest;
    return usage;
  }

 private:
  /// For each frequency, the peaks that hide beside a trench. Small errors leave them in place from draw to draw, and
  /// the samples alone would then rank the draws wrongly.
  [[nodiscard]] std::vector<std::vector<OwnSample>> lasting_peaks(const Padded<Real>& pattern) const {
    constexpr double kMayRise = 0.8;  // Of the top. Errors that raise a lower peak that far also move it.
    std::vector<std::vector<OwnSample>> peaks(grids_.size());
    for (std::size_t r = 0; r < grids_.size() && grids_[r]->has_trench(); ++r)
      peaks[r] = MaskPeaks(*grids_[r], pattern).hidden(kMayRise);
    return peaks;
  }

  ErringArray sender_;
  std::vector<std::unique_ptr<const MaskGrid<Real>>> grids_;
};

/// What one satellite's beams in one slot put on some places.
struct Exposure {
  Index satellite = 0, slot = 0;
  const Eigen::MatrixXcd* beams = nullptr;
  std::vector<Index> places;    ///< In rising order.
  Eigen::Matrix2Xd directions;  ///< Towards each.
  Eigen::VectorXd weights;      ///< What a watt in that direction counts for.
};

/// Adds what `exposure` puts on the places from `first` on to `sums`, which has a column for each draw. Its rows are
/// those places, at each of the band's frequencies in turn.
template <class Real>
void add_exposure(const ErringArray& sender, const Exposure& exposure, Index first, Eigen::MatrixXd& sums) {
  const Index ratios = count(band_ratios(sender.array, sender.errors));
  const Index places = sums.rows() / ratios;
  const auto position = [&](Index place) {
    return std::lower_bound(exposure.places.begin(), exposure.places.end(), place) - exposure.places.begin();
  };
  const Index begin = position(first);
  const Index size = position(first + places) - begin;
  if (size == 0) return;
  const Eigen::VectorXd weights = exposure.beams->squaredNorm() * exposure.weights.segment(begin, size);
  sender.sample<Real>(*exposure.beams, exposure.directions.middleCols(begin, size),
                      [&](Index draw, const auto* powers) {
                        for (Index r = 0; r < ratios; ++r) {
                          for (Index i = 0; i < size; ++i)
                            sums(r * places + exposure.places[to_size(begin + i)] - first, draw) +=
                                weights[i] * std::max<double>(*powers++, 0);
                        }
                      });
}

/// For each of `places`, the sum over satellites at the confidence, in the worst slot and at the worst frequency.
/// `exposures` come slot after slot, and `fleet` has what all satellites share.
template <class Real>
Eigen::VectorXd sums_at_confidence(ErringArray fleet, const std::vector<Exposure>& exposures, Index places) {
  constexpr Index kMostEntries = 6'000'000;  // More places are taken in turns, which holds the memory to 100 MB.
  const Index ratios = count(band_ratios(fleet.array, fleet.errors));
  const Index turn = std::max<Index>(kMostEntries / (ratios * fleet.draws.size), 1);
  Eigen::VectorXd found = Eigen::VectorXd::Zero(places);
  for (Index first = 0; first < places; first += turn) {
    const Index size = std::min(turn, places - first);
    Eigen::MatrixXd sums = Eigen::MatrixXd::Zero(ratios * size, fleet.draws.size);
    Eigen::MatrixXd worst = Eigen::MatrixXd::Zero(size, fleet.draws.size);
    for (std::size_t i = 0; i < exposures.size(); ++i) {
      fleet.satellite = exposures[i].satellite;
      add_exposure<Real>(fleet, exposures[i], first, sums);
      if (i + 1 < exposures.size() && exposures[i + 1].slot == exposures[i].slot) continue;
      for (Index r = 0; r < ratios; ++r) worst = worst.cwiseMax(sums.middleRows(r * size, size));
      sums.setZero();
    }
    for (Index i = 0; i < size; ++i) found[first + i] = fleet.draws.quantile(worst.row(i).transpose());
  }
  return found;
}

}  // namespace leomimo::detail
