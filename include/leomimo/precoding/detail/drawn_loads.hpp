#pragma once

#include <leomimo/precoding/detail/drawn_usage.hpp>
#include <leomimo/precoding/detail/enforcement.hpp>
#include <optional>

namespace leomimo::detail {

/// One satellite's beams in one slot.
struct Emission {
  const Constraints* constraints = nullptr;
  const std::vector<Index>* sites = nullptr;  ///< Their numbers in a fleet. Null for a satellite by itself.
  Index satellite = 0, slot = 0;
  Eigen::MatrixXcd beams;
  /// They may be turned up until they use so much of their limits on the ground. 0 only ever turns them down.
  double wanted_usage = 0;
};

/// How much the beams of any number of satellites and slots use of their limits under errors, by Monte Carlo. All of a
/// satellite's limits on the ground must hold at once, in all its slots. A sum over satellites holds by itself.
template <class Real>
class DrawnLoads {
 public:
  const std::vector<Emission> emissions;  ///< Slot after slot. There is at least one, and all have the same errors.

  DrawnLoads(const PlanarArray& array, double total_power_w, std::vector<Emission> given)
      : emissions(std::move(given)), fleet_{array, emissions[0].constraints->errors}, measured_(emissions.size()) {
    std::map<Index, std::vector<std::size_t>> by_satellite;
    for (std::size_t i = 0; i < emissions.size(); ++i) by_satellite[emissions[i].satellite].push_back(i);
    for (auto& [satellite, own] : by_satellite) satellites_.push_back(std::move(own));
    const auto satellites = to_real(count(satellites_));
    parallel_over_satellites(count(satellites_), [&](Index s) {
      in_stretch(to_real(s) / satellites, to_real(s + 1) / satellites,
                 [&] { measure(total_power_w, satellites_[to_size(s)]); });
    });
  }

  /// The usage of each site by all satellites together, if the emissions' powers were multiplied by `factors`.
  [[nodiscard]] std::map<Index, double> site_sums(const std::vector<double>& factors) const {
    const ProgressScope unreported(0, 0);
    std::vector<Exposure> exposures;
    Index sites = 0;
    for (std::size_t i = 0; i < emissions.size() && satellites_.size() > 1; ++i) {
      exposures.push_back(exposure_of(emissions[i], factors[i]));
      for (const Index site : exposures.back().places) sites = std::max(sites, site + 1);
    }
    const Eigen::VectorXd sums = sums_at_confidence<Real>(fleet_, exposures, sites);
    std::map<Index, double> found;
    for (Index site = 0; site < sites; ++site) found[site] = sums[site];
    return found;
  }

  /// For each emission, the factor on its power with which all limits hold.
  [[nodiscard]] std::vector<double> factors() const {
    constexpr double kRounding = 1 - 1e-14;
    std::vector<double> found(emissions.size(), 1);
    const std::vector<double> before = shared_usages(found);
    for (std::size_t i = 0; i < emissions.size(); ++i) {
      const double drawn = std::max({measured_[i].at_confidence, before[i], kTiny});
      found[i] = std::min(kRounding / std::max(measured_[i].commanded, kTiny),
                          std::max(emissions[i].wanted_usage / drawn, 1.0));
    }
    for (const std::vector<std::size_t>& slots : satellites_) level(slots, found);
    const std::vector<double> after = shared_usages(found);
    for (std::size_t i = 0; i < emissions.size(); ++i) found[i] /= std::max(after[i] * kMaskHeadroom, 1.0);
    return found;
  }

