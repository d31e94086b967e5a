#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/precoding/margins.hpp>

namespace leomimo {

/// The server of a user who has none.
inline constexpr Index kNoServer = -1;

/// One user as one satellite sees it.
struct Link {
  Index user = 0;        ///< Its number.
  double u = 0;          ///< Its direction at the satellite's array.
  double v = 0;          ///< Likewise.
  double north = 0;      ///< The satellite's direction at the user's level terminal, along its x axis.
  double east = 0;       ///< Along its y axis.
  double gain = 0;       ///< beta / sigma^2 in 1/W, if the terminal points at this satellite.
  double range_m = 0;    ///< Between the two.
  bool covered = false;  ///< Whether this satellite may serve the user. If not, it only interferes.
  bool barred = false;   ///< Whether a plan should use it only for a user who has no other, as just after a handover.
};

/// One satellite of a fleet.
struct FleetSatellite {
  std::vector<Link> links;     ///< To everyone who hears it, by rising user.
  Constraints constraints{};   ///< Its own limits. A protected site's cap is what it may send there if it is alone.
  std::vector<Index> sites{};  ///< Which of the fleet's sites each of its protected directions is.
};

/// Several satellites on one carrier. Each user has one server, and hears every other through its terminal's side
/// lobes.
struct FleetProblem {
  Upa array;                               ///< Every satellite's.
  Upa terminal{6, 6, 0.5, 0.5};            ///< Every user's. It points a matched beam at its server.
  double total_power_w = 0;                ///< Of each satellite.
  Index users = 0;                         ///< K.
  Eigen::VectorXd weights;                 ///< Empty means all 1.
  std::vector<FleetSatellite> satellites;  ///< Those that may serve somebody.
  Index sites = 0;                         ///< Protected ones. On each, the satellites' shares of their caps add up.
  Eigen::Matrix2Xd element_positions{};    ///< As in Problem. If not empty, replaces `array`.

