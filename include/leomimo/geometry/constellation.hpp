#pragma once

#include <leomimo/core/limits.hpp>
#include <leomimo/geometry/sgp4.hpp>
#include <map>
#include <vector>

namespace leomimo {

/// One satellite of a constellation at one instant.
struct OrbitState {
  std::int64_t satellite = 0;  ///< Its catalogue number.
  std::string name;            ///< It may be empty.
  SatelliteState state;        ///< Earth-fixed.
};

/// A Walker delta shell of circular orbits. At time 0 its first satellite crosses the equator at Greenwich.
struct Walker {
  double inclination_rad = radians(53);  ///< Of every plane.
  Index satellites = 1584;               ///< In all. They are numbered from 1, plane after plane.
  Index planes = 72;                     ///< Spread evenly round the whole equator.
  Index phasing = 17;                    ///< Each plane is ahead of the last by this many turns over `satellites`.
  double height_m = 550e3;               ///< Above the equator.
};

/// How many element sets were left out, and why.
struct Skipped {
  Index deep_space = 0;  ///< With a period of 225 minutes or more.
  Index stale = 0;       ///< Too far from their epoch.
  Index decayed = 0;     ///< By SGP4's account.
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

  /// By SGP4, with times counted from `origin`.
  Constellation(const std::vector<Elements>& sets, const UtcTime& origin, const Options& options)
      : origin_(origin), options_(options) {
    detail::require_count(detail::count(sets), 1, limits::kSatellites, "the number of element sets");
    detail::require_non_negative(options.max_age_days, "max_age_days");
    detail::require(std::abs(options.ut1_minus_utc_s) <= 1, "ut1_minus_utc_s must be within 1 s of 0, but is ",
                    options.ut1_minus_utc_s);
    std::map<std::int64_t, std::size_t> places;
    for (const Elements& set : sets) {
      if (Sgp4::is_deep_space(set)) {
        ++left_out_.deep_space;
        continue;
      }
      const Member member{set.satellite, set.name, origin.since(set.epoch), Sgp4(set)};
      const auto [place, fresh] = places.emplace(set.satellite, members_.size());
      if (fresh) members_.push_back(member);
      left_out_.superseded += fresh ? 0 : 1;
      if (std::abs(member.age_s) < std::abs(members_[place->second].age_s)) members_[place->second] = member;
    }
  }

  /// The same with the default options.
  Constellation(const std::vector<Elements>& sets, const UtcTime& origin) : Constellation(sets, origin, Options()) {}

  /// A Walker shell.
  explicit Constellation(const Walker& shell) : shell_(shell) {
    detail::require_count(shell.satellites, 1, limits::kSatellites, "the shell's number of satellites");
    detail::require(shell.planes > 0 && shell.satellites % shell.planes == 0, "the shell's ", shell.satellites,
                    " satellites do not divide into ", shell.planes, " planes");
    detail::require_count(shell.phasing, 0, shell.planes - 1, "the shell's phasing");
    detail::require(shell.inclination_rad >= 0 && shell.inclination_rad <= kPi,
                    "the shell's inclination must be from 0 to 180 degrees");
    detail::require_positive(shell.height_m, "the shell's height_m");
  }

  /// Every satellite that can be propagated to `time_s`. `skipped`, if given, counts the others. If none is left, the
  /// error says why and gives the age of the freshest set.
  [[nodiscard]] std::vector<OrbitState> at(double time_s, Skipped* skipped = nullptr) const {
    detail::require_finite(time_s, "time_s");
    Skipped counts = left_out_;
    std::vector<OrbitState> states = shell_ ? shell_at(time_s) : std::vector<OrbitState>();
    states.reserve(members_.size());
    const double angle_rad = sidereal_angle_rad(origin_.after(time_s), options_.ut1_minus_utc_s);
    double freshest_days = 1e300;
    for (const Member& member : members_) {
      const double age_days = std::abs(member.age_s + time_s) / 86400;
      freshest_days = std::min(freshest_days, age_days);
      const std::optional<SatelliteState> teme =
          age_days <= options_.max_age_days ? member.model.teme(member.age_s + time_s) : std::nullopt;
      if (!teme) ++(age_days <= options_.max_age_days ? counts.decayed : counts.stale);
      if (teme)
        states.push_back(
            {member.satellite, member.name, to_earth_fixed({time_s, teme->position_m, teme->velocity_mps}, angle_rad)});
    }
    if (skipped != nullptr) *skipped = counts;
    if (!states.empty()) return states;
    detail::fail("no satellite is left: ", counts.deep_space, " are deep-space objects, ", counts.decayed,
                 " have decayed, and ", counts.stale, " are more than ", options_.max_age_days,
                 " days from their epoch",
                 members_.empty()
                     ? ""
                     : detail::text("; the freshest set is ", std::round(10 * freshest_days) / 10, " days from it"));
  }

 private:
  struct Member {
    std::int64_t satellite;
    std::string name;
    double age_s;  ///< At time 0.
    Sgp4 model;
  };

  [[nodiscard]] std::vector<OrbitState> shell_at(double time_s) const {
    const double radius_m = kWgs84.radius_m + shell_->height_m;
    const double speed_mps = orbital_speed_mps(radius_m);
    const std::complex<double> tilt = std::polar(1.0, shell_->inclination_rad);
    const Index each = shell_->satellites / shell_->planes;
    std::vector<OrbitState> states;
    for (Index i = 0; i < shell_->satellites; ++i) {
      const Index plane = i / each;
      const double turns =
          detail::to_real(i % each * shell_->planes + plane * shell_->phasing) / detail::to_real(shell_->satellites);
      const std::complex<double> u = std::polar(1.0, 2 * kPi * turns + speed_mps / radius_m * time_s);
      const auto tilted = [&](double x, double y) { return Eigen::Vector3d(x, y * tilt.real(), y * tilt.imag()); };
      const SatelliteState inertial{time_s, tilted(radius_m * u.real(), radius_m * u.imag()),
                                    tilted(-speed_mps * u.imag(), speed_mps * u.real())};
      const double node_rad = 2 * kPi * detail::to_real(plane) / detail::to_real(shell_->planes);
      states.push_back({i + 1, "WALKER " + std::to_string(plane + 1) + '-' + std::to_string(i % each + 1),
                        to_earth_fixed(inertial, kEarthRotationRadps * time_s - node_rad)});
    }
    return states;
  }

  UtcTime origin_;
  Options options_;
  std::vector<Member> members_;
  Skipped left_out_;
  std::optional<Walker> shell_;
};

}  // namespace leomimo
