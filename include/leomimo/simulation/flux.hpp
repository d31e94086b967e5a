#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/optimizer/mask_peaks.hpp>
#include <leomimo/precoding/margins.hpp>
#include <leomimo/scheduling/frame.hpp>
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
  const Padded<double> coefficients = radiation_of(Radiation<DoubleWith<Scalar>>(scenario.array), precoder);
  DirectionSamples<detail::DoubleWith<Scalar>> samples;
  Padded<double> powers;
  constexpr Index kBlock = 1024;  // Of places, so that their responses stay in the cache.
  for (std::size_t first = 0; first < lit.size(); first += kBlock) {
    samples.assign(scenario.array, directions.data() + 2 * first,
                   std::min(kBlock, count(lit) - static_cast<Index>(first)));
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

/// The flux at one place on the ground.
struct FluxPeak {
  double flux_db = -detail::kInfinity;   ///< In dBW/m^2/MHz.
  Geodetic place;                        ///< Where.
  double margin_db = detail::kInfinity;  ///< Below the scenario's flux limit there, if it has one.
};

namespace detail {

/// A row of latitude and longitude in degrees and `flux_at` for each of about 13,000 places: the coverage, and a little
/// around it if the element sends there.
template <class Flux>
Eigen::MatrixXd map_of(const Scenario& scenario, const Satellite& satellite, const Flux& flux_at) {
  constexpr int kRings = 64;
  constexpr double kAround = 1.2, kJustInside = 1 - 1e-6, kShortOfTheLimb = 0.99;
  const double edge = std::sin(scenario.max_nadir_rad) * (scenario.element_exponent ? kAround : kJustInside);
  const double radius = std::min(edge, kShortOfTheLimb * satellite.limb_radius());
  std::vector<Geodetic> places;
  for (int ring = 0; ring <= kRings; ++ring) {
    for (int i = 0; i < std::max(6 * ring, 1); ++i) {
      const std::complex<double> way = std::polar(radius * ring / kRings, kPi * i / std::max(3 * ring, 1));
      places.push_back(to_geodetic(satellite.ground_towards(way.real(), way.imag()).position_m, satellite.earth()));
    }
  }
  const Eigen::VectorXd flux = flux_at(places);
  Eigen::MatrixXd map(flux.size(), 3);
  for (Index i = 0; i < map.rows(); ++i)
    map.row(i) << degrees(places[to_size(i)].latitude_rad), degrees(places[to_size(i)].longitude_rad), flux[i];
  return map;
}

/// Searches one satellite's patterns for their highest flux, or with `tightest` for that closest to the limit.
template <class Real>
class PeakSearch {
 public:
  PeakSearch(const Scenario& scenario, const Satellite& satellite, bool tightest)
      : scenario_(scenario),
        satellite_(satellite),
        tightest_(tightest && scenario.flux_limit),
        shape_(tightest_ ? *scenario.flux_limit : FluxLimit{0, 0}),
        mask_(scenario.array, flux_mask(scenario, satellite, shape_)),
        radiation_(scenario.array) {}

  /// Replaces `worst` by the peak of `precoder`, if that is worse.
  template <class Scalar>
  void search(const ComplexMatrix<Scalar>& precoder, std::optional<FluxPeak>& worst) const {
    const auto peak = MaskPeaks(mask_, radiation_of(radiation_, precoder)).highest();
    const Satellite::Ground ground = satellite_.ground_towards(peak.u, peak.v);
    FluxPeak found{to_db(peak.usage) + shape_.at(ground.elevation_rad),
                   to_geodetic(ground.position_m, satellite_.earth())};
    if (scenario_.flux_limit) found.margin_db = scenario_.flux_limit->at(ground.elevation_rad) - found.flux_db;
    if (!worst || (tightest_ ? found.margin_db < worst->margin_db : found.flux_db > worst->flux_db)) worst = found;
  }

 private:
  const Scenario& scenario_;
  Satellite satellite_;
  bool tightest_;
  FluxLimit shape_;
  MaskGrid<Real> mask_;
  Radiation<Real> radiation_;
};

/// The beams of `slot`, by the satellite that sends them.
inline std::map<Index, Eigen::MatrixXcd> beams_by_server(const FleetSnapshot& now, const Frame& frame,
                                                         const Slot& slot) {
  require(count(frame.servers) == now.problem.users && slot.precoder.cols() == count(slot.users),
          "the snapshot and the design do not belong together");
  std::map<Index, std::vector<Index>> columns;
  for (Index i = 0; i < count(slot.users); ++i) {
    require_count(slot.users[to_size(i)], 0, now.problem.users - 1, "the number of a beam's user");
    columns[frame.servers[to_size(slot.users[to_size(i)])]].push_back(i);
  }
  std::map<Index, Eigen::MatrixXcd> beams;
  for (const auto& [s, own] : columns) beams[s] = select_columns(slot.precoder, own);
  return beams;
}

/// Each satellite's precoder in each slot in which it sends.
inline std::map<Index, std::vector<Eigen::MatrixXcd>> precoders_by_server(const Scenario& scenario,
                                                                          const FleetSnapshot& now,
                                                                          const Frame& frame) {
  std::map<Index, std::vector<Eigen::MatrixXcd>> sent;
  for (const Slot& slot : frame.slots) {
    for (auto& [s, beams] : beams_by_server(now, frame, slot))
      validate_beams(scenario, sent[s].emplace_back(std::move(beams)));
  }
  return sent;
}

}  // namespace detail

/// The flux over the coverage and a little around it: a row of latitude and longitude in degrees and flux_db() for each
/// of about 13,000 places.
template <class Scalar>
Eigen::MatrixXd flux_map(const Scenario& scenario, const Satellite& satellite, const ComplexMatrix<Scalar>& precoder) {
  return detail::map_of(scenario, satellite, [&](const std::vector<Geodetic>& places) {
    return flux_db(scenario, satellite, precoder, places);
  });
}

/// Where the flux of `precoder` is highest, or with `tightest` where it is closest to the scenario's flux limit.
template <class Scalar>
FluxPeak peak_flux(const Scenario& scenario, const Satellite& satellite, const ComplexMatrix<Scalar>& precoder,
                   bool tightest = false) {
  detail::validate_beams(scenario, precoder);
  std::optional<FluxPeak> peak;
  detail::PeakSearch<detail::DoubleWith<Scalar>>(scenario, satellite, tightest).search(precoder, peak);
  return *peak;
}

/// The flux of all satellites together at each of `places`, in the slot where it is highest; see flux_db().
template <class Real = double>
Eigen::VectorXd frame_flux_db(const Scenario& scenario, const FleetSnapshot& now, const Frame& frame,
                              const std::vector<Geodetic>& places) {
  Eigen::VectorXd worst = Eigen::VectorXd::Zero(detail::count(places));
  for (std::size_t n = 0; n < frame.slots.size() && !places.empty(); ++n) {
    Eigen::VectorXd flux = Eigen::VectorXd::Zero(worst.size());
    for (const auto& [s, beams] : detail::beams_by_server(now, frame, frame.slots[n]))
      detail::add_flux<detail::DoubleWith<Real>>(scenario, now.satellite(s), beams, places, flux.data());
    worst = worst.cwiseMax(flux);
  }
  return worst.unaryExpr(&to_db);
}

/// The flux_map() of a lone satellite's frame, with each place in its worst slot.
template <class Real = double>
Eigen::MatrixXd frame_flux_map(const Scenario& scenario, const FleetSnapshot& now, const Frame& frame) {
  detail::require(now.lone.has_value(), "a flux map is of one satellite by itself");
  return detail::map_of(scenario, *now.lone, [&](const std::vector<Geodetic>& places) {
    return frame_flux_db<Real>(scenario, now, frame, places);
  });
}

/// The worst peak_flux() of any one satellite in any slot.
template <class Real = double>
FluxPeak frame_peak_flux(const Scenario& scenario, const FleetSnapshot& now, const Frame& frame,
                         bool tightest = false) {
  std::optional<FluxPeak> worst;
  for (const auto& [s, precoders] : detail::precoders_by_server(scenario, now, frame)) {
    const detail::PeakSearch<detail::DoubleWith<Real>> peaks(scenario, now.satellite(s), tightest);
    for (const Eigen::MatrixXcd& precoder : precoders) peaks.search(precoder, worst);
  }
  return worst.value_or(FluxPeak());
}

/// frame_flux_db() for a fleet's one design.
template <class Real = double>
Eigen::VectorXd fleet_flux_db(const Scenario& scenario, const FleetSnapshot& now, const FleetDesign& design,
                              const std::vector<Geodetic>& places) {
  return frame_flux_db<Real>(scenario, now, detail::to_frame(now.problem, design), places);
}

/// frame_peak_flux() for a fleet's one design.
template <class Real = double>
FluxPeak fleet_peak_flux(const Scenario& scenario, const FleetSnapshot& now, const FleetDesign& design,
                         bool tightest = false) {
  return frame_peak_flux<Real>(scenario, now, detail::to_frame(now.problem, design), tightest);
}

#ifdef LEOMIMO_COMPILED
extern template FluxPeak frame_peak_flux<>(const Scenario&, const FleetSnapshot&, const Frame&, bool);
extern template Eigen::MatrixXd frame_flux_map<>(const Scenario&, const FleetSnapshot&, const Frame&);
extern template Eigen::VectorXd frame_flux_db<>(const Scenario&, const FleetSnapshot&, const Frame&,
                                                const std::vector<Geodetic>&);
extern template FluxPeak peak_flux(const Scenario&, const Satellite&, const ComplexMatrix<double>&, bool);
#endif

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
