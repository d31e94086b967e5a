#pragma once

#include <leomimo/optimizer/lbfgs.hpp>
#include <leomimo/optimizer/transmitter.hpp>
#include <leomimo/optimizer/utility.hpp>
#include <leomimo/precoding/solver.hpp>

namespace leomimo::detail {

/// A stretch of the climb at p = 2^squarings + 1, with its share of the steps.
struct Stage {
  int squarings;
  double share;
};

/// A cold climb begins with soft limits. A warm one is near its top already, and takes an eighth of the steps.
inline std::vector<Stage> climb_stages(bool warm) {
  if (warm) return {{7, 0.06}, {9, 0.065}};
  return {{4, 0.2}, {5, 0.2}, {6, 0.2}, {7, 0.15}, {8, 0.15}, {10, 0.1}};
}

/// Any objective under any quadratic limits, for one satellite or many.
///
/// Dividing beams by the root of their largest load makes them feasible. With a p-norm in place of the largest, the
/// objective is smooth and has no constraint at all, so L-BFGS climbs it while p rises. A site's load is summed over
/// the satellites, and each one that reaches the site divides by that sum.
template <class T>
class BeamClimb {
 public:
  Utility utility;

  /// `plans` must outlive the climb, and utility.weights must be set. Users whom the nulls leave nothing get no weight.
  void assign(const std::vector<SenderPlan>& plans, Index sites) {
    plans_ = &plans;
    kind_ = SenderKind<T>(plans.front());
    senders_.resize(plans.size());
    for_each([&](std::size_t s) { senders_[s].assign(plans[s], kind_, plans.size() > 1); });
    offsets_.assign(1, 0);
    for (const Sender<T>& sender : senders_) offsets_.push_back(offsets_.back() + sender.size());
    site_sums_.assign(to_size(sites), 0);
    utility.reception.resize(count(utility.weights));
    plain::clear(offsets_.back(), 1, x_);
    lbfgs_.reset(offsets_.back());
    for (std::size_t s = 0; s < plans.size(); ++s) {
      for (Index k = 0; k < count(plans[s].owners) && !plans[s].limits.empty(); ++k) {
        if (senders_[s].reach(k) < 1e-18) utility.weights[to_size(columns(s)[to_size(k)])] = 0;
      }
    }
  }

  /// Starts from `precoder`, which has a column per user. See Sender::read. `squarings` are the first stage's.
  template <class Scalar>
  void start(const ComplexMatrix<Scalar>& precoder, double seed, int squarings) {
    for_each([&](std::size_t s) { senders_[s].read(precoder, columns(s), seed, x_.col(0) + offsets_[s]); });
    if (senders_.size() == 1) return;
    // A fleet's norm has a constant term, so X must lie beyond the beams that it is to give.
    squarings_ = squarings;
    if (!std::isfinite(evaluate(x_))) return;
    const double p = std::ldexp(1.0, squarings) + 1;
    for (std::size_t s = 0; s < senders_.size(); ++s) {
      const double load = std::pow(std::max(std::pow(std::min(senders_[s].norm, 1.5), p) - 1, 0.0), 1 / p);
      const double beyond = std::pow(1 - std::min(std::pow(load, p), 0.9), -1 / p);
      const auto scale = static_cast<T>(std::sqrt(beyond / std::max(senders_[s].loads.largest(), 1.0)));
      for (Index i = offsets_[s]; i < offsets_[s + 1]; ++i) x_(i, 0) *= scale;
    }
  }

