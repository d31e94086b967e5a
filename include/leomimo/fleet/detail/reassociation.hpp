#pragma once

#include <algorithm>
#include <leomimo/fleet/association.hpp>
#include <leomimo/fleet/detail/priced_beams.hpp>
#include <leomimo/fleet/rates.hpp>
#include <leomimo/optimizer/receivers.hpp>
#include <set>
#include <vector>

namespace leomimo::detail {

/// A smaller gain in a user's rate is within the error of its estimate, and is not worth a handover.
inline constexpr double kLeastGainBpsHz = 0.05;

/// Gives beams to users who have none, and moves users to the satellites where they are cheapest.
///
/// At an optimum, the objective's slopes put a price on each user's interference and on each satellite's power. A
/// user's surplus at a satellite is what its best beam there would earn, less those costs (interference pricing; Huang,
/// Berry and Honig, IEEE JSAC, 2006).
template <class T>
class Reassociation {
 public:
  using Moves = std::set<const Link*>;  ///< By the link that each leads to.

  Reassociation(const FleetProblem& problem, const Choices& choices)
      : problem_(problem), radiation_(array_of(problem)), choices_(choices) {}

  /// Each user whose server is not that in `before` gets an equal part of the new one's power, along a beam that spares
  /// every user in view.
  void start_beams(const std::vector<Index>& before, FleetDesign& design) const {
    constexpr double kCaution = 0.3;  // Of ASLNR's price on leakage. The whole price gives up too much signal.
    constexpr int kSteps = 32;        // Of conjugate gradients. A beam that is kept is worth more than an estimate.
    const Association association(problem_, design.servers);
    for_each_satellite(problem_, [&](std::size_t s) {
      std::vector<const Link*> targets;
      std::vector<double> powers_w;
      for (const Link* link : association.members[s]) {
        if (before[to_size(link->user)] == design.servers[to_size(link->user)]) continue;
        targets.push_back(link);
        powers_w.push_back(find_choice(choices_[to_size(link->user)], static_cast<Index>(s))
                               ->allowed.signal_w(problem_.total_power_w / to_real(count(association.members[s]))));
      }
      if (targets.empty()) return;
      const std::vector<Link>& links = problem_.satellites[s].links;
      const double typical_w = *std::max_element(powers_w.begin(), powers_w.end());
      std::vector<double> prices;
      prices.reserve(links.size());
      for (const Link& link : links)
        prices.push_back(kCaution * typical_w * heard_gain(problem_, link, association.own[to_size(link.user)]));
      const PricedBeams<T> beams(radiation_, links, prices, targets, kSteps);
      for (Index j = 0; j < count(targets); ++j)
        beams.write(j, powers_w[to_size(j)], &design.precoder(0, targets[to_size(j)]->user));
    });
  }

  /// Makes the moves that promise more than `margin_bps_hz` of the user's rate, best first, and gives their beams.
  /// `prices` are differentiated at `received`. A user weighs its server against `rivals` others, and at `most` so many
  /// move.
  void move(const FleetReception<>& received, const Receivers& prices, double margin_bps_hz, Index rivals, Index most,
            Moves& tried, FleetDesign& design) const {
    constexpr int kMostLeaving =
        3;  // A move changes a satellite's prices. So it takes in one user, and loses this many.
    const Association association(problem_, design.servers);
    const Market market{association, received, prices, design};
    std::vector<std::vector<Offer>> offers = shortlist(market, rivals);
    for_each_satellite(problem_, [&](std::size_t s) { appraise(market, s, offers[s]); });

    std::vector<bool> entered(problem_.satellites.size());
    std::vector<int> leaving(problem_.satellites.size());
    std::vector<bool> moved(to_size(problem_.users));
    for (const Offer* offer : rank_by_gain(association, offers)) {
      const Index k = offer->link->user;
      const std::size_t from = to_size(design.servers[to_size(k)]);
      const bool pays = offer->surplus > (margin_bps_hz + kLeastGainBpsHz) * prices.rate_slopes[k];
      if (!pays || offer->beam.empty() || moved[to_size(k)] || entered[to_size(offer->satellite)] ||
          leaving[from] == kMostLeaving || !tried.insert(offer->link).second)
        continue;
      moved[to_size(k)] = entered[to_size(offer->satellite)] = true;
      ++leaving[from];
      design.servers[to_size(k)] = offer->satellite;
      std::copy(offer->beam.begin(), offer->beam.end(), &design.precoder(0, k));
      if (--most == 0) return;
    }
  }

