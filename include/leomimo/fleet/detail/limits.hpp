#pragma once

#include <leomimo/fleet/problem.hpp>
#include <memory>

namespace leomimo::detail {

/// A fleet's limits. Each satellite's mask is sampled once, when it first has users.
template <class Real = double>
class FleetLimits {
 public:
  explicit FleetLimits(const FleetProblem& problem) : problem_(problem), masks_(problem.satellites.size()) {}

  /// Threads may ask for different satellites at once.
  const std::shared_ptr<const MaskGrid<Real>>& mask(std::size_t s) {
    const Mask& own = problem_.satellites[s].constraints.mask;
    if (own && !masks_[s]) masks_[s] = std::make_shared<const MaskGrid<Real>>(problem_.array, own);
    return masks_[s];
  }

  /// Turns each satellite down until it keeps its own limits, and then until the sum keeps those of every site.
  void enforce(const Association& association, Eigen::MatrixXcd& precoder) {
    std::vector<std::vector<double>> site_loads(masks_.size());
    std::vector<double> factors(masks_.size(), 1);
    for_each_satellite(problem_, [&](std::size_t s) {
      if (association.members[s].empty()) return;
      const std::vector<Margin> margins =
          measure_margins(association.alone(problem_, s), problem_.satellites[s].constraints, mask(s).get(),
                          association.beams(precoder, s));
      factors[s] = 1 / std::max(largest_load<Real>(margins) * (masks_[s] ? 1 + 1e-4 : 1 + 1e-14), 1.0);
      for (const Margin& margin : margins) {
        if (margin.limit == Limit::site)
          site_loads[s].push_back(
              margin.cap_w > kNullShare * problem_.total_power_w ? factors[s] * margin.used_w / margin.cap_w : 0);
      }
    });
    std::vector<double> sums(to_size(problem_.sites));
    for (std::size_t s = 0; s < masks_.size(); ++s) {
      for (std::size_t i = 0; i < site_loads[s].size(); ++i)
        sums[to_size(problem_.satellites[s].sites[i])] += site_loads[s][i];
    }
    for (std::size_t s = 0; s < masks_.size(); ++s) {
      double load = 1;
      for (const Index site : problem_.satellites[s].sites) load = std::max(load, sums[to_size(site)] * (1 + 1e-9));
      for (const Index k : association.members[s]) {
        for (Index m = 0; m < precoder.rows(); ++m) precoder(m, k) *= std::sqrt(factors[s] / load);
      }
    }
  }

 private:
  const FleetProblem& problem_;
  std::vector<std::shared_ptr<const MaskGrid<Real>>> masks_;
};

}  // namespace leomimo::detail
