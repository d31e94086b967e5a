#pragma once

#include <leomimo/fleet/association.hpp>
#include <leomimo/fleet/detail/priced_beams.hpp>
#include <leomimo/optimizer/utility.hpp>

namespace leomimo::detail {

/// Gives beams to users who have none, and moves users to the satellites where they are cheapest.
///
/// At a top of the climb, the objective's slopes put a price on each user's interference and on each satellite's power.
/// A user's surplus at a satellite is what its best beam there would earn, less those costs.
template <class T>
class Reassociation {
 public:
  Reassociation(const FleetProblem& problem, const Choices& choices)
      : problem_(problem), radiation_(problem.array), layout_(problem.array, 1), choices_(choices) {}

  /// A user with a server but no beam gets an equal share of its power, along a beam that spares every user in view.
  void start_beams(FleetDesign& design, const std::vector<char>& wanting) const {
    const Association association(problem_, design.servers);
    for_each_satellite(problem_, [&](std::size_t s) {
      std::vector<const Link*> targets;
      for (const Index k : association.members[s]) {
        if (wanting[to_size(k)] != 0) targets.push_back(association.own[to_size(k)]);
      }
      if (targets.empty()) return;
      const double share_w = problem_.total_power_w / to_real(count(association.members[s]));
      std::vector<double> prices;
      for (const Link& link : problem_.satellites[s].links)
        prices.push_back(0.3 * share_w * heard_gain(problem_, link, association.own[to_size(link.user)]));
      PricedBeams<T> beams(problem_.array, radiation_, layout_);
      beams.solve(problem_.satellites[s].links, prices, targets, 24);
      for (Index j = 0; j < count(targets); ++j)
        beams.write(j, share_w, &design.precoder(0, targets[to_size(j)]->user));
    });
  }

  /// Makes the moves that promise more than `margin_bps_hz` of the user's rate, best first, and gives their beams. Each
  /// satellite takes one user and loses three at most, since a move changes its prices. A user weighs its server
  /// against `rivals` others.
  void move(const FleetReception<>& received, Utility& utility, double margin_bps_hz, Index rivals,
            FleetDesign& design) const {
    utility.reception = received.reception;
    utility.evaluate(8);
    utility.differentiate();
    const Association association(problem_, design.servers);
    std::vector<std::vector<Offer>> offers = shortlist(association, received, utility, design, rivals);
    for_each_satellite(problem_,
                       [&](std::size_t s) { appraise(association, received, utility, design, s, offers[s]); });
    std::vector<double> kept(to_size(problem_.users));
    std::vector<const Offer*> ranked;
    for (const std::vector<Offer>& own : offers) {
      for (const Offer& offer : own) {
        const std::size_t k = to_size(offer.link->user);
        offer.link == association.own[k] ? static_cast<void>(kept[k] = offer.surplus) : ranked.push_back(&offer);
      }
    }
    const auto gain = [&](const Offer* offer) { return offer->surplus - kept[to_size(offer->link->user)]; };
    std::stable_sort(ranked.begin(), ranked.end(), [&](const Offer* a, const Offer* b) { return gain(a) > gain(b); });
    std::vector<char> entered(problem_.satellites.size());
    std::vector<char> left(problem_.satellites.size());
    std::vector<char> moved(kept.size());
    for (const Offer* offer : ranked) {
      const std::size_t k = to_size(offer->link->user);
      const std::size_t from = to_size(design.servers[k]);
      const std::size_t to = to_size(offer->satellite);
      if (!(gain(offer) > (margin_bps_hz + kDoubtBpsHz) * utility.rate_slopes[k]) || moved[k] != 0 ||
          entered[to] != 0 || left[from] >= 3)
        continue;
      moved[k] = entered[to] = 1;
      ++left[from];
      design.servers[k] = offer->satellite;
      std::copy(offer->beam.begin(), offer->beam.end(), &design.precoder(0, offer->link->user));
    }
  }

 private:
  static constexpr double kDoubtBpsHz = 0.05;  ///< A smaller promise is within the error of the estimate.

  struct Offer {
    Index satellite;
    const Link* link;
    double noise;  ///< With the other satellites' interference, if the terminal points here.
    double surplus = 0;
    std::vector<std::complex<double>> beam{};
  };

