#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/fleet/detail/transmitters.hpp>
#include <leomimo/precoding/score.hpp>
#include <leomimo/scheduling/frame.hpp>
#include <leomimo/simulation/sky.hpp>

// What anyone's beams really give: for one satellite or a fleet, in one slot or many.
namespace leomimo {

/// A limit that some beams break, where they break it most.
struct Breach {
  Limit limit = Limit::total_power;  ///< Which kind.
  Index index = 0;                   ///< Which antenna, or which of the fleet's limits on sites.
  Index satellite = 0;               ///< Its place in the snapshot, or kNoServer for a sum over satellites.
  Index slot = 0;                    ///< Of the frame. Under errors a sum is over all slots, and has 0.
  double excess_db = 0;              ///< Over the limit. It is infinite at an exact null.
};

/// Beams with their rates, and the limits that they broke as they were given.
struct ScoredBeams {
  Frame frame;                   ///< Its summary has the largest back-off of any satellite in any slot.
  std::vector<Breach> breaches;  ///< One for the total power, the antennas, the mask and each site, if broken.
};

/// How to score.
struct ScoreOptions {
  Breaches breaches = Breaches::keep;         ///< Each satellite is turned down by itself, and in each slot by itself.
  Objective objective = Objective::sum_rate;  ///< For the frame's score.
  int threads = 0;                            ///< 0 means one per core.
};

/// A frame under fading.
struct FadedFrame {
  Eigen::VectorXd rates;        ///< Each user's ergodic rate, as a mean over the slots, in bit/s/Hz.
  Eigen::VectorXd throughputs;  ///< The same for what the table makes of each draw, as if the mode followed the fading.
  /// A row for each beam, slot after slot: its ergodic rate, its throughput, and the share of the time in which it is
  /// below the threshold of its planned mode. That share is 0 for Shannon's rates, and 1 for a beam with no mode.
  Eigen::MatrixXd beams;
};

namespace detail {

/// What the users of `slot` receive, in its order.
template <class Real>
DrawnReception slot_reception(const FleetProblem& problem, const std::vector<Index>& servers, const Slot& slot) {
  DrawnReception heard = drawn_reception<Real>(problem, Association(problem, servers, &slot.users), slot.precoder);
  for (Reception& all : heard.draws) all = {all.signal(slot.users), all.interference(slot.users)};
  return heard;
}

/// The mean ergodic rate of a slot's beam i, whose user's fading is in `column`.
inline double mean_ergodic_rate(const DrawnReception& heard, Index i, const Fading& fading, Index column) {
  double sum = 0;
  for (const Reception& draw : heard.draws) sum += draw.ergodic_rate(i, fading, column);
  return sum / to_real(count(heard.draws));
}

/// A lone satellite's `fading` has a column for each of its links. This is that of user k.
inline Index fading_column(const FleetProblem& problem, Index k) {
  return find_link(problem, 0, k) - problem.satellites[0].links.data();
}

inline void validate_lone_fading(const FleetSnapshot& now, const Fading& fading) {
  require(now.lone && !now.problem.satellites.empty(), "fading is for one satellite by itself, with users");
  require(fading.users() == count(now.problem.satellites[0].links), "fading has ", fading.users(), " columns for ",
          now.problem.satellites[0].links.size(), " covered users");
}

/// Throws unless `frame` has whole beams, each from a satellite that covers its user.
inline void validate_given_beams(const FleetSnapshot& now, const Frame& frame) {
  validate_snapshot(now);
  require_count(count(frame.slots), 1, limits::kSlots, "the number of slots");
  validate_slots(frame, now.problem.users, now.problem.antennas());
  const Association checked(now.problem, frame.servers);
  for (const Slot& slot : frame.slots) {
    for (Index i = 0; i < count(slot.users); ++i) {
      const Index k = slot.users[to_size(i)];
      require_of_user(frame.servers[to_size(k)] != kNoServer, "", k, " has a beam, but no satellite serves it");
      require_of_user(slot.precoder.col(i).squaredNorm() <= 1e60, "the beam of ", k,
                      " must be finite, with at most 1e60 W");
    }
  }
}

/// Measures a frame's slots, and keeps the worst breach of each limit.
template <class Real>
class BeamJudge {
 public:
  std::map<std::pair<Limit, Index>, Breach> worst;

  /// Writes each slot's margins, and any back-off. `frame` must outlive it.
  BeamJudge(const FleetProblem& problem, Breaches breaches, Frame& frame)
      : transmitters_(problem), breaches_(breaches), frame_(frame) {
    if (transmitters_.erring()) {
      judge_draws();
    } else {
      for (Index n = 0; n < count(frame.slots); ++n) judge_slot(n);
    }
  }

 private:
  [[nodiscard]] Association association(Index n) const {
    return {transmitters_.problem, frame_.servers, &frame_.slots[to_size(n)].users};
  }