 private:
  /// The state of the fleet that offers are priced in.
  struct Market {
    const Association& association;
    const FleetReception<>& received;
    const Receivers& prices;
    const FleetDesign& design;
  };

  struct Offer : Choice {
    double noise;  ///< With the other satellites' interference, if the terminal points here.
    double surplus = 0;
    std::vector<std::complex<float>> beam{};
  };

  /// The offers of other satellites, with each surplus counted from that at the user's server, from the highest down.
  std::vector<const Offer*> rank_by_gain(const Association& association,
                                         std::vector<std::vector<Offer>>& offers) const {
    std::vector<double> at_server(to_size(problem_.users));
    std::vector<Offer*> others;
    for (std::vector<Offer>& own : offers) {
      for (Offer& offer : own) {
        if (offer.link == association.own[to_size(offer.link->user)]) {
          at_server[to_size(offer.link->user)] = offer.surplus;
        } else {
          others.push_back(&offer);
        }
      }
    }
    for (Offer* offer : others) offer->surplus -= at_server[to_size(offer->link->user)];
    std::stable_sort(others.begin(), others.end(),
                     [](const Offer* a, const Offer* b) { return a->surplus > b->surplus; });
    return {others.begin(), others.end()};
  }

  struct Arrival {
    const Link* link;
    double power_w;
  };

  /// For each user, the satellites that would add noticeably to its noise if its terminal pointed at them.
  [[nodiscard]] std::vector<std::vector<Arrival>> arrivals(const FleetReception<>& received) const {
    constexpr double kNoticeable = 0.01;  // Of the noise.
    std::vector<std::vector<Arrival>> found(to_size(problem_.users));
    for (std::size_t s = 0; s < problem_.satellites.size(); ++s) {
      for (std::size_t i = 0; i < received.powers_w[s].size(); ++i) {
        const Link& link = problem_.satellites[s].links[i];
        if (link.gain * received.powers_w[s][i] > kNoticeable)
          found[to_size(link.user)].push_back({&link, received.powers_w[s][i]});
      }
    }
    return found;
  }

  /// For each satellite, its own users and those for whom it is among the most promising others.
  [[nodiscard]] std::vector<std::vector<Offer>> shortlist(const Market& market, Index rivals) const {
    constexpr Index kFlopsPerUser = 100'000;
    const Association& association = market.association;
    std::vector<Index> servers = market.design.servers;
    const Spreading estimates(problem_, market.prices.utility, choices_, servers);
    const std::vector<std::vector<Arrival>> arriving = arrivals(market.received);
    std::vector<std::vector<Offer>> by_user(arriving.size());
    parallel_if_large(problem_.users, kFlopsPerUser * problem_.users, [&](Index user) {
      const std::size_t k = to_size(user);
      if (association.own[k] == nullptr || !(market.prices.rate_slopes[user] > 0) || choices_[k].size() < 2) return;
      std::vector<Offer> own;
      for (const Choice& choice : choices_[k])
        own.push_back({choice, 1, choice.link == association.own[k] ? kInfinity : estimates.gain_of_joining(choice)});
      std::stable_sort(own.begin(), own.end(), [](const Offer& a, const Offer& b) { return a.surplus > b.surplus; });
      by_user[k].assign(own.begin(), own.begin() + std::min<Index>(count(own), 1 + rivals));
      for (Offer& offer : by_user[k]) {
        for (const auto& [link, power_w] : arriving[k])
          offer.noise += link == offer.link ? 0 : power_w * heard_gain(problem_, *link, offer.link);
      }
    });
    std::vector<std::vector<Offer>> offers(problem_.satellites.size());
    for (const std::vector<Offer>& own : by_user) {
      for (const Offer& offer : own) offers[to_size(offer.satellite)].push_back(offer);
    }
    return offers;
  }

