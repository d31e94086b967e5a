#pragma once

#include <leomimo/core/types.hpp>
#include <vector>

namespace leomimo::detail {

/// The virtual uplink user by user, for V = I + sum of s_k g_k g_k^H and T = G^H V^-1 G.
struct UplinkState {
  Eigen::VectorXd snr;          ///< s_k = lambda_k gain_k.
  Eigen::VectorXd sensitivity;  ///< SINR per unit of s_k. It does not depend on s_k. 0 for an idle user until probed.
  Eigen::VectorXd mmse;         ///< e_k = 1 / (1 + SINR_k).
  Eigen::VectorXd own;          ///< t_k = T_kk.
  std::vector<Index> served;    ///< The users with s_k > 0, in order.
  std::vector<Index> idle;      ///< The others.
  double condition = 1;         ///< About how much these values amplify rounding.
  bool probed = false;          ///< Whether the idle users' values are known.

  void reserve(Index users) {
    for (Eigen::VectorXd* values : {&snr, &sensitivity, &mmse, &own}) values->resize(users);
    served.reserve(to_size(users));
    idle.reserve(to_size(users));
  }

  void start(const Eigen::VectorXd& wanted_snr) {
    served.resize(to_size(snr.size()));
    idle.resize(to_size(snr.size()));
    std::size_t ons = 0;
    for (Index k = 0; k < snr.size(); ++k) {  // With no branch, since nothing predicts who is served.
      const bool on = wanted_snr[k] > kTiny;
      snr[k] = on ? wanted_snr[k] : 0;
      served[ons] = idle[to_size(k) - ons] = k;
      ons += on ? 1 : 0;
    }
    served.resize(ons);
    idle.resize(idle.size() - ons);
    sensitivity.setZero();
    mmse.setOnes();
    own.setZero();
    least_sensitivity_ = 1 / (1 + snr.sum());
    condition = 1;
    probed = idle.empty();
  }

  /// Holds a computed sensitivity to the range that it must lie in, so that rounding cannot give a NaN later.
  void set(Index k, double value) {
    sensitivity[k] = value > least_sensitivity_ ? std::min(value, 1.0) : least_sensitivity_;
    mmse[k] = 1 / (1 + sinr(k));
    own[k] = sensitivity[k] * mmse[k];
    if (condition * sensitivity[k] < 1) condition = 1 / sensitivity[k];
  }

  [[nodiscard]] double sinr(Index k) const { return snr[k] * sensitivity[k]; }

 private:
  double least_sensitivity_ = 1;
};

/// The columns of a Basis that belong to `users`: all `parts` of each, or only the first.
inline void list_columns(const std::vector<Index>& users, Index parts, bool all_parts, std::vector<Index>& columns) {
  columns.clear();
  for (const Index k : users) {
    columns.push_back(parts * k);
    if (all_parts && parts == 2) columns.push_back(2 * k + 1);
  }
}

}  // namespace leomimo::detail
