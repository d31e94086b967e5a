#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/optimizer/mask_peaks.hpp>
#include <leomimo/precoding/margins.hpp>
#include <leomimo/scheduling/frame.hpp>
#include <leomimo/simulation/detail/drawn_flux.hpp>
#include <leomimo/simulation/sky.hpp>

// Under the scenario's errors, each figure is that at their confidence and at the worst frequency of the band.
namespace leomimo {
namespace detail {

template <class Scalar>
void validate_beams(const Scenario& scenario, const ComplexMatrix<Scalar>& precoder) {
  validate_scenario(scenario);
  require(precoder.rows() == scenario.antennas(), "precoder has ", precoder.rows(), " rows for ", scenario.antennas(),
          " antennas");
  for (Index i = 0; i < precoder.size(); ++i)
    require(std::norm(std::complex<double>(precoder.data()[i])) <= 1e60, "precoder must be finite");
}

/// One satellite's flux at some places, in W/m^2/MHz. A few places are worked out one by one, which keeps a null's
/// depth; many share the pattern, which is right to about 140 dB below its peak.
template <class Real>
class FluxProbe {
 public:
  FluxProbe(const Scenario& scenario, const Satellite& satellite, const std::vector<Geodetic>& places)
      : array_(array_of(scenario).exact()), one_by_one_(count(places) <= limits::kSites) {
    require_limb(scenario, satellite);
    for (std::size_t i = 0; i < places.size(); ++i) {
      const Look look = satellite.look_at(places[i]);
      if (flux_per_watt(scenario, look) == 0) continue;
      lit_.emplace_back(static_cast<Index>(i), flux_per_watt(scenario, look));
      directions_.insert(directions_.end(), {look.u, look.v});
    }
    if (!one_by_one_) samples_.assign(array_, directions_.data(), count(lit_));
  }

  template <class Scalar>
  void add(const ComplexMatrix<Scalar>& precoder, Eigen::VectorXd& flux) const {
    Padded<Real> powers = Padded<Real>::slim();
    if (!one_by_one_) samples_.evaluate(radiation_of(Radiation<Real>(array_), precoder), powers);
    std::vector<std::complex<double>> response(to_size(precoder.rows()));
    for (std::size_t i = 0; i < lit_.size(); ++i) {
      if (one_by_one_) array_.write_response(directions_[2 * i], directions_[2 * i + 1], response.data());
      flux[lit_[i].first] +=
          lit_[i].second * (one_by_one_ ? power_along(response.data(), precoder) : std::max(powers.col(0)[i], 0.0));
    }
  }

