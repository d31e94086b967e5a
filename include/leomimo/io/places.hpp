#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/io/column_use.hpp>
#include <leomimo/io/numbers.hpp>
#include <leomimo/simulation/scenario.hpp>
#include <leomimo/simulation/user.hpp>

namespace leomimo::io {

/// How to read a file of places.
struct PlaceOptions {
  std::vector<std::string>
      columns{};                      ///< For a file with no header, its columns. "_" and any further ones are skipped.
  bool skip_bad_rows = false;         ///< Whether rows with no usable position, or no demand, are counted and left out.
  bool every_row_is_a_place = false;  ///< As in a data frame: no empty row and no footer is passed over.
  std::string demand_column{};    ///< The name of the column with each user's demand, in Mbit/s unless it names a unit.
  bool relative_demands = false;  ///< Whether they will be scaled to a total, so that any unit will do.
};

/// What a file of places holds.
struct Places {
  std::vector<User> users;                            ///< In the file's order.
  std::vector<std::optional<double>> flux_limits_db;  ///< Each protected site's, in dBW/m^2/MHz.
  std::vector<std::string> warnings;                  ///< What was skipped, ignored or assumed. Show them to the user.
  double flux_reference_hz = 1e6;  ///< The bandwidth that the file's flux limits are measured in; see ProtectedSite.
  std::vector<std::string> origins{};                 ///< Where in the file each user is, as "line 7".
  std::vector<std::optional<GsoStation>> stations{};  ///< For each place that has a dish_m and a gso_longitude.
  std::vector<ColumnUse> columns{};                   ///< What each one was read as; see describe_columns().
  /// Columns that were ignored though they look like a limit or a part of a station. to_protected_sites() refuses them.
  std::vector<std::string> site_faults{};
};

}  // namespace leomimo::io

#include <leomimo/core/restore_macros.inc>
