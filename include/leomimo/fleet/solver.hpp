#pragma once

#include <leomimo/fleet/detail/reassociation.hpp>
#include <leomimo/fleet/independent.hpp>
#include <leomimo/precoding/constrained_solver.hpp>

namespace leomimo {

/// What a FleetSolver maximises, and how hard it tries.
struct FleetOptions {
  int max_iterations = 54;  ///< Steps of a solve, times 3 with limits or fairness. Each 50 bring a round of moves.
  double tolerance = 3e-5;  ///< On the objective's relative gain over five steps.
  Objective objective = Objective::sum_rate;  ///< Over the users that have a server. Max-min ignores the weights.
  double handover_margin_bps_hz = 0;  ///< What a move must promise before `refine` makes it. Infinity allows none.
  int threads = 0;                    ///< 0 means one per core. The result has the same bytes on any number.
};

/// Chooses each user's server and coordinates all beams, within every satellite's limits and the sites' common ones.
///
/// It spreads the users over the satellites, and then takes turns: the climb of ConstrainedSolver on all beams at once,
/// and moving users to where the climb's prices make them cheapest. The summary is as ConstrainedSolver's.
///
/// `Scalar` changes nothing: the climb is in float wherever that is exact enough, and results are in double.
template <class Scalar = double>  // A template, so that only programs that use it compile it.
class FleetSolver {
 public:
  /// See FleetOptions.
  using Options = FleetOptions;

  FleetSolver() = default;

  /// A solver with other options.
  explicit FleetSolver(const Options& options) : options_(detail::checked(options)) {
    detail::require(options.handover_margin_bps_hz >= 0, "handover_margin_bps_hz must not be negative, but is ",
                    options.handover_margin_bps_hz);
    detail::require_count(options.threads, 0, limits::kThreads, "threads");
  }

  /// From a cold start. The result is never below baseline().
  FleetDesign solve(const FleetProblem& problem) { return solve_cold(problem, nearest_servers(problem), true); }

  /// The same with the association fixed: for each user a satellite that covers it, or kNoServer.
  FleetDesign solve_for(const FleetProblem& problem, const std::vector<Index>& servers) {
    validate_fleet(problem);
    return solve_cold(problem, servers, false);
  }

  /// From `design`. A user keeps its server unless that no longer covers it, or a move promises more than the handover
  /// margin. It takes a few steps, or all of them if over one user in 80 lost its server, as after a long wait.
  void refine(const FleetProblem& problem, FleetDesign& design) {
    validate_fleet(problem);
    detail::validate_fleet_precoder(problem, design.precoder);
    detail::require(detail::count(design.servers) == problem.users, "servers has ", design.servers.size(),
                    " entries for ", problem.users, " users");
    const detail::ThreadBudget budget(options_.threads);
    Run run(problem, options_);
    Index served = 0;
    Index lost = 0;
    for (Index k = 0; k < problem.users; ++k) {
      Index& server = design.servers[detail::to_size(k)];
      const Link* const link =
          server >= 0 && server < detail::count(problem.satellites) ? detail::find_link(problem, server, k) : nullptr;
      if (link == nullptr || !link->covered || link->gain == 0) server = kNoServer;
      if (!run.choices[detail::to_size(k)].empty()) ++(server == kNoServer ? lost : served);
    }
    design.summary = {};
    const std::vector<Index> kept = design.servers;
    const bool near = kUsersPerLoss * (lost - 1) <= served;
    const Effort effort = near ? kWarm : kCold;
    // The climb's prices favour the server that a user has, so a far emptier one is looked for as at a cold start.
    detail::spread_users(problem, run.choices, design.servers, std::exp2(options_.handover_margin_bps_hz + 1),
                         near ? 1 + served / kUsersPerLeaver : served);
    std::vector<char> wanting(kept.size());
    for (std::size_t k = 0; k < kept.size(); ++k) wanting[k] = static_cast<char>(design.servers[k] != kept[k]);
    run.reassociation.start_beams(design, wanting);
    if (std::isfinite(options_.handover_margin_bps_hz))
      run.move(detail::FleetReception<Real>(problem, {problem, design.servers}, design.precoder),
               options_.handover_margin_bps_hz, effort.rivals, design);
    run.climb(1, !near, design, effort.enough);
    run.finish(design);
  }

