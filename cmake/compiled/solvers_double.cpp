// The solvers on the virtual uplink, in double.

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

namespace leomimo {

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
template double sum_capacity<>(const Problem&);

}  // namespace leomimo
