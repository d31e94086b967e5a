#pragma once

#include <leomimo/io/npy.hpp>
#include <leomimo/io/settings.hpp>
#include <leomimo/scheduling/frame.hpp>
#include <leomimo/simulation/sky.hpp>

// What allocation.csv and pass.csv say of a user, whatever the number of satellites.

namespace leomimo::detail {

struct UserRow {
  std::optional<Look> look;            ///< From its server, or from a lone satellite that does not cover it.
  double gain = 0;                     ///< Along that look.
  std::int64_t satellite = 0;          ///< Whose look it is.
  const OrbitState* server = nullptr;  ///< Null outside the coverage.
  double power_w = 0, rate = 0, throughput_mbps = 0;  ///< Means over the slots.
  Index slots = 0;                                    ///< In which it has a beam.
  std::optional<double> demand_mbps{};
  double sum_of_sinrs_db = 0;       ///< Over those slots.
  std::optional<bool> reachable{};  ///< Nothing for a user with no throughput, if the planner did not look into it.
};

/// Fills in what the beams give, and the gains of users who are seen but not covered.
inline void add_service(const Scenario& scenario, const std::vector<User>& users, const std::vector<Slot>& slots,
                        std::vector<UserRow>& rows) {
  const double part = 1 / to_real(count(slots));
  for (const Slot& slot : slots) {
    require(slot.precoder.cols() == count(slot.users) && slot.rates.size() == count(slot.users),
            "the users, the snapshot and the design do not belong together");
    for (Index i = 0; i < count(slot.users); ++i) {
      require_count(slot.users[to_size(i)], 0, count(rows) - 1, "the number of a beam's user");
      UserRow& row = rows[to_size(slot.users[to_size(i)])];
      row.power_w += part * slot.precoder.col(i).squaredNorm();
      row.rate += part * slot.rates[i];
      ++row.slots;
      row.sum_of_sinrs_db += sinr_db_of_rate(slot.rates[i]);
      row.throughput_mbps += part * scenario.throughput_mbps(slot.rates[i]);
    }
  }
  for (std::size_t k = 0; k < rows.size(); ++k) {
    if (rows[k].look && rows[k].server == nullptr)
      rows[k].gain = scenario.clear_sky_gain(*rows[k].look) * from_db(-users[k].extra_loss_db);
    if (rows[k].server == nullptr || scenario.modcods == Modcods::shannon || rows[k].throughput_mbps > 0)
      rows[k].reachable = rows[k].server != nullptr;
  }
}

/// With `everyone`, a lone satellite also looks at the users that it does not cover.
inline std::vector<UserRow> user_rows(const Scenario& scenario, const std::vector<User>& users,
                                      const FleetSnapshot& now, const Frame& frame, bool everyone) {
  require(count(users) == now.problem.users && now.satellites.size() == now.problem.satellites.size(),
          "the users, the snapshot and the design do not belong together");
  const Association association(now.problem, frame.servers);
  std::vector<UserRow> rows(users.size());
  for (std::size_t k = 0; k < users.size(); ++k) {
    if (const Index s = frame.servers[k]; s != kNoServer) {
      rows[k] = {now.satellite(s).look_at(users[k].place), association.own[k]->gain,
                 now.satellites[to_size(s)].satellite, &now.satellites[to_size(s)]};
    } else if (now.lone && everyone) {
      rows[k] = {now.lone->look_at(users[k].place), 0, now.satellites.empty() ? 0 : now.satellites[0].satellite};
    }
  }
  add_service(scenario, users, frame.slots, rows);
  const std::vector<Index> reached = reachable_servers(frame);
  for (std::size_t k = 0; frame.unreachable && k < rows.size(); ++k) rows[k].reachable = reached[k] != kNoServer;
  for (Index k = 0; k < std::min(now.demands_bps_hz.size(), count(rows)); ++k)
    rows[to_size(k)].demand_mbps = scenario.to_mbps(now.demands_bps_hz[k]);
  return rows;
}

/// The same from a lone satellite's Snapshot and its one `slot`.
inline std::vector<UserRow> user_rows(const Scenario& scenario, const std::vector<User>& users, const Snapshot& now,
                                      const OrbitState& orbit, const std::vector<Slot>& slot) {
  require(now.looks.size() == users.size() && now.problem.gains.size() == count(now.covered),
          "the users, the snapshot and the design do not belong together");
  std::vector<UserRow> rows(users.size());
  for (std::size_t k = 0; k < users.size(); ++k) rows[k].look = now.looks[k];
  for (Index i = 0; i < count(now.covered); ++i) {
    require_count(now.covered[to_size(i)], 0, count(rows) - 1, "the number of a covered user");
    UserRow& row = rows[to_size(now.covered[to_size(i)])];
    row = {row.look, now.problem.gains[i], orbit.satellite, &orbit};
  }
  add_service(scenario, users, slot, rows);
  return rows;
}

inline constexpr const char* kLinkColumns = "name,u,v,elevation_deg,range_km,gain_db";

/// A gain that the user gave is repeated to the digit.
inline std::string link_cells(const User& user, const UserRow& row) {
  if (!row.look) return csv_text(user.name) + ",,,,,";
  return csv_text(user.name) +
         cells({row.look->u, row.look->v, degrees(row.look->elevation_rad), row.look->range_m / 1e3,
                user.gain_db ? *user.gain_db - user.extra_loss_db : to_db(row.gain)});
}

/// Without the last digits that a trip to radians leaves.
inline double tidy_degrees(double angle_rad) {
  constexpr double kSteps = 1e10;  // In a degree.
  return std::round(degrees(angle_rad) * kSteps) / kSteps;
}

inline constexpr const char* kClosingColumns = "format,sinr_db,throughput_mbps,latitude,longitude,satellite";

inline std::string closing_cells(const User& user, const UserRow& row) {
  const double sinr_db = row.slots > 0 ? row.sum_of_sinrs_db / to_real(row.slots) : sinr_db_of_rate(0);
  return cells({io::kFormat, sinr_db, row.throughput_mbps, tidy_degrees(user.place.latitude_rad),
                tidy_degrees(user.place.longitude_rad)}) +
         ',' + (row.look ? std::to_string(row.satellite) : "");
}

inline constexpr const char* kFrameColumns = ",demand_mbps,served_mbps,slots";

/// With no demand, all of the throughput is served.
inline std::string frame_cells(const UserRow& row) {
  return (row.demand_mbps ? cells({*row.demand_mbps}) : ",") +
         cells({std::min(row.throughput_mbps, row.demand_mbps.value_or(kInfinity)), to_real(row.slots)});
}

/// The end of the header, and of a row below it.
inline std::string last_columns(bool of_frame) {
  return text(kClosingColumns, of_frame ? kFrameColumns : "", ",reachable\n");
}

inline std::string last_cells(const User& user, const UserRow& row, bool of_frame) {
  return closing_cells(user, row) + (of_frame ? frame_cells(row) : "") + ',' +
         (row.reachable ? std::to_string(*row.reachable ? 1 : 0) : "") + '\n';
}

inline constexpr const char* kScheduleColumns = "slot,user,name,satellite,power_w,rate_bps_hz,throughput_mbps,format\n";

/// A line for each beam of slot n, each after `prefix`. Its throughput is that during the slot.
inline std::string schedule_lines(const Scenario& scenario, const std::vector<User>& users,
                                  const std::vector<UserRow>& rows, const Frame& frame, std::size_t n,
                                  const std::string& prefix) {
  const Slot& slot = frame.slots[n];
  std::string lines;
  for (Index i = 0; i < count(slot.users); ++i) {
    const std::size_t k = to_size(slot.users[to_size(i)]);
    lines += prefix + std::to_string(n) + ',' + std::to_string(k) + ',' + csv_text(users[k].name) + ',' +
             std::to_string(rows[k].satellite) +
             cells({slot.precoder.col(i).squaredNorm(), slot.rates[i], scenario.throughput_mbps(slot.rates[i]),
                    io::kFormat}) +
             '\n';
  }
  return lines;
}

}  // namespace leomimo::detail
