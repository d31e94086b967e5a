#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/geometry/constellation.hpp>
#include <leomimo/io/column_use.hpp>

namespace leomimo::io {

/// What a file of states holds.
struct StateFile {
  std::vector<double> times_s;                    ///< The instants, rising.
  std::vector<std::vector<OrbitState>> instants;  ///< The satellites at each. After resampling there may be none.
  std::vector<std::string> warnings;              ///< What was resampled or left out. Show them to the user.
  std::optional<UtcTime> origin;                  ///< What time 0 is, if the file has dates.
  std::vector<ColumnUse> columns{};               ///< Of a CSV file; see describe_columns().
};

}  // namespace leomimo::io

#include <leomimo/core/restore_macros.inc>