  /// Writes what the objective loses for each watt that satellite s sends along each link. Returns what the satellite
  /// earns: the objective's slope in the logarithm of its power.
  double price_links(const Market& market, std::size_t s, std::vector<double>& per_watt) const {
    const std::vector<Link>& links = problem_.satellites[s].links;
    const Receivers& prices = market.prices;
    const bool sends = !market.received.gains[s].empty();
    double earned = 0;
    for (std::size_t i = 0; i < links.size(); ++i) {
      const Index k = links[i].user;
      const Link* const own = market.association.own[to_size(k)];
      per_watt.push_back(-prices.interference_slopes[k] *
                         (sends ? market.received.gains[s][i] : heard_gain(problem_, links[i], own)));
      if (sends) earned -= per_watt[i] * market.received.powers_w[s][i];
      if (&links[i] == own)
        earned += (prices.signal_slopes[k] - prices.interference_slopes[k]) * prices.reception.signal[k];
    }
    return std::max(earned, 0.0);
  }

  /// Finds each offer's surplus. With a part x of the satellite's power, that is
  ///     slope log(1 + x snr) - x harm + earned log(1 - x),
  /// for its own rate, the interference that it causes, and the power that the satellite's other users give up.
  void appraise(const Market& market, std::size_t s, std::vector<Offer>& offers) const {
    constexpr int kSteps = 10;  // Of conjugate gradients.
    constexpr double kLargestPart = 0.99;
    if (offers.empty()) return;
    const FleetSatellite& satellite = problem_.satellites[s];
    const double power_w = problem_.total_power_w;
    std::vector<double> prices;
    const double earned = price_links(market, s, prices);
    const auto utility_slope = [&](const Offer& offer) {
      return kBitsPerNat * market.prices.rate_slopes[offer.link->user];
    };

    std::vector<const Link*> targets;
    double price_of_power = earned;
    double usual_w = 0;  // Of a beam, under the limits.
    for (const Offer& offer : offers) {
      targets.push_back(offer.link);
      price_of_power += utility_slope(offer) / to_real(count(offers));
      usual_w = std::max(usual_w, offer.allowed.signal_w(power_w / to_real(count(market.association.members[s]) + 1)));
    }
    price_of_power /= usual_w * to_real(count(market.association.members[s]) + 1) / power_w;
    for (double& price : prices) price *= power_w / price_of_power;
    const PricedBeams<T> beams(radiation_, satellite.links, prices, targets, kSteps);

    Eigen::VectorXcd beam(problem_.antennas());
    for (Index j = 0; j < count(offers); ++j) {
      Offer& offer = offers[to_size(j)];
      const Index k = offer.link->user;
      const bool member = offer.link == market.association.own[to_size(k)];
      const auto [signal, harm] = beams.effect(j);
      const double slope = utility_slope(offer);
      const double others_harm = offer.allowed.kept * price_of_power *
                                 std::max(harm - signal * prices[to_size(offer.link - satellite.links.data())], 0.0);
      const double others_earn =
          member ? earned * std::max(1 - market.design.precoder.col(k).squaredNorm() / power_w, 0.0) : earned;
      // The signal counts twice, since the satellite's other beams lose as much to spare this user.
      const double snr = offer.link->gain * offer.allowed.kept * power_w * signal * signal / offer.noise;
      const double best_part = slope / (slope + others_harm + others_earn) - 1 / (snr + kTiniest);
      const double part = std::clamp(best_part, 0.0, std::min(kLargestPart, offer.allowed.most_w / power_w));
      offer.surplus = slope * std::log1p(part * snr) - part * others_harm + others_earn * std::log1p(-part);
      if (member || !(offer.surplus > 0)) continue;
      beams.write(j, offer.allowed.kept * power_w * std::min(part / (1 - part), 1.0), beam.data());
      offer.beam.assign(beam.begin(), beam.end());
    }
  }

  const FleetProblem& problem_;
  Radiation<T> radiation_;
  const Choices& choices_;
};

}  // namespace leomimo::detail
