#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/geometry/earth.hpp>
#include <optional>
#include <string>

namespace leomimo {

/// A user on the ground.
struct User {
  std::string name;               ///< In UTF-8.
  Geodetic place;                 ///< On the satellite's Earth.
  double weight = 1;              ///< In the sum rate.
  std::optional<double> gain_db;  ///< 10 lg(beta / sigma^2 in 1/W), if it is known. Otherwise the scenario gives it.
  double extra_loss_db = 0;       ///< Its own, such as rain or a wall. It adds to every other loss, `gain_db` or not.
  std::optional<double> demand_mbps{};  ///< The throughput that it asks for. Either all users have one, or none.
};

namespace detail {

/// Calls `work`, and puts the user's number and name before any error.
template <class Work>
void for_user(const User& user, Index index, const Work& work) {
  try {
    require_non_negative(user.weight, "weight");
    require_finite(user.gain_db.value_or(0), "gain_db");
    require_finite(user.extra_loss_db, "extra_loss_db");
    require_non_negative(user.demand_mbps.value_or(0), "demand_mbps");
    work();
  } catch (const std::invalid_argument& error) {
    throw UserError(index, "", text("user ", index, " (", user.name, ")"), text(": ", error.what()));
  }
}

}  // namespace detail
}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
