#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/geometry/orbit.hpp>
#include <leomimo/geometry/time.hpp>
#include <optional>

namespace leomimo {

/// A satellite's mean elements, as an OMM or a TLE gives them.
struct Elements {
  std::int64_t satellite = 0;       ///< Its catalogue number.
  std::string name;                 ///< In UTF-8. It may be empty.
  UtcTime epoch;                    ///< When they hold.
  double revolutions_per_day = 0;   ///< The mean motion.
  double eccentricity = 0;          ///< From 0 to below 1.
  double inclination_rad = 0;       ///< To the equator.
  double ascending_node_rad = 0;    ///< Its right ascension.
  double perigee_argument_rad = 0;  ///< From the node.
  double mean_anomaly_rad = 0;      ///< From the perigee.
  double bstar = 0;                 ///< The drag term, per Earth radius.
  std::optional<UtcTime> decay{};   ///< When it re-entered, if that is known.
  std::string designator{};         ///< Its international designator, such as 1998-067A. It may be empty.
};

/// SGP4's near-Earth branch, from the equations of Spacetrack Report No. 3 (Hoots and Roehrich) with the corrections of
/// Vallado et al., "Revisiting Spacetrack Report #3". Inside, lengths are in WGS-72 Earth radii and times in minutes.
class Sgp4 {
 public:
  /// Whether the period is 225 minutes or more, so that the elements are meant for the deep-space branch.
  static bool is_deep_space(const Elements& elements) { return 2 * kPi / brouwer_motion(elements) >= 225; }

  /// Throws for elements that are not valid, and for deep-space ones.
  explicit Sgp4(const Elements& elements)
      : e_(elements.eccentricity),
        inclination_(elements.inclination_rad),
        node_(elements.ascending_node_rad),
        perigee_(elements.perigee_argument_rad),
        anomaly_(elements.mean_anomaly_rad),
        bstar_(elements.bstar),
        n_(brouwer_motion(elements)),
        a_(std::cbrt(kKe * kKe / (n_ * n_))),
        cosine_(std::cos(inclination_)),
        sine_(std::sin(inclination_)) {
    detail::require(!is_deep_space(elements), "satellite ", elements.satellite, " (", elements.name,
                    ") is a deep-space object, with a period of ", std::round(2 * kPi / n_),
                    " minutes; only periods below 225 are propagated");
    set_gravity_rates();
    set_drag();
  }

  /// The state in TEME axes `seconds` after the epoch. Nothing if the satellite has decayed by then, or if drag has
  /// carried the model beyond all sense.
  [[nodiscard]] std::optional<SatelliteState> teme(double seconds) const {
    const double t = seconds / 60;
    double anomaly = anomaly_ + anomaly_rate_ * t;
    double perigee = perigee_ + perigee_rate_ * t;
    double e = e_ - bstar_ * c4_ * t;
    if (!low_perigee_) {
      const double shift = perigee_drag_ * t + anomaly_drag_ * (cube(1 + eta_ * std::cos(anomaly)) - cube_at_epoch_);
      anomaly += shift;
      perigee -= shift;
      e -= bstar_ * c5_ * (std::sin(anomaly) - sine_at_epoch_);
    }
    const double shrink = 1 - t * (c1_ + t * (d_[0] + t * (d_[1] + t * d_[2])));
    anomaly += n_ * t * t * (lead_[0] + t * (lead_[1] + t * (lead_[2] + t * lead_[3])));
    if (!(shrink > 0 && shrink < 1.1 && e < 1 && e >= -0.001)) return {};
    std::optional<SatelliteState> state =
        osculate(a_ * shrink * shrink, std::max(e, 1e-6), node_ + t * (node_rate_ + t * node_drag_), perigee, anomaly);
    if (state) state->time_s = seconds;
    return state;
  }

 private:
  static constexpr double kRadiusKm = 6378.135;
  static constexpr double kKe = 0.07436691613317342;  // The root of GM = 398600.8 km^3/s^2.
  static constexpr double kJ2 = 0.001082616, kJ3 = -0.00000253881, kJ4 = -0.00000165597;

  static double cube(double x) { return x * x * x; }