  /// Of each satellite, M.
  [[nodiscard]] Index antennas() const {
    return element_positions.size() > 0 ? element_positions.cols() : array.size();
  }
};

/// Who serves whom, with what beams, and what that achieves.
struct FleetDesign {
  std::vector<Index> servers;  ///< Each user's place in FleetProblem::satellites, or kNoServer.
  Eigen::MatrixXcd precoder;   ///< M x K: column k is user k's beam at its server, in sqrt(W).
  Eigen::VectorXd rates;       ///< The bound, in bit/s/Hz, with every satellite's interference.
  Summary summary;             ///< How the solve went.
};

namespace detail {

/// The part of validate_fleet() that also holds for a lone satellite, whose limits on size count only covered users.
inline void validate_links(const FleetProblem& problem) {
  require(problem.users >= 0, "the number of users must not be negative, but is ", problem.users);
  if (problem.weights.size() > 0) require_one_each(problem.weights, problem.users, "weights");
  for (std::size_t s = 0; s < problem.satellites.size(); ++s) {
    Index last = -1;
    for (const Link& link : problem.satellites[s].links) {
      require(link.user > last && link.user < problem.users, "satellite ", s, " must list users below ", problem.users,
              " in rising order, but has user ", link.user);
      last = link.user;
    }
  }
}

}  // namespace detail

/// A covered user who cannot reach a table's lowest mode, even with a beam that has a satellite to itself.
struct UnreachableUser {
  Index user = 0;                    ///< Its number.
  Index satellite = 0;               ///< The place in FleetProblem::satellites of the one that does best.
  Limit limit = Limit::total_power;  ///< What stops that one.
  double snr_db = 0;                 ///< The most that it could give.
};

/// Throws std::invalid_argument, naming the satellite and the field, unless the fleet's solvers accept `problem`.
inline void validate_fleet(const FleetProblem& problem) {
  using detail::require;
  detail::validate_array_of(problem);
  detail::validate_array(problem.terminal);
  detail::require_count(problem.users, 1, limits::kUsers, "the number of users");
  detail::require_product({problem.users, problem.antennas()}, 1, limits::kEntries, "antennas times users");
  detail::require_count(problem.sites, 0, limits::kSites, "the number of protected sites");
  require(problem.total_power_w >= limits::kLeastPowerW && problem.total_power_w <= limits::kMostPowerW,
          "total_power_w must be from 1e-30 to 1e30, but is ", problem.total_power_w);
  detail::validate_links(problem);
  Problem planar;
  planar.array = problem.array;
  planar.element_positions = problem.element_positions;
  Index links = 0;
  for (std::size_t s = 0; s < problem.satellites.size(); ++s) {
    const FleetSatellite& satellite = problem.satellites[s];
    for (const Link& link : satellite.links) {
      require(link.u * link.u + link.v * link.v <= 1 + 1e-12 &&
                  link.north * link.north + link.east * link.east <= 1 + 1e-12,
              "the directions between satellite ", s, " and user ", link.user, " must lie in the unit disc");
      if (!(link.gain >= 0 && link.gain * problem.total_power_w <= limits::kSignalToNoise)) {
        detail::require_of_user(false, detail::text("the gain of satellite ", s, " at ").c_str(), link.user,
                                " must be finite and not negative, but is ", link.gain);
      }
    }
    validate_constraints(planar, satellite.constraints);
    require(satellite.constraints.errors == problem.satellites[0].constraints.errors,
            "all satellites must have the same hardware errors, but those of satellite ", s, " differ");
    require(detail::count(satellite.sites) == satellite.constraints.protected_caps_w.size(), "satellite ", s,
            " must number each of its protected sites");
    for (const Index site : satellite.sites) detail::require_count(site, 0, problem.sites - 1, "a site's number");
    detail::require_count(links += detail::count(satellite.links), 0, limits::kLinks, "the number of links in view");
  }
}

namespace detail {

/// Those that all satellites have.
inline HardwareErrors errors_of(const FleetProblem& problem) {
  return problem.satellites.empty() ? HardwareErrors() : problem.satellites[0].constraints.errors;
}

/// Null if the user does not hear the satellite.
inline const Link* find_link(const FleetProblem& problem, Index satellite, Index user) {
  const std::vector<Link>& links = problem.satellites[to_size(satellite)].links;
  const auto found =
      std::lower_bound(links.begin(), links.end(), user, [](const Link& link, Index k) { return link.user < k; });
  return found != links.end() && found->user == user ? &*found : nullptr;
}

/// x less the nearest whole number, for |x| below 2^62.
inline double fraction_of(double x) {
  return x - static_cast<double>(static_cast<std::int64_t>(x + std::copysign(0.5, x)));
}

/// |sin(pi x)|, to rounding. A fleet takes it for every link, and this series is several times as
/// fast as std::sin.
inline double absolute_sine_of_half_turns(double x) {
  constexpr int kTerms = 10;  // The next is 3e-16 at a right angle.
  const double angle = kPi * std::abs(fraction_of(x));
  double series = 1;
#pragma GCC unroll 10
  for (int i = kTerms; i > 0; --i) series = 1 - angle * angle * (1.0 / (2 * i * (2 * i + 1))) * series;
  return angle * series;
}

/// |g^H g'|^2 of two directions that are (du, dv) apart.
inline double beam_overlap(const Upa& array, double du, double dv) {
  const auto line = [](Index n, double turns) {
    if (n == 1) return 1.0;
    constexpr double kAligned = 1e-12;  // In radians. The quotient would be 0 / 0.
    const double offset = fraction_of(turns);
    const double below = to_real(n) * absolute_sine_of_half_turns(offset);
    return below < kAligned ? 1.0 : absolute_sine_of_half_turns(to_real(n) * offset) / below;
  };
  const double amplitude = line(array.nx, array.dx * du) * line(array.ny, array.dy * dv);
  return amplitude * amplitude;
}

/// The gain of `link` through a terminal that points along `own`.
inline double heard_gain(const FleetProblem& problem, const Link& link, const Link* own) {
  return own == nullptr ? 0
                        : link.gain * beam_overlap(problem.terminal, link.north - own->north, link.east - own->east);
}

inline std::vector<Index> users_with_servers(const std::vector<Index>& servers) {
  std::vector<Index> users;
  for (Index k = 0; k < count(servers); ++k) {
    if (servers[to_size(k)] != kNoServer) users.push_back(k);
  }
  return users;
}

/// A satellite with only the users of some of its `links`. `steering` replaces the array unless it is empty.
inline Problem problem_along(const FleetProblem& fleet, const std::vector<const Link*>& links,
                             const Eigen::MatrixXcd& steering = {}) {
  const Index n = count(links);
  Problem part{fleet.array,
               Eigen::Matrix2Xd(2, n),
               Eigen::VectorXd(n),
               Eigen::VectorXd(n),
               fleet.total_power_w,
               Eigen::MatrixXcd(steering.rows(), steering.size() > 0 ? n : 0),
               fleet.element_positions};
  for (Index i = 0; i < n; ++i) {
    const Link& link = *links[to_size(i)];
    part.directions(0, i) = link.u;
    part.directions(1, i) = link.v;
    part.gains[i] = link.gain;
    part.weights[i] = fleet.weights.size() > 0 ? fleet.weights[link.user] : 1;
    if (steering.size() > 0) std::copy_n(&steering(0, link.user), steering.rows(), &part.steering(0, i));
  }
  return part;
}

/// The users that a fleet of one satellite or none covers, as a Problem. `users` gets whose each column is.
inline Problem covered_problem(const FleetProblem& fleet, std::vector<Index>& users) {
  std::vector<const Link*> links;
  users.clear();
  for (std::size_t i = 0; !fleet.satellites.empty() && i < fleet.satellites[0].links.size(); ++i) {
    if (fleet.satellites[0].links[i].covered) users.push_back(links.emplace_back(&fleet.satellites[0].links[i])->user);
  }
  return problem_along(fleet, links);
}

/// validate_fleet() for a fleet of one or none, whose limits on size count only the users that it covers.
inline void validate_single(const FleetProblem& fleet) {
  std::vector<Index> covered;
  const Problem problem = covered_problem(fleet, covered);
  if (covered.empty()) return;
  on_behalf_of(covered, [&] { validate(problem); });
  validate_constraints(problem, fleet.satellites[0].constraints);
}

/// Each user's nearest satellite among those that cover it, whatever its gain, or kNoServer.
inline std::vector<Index> nearest_covering_servers(const FleetProblem& problem) {
  std::vector<Index> servers(to_size(problem.users), kNoServer);
  std::vector<double> ranges_m(servers.size(), kInfinity);
  for (Index s = 0; s < count(problem.satellites); ++s) {
    for (const Link& link : problem.satellites[to_size(s)].links) {
      if (link.covered && link.range_m < ranges_m[to_size(link.user)])
        std::tie(servers[to_size(link.user)], ranges_m[to_size(link.user)]) = std::pair(s, link.range_m);
    }
  }
  return servers;
}

/// An association, looked up both ways, and each user's column in a precoder.
struct Association {
  std::vector<const Link*> own;                   ///< Each user's link to its server, or null.
  std::vector<std::vector<const Link*>> members;  ///< Each satellite's links to its users.
  std::vector<Index> columns;