  /// Of the last cold solve: design_independently() with the nearest satellites, or with the fixed association.
  [[nodiscard]] const IndependentDesign& baseline() const { return baseline_; }

 private:
  using Real = std::common_type_t<Scalar, double>;
  using Single = std::conditional_t<sizeof(Real) != 0, float, Real>;

  struct Effort {
    Index rivals;   ///< The other satellites that a user weighs against its server.
    double enough;  ///< The relative gain over five steps that ends the climb early.
  };

  static constexpr Effort kCold{9, 0};
  static constexpr Effort kWarm{3, 0.005};
  static constexpr Index kUsersPerLoss = 80;    ///< If more lose their server, the design is too old for kWarm.
  static constexpr Index kUsersPerLeaver = 40;  ///< If more leave by choice, kWarm cannot make up for them.

  /// What the turns of one solve share.
  struct Run {
    const FleetProblem& problem;
    const Options& options;
    detail::FleetLimits<Real> limits;
    detail::Choices choices;
    detail::Reassociation<Single> reassociation;
    bool limited = false;

    Run(const FleetProblem& fleet, const Options& chosen)
        : problem(fleet),
          options(chosen),
          limits(fleet),
          choices(detail::choices_of(fleet)),
          reassociation(fleet, choices) {
      for (const FleetSatellite& satellite : fleet.satellites) limited = limited || !satellite.constraints.empty();
    }

    [[nodiscard]] detail::Utility utility(const FleetDesign& design) const {
      std::vector<Index> served;
      for (Index k = 0; k < problem.users; ++k) {
        if (design.servers[detail::to_size(k)] != kNoServer) served.push_back(k);
      }
      detail::Utility made;
      made.objective = options.objective;
      made.set_weights(problem.weights, problem.users, served);
      return made;
    }

    void move(const detail::FleetReception<Real>& received, double margin_bps_hz, Index rivals,
              FleetDesign& design) const {
      detail::Utility prices = utility(design);
      reassociation.move(received, prices, margin_bps_hz, rivals, design);
    }

    /// Takes this `share` of the steps. With `soft`, it begins with soft limits. A gain of `enough` ends it early.
    void climb(double share, bool soft, FleetDesign& design, double enough = 0) {
      const detail::Association association(problem, design.servers);
      const detail::Utility weighted = utility(design);
      std::vector<detail::SenderPlan> plans(problem.satellites.size());
      detail::for_each_satellite(problem, [&](std::size_t s) { plan(association, weighted, s, plans[s]); });
      plans.erase(
          std::remove_if(plans.begin(), plans.end(), [](const detail::SenderPlan& own) { return own.owners.empty(); }),
          plans.end());
      if (plans.empty()) {
        design.precoder.setZero();
        design.summary = {Status::nobody_to_serve, 0, 0, 0, {0}};
        return;
      }
      const bool stiff = limited || options.objective == Objective::max_min;
      std::vector<detail::Stage> stages{{soft ? 3 : 5, share * (options.objective == Objective::sum_rate ? 1 : 3)}};
      if (stiff) stages = {{soft ? 3 : 5, 1.5 * share}, {soft ? 5 : 7, 1.5 * share}};
      detail::float_can_climb(plans, options.tolerance) ? climb_in<Single>(plans, weighted, stages, enough, design)
                                                        : climb_in<Real>(plans, weighted, stages, enough, design);
    }

    /// Brings the design within its limits, and scores it.
    detail::FleetReception<Real> finish(FleetDesign& design) {
      const detail::Association association(problem, design.servers);
      limits.enforce(association, design.precoder);
      detail::FleetReception<Real> received(problem, association, design.precoder);
      received.write_rates(problem, design);
      return received;
    }

