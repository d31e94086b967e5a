#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/core/types.hpp>

/// The largest inputs accepted. Past one, the call throws before it allocates.
namespace leomimo::limits {

inline constexpr Index kUsers = 20'000;                 ///< Users in one problem.
inline constexpr Index kAntennas = 65'536;              ///< Elements of one array.
inline constexpr Index kPatternAngles = 20'000;         ///< In an element's pattern.
inline constexpr Index kSites = 4096;                   ///< Protected sites.
inline constexpr Index kSlots = 4096;                   ///< In a frame.
inline constexpr Index kFrameEntries = 100'000'000;     ///< Slots times beams times antennas.
inline constexpr Index kSatellites = 1'000'000;         ///< In a constellation or a file of element sets.
inline constexpr Index kLinks = 20'000'000;             ///< Pairs of a satellite and a user who hears it.
inline constexpr Index kEntries = 200'000'000;          ///< Antennas times users, and samples times users.
inline constexpr Index kSamples = 10'000'000;           ///< Fading samples of one user.
inline constexpr Index kThreads = 4096;                 ///< Of one call.
inline constexpr Index kTextFileBytes = 64 << 20;       ///< A file of users.
inline constexpr Index kOrbitFileBytes = 1 << 30;       ///< A file of element sets or states.
inline constexpr Index kWeightFileBytes = 1 << 30;      ///< A file of network weights.
inline constexpr Index kBeamFileBytes = 2'000'000'000;  ///< A .npy file of beams.
inline constexpr double kAperture = 256;                ///< Wavelengths between listed elements, along x and along y.
inline constexpr double kLeastPowerW = 1e-30;           ///< Of a satellite.
inline constexpr double kMostPowerW = 1e30;             ///< Likewise.
inline constexpr double kWeight = 1e100;                ///< Of a user.
inline constexpr double kSignalToNoise = 1e30;          ///< Total power times a user's gain.

}  // namespace leomimo::limits

#include <leomimo/core/restore_macros.inc>
