#pragma once

#include <Eigen/Eigenvalues>
#include <leomimo/core/errors.hpp>

namespace leomimo::detail {

/// A discrete distribution: E f(x) is the sum of weights times f(nodes).
struct Rule {
  Eigen::VectorXd nodes;
  Eigen::VectorXd weights;
};

/// The Gauss rule with at most `size` nodes for the distribution `fine`: it has the same first 2 size - 1 moments.
/// Lanczos gives the Jacobi matrix, whose eigenvalues are the nodes (Golub and Welsch).
template <class Real = double>  // A template, so that only programs that use it compile the eigensolver.
Rule gauss_rule(const Rule& fine, Index size) {
  if (fine.nodes.size() <= size) return fine;
  const double mass = fine.weights.sum();
  const double centre = fine.weights.dot(fine.nodes) / mass;
  const Eigen::VectorXd x = fine.nodes.array() - centre;
  const double exhausted = 1e-9 * x.cwiseAbs().maxCoeff() + 1e-150;
  Eigen::VectorXd diagonal(size);
  Eigen::VectorXd beside = Eigen::VectorXd::Zero(size);
  Eigen::VectorXd current = (fine.weights / mass).cwiseSqrt();
  Eigen::VectorXd previous = Eigen::VectorXd::Zero(x.size());
  Index n = 0;
  for (double norm = 0; n < size;) {
    previous = x.cwiseProduct(current) - norm * previous;
    diagonal[n] = current.dot(previous);
    previous -= diagonal[n] * current;
    beside[n++] = norm = previous.norm();
    if (norm <= exhausted) break;  // `fine` has only n distinct nodes.
    previous /= norm;
    previous.swap(current);
  }
  Eigen::SelfAdjointEigenSolver<Matrix<Real>> jacobi;
  jacobi.computeFromTridiagonal(Eigen::VectorXd(diagonal.head(n)), Eigen::VectorXd(beside.head(n - 1)));
  return {jacobi.eigenvalues().array() + centre, mass * jacobi.eigenvectors().row(0).transpose().cwiseAbs2()};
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
