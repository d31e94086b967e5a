#pragma once

#include <leomimo/core/hide_macros.inc>

#include <array>

/// The satellite channel of 3GPP TR 38.811 V15.4.0. docs/channels.md says where its figures come from.
namespace leomimo::ntn {

/// A Gaussian's mean and standard deviation.
struct Gaussian {
  double mean;   ///< mu.
  double sigma;  ///< sigma.
};

/// One row of the standard's tables, in its own units.
struct Parameters {
  double shadow_sigma_db;       ///< sigma_SF.
  double clutter_loss_db;       ///< CL; 0 with line of sight.
  Gaussian k_db;                ///< The Rician factor; unused without line of sight.
  Gaussian lg_ds_s;             ///< Delay spread.
  Gaussian lg_asd_deg;          ///< Azimuth spread of departure, for a high-altitude platform.
  Gaussian lg_asa_deg;          ///< Azimuth spread of arrival.
  Gaussian lg_zsd_deg;          ///< Zenith spread of departure, for a high-altitude platform.
  Gaussian lg_zsa_deg;          ///< Zenith spread of arrival.
  Gaussian xpr_db;              ///< Cross-polarisation ratio.
  double delay_scaling;         ///< r_tau.
  int clusters;                 ///< N.
  double cluster_ds_ns;         ///< c_DS; TR 38.901's 3.91 where the standard gives none.
  double cluster_asd_deg;       ///< c_ASD.
  double cluster_asa_deg;       ///< c_ASA.
  double cluster_zsa_deg;       ///< c_ZSA.
  double cluster_shadowing_db;  ///< zeta.
  int correlation_set;          ///< Which cross-correlation matrix applies; see cross_correlation().
};

}  // namespace leomimo::ntn

