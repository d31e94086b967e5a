#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/channel/rician.hpp>
#include <leomimo/core/limits.hpp>
#include <leomimo/core/quadrature.hpp>
#include <utility>
#include <vector>

namespace leomimo {

/// The distribution of each user's fading power |d_k|^2 / beta_k, which is all that the ergodic rate depends on.
/// It is a set of nodes with probabilities: the samples themselves, or a quadrature rule.
class Fading {
 public:
  /// No users.
  Fading() = default;

  /// Equally likely samples, a row per sample and a column per user, as given.
  static Fading from_samples(const Eigen::Ref<const Eigen::MatrixXd>& samples) {
    detail::require_count(samples.rows(), 1, limits::kSamples, "the number of fading samples");
    detail::require_count(samples.cols(), 1, limits::kUsers, "the number of users in the fading samples");
    detail::require_count(samples.size(), 1, limits::kEntries, "fading samples times users");
    for (Index k = 0; k < samples.cols(); ++k) {
      for (Index i = 0; i < samples.rows(); ++i) {
        detail::require(samples(i, k) >= 0 && samples(i, k) <= 1e30, "fading samples must be from 0 to 1e30, but user ",
                        k, " has ", samples(i, k), " in sample ", i);
      }
    }
    Fading fading;
    fading.nodes_ = samples;
    fading.probabilities_.setConstant(samples.rows(), samples.cols(), 1 / detail::to_real(samples.rows()));
    return fading;
  }

  /// Any `nodes`, a column per user, with their `probabilities`, as nodes() and probabilities() give them.
  static Fading from_nodes(const Eigen::MatrixXd& nodes, const Eigen::MatrixXd& probabilities) {
    Fading fading = from_samples(nodes);
    detail::require(probabilities.rows() == nodes.rows() && probabilities.cols() == nodes.cols(),
                    "probabilities must have the shape of nodes");
    for (Index k = 0; k < nodes.cols(); ++k) {
      detail::require(probabilities.col(k).minCoeff() >= 0 && probabilities.col(k).sum() <= 1 + 1e-6,
                      "the probabilities of user ", k, " must not be negative or sum to more than 1");
    }
    fading.probabilities_ = probabilities;
    return fading;
  }

  /// Each channel's exact distribution, as a Gauss rule in log x with `size` nodes. There is no sampling noise, and at
  /// the default size rates are within 1e-8 bit/s/Hz.
  static Fading from_rician(const std::vector<RicianChannel>& channels, Index size = 48) {
    detail::require_count(detail::count(channels), 1, limits::kUsers, "the number of channels");
    detail::require_count(size, 1, 128, "the number of nodes");
    std::vector<detail::Rule> rules;
    rules.reserve(channels.size());
    for (const RicianChannel& channel : channels) rules.push_back(detail::ChannelAccess::power(channel).rule(size));
    return Fading(rules);
  }

  /// The same distributions on at most `size` nodes, by a Gauss rule in log x. Solvers then cost the same whatever the
  /// number of samples. With 16 nodes, rates move by about 1e-6 bit/s/Hz or less.
  [[nodiscard]] Fading compressed(Index size = 16) const {
    detail::require_count(size, 1, 128, "the number of nodes");
    std::vector<detail::Rule> rules;
    for (Index k = 0; k < users(); ++k) {
      rules.push_back(detail::gauss_rule_in_log({nodes_.col(k), probabilities_.col(k)}, size));
    }
    return Fading(rules);
  }

  /// The number of users.
  [[nodiscard]] Index users() const { return nodes_.cols(); }

  /// The values of the fading power, a column per user.
  [[nodiscard]] const Eigen::MatrixXd& nodes() const { return nodes_; }

  /// The probability of each node. What a column lacks from 1 is the probability of no signal at all.
  [[nodiscard]] const Eigen::MatrixXd& probabilities() const { return probabilities_; }

 private:
  explicit Fading(const std::vector<detail::Rule>& rules) {
    Index size = 1;
    for (const detail::Rule& rule : rules) size = std::max(size, rule.nodes.size());
    nodes_.setZero(size, detail::count(rules));
    probabilities_ = nodes_;
    for (Index k = 0; k < users(); ++k) {
      const detail::Rule& rule = rules[detail::to_size(k)];
      nodes_.col(k).head(rule.nodes.size()) = rule.nodes;
      probabilities_.col(k).head(rule.nodes.size()) = rule.weights;
    }
  }

  Eigen::MatrixXd nodes_;
  Eigen::MatrixXd probabilities_;
};

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
