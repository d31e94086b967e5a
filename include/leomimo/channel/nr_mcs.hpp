#pragma once

#include <array>

// The downlink tables of 3GPP TS 38.214, 5.1.3.1, by way of Sionna and srsRAN, which agree on every row.
namespace leomimo::detail {

struct NrMcs {
  int modulation_order;
  double code_rate_x1024;

  [[nodiscard]] constexpr double bit_per_symbol() const { return modulation_order * code_rate_x1024 / 1024; }
};

inline constexpr std::array<NrMcs, 29> kNr64Qam{
    {{2, 120}, {2, 157}, {2, 193}, {2, 251}, {2, 308}, {2, 379}, {2, 449}, {2, 526}, {2, 602}, {2, 679},
     {4, 340}, {4, 378}, {4, 434}, {4, 490}, {4, 553}, {4, 616}, {4, 658}, {6, 438}, {6, 466}, {6, 517},
     {6, 567}, {6, 616}, {6, 666}, {6, 719}, {6, 772}, {6, 822}, {6, 873}, {6, 910}, {6, 948}}};

inline constexpr std::array<NrMcs, 28> kNr256Qam{
    {{2, 120},   {2, 193}, {2, 308}, {2, 449}, {2, 602}, {4, 378}, {4, 434},   {4, 490}, {4, 553}, {4, 616},
     {4, 658},   {6, 466}, {6, 517}, {6, 567}, {6, 616}, {6, 666}, {6, 719},   {6, 772}, {6, 822}, {6, 873},
     {8, 682.5}, {8, 711}, {8, 754}, {8, 797}, {8, 841}, {8, 885}, {8, 916.5}, {8, 948}}};

inline constexpr std::array<NrMcs, 29> kNrLowSe{
    {{2, 30},  {2, 40},  {2, 50},  {2, 64},  {2, 78},  {2, 99},  {2, 120}, {2, 157}, {2, 193}, {2, 251},
     {2, 308}, {2, 379}, {2, 449}, {2, 526}, {2, 602}, {4, 340}, {4, 378}, {4, 434}, {4, 490}, {4, 553},
     {4, 616}, {6, 438}, {6, 466}, {6, 517}, {6, 567}, {6, 616}, {6, 666}, {6, 719}, {6, 772}}};

}  // namespace leomimo::detail