namespace leomimo::detail {

/// By environment, band, state and elevation.
inline constexpr std::array<ntn::Parameters, 144> kParameters{{
#include <leomimo/channel/ntn/parameters.inc>
}};

inline constexpr std::array<std::array<double, 21>, 39> kCorrelations{{
#include <leomimo/channel/ntn/correlations.inc>
}};

/// Table 6.6.1-1, by environment and elevation.
inline constexpr std::array<std::array<double, 9>, 4> kLosProbability{
    {{0.282, 0.331, 0.398, 0.468, 0.537, 0.612, 0.738, 0.82, 0.981},
     {0.246, 0.386, 0.493, 0.613, 0.726, 0.805, 0.919, 0.968, 0.992},
     {0.782, 0.869, 0.919, 0.929, 0.935, 0.94, 0.949, 0.952, 0.998},
     {0.782, 0.869, 0.919, 0.929, 0.935, 0.94, 0.949, 0.952, 0.998}}};

/// By environment and state, for SF, K, DS, ASD, ASA, ZSD and ZSA.
inline constexpr std::array<std::array<double, 7>, 8> kCorrelationDistanceM{{{37, 12, 30, 18, 15, 15, 15},
                                                                             {50, 0, 40, 50, 50, 50, 50},
                                                                             {37, 12, 30, 18, 15, 15, 15},
                                                                             {50, 0, 40, 50, 50, 50, 50},
                                                                             {37, 12, 30, 18, 15, 15, 15},
                                                                             {50, 0, 40, 50, 50, 50, 50},
                                                                             {37, 40, 50, 25, 35, 15, 15},
                                                                             {120, 0, 36, 30, 40, 50, 50}}};

/// Table 6.6.6.2.1-1, by elevation.
inline constexpr std::array<double, 9> kTroposphericScintillationDb{1.08, 0.48, 0.3,  0.22, 0.17,
                                                                    0.13, 0.12, 0.12, 0.12};

/// ITU-R P.676-10 Annex 2 at 288.15 K, 1013.25 hPa and 7.5 g/m3, from 1 to 50 GHz in steps of 0.25.
inline constexpr std::array<double, 197> kZenithGasDb{
    0.0286, 0.0316, 0.0335, 0.0348, 0.0358, 0.0365, 0.0371, 0.0376, 0.0381, 0.0385, 0.0389, 0.0393, 0.0396, 0.04,
    0.0404, 0.0407, 0.0411, 0.0415, 0.042,  0.0424, 0.0428, 0.0433, 0.0438, 0.0443, 0.0448, 0.0454, 0.046,  0.0466,
    0.0472, 0.0479, 0.0486, 0.0493, 0.05,   0.0508, 0.0516, 0.0525, 0.0533, 0.0543, 0.0552, 0.0563, 0.0573, 0.0584,
    0.0596, 0.0609, 0.0621, 0.0635, 0.0649, 0.0665, 0.0681, 0.0698, 0.0716, 0.0735, 0.0755, 0.0777, 0.08,   0.0825,
    0.0852, 0.088,  0.0912, 0.0945, 0.0982, 0.1022, 0.1065, 0.1113, 0.1166, 0.1224, 0.1288, 0.136,  0.144,  0.1529,
    0.163,  0.1743, 0.1871, 0.2015, 0.218,  0.2366, 0.2578, 0.2818, 0.309,  0.3393, 0.3728, 0.4085, 0.4448, 0.4786,
    0.5058, 0.5224, 0.5263, 0.5184, 0.5017, 0.48,   0.4563, 0.4326, 0.4101, 0.3894, 0.3705, 0.3536, 0.3385, 0.3251,
    0.3132, 0.3028, 0.2936, 0.2856, 0.2786, 0.2725, 0.2673, 0.2628, 0.259,  0.2558, 0.2531, 0.2509, 0.2492, 0.248,
    0.247,  0.2465, 0.2463, 0.2463, 0.2467, 0.2473, 0.2481, 0.2492, 0.2505, 0.252,  0.2538, 0.2557, 0.2578, 0.26,
    0.2625, 0.2651, 0.2679, 0.2709, 0.274,  0.2773, 0.2807, 0.2843, 0.2881, 0.292,  0.2961, 0.3004, 0.3048, 0.3095,
    0.3142, 0.3192, 0.3244, 0.3297, 0.3353, 0.341,  0.3469, 0.3531, 0.3595, 0.3661, 0.373,  0.3801, 0.3874, 0.3951,
    0.403,  0.4112, 0.4197, 0.4286, 0.4378, 0.4474, 0.4573, 0.4677, 0.4784, 0.4897, 0.5014, 0.5136, 0.5263, 0.5396,
    0.5535, 0.5681, 0.5834, 0.5994, 0.6163, 0.634,  0.6526, 0.6722, 0.6929, 0.7148, 0.7379, 0.7625, 0.7885, 0.8162,
    0.8458, 0.8773, 0.911,  0.9472, 0.9861, 1.0279, 1.0732, 1.1223, 1.1756, 1.2338, 1.2974, 1.3674, 1.4447, 1.5304,
    1.626};

/// Tables 6.7.2-1aa and -1ab, for 2, 3 and 4 clusters.
inline constexpr std::array<double, 3> kAzimuthScaling{0.501, 0.68, 0.779};
inline constexpr std::array<double, 3> kZenithScaling{0.43, 0.594, 0.697};

/// TR 38.901 tables 7.5-3 and 7.5-5: each ray's offset, and its sub-cluster's delay in steps of 1.28 c_DS.
inline constexpr std::array<double, 20> kRayOffsets{0.0447,  -0.0447, 0.1413,  -0.1413, 0.2492,  -0.2492, 0.3715,
                                                    -0.3715, 0.5129,  -0.5129, 0.6797,  -0.6797, 0.8844,  -0.8844,
                                                    1.1481,  -1.1481, 1.5195,  -1.5195, 2.1551,  -2.1551};
inline constexpr std::array<int, 20> kSubcluster{0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 1, 1, 0, 0};

/// Tables 6.9.1-1..4 at 50 degrees. The TDL taps of tables 6.9.2-1..4 are the same rows without the angles.
struct ProfileRow {
  int profile;
  bool specular;
  double delay;
  double power_db;
  double aoa_deg;
  double zoa_deg;
};

inline constexpr std::array<ProfileRow, 14> kProfileRows{{
    {0, false, 0, 0, 178.8, 35.6},
    {0, false, 1.0811, -4.675, -115.7, 22.9},
    {0, false, 2.8416, -6.482, 111.5, 127.4},
    {1, false, 0, 0, -174.6, 42.2},
    {1, false, 0.7249, -1.973, 144.9, 63.4},
    {1, false, 0.741, -4.332, -119.8, 89.7},
    {1, false, 5.7392, -11.914, -88.8, 174.1},
    {2, true, 0, -0.394, -180, 40},
    {2, false, 0, -10.618, -180, 40},
    {2, false, 14.8124, -23.373, -75.9, 87.1},
    {3, true, 0, -0.284, -180, 40},
    {3, false, 0, -11.991, -180, 40},
    {3, false, 0.5596, -9.887, -135.4, 146.2},
    {3, false, 7.334, -16.771, -121.5, 136},
}};

}  // namespace leomimo::detail

#include <leomimo/core/restore_macros.inc>
