#pragma once

#include <leomimo/io/npy.hpp>
#include <leomimo/io/settings.hpp>
#include <leomimo/precoding/design.hpp>
#include <leomimo/simulation/observe.hpp>

namespace leomimo {
namespace detail {

/// Streams precoder.npy with a column for each of `users`: zeros, but for those that `owners` gives a beam.
inline void write_precoder(io::OutputStream& out, const Eigen::MatrixXcd& beams, const std::vector<Index>& owners,
                           Index users) {
  out.write(npy_header<std::complex<double>>(beams.rows(), users, true));
  const Eigen::VectorXcd none = Eigen::VectorXcd::Zero(beams.rows());
  for (Index k = 0, column = 0; k < users; ++k) {
    const bool owns = column < count(owners) && owners[to_size(column)] == k;
    out.write(bytes_of(owns ? beams.col(column++).data() : none.data(), beams.rows()));
  }
}

/// The cells from u to gain_db. A gain that the user gave is repeated to the digit.
inline std::string link_cells(const User& user, const Look& look, double gain) {
  return cells({look.u, look.v, degrees(look.elevation_rad), look.range_m / 1e3,
                user.gain_db ? *user.gain_db - user.extra_loss_db : to_db(gain)});
}

/// Without the last digits that a trip to radians leaves.
inline double tidy_degrees(double angle_rad) { return std::round(degrees(angle_rad) * 1e10) / 1e10; }

/// The cells from format to longitude.
inline std::string closing_cells(const Scenario& scenario, const User& user, double rate) {
  return cells({io::kFormat, sinr_db_of_rate(rate), scenario.throughput_mbps(rate),
                tidy_degrees(user.place.latitude_rad), tidy_degrees(user.place.longitude_rad)});
}

inline constexpr const char* kAllocationColumns =
    "name,u,v,elevation_deg,range_km,gain_db,power_w,rate_bps_hz,covered,";
inline constexpr const char* kClosingColumns = "format,sinr_db,throughput_mbps,latitude,longitude";

}  // namespace detail

namespace io {

/// Stages precoder.npy and allocation.csv in `folder`, with a column and a row for every user, covered or not.
inline void add_design(OutputFiles& files, const std::filesystem::path& folder, const Scenario& scenario,
                       const std::vector<User>& users, const Snapshot& snapshot, const Design<double>& result) {
  detail::require(snapshot.looks.size() == users.size() && result.precoder.cols() == detail::count(snapshot.covered),
                  "the users, the snapshot and the design do not belong together");
  detail::write_precoder(files.open(folder / "precoder.npy"), result.precoder, snapshot.covered, detail::count(users));
  OutputStream& table = files.open(folder / "allocation.csv");
  table.write(detail::text(detail::kAllocationColumns, detail::kClosingColumns, '\n'));
  for (Index k = 0, column = 0; k < detail::count(users); ++k) {
    const User& user = users[detail::to_size(k)];
    const Look& look = snapshot.looks[detail::to_size(k)];
    const bool covered = column < result.rates.size() && snapshot.covered[detail::to_size(column)] == k;
    const double gain =
        covered ? snapshot.problem.gains[column] : scenario.clear_sky_gain(look) * from_db(-user.extra_loss_db);
    const double rate = covered ? result.rates[column] : 0;
    table.write(detail::csv_text(user.name) + detail::link_cells(user, look, gain) +
                detail::cells({covered ? result.precoder.col(column++).squaredNorm() : 0, rate, covered ? 1.0 : 0.0}) +
                detail::closing_cells(scenario, user, rate) + '\n');
  }
}

}  // namespace io
}  // namespace leomimo
