// The solvers on the virtual uplink, in float.

#include <leomimo/learning/learned_solver.hpp>
#include <leomimo/learning/mlp_solver.hpp>
#include <leomimo/precoding/baselines.hpp>
#include <leomimo/precoding/constrained_solver.hpp>
#include <leomimo/precoding/ergodic_mm.hpp>
#include <leomimo/precoding/fast_solver.hpp>
#include <leomimo/precoding/lambda_mm.hpp>
#include <leomimo/precoding/margins.hpp>
#include <leomimo/precoding/max_min_solver.hpp>
#include <leomimo/precoding/min_power_solver.hpp>
#include <leomimo/precoding/per_antenna_solver.hpp>
#include <leomimo/precoding/proportional_fair_solver.hpp>

namespace leomimo {

template class FastSolver<float>;
template class LambdaMm<float>;
template class ErgodicMm<float>;
template class MaxMinSolver<float>;
template class MinPowerSolver<float>;
template class PerAntennaSolver<float>;
template class ProportionalFairSolver<float>;
template class LearnedSolver<float>;
template class MlpSolver<float>;
template Design<float> detail::baseline(const Problem&, double, bool);
template class ConstrainedSolver<float>;
template std::vector<Margin> find_margins(const Problem&, const Constraints&, const ComplexMatrix<float>&);

}  // namespace leomimo