 private:
  PlanarArray array_;
  bool one_by_one_;
  std::vector<std::pair<Index, double>> lit_;  ///< Each place that it reaches, with the flux there for a watt.
  std::vector<double> directions_;
  DirectionSamples<Real> samples_;
};

}  // namespace detail

/// The power flux density of any `precoder` at each of `places`, in dBW/m^2/MHz in free space. It is minus infinity
/// where nothing arrives: below the horizon, or where the element is silent.
template <class Scalar>
Eigen::VectorXd flux_db(const Scenario& scenario, const Satellite& satellite, const ComplexMatrix<Scalar>& precoder,
                        const std::vector<Geodetic>& places) {
  Eigen::VectorXd flux = Eigen::VectorXd::Zero(detail::count(places));
  detail::validate_beams(scenario, precoder);
  if (scenario.errors.any())
    return detail::drawn_flux_db<detail::DoubleWith<Scalar>>(
        scenario, detail::Draws::at_confidence(scenario.errors),
        {{0, 0, satellite, precoder.template cast<std::complex<double>>()}}, places);
  detail::FluxProbe<detail::DoubleWith<Scalar>>(scenario, satellite, places).add(precoder, flux);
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
  const double edge = std::sin(scenario.max_nadir_rad) * (scenario.has_ideal_element() ? kJustInside : kAround);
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

/// Where some beams use the most of a mask.
struct GroundPeak {
  double usage_db;
  double elevation_rad;
  Geodetic place;
};

/// That of all `precoders` of the satellite with this `number` in its snapshot.
template <class Real>
GroundPeak find_ground_peak(const Scenario& scenario, Index number, const Satellite& satellite, const Mask& mask,
                            const std::vector<Eigen::MatrixXcd>& precoders) {
  std::vector<std::pair<double, std::complex<double>>> peaks(precoders.size());
  if (scenario.errors.any()) {
    peaks = {drawn_peak<Real>({array_of(scenario), scenario.errors, number}, mask, precoders)};
  } else {
    const MaskGrid<Real> grid(array_of(scenario), mask);
    parallel_over_satellites(count(precoders), [&](Index i) {
      const auto peak = MaskPeaks<Real>::highest_of(grid, precoders[to_size(i)]);
      peaks[to_size(i)] = {peak.usage, peak.at};
    });
  }
  const auto [usage, at] =
      *std::max_element(peaks.begin(), peaks.end(), [](const auto& a, const auto& b) { return a.first < b.first; });
  const Satellite::Ground ground = satellite.ground_towards(at.real(), at.imag());
  return {to_db(usage), ground.elevation_rad, to_geodetic(ground.position_m, satellite.earth())};
}

/// The limit that peak_flux() measures by.
inline FluxLimit peak_shape(const Scenario& scenario, bool tightest) {
  return tightest ? scenario.flux_limit.value_or(FluxLimit()) : FluxLimit();
}

inline FluxPeak to_flux_peak(const Scenario& scenario, const FluxLimit& shape, const GroundPeak& peak) {
  const double flux_db = peak.usage_db + shape.at(peak.elevation_rad);
  return {flux_db, peak.place, scenario.flux_limit ? scenario.flux_limit->at(peak.elevation_rad) - flux_db : kInfinity};
}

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

/// The same for all slots, one after another.
inline std::vector<SentBeams> sent_beams(const Scenario& scenario, const FleetSnapshot& now, const Frame& frame) {
  std::vector<SentBeams> sent;
  for (Index n = 0; n < count(frame.slots); ++n) {
    for (auto& [s, beams] : beams_by_server(now, frame, frame.slots[to_size(n)])) {
      validate_beams(scenario, beams);
      sent.push_back({s, n, now.satellite(s), std::move(beams)});
    }
  }
  return sent;
}

/// The highest peak of any one satellite in any slot, under the masks of `limit` and `gso`. Nothing if none sends.
template <class Real>
std::optional<GroundPeak> worst_ground_peak(const Scenario& scenario, const FleetSnapshot& now, const Frame& frame,
                                            const std::optional<FluxLimit>& limit, const std::optional<GsoLimit>& gso) {
  std::vector<std::vector<Eigen::MatrixXcd>> sent(now.satellites.size());
  for (SentBeams& own : sent_beams(scenario, now, frame)) sent[to_size(own.number)].push_back(std::move(own.beams));
  std::vector<std::optional<GroundPeak>> peaks(sent.size());
  parallel_over_satellites(count(sent), [&](Index s) {
    if (sent[to_size(s)].empty()) return;
    const Satellite satellite = now.satellite(s);
    peaks[to_size(s)] =
        find_ground_peak<Real>(scenario, s, satellite, flux_mask(scenario, satellite, limit, gso), sent[to_size(s)]);
  });
  std::optional<GroundPeak> worst;
  for (const std::optional<GroundPeak>& peak : peaks) {
    if (peak && !(worst && worst->usage_db >= peak->usage_db)) worst = peak;
  }
  return worst;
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
  const FluxLimit shape = detail::peak_shape(scenario, tightest);
  const Mask mask = detail::flux_mask(scenario, satellite, shape);
  return detail::to_flux_peak(scenario, shape,
                              detail::find_ground_peak<detail::DoubleWith<Scalar>>(
                                  scenario, 0, satellite, mask, {precoder.template cast<std::complex<double>>()}));
}

/// The flux of all satellites together at each of `places`, in the slot where it is highest; see flux_db().
template <class Real = double>
Eigen::VectorXd frame_flux_db(const Scenario& scenario, const FleetSnapshot& now, const Frame& frame,
                              const std::vector<Geodetic>& places) {
  if (scenario.errors.any())
    return detail::drawn_flux_db<detail::DoubleWith<Real>>(scenario, detail::Draws::at_confidence(scenario.errors),
                                                           detail::sent_beams(scenario, now, frame), places);
  Eigen::VectorXd worst = Eigen::VectorXd::Zero(detail::count(places));
  using Probe = detail::FluxProbe<detail::DoubleWith<Real>>;
  const bool shares_probe = now.satellites.size() == 1;
  const std::optional<Probe> shared =
      shares_probe ? std::optional(Probe(scenario, now.satellite(0), places)) : std::nullopt;
  std::mutex mutex;
  detail::parallel_over_satellites(places.empty() ? 0 : detail::count(frame.slots), [&](Index n) {
    Eigen::VectorXd flux = Eigen::VectorXd::Zero(detail::count(places));
    for (const auto& [s, beams] : detail::beams_by_server(now, frame, frame.slots[detail::to_size(n)])) {
      detail::validate_beams(scenario, beams);
      if (shared && s == 0) {
        shared->add(beams, flux);
      } else {
        Probe(scenario, now.satellite(s), places).add(beams, flux);
      }
    }
    const std::lock_guard<std::mutex> lock(mutex);
    worst = worst.cwiseMax(flux);
  });
  return worst.unaryExpr(&to_db);
}

/// The flux_map() of a lone satellite's frame, with each place in its worst slot. Under errors it takes a quarter of
/// the draws, which is right to about a dB where one beam dominates, and better elsewhere.
template <class Real = double>
Eigen::MatrixXd frame_flux_map(const Scenario& scenario, const FleetSnapshot& now, const Frame& frame) {
  detail::require(now.lone.has_value(), "a flux map is of one satellite by itself");
  return detail::map_of(scenario, *now.lone, [&](const std::vector<Geodetic>& places) {
    if (!scenario.errors.any()) return frame_flux_db<Real>(scenario, now, frame, places);
    return detail::drawn_flux_db<detail::DoubleWith<Real>>(scenario, detail::Draws::for_picture(scenario.errors),
                                                           detail::sent_beams(scenario, now, frame), places);
  });
}

/// The worst peak_flux() of any one satellite in any slot.
template <class Real = double>
FluxPeak frame_peak_flux(const Scenario& scenario, const FleetSnapshot& now, const Frame& frame,
                         bool tightest = false) {
  const FluxLimit shape = detail::peak_shape(scenario, tightest);
  const auto worst = detail::worst_ground_peak<detail::DoubleWith<Real>>(scenario, now, frame, shape, {});
  return worst ? detail::to_flux_peak(scenario, shape, *worst) : FluxPeak();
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
