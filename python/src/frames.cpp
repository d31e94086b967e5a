#include "methods.hpp"

namespace leomimo::python {
namespace {

using Progress = std::function<void(double)>;

/// Lends a listener to a planner or a pass for one call. One that stayed could hold its owner alive.
template <class Owner>
class Listening {
 public:
  Listening(Owner& owner, const Progress& listener) : owner_(owner) { owner.on_progress(listener); }
  Listening(const Listening&) = delete;
  Listening& operator=(const Listening&) = delete;
  ~Listening() { owner_.on_progress(nullptr); }

  Owner* operator->() const { return &owner_; }

 private:
  Owner& owner_;
};

void bind_frame(nb::module_& m) {
  frozen<Slot>(m, "Slot", "One of a frame's equal parts of the time.",
               field("users", &Slot::users, "Whose beam each column is, in rising order."),
               field("precoder", &Slot::precoder, "M x len(users), in sqrt(W)."),
               field("rates", &Slot::rates, "Theirs during the slot, in bit/s/Hz."),
               field("lambda_", &Slot::lambda, "The virtual uplink powers in W, or empty."),
               field("summary", &Slot::summary, "How the solve went."),
               field("margins", &Slot::margins, "Of each limit."));
  frozen<UnreachableUser>(
      m, "UnreachableUser", "A covered user who cannot reach a table's lowest mode.",
      field("user", &UnreachableUser::user, "Its number."),
      field("satellite", &UnreachableUser::satellite, "The place in the snapshot of the one that does best."),
      field("limit", &UnreachableUser::limit, "What stops that one."),
      field("snr_db", &UnreachableUser::snr_db, "The most that it could give."));
  frozen<Frame>(
      m, "Frame", "The beams of any number of satellites in any number of slots.",
      field("slots", &Frame::slots, "Each has the full power, and keeps every limit."),
      field("rates", &Frame::rates, "Each user's mean over the slots, in bit/s/Hz."),
      field("servers", &Frame::servers, "Each user's satellite, or NO_SERVER."),
      field("score", &Frame::score, "The objective."), field("summary", &Frame::summary, "How the solve went."),
      field("uncoordinated_rates", &Frame::uncoordinated_rates,
            "After a fleet's cold solve, if each satellite planned alone."),
      field("expected_rates", &Frame::expected_rates, "What those satellites would believe that they give."),
      field("scheduled", &Frame::scheduled, "Whether FramePlanner made it."),
      field("unreachable", &Frame::unreachable, "As decided before the plan, or None if that was not looked into."));
  expose(m, "reachable_servers", &reachable_servers, "frame"_a,
         "The frame's servers, with NO_SERVER for the unreachable.");
  expose(m, "frame_throughputs", &frame_throughputs, "frame"_a, "table"_a,
         "Each user's mean over the slots of what the table makes of its rates, in bit/s/Hz.");
  frozen<DemandReport>(
      m, "DemandReport", "How far the demands of the covered users are met.",
      field("users", &DemandReport::users, "Who have a demand above 0."),
      field("met", &DemandReport::met, "Those who get 99 % of it or more."),
      field("served_bps_hz", &DemandReport::served_bps_hz, "The throughputs, each counted up to its demand."),
      field("unmet_bps_hz", &DemandReport::unmet_bps_hz, "The rest of the demands."),
      field("least_share", &DemandReport::least_share, "Of throughput over demand."));
  expose(m, "report_demands", &report_demands, "demands_bps_hz"_a, "servers"_a, "throughputs"_a,
         "For a frame's servers and its frame_throughputs.");
}

void bind_frame_planner(nb::module_& m) {
  enumeration<FrameMethod>(m, "FrameMethod", "How a frame is planned.", {"best", "hopping"});
  using Any = Constant<FramePlanner<>>;
  using Demands = const Eigen::VectorXd&;
  using Limits = const std::optional<Constraints>&;
  nb::class_<Any> type(m, "FramePlanner", "Shares the time among users: who has a beam in which slot, and what it is.");
  const FrameOptions defaults;
  expose_constructor(
      type,
      +[](Objective objective, Index slots, std::optional<Index> max_beams, Modcods modcods, double gap_db,
          FrameMethod method, int threads, double link_margin_db) {
        return Any(FramePlanner<>({objective, slots, max_beams, modcods, gap_db, method, threads, link_margin_db}));
      },
      "objective"_a = defaults.objective, "slots"_a = defaults.slots, "max_beams"_a = nb::none(),
      "modcods"_a = defaults.modcods, "modcod_gap_db"_a = defaults.modcod_gap_db, "method"_a = defaults.method,
      "threads"_a = defaults.threads, "link_margin_db"_a = defaults.link_margin_db);
  pickle_as_call(type);

  static constexpr auto kTelling = [](const Any* self, const Progress& progress) {
    FramePlanner<> planner = self->value;
    planner.on_progress(progress);
    return planner;
  };
  const auto demands = "demands_bps_hz"_a = nb::none();
  const auto limits = "constraints"_a = nb::none();
  const auto progress = "progress"_a = nb::none();
  expose_method(
      type, "plan",
      [](const Any* self, const Problem& problem, Demands wanted, Limits kept, const Progress& listener) {
        return kTelling(self, listener).plan(problem, wanted, kept.value_or(Constraints()));
      },
      "problem"_a, demands, limits, progress,
      "For one satellite. `progress` often hears what part is done, from 0 to 1.");
  expose_method(
      type, "replan",
      [](const Any* self, const Frame* earlier, const Problem& problem, Demands wanted, Limits kept,
         const Progress& listener) {
        return kTelling(self, listener).replan(*earlier, problem, wanted, kept.value_or(Constraints()));
      },
      "earlier"_a, "problem"_a, demands, limits, progress, "The same from an earlier frame for the same users.");
  expose_method(
      type, "plan_fleet",
      [](const Any* self, const FleetProblem& problem, Demands wanted, const Progress& listener) {
        return kTelling(self, listener).plan_fleet(problem, wanted);
      },
      "problem"_a, demands, progress, "For a fleet, whose satellites each have the cap on beams.");
  expose_method(
      type, "replan_fleet",
      [](const Any* self, const Frame* earlier, const FleetProblem& problem, Demands wanted, const Progress& listener) {
        return kTelling(self, listener).replan_fleet(*earlier, problem, wanted);
      },
      "earlier"_a, "problem"_a, demands, progress, "The same from an earlier frame.");
}

void bind_observer(nb::module_& m) {
  using Any = Constant<Observer>;
  nb::class_<Any> type(m, "Observer", "Turns places and orbits into links and limits, for any number of instants.");
  expose_constructor(
      type,
      +[](const Scenario& scenario, const std::vector<User>& users, const std::optional<Earth>& earth) {
        return Any(Observer(scenario, users, earth.value_or(kWgs84)));
      },
      "scenario"_a, "users"_a, "earth"_a = nb::none(), "`earth` must be that of any lone satellite. None is WGS-84.");
  pickle_as_call(type);
  expose_method(
      type, "observe_fleet",
      [](const Any* self, const std::vector<OrbitState>& states) { return self->value.observe_fleet(states); },
      "states"_a, "A constellation, under a clear sky.");
  expose_method(
      type, "observe_lone",
      [](const Any* self, const Satellite& satellite, const Random& random) {
        return self->value.observe_lone(satellite, random);
      },
      "satellite"_a, "random"_a = 0, "One satellite by itself.");
  expose_method(
      type, "observe_moving",
      [](const Any* self, const OrbitState& orbit) { return self->value.observe_moving(orbit); }, "orbit"_a,
      "The same for one in orbit, with its array along its track.");
  expose_method(
      type, "lone_snapshot", [](const Any* self, const FleetSnapshot* now) { return self->value.lone_snapshot(*now); },
      "snapshot"_a, "A lone satellite's view in full, with its Problem.");
}

void bind_planner(nb::module_& m) {
  using AnyPlanner = Shared<Planner<>>;
  const auto progress = "progress"_a = nb::none();
  nb::class_<AnyPlanner> planner(m, "Planner", "Any method, for one satellite or a fleet, for one design or a frame.");
  expose_constructor(
      planner, +[](const Strategy& strategy) { return AnyPlanner(make_planner(strategy)); }, "strategy"_a = "best");
  planner.def(
      "__reduce__", [](const AnyPlanner& self) { return reduce_by_strategy("Planner", self); },
      nb::sig("def __reduce__(self) -> tuple[typing.Any, ...]"));
  expose_method(
      planner, "solve",
      [](AnyPlanner* self, const FleetSnapshot& now, const Progress& listener) {
        return self->with([&](auto& own) { return Listening(own, listener)->solve(now); });
      },
      "snapshot"_a, progress, "From a cold start. `progress` often hears what part is done, from 0 to 1.");

  struct AnyPass : Shared<BasicPass<>> {
    AnyMethod method;

    AnyPass(Planner<> made, AnyMethod own) : Shared(BasicPass<>(std::move(made))), method(std::move(own)) {}

    void traverse(Traversal& each) const {
      each(arguments.get());
      each(method.held());
    }
  };
  nb::class_<AnyPass> pass =
      collected_class<AnyPass>(m, "BasicPass", "Follows one satellite or a fleet. Each frame starts from the last.");
  expose_constructor(
      pass,
      +[](const AnyMethod& method) {
        return AnyPass(
            method.make(make_planner<double>, [](auto function) { return make_scored_planner(std::move(function)); }),
            method);
      },
      "strategy"_a = "best");
  expose_method(
      pass, "advance",
      [](AnyPass* self, const FleetSnapshot& now, const Progress& listener) {
        return self->with([&](auto& own) { return Listening(own, listener)->advance(now); });
      },
      "snapshot"_a, progress, "Plans for the next instant. `progress` is as Planner.solve's.");

  expose(m, "least_slots", &least_slots<double>, "strategy"_a, "snapshot"_a,
         "The fewest slots with which the strategy can plan a frame for the snapshot.");

  frozen<Baseline>(
      m, "Baseline", "What the usual approach gives.", field("name", &Baseline::name, "For a summary."),
      field("rates", &Baseline::rates, "Each user's, in bit/s/Hz."),
      field("throughputs", &Baseline::throughputs, "Of a frame only."),
      field("excess_db", &Baseline::excess_db, "Of the ideal design: how far errors take it over its limits."));
  expose(m, "find_baseline", &find_baseline<double>, "strategy"_a, "snapshot"_a, "result"_a,
         "The usual approach to what a cold solve did, such as ASLNR, beam hopping or the ideal design turned down.");
}

}  // namespace

void bind_frames(nb::module_& module) {
  bind_frame(module);
  bind_frame_planner(module);
  bind_observer(module);
  bind_planner(module);
}

}  // namespace leomimo::python