  /// Of all users, or only of the `present` ones, who then have the columns in their order.
  Association(const FleetProblem& problem, const std::vector<Index>& servers,
              const std::vector<Index>* present = nullptr)
      : own(servers.size()), members(problem.satellites.size()), columns(servers.size()) {
    require(count(servers) == problem.users, "servers has ", servers.size(), " entries for ", problem.users, " users");
    for (Index i = 0; i < (present != nullptr ? count(*present) : problem.users); ++i) {
      const Index k = present != nullptr ? (*present)[to_size(i)] : i;
      const Index s = servers[to_size(k)];
      columns[to_size(k)] = i;
      if (s == kNoServer) continue;
      own[to_size(k)] = s >= 0 && s < count(members) ? find_link(problem, s, k) : nullptr;
      require(own[to_size(k)] != nullptr && own[to_size(k)]->covered, "the server of user ", k, " is ", s,
              ", but no such satellite covers it");
      members[to_size(s)].push_back(own[to_size(k)]);
    }
  }

  /// Satellite s's columns of `precoder`.
  [[nodiscard]] Eigen::MatrixXcd beams(const Eigen::MatrixXcd& precoder, std::size_t s) const {
    std::vector<Index> chosen;
    for (const Link* link : members[s]) chosen.push_back(columns[to_size(link->user)]);
    return select_columns(precoder, chosen);
  }

  void set_beams(const Eigen::MatrixXcd& part, std::size_t s, Eigen::MatrixXcd& precoder) const {
    for (Index i = 0; i < part.cols(); ++i)
      std::copy_n(&part(0, i), part.rows(), &precoder(0, columns[to_size(members[s][to_size(i)]->user)]));
  }
};

inline std::vector<Index> users_along(const std::vector<const Link*>& links) {
  std::vector<Index> users(links.size());
  std::transform(links.begin(), links.end(), users.begin(), [](const Link* link) { return link->user; });
  return users;
}

/// Calls `work(s)` for every satellite, on the current solver's threads.
template <class Work>
void for_each_satellite(const FleetProblem& problem, const Work& work) {
  parallel_over_satellites(count(problem.satellites), [&](Index s) { work(to_size(s)); });
}

}  // namespace detail
}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
