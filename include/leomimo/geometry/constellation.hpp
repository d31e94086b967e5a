#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/core/limits.hpp>
#include <leomimo/geometry/histories.hpp>
#include <set>
#include <vector>

namespace leomimo {

/// One satellite of a constellation at one instant.
struct OrbitState {
  std::int64_t satellite = 0;  ///< Its catalogue number.
  std::string name;            ///< It may be empty.
  SatelliteState state;        ///< Earth-fixed.
};

/// How a Walker shell spreads the ascending nodes of its planes.
enum class WalkerPattern {
  delta,  ///< Over 360 degrees, as Starlink does.
  star,   ///< Over 180 degrees, as the polar shells of Iridium and OneWeb do.
};

/// A Walker shell of circular orbits. At time 0 its first satellite crosses the equator at Greenwich.
struct Walker {
  double inclination_rad = radians(53);  ///< Of every plane.
  Index satellites = 1584;               ///< In all. They are numbered from 1, plane after plane.
  Index planes = 72;                     ///< Spread evenly, as `pattern` says.
  Index phasing = 17;                    ///< Each plane is ahead of the last by this many turns over `satellites`.
  double height_m = 550e3;               ///< Above the equator.
  WalkerPattern pattern = WalkerPattern::delta;  ///< A delta or a star.
};

/// How many element sets were left out, and why.
struct Skipped {
  Index deep_space = 0;  ///< With a period of 225 minutes or more.
  Index stale = 0;       ///< Too far from their epoch.
  Index decayed = 0;     ///< By their decay date, or by SGP4's account.
  Index superseded = 0;  ///< Another set of the same satellite is nearer in time.
};

/// Satellites whose Earth-fixed states can be had at any time.
class Constellation {
 public:
  /// How element sets are propagated.
  struct Options {
    double max_age_days = 14;    ///< A set further than this from its epoch is skipped.
    double ut1_minus_utc_s = 0;  ///< Leaving it at 0 costs up to 450 m.
  };

  /// By SGP4, with times counted from `origin`. A satellite with several sets uses the one nearest to each instant.
  /// Different satellites under one number are refused.
  Constellation(const std::vector<Elements>& sets, const UtcTime& origin, const Options& options)
      : origin_(origin), options_(options) {
    detail::require_count(detail::count(sets), 1, limits::kSatellites, "the number of element sets");
    detail::require_non_negative(options.max_age_days, "max_age_days");
    detail::require(std::abs(options.ut1_minus_utc_s) <= 1, "ut1_minus_utc_s must be within 1 s of 0, but is ",
                    options.ut1_minus_utc_s);
    std::set<std::int64_t> numbers;
    for (const detail::History& history : detail::find_histories(sets)) {
      const Elements& first = sets[history.front()];
      detail::require(numbers.insert(first.satellite).second, "different satellites have the number ", first.satellite,
                      "; give each its own");
      Member& member = members_.emplace_back(Member{first.satellite, {}});
      for (const std::size_t i : history) add_set(sets[i], member);
    }
  }

  /// The same with the default options.
  Constellation(const std::vector<Elements>& sets, const UtcTime& origin) : Constellation(sets, origin, Options()) {}

  /// A Walker shell.
  explicit Constellation(const Walker& shell) { add_shell(shell); }

  /// Several Walker shells. The numbers of their satellites and planes run on from one to the next.
  static Constellation from_shells(const std::vector<Walker>& shells) {
    detail::require(!shells.empty(), "a constellation needs at least one shell");
    Constellation all(shells.front());
    for (std::size_t i = 1; i < shells.size(); ++i) all.add_shell(shells[i]);
    return all;
  }

  /// Every satellite that can be propagated to `time_s`. `skipped`, if given, counts the others. If none is left, the
  /// error says why and gives the age of the freshest set.
  [[nodiscard]] std::vector<OrbitState> at(double time_s, Skipped* skipped = nullptr) const {
    detail::require_finite(time_s, "time_s");
    Skipped counts;
    std::vector<OrbitState> states = shells_at(time_s);
    states.reserve(members_.size());
    const double angle_rad = sidereal_angle_rad(origin_.after(time_s), options_.ut1_minus_utc_s);
    double freshest_days = std::numeric_limits<double>::infinity();
    for (const Member& member : members_) {
      const Set& set = member.nearest(time_s);
      const double age_days = std::abs(time_s - set.epoch_s) / 86400;
      counts.superseded += detail::count(member.sets) - 1;
      if (set.model) freshest_days = std::min(freshest_days, age_days);
      const bool flying = time_s < member.decay_s || time_s <= member.sets.back().epoch_s;
      if (!set.model) {
        ++counts.deep_space;
      } else if (flying && age_days > options_.max_age_days) {
        ++counts.stale;
      } else if (const auto teme = flying ? set.model->teme(time_s - set.epoch_s) : std::nullopt) {
        states.push_back(
            {member.satellite, set.name, to_earth_fixed({time_s, teme->position_m, teme->velocity_mps}, angle_rad)});
      } else {
        ++counts.decayed;
      }
    }
    if (skipped != nullptr) *skipped = counts;
    if (!states.empty()) return states;
    detail::fail("no satellite is left: ", counts.deep_space, " are deep-space objects, ", counts.decayed,
                 " have decayed, and ", counts.stale, " are more than ", options_.max_age_days,
                 " days from their epoch",
                 counts.stale == 0
                     ? ""
                     : detail::text("; the freshest set is ", std::round(10 * freshest_days) / 10, " days from it"));
  }

