#pragma once

// Other ways to the same precoders, on Eigen. peers.py has their NumPy twins.

#include <Eigen/Cholesky>
#include <leomimo/leomimo.hpp>

namespace bench::peers {

using Eigen::ArrayXd;
using Eigen::MatrixXcd;

/// H = G diag(sqrt(P gains)), which makes the power and the noise 1.
inline MatrixXcd channels(const leomimo::Problem& problem) {
  return leomimo::steering_matrix(problem) * (problem.total_power_w * problem.gains).cwiseSqrt().asDiagonal();
}

/// (H diag(loads) H^H + shift I)^-1 H.
inline MatrixXcd filters(const MatrixXcd& h, const ArrayXd& loads, double shift) {
  MatrixXcd v = shift * MatrixXcd::Identity(h.rows(), h.rows());
  v.selfadjointView<Eigen::Lower>().rankUpdate(MatrixXcd(h * loads.sqrt().matrix().asDiagonal()));
  return v.llt().solve(h);
}

/// A Hermitian inverse from its lower triangle. Solving for that triangle alone takes a third of the flops.
inline MatrixXcd inverse(MatrixXcd a) {
  constexpr Eigen::Index kBlock = 20;
  const Eigen::LLT<Eigen::Ref<MatrixXcd>> in_place(a);
  MatrixXcd b = MatrixXcd::Identity(a.rows(), a.cols());
  for (Eigen::Index j = 0, left = a.rows(); left > 0; j += kBlock, left -= kBlock) {
    const auto root = std::as_const(a).bottomRightCorner(left, left).triangularView<Eigen::Lower>();
    root.solveInPlace(b.block(j, j, left, std::min(kBlock, left)));
    root.adjoint().solveInPlace(b.block(j, j, left, std::min(kBlock, left)));
  }
  return b.selfadjointView<Eigen::Lower>();
}

inline MatrixXcd at_power(const MatrixXcd& beams, const leomimo::Problem& problem) {
  return beams * (std::sqrt(problem.total_power_w) / beams.norm());
}

/// The paper's M x M equations, with its bisection.
inline MatrixXcd algorithm2(const leomimo::Problem& problem, int steps) {
  const MatrixXcd h = channels(problem);
  ArrayXd lambda = ArrayXd::Constant(h.cols(), 1 / static_cast<double>(h.cols()));
  for (int step = 0;; ++step) {
    leomimo::InterruptCheck::poll();
    const MatrixXcd u = filters(h, lambda, 1);
    const MatrixXcd t = h.adjoint() * u;
    const ArrayXd share = lambda / (1 - lambda * t.diagonal().real().array());
    if (step == steps) return at_power(u * share.sqrt().matrix().asDiagonal(), problem);
    const ArrayXd cost = Eigen::VectorXd(t.cwiseAbs2() * share.matrix());
    const ArrayXd reward = (t.diagonal().real().array() * share).square() / lambda;
    double low = -cost.minCoeff();
    double high = low + std::sqrt(reward.sum());
    for (int i = 0; i < 45; ++i)
      ((reward / (cost + (low + high) / 2).square()).sum() > 1 ? low : high) = (low + high) / 2;
    lambda = (reward / (cost + high).square()).max(1e-30);
  }
}

/// WMMSE (Shi et al., 2011) from ASLNR, with the power folded into the noise so that no multiplier is searched for.
inline MatrixXcd wmmse(const leomimo::Problem& problem, int steps) {
  const MatrixXcd h = channels(problem);
  MatrixXcd w = filters(h, ArrayXd::Ones(h.cols()), static_cast<double>(h.cols())).colwise().normalized();
  for (int step = 0; step < steps; ++step) {
    const Eigen::MatrixXd heard = MatrixXcd(h.adjoint() * w).cwiseAbs2();
    const ArrayXd total = heard.rowwise().sum().array() + w.squaredNorm();
    const ArrayXd rest = total - heard.diagonal().array();
    const ArrayXd loads = heard.diagonal().array() / (total * rest);
    w = filters(h, loads, loads.sum()) * (heard.diagonal().array().sqrt() / rest).matrix().asDiagonal();
  }
  return at_power(w, problem);
}

/// R-WMMSE (Zhao et al., 2023), which keeps W = H X. Tuned beyond its published form: with B = (I + D H^H H D)^-1, each
/// step is one Cholesky inverse, and what users hear follows from B with no product.
inline MatrixXcd reduced_wmmse(const leomimo::Problem& problem, int steps) {
  const MatrixXcd h = channels(problem);
  const MatrixXcd identity = MatrixXcd::Identity(h.cols(), h.cols());
  MatrixXcd gram = MatrixXcd::Zero(h.cols(), h.cols());
  gram.selfadjointView<Eigen::Lower>().rankUpdate(h.adjoint());
  ArrayXd d = ArrayXd::Constant(h.cols(), std::pow(h.cols(), -0.5));
  ArrayXd c;
  for (int step = 0;; ++step) {
    const MatrixXcd b = inverse(identity + d.matrix().asDiagonal() * gram * d.matrix().asDiagonal());
    const Eigen::MatrixXd squares = (identity - b).cwiseAbs2();
    const ArrayXd norms = (1 - b.diagonal().real().array()) - squares.colwise().sum().transpose().array();
    if (step == 0) c = norms.inverse();
    if (step == steps)
      return at_power(h * MatrixXcd(d.matrix().asDiagonal() * b * c.sqrt().matrix().asDiagonal()), problem);
    const ArrayXd signal = squares.diagonal().array() * c / d.square();
    const ArrayXd total = (squares * c.matrix()).array() / d.square() + (norms * c).sum();
    const ArrayXd loads = signal / (total * (total - signal));
    d = (loads / loads.sum()).max(1e-14).sqrt();
    c = signal / ((total - signal) * d).square();
    c /= c.maxCoeff();
  }
}

}  // namespace bench::peers