  /// Element sets give Kozai's mean motion, and the theory needs Brouwer's.
  static double brouwer_motion(const Elements& elements) {
    const double e = elements.eccentricity;
    const double angles = elements.ascending_node_rad + elements.perigee_argument_rad + elements.mean_anomaly_rad;
    const auto check = [&](bool good, const char* what) {
      detail::require(good, "satellite ", elements.satellite, " must have ", what);
    };
    check(elements.revolutions_per_day > 0 && elements.revolutions_per_day < 20,
          "a mean motion above 0 and below 20 revolutions a day");
    check(e >= 0 && e < 1, "an eccentricity from 0 to below 1");
    check(elements.inclination_rad >= 0 && elements.inclination_rad <= kPi, "an inclination from 0 to 180 degrees");
    check(std::abs(angles) < 1e3 && std::abs(elements.bstar) < 1e3, "finite angles and a finite drag term");
    const double kozai = elements.revolutions_per_day * 2 * kPi / 1440;
    const double oblate =
        0.75 * kJ2 * (3 * std::pow(std::cos(elements.inclination_rad), 2) - 1) / std::pow(1 - e * e, 1.5);
    const double a1 = std::cbrt(kKe * kKe / (kozai * kozai));
    const double delta = oblate / (a1 * a1);
    const double a0 = a1 * (1 - delta * (1.0 / 3 + delta * (1 + delta * 134 / 81)));
    return kozai / (1 + oblate / (a0 * a0));
  }

  void set_gravity_rates() {
    const double c2 = cosine_ * cosine_;
    const double beta = std::sqrt(1 - e_ * e_);
    const double per_p2 = std::pow(a_ * beta * beta, -2);
    const double first = 1.5 * kJ2 * per_p2 * n_;
    const double second = first * kJ2 * per_p2 / 32;
    const double fourth = -15.0 / 32 * kJ4 * per_p2 * per_p2 * n_;
    anomaly_rate_ = n_ + beta * (first * (3 * c2 - 1) / 2 + second * (13 + c2 * (137 * c2 - 78)));
    perigee_rate_ =
        first * (5 * c2 - 1) / 2 + second * (7 + c2 * (395 * c2 - 114)) + fourth * (3 + c2 * (49 * c2 - 36));
    node_rate_ = cosine_ * (8 * second * (4 - 19 * c2) + 2 * fourth * (3 - 7 * c2) - first);
    node_drag_ = -3.5 * beta * beta * first * cosine_;  // Times C1, below.
    longitude_wave_ = -kJ3 / kJ2 / 4 * sine_ * (3 + 5 * cosine_) / std::max(1 + cosine_, 1.5e-12);
  }

  void set_drag() {
    const double perigee_km = (a_ * (1 - e_) - 1) * kRadiusKm;
    const double floor_km = std::clamp(perigee_km - 78, 20.0, 78.0);  // Of the density function.
    const double s = 1 + floor_km / kRadiusKm;
    const double xi = 1 / (a_ - s);
    eta_ = a_ * e_ * xi;
    const double eta2 = eta_ * eta_;
    const double mixed = e_ * eta_;
    const double psi2 = std::abs(1 - eta2);
    const double density = std::pow((120 - floor_km) / kRadiusKm * xi, 4);
    const double scale = density / std::pow(psi2, 3.5);
    const double legendre = 3 * cosine_ * cosine_ - 1;
    c1_ =
        bstar_ * scale * n_ *
        (a_ * (1 + 1.5 * eta2 + mixed * (4 + eta2)) + 0.375 * kJ2 * xi / psi2 * legendre * (8 + 3 * eta2 * (8 + eta2)));
    const double oblate = 0.75 * sine_ * sine_ * (2 * eta2 - mixed * (1 + eta2)) * std::cos(2 * perigee_) -
                          3 * legendre * (1 - 2 * mixed + eta2 * (1.5 - mixed / 2));
    const double common = 2 * scale * a_ * (1 - e_ * e_);
    c4_ = common * n_ * (eta_ * (2 + eta2 / 2) + e_ * (0.5 + 2 * eta2) - kJ2 * xi / (a_ * psi2) * oblate);
    c5_ = common * (1 + 2.75 * (eta2 + mixed) + mixed * eta2);
    node_drag_ *= c1_;
    lead_[0] = 1.5 * c1_;
    low_perigee_ = perigee_km < 220;
    if (low_perigee_) return;
    if (e_ > 1e-4) {
      perigee_drag_ = -2 * bstar_ * density * xi * kJ3 / kJ2 * n_ * sine_ / e_ * std::cos(perigee_);
      anomaly_drag_ = -2.0 / 3 * density * bstar_ / mixed;
    }
    cube_at_epoch_ = cube(1 + eta_ * std::cos(anomaly_));
    sine_at_epoch_ = std::sin(anomaly_);
    const double square = c1_ * c1_;
    d_[0] = 4 * a_ * xi * square;
    d_[1] = d_[0] * xi * c1_ * (17 * a_ + s) / 3;
    d_[2] = d_[0] * xi * xi * square * a_ * (221 * a_ + 31 * s) / 6;
    lead_[1] = d_[0] + 2 * square;
    lead_[2] = (3 * d_[1] + c1_ * (12 * d_[0] + 10 * square)) / 4;
    lead_[3] = (3 * d_[2] + 12 * c1_ * d_[1] + 6 * d_[0] * d_[0] + 15 * square * (2 * d_[0] + square)) / 5;
  }

