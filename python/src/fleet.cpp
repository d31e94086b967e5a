#include "record.hpp"

namespace leomimo::python {
namespace {

void bind_fleet_records(nb::module_& m) {
  m.attr("NO_SERVER") = kNoServer;
  frozen<Link>(
      m, "Link", "One user as one satellite sees it.", field("user", &Link::user, "Its number."),
      field("u", &Link::u, "Its direction at the satellite's array."), field("v", &Link::v, "Likewise."),
      field("north", &Link::north, "The satellite's direction at the terminal."),
      field("east", &Link::east, "Likewise."),
      field("gain", &Link::gain, "In 1/W, if the terminal points at this satellite."),
      field("range_m", &Link::range_m, "Between the two."),
      field("covered", &Link::covered, "Whether the satellite may serve the user. If not, it only interferes."),
      field("barred", &Link::barred, "Whether a plan should use it only for a user who has no other."));
  frozen<FleetSatellite>(m, "FleetSatellite", "One satellite of a fleet.",
                         field("links", &FleetSatellite::links, "To everyone who hears it, by rising user."),
                         field("constraints", &FleetSatellite::constraints, "Its own limits."),
                         field("sites", &FleetSatellite::sites, "Which of the fleet's sites its own are."));
  frozen<FleetProblem>(m, "FleetProblem", "Several satellites on one carrier.",
                       field("array", &FleetProblem::array, "Every satellite's."),
                       field("terminal", &FleetProblem::terminal, "Every user's."),
                       field("total_power_w", &FleetProblem::total_power_w, "Of each satellite."),
                       field("users", &FleetProblem::users, "K."),
                       field("weights", &FleetProblem::weights, "Empty means all 1."),
                       field("satellites", &FleetProblem::satellites, "Those that may serve somebody."),
                       field("sites", &FleetProblem::sites, "The number of protected sites."),
                       field("element_positions", &FleetProblem::element_positions, "M x 2, in place of `array`."))
      .def("antennas", &FleetProblem::antennas, "M.");
  const auto servers = field("servers", &FleetDesign::servers, "Each user's place in `satellites`, or NO_SERVER.");
  const auto precoder = field("precoder", &FleetDesign::precoder, "M x K: each user's beam at its server.");
  const auto rates = field("rates", &FleetDesign::rates, "In bit/s/Hz, with every satellite's interference.");
  const auto summary = field("summary", &FleetDesign::summary, "How the solve went.");
  frozen<FleetDesign>(m, "FleetDesign", "Who serves whom, and with what beams.", servers, precoder, rates, summary);
  nb::class_<IndependentDesign> alone(m, "IndependentDesign", "What satellites get when each designs as if alone.",
                                      nb::type<FleetDesign>());
  add_fields<true>(alone, servers, precoder, rates, summary,
                   field("expected_rates", &IndependentDesign::expected_rates, "What each satellite believes."));
  frozen<FleetSnapshot>(
      m, "FleetSnapshot", "The users as any number of satellites see them at one instant.",
      field("satellites", &FleetSnapshot::satellites, "Those that cover somebody."),
      field("problem", &FleetSnapshot::problem, "Of all users, covered or not."),
      field("lone", &FleetSnapshot::lone, "The satellite, if it was observed by itself."),
      field("drawn", &FleetSnapshot::drawn, "What was drawn for its covered users. Empty under a clear sky."),
      field("fading", &FleetSnapshot::fading, "Theirs, for the ergodic methods."),
      field("demands_bps_hz", &FleetSnapshot::demands_bps_hz, "Each user's. Empty if they have none."),
      field("table", &FleetSnapshot::table, "The scenario's."),
      field("arc", &FleetSnapshot::arc, "Its limit for geostationary dishes."))
      .def("satellite", &FleetSnapshot::satellite, "s"_a, "Satellite s, with its array along its track.");
}

void bind_fleet_functions(nb::module_& m) {
  expose(m, "observe_fleet", &observe_fleet, "scenario"_a, "states"_a, "users"_a,
         "The problem of serving the users from these satellites, under a clear sky.");
  expose(m, "nearest_servers", &nearest_servers, "problem"_a, "Each user's nearest satellite that covers it.");
  expose(m, "fleet_rates", &fleet_rates<double>, "problem"_a, "servers"_a, "precoder"_a,
         "Each user's rate under any association and precoder.");
  expose(m, "design_independently", &design_independently<double>, "problem"_a, "servers"_a,
         "objective"_a = Objective::sum_rate, "The baseline: each satellite designs for its own users.");
  expose(m, "fleet_flux_db", &fleet_flux_db<double>, "scenario"_a, "snapshot"_a, "design"_a, "places"_a,
         "The flux of all satellites together at each place, in dBW/m^2/MHz.");
  expose(m, "fleet_peak_flux", &fleet_peak_flux<double>, "scenario"_a, "snapshot"_a, "design"_a, "tightest"_a = false,
         "The worst peak_flux of any one satellite.");
  expose(m, "catalogue_numbers", &catalogue_numbers, "snapshot"_a, "servers"_a,
         "A frame's servers by catalogue number.");
  expose(m, "server_numbers", &server_numbers, "snapshot"_a, "design"_a, "Each user's server by catalogue number.");
}

/// Gives `type` the constructor `make`, whose parameters end with the fields of FleetOptions.
template <class T, class Make, class... Names>
void construct_with_options(nb::class_<T>& type, Make make, const Names&... names) {
  const FleetOptions defaults;
  expose_constructor(type, +make, names..., "max_iterations"_a = defaults.max_iterations,
                     "tolerance"_a = defaults.tolerance, "objective"_a = defaults.objective,
                     "handover_margin_bps_hz"_a = defaults.handover_margin_bps_hz, "threads"_a = defaults.threads);
}

void bind_fleet_solver(nb::module_& m) {
  using Any = Shared<FleetSolver<>>;
  nb::class_<Any> type(m, "FleetSolver", "Chooses each user's server and coordinates all beams.");
  construct_with_options(type, [](int steps, double tolerance, Objective objective, double margin, int threads) {
    return Any(FleetSolver<>({steps, tolerance, objective, margin, threads}));
  });
  pickle_as_call(type);
  expose_method(
      type, "solve",
      [](Any* self, const FleetProblem& problem) { return self->with([&](auto& own) { return own.solve(problem); }); },
      "problem"_a, "From a cold start. The result is never below baseline().");
  expose_method(
      type, "solve_for",
      [](Any* self, const FleetProblem& problem, const std::vector<Index>& servers) {
        return self->with([&](auto& own) { return own.solve_for(problem, servers); });
      },
      "problem"_a, "servers"_a, "The same with the association fixed.");
  expose_method(
      type, "refine",
      [](Any* self, const FleetProblem& problem, FleetDesign design) {
        self->with([&](auto& own) { own.refine(problem, design); });
        return design;
      },
      "problem"_a, "start"_a, "A new design that starts from `start`.");
  expose_method(
      type, "baseline", [](Any* self) { return self->with([](auto& own) { return own.baseline(); }); },
      "What uncoordinated satellites get, on the problem of the last cold solve.");
}

void bind_fleet_pass(nb::module_& m) {
  using Any = Shared<FleetPass<>>;
  nb::class_<Any> type(m, "FleetPass", "Follows a constellation over fixed users.");
  construct_with_options(
      type,
      [](const Scenario& scenario, const std::vector<User>& users, int steps, double tolerance, Objective objective,
         double margin, int threads) {
        return Any(FleetPass<>(scenario, users, {steps, tolerance, objective, margin, threads}));
      },
      "scenario"_a, "users"_a);
  expose_method(
      type, "advance",
      [](Any* self, const std::vector<OrbitState>& states) {
        return self->with([&](auto& own) { return own.advance(states); });
      },
      "states"_a, "Designs for the satellites of the next instant.");
  expose_method(
      type, "snapshot", [](Any* self) { return self->with([](auto& own) { return own.snapshot(); }); },
      "The satellites and the problem of the last design.");

  frozen<Service>(m, "Service", "What one user got over a pass.",
                  field("handovers", &Service::handovers, "Changes of server."),
                  field("seam_handovers", &Service::seam_handovers, "Those between two chunks of a pass."),
                  field("outage", &Service::outage, "The share of instants with no service."),
                  field("mean_rate_bps_hz", &Service::mean_rate_bps_hz, "Over all instants."),
                  field("mean_throughput_mbps", &Service::mean_throughput_mbps, "Likewise."));
  using Tally = Shared<ServiceTally>;
  nb::class_<Tally> tally(m, "ServiceTally", "Adds up a pass, instant by instant.");
  expose_constructor(
      tally, +[] { return Tally({}); });
  expose_method(
      tally, "count",
      [](Tally* self, const Scenario& scenario, const FleetSnapshot* now, const Frame* frame, bool seam) {
        self->with([&](auto& own) { own.count(scenario, {*now, *frame}, seam); });
      },
      "scenario"_a, "snapshot"_a, "frame"_a, "seam"_a = false, "Counts an instant of any kind.");
  expose_method(
      tally, "add",
      [](Tally* self, const Scenario& scenario, const std::vector<std::int64_t>& servers, const Eigen::VectorXd& rates,
         bool seam) { self->with([&](auto& own) { own.add(scenario, servers, rates, seam); }); },
      "scenario"_a, "servers"_a, "rates"_a, "seam"_a = false,
      "The same for one slot only, with its server_numbers and rates.");
  expose_method(
      tally, "add_frame",
      [](Tally* self, const Scenario& scenario, const std::vector<std::int64_t>& servers, const Eigen::VectorXd& rates,
         const Eigen::VectorXd& throughputs,
         bool seam) { self->with([&](auto& own) { own.add_frame(scenario, servers, rates, throughputs, seam); }); },
      "scenario"_a, "servers"_a, "rates"_a, "throughputs"_a, "seam"_a = false,
      "The same for a frame, with its frame_throughputs.");
  expose_method(
      tally, "users", [](Tally* self) { return self->with([](auto& own) { return own.users(); }); },
      "What each user got so far.");
}

}  // namespace

void bind_fleet(nb::module_& module) {
  bind_fleet_records(module);
  bind_fleet_functions(module);
  bind_fleet_solver(module);
  bind_fleet_pass(module);
}

}  // namespace leomimo::python
