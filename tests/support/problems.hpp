#pragma once

// The problems of the contract and hard-input suites.

#include "cases.hpp"

/// Even, crowded, weighted, wide, odd-sized, non-planar, and on listed elements.
inline std::vector<Problem> contract_problems() {
  std::vector<Problem> problems{frankfurt(), paper_problems(1)[2], problem_in(read_json("cases/weighted")),
                                random_problem(14, {3, 3, 1, 1}, 30, Random(1)),
                                random_problem(45, {3, 3, 1, 0.6}, 30, Random(2))};
  for (const Index users : {7, 30}) {
    Problem& measured = problems.emplace_back(random_problem(users, {}, 5, Random(3)));
    measured.steering = gaussian(11, users, Random(4));
  }
  problems.emplace_back(random_problem(18, {}, 5, Random(5))).element_positions = shuffled(hexagon_positions(1, 0.7));
  problems.emplace_back(random_problem(7, {}, 5, Random(6))).element_positions = sunflower(11, 0.6);
  return problems;
}

/// With its users in the opposite order.
inline Problem reversed(const Problem& problem) {
  return {problem.array,
          problem.directions.rowwise().reverse(),
          problem.gains.reverse(),
          problem.weights.reverse(),
          problem.total_power_w,
          problem.steering.rowwise().reverse(),
          problem.element_positions};
}

/// Mixes one user, one antenna, K = 10 M, identical and aliased users, zeros, and extremes of power and gain.
inline Problem hard_problem(Random random) {
  const Upa array = std::array<Upa, 5>{
      Upa{1, 1, 1, 1}, {2, 2, 1, 1}, {3, 1, 1, 1}, {4, 3, 1, 1}, {6, 6, 1, 1}}[to_size(random.below(5))];
  const Index users = std::array<Index, 5>{1, 2, 5, array.size() + 1,
                                           std::min<Index>(10 * array.size(), 120)}[to_size(random.below(5))];
  Problem problem = random_problem(users, array, std::pow(10, random.below(18) - 9), random.stream("base"));
  const Index shape = random.below(6);
  const double spread_db = random.below(3) == 0 ? 60 : 0;
  const bool zeros = random.below(4) == 0;
  if (random.below(2) == 0) problem.weights.setOnes(users);
  for (Index k = 0; k < users; ++k) {
    if (shape == 0) problem.directions.col(k) = problem.directions.col(0);
    if (shape == 1) problem.directions.col(k) = problem.directions.col(k / 2);
    if (shape == 2) problem.directions.col(k) = Eigen::Vector2d(k % 2 == 0 ? 0.5 : -0.5, 0);
    if (shape == 3) problem.directions.col(k) *= 1e-5;
    if (shape <= 2) problem.gains[k] = 2;
    problem.gains[k] *= zeros && random.below(3) == 0 ? 0 : from_db(random.uniform(-spread_db, spread_db));
    if (problem.weights.size() > 0)
      problem.weights[k] = zeros && random.below(3) == 0 ? 0 : from_db(random.uniform(-10, 10));
  }
  if (random.below(4) == 0) problem.steering = literal_steering(problem);
  return problem;
}

/// Each spoils a problem of four users on six antennas, and has the words that its refusal must hold.
inline std::vector<std::pair<std::string, std::function<void(Problem&)>>> problem_faults() {
  return {{"gains must be finite and not negative, but user 2", [](Problem& p) { p.gains[2] = NAN; }},
          {"user 1 has -1", [](Problem& p) { p.gains[1] = -1; }},
          {"directions must lie in the unit disc, but user 3", [](Problem& p) { p.directions(0, 3) = 1.2; }},
          {"but user 0 has (nan", [](Problem& p) { p.directions(0, 0) = NAN; }},
          {"gains has 3 entries for 4 users", [](Problem& p) { p.gains.conservativeResize(3); }},
          {"weights has 5 entries", [](Problem& p) { p.weights.setOnes(5); }},
          {"weights must be finite and not negative, but user 0", [](Problem& p) { p.weights.setConstant(4, -2); }},
          {"no users", [](Problem& p) { p.directions.resize(2, 0); }},
          {"total_power_w", [](Problem& p) { p.total_power_w = 0; }},
          {"array.ny", [](Problem& p) { p.array.ny = 0; }},
          {"array.dx", [](Problem& p) { p.array.dx = NAN; }},
          {"column of user 0", [](Problem& p) { p.steering.setConstant(6, 4, NAN); }},
          {"elements 0 and 1 are in one place", [](Problem& p) { p.element_positions.setOnes(2, 6); }},
          {"above the limit of 65536", [](Problem& p) {
             p.array = {300, 300, 1, 1};
           }}};
}
