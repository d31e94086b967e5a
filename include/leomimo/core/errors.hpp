#pragma once

#include <leomimo/core/hide_macros.inc>

#include <cmath>
#include <iomanip>
#include <leomimo/core/types.hpp>
#include <locale>
#include <sstream>
#include <stdexcept>
#include <string>

namespace leomimo {

/// Bad input that concerns one user. A caller who knows the user by another number, or by name, can say so instead.
class UserError : public std::invalid_argument {
 public:
  /// The message is `before`, `label` and `after`.
  UserError(Index user, const std::string& before, const std::string& label, const std::string& after)
      : std::invalid_argument(before + label + after), user_(user), start_(before.size()), length_(label.size()) {}

  /// The user's number.
  [[nodiscard]] Index user() const { return user_; }

  /// The same error about "user `number`", with any `details` after that in brackets.
  [[nodiscard]] UserError about(Index number, const std::string& details = "") const {
    const std::string message = what();
    const std::string label = "user " + std::to_string(number) + (details.empty() ? "" : " (" + details + ")");
    return {number, message.substr(0, start_), label, message.substr(start_ + length_)};
  }

 private:
  Index user_;
  std::size_t start_, length_;
};

}  // namespace leomimo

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

/// The same for a message that is `before`, the user, and the other parts.
template <class... Parts>
void require_of_user(bool condition, const char* before, Index user, Parts... after) {
  if (!condition) throw UserError(user, before, text("user ", user), text(after...));
}

/// Calls `work` on a problem of some `users`, so that its errors give their numbers and not its own columns.
template <class Users, class Work>
auto on_behalf_of(const Users& users, const Work& work) {
  try {
    return work();
  } catch (const UserError& error) {
    throw error.about(users[to_size(error.user())]);
  }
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

/// The same for a product of sizes, which an Index may be too narrow to hold.
inline void require_product(std::initializer_list<Index> sizes, Index least, Index limit, const char* field) {
  double product = 1;
  for (const Index size : sizes) product *= to_real(size);
  require(product >= to_real(least), field, " must be at least ", least, ", but is ", product);
  if (product > to_real(limit))
    fail(field, " is ", std::fixed, std::setprecision(0), product, ", above the limit of ", limit);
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

#include <leomimo/core/restore_macros.inc>
