#pragma once

#include <leomimo/fleet/problem.hpp>
#include <leomimo/optimizer/transmitter_spec.hpp>
#include <optional>

namespace leomimo::detail {

/// Each satellite's, once they have been worked out.
using FleetLimits = std::vector<std::optional<TransmitterLimits>>;

/// While it lives, all plans that this thread makes for one problem share its limits, so each mask is sampled once.
class SharedLimits {
 public:
  /// `problem` must outlive it, and keep its array, its power and its constraints.
  explicit SharedLimits(const FleetProblem& problem)
      : problem_(&problem), limits_(problem.satellites.size()), before_(std::exchange(current(), this)) {}

  SharedLimits(const SharedLimits&) = delete;
  SharedLimits& operator=(const SharedLimits&) = delete;
  ~SharedLimits() { current() = before_; }

  /// Those of this very `problem` if they are being shared, and `otherwise` if not.
  static FleetLimits& of(const FleetProblem& problem, FleetLimits& otherwise) {
    return current() != nullptr && current()->problem_ == &problem ? current()->limits_ : otherwise;
  }

 private:
  static SharedLimits*& current() {
    static thread_local SharedLimits* own = nullptr;
    return own;
  }

  const FleetProblem* problem_;
  FleetLimits limits_;
  SharedLimits* before_;
};

}  // namespace leomimo::detail
