#pragma once

#include <cmath>
#include <leomimo/core/types.hpp>
#include <locale>
#include <sstream>
#include <stdexcept>
#include <string>

namespace leomimo::detail {

/// The parts joined as text, whatever the global locale.
template <class... Parts>
std::string text(Parts... parts) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  out.precision(10);
  (out << ... << parts);
  return out.str();
}

template <class... Parts>
[[noreturn]] void fail(Parts... parts) {
  throw std::invalid_argument(text(parts...));
}

/// State the condition so that NaN fails it.
template <class... Parts>
void require(bool condition, Parts... parts) {
  if (!condition) fail(parts...);
}

inline void require_finite(double value, const char* field) {
  require(std::isfinite(value), field, " must be finite, but is ", value);
}

inline void require_positive(double value, const char* field) {
  require(std::isfinite(value) && value > 0, field, " must be positive and finite, but is ", value);
}

inline void require_non_negative(double value, const char* field) {
  require(std::isfinite(value) && value >= 0, field, " must be finite and not negative, but is ", value);
}

inline void require_count(Index value, Index least, Index limit, const char* field) {
  require(value >= least, field, " must be at least ", least, ", but is ", value);
  require(value <= limit, field, " is ", value, ", above the limit of ", limit);
}

/// One finite, non-negative value for each of `expected` users, antennas or other items.
inline void require_one_each(const Eigen::Ref<const Eigen::VectorXd>& values, Index expected, const char* field,
                             const char* item = "user") {
  require(values.size() == expected, field, " has ", values.size(), " entries for ", expected, " ", item, "s");
  for (Index k = 0; k < expected; ++k) {
    require(std::isfinite(values[k]) && values[k] >= 0, field, " must be finite and not negative, but ", item, " ", k,
            " has ", values[k]);
  }
}

}  // namespace leomimo::detail