 private:
  struct Set {
    std::string name;
    double epoch_s;
    std::optional<Sgp4> model;  ///< None for a deep-space set.
  };

  struct Member {
    std::int64_t satellite;
    std::vector<Set> sets;  ///< In order of epoch.
    double decay_s = std::numeric_limits<double>::infinity();

    [[nodiscard]] const Set& nearest(double time_s) const {
      const auto later =
          std::partition_point(sets.begin(), sets.end() - 1, [&](const Set& set) { return set.epoch_s < time_s; });
      if (later == sets.begin()) return *later;
      return time_s - later[-1].epoch_s <= later->epoch_s - time_s ? later[-1] : *later;
    }
  };

  void add_set(const Elements& set, Member& member) const {
    member.sets.push_back({set.name, set.epoch.since(origin_), std::nullopt});
    if (!Sgp4::is_deep_space(set)) member.sets.back().model.emplace(set);
    if (set.decay) member.decay_s = std::min(member.decay_s, set.decay->since(origin_));
  }

  void add_shell(const Walker& shell) {
    detail::require_count(shell.satellites, 1, limits::kSatellites, "the shell's number of satellites");
    detail::require(shell.planes > 0 && shell.satellites % shell.planes == 0, "the shell's ", shell.satellites,
                    " satellites do not divide into ", shell.planes, " planes");
    detail::require_count(shell.phasing, 0, shell.planes - 1, "the shell's phasing");
    detail::require(shell.inclination_rad >= 0 && shell.inclination_rad <= kPi,
                    "the shell's inclination must be from 0 to 180 degrees");
    detail::require_positive(shell.height_m, "the shell's height_m");
    shells_.push_back(shell);
    Index satellites = 0;
    for (const Walker& each : shells_) satellites += each.satellites;
    detail::require_count(satellites, 1, limits::kSatellites, "the number of satellites in all shells");
  }

  [[nodiscard]] std::vector<OrbitState> shells_at(double time_s) const {
    std::vector<OrbitState> states;
    Index planes = 0;
    for (const Walker& shell : shells_) {
      for (Index plane = 0; plane < shell.planes; ++plane) {
        const std::string prefix = "WALKER " + std::to_string(++planes) + '-';
        for (Index i = 0; i < shell.satellites / shell.planes; ++i)
          states.push_back(
              {detail::count(states) + 1, prefix + std::to_string(i + 1), state_in(shell, plane, i, time_s)});
      }
    }
    return states;
  }

  /// Of satellite `i` in `plane` (Walker, "Satellite constellations", 1984).
  static SatelliteState state_in(const Walker& shell, Index plane, Index i, double time_s) {
    const double radius_m = kWgs84.radius_m + shell.height_m;
    const double speed_mps = orbital_speed_mps(radius_m);
    const std::complex<double> tilt = std::polar(1.0, shell.inclination_rad);
    const double turns = detail::to_real(i * shell.planes + plane * shell.phasing) / detail::to_real(shell.satellites);
    const std::complex<double> u = std::polar(1.0, 2 * kPi * turns + speed_mps / radius_m * time_s);
    const auto tilted = [&](double x, double y) { return Eigen::Vector3d(x, y * tilt.real(), y * tilt.imag()); };
    const SatelliteState inertial{time_s, tilted(radius_m * u.real(), radius_m * u.imag()),
                                  tilted(-speed_mps * u.imag(), speed_mps * u.real())};
    const double span_rad = shell.pattern == WalkerPattern::star ? kPi : 2 * kPi;
    const double node_rad = span_rad * detail::to_real(plane) / detail::to_real(shell.planes);
    return to_earth_fixed(inertial, kEarthRotationRadps * time_s - node_rad);
  }

  UtcTime origin_;
  Options options_;
  std::vector<Member> members_;
  std::vector<Walker> shells_;
};

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