  void judge_slot(Index n) {
    InterruptCheck::poll();
    auto [sending, limits, beams] = transmitters_.split(association(n), frame_.slots[to_size(n)].precoder);
    Loads loads(limits, beams, false);
    for (std::size_t i = 0; i < sending.size(); ++i) note_margins(loads.margins[i], sending[i], n);
    note_sums(loads.site_sums(std::vector<double>(sending.size(), 1)), n);
    const std::vector<double> factors = to_turn_down(loads.back_offs());
    for (std::size_t i = 0; i < sending.size(); ++i) {
      scale_power(factors[i], beams[i], loads.margins[i]);
      store(n, sending[i], factors[i], beams[i], loads.margins[i]);
    }
  }

  /// Under errors all slots are judged together.
  void judge_draws() {
    const FleetProblem& problem = transmitters_.problem;
    std::vector<Emission> emissions;
    for (Index n = 0; n < count(frame_.slots); ++n) {
      const Association own = association(n);
      for (std::size_t s = 0; s < own.members.size(); ++s) {
        if (!own.members[s].empty())
          emissions.push_back(emission_of(problem, s, n, own.beams(frame_.slots[to_size(n)].precoder, s)));
      }
    }
    if (emissions.empty()) return;
    const DrawnLoads<Real> loads(array_of(problem), problem.total_power_w, std::move(emissions));
    const std::vector<double> ones(loads.emissions.size(), 1);
    const std::vector<double> factors = breaches_ == Breaches::keep ? ones : to_turn_down(loads.factors());
    const std::vector<std::vector<Margin>> given = loads.margins(ones);
    const std::vector<std::vector<Margin>> kept = loads.margins(factors);
    for (std::size_t i = 0; i < factors.size(); ++i) {
      const Emission& own = loads.emissions[i];
      note_margins(given[i], to_size(own.satellite), own.slot);
      store(own.slot, to_size(own.satellite), factors[i], own.beams * std::sqrt(factors[i]), kept[i]);
    }
    note_sums(loads.site_sums(ones), 0);
  }

  /// Those of the `factors` that are to be applied, and 1 for the others.
  [[nodiscard]] std::vector<double> to_turn_down(std::vector<double> factors) const {
    for (double& factor : factors) factor = breaches_ == Breaches::keep || factor * kKeptUsage > 1 ? 1 : factor;
    return factors;
  }

  /// Satellite s's `beams` in slot n, which have been turned down by `factor`.
  void store(Index n, std::size_t s, double factor, const Eigen::MatrixXcd& beams, const std::vector<Margin>& margins) {
    Slot& slot = frame_.slots[to_size(n)];
    if (transmitters_.problem.satellites.size() == 1) slot.margins = margins;
    if (factor == 1) return;
    association(n).set_beams(beams, s, slot.precoder);
    slot.summary.back_off_db = std::max(slot.summary.back_off_db, -to_db(factor));
  }

  void note_margins(const std::vector<Margin>& margins, std::size_t s, Index slot) {
    const std::vector<Index>& sites = transmitters_.problem.satellites[s].sites;
    for (const Margin& margin : margins) {
      const Index index = margin.limit == Limit::site ? sites.at(to_size(margin.index)) : margin.index;
      note({margin.limit, index, static_cast<Index>(s), slot, to_db(usage_of<Real>(margin, margins[0]))});
    }
  }

  void note_sums(const std::map<Index, double>& sums, Index slot) {
    for (const auto& [site, sum] : sums) note({Limit::site, site, kNoServer, slot, to_db(sum)});
  }

  void note(const Breach& breach) {
    constexpr double kRoundingDb = 1e-4;  // Beams that were stored in float may be this far over.
    if (breach.excess_db <= kRoundingDb) return;
    Breach& kept = worst[{breach.limit, breach.limit == Limit::site ? breach.index : 0}];
    if (breach.excess_db > kept.excess_db) kept = breach;
  }

