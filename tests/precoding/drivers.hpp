#pragma once

// One face for every solver, so that a property is written once.

#include "support/cases.hpp"

struct Driver {
  std::string name;
  bool single = false;           // Whether the precoder is float.
  bool beats_best_user = false;  // Whether it promises to.
  bool needs_gains = false;      // Whether it refuses a user without any.
  bool ergodic = false;
  bool per_antenna = false;
  bool saves_power = false;  // Whether it spends less than the total, and its trace is that power.
  bool climbs = false;       // Whether it is ConstrainedSolver, whose trace may dip and whose path is chaotic.
  bool needs_directions = false;
  std::vector<double> fading{1};
  std::function<void(const Driver&, const Problem&, bool warm)> run;  // Into the design that `result` copies out.
  std::function<Design<double>()> result;

  [[nodiscard]] Design<double> solve(const Problem& problem, bool warm = false) const {
    run(*this, problem, warm);
    return result();
  }

  [[nodiscard]] bool takes(const Problem& problem) const { return !needs_directions || problem.steering.size() == 0; }

  [[nodiscard]] static VectorXd limits_w(const Problem& problem) {
    return VectorXd::Constant(problem.antennas(), problem.total_power_w / to_real(problem.antennas()));
  }
};

template <class Scalar, class Call>
Driver make_driver(const std::string& name, Call call) {
  const auto design = std::make_shared<Design<Scalar>>();
  Driver driver;
  driver.name = name + (sizeof(Scalar) == 4 ? "<float>" : "<double>");
  driver.single = sizeof(Scalar) == 4;
  driver.run = [design, call](const Driver& self, const Problem& problem, bool warm) mutable {
    call(self, problem, warm, *design);
  };
  driver.result = [design] {
    return Design<double>{design->precoder.template cast<Complex>(), design->rates, design->lambda, design->summary};
  };
  return driver;
}

/// `inputs` makes a tuple of what the solver needs beside the problem.
template <class Scalar, class AnySolver, class Inputs>
Driver solver_driver(const std::string& name, AnySolver solver, Inputs inputs) {
  return make_driver<Scalar>(name, [solver, inputs](const Driver& self, const Problem& problem, bool warm,
                                                    Design<Scalar>& out) mutable {
    std::apply(
        [&](const auto&... more) { warm ? solver.refine(problem, more..., out) : solver.solve(problem, more..., out); },
        inputs(self, problem));
  });
}

template <class S>
void add_drivers(std::vector<Driver>& all) {
  const auto none = [](const Driver&, const Problem&) { return std::tuple(); };
  const auto fading = [](const Driver& self, const Problem& problem) {
    return std::tuple(Fading::from_samples(vector_of(self.fading).replicate(1, std::max<Index>(problem.users(), 1))));
  };
  const auto limits = [](const Driver&, const Problem& problem) { return std::tuple(Driver::limits_w(problem)); };
  all.push_back(solver_driver<S>("LambdaMm", LambdaMm<S>(), none));
  all.push_back(solver_driver<S>("LearnedSolver", LearnedSolver<S>(), none));
  all.push_back(solver_driver<S>("ProportionalFairSolver", ProportionalFairSolver<S>(), none));
  all.emplace_back(solver_driver<S>("FastSolver", FastSolver<S>(), none)).beats_best_user = true;
  all.emplace_back(solver_driver<S>("tight FastSolver", FastSolver<S>({100, 1e-8}), none)).beats_best_user = true;
  all.emplace_back(solver_driver<S>("MaxMinSolver", MaxMinSolver<S>(), none)).needs_gains = true;
  all.emplace_back(solver_driver<S>("PerAntennaSolver", PerAntennaSolver<S>(), limits)).per_antenna = true;
  all.emplace_back(solver_driver<S>("ErgodicMm", ErgodicMm<S>(), fading)).ergodic = true;
  all.emplace_back(solver_driver<S>("ergodic FastSolver", FastSolver<S>(), fading)).ergodic = true;
  all.back().beats_best_user = true;
  const auto equal_limits = [](const Driver&, const Problem& problem) {
    return std::tuple(Constraints{Driver::limits_w(problem)});
  };
  for (const Objective objective : {Objective::sum_rate, Objective::proportional_fair, Objective::max_min}) {
    typename ConstrainedSolver<S>::Options options;
    options.objective = objective;
    Driver& driver = all.emplace_back(solver_driver<S>(detail::text("ConstrainedSolver ", static_cast<int>(objective)),
                                                       ConstrainedSolver<S>(options), equal_limits));
    driver.climbs = driver.per_antenna = true;
    driver.needs_gains = objective == Objective::max_min;
  }
  const auto half_of_max_min = [](const Driver&, const Problem& problem) {
    return std::tuple(
        VectorXd(MaxMinSolver<double>().solve(problem).rates / 2 + VectorXd::Constant(problem.users(), 1e-50)));
  };
  all.emplace_back(solver_driver<S>("MinPowerSolver", MinPowerSolver<S>(), half_of_max_min)).saves_power = true;
  all.back().needs_gains = true;
  const auto lambda_as_gain = [](const Driver&, const Problem& problem, bool, Design<S>& out) {
    const Index users = std::max<Index>(problem.users(), 1);
    MlpModel model;
    model.layers = {{MatrixXd::Zero(users, 3 * users + 1), {}}};
    for (Index k = 0; k < users; ++k) model.layers[0].weight(k, 3 * k) = 1;
    MlpSolver<S>(model).solve(problem, out);
  };
  all.emplace_back(make_driver<S>("MlpSolver", lambda_as_gain)).needs_directions = true;
  for (const auto& [name, method] :
       {std::pair{"aslnr", &aslnr<S>}, {"mrt", &maximum_ratio<S>}, {"rzf", &regularized_zero_forcing<S>}}) {
    all.push_back(make_driver<S>(
        name, [call = method](const Driver&, const Problem& problem, bool, Design<S>& out) { out = call(problem); }));
  }
}

inline std::vector<Driver> all_drivers() {
  std::vector<Driver> all;
  add_drivers<float>(all);
  add_drivers<double>(all);
  const auto best = [](const Driver&, const Problem& problem, bool, Design<double>& out) { out = design(problem); };
  all.emplace_back(make_driver<double>("design", best)).beats_best_user = true;
  for (Driver& driver : all) {
    if (driver.ergodic) driver.fading = {0.2, 0.9, 1.9};
  }
  return all;
}

/// Finite, within its limits, and truthfully reported. `rounding` is what the literal rates may themselves be off by.
inline void check_design(const Driver& driver, const Problem& problem, const Design<double>& result,
                         double rounding = 0) {
  REQUIRE((result.precoder.rows() == problem.antennas() && result.precoder.cols() == problem.users()));
  REQUIRE((result.precoder.allFinite() && result.rates.allFinite() && result.lambda.allFinite()));
  REQUIRE((std::isfinite(result.summary.stationarity) && vector_of(result.summary.trace).allFinite()));
  const double slack = 1 + (driver.single ? 1e-6 : 1e-12);
  CHECK(result.precoder.squaredNorm() <= problem.total_power_w * slack);
  if (driver.per_antenna) CHECK(result.antenna_powers_w().maxCoeff() <= Driver::limits_w(problem)[0] * slack);
  const VectorXd rates = literal_rates(problem, result.precoder, driver.fading);
  CHECK(distance(result.rates, rates) <= ((driver.single ? 1e-4 : 1e-9) + rounding) * std::min(rates.maxCoeff(), 1.0));
  CHECK_NEAR(result.summary.sum_rate, weights_of(problem).dot(result.rates), 1e-12 * result.summary.sum_rate);
}