  /// Appends to the summary's trace. The stationarity is the objective's relative gain over the last five steps.
  void climb(const std::vector<Stage>& stages, const Goal& goal, Summary& summary) {
    double planned = summary.iterations;
    for (const Stage& stage : stages) {
      planned += stage.share * goal.max_iterations;
      squarings_ = stage.squarings;
      std::vector<double> values{evaluate(x_)};
      summary.status = Status::stalled;
      summary.stationarity = 1;
      if (summary.trace.empty()) summary.trace.push_back(std::isfinite(values[0]) ? utility.in_bits() : 0);
      if (!std::isfinite(values[0])) return;
      differentiate(slope_);
      if (preconditioned())
        for_each([&](std::size_t s) { senders_[s].fit_curvature(prices_[s].powers, prices_[s].norm); });
      summary.status = Status::iteration_limit;
      while (summary.iterations + 0.5 < planned && summary.status == Status::iteration_limit) {
        double value = values.back();
        const bool gained = lbfgs_.step(*this, x_, value, slope_);
        if (!gained) {
          summary.status = Status::stalled;
          evaluate(x_);
          differentiate(slope_);
          break;
        }
        values.push_back(value);
        summary.trace.push_back(utility.in_bits());
        ++summary.iterations;
        summary.stationarity = value - values[values.size() - std::min<std::size_t>(values.size(), 6)];
        if (values.size() > 5 && summary.stationarity < goal.tolerance) summary.status = Status::converged;
      }
    }
  }

  /// Writes each served user's beam. They are within their sampled limits, and all zero if the climb found nothing.
  template <class Scalar>
  void write(ComplexMatrix<Scalar>& precoder) {
    for_each([&](std::size_t s) {
      const double norm = senders_[s].norm;
      senders_[s].write(x_.col(0) + offsets_[s], std::isfinite(norm) ? 1 / norm : 0, columns(s), precoder);
    });
  }

 private:
  friend Lbfgs<T>;

  /// A fleet's many listeners make it stiff. For one satellite the limits do, and the preconditioner does not pay.
  [[nodiscard]] bool preconditioned() const { return senders_.size() > 1; }

  void precondition(const Padded<T>& slope, Padded<T>& out) const {
    if (!preconditioned()) return kernels<T>().select(slope, {1}, out);
    out.resize(slope.rows(), 1);
    for_each([&](std::size_t s) { senders_[s].precondition(slope.col(0) + offsets_[s], out.col(0) + offsets_[s]); });
  }

  /// The objective's slopes in one satellite's numbers.
  struct Prices {
    Padded<T> powers = Padded<T>::slim();
    std::vector<double> signals;
    std::vector<T> sites;
    double norm = 0;
  };

  template <class Work>
  void for_each(const Work& work) const {
    parallel_if_large(count(senders_), 1'000'000 * count(senders_), [&](Index s) { work(to_size(s)); });
  }

  /// The user of each of satellite s's beams.
  [[nodiscard]] std::vector<Index> columns(std::size_t s) const {
    std::vector<Index> users;
    for (const Index owner : (*plans_)[s].owners) users.push_back((*plans_)[s].users[to_size(owner)]);
    return users;
  }

  double evaluate(const Padded<T>& x) {
    InterruptCheck::poll();
    for_each([&](std::size_t s) { senders_[s].send(x.col(0) + offsets_[s]); });
    std::fill(site_sums_.begin(), site_sums_.end(), 0);
    for_each_site(
        [&](std::size_t s, Index own, std::size_t site) { site_sums_[site] += senders_[s].loads.site_loads(own, 0); });
    for_each_site([&](std::size_t s, Index own, std::size_t site) {
      senders_[s].loads.site_sums()[own] = static_cast<T>(site_sums_[site]);
    });
    for_each([&](std::size_t s) { senders_[s].norm = senders_[s].loads.norm(squarings_); });
    Reception& heard = utility.reception;
    heard.signal.setZero();
    heard.interference.setZero();
    for (std::size_t s = 0; s < senders_.size(); ++s) {
      const SenderPlan& plan = (*plans_)[s];
      const double unit = plan.heard.total_power_w / senders_[s].norm;
      const T* const powers = senders_[s].powers.col(0);
      for (Index i = 0; i < count(plan.users); ++i)
        heard.interference[plan.users[to_size(i)]] += unit * plan.heard.gains[i] * powers[i];
      for (std::size_t k = 0; k < plan.owners.size(); ++k) {
        heard.signal[plan.users[to_size(plan.owners[k])]] =
            unit * plan.heard.gains[plan.owners[k]] * senders_[s].signals[k];
      }
    }
    for (Index k = 0; k < heard.signal.size(); ++k)
      heard.interference[k] = std::max(heard.interference[k] - heard.signal[k], 0.0);
    return utility.evaluate(std::ldexp(0.25, squarings_));
  }

