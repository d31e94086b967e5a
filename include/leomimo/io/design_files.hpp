#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/io/detail/results/user_rows.hpp>
#include <leomimo/io/states.hpp>
#include <leomimo/simulation/observe.hpp>
#include <leomimo/simulation/score.hpp>

namespace leomimo {
namespace detail {

/// Streams precoder.npy with a column for each of `users`: zeros, but for those that have a beam in `slot`.
inline void write_precoder(io::OutputStream& out, const Slot& slot, Index users) {
  const Index antennas = slot.precoder.rows();
  out.write(npy_header<std::complex<double>>(antennas, users, true));
  const Eigen::VectorXcd none = Eigen::VectorXcd::Zero(antennas);
  for (Index k = 0, column = 0; k < users; ++k) {
    const bool owns = column < count(slot.users) && slot.users[to_size(column)] == k;
    out.write(bytes_of(owns ? slot.precoder.col(column++).data() : none.data(), antennas));
  }
}

/// Streams beams.npy, with the beams of one slot after another.
inline void write_beams(io::OutputStream& out, const Frame& frame, Index antennas) {
  Index beams = 0;
  for (const Slot& slot : frame.slots) beams += slot.precoder.cols();
  io::NpyWriter writer(out, antennas, beams);
  for (const Slot& slot : frame.slots) writer.add(slot.precoder);
}

inline void write_allocation(io::OutputStream& out, const std::vector<User>& users, const std::vector<UserRow>& rows,
                             bool of_frame = false) {
  out.write(text(kLinkColumns, ",power_w,rate_bps_hz,covered,", last_columns(of_frame)));
  for (std::size_t k = 0; k < users.size(); ++k) {
    const UserRow& row = rows[k];
    out.write(link_cells(users[k], row) + cells({row.power_w, row.rate, row.server != nullptr ? 1.0 : 0.0}) +
              last_cells(users[k], row, of_frame));
  }
}

/// A line for each satellite that has users.
inline void write_satellites(io::OutputStream& out, const FleetSnapshot& now, const std::vector<UserRow>& rows) {
  std::vector<double> users(now.satellites.size());
  std::vector<double> powers_w(now.satellites.size());
  for (const UserRow& row : rows) {
    if (row.server == nullptr) continue;
    ++users[to_size(row.server - now.satellites.data())];
    powers_w[to_size(row.server - now.satellites.data())] += row.power_w;
  }
  out.write(text(kOrbitColumns, ",users,power_w,format\n"));
  for (std::size_t s = 0; s < users.size(); ++s) {
    if (users[s] > 0) out.write(orbit_cells(now.satellites[s]) + cells({users[s], powers_w[s], io::kFormat}) + '\n');
  }
}

}  // namespace detail

namespace io {

/// The limit that stops an `unreachable` user, in words. Of two limits on the ground it is the tighter one at the user.
inline const char* stopping_limit(const Scenario& scenario, const FleetSnapshot& now,
                                  const UnreachableUser& unreachable) {
  if (unreachable.limit == Limit::total_power) return "the total power";
  if (unreachable.limit == Limit::antenna) return "the antenna limit";
  if (unreachable.limit == Limit::site) return "a protected site";
  const Link* const link = detail::find_link(now.problem, unreachable.satellite, unreachable.user);
  detail::require(link != nullptr, "the snapshot and the unreachable user do not belong together");
  const Satellite satellite = now.satellite(unreachable.satellite);
  const Satellite::Ground ground = satellite.ground_towards(link->u, link->v);
  const bool by_flux = scenario.flux_limit && FluxCap{satellite, *scenario.flux_limit, 0, 1, now.arc}.limit_db(
                                                  ground) == scenario.flux_limit->at(ground.elevation_rad);
  return by_flux ? "the flux limit" : "the geostationary limit";
}

/// Writes unreachable.csv: a line for each such user, with its best satellite, the SNR from there and what stops it.
inline void write_unreachable(OutputStream& out, const Scenario& scenario, const std::vector<User>& users,
                              const FleetSnapshot& now, const std::vector<UnreachableUser>& unreachable) {
  out.write("user,name,satellite,limit,best_snr_db,format\n");
  for (const UnreachableUser& own : unreachable) {
    out.write(std::to_string(own.user) + ',' + detail::csv_text(users.at(detail::to_size(own.user)).name) + ',' +
              std::to_string(now.satellites.at(detail::to_size(own.satellite)).satellite) + ',' +
              stopping_limit(scenario, now, own) + detail::cells({own.snr_db, kFormat}) + '\n');
  }
}

/// Writes fading.csv: a line for each row of the frame's schedule, with what that beam gives under fading.
inline void write_fading(OutputStream& out, const Scenario& scenario, const std::vector<User>& users,
                         const Frame& frame, const FadedFrame& faded) {
  out.write("slot,user,name,ergodic_rate_bps_hz,below_mode,throughput_mbps,format\n");
  Index row = 0;
  for (std::size_t n = 0; n < frame.slots.size(); ++n) {
    for (const Index k : frame.slots[n].users) {
      detail::require(row < faded.beams.rows() && faded.beams.cols() == 3,
                      "the frame and its fading do not belong together");
      out.write(std::to_string(n) + ',' + std::to_string(k) + ',' +
                detail::csv_text(users.at(detail::to_size(k)).name) + detail::cells({faded.beams(row, 0)}) +
                (scenario.modcods == Modcods::shannon ? "," : detail::cells({faded.beams(row, 2)})) +
                detail::cells({scenario.to_mbps(faded.beams(row, 1)), kFormat}) + '\n');
      ++row;
    }
  }
}

/// Stages a result in `folder`: precoder.npy and allocation.csv, with a column and a row for every user, covered or
/// not, and for a constellation satellites.csv. A scheduled frame has schedule.csv and beams.npy for the precoder.
/// Where some users are unreachable, there is also unreachable.csv.
inline void add_result(OutputFiles& files, const std::filesystem::path& folder, const Scenario& scenario,
                       const std::vector<User>& users, const FleetSnapshot& now, const Frame& frame) {
  const std::vector<detail::UserRow> rows = detail::user_rows(scenario, users, now, frame, true);
  if (frame.scheduled) {
    detail::write_beams(files.open(folder / "beams.npy"), frame, scenario.antennas());
    OutputStream& schedule = files.open(folder / "schedule.csv");
    schedule.write(detail::kScheduleColumns);
    for (std::size_t n = 0; n < frame.slots.size(); ++n)
      schedule.write(detail::schedule_lines(scenario, users, rows, frame, n, ""));
  } else {
    detail::require(frame.slots.size() == 1, "a frame that is not scheduled must have one slot");
    detail::write_precoder(files.open(folder / "precoder.npy"), frame.slots[0], detail::count(users));
  }
  detail::write_allocation(files.open(folder / "allocation.csv"), users, rows, frame.scheduled);
  if (!now.lone) detail::write_satellites(files.open(folder / "satellites.csv"), now, rows);
  if (frame.unreachable && !frame.unreachable->empty())
    write_unreachable(files.open(folder / "unreachable.csv"), scenario, users, now, *frame.unreachable);
}

/// add_result() for one satellite's Snapshot and Design.
inline void add_design(OutputFiles& files, const std::filesystem::path& folder, const Scenario& scenario,
                       const std::vector<User>& users, const Snapshot& snapshot, const Design<double>& result) {
  const OrbitState orbit;
  const std::vector<Slot> slot{{result, snapshot.covered}};
  const std::vector<detail::UserRow> rows = detail::user_rows(scenario, users, snapshot, orbit, slot);
  detail::write_precoder(files.open(folder / "precoder.npy"), slot[0], detail::count(users));
  detail::write_allocation(files.open(folder / "allocation.csv"), users, rows);
}

}  // namespace io
}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