  /// From mean elements to a state: the long waves, Kepler's equation, and the short waves.
  [[nodiscard]] std::optional<SatelliteState> osculate(double a, double e, double node, double perigee,
                                                       double anomaly) const {
    const double ex = e * std::cos(perigee);
    const double ey = e * std::sin(perigee) - kJ3 / kJ2 / 2 * sine_ / (a * (1 - e * e));
    const double from_node = std::remainder(anomaly + perigee + longitude_wave_ * ex / (a * (1 - e * e)), 2 * kPi);
    std::complex<double> eccentric;
    double angle = from_node;
    double change = 1;
    for (int i = 0; i < 10 && std::abs(change) >= 1e-12; ++i, angle += change) {
      eccentric = std::polar(1.0, angle);
      const double miss = from_node - ey * eccentric.real() + ex * eccentric.imag() - angle;
      change = std::clamp(miss / (1 - ex * eccentric.real() - ey * eccentric.imag()), -0.95, 0.95);
    }
    const double e_cos = ex * eccentric.real() + ey * eccentric.imag();
    const double e_sin = ex * eccentric.imag() - ey * eccentric.real();
    const double beta2 = 1 - ex * ex - ey * ey;
    if (!(beta2 > 0)) return {};
    const double beta = std::sqrt(beta2);
    const double r = a * (1 - e_cos);
    const double cos_u = a / r * (eccentric.real() - ex + ey * e_sin / (1 + beta));
    const double sin_u = a / r * (eccentric.imag() - ey - ex * e_sin / (1 + beta));
    const double sin_2u = 2 * sin_u * cos_u;
    const double cos_2u = 1 - 2 * sin_u * sin_u;
    const double wave = kJ2 / 2 / (a * beta2);
    const double small_wave = wave / (a * beta2);
    const double legendre = 3 * cosine_ * cosine_ - 1;
    const double radius = r * (1 - 1.5 * small_wave * beta * legendre) + wave / 2 * sine_ * sine_ * cos_2u;
    if (!(radius >= 1)) return {};
    const double root_a = std::sqrt(a);
    const double rising = root_a * e_sin / r - wave * sine_ * sine_ * sin_2u / (a * root_a);
    const double ahead = root_a * beta / r + wave * (sine_ * sine_ * cos_2u + 1.5 * legendre) / (a * root_a);
    const std::complex<double> u =
        std::polar(1.0, std::atan2(sin_u, cos_u) - small_wave / 4 * (7 * cosine_ * cosine_ - 1) * sin_2u);
    const std::complex<double> plane = std::polar(1.0, node + 1.5 * small_wave * cosine_ * sin_2u);
    const std::complex<double> tilt = std::polar(1.0, inclination_ + 1.5 * small_wave * cosine_ * sine_ * cos_2u);
    const auto in_space = [&](double along_node, double across) {
      return Eigen::Vector3d(plane.real() * along_node - plane.imag() * tilt.real() * across,
                             plane.imag() * along_node + plane.real() * tilt.real() * across, tilt.imag() * across);
    };
    const double metres = 1e3 * kRadiusKm * radius;
    const double mps = 1e3 * kRadiusKm * kKe / 60;
    return SatelliteState{
        0, in_space(metres * u.real(), metres * u.imag()),
        in_space(mps * (rising * u.real() - ahead * u.imag()), mps * (rising * u.imag() + ahead * u.real()))};
  }

  double e_, inclination_, node_, perigee_, anomaly_, bstar_, n_, a_, cosine_, sine_;
  double anomaly_rate_ = 0, perigee_rate_ = 0, node_rate_ = 0, longitude_wave_ = 0;
  double eta_ = 0, c1_ = 0, c4_ = 0, c5_ = 0, node_drag_ = 0, perigee_drag_ = 0, anomaly_drag_ = 0;
  double cube_at_epoch_ = 0, sine_at_epoch_ = 0;
  std::array<double, 3> d_{};     ///< D2 to D4.
  std::array<double, 4> lead_{};  ///< Of the mean longitude, on t^2 to t^5.
  bool low_perigee_ = false;      ///< Below 220 km the higher drag terms are dropped.
};

/// An inertial `state` in Earth-fixed axes that have turned by `angle_rad`. Polar motion, about 10 m, is left out.
inline SatelliteState to_earth_fixed(const SatelliteState& state, double angle_rad) {
  const double c = std::cos(angle_rad);
  const double s = std::sin(angle_rad);
  const auto turned = [&](const Eigen::Vector3d& x) {
    return Eigen::Vector3d(c * x.x() + s * x.y(), c * x.y() - s * x.x(), x.z());
  };
  SatelliteState fixed{state.time_s, turned(state.position_m), turned(state.velocity_mps)};
  fixed.velocity_mps.x() += kEarthRotationRadps * fixed.position_m.y();
  fixed.velocity_mps.y() -= kEarthRotationRadps * fixed.position_m.x();
  return fixed;
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
