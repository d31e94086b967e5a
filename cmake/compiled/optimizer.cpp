// The optimiser, and the solvers that stand on it.

#include <leomimo/fleet/solver.hpp>

namespace leomimo {

template void detail::optimize_beams<>(std::vector<TransmitterSpec>, const OptimizerOptions&, Receivers&,
                                       Eigen::MatrixXcd&, Summary&);
template std::vector<Margin> find_margins(const Problem&, const Constraints&, const ComplexMatrix<double>&);
template class ConstrainedSolver<double>;
template class FleetSolver<double>;

}  // namespace leomimo
