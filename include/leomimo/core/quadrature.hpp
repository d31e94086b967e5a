#pragma once

#include <leomimo/core/errors.hpp>
#include <leomimo/core/spectrum.hpp>

namespace leomimo::detail {

/// A discrete distribution: E f(x) is the sum of weights times f(nodes).
struct Rule {
  Eigen::VectorXd nodes;
  Eigen::VectorXd weights;
};

/// The Gauss rule with at most `size` nodes for the distribution `fine`: it has the same first 2 size - 1 moments.
/// Lanczos gives the Jacobi matrix, whose eigenvalues are the nodes (Golub and Welsch).
inline Rule gauss_rule(const Rule& fine, Index size) {
  const Index points = fine.nodes.size();
  if (points <= size) return fine;
  const double mass = fine.weights.sum();
  const double centre = fine.weights.dot(fine.nodes) / mass;
  double exhausted = 1e-150;
  std::vector<double> current(to_size(points));
  std::vector<double> previous(to_size(points));
  for (Index i = 0; i < points; ++i) {
    current[to_size(i)] = std::sqrt(fine.weights[i] / mass);
    exhausted = std::max(exhausted, 1e-9 * std::abs(fine.nodes[i] - centre));
  }
  std::vector<double> diagonal;
  std::vector<double> beside;
  for (double norm = 0; count(diagonal) < size; previous.swap(current)) {
    Eigen::Map<Eigen::ArrayXd> next(previous.data(), points);
    const Eigen::Map<Eigen::ArrayXd> now(current.data(), points);
    next = (fine.nodes.array() - centre) * now - norm * next;
    next -= diagonal.emplace_back((now * next).sum()) * now;
    norm = beside.emplace_back(std::sqrt((next * next).sum()));
    if (norm <= exhausted) break;  // `fine` has no more distinct nodes.
    next *= 1 / norm;
  }
  std::vector<double> first(diagonal.size());
  first[0] = 1;
  const Spectrum spectrum = tridiagonal_spectrum(diagonal, beside, first);
  Rule rule{Eigen::VectorXd(count(spectrum)), Eigen::VectorXd(count(spectrum))};
  for (Index i = 0; i < count(spectrum); ++i) {
    rule.nodes[i] = spectrum[to_size(i)].first + centre;
    rule.weights[i] = mass * std::pow(spectrum[to_size(i)].second, 2);
  }
  return rule;
}

/// The Gauss rule in log x, where ln(1 + x y) is smooth for every y. Mass at x = 0 adds no rate and is left out.
inline Rule gauss_rule_in_log(const Rule& fine, Index size) {
  Rule logs = fine;
  Index n = 0;
  for (Index i = 0; i < fine.nodes.size(); ++i) {
    if (fine.nodes[i] <= 0 || fine.weights[i] <= 0) continue;
    logs.nodes[n] = std::log(fine.nodes[i]);
    logs.weights[n++] = fine.weights[i];
  }
  Rule rule = gauss_rule({logs.nodes.head(n), logs.weights.head(n)}, size);
  for (double& node : rule.nodes) node = std::exp(node);
  return rule;
}

}  // namespace leomimo::detail