  /// Those of each emission with `factors`, as find_margins() lists them. A satellite's margins on the ground are each
  /// limit's own at the confidence, less what it takes for all of them to hold at once.
  [[nodiscard]] std::vector<std::vector<Margin>> margins(const std::vector<double>& factors) const {
    std::vector<std::vector<Margin>> all(emissions.size());
    for (const std::vector<std::size_t>& slots : satellites_) {
      double singly = kTiny;
      for (const std::size_t i : slots) singly = std::max(singly, factors[i] * measured_[i].largest_single);
      const double together = joint_usage(slots, [&](std::size_t i) { return factors[i]; });
      for (const std::size_t i : slots) {
        all[i] = measured_[i].margins;
        for (Margin& margin : all[i])
          margin.used_w *=
              factors[i] * (margin.limit == Limit::site || margin.limit == Limit::mask ? together / singly : 1);
      }
    }
    return all;
  }

 private:
  struct Measured {
    std::vector<Margin> margins;  ///< Each limit on the ground is at the confidence by itself.
    double commanded = 0;         ///< The largest usage of the total power and the antennas.
    double largest_single = 0;    ///< That of the others.
    Eigen::VectorXd worst;        ///< The largest usage on the ground in each draw.
    double at_confidence = 0;     ///< Its quantile.
  };

  /// One satellite's emissions. If all repeat the first, they break in the same draws, and so count as one slot.
  void measure(double total_power_w, const std::vector<std::size_t>& slots) {
    const Constraints& constraints = *emissions[slots[0]].constraints;
    ErringArray sender = fleet_;
    sender.satellite = emissions[slots[0]].satellite;
    std::optional<DrawnMask<Real>> mask;
    if (constraints.mask) mask.emplace(sender, constraints.mask);
    const Eigen::MatrixXcd& first = emissions[slots[0]].beams;
    const bool repeats = std::all_of(slots.begin(), slots.end(), [&](std::size_t i) {
      return emissions[i].beams.cols() == first.cols() && emissions[i].beams == first;
    });
    const Index distinct = repeats ? 1 : count(slots);
    for (std::size_t n = 0; n < to_size(distinct); ++n) {
      const double part = 1 / to_real(distinct);
      const ProgressScope progress(part * static_cast<double>(n), part * static_cast<double>(n + 1));
      const Eigen::MatrixXcd& beams = emissions[slots[n]].beams;
      Measured& own = measured_[slots[n]];
      own.margins = measure_margins({total_power_w, constraints.antenna_limits_w}, beams);
      own.commanded = largest_usage<Real>(own.margins);
      own.worst.setZero(sender.draws.size);
      const auto add = [&](Margin margin, const Eigen::VectorXd& usages) {
        const double usage = sender.draws.quantile(usages);
        margin.used_w = usage * margin.cap_w;
        own.margins.push_back(margin);
        own.largest_single = std::max(own.largest_single, usage);
        own.worst = own.worst.cwiseMax(usages);
      };
      const Eigen::MatrixXf on_sites =
          in_stretch(0, mask ? 0 : 1, [&] { return site_powers(sender, constraints.protected_directions, beams); });
      const double power_w = own.margins[0].used_w;
      for (Index site = 0; site < on_sites.cols(); ++site) {
        const Eigen::Vector2d at = constraints.protected_directions.col(site);
        const double cap_w = constraints.protected_caps_w[site];
        add({Limit::site, site, 0, cap_w, at.x(), at.y()}, on_sites.col(site).cast<double>() * (power_w / cap_w));
      }
      if (mask) {
        const auto [usages, at] = mask->measure(beams, distinct);
        add({Limit::mask, 0, 0, usages.maxCoeff() > 0 ? mask->cap_w(at) : 1, at.real(), at.imag()}, usages);
      }
      own.at_confidence = sender.draws.quantile(own.worst);
    }
    for (std::size_t n = to_size(distinct); n < slots.size(); ++n) measured_[slots[n]] = measured_[slots[0]];
  }

