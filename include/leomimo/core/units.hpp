#pragma once

#include <leomimo/core/hide_macros.inc>

#include <cmath>

namespace leomimo {

inline constexpr double kPi = 3.14159265358979323846;    ///< Half a turn, in radians.
inline constexpr double kSpeedOfLightMps = 299792458.0;  ///< In vacuum.

/// Degrees to radians.
constexpr double radians(double angle_deg) { return angle_deg / 180 * kPi; }

/// Radians to degrees.
constexpr double degrees(double angle_rad) { return angle_rad / kPi * 180; }

/// Decibels to a power ratio, or dBW to watts.
inline double from_db(double value_db) { return std::pow(10.0, value_db / 10); }

/// A power ratio to decibels, or watts to dBW.
inline double to_db(double ratio) { return 10 * std::log10(ratio); }

/// The SINR in dB at which Shannon's formula gives this rate: minus infinity for a rate of 0.
inline double sinr_db_of_rate(double rate_bps_hz) { return to_db(std::expm1(rate_bps_hz * 0.69314718055994531)); }

namespace detail {
inline constexpr double kBitsPerNat = 1.44269504088896340736;
}  // namespace detail
}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
