#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/fleet/problem.hpp>
#include <leomimo/optimizer/transmitter_spec.hpp>
#include <optional>

namespace leomimo {
namespace detail {

/// Each satellite's, once they have been worked out.
using FleetLimits = std::vector<std::optional<TransmitterLimits>>;

template <class Real>
class FleetTransmitters;

}  // namespace detail

/// While it lives, the frames, fleet designs and baselines that this thread makes for one problem share its limits, so
/// each satellite's mask is sampled once. That changes no result. A copy of the problem does not share them.
class LimitScope {
 public:
  /// `problem` must outlive it, and keep its satellites, its array, its power and its constraints.
  explicit LimitScope(const FleetProblem& problem)
      : problem_(&problem), limits_(problem.satellites.size()), before_(std::exchange(current(), this)) {}

  LimitScope(const FleetProblem&&) = delete;
  LimitScope(const LimitScope&) = delete;
  LimitScope& operator=(const LimitScope&) = delete;
  ~LimitScope() { current() = before_; }

 private:
  template <class Real>
  friend class detail::FleetTransmitters;

  /// Those of this very `problem` if they are being shared, and `otherwise` if not.
  static detail::FleetLimits& shared_or(const FleetProblem& problem, detail::FleetLimits& otherwise) {
    for (LimitScope* scope = current(); scope != nullptr; scope = scope->before_) {
      if (scope->problem_ != &problem) continue;
      detail::require(scope->limits_.size() == problem.satellites.size(),
                      "a problem must keep its satellites while a LimitScope shares its limits");
      return scope->limits_;
    }
    return otherwise;
  }

  static LimitScope*& current() {
    static thread_local LimitScope* own = nullptr;
    return own;
  }

  const FleetProblem* problem_;
  detail::FleetLimits limits_;
  LimitScope* before_;
};

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
