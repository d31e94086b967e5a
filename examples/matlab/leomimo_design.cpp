// The MEX function. leomimo_design.m has its help.

#include <cstdio>
#include <leomimo/array/conventions.hpp>
#include <leomimo/simulation/methods.hpp>

#include "arguments.hpp"

namespace leomimo::matlab {
namespace {

Problem read_problem(const mxArray* const* inputs, Options& options) {
  Problem problem;
  problem.directions = Argument{inputs[0], "directions"}.points();
  problem.gains = Argument{inputs[1], "gains"}.vector();
  problem.total_power_w = Argument{inputs[2], "power_w"}.number();
  if (const auto weights = options.take("weights")) problem.weights = weights->vector();
  if (const auto steering = options.take("steering")) {
    problem.steering = steering->complex_matrix();
    return problem;
  }
  if (const auto positions = options.take("element_positions")) {
    problem.element_positions = positions->points();
    validate_positions(problem.element_positions);
    return problem;
  }
  if (const auto array = options.take("array")) {
    const Eigen::VectorXd sizes = array->numbers(2, 2);
    std::tie(problem.array.nx, problem.array.ny) = std::pair(array->whole(sizes[0]), array->whole(sizes[1]));
  }
  if (const auto spacing = options.take("spacing")) {
    const Eigen::VectorXd steps = spacing->numbers(1, 2);
    std::tie(problem.array.dx, problem.array.dy) = std::pair(steps[0], steps[steps.size() - 1]);
  }
  return problem;
}

/// The limits on the ground under the option `satellite`.
Constraints read_ground_limits(const Problem& problem, const Argument& place, Options& options) {
  Scenario scenario;
  scenario.array = problem.array;
  scenario.element_positions = problem.element_positions;
  LinkBudget& link = scenario.link;
  link.frequency_hz = options.number("frequency_hz").value_or(link.frequency_hz);
  link.bandwidth_hz = options.number("bandwidth_hz").value_or(link.bandwidth_hz);
  if (const auto pattern = options.take("element_pattern")) {
    const Eigen::MatrixXd rows = pattern->real_matrix();
    insist(rows.cols() == 2 && rows.rows() > 0,
           "element_pattern must have rows of an angle in degrees and a gain in dBi");
    scenario.measured_element = {radians(1) * rows.col(0), rows.col(1)};
  } else {
    link.satellite_gain_db = options.number("satellite_gain_dbi").value_or(link.satellite_gain_db);
    scenario.element_exponent = options.number("element_exponent");
  }
  if (const auto edge_deg = options.number("max_nadir_deg")) scenario.max_nadir_rad = radians(*edge_deg);
  if (const auto flux = options.take("flux_limit_db")) {
    const Eigen::VectorXd limits_db = flux->numbers(1, 2);
    scenario.flux_limit = {limits_db[0], limits_db[limits_db.size() - 1]};
  }
  if (const auto limit_db = options.number("gso_limit_db"))
    scenario.gso_limit = {*limit_db, options.number("gso_dish_m").value_or(GsoLimit().dish_m)};
  if (const auto sites = options.take("protect")) {
    const Eigen::MatrixXd rows = sites->real_matrix();
    insist(rows.cols() == 3, "protect must have a row of latitude, longitude and flux_limit_db for each site");
    for (Index i = 0; i < rows.rows(); ++i)
      scenario.protected_sites.push_back({"", {radians(rows(i, 0)), radians(rows(i, 1)), 0}, rows(i, 2)});
  }
  insist(scenario.limited(), "satellite places the limits on the ground; give flux_limit_db, gso_limit_db or protect");
  const Eigen::VectorXd at = place.numbers(3, 3);
  return constraints_at(scenario, Satellite({radians(at[0]), radians(at[1]), 1e3 * at[2]},
                                            radians(options.number("heading_deg").value_or(0))));
}

HardwareErrors read_errors(Options& options) {
  HardwareErrors errors;
  errors.phase_rad = radians(options.number("phase_error_deg").value_or(0));
  errors.gain_db = options.number("gain_error_db").value_or(0);
  errors.failed = options.number("failed_elements").value_or(0);
  errors.pointing_rad = radians(options.number("pointing_error_deg").value_or(0));
  errors.fractional_bandwidth = options.number("fractional_bandwidth").value_or(0);
  if (errors.any()) errors.confidence = options.number("confidence").value_or(errors.confidence);
  return errors;
}

Constraints read_constraints(const Problem& problem, Options& options) {
  Constraints constraints;
  if (const auto place = options.take("satellite")) {
    constraints = read_ground_limits(problem, *place, options);
  } else {
    if (const auto toward = options.take("protected_directions")) constraints.protected_directions = toward->points();
    if (const auto along = options.take("protected_responses"))
      constraints.protected_responses = along->complex_matrix();
    if (const auto caps = options.take("protected_caps_w")) constraints.protected_caps_w = caps->vector();
    if (const auto cap_w = options.number("mask_cap_w"))
      constraints.mask = {[cap = *cap_w](double, double) { return cap; }, options.number("mask_radius").value_or(1)};
  }
  constraints.errors = read_errors(options);
  if (const auto limits = options.take("antenna_limits_w")) {
    constraints.antenna_limits_w = limits->vector();
    if (constraints.antenna_limits_w.size() == 1)
      constraints.antenna_limits_w.setConstant(problem.antennas(), limits->number());
  }
  return constraints;
}

Design<double> design_by_name(const Task& task, Options& options) {
  Strategy strategy;
  if (const auto objective = options.take("objective")) strategy.objective = objective->text();
  if (const auto method = options.take("method")) strategy.method = method->text();
  const MethodRow<double>& row = find_method(strategy);
  if (const auto steps = row.has(kUsesIterations) || task.limited() ? options.take("iterations") : std::nullopt)
    strategy.iterations = steps->whole(steps->number());
  if (row.has(kUsesTarget)) strategy.target_bps_hz = options.number("target_bps_hz");
  options.refuse_the_rest();
  Design<double> design = make_designer(strategy).solve(task);
  if (design.margins.empty()) design.margins = find_margins(task.problem, *task.constraints, design.precoder);
  if (task.fading != nullptr)
    design.rates = score_precoder(task.problem, *task.constraints, design.precoder, task.fading, Breaches::keep).rates;
  return design;
}

mxArray* describe(const Design<double>& design) {
  std::array<const char*, 8> fields{"status",      "iterations", "trace",  "lambda",
                                    "back_off_db", "margins_db", "limits", "sinr_db"};
  constexpr std::array kLimits{"total_power", "antenna", "site", "mask"};
  mxArray* const info = mxCreateStructMatrix(1, 1, static_cast<int>(fields.size()), fields.data());
  const Summary& summary = design.summary;
  Eigen::VectorXd margins_db(design.margins.size());
  mxArray* const limits = mxCreateCellMatrix(static_cast<mwSize>(margins_db.size()), 1);
  for (Index i = 0; i < margins_db.size(); ++i) {
    const Margin& margin = design.margins[static_cast<std::size_t>(i)];
    margins_db[i] = margin.margin_db();
    mxSetCell(limits, static_cast<mwIndex>(i), mxCreateString(kLimits[static_cast<std::size_t>(margin.limit)]));
  }
  mxSetField(info, 0, "status", mxCreateString(to_string(summary.status)));
  mxSetField(info, 0, "iterations", mxCreateDoubleScalar(summary.iterations));
  mxSetField(info, 0, "trace",
             to_matlab(Eigen::VectorXd::Map(summary.trace.data(), static_cast<Index>(summary.trace.size()))));
  mxSetField(info, 0, "lambda", to_matlab(design.lambda));
  mxSetField(info, 0, "back_off_db", mxCreateDoubleScalar(summary.back_off_db));
  mxSetField(info, 0, "margins_db", to_matlab(margins_db));
  mxSetField(info, 0, "limits", limits);
  mxSetField(info, 0, "sinr_db", to_matlab(design.sinr_db()));
  return info;
}

void run(int outputs, mxArray** out, int inputs, const mxArray* const* in) {
  constexpr int kPositional = 3;
  insist(inputs >= kPositional, "give the directions, the gains and the power; see help leomimo_design");
  insist(outputs <= 3, "there are three results: W, rates and info");
  Options options(in + kPositional, inputs - kPositional);
  const Problem problem = read_problem(in, options);
  validate(problem);
  const Constraints constraints = read_constraints(problem, options);
  std::optional<Fading> fading;
  if (const auto samples = options.take("fading")) fading = Fading::from_samples(samples->real_matrix());
  const bool rectangular = problem.steering.size() == 0 && problem.element_positions.size() == 0;
  const auto convention = rectangular ? options.take("convention") : std::nullopt;
  insist(!convention || convention->text() == "leomimo" || convention->text() == "phased",
         "convention must be 'leomimo' or 'phased'");
  const bool phased = convention && convention->text() == "phased";

  Design<double> design;
  if (const auto given = options.take("precoder")) {
    const Breaches breaches = options.number("turn_down").value_or(0) != 0 ? Breaches::turn_down : Breaches::keep;
    options.refuse_the_rest();
    const Eigen::MatrixXcd weights = given->complex_matrix();
    design = score_precoder(problem, constraints,
                            phased ? from_convention(problem.array, weights, Convention::matlab) : weights,
                            fading ? &*fading : nullptr, breaches);
  } else {
    design = design_by_name({problem, &constraints, fading ? &*fading : nullptr}, options);
  }
  out[0] =
      to_complex_matlab(phased ? to_convention(problem.array, design.precoder, Convention::matlab) : design.precoder);
  if (outputs > 1) out[1] = to_matlab(design.rates);
  if (outputs > 2) out[2] = describe(design);
}

}  // namespace
}  // namespace leomimo::matlab

/// MATLAB's error does not return, so it is raised once every C++ object is gone.
void mexFunction(int nlhs, mxArray* plhs[], int nrhs, const mxArray* prhs[]) {
  static std::array<char, 1024> message;
  const char* kind = "leomimo:failed";
  mexAtExit(leomimo::release_threads);  // They must not outlive the code that `clear` unloads.
  try {
    return leomimo::matlab::run(nlhs, plhs, nrhs, prhs);
  } catch (const std::invalid_argument& error) {
    kind = "leomimo:badArgument";
    std::snprintf(message.data(), message.size(), "%s", error.what());
  } catch (const std::bad_alloc&) {
    std::snprintf(message.data(), message.size(), "out of memory");
  } catch (const std::exception& error) {
    std::snprintf(message.data(), message.size(), "%s", error.what());
  }
  mexErrMsgIdAndTxt(kind, "%s", message.data());
}
