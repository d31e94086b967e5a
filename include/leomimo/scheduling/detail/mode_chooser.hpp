#pragma once

#include <leomimo/scheduling/detail/slot_utility.hpp>

namespace leomimo::detail {

/// Gives each beam a mode of the MODCOD table and just the power for it, so that none is wasted between thresholds.
///
/// Slot by slot, every beam drops a mode, and the freed power buys whichever next mode is worth the most for its cost
/// (bit loading; Hughes-Hartogs, US patent 4,679,227). A user who loses in one slot is worth more in the next.
template <class T>
class ModeChooser {
 public:
  /// The arguments must outlive it.
  ModeChooser(const UplinkUsers<T>& users, const Staircase& table, SlotUtility& worth)
      : users_(users), table_(table), worth_(worth) {}

  /// Counts a slot's true throughputs in, or with a `sign` of -1 out. All slots must be in before `improve`.
  void count_in(const SlotPlan& plan, double sign) {
    for (std::size_t i = 0; i < plan.users.size(); ++i)
      worth_.elsewhere[plan.users[i]] += sign * table_.throughput(plan.rates[i]);
  }

  void improve(SlotPlan& plan) {
    count_in(plan, -1);
    uplink_.assign(users_, plan.users);
    Loading loading{{}, plan.lambda};
    for (const double rate : plan.rates)
      loading.modes.push_back(std::max<Index>(table_.above(rate) - table_.steps().begin() - 1, 0));
    if (!plan.users.empty() && find_powers(plan, loading)) {
      raise_modes(plan, loading);
      SlotPlan loaded = with_whole_power(plan, loading);
      if (true_worth(loaded) > true_worth(plan)) plan = std::move(loaded);
    }
    count_in(plan, 1);
  }

 private:
  struct Loading {
    std::vector<Index> modes;  ///< How many of the table's steps each beam reaches.
    std::vector<double> lambda;
  };

  [[nodiscard]] double threshold(Index mode) const {
    return mode > 0 ? std::exp2(table_.steps()[to_size(mode - 1)].rate) - 1 : 0;
  }

  [[nodiscard]] double worth_at(Index k, Index mode) const {
    return worth_.with_more(k, mode > 0 ? table_.steps()[to_size(mode - 1)].throughput : 0);
  }

  [[nodiscard]] double true_worth(const SlotPlan& plan) const {
    double sum = 0;
    for (std::size_t i = 0; i < plan.users.size(); ++i)
      sum += worth_.with_more(plan.users[i], table_.throughput(plan.rates[i]));
    return sum;
  }

  /// The least powers that reach the modes, by power control (Yates, 1995). False if they exceed the total.
  bool find_powers(const SlotPlan& plan, Loading& loading) {
    constexpr double kHeadroom =
        1.002;  // It aims this far above each threshold, and stops once all are near their aim.
    constexpr int kMostSteps = 30;
    std::vector<double> aims;
    for (std::size_t i = 0; i < plan.users.size(); ++i) {
      aims.push_back(kHeadroom * threshold(loading.modes[i]));
      loading.lambda[i] = aims[i] > 0 ? std::max(loading.lambda[i], aims[i] / users_.snr[plan.users[i]]) : 0;
    }
    sinrs_.resize(aims.size());
    for (int step = 0; step < kMostSteps; ++step) {
      uplink_.evaluate(loading.lambda.data(), sinrs_.data());
      bool settled = true;
      double total = 0;
      for (std::size_t i = 0; i < aims.size(); ++i) {
        const double shortfall = aims[i] > 0 ? aims[i] / (sinrs_[i] + kTiny) : 1;
        settled = settled && shortfall < kHeadroom && shortfall * kHeadroom > 1;
        total += loading.lambda[i] *= shortfall;
      }
      if (total > 1 || settled) return total <= 1;
    }
    return false;
  }

  /// Raises the mode with the most appeal, which is worth for each unit of power, until none fits.
  void raise_modes(const SlotPlan& plan, Loading& loading) {
    const auto appeal_of = [&](std::size_t i) {
      const Index k = plan.users[i];
      const Index mode = loading.modes[i];
      if (mode == count(table_.steps())) return 0.0;
      const double cost =
          mode > 0 ? loading.lambda[i] * (threshold(mode + 1) / threshold(mode) - 1) : threshold(1) / users_.snr[k];
      return (worth_at(k, mode + 1) - worth_at(k, mode)) / cost;
    };
    std::vector<double> appeals;
    for (std::size_t i = 0; i < plan.users.size(); ++i) appeals.push_back(appeal_of(i));
    while (true) {
      const std::size_t i = to_size(std::max_element(appeals.begin(), appeals.end()) - appeals.begin());
      if (!(appeals[i] > 0)) return;
      Loading raised = loading;
      ++raised.modes[i];
      if (loading.modes[i] > 0) raised.lambda[i] *= threshold(raised.modes[i]) / threshold(loading.modes[i]);
      const bool fits = find_powers(plan, raised);
      if (fits) loading = std::move(raised);
      appeals[i] = fits ? appeal_of(i) : 0;
    }
  }

  /// Scaling all powers up lowers no SINR.
  SlotPlan with_whole_power(const SlotPlan& plan, const Loading& loading) {
    SlotPlan loaded{plan.users, loading.lambda};
    const double total = std::accumulate(loaded.lambda.begin(), loaded.lambda.end(), kTiny);
    for (double& lambda : loaded.lambda) lambda /= total;
    uplink_.write_rates(loaded);
    return loaded;
  }

  const UplinkUsers<T>& users_;
  const Staircase& table_;
  SlotUtility& worth_;
  SlotUplink<T> uplink_;
  std::vector<double> sinrs_;
};

}  // namespace leomimo::detail