  FleetTransmitters<Real> transmitters_;
  Breaches breaches_;
  Frame& frame_;
};

}  // namespace detail

/// Scores the `beams` of any frame: it needs each slot's users and precoder, and the servers. A lone satellite's may be
/// empty. The rates are the bound, or ergodic if the snapshot has a fading. Under errors they are means, and limits are
/// judged at the confidence.
template <class Real = double>
ScoredBeams score_beams(const FleetSnapshot& now, const Frame& beams, const ScoreOptions& options = {}) {
  using Exact = detail::DoubleWith<Real>;
  const ThreadScope threads(options.threads);
  const FleetProblem& problem = now.problem;
  detail::validate_snapshot(now);
  problem.satellites.size() > 1 ? validate_fleet(problem) : detail::validate_single(problem);
  const std::vector<Index> nearest = detail::nearest_covering_servers(problem);
  Frame frame{{},
              {},
              beams.servers.empty() && now.lone ? nearest : beams.servers,
              0,
              {},
              {},
              {},
              beams.scheduled || beams.slots.size() > 1,
              beams.unreachable};
  for (const Slot& slot : beams.slots) frame.slots.push_back({{slot.precoder, {}, {}, {}}, slot.users});
  detail::validate_given_beams(now, frame);
  if (now.fading) detail::validate_lone_fading(now, *now.fading);

  for (Slot& slot : frame.slots) slot.precoder.conservativeResize(problem.antennas(), detail::count(slot.users));
  const detail::BeamJudge<Exact> judge(problem, options.breaches, frame);
  for (Slot& slot : frame.slots) {
    const detail::DrawnReception heard = detail::slot_reception<Exact>(problem, frame.servers, slot);
    slot.rates = heard.mean_rates(nullptr);
    for (Index i = 0; now.fading && i < slot.rates.size(); ++i)
      slot.rates[i] = detail::mean_ergodic_rate(heard, i, *now.fading,
                                                detail::fading_column(problem, slot.users[detail::to_size(i)]));
    frame.summary.back_off_db = std::max(frame.summary.back_off_db, slot.summary.back_off_db);
  }
  for (std::size_t k = 0; k < nearest.size(); ++k) {  // A user who gets no beam is still covered.
    if (frame.servers[k] == kNoServer) frame.servers[k] = nearest[k];
  }
  detail::average_rates(problem.users, frame);
  detail::write_sum_rates(problem.weights, frame);

  std::vector<Index> counted = detail::users_with_servers(reachable_servers(frame));
  const auto wants_nothing = [&](Index k) { return now.demands_bps_hz.size() > 0 && now.demands_bps_hz[k] == 0; };
  counted.erase(std::remove_if(counted.begin(), counted.end(), wants_nothing), counted.end());
  detail::Utility utility{options.objective, {}, now.demands_bps_hz};
  utility.set_weights(problem.weights, problem.users, counted);
  const Eigen::VectorXd carried = frame.scheduled ? frame_throughputs(frame, now.table) : frame.rates;
  frame.score = utility.strict_score(carried);

  ScoredBeams scored{std::move(frame), {}};
  for (const auto& [limit, breach] : judge.worst) scored.breaches.push_back(breach);
  return scored;
}

/// What a lone satellite's `frame` gives under `fading`, which has a column for each covered user. With a table, give
/// the samples as they were drawn: a compressed Fading has too few nodes for its steps.
template <class Real = double>
FadedFrame fade_frame(const FleetSnapshot& now, const Frame& frame, const Fading& fading) {
  detail::validate_given_beams(now, frame);
  detail::validate_lone_fading(now, fading);
  const detail::Staircase table(now.table);
  Index beams = 0;
  for (const Slot& slot : frame.slots) beams += detail::count(slot.users);
  FadedFrame faded{Eigen::VectorXd::Zero(now.problem.users), Eigen::VectorXd::Zero(now.problem.users),
                   Eigen::MatrixXd(beams, 3)};
  Index row = 0;
  for (const Slot& slot : frame.slots) {
    if (slot.users.empty()) continue;
    InterruptCheck::poll();
    const detail::DrawnReception heard =
        detail::slot_reception<detail::DoubleWith<Real>>(now.problem, frame.servers, slot);
    const Eigen::VectorXd planned = heard.mean_rates(nullptr);
    for (Index i = 0; i < detail::count(slot.users); ++i, ++row) {
      const Index k = slot.users[detail::to_size(i)];
      const Index column = detail::fading_column(now.problem, k);
      const double needed = table.threshold_of_mode(planned[i]);
      double throughput = 0;
      double on_mode = 0;
      for (Index node = 0; node < fading.nodes().rows(); ++node) {
        // Each sample meets one draw of the errors, or several if the samples are the fewer.
        const Index draws = detail::count(heard.draws);
        const Index met = (draws - 1 - node % draws) / fading.nodes().rows() + 1;
        const double power = fading.nodes()(node, column);
        const double probability = fading.probabilities()(node, column) / detail::to_real(met);
        for (Index draw = node % draws; draw < draws; draw += fading.nodes().rows()) {
          const detail::Reception& own = heard.draws[detail::to_size(draw)];
          const double rate = std::log2(1 + power * own.signal[i] / (1 + power * own.interference[i]));
          throughput += probability * table.throughput(rate);
          if (rate >= needed) on_mode += probability;
        }
      }
      faded.beams.row(row) << detail::mean_ergodic_rate(heard, i, fading, column), throughput,
          table.steps().empty() ? 0 : std::max(1 - on_mode, 0.0);
      faded.rates[k] += faded.beams(row, 0) / detail::to_real(detail::count(frame.slots));
      faded.throughputs[k] += throughput / detail::to_real(detail::count(frame.slots));
    }
  }
  return faded;
}

#ifdef LEOMIMO_COMPILED
extern template ScoredBeams score_beams<>(const FleetSnapshot&, const Frame&, const ScoreOptions&);
extern template FadedFrame fade_frame<>(const FleetSnapshot&, const Frame&, const Fading&);
#endif

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
