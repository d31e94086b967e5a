#include "record.hpp"

namespace leomimo::python {
namespace {

void bind_errors(nb::module_& m) {
  using E = HardwareErrors;
  frozen<E>(m, "HardwareErrors", "How a real array differs from the ideal one.",
            field("phase_rad", &E::phase_rad, "The standard deviation of each element's phase."),
            field("gain_db", &E::gain_db, "The same in gain."),
            field("failed", &E::failed, "Each element's chance of sending nothing."),
            field("pointing_rad", &E::pointing_rad, "The pattern is shifted by up to this."),
            field("fractional_bandwidth", &E::fractional_bandwidth, "The bandwidth over the carrier, if beams squint."),
            field("confidence", &E::confidence, "The share of draws that keep all limits on the ground."),
            field("seed", &E::seed, "Of the draws that margins and rates are measured on."))
      .def("any", &E::any, "Whether the array is not ideal.")
      .def("coherent_gain", &E::coherent_gain, "The part of the ideal pattern's power that is left.")
      .def("variance", &E::variance, "Of an element's factor. The floor is this times the total power over M.");
  expose(m, "validate_errors", &validate_errors, "array"_a, "errors"_a,
         "Raises ValueError if an error is beyond the model.");
  expose(m, "draw_errors", &draw_errors, "array"_a, "errors"_a, "draw"_a, "satellite"_a = 0,
         "The M factors of one draw. Row m of a precoder is multiplied by factor m.");
  expose(m, "validate_errors_at", &validate_errors_at, "positions"_a, "errors"_a,
         "The same check for any M x 2 positions.");
  expose(m, "draw_errors_at", &draw_errors_at, "positions"_a, "errors"_a, "draw"_a, "satellite"_a = 0,
         "The same factors for any M x 2 positions.");
}

void bind_problem(nb::module_& m) {
  record<Problem>(
      m, "Problem", "What the satellite knows about its K users.", field("array", &Problem::array, "The satellite's."),
      field("directions", &Problem::directions, "K x 2: each user's direction cosines (u, v)."),
      field("gains", &Problem::gains, "Each user's mean gain over its noise, in 1/W."),
      field("weights", &Problem::weights, "In the sum rate. Empty means all 1."),
      field("total_power_w", &Problem::total_power_w, "The most that the satellite may send."),
      field("steering", &Problem::steering, "M x K responses, in place of the array and `directions`."),
      field("element_positions", &Problem::element_positions, "M x 2, in wavelengths, in place of `array`."))
      .def("users", &Problem::users, "K.")
      .def("antennas", &Problem::antennas, "M.");
  expose(m, "validate", &validate, "problem"_a, "Raises ValueError unless solvers accept the problem.");
  m.def(
      "steering_matrix", [](const Problem& problem) { return made(steering_matrix(problem)); }, "problem"_a,
      "The M x K responses of a problem.");
  expose(
      m, "steering_matrix", +[](const Upa& array, const Eigen::Matrix2Xd& uv) { return steering_matrix(array, uv); },
      "array"_a, "directions"_a, "The M x K responses towards K x 2 directions.");

  enumeration<Objective>(m, "Objective", "What a design maximises.", {"sum_rate", "proportional_fair", "max_min"});
  auto mask = frozen<Mask>(
      m, "Mask", "A cap on the power sent in every direction of a disc about boresight.",
      field("cap_w", &Mask::cap_w, "A function of (u, v)."),
      field("radius", &Mask::radius, "Of the disc, in direction cosines."),
      field("guide", &Mask::guide, "A function of (u, v) that is least along any narrow trench of low caps."),
      field("creases", &Mask::creases, "Radii of circles on which the caps may have a crease."));
  mask.def("__bool__", [](const Mask& self) { return static_cast<bool>(self); });
  record<Constraints>(
      m, "Constraints", "Limits on a precoder. Each part is optional.",
      field("antenna_limits_w", &Constraints::antenna_limits_w, "One for each antenna."),
      field("protected_directions", &Constraints::protected_directions, "Sites x 2."),
      field("protected_caps_w", &Constraints::protected_caps_w, "One for each site. 0 is a null."),
      field("mask", &Constraints::mask, "A Mask, or a function of (u, v) for all directions."),
      field("protected_responses", &Constraints::protected_responses, "M x sites, with `steering`."),
      field("errors", &Constraints::errors, "The sites and the mask hold at their confidence, and rates are means."))
      .def("empty", &Constraints::empty, "Whether there is no limit at all, and the array is ideal.");
}

void bind_design(nb::module_& m) {
  enumeration<Status>(
      m, "Status", "Why a solver stopped. The design is within its limits whatever the status.",
      {"converged", "iteration_limit", "stalled", "one_pass", "nobody_to_serve", "infeasible", "equal_fallback"});
  frozen<Summary>(m, "Summary", "How a solve went.", field("status", &Summary::status, "Why it stopped."),
                  field("iterations", &Summary::iterations, "Steps taken."),
                  field("sum_rate", &Summary::sum_rate, "The weighted sum of the rates, in bit/s/Hz."),
                  field("stationarity", &Summary::stationarity, "The distance from optimality."),
                  field("trace", &Summary::trace, "The objective at the start and after each step."),
                  field("back_off_db", &Summary::back_off_db, "How far beams that broke a limit were turned down."));
  enumeration<Limit>(m, "Limit", "The kinds of limit on a precoder.", {"total_power", "antenna", "site", "mask"});
  frozen<Margin>(m, "Margin", "How much of one limit a precoder uses.", field("limit", &Margin::limit, "Which kind."),
                 field("index", &Margin::index, "Which antenna or site."), field("used_w", &Margin::used_w, "Its use."),
                 field("cap_w", &Margin::cap_w, "The limit itself."),
                 field("u", &Margin::u, "The direction of a site, or where a mask is tightest."),
                 field("v", &Margin::v, "Likewise."))
      .def("margin_db", &Margin::margin_db, "How far below the cap it is.")
      .def("binds", &Margin::binds, "Whether the margin is below 0.1 dB.");
  auto design = frozen<AnyDesign>(m, "Design", "A precoder and what it achieves. No later call changes it.",
                                  field("precoder", &AnyDesign::precoder, "M x K, a beam per user, in sqrt(W)."),
                                  field("rates", &AnyDesign::rates, "Of this very precoder, in bit/s/Hz."),
                                  field("lambda_", &AnyDesign::lambda, "The virtual uplink powers in W, or empty."),
                                  field("summary", &AnyDesign::summary, "How the solve went."),
                                  field("margins", &AnyDesign::margins, "Of each limit, from ConstrainedSolver."));
  expose_method(
      design, "sinr_db", [](const AnyDesign* self) { return self->as<double>().sinr_db(); }, "Each user's.");
  expose_method(
      design, "user_powers_w", [](const AnyDesign* self) { return self->as<double>().user_powers_w(); },
      "The power of each user's beam.");
  expose_method(
      design, "antenna_powers_w", [](const AnyDesign* self) { return self->as<double>().antenna_powers_w(); },
      "The power that each antenna sends.");
}

void bind_rates(nb::module_& m) {
  using Precoder = const Eigen::MatrixXcd&;
  expose(
      m, "bound_rates", +[](const Problem& problem, Precoder w) { return bound_rates(problem, w); }, "problem"_a,
      "precoder"_a, "The paper's bound on each user's rate under any M x K precoder, in bit/s/Hz.");
  expose(
      m, "ergodic_rates",
      +[](const Problem& problem, const Fading* fading, Precoder w) { return ergodic_rates(problem, *fading, w); },
      "problem"_a, "fading"_a, "precoder"_a, "Each user's mean rate over the fading.");
  expose(
      m, "jain_index", +[](const Eigen::VectorXd& rates) { return jain_index(rates); }, "rates"_a,
      "1 when all rates are equal, and 1 / K when one user has everything.");
  expose(m, "find_margins", &find_margins<double>, "problem"_a, "constraints"_a, "precoder"_a,
         "How much of each limit any precoder uses.");
  expose(m, "scale_into_limits", &scale_into_limits<double>, "problem"_a, "constraints"_a, "precoder"_a,
         "The precoder with just as much less power as the limits need.");
}

void bind_networks(nb::module_& m) {
  frozen<DenseLayer>(m, "DenseLayer", "y = weight x + bias, as in PyTorch's nn.Linear.",
                     field("weight", &DenseLayer::weight, "Outputs by inputs."),
                     field("bias", &DenseLayer::bias, "One per output. Empty means 0."));
  enumeration<UserOrder>(m, "UserOrder", "The order in which an MLP wants its users.", {"as_given", "by_u", "strips"});
  frozen<MlpModel>(m, "MlpModel", "The paper's MLP, with how it was trained to be fed.",
                   field("layers", &MlpModel::layers, "From first to last."),
                   field("final_relu", &MlpModel::final_relu, "Whether a ReLU follows the last layer."),
                   field("input_db", &MlpModel::input_db, "Whether gains and the power enter in dB."),
                   field("input_mean", &MlpModel::input_mean, "Empty means 0."),
                   field("input_scale", &MlpModel::input_scale, "Empty means 1."),
                   field("order", &MlpModel::order, "Of the inputs and the outputs."));
  frozen<SharedNetwork>(m, "SharedNetwork", "A small network that every user runs with the same weights.",
                        field("input", &SharedNetwork::input, "W x 5."),
                        field("layers", &SharedNetwork::layers, "Each W x (3W + 4)."),
                        field("readouts", &SharedNetwork::readouts, "Each 1 x W; one more than there are layers."))
      .def_static("built_in", &SharedNetwork::built_in, "The weights that are compiled in.");
}

}  // namespace

void bind_precoding(nb::module_& module) {
  bind_errors(module);
  bind_problem(module);
  bind_design(module);
  bind_rates(module);
  bind_networks(module);
}

}  // namespace leomimo::python
