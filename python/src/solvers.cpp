#include "record.hpp"

namespace leomimo::python {
namespace {

/// A solver of either precision, and how it was made.
template <template <class> class Kind>
struct AnySolver : Shared<std::variant<Kind<double>, Kind<float>>> {
  using Variant = std::variant<Kind<double>, Kind<float>>;
  using Shared<Variant>::Shared;

  /// With these fields of its Options.
  template <class... Fields>
  static AnySolver make(Fields... fields, Precision precision) {
    return AnySolver(with_scalar(precision, [&](auto scalar) -> Variant {
      using Own = Kind<decltype(scalar)>;
      return Own(typename Own::Options{fields...});
    }));
  }
};

constexpr const char* kSolve = "Solves from a cold start.";
constexpr const char* kRefine = "A new design that starts from `start`, which has the same users in the same order.";

/// `solve` and `refine` for a solver that needs `Inputs` beside the problem.
template <class... Inputs, class Any, class... Names>
void add_calls(nb::class_<Any>& type, const Names&... names) {
  expose_method(
      type, "solve",
      [](Any* self, const Problem& problem, const Inputs&... inputs) {
        return self->visit([&](auto& solver) { return run(solver, nullptr, problem, inputs...); });
      },
      "problem"_a, names..., kSolve);
  expose_method(
      type, "refine",
      [](Any* self, const Problem& problem, const Inputs&... inputs, const AnyDesign& start) {
        return self->visit([&](auto& solver) { return run(solver, &start, problem, inputs...); });
      },
      "problem"_a, names..., "start"_a, kRefine);
}

/// The same for one that can also take a Fading.
template <class... Inputs, class Any, class... Names>
void add_fading_calls(nb::class_<Any>& type, const Names&... names) {
  using Maybe = const std::optional<Fading>&;
  static constexpr auto kRun = [](Any* self, const AnyDesign* start, Maybe fading, const Problem& problem,
                                  const Inputs&... inputs) {
    return self->visit([&](auto& solver) {
      return fading ? run(solver, start, problem, inputs..., *fading) : run(solver, start, problem, inputs...);
    });
  };
  expose_method(
      type, "solve",
      [](Any* self, const Problem& problem, const Inputs&... inputs, Maybe fading) {
        return kRun(self, nullptr, fading, problem, inputs...);
      },
      "problem"_a, names..., "fading"_a = nb::none(), "Solves from a cold start: for ergodic rates if given a fading.");
  expose_method(
      type, "refine",
      [](Any* self, const Problem& problem, const Inputs&... inputs, const AnyDesign& start, Maybe fading) {
        return kRun(self, &start, fading, problem, inputs...);
      },
      "problem"_a, names..., "start"_a, "fading"_a = nb::none(), kRefine);
}

template <class Any>
void add_batch(nb::module_& m, const nb::class_<Any>& /*type*/) {
  expose(
      m, "solve_batch",
      +[](Any* solver, const std::vector<Problem>& problems, int threads) {
        return solver->visit([&](const auto& own) {
          auto results = solve_batch(own, problems, threads);
          return std::vector<AnyDesign>(std::make_move_iterator(results.begin()),
                                        std::make_move_iterator(results.end()));
        });
      },
      "solver"_a, "problems"_a, "threads"_a = 0, "Solves every problem, on `threads` threads or on every core.");
}

/// The class of a solver whose Options are a count of steps, a tolerance and `More`.
template <template <class> class Kind, class... More, class... Names>
nb::class_<AnySolver<Kind>> solver_class(nb::module_& m, const char* name, const char* doc, const Names&... more) {
  nb::class_<AnySolver<Kind>> type(m, name, doc);
  const typename Kind<double>::Options defaults;
  expose_constructor(type, &AnySolver<Kind>::template make<int, double, More...>,
                     "max_iterations"_a = defaults.max_iterations, "tolerance"_a = defaults.tolerance, more...,
                     "dtype"_a = "float64");
  pickle_as_call(type);
  return type;
}

void bind_iterative(nb::module_& m) {
  auto fast = solver_class<FastSolver, int>(m, "FastSolver", "The weighted sum rate in a few steps.", "threads"_a = 1);
  add_fading_calls(fast);
  add_batch(m, fast);
  auto second = solver_class<LambdaMm>(m, "LambdaMm", "The paper's Algorithm 2, iterate for iterate.");
  add_calls(second);
  add_batch(m, second);
  auto first = solver_class<ErgodicMm>(m, "ErgodicMm", "The paper's Algorithm 1, iterate for iterate.");
  add_calls<Fading>(first, "fading"_a);
  auto fair = solver_class<ProportionalFairSolver>(m, "ProportionalFairSolver", "The weighted sum of log rates.");
  add_calls(fair);
  add_batch(m, fair);
  auto even = solver_class<MaxMinSolver>(m, "MaxMinSolver", "The largest rate that every user gets at once.");
  add_calls(even);
  add_batch(m, even);
  auto least = solver_class<MinPowerSolver>(m, "MinPowerSolver", "The least power that gives each user its rate.");
  add_calls<Eigen::VectorXd>(least, "targets_bps_hz"_a);
  auto each = solver_class<PerAntennaSolver>(m, "PerAntennaSolver", "The sum rate under a limit for each antenna.");
  add_calls<Eigen::VectorXd>(each, "limits_w"_a);
  auto limited = solver_class<ConstrainedSolver, Objective>(
      m, "ConstrainedSolver", "Any objective under any mix of constraints.", "objective"_a = Objective::sum_rate);
  add_fading_calls<Constraints>(limited, "constraints"_a);
}

void bind_learned(nb::module_& m) {
  using Learned = AnySolver<LearnedSolver>;
  nb::class_<Learned> learned(m, "LearnedSolver", "One pass of a SharedNetwork, by default the built-in one.");
  const LearnedSolver<double>::Options defaults;
  expose_constructor(
      learned,
      +[](int max_iterations, double tolerance, const std::optional<SharedNetwork>& network, Precision precision) {
        return Learned(with_scalar(precision, [&](auto scalar) -> Learned::Variant {
          return LearnedSolver<decltype(scalar)>({max_iterations, tolerance},
                                                 network ? *network : SharedNetwork::built_in());
        }));
      },
      "max_iterations"_a = defaults.max_iterations, "tolerance"_a = defaults.tolerance, "network"_a = nb::none(),
      "dtype"_a = "float64");
  pickle_as_call(learned);
  add_calls(learned);
  add_batch(m, learned);

  using Paper = AnySolver<MlpSolver>;
  nb::class_<Paper> mlp(m, "MlpSolver", "The paper's learned design, for the scenario that it was trained on.");
  expose_constructor(
      mlp,
      +[](const MlpModel& model, Precision precision) {
        return Paper(
            with_scalar(precision, [&](auto scalar) -> Paper::Variant { return MlpSolver<decltype(scalar)>(model); }));
      },
      "model"_a, "dtype"_a = "float64");
  expose_method(
      mlp, "solve",
      [](Paper* self, const Problem& problem) {
        return self->visit([&](auto& solver) { return AnyDesign(solver.solve(problem)); });
      },
      "problem"_a, "One pass of the network.");
  pickle_as_call(mlp);
  add_batch(m, mlp);
}

void bind_scheduler(nb::module_& m) {
  using Any = AnySolver<ProportionalFairScheduler>;
  nb::class_<Any> type(m, "ProportionalFairScheduler", "Proportional fairness over time.");
  expose_constructor(
      type,
      +[](double memory_slots, Precision precision, const Eigen::VectorXd& averages, const Eigen::VectorXd& present) {
        return Any(with_scalar(precision, [&](auto scalar) -> Any::Variant {
          ProportionalFairScheduler<decltype(scalar)> scheduler(memory_slots);
          scheduler.resume(averages, present);
          return scheduler;
        }));
      },
      "memory_slots"_a = 100.0, "dtype"_a = "float64", "average_rates"_a = nb::none(), "slots_present"_a = nb::none(),
      "With the last two, it carries on from another scheduler.");
  expose_method(
      type, "next_slot",
      [](Any* self, const Problem& problem, const std::optional<std::vector<Index>>& users) {
        return self->visit([&](auto& own) {
          return AnyDesign(users ? own.next_slot_among(problem, *users) : own.next_slot(problem));
        });
      },
      "problem"_a, "users"_a = nb::none(), "The next slot's design. If users come and go, `users` numbers them.");
  expose_method(
      type, "average_rates", [](Any* self) { return self->visit([](auto& own) { return own.average_rates(); }); },
      "Each user's average rate so far, in bit/s/Hz.");
  expose_method(
      type, "slots_present", [](Any* self) { return self->visit([](auto& own) { return own.slots_present(); }); },
      "How many slots each user has been there for.");
  type.def(
      "__reduce__",
      [](nb::pointer_and_handle<Any> self) { return support("reduce_scheduler")(self.h, self.p->arguments.get()); },
      nb::sig("def __reduce__(self) -> tuple[typing.Any, ...]"));
}

template <Design<float> (*single)(const Problem&), Design<double> (*full)(const Problem&)>
AnyDesign in_precision(const Problem& problem, Precision precision) {
  return precision == Precision::single ? AnyDesign(single(problem)) : AnyDesign(full(problem));
}

void bind_direct(nb::module_& m) {
  const auto dtype = "dtype"_a = "float64";
  expose(
      m, "design", +[](const Problem& problem) { return AnyDesign(design(problem)); }, "problem"_a,
      "The best weighted sum rate that the library can find.");
  expose(m, "aslnr", &in_precision<aslnr<float>, aslnr<double>>, "problem"_a, dtype, "The paper's ASLNR baseline.");
  expose(m, "maximum_ratio", &in_precision<maximum_ratio<float>, maximum_ratio<double>>, "problem"_a, dtype,
         "Equal powers along the users' responses.");
  expose(m, "regularized_zero_forcing",
         &in_precision<regularized_zero_forcing<float>, regularized_zero_forcing<double>>, "problem"_a, dtype,
         "Regularised zero forcing at the total power.");
  expose(
      m, "reconstruct",
      +[](const Problem& problem, const Eigen::VectorXd& lambda, Precision precision) {
        return with_scalar(precision,
                           [&](auto scalar) { return AnyDesign(reconstruct<decltype(scalar)>(problem, lambda)); });
      },
      "problem"_a, "lambda_"_a, dtype, "The paper's Theorem 3: the precoder of any virtual uplink powers.");
  expose(m, "sum_capacity", &sum_capacity<double>, "problem"_a, "A ceiling on any precoder's unweighted sum rate.");
  expose(
      m, "perfect_csi_rates",
      +[](const Problem& problem, const Eigen::MatrixXd& samples) { return perfect_csi_rates(problem, samples); },
      "problem"_a, "samples"_a, "Each user's mean rate when the precoder is redesigned for every row of samples.");
}

}  // namespace

void bind_solvers(nb::module_& module) {
  bind_iterative(module);
  bind_learned(module);
  bind_scheduler(module);
  bind_direct(module);
}

}  // namespace leomimo::python
