#pragma once

// Problems with known answers, and the paper's equations written literally.

#include <Eigen/LU>
#include <nlohmann/json.hpp>

#include "arrays.hpp"
#include "data.hpp"

/// The part of another method's local optimum that ours must reach. Rounding decides which optimum a solver finds, and
/// between kernels that moves a result by up to about 1 %.
inline constexpr double kLocalOptimum = 0.99;

inline constexpr std::array kObjectives{Objective::sum_rate, Objective::proportional_fair, Objective::max_min};

inline nlohmann::json read_json(const std::string& name) {
  return nlohmann::json::parse(file_bytes("tests/data/" + name + ".json"));
}

inline VectorXd column_in(const nlohmann::json& list) { return vector_of(list.get<std::vector<double>>()); }

inline MatrixXd matrix_in(const nlohmann::json& rows) {
  MatrixXd out(count(rows), count(rows[0]));
  for (Index i = 0; i < out.rows(); ++i) out.row(i) = column_in(rows[to_size(i)]).transpose();
  return out;
}

inline MatrixXcd complex_in(const nlohmann::json& parts) {
  return matrix_in(parts["real"]).cast<Complex>() + Complex(0, 1) * matrix_in(parts["imag"]);
}

inline Problem problem_in(const nlohmann::json& known) {
  const nlohmann::json& array = known["array"];
  return {{array[0], array[1], array[2], array[3]},
          matrix_in(known["directions"]).transpose(),
          column_in(known["gains"]),
          column_in(known["weights"]),
          known["total_power_w"],
          {}};
}

inline Problem random_problem(Index users, const Upa& array, double power_w, Random random) {
  Problem problem{array, poisson_disk_drop(users, 0.5, 0, random.stream("drop")), VectorXd(users), {}, power_w, {}};
  for (double& gain : problem.gains) gain = random.uniform(0.5, 4);
  return problem;
}

inline MatrixXcd literal_steering(const Problem& problem) {
  if (problem.steering.size() > 0) return problem.steering;
  if (problem.element_positions.size() > 0) return literal_responses(problem.element_positions, problem.directions);
  const Upa& a = problem.array;
  MatrixXcd g(a.size(), problem.users());
  for (Index k = 0; k < g.cols(); ++k) {
    for (Index m = 0; m < g.rows(); ++m) {
      const double turns =
          a.dx * to_real(m / a.ny) * problem.directions(0, k) + a.dy * to_real(m % a.ny) * problem.directions(1, k);
      g(m, k) = std::polar(std::pow(a.size(), -0.5), -2 * kPi * turns);
    }
  }
  return g;
}

/// The mean rates over equally likely `fading` powers, which all users share.
inline VectorXd literal_rates(const Problem& problem, const MatrixXcd& precoder,
                              const std::vector<double>& fading = {1}) {
  MatrixXd heard = (literal_steering(problem).adjoint() * precoder).cwiseAbs2();
  VectorXd rates = VectorXd::Zero(problem.users());
  for (Index k = 0; k < rates.size(); ++k) {
    const double signal = std::exchange(heard(k, k), 0);
    for (const double x : fading) {
      const double gain = x * problem.gains[k];
      rates[k] += std::log1p(gain * signal / (1 + gain * heard.row(k).sum())) / std::log(2) / to_real(count(fading));
    }
  }
  return rates;
}

/// V^-1 G, with V = I + G diag(lambda gains) G^H.
inline MatrixXcd literal_filters(const Problem& problem, const VectorXd& lambda) {
  const MatrixXcd g = literal_steering(problem);
  const MatrixXcd scaled = g * lambda.cwiseProduct(problem.gains).cast<Complex>().asDiagonal();
  return MatrixXcd(MatrixXcd::Identity(g.rows(), g.rows()) + scaled * g.adjoint()).inverse() * g;
}

/// The virtual uplink's rates r_k.
inline VectorXd literal_uplink_rates(const Problem& problem, const VectorXd& lambda) {
  const VectorXd own =
      MatrixXcd(literal_steering(problem).adjoint() * literal_filters(problem, lambda)).diagonal().real();
  return -(1 - lambda.array() * problem.gains.array() * own.array()).log() / std::log(2);
}

inline VectorXd weights_of(const Problem& problem) {
  return problem.weights.size() > 0 ? problem.weights : VectorXd::Ones(problem.users());
}

/// The sum rates of `method` in percent of 20 steps of Algorithm 2.
inline VectorXd percent_of_algorithm2(const std::vector<Problem>& problems,
                                      const std::function<double(const Problem&)>& method) {
  LambdaMm<double> algorithm2({20, 0});
  VectorXd percent(count(problems));
  for (Index i = 0; i < percent.size(); ++i) {
    percent[i] = 100 * method(problems[to_size(i)]) / algorithm2.solve(problems[to_size(i)]).summary.sum_rate;
  }
  return percent;
}

template <class AnySolver>
std::function<double(const Problem&)> sum_rate_by(AnySolver solver) {
  return [solver](const Problem& problem) mutable { return solver.solve(problem).summary.sum_rate; };
}
