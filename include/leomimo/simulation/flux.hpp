#pragma once

#include <leomimo/precoding/margins.hpp>
#include <leomimo/simulation/sky.hpp>

namespace leomimo {
namespace detail {

template <class Scalar>
void validate_beams(const Scenario& scenario, const ComplexMatrix<Scalar>& precoder) {
  validate_scenario(scenario);
  require(precoder.rows() == scenario.array.size(), "precoder has ", precoder.rows(), " rows for ",
          scenario.array.size(), " antennas");
  for (Index i = 0; i < precoder.size(); ++i)
    require(std::norm(std::complex<double>(precoder.data()[i])) <= 1e60, "precoder must be finite");
}

/// Adds the flux at each place, in W/m^2/MHz. A few places are worked out one by one, which keeps a null's depth; many
/// share the pattern, which is right to about 140 dB below its peak.
template <class Scalar>
void add_flux(const Scenario& scenario, const Satellite& satellite, const ComplexMatrix<Scalar>& precoder,
              const std::vector<Geodetic>& places, double* flux) {
  validate_beams(scenario, precoder);
  std::vector<std::size_t> lit;
  std::vector<double> directions;
  std::vector<double> per_watt;
  for (std::size_t i = 0; i < places.size(); ++i) {
    const Look look = satellite.look_at(places[i]);
    if (flux_per_watt(scenario, look) == 0) continue;
    lit.push_back(i);
    directions.insert(directions.end(), {look.u, look.v});
    per_watt.push_back(flux_per_watt(scenario, look));
  }
  if (count(places) <= limits::kSites) {
    std::vector<std::complex<double>> response(to_size(precoder.rows()));
    for (std::size_t i = 0; i < lit.size(); ++i) {
      write_response(scenario.array, directions[2 * i], directions[2 * i + 1], response.data());
      flux[lit[i]] += per_watt[i] * power_along(response.data(), precoder);
    }
    return;
  }
  const Padded<double> coefficients = radiation_of(Radiation<double>(scenario.array), precoder);
  DirectionSamples<std::common_type_t<Scalar, double>> samples;
  Padded<double> powers;
  for (std::size_t first = 0; first < lit.size(); first += 1024) {
    samples.assign(scenario.array, directions.data() + 2 * first,
                   std::min<Index>(1024, count(lit) - static_cast<Index>(first)));
    samples.evaluate(coefficients, powers);
    for (std::size_t i = 0; i < to_size(samples.size()); ++i)
      flux[lit[first + i]] += per_watt[first + i] * std::max(powers.col(0)[i], 0.0);
  }
}

}  // namespace detail

/// The power flux density of any `precoder` at each of `places`, in dBW/m^2/MHz in free space. It is minus infinity
/// where nothing arrives: below the horizon, or where the element is silent.
template <class Scalar>
Eigen::VectorXd flux_db(const Scenario& scenario, const Satellite& satellite, const ComplexMatrix<Scalar>& precoder,
                        const std::vector<Geodetic>& places) {
  Eigen::VectorXd flux = Eigen::VectorXd::Zero(detail::count(places));
  detail::add_flux(scenario, satellite, precoder, places, flux.data());
  for (double& value : flux) value = to_db(value);
  return flux;
}

/// The flux over the coverage and a little around it: a row of latitude and longitude in degrees and flux_db() for each
/// of about 13,000 places.
template <class Scalar>
Eigen::MatrixXd flux_map(const Scenario& scenario, const Satellite& satellite, const ComplexMatrix<Scalar>& precoder) {
  constexpr int kRings = 64;
  const double edge = std::sin(scenario.max_nadir_rad) * (scenario.element_exponent ? 1.2 : 1 - 1e-6);
  const double radius = std::min(edge, 0.99 * satellite.limb_radius());
  std::vector<Geodetic> places;
  for (int ring = 0; ring <= kRings; ++ring) {
    for (int i = 0; i < std::max(6 * ring, 1); ++i) {
      const std::complex<double> way = std::polar(radius * ring / kRings, kPi * i / std::max(3 * ring, 1));
      places.push_back(to_geodetic(satellite.ground_towards(way.real(), way.imag()).position_m, satellite.earth()));
    }
  }
  const Eigen::VectorXd flux = flux_db(scenario, satellite, precoder, places);
  Eigen::MatrixXd map(flux.size(), 3);
  for (Index i = 0; i < map.rows(); ++i) {
    map(i, 0) = degrees(places[detail::to_size(i)].latitude_rad);
    map(i, 1) = degrees(places[detail::to_size(i)].longitude_rad);
    map(i, 2) = flux[i];
  }
  return map;
}

/// The flux at one place on the ground.
struct FluxPeak {
  double flux_db = -std::numeric_limits<double>::infinity();  ///< In dBW/m^2/MHz.
  Geodetic place;                                             ///< Where.
  double margin_db =
      std::numeric_limits<double>::infinity();  ///< Below the scenario's flux limit there, if it has one.
};

/// Where the flux of `precoder` is highest, or with `tightest` where it is closest to the scenario's flux limit.
template <class Scalar>
FluxPeak peak_flux(const Scenario& scenario, const Satellite& satellite, const ComplexMatrix<Scalar>& precoder,
                   bool tightest = false) {
  detail::validate_beams(scenario, precoder);
  const FluxLimit shape = tightest ? scenario.flux_limit.value_or(FluxLimit{0, 0}) : FluxLimit{0, 0};
  const detail::MaskGrid<std::common_type_t<Scalar, double>> mask(scenario.array,
                                                                  detail::flux_mask(scenario, satellite, shape));
  const auto peak = mask.true_peak(detail::radiation_of(detail::Radiation<double>(scenario.array), precoder));
  const Satellite::Ground ground = satellite.ground_towards(peak.u, peak.v);
  FluxPeak found{to_db(peak.usage) + shape.at(ground.elevation_rad), to_geodetic(ground.position_m, satellite.earth())};
  if (scenario.flux_limit) found.margin_db = scenario.flux_limit->at(ground.elevation_rad) - found.flux_db;
  return found;
}

/// The flux of all a fleet's satellites together at each of `places`; see flux_db().
template <class Real = double>
Eigen::VectorXd fleet_flux_db(const Scenario& scenario, const FleetSnapshot& now, const FleetDesign& design,
                              const std::vector<Geodetic>& places) {
  detail::require(design.precoder.cols() == now.problem.users, "precoder must have a column for each user");
  const detail::Association association(now.problem, design.servers);
  Eigen::VectorXd flux = Eigen::VectorXd::Zero(detail::count(places));
  for (std::size_t s = 0; s < association.members.size(); ++s) {
    if (!association.members[s].empty())
      detail::add_flux<std::common_type_t<Real, double>>(scenario, now.satellite(static_cast<Index>(s)),
                                                         association.beams(design.precoder, s), places, flux.data());
  }
  for (double& value : flux) value = to_db(value);
  return flux;
}

/// The worst peak_flux() of any one of a fleet's satellites.
template <class Real = double>
FluxPeak fleet_peak_flux(const Scenario& scenario, const FleetSnapshot& now, const FleetDesign& design,
                         bool tightest = false) {
  detail::require(design.precoder.cols() == now.problem.users, "precoder must have a column for each user");
  const detail::Association association(now.problem, design.servers);
  FluxPeak worst;
  for (std::size_t s = 0; s < association.members.size(); ++s) {
    if (association.members[s].empty()) continue;
    const FluxPeak own = peak_flux<std::common_type_t<Real, double>>(scenario, now.satellite(static_cast<Index>(s)),
                                                                     association.beams(design.precoder, s), tightest);
    if (tightest && scenario.flux_limit ? own.margin_db < worst.margin_db : own.flux_db > worst.flux_db) worst = own;
  }
  return worst;
}

}  // namespace leomimo
