#include "record.hpp"

namespace leomimo::python {

namespace {

void bind_methods(nb::module_& m) {
  frozen<Strategy>(m, "Strategy", "A method by name, with what it may need. A method's name can stand for one.",
                   field("objective", &Strategy::objective, "One of objective_names()."),
                   field("method", &Strategy::method, "One of method_names(). `best` is the objective's own solver."),
                   field("iterations", &Strategy::iterations, "The most steps. None leaves the method its default."),
                   field("target_bps_hz", &Strategy::target_bps_hz, "Every user's rate, for min-power."),
                   field("memory_slots", &Strategy::memory_slots, "Of the scheduler."),
                   field("csi_samples", &Strategy::csi_samples, "How many samples perfect-csi designs for."),
                   field("mlp", &Strategy::mlp, "For the method of that name."),
                   field("network", &Strategy::network, "Replaces the one built into `learned`."),
                   field("handover_margin_bps_hz", &Strategy::handover_margin_bps_hz, "For a constellation."),
                   field("threads", &Strategy::threads, "0 means one per core."),
                   field("slots", &Strategy::slots, "Asks for a frame of so many."),
                   field("max_beams", &Strategy::max_beams, "Asks for a frame with this cap."));
  expose(m, "objective_names", &objective_names<double>, "What a Strategy can optimise.");
  expose(
      m, "method_names",
      +[] {
        std::vector<std::string> names;
        for (const MethodRow<double>& row : method_table()) names.emplace_back(row.name);
        return names;
      },
      "The methods that a Strategy can name.");

  using Variant = std::variant<Designer<double>, Designer<float>>;
  using Any = Shared<Variant>;
  nb::class_<Any> type(m, "Designer", "Any method behind one call.");
  expose_constructor(
      type,
      +[](const Strategy& strategy, Precision precision) {
        return Any(
            with_scalar(precision, [&](auto scalar) -> Variant { return make_designer<decltype(scalar)>(strategy); }));
      },
      "strategy"_a = "best", "dtype"_a = "float64");
  type.def(
      "__reduce__", [](const Any& self) { return reduce_by_strategy("Designer", self); },
      nb::sig("def __reduce__(self) -> tuple[typing.Any, ...]"));
  expose_method(
      type, "solve",
      [](Any* self, const Problem& problem, const std::optional<Constraints>& limits,
         const std::optional<Fading>& fading, const std::optional<AnyDesign>& start) {
        const Task task{problem, limits ? &*limits : nullptr, fading ? &*fading : nullptr};
        return self->visit([&](auto& designer) { return run(designer, start ? &*start : nullptr, task); });
      },
      "problem"_a, "constraints"_a = nb::none(), "fading"_a = nb::none(), "start"_a = nb::none(),
      "Designs from a cold start, or from `start`.");
}

void bind_pass(nb::module_& m) {
  using Variant = std::variant<Pass<double>, Pass<float>>;
  using Draw = std::function<Fading(const Snapshot&)>;
  struct Any : Shared<Variant> {
    std::shared_ptr<Draw> draw;  ///< The pass calls it, and only this holds its Python function.

    Any(Variant pass, std::shared_ptr<Draw> given) : Shared(std::move(pass)), draw(std::move(given)) {}

    void traverse(Traversal& each) const {
      each(arguments.get());
      each(*draw);
    }
  };
  nb::class_<Any> type =
      collected_class<Any>(m, "Pass", "Follows a satellite over fixed users. Each design starts from the last.");
  expose_constructor(
      type,
      +[](const Scenario& scenario, const std::vector<User>& users, const std::optional<Strategy>& strategy,
          const Draw& fading, Precision precision) {
        const auto draw = std::make_shared<Draw>(fading);
        Variant made = with_scalar(precision, [&](auto scalar) -> Variant {
          using Scalar = decltype(scalar);
          Pass<Scalar> pass = strategy ? Pass<Scalar>(scenario, users, make_designer<Scalar>(*strategy))
                                       : Pass<Scalar>(scenario, users);
          if (fading) pass.set_fading([draw](const Snapshot& now) { return (*draw)(now); });
          return pass;
        });
        return Any(std::move(made), draw);
      },
      "scenario"_a, "users"_a, "strategy"_a = nb::none(), "fading"_a = nb::none(), "dtype"_a = "float64",
      "By FastSolver unless given a strategy. `fading` makes an ergodic method's Fading from each Snapshot.");
  expose_method(
      type, "advance",
      [](Any* self, const SatelliteState& state) {
        return self->visit([&](auto& pass) { return AnyDesign(pass.advance(state)); });
      },
      "state"_a, "Designs for a later state. With nobody in view the design has no users.");
  expose_method(
      type, "snapshot", [](Any* self) { return self->visit([](auto& pass) { return pass.snapshot(); }); },
      "Who the last design's users are, and the problem that it solves.");
}

void bind_campaign(nb::module_& m) {
  nb::class_<Campaign> type(m, "Campaign", "Random drops by powers by methods. All see the same drops and samples.");
  expose_constructor(
      type,
      +[](const Scenario& scenario, const std::vector<double>& powers_w, const std::vector<Strategy>& methods,
          Index samples, std::uint64_t seed) {
        Campaign campaign{scenario, powers_w, {}, samples, seed};
        for (const Strategy& strategy : methods) campaign.methods.push_back(make_campaign_method(strategy));
        return campaign;
      },
      "scenario"_a, "powers_w"_a, "methods"_a, "samples"_a = Campaign().samples, "seed"_a = Campaign().seed);
  expose_method(
      type, "run_drop", [](const Campaign* self, Index index) { return self->run_drop(index); }, "index"_a,
      "One drop's rates: a row per user, and the column power * len(methods) + method. Threads may share it.");
}

}  // namespace

void bind_simulation(nb::module_& module) {
  bind_methods(module);
  bind_pass(module);
  bind_campaign(module);
}

}  // namespace leomimo::python
