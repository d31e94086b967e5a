// Everything in double. It shares most of its parts, so one unit builds in two thirds of the time of four.

#include <leomimo/fleet/solver.hpp>
#include <leomimo/learning/learned_solver.hpp>
#include <leomimo/learning/mlp_solver.hpp>
#include <leomimo/precoding/baselines.hpp>
#include <leomimo/precoding/best_design.hpp>
#include <leomimo/precoding/capacity.hpp>
#include <leomimo/precoding/ergodic_mm.hpp>
#include <leomimo/precoding/fast_solver.hpp>
#include <leomimo/precoding/lambda_mm.hpp>
#include <leomimo/precoding/max_min_solver.hpp>
#include <leomimo/precoding/min_power_solver.hpp>
#include <leomimo/precoding/per_antenna_solver.hpp>
#include <leomimo/precoding/proportional_fair_solver.hpp>
#include <leomimo/simulation/baseline.hpp>
#include <leomimo/simulation/epfd.hpp>
#include <leomimo/simulation/error_report.hpp>
#include <leomimo/simulation/methods.hpp>
#include <leomimo/simulation/score.hpp>
#include <leomimo/simulation/turns.hpp>

namespace leomimo {

// The solvers on the virtual uplink.
template class FastSolver<double>;
template class LambdaMm<double>;
template class ErgodicMm<double>;
template class MaxMinSolver<double>;
template class MinPowerSolver<double>;
template class PerAntennaSolver<double>;
template class ProportionalFairSolver<double>;
template class LearnedSolver<double>;
template class MlpSolver<double>;
template Design<double> detail::baseline(const Problem&, double, bool);
template Design<double> detail::search_for_best(const Problem&);
template Design<double> detail::search_near(const Problem&, const Eigen::VectorXd&);
template double sum_capacity<>(const Problem&);

// The optimiser, and the solvers that stand on it.
template void detail::optimize_beams<>(std::vector<TransmitterSpec>, const OptimizerOptions&, Receivers&,
                                       Eigen::MatrixXcd&, Summary&);
template std::vector<Margin> find_margins(const Problem&, const Constraints&, const ComplexMatrix<double>&);
template class detail::DrawnLoads<double>;
template class ConstrainedSolver<double>;
template class FleetSolver<double>;

// The planner of frames, and the table of methods that stands on it.
template class FramePlanner<double>;
template const std::vector<MethodRow<double>>& method_table<double>();
template Designer<double> make_designer<double>(const Strategy&);
template Planner<> make_planner<double>(const Strategy&);
template Index least_slots<>(const Strategy&, const FleetSnapshot&);
template Method make_campaign_method<double>(const Strategy&);

// What a result is measured by: its rates, its flux and its baseline.
template Design<double> score_precoder<>(const Problem&, const Constraints&, Eigen::MatrixXcd, const Fading*, Breaches);
template ScoredBeams score_beams<>(const FleetSnapshot&, const Frame&, const ScoreOptions&);
template FadedFrame fade_frame<>(const FleetSnapshot&, const Frame&, const Fading&);
template Eigen::VectorXd shares_below_mode<>(const FleetSnapshot&, const Frame&);
template Baseline find_baseline<>(const Strategy&, const FleetSnapshot&, const Frame&);
template ArcAvoidance avoid_arc<>(const FleetSnapshot&, Objective);
template EpfdPeak frame_peak_epfd<>(const Scenario&, const FleetSnapshot&, const Frame&, double);
template Eigen::VectorXd station_epfd_db<>(const Scenario&, const FleetSnapshot&, const Frame&);
template FluxPeak frame_peak_flux<>(const Scenario&, const FleetSnapshot&, const Frame&, bool);
template Eigen::MatrixXd frame_flux_map<>(const Scenario&, const FleetSnapshot&, const Frame&);
template Eigen::VectorXd frame_flux_db<>(const Scenario&, const FleetSnapshot&, const Frame&,
                                         const std::vector<Geodetic>&);
template FluxPeak peak_flux(const Scenario&, const Satellite&, const ComplexMatrix<double>&, bool);

}  // namespace leomimo