    void plan(const detail::Association& association, const detail::Utility& weighted, std::size_t s,
              detail::SenderPlan& out) {
      if (association.members[s].empty()) return;
      const FleetSatellite& satellite = problem.satellites[s];
      out.heard = {problem.array,
                   Eigen::Matrix2Xd(2, detail::count(satellite.links)),
                   Eigen::VectorXd(detail::count(satellite.links)),
                   {},
                   problem.total_power_w,
                   {}};
      for (const Link& link : satellite.links) {
        if (weighted.weights[detail::to_size(link.user)] == 0) continue;
        const Index i = detail::count(out.users);
        const Link* const own = association.own[detail::to_size(link.user)];
        if (&link == own) out.owners.push_back(i);
        out.heard.gains[i] = detail::heard_gain(problem, link, own);
        if (&link != own &&
            out.heard.gains[i] * problem.total_power_w < 0.3 * std::min(1.0, 0.01 * own->gain * problem.total_power_w))
          continue;  // Side lobes are lost in the noise.
        out.heard.directions(0, i) = link.u;
        out.heard.directions(1, i) = link.v;
        out.users.push_back(link.user);
      }
      out.heard.directions.conservativeResize(2, detail::count(out.users));
      out.heard.gains.conservativeResize(detail::count(out.users));
      out.limits = satellite.constraints;
      out.sites = satellite.sites;
      out.mask = limits.mask(s);
    }

    template <class T>
    void climb_in(const std::vector<detail::SenderPlan>& plans, const detail::Utility& weighted,
                  const std::vector<detail::Stage>& stages, double enough, FleetDesign& design) const {
      detail::BeamClimb<T> climber;
      climber.utility = weighted;
      climber.assign(plans, problem.sites);
      climber.start(design.precoder, 1e-3, stages.front().squarings);
      climber.climb(stages, {options.max_iterations, std::max(options.tolerance, enough)}, design.summary);
      design.precoder.setZero();
      climber.write(design.precoder);
    }
  };

  FleetDesign solve_cold(const FleetProblem& problem, const std::vector<Index>& servers, bool choose) {
    const detail::ThreadBudget budget(options_.threads);
    Run run(problem, options_);
    baseline_ = detail::design_alone(problem, servers, options_.objective, run.limits);
    FleetDesign best{choose ? std::vector<Index>(servers.size(), kNoServer) : servers,
                     Eigen::MatrixXcd::Zero(problem.array.size(), problem.users),
                     {},
                     {}};
    if (choose) detail::spread_users(problem, run.choices, best.servers);
    detail::Utility utility = run.utility(best);
    if (problem.satellites.size() == 1) {
      solve_single(problem, best);
    } else {
      run.reassociation.start_beams(best, std::vector<char>(servers.size(), 1));
      const int rounds = choose ? std::max(options_.max_iterations / 50, 1) : 0;
      const double short_share = 0.5 / (rounds + 1.3);  // The last climb takes what the short ones leave.
      FleetDesign next = best;
      for (int round = 0; round <= rounds; ++round) {
        run.climb(round < rounds ? short_share : 1 - rounds * short_share, round == 0, next);
        const detail::FleetReception<Real> received = run.finish(next);
        if (round == 0 || utility.in_bits_at(next.rates) > utility.in_bits_at(best.rates)) best = next;
        if (round < rounds) run.move(received, 0, kCold.rivals, next);
      }
    }
    return utility.in_bits_at(baseline_.rates) > utility.in_bits_at(best.rates)
               ? static_cast<const FleetDesign&>(baseline_)
               : best;
  }

  /// A fleet of one is ConstrainedSolver's problem.
  void solve_single(const FleetProblem& problem, FleetDesign& design) const {
    const detail::Association association(problem, design.servers);
    design.summary = {Status::nobody_to_serve, 0, 0, 0, {0}};
    if (!association.members[0].empty()) {
      const Design<Real> found =
          ConstrainedSolver<Real>({4 * options_.max_iterations, options_.tolerance, options_.objective})
              .solve(association.alone(problem, 0), problem.satellites[0].constraints);
      association.set_beams(found.precoder, 0, design.precoder);
      design.summary = found.summary;
    }
    detail::FleetReception<Real>(problem, association, design.precoder).write_rates(problem, design);
  }

  Options options_;
  IndependentDesign baseline_;
};

}  // namespace leomimo