  void differentiate(Padded<T>& slope) {
    utility.differentiate();
    prices_.resize(senders_.size());
    for_each([&](std::size_t s) { find_prices(s); });
    std::fill(site_sums_.begin(), site_sums_.end(), 0);
    for_each_site([&](std::size_t s, Index own, std::size_t site) {
      site_sums_[site] += prices_[s].norm * senders_[s].loads.site_slope(own);
    });
    for_each_site([&](std::size_t s, Index own, std::size_t site) {
      prices_[s].sites[to_size(own)] = static_cast<T>(site_sums_[site]);
    });
    slope.resize(x_.rows(), 1);
    for_each([&](std::size_t s) {
      senders_[s].pull(prices_[s].powers, prices_[s].signals, prices_[s].norm, prices_[s].sites.data(),
                       slope.col(0) + offsets_[s]);
    });
  }

  /// A user's signal is part of the power at it, and the rest of that power is interference.
  void find_prices(std::size_t s) {
    const SenderPlan& plan = (*plans_)[s];
    const Sender<T>& sender = senders_[s];
    Prices& prices = prices_[s];
    const double unit = plan.heard.total_power_w / sender.norm;
    plain::clear(count(plan.users), 1, prices.powers);
    prices.signals.resize(plan.owners.size());
    prices.sites.resize(plan.sites.size());
    double earned = 0;
    for (Index i = 0; i < count(plan.users); ++i) {
      const double price = unit * plan.heard.gains[i] * utility.interference_slopes[to_size(plan.users[to_size(i)])];
      prices.powers(i, 0) = price < -1e-25 ? static_cast<T>(price) : 0;
      earned += price * sender.powers(i, 0);
    }
    for (std::size_t k = 0; k < plan.owners.size(); ++k) {
      const std::size_t user = to_size(plan.users[to_size(plan.owners[k])]);
      prices.signals[k] =
          unit * plan.heard.gains[plan.owners[k]] * (utility.signal_slopes[user] - utility.interference_slopes[user]);
      earned += prices.signals[k] * sender.signals[k];
    }
    prices.norm = -earned / sender.norm;
  }

  template <class Work>
  void for_each_site(const Work& work) const {
    for (std::size_t s = 0; s < senders_.size(); ++s) {
      const std::vector<Index>& sites = (*plans_)[s].sites;
      for (Index own = 0; own < count(sites); ++own) work(s, own, to_size(sites[to_size(own)]));
    }
  }

  const std::vector<SenderPlan>* plans_ = nullptr;
  SenderKind<T> kind_;
  std::vector<Sender<T>> senders_;
  std::vector<Prices> prices_;
  std::vector<Index> offsets_;
  std::vector<double> site_sums_;  ///< Of the loads, and then of their prices.
  Padded<T> x_ = Padded<T>::slim(), slope_ = Padded<T>::slim();
  Lbfgs<T> lbfgs_;
  int squarings_ = 0;
};

/// Whether float can carry a climb: it must see the interference beside the signal, and the tightest cap.
inline bool float_can_climb(const std::vector<SenderPlan>& plans, double tolerance) {
  Index size = 0;
  for (const SenderPlan& plan : plans) {
    const Problem& heard = plan.heard;
    const double unit_w = heard.total_power_w * plan.power;
    size += heard.antennas() * count(plan.owners);
    for (const Index k : plan.owners) {
      const double norm = heard.steering.size() > 0 ? heard.steering.col(k).squaredNorm() : 1;
      const double snr = unit_w * heard.gains[k] * norm;
      if (snr > 3e3 * to_real(count(plan.owners) + 10) || snr < 1e-6 || norm > 1e6 || norm < 1e-6 || plan.power < 1e-8)
        return false;
    }
    for (const Eigen::VectorXd* caps_w : {&plan.limits.protected_caps_w, &plan.limits.antenna_limits_w}) {
      for (const double cap_w : *caps_w) {
        if (cap_w > kNullShare * heard.total_power_w && cap_w < 1e-9 * unit_w) return false;
      }
    }
  }
  return size > 2000 && tolerance >= 1e-5;  // A small climb is no faster in float.
}

}  // namespace leomimo::detail
