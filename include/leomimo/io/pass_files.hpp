#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/geometry/orbit.hpp>
#include <leomimo/io/design_files.hpp>
#include <leomimo/simulation/service.hpp>

namespace leomimo {
namespace detail {

inline std::string pass_lines(const Scenario& scenario, const std::vector<User>& users, double time_s,
                              const std::vector<UserRow>& rows, bool of_frame = false) {
  std::string lines;
  for (std::size_t k = 0; k < users.size(); ++k) {
    const UserRow& row = rows[k];
    if (row.server == nullptr) continue;
    const double doppler_khz = doppler_hz(scenario.link.frequency_hz, row.server->state, to_ecef(users[k].place)) / 1e3;
    lines += csv_number(time_s) + ',' + std::to_string(k) + ',' + link_cells(users[k], row) +
             cells({doppler_khz, row.power_w, row.rate}) + last_cells(users[k], row, of_frame);
  }
  return lines.empty()
             ? csv_number(time_s) + ",,,,,,,,,," + cells({io::kFormat}) + (of_frame ? ",,,,,,,,,\n" : ",,,,,,\n")
             : lines;
}

inline std::string pass_columns(bool of_frame) {
  return text("time_s,user,", kLinkColumns, ",doppler_khz,power_w,rate_bps_hz,", last_columns(of_frame));
}

}  // namespace detail

namespace io {

/// The first line of pass.csv.
inline std::string pass_header() { return detail::pass_columns(false); }

/// One instant's lines of pass.csv: one for each user with a server, or one with only the time.
inline std::string instant_rows(const Scenario& scenario, const std::vector<User>& users, double time_s,
                                const FleetSnapshot& now, const Frame& frame) {
  return detail::pass_lines(scenario, users, time_s, detail::user_rows(scenario, users, now, frame, false),
                            frame.scheduled);
}

/// The first line of pass.csv for scheduled frames, which have three more columns.
inline std::string frame_pass_header() { return detail::pass_columns(true); }

/// The first line of pass_schedule.csv.
inline std::string pass_schedule_header() { return detail::text("time_s,", detail::kScheduleColumns); }

/// One instant's lines of it: one for each beam that is on.
inline std::string pass_schedule_rows(const Scenario& scenario, const std::vector<User>& users, double time_s,
                                      const FleetSnapshot& now, const Frame& frame) {
  const std::vector<detail::UserRow> rows = detail::user_rows(scenario, users, now, frame, false);
  std::string lines;
  for (std::size_t n = 0; n < frame.slots.size(); ++n)
    lines += detail::schedule_lines(scenario, users, rows, frame, n, detail::csv_number(time_s) + ',');
  return lines;
}

/// One instant's columns of pass_beams.npy: one for each of its pass_schedule_rows(), or with no schedule for each of
/// its instant_rows(). A row with no beam gets zeros.
inline Eigen::MatrixXcd instant_beams(const FleetSnapshot& now, const Frame& frame) {
  const Index antennas = now.problem.antennas();
  detail::validate_slots(frame, now.problem.users, antennas);
  if (!frame.scheduled) {
    Slot slot = frame.slots.at(0);
    slot.precoder.conservativeResize(antennas, detail::count(slot.users));
    detail::select_users(detail::users_with_servers(frame.servers), slot);
    return slot.users.empty() ? Eigen::MatrixXcd::Zero(antennas, 1) : std::move(slot.precoder);
  }
  Index columns = 0;
  for (const Slot& slot : frame.slots) columns += slot.precoder.cols();
  Eigen::MatrixXcd beams(antennas, columns);
  std::complex<double>* next = beams.data();
  for (const Slot& slot : frame.slots) next = std::copy_n(slot.precoder.data(), slot.precoder.size(), next);
  return beams;
}

/// instant_rows() for one satellite's Snapshot and Design.
inline std::string pass_rows(const Scenario& scenario, const std::vector<User>& users, const SatelliteState& state,
                             const Snapshot& now, const Design<double>& result) {
  const OrbitState orbit{0, "", state};
  return detail::pass_lines(scenario, users, state.time_s,
                            detail::user_rows(scenario, users, now, orbit, {{result, now.covered}}));
}

/// Writes a line for what each user got over a pass.
inline void write_service(OutputStream& out, const std::vector<User>& users, const std::vector<Service>& service) {
  detail::require(users.size() == service.size(), "service must have an entry for each user");
  out.write("user,name,handovers,seam_handovers,outage,mean_rate_bps_hz,mean_throughput_mbps,format\n");
  for (std::size_t k = 0; k < users.size(); ++k) {
    const Service& own = service[k];
    out.write(std::to_string(k) + ',' + detail::csv_text(users[k].name) +
              detail::cells({detail::to_real(own.handovers), detail::to_real(own.seam_handovers), own.outage,
                             own.mean_rate_bps_hz, own.mean_throughput_mbps, kFormat}) +
              '\n');
  }
}

}  // namespace io
}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
