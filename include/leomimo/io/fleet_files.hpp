#pragma once

#include <leomimo/io/pass_files.hpp>
#include <leomimo/io/states.hpp>
#include <leomimo/simulation/fleet_pass.hpp>

namespace leomimo {
namespace detail {

/// Calls `visit(k, orbit, look, gain)` for each user with a server, and `skip(k)` for the others, in order.
template <class Visit, class Skip>
void for_each_served(const std::vector<User>& users, const FleetSnapshot& now, const FleetDesign& design,
                     const Visit& visit, const Skip& skip) {
  require(count(users) == now.problem.users && design.rates.size() == count(users) &&
              design.precoder.cols() == count(users) && now.satellites.size() == now.problem.satellites.size(),
          "the users, the snapshot and the design do not belong together");
  const Association association(now.problem, design.servers);
  for (Index k = 0; k < count(users); ++k) {
    const Index s = design.servers[to_size(k)];
    s == kNoServer ? skip(k)
                   : visit(k, now.satellites[to_size(s)], now.satellite(s).look_at(users[to_size(k)].place),
                           association.own[to_size(k)]->gain);
  }
}

}  // namespace detail

namespace io {

/// Stages precoder.npy, allocation.csv and satellites.csv in `folder`.
inline void add_fleet_design(OutputFiles& files, const std::filesystem::path& folder, const Scenario& scenario,
                             const std::vector<User>& users, const FleetSnapshot& now, const FleetDesign& design) {
  add_npy(files, folder / "precoder.npy", design.precoder);
  OutputStream& table = files.open(folder / "allocation.csv");
  table.write(detail::text(detail::kAllocationColumns, detail::kClosingColumns, ",satellite\n"));
  std::vector<std::array<double, 2>> loads(now.satellites.size());  // Users and power.
  const auto row = [&](Index k, const std::string& link, double covered, const std::string& satellite) {
    const User& user = users[detail::to_size(k)];
    table.write(detail::csv_text(user.name) + link +
                detail::cells({design.precoder.col(k).squaredNorm(), design.rates[k], covered}) +
                detail::closing_cells(scenario, user, design.rates[k]) + ',' + satellite + '\n');
  };
  detail::for_each_served(
      users, now, design,
      [&](Index k, const OrbitState& orbit, const Look& look, double gain) {
        row(k, detail::link_cells(users[detail::to_size(k)], look, gain), 1, std::to_string(orbit.satellite));
        std::array<double, 2>& load = loads[detail::to_size(design.servers[detail::to_size(k)])];
        load = {load[0] + 1, load[1] + design.precoder.col(k).squaredNorm()};
      },
      [&](Index k) { row(k, ",,,,,", 0, ""); });
  OutputStream& list = files.open(folder / "satellites.csv");
  list.write(std::string(detail::kOrbitColumns) + ",users,power_w,format\n");
  for (std::size_t s = 0; s < loads.size(); ++s) {
    if (loads[s][0] > 0)
      list.write(detail::orbit_cells(now.satellites[s]) + detail::cells({loads[s][0], loads[s][1], kFormat}) + '\n');
  }
}

/// The first line of a fleet's pass.csv.
inline std::string fleet_pass_header() { return detail::pass_columns() + ",satellite\n"; }

/// One instant's lines of it: one for each user with a server, or one with only the time.
inline std::string fleet_pass_rows(const Scenario& scenario, const std::vector<User>& users, double time_s,
                                   const FleetSnapshot& now, const FleetDesign& design) {
  std::string rows;
  detail::for_each_served(
      users, now, design,
      [&](Index k, const OrbitState& orbit, const Look& look, double gain) {
        rows += detail::pass_row(scenario, orbit.state, k, users[detail::to_size(k)], look, gain,
                                 design.precoder.col(k).squaredNorm(), design.rates[k]) +
                ',' + std::to_string(orbit.satellite) + '\n';
      },
      [](Index) {});
  return rows.empty() ? detail::empty_pass_row(time_s) + ",\n" : rows;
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