  /// A row for each draw and a column for each site, in units of the total power.
  static Eigen::MatrixXf site_powers(const ErringArray& sender, const Eigen::Matrix2Xd& sites,
                                     const Eigen::MatrixXcd& beams) {
    Eigen::MatrixXf worst = Eigen::MatrixXf::Zero(sender.draws.size, sites.cols());
    if (sites.cols() == 0) return worst;
    const Index samples = sender.across_band(sites).cols();
    sender.sample<Real>(beams, sites, [&](Index draw, const auto* powers) {
      for (Index i = 0; i < samples; ++i)
        worst(draw, i % sites.cols()) = std::max(worst(draw, i % sites.cols()), static_cast<float>(powers[i]));
    });
    return worst;
  }

  static Exposure exposure_of(const Emission& emission, double factor) {
    const std::vector<Index>& sites = *emission.sites;
    std::vector<Index> order(sites.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](Index a, Index b) { return sites[to_size(a)] < sites[to_size(b)]; });
    Exposure made{emission.satellite,           emission.slot, &emission.beams, {}, Eigen::Matrix2Xd(2, count(sites)),
                  Eigen::VectorXd(count(sites))};
    for (const Index i : order) {
      made.directions.col(count(made.places)) = emission.constraints->protected_directions.col(i);
      made.weights[count(made.places)] = factor / emission.constraints->protected_caps_w[i];
      made.places.push_back(sites[to_size(i)]);
    }
    return made;
  }

  /// For each emission, the largest of the site_sums() that it adds to.
  [[nodiscard]] std::vector<double> shared_usages(const std::vector<double>& factors) const {
    const std::map<Index, double> sums = site_sums(factors);
    std::vector<double> largest(emissions.size());
    for (std::size_t i = 0; i < emissions.size() && !sums.empty(); ++i) {
      for (const Index site : *emissions[i].sites) largest[i] = std::max(largest[i], sums.at(site));
    }
    return largest;
  }

  /// The usage at the confidence of all limits on the ground in all of a satellite's `slots`.
  template <class Factor>
  [[nodiscard]] double joint_usage(const std::vector<std::size_t>& slots, const Factor& factor_of) const {
    Eigen::VectorXd worst = Eigen::VectorXd::Zero(fleet_.draws.size);
    for (const std::size_t i : slots) {
      const double factor = factor_of(i);
      for (Index draw = 0; draw < worst.size(); ++draw)
        worst[draw] = std::max(worst[draw], factor * measured_[i].worst[draw]);
    }
    return fleet_.draws.quantile(std::move(worst));
  }

  /// Lowers the `factors` of a satellite's fullest `slots` to one usage, the highest at which all hold together.
  void level(const std::vector<std::size_t>& slots, std::vector<double>& factors) const {
    constexpr int kHalvings = 30;
    const auto factor_at = [&](double usage) {
      return [&, usage](std::size_t i) {
        return std::min(factors[i], usage / std::max(measured_[i].at_confidence, kTiny));
      };
    };
    double kept = 0;
    double broken = 1;
    for (int i = 0; i < kHalvings; ++i) {
      const double middle = (kept + broken) / 2;
      (joint_usage(slots, factor_at(middle)) * kMaskHeadroom <= 1 ? kept : broken) = middle;
    }
    for (const std::size_t i : slots) factors[i] = factor_at(kept)(i);
  }

  ErringArray fleet_;
  std::vector<Measured> measured_;
  std::vector<std::vector<std::size_t>> satellites_;  ///< The emissions of each.
};

/// The margins of one satellite's `beams` under the errors of its `constraints`. With `scale`, the beams are first
/// scaled to their tightest limit.
template <class Real = double>
std::vector<Margin> drawn_margins(const Problem& problem, const Constraints& constraints, bool scale,
                                  Eigen::MatrixXcd& beams) {
  const DrawnLoads<Real> loads(array_of(problem), problem.total_power_w,
                               {{&constraints, nullptr, 0, 0, beams, kInfinity}});
  const std::vector<double> factors = scale ? loads.factors() : std::vector<double>{1};
  beams *= std::sqrt(factors[0]);
  return loads.margins(factors)[0];
}

#ifdef LEOMIMO_COMPILED
extern template class DrawnLoads<double>;
#endif

}  // namespace leomimo::detail
