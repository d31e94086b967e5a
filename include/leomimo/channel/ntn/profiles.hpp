#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/channel/multipath.hpp>
#include <leomimo/channel/ntn/rays.hpp>

namespace leomimo::ntn {

/// NTN-TDL-A to D and NTN-CDL-A to D. C and D have line of sight.
enum class Profile { a, b, c, d };

/// A row of a profile.
struct ProfileTap {
  double delay_s = 0;     ///< After the first.
  double power = 0;       ///< The powers sum to 1.
  bool specular = false;  ///< Otherwise it fades.
};

/// The taps of `profile` at `delay_spread_s`. A `k_factor` (specular over all diffuse power, profiles C and D only)
/// shifts the diffuse powers together, and the delays are then scaled back to that spread.
inline std::vector<ProfileTap> profile_taps(Profile profile, double delay_spread_s,
                                            std::optional<double> k_factor = {}) {
  detail::require_non_negative(delay_spread_s, "delay_spread_s");
  std::vector<ProfileTap> taps;
  double specular = 0;
  double diffuse = 0;
  for (const detail::ProfileRow& row : detail::kProfileRows) {
    if (row.profile != static_cast<int>(profile)) continue;
    taps.push_back({row.delay, from_db(row.power_db), row.specular});
    (row.specular ? specular : diffuse) += taps.back().power;
  }
  if (k_factor) detail::require_positive(*k_factor, "k_factor");
  detail::require(!k_factor || specular > 0, "profiles A and B have no specular tap, so they take no k_factor");
  const double k = k_factor.value_or(specular / diffuse);
  double mean = 0;
  double square = 0;
  for (ProfileTap& tap : taps) {
    tap.power = (tap.specular ? k : tap.power / diffuse) / (k + 1);
    mean += tap.power * tap.delay_s;
    square += tap.power * tap.delay_s * tap.delay_s;
  }
  for (ProfileTap& tap : taps) tap.delay_s *= delay_spread_s / (k_factor ? std::sqrt(square - mean * mean) : 1);
  return taps;
}

/// A draw of NTN-TDL as the paths of a one-antenna MultipathChannel, which adds the satellite's Doppler shift.
/// A fading tap is 32 sinusoids with Gaussian gains, so it is exactly Rayleigh with the classical spectrum.
/// The specular tap sits at 0.7 of the terminal's `max_doppler_hz`.
inline std::vector<Path> draw_tdl(Profile profile, double delay_spread_s, double max_doppler_hz, Random random,
                                  std::optional<double> k_factor = {}) {
  constexpr int kSinusoids = 32;
  detail::require_non_negative(max_doppler_hz, "max_doppler_hz");
  std::vector<Path> paths;
  for (const ProfileTap& tap : profile_taps(profile, delay_spread_s, k_factor)) {
    const double turn = random.uniform();
    if (tap.specular) {
      paths.push_back({std::polar(std::sqrt(tap.power), 2 * kPi * turn), tap.delay_s, 0.7 * max_doppler_hz});
      continue;
    }
    for (int i = 0; i < kSinusoids; ++i) {
      paths.push_back({std::sqrt(tap.power / kSinusoids) * random.complex_normal(), tap.delay_s,
                       max_doppler_hz * std::cos(kPi * (i + turn) / kSinusoids)});
    }
  }
  return paths;
}

/// A draw of NTN-CDL's rays, turned from the tables' 50 degrees to `elevation_rad`. The satellite is at an azimuth of
/// pi.
inline std::vector<Ray> draw_cdl(Profile profile, double delay_spread_s, double elevation_rad, Random random,
                                 std::optional<double> k_factor = {}) {
  detail::validate_elevation(elevation_rad);
  const bool los = profile == Profile::c || profile == Profile::d;
  const Angles spreads{0, radians(los ? 11 : 15), 0, radians(7)};
  const std::vector<ProfileTap> taps = profile_taps(profile, delay_spread_s, k_factor);
  auto tap = taps.begin();
  std::vector<Ray> rays;
  for (const detail::ProfileRow& row : detail::kProfileRows) {
    if (row.profile != static_cast<int>(profile)) continue;
    const Angles angles{0, radians(row.aoa_deg), kPi / 2 + elevation_rad, radians(row.zoa_deg + 50) - elevation_rad};
    if (row.specular) {
      rays.push_back({tap->delay_s, tap->power, angles, {1, 0, 0, -1}, true});
    } else {
      detail::append_rays({tap->delay_s, tap->power, angles}, spreads, {los ? 16.0 : 10.0, 0}, false, 0, true, random,
                          rays);
    }
    ++tap;
  }
  return rays;
}

}  // namespace leomimo::ntn

#include <leomimo/core/restore_macros.inc>
