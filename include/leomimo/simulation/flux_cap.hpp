#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/array/mask.hpp>
#include <leomimo/geometry/ground_batch.hpp>
#include <leomimo/simulation/scenario.hpp>

// The limits on the ground, as the functions of a Mask.
namespace leomimo {

/// A GsoLimit in the terms of a FluxCap.
struct ArcLimit {
  double flux_db = 0;               ///< In dBW/m^2/MHz, for a dish that points straight at the satellite.
  ReferenceDish dish{0.6, 11.7e9};  ///< At the carrier.
  double min_elevation_rad = kLowestDishElevationRad;  ///< At which it may point.
};

/// arc_angle_above_rad() where a direction meets the ground, as the guide of a Mask.
struct ArcAngle {
  Satellite satellite{{0, 0, 1000e3}};                 ///< Whose direction it is.
  double min_elevation_rad = kLowestDishElevationRad;  ///< Of the part of the arc that counts.

  /// In the direction (u, v).
  double operator()(double u, double v) const {
    return arc_angle_above_rad(min_elevation_rad, satellite.ground_towards(u, v).position_m, satellite.position_m(),
                               satellite.earth());
  }
};

/// The limits on the ground, as the function of a Mask. constraints_at() makes one.
struct FluxCap {
  Satellite satellite{{0, 0, 1000e3}};  ///< That must keep it.
  FluxLimit limit;                      ///< On the ground. It is infinite where only the arc has one.
  double element_exponent = 0;          ///< Q of the element's cos(nadir)^Q.
  double flux_per_watt = 1;             ///< In W/m^2/MHz, one metre away along boresight.
  std::optional<ArcLimit> arc{};        ///< For geostationary dishes.
  ElementPattern measured_element{};    ///< Unless it is empty, it replaces the exponent.

  /// The cap in the direction (u, v), in W.
  double operator()(double u, double v) const {
    const Satellite::Ground ground = satellite.ground_towards(u, v);
    constexpr double kNepersPerDb = 0.23025850929940457;
    return std::exp(limit_db(ground) * kNepersPerDb) * ground.range_m * ground.range_m /
           (flux_per_watt * element(u, v));
  }

  /// The element's gain in the direction (u, v), over that at nadir.
  [[nodiscard]] double element(double u, double v) const {
    if (!measured_element.empty())
      return measured_element.relative_gain(std::asin(std::min(std::sqrt(u * u + v * v), 1.0)));
    return element_exponent > 0 ? std::pow(std::max(1 - u * u - v * v, 0.0), element_exponent / 2) : 1;
  }

  /// The most flux at a place on the ground, in dBW/m^2/MHz.
  [[nodiscard]] double limit_db(const Satellite::Ground& ground) const {
    const double angle_rad =
        arc ? arc_angle_above_rad(arc->min_elevation_rad, ground.position_m, satellite.position_m(), satellite.earth())
            : detail::kInfinity;
    if (std::isinf(angle_rad)) return limit.at(ground.elevation_rad);
    const ReferenceDish& dish = arc->dish;
    return std::min(limit.at(ground.elevation_rad), arc->flux_db + dish.peak_dbi() - dish.envelope_dbi(angle_rad));
  }
};

/// Mask::many for a FluxCap, which under a limit for the arc needs its ArcAngle as the guide.
inline bool write_flux_caps(const Mask& mask, const Directions& directions, MaskValues& values) {
  constexpr float kNepersPerDb = 0.230258509F;
  const auto* const cap = mask.cap_w.target<FluxCap>();
  const auto* const guide = mask.guide.target<ArcAngle>();
  if (cap == nullptr || (cap->arc ? guide == nullptr : static_cast<bool>(mask.guide))) return false;
  if (cap->arc && (guide->satellite.axes() != cap->satellite.axes() ||
                   guide->satellite.position_m() != cap->satellite.position_m() ||
                   guide->min_elevation_rad != cap->arc->min_elevation_rad))
    return false;
  const FluxLimit& limit = cap->limit;
  const auto rise_db = static_cast<float>(limit.high_db == limit.low_db ? 0 : limit.high_db - limit.low_db);
  const auto log_unit = static_cast<float>(std::log(std::pow(cap->satellite.earth().radius_m, 2) / cap->flux_per_watt));
  detail::Batch u = detail::Batch::Zero();
  detail::Batch v = u;
  for (Index first = 0; first < directions.u.size(); first += u.size()) {
    const Index size = std::min(u.size(), directions.u.size() - first);
    u.head(size) = directions.u.segment(first, size).cast<float>();
    v.head(size) = directions.v.segment(first, size).cast<float>();
    const detail::GroundBatch ground(cap->satellite, u, v);
    detail::Batch limit_db =
        static_cast<float>(limit.low_db) + rise_db * ((ground.low_elevation_deg() - 5) / 20).max(0).min(1);
    if (cap->arc) {
      const auto [angle_rad, sees_arc] = ground.arc_angles_rad(cap->arc->min_elevation_rad);
      const ReferenceDish& dish = cap->arc->dish;
      const detail::Batch for_dish =
          static_cast<float>(cap->arc->flux_db + dish.peak_dbi()) - dish.envelopes_dbi(angle_rad);
      limit_db = sees_arc ? limit_db.min(for_dish).eval()
                          : (angle_rad < detail::GroundBatch::kNoArc).select(limit_db.min(for_dish), limit_db).eval();
      values.guides.segment(first, size) = angle_rad.head(size);
    }
    detail::Batch log_element = static_cast<float>(cap->element_exponent) * ground.down.max(1e-20F).log();
    for (Index i = 0; i < size && !cap->measured_element.empty(); ++i)
      log_element[i] = static_cast<float>(std::log(cap->element(directions.u[first + i], directions.v[first + i])));
    const detail::Batch log_caps = kNepersPerDb * limit_db + log_unit + 2 * ground.range.log() - log_element;
    values.log_caps.segment(first, size) = log_caps.head(size);
  }
  return true;
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
