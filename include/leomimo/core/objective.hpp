#pragma once

namespace leomimo {

/// What a design maximises.
enum class Objective {
  sum_rate,           ///< The weighted sum of the rates.
  proportional_fair,  ///< The weighted sum of their logarithms.
  max_min,            ///< The lowest rate, whatever the weights.
};

}  // namespace leomimo