  /// For each satellite, its own users and those for whom it is among the most promising others.
  [[nodiscard]] std::vector<std::vector<Offer>> shortlist(const Association& association,
                                                          const FleetReception<>& received, const Utility& utility,
                                                          const FleetDesign& design, Index rivals) const {
    std::vector<std::vector<const Link*>> members(association.members.size());
    std::vector<std::vector<std::pair<const Link*, double>>> arriving(to_size(problem_.users));
    for (std::size_t s = 0; s < members.size(); ++s) {
      for (const Index k : association.members[s]) members[s].push_back(association.own[to_size(k)]);
      for (std::size_t i = 0; i < received.powers_w[s].size(); ++i) {
        const Link& link = problem_.satellites[s].links[i];
        if (link.gain * received.powers_w[s][i] > 0.01)
          arriving[to_size(link.user)].emplace_back(&link, received.powers_w[s][i]);
      }
    }
    std::vector<std::vector<Offer>> by_user(arriving.size());
    parallel_if_large(problem_.users, 100'000 * problem_.users, [&](Index user) {
      const std::size_t k = to_size(user);
      if (association.own[k] == nullptr || !(utility.rate_slopes[k] > 0) || choices_[k].size() < 2) return;
      std::vector<Offer>& own = by_user[k];
      for (const auto& [s, link] : choices_[k])
        own.push_back(
            {s, link, 1, s == design.servers[k] ? 1e300 : crowded_sinr(problem_, *link, members[to_size(s)])});
      std::stable_sort(own.begin(), own.end(), [](const Offer& a, const Offer& b) { return a.surplus > b.surplus; });
      own.erase(own.begin() + std::min<Index>(count(own), 1 + rivals), own.end());
      for (Offer& offer : own) {
        for (const auto& [link, power_w] : arriving[k])
          offer.noise += link == offer.link ? 0 : power_w * heard_gain(problem_, *link, offer.link);
      }
    });
    std::vector<std::vector<Offer>> offers(members.size());
    for (const std::vector<Offer>& own : by_user) {
      for (const Offer& offer : own) offers[to_size(offer.satellite)].push_back(offer);
    }
    return offers;
  }

  void appraise(const Association& association, const FleetReception<>& received, const Utility& utility,
                const FleetDesign& design, std::size_t s, std::vector<Offer>& offers) const {
    if (offers.empty()) return;
    const std::vector<Link>& links = problem_.satellites[s].links;
    const double power_w = problem_.total_power_w;
    std::vector<double> prices(links.size());  // Of the whole power, sent along a link.
    double earned = 0;                         // The slope of the objective in the logarithm of this satellite's power.
    for (std::size_t i = 0; i < links.size(); ++i) {
      const std::size_t k = to_size(links[i].user);
      const double gain =
          received.gains[s].empty() ? heard_gain(problem_, links[i], association.own[k]) : received.gains[s][i];
      prices[i] = -utility.interference_slopes[k] * gain * power_w;
      if (!received.gains[s].empty()) earned -= prices[i] * received.powers_w[s][i] / power_w;
      if (&links[i] == association.own[k])
        earned +=
            (utility.signal_slopes[k] - utility.interference_slopes[k]) * received.reception.signal[links[i].user];
    }
    earned = std::max(earned, 0.0);
    std::vector<const Link*> targets;
    double shift = earned;
    for (const Offer& offer : offers) {
      targets.push_back(offer.link);
      shift += kBitsPerNat * utility.rate_slopes[to_size(offer.link->user)] / to_real(count(offers));
    }
    for (double& price : prices) price /= shift;
    PricedBeams<T> beams(problem_.array, radiation_, layout_);
    beams.solve(links, prices, targets, 10);
    for (Index j = 0; j < count(offers); ++j) {
      Offer& offer = offers[to_size(j)];
      const Index k = offer.link->user;
      const bool member = offer.link == association.own[to_size(k)];
      const auto [reach, harm] = beams.worth(j);
      const double worth = kBitsPerNat * utility.rate_slopes[to_size(k)];
      const double others_harm = shift * std::max(harm - reach * prices[to_size(offer.link - links.data())], 0.0);
      const double others_earned =
          member ? earned * std::max(1 - design.precoder.col(k).squaredNorm() / power_w, 0.0) : earned;
      const double snr = offer.link->gain * power_w * reach * reach / offer.noise;  // Others lose as much to spare it.
      const double part = std::clamp(worth / (worth + others_harm + others_earned) - 1 / (snr + 1e-300), 0.0, 0.99);
      offer.surplus = worth * std::log1p(part * snr) - part * others_harm + others_earned * std::log1p(-part);
      if (member || !(offer.surplus > 0)) continue;
      offer.beam.resize(to_size(layout_.antennas()));
      beams.write(j, power_w * std::min(part / (1 - part), 1.0), offer.beam.data());
    }
  }

  const FleetProblem& problem_;
  Radiation<T> radiation_;
  BeamLayout layout_;
  const Choices& choices_;
};

}  // namespace leomimo::detail
