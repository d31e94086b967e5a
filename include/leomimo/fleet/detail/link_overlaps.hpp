#pragma once

#include <leomimo/fleet/problem.hpp>

namespace leomimo::detail {

/// beam_overlap() between the links of one satellite, for a search that asks for the same pairs again and again. Each
/// link keeps its phases, so the sines of their differences are products.
class LinkOverlaps {
 public:
  /// `links` must outlive it.
  LinkOverlaps(const Upa& array, const std::vector<Link>& links) : array_(array), links_(&links) {
    const auto along = [](Index n, double turns) {
      return Phases{std::polar(to_real(n), kPi * turns), std::polar(1.0, kPi * to_real(n) * turns)};
    };
    phases_.reserve(links.size());
    by_u_.reserve(links.size());
    for (const Link& link : links) {
      phases_.push_back({along(array.nx, array.dx * link.u), along(array.ny, array.dy * link.v)});
      by_u_.push_back({link.u, link.v, &link});
    }
    std::stable_sort(by_u_.begin(), by_u_.end(), [](const Place& a, const Place& b) { return a.u < b.u; });
  }

  /// The inner product of two responses, which is real with their phases taken from the array's middle. Both must be
  /// among its links.
  [[nodiscard]] double product(const Link& a, const Link& b) const {
    const std::array<Phases, 2>& first = phases_[to_size(&a - links_->data())];
    const std::array<Phases, 2>& second = phases_[to_size(&b - links_->data())];
    return line(array_.nx, first[0], second[0]) * line(array_.ny, first[1], second[1]);
  }

  /// Its square.
  [[nodiscard]] double between(const Link& a, const Link& b) const {
    const double amplitude = product(a, b);
    return std::min(amplitude * amplitude, 1.0);
  }

  /// Calls `visit(other)` for each other link within the main lobe of a beam along `own`.
  template <class Visit>
  void for_each_in_lobe(const Link& own, const Visit& visit) const {
    const double reach_u = 1 / (array_.dx * to_real(array_.nx));
    const double reach_v = 1 / (array_.dy * to_real(array_.ny));
    auto next =
        std::partition_point(by_u_.begin(), by_u_.end(), [&](const Place& at) { return at.u < own.u - reach_u; });
    for (; next != by_u_.end() && next->u <= own.u + reach_u; ++next) {
      if (std::abs(next->v - own.v) <= reach_v && next->link != &own) visit(*next->link);
    }
  }

 private:
  /// Half of the phase across one element and across a whole line of n. The first has the length n.
  struct Phases {
    std::complex<double> element, line;
  };

  struct Place {
    double u, v;
    const Link* link;
  };

  static double line(Index n, const Phases& a, const Phases& b) {
    constexpr double kAligned = 1e-7;  // In radians. Rounding would spoil the quotient, which is 1 there.
    const auto sine = [](std::complex<double> x, std::complex<double> y) {
      return x.imag() * y.real() - x.real() * y.imag();
    };
    const double below = sine(a.element, b.element);
    return std::abs(below) < kAligned * to_real(n) ? 1 : to_real(n) * sine(a.line, b.line) / below;
  }

  Upa array_;
  const std::vector<Link>* links_;
  std::vector<std::array<Phases, 2>> phases_;  ///< Of each link, along x and y.
  std::vector<Place> by_u_;
};

/// One for each satellite. An array that is not a rectangle is stood in for by its lookalike.
inline std::vector<LinkOverlaps> overlaps_of_links(const FleetProblem& problem) {
  std::vector<LinkOverlaps> all;
  all.reserve(problem.satellites.size());
  const Upa lookalike = array_of(problem).lookalike();
  for (const FleetSatellite& satellite : problem.satellites) all.emplace_back(lookalike, satellite.links);
  return all;
}

}  // namespace leomimo::detail
