// What a result is measured by: its flux and its baseline.

#include <leomimo/simulation/baseline.hpp>
#include <leomimo/simulation/epfd.hpp>

namespace leomimo {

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
