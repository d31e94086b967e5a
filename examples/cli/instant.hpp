#pragma once

#include <leomimo/io/pass_files.hpp>
#include <leomimo/simulation/fleet_pass.hpp>

#include "bytes.hpp"
#include "report.hpp"

// What a pass keeps in its journal and its checkpoint.

namespace leomimo::cli {

/// One instant's results. Released journals hold these very fields, so any new one must depend on a newer flag.
struct Instant {
  Delivery delivery;
  FluxReport flux;
  std::string rows;
  bool spares_arc;
  bool scheduled;  ///< Whether it is a frame. Only then are the rest in the journal, and the throughputs.
  DemandReport demands;
  std::string schedule;

  /// With room to read one.
  Instant(const Scenario& scenario, const std::vector<User>& users, bool of_frame)
      : flux{{},
             {},
             Eigen::VectorXd(size_of(scenario.protected_sites)),
             Eigen::VectorXd(scenario.has_stations() ? size_of(scenario.protected_sites) : 0)},
        spares_arc(scenario.gso_limit),
        scheduled(of_frame) {
    delivery.servers.resize(users.size());
    delivery.rates.resize(size_of(users));
    delivery.throughputs.resize(size_of(users));
  }

  Instant(const Scenario& scenario, const std::vector<User>& users, double time_s, const FleetSnapshot& now,
          const Frame& frame)
      : delivery(now, frame),
        flux(FluxReport::measure(scenario, now, frame, FluxReport::wants_peak(scenario, now))),
        rows(io::instant_rows(scenario, users, time_s, now, frame)),
        spares_arc(scenario.gso_limit),
        scheduled(frame.scheduled) {
    if (now.demands_bps_hz.size() > 0)
      demands = report_demands(now.demands_bps_hz, frame.servers, delivery.throughputs);
    if (scheduled) schedule = io::pass_schedule_rows(scenario, users, time_s, now, frame);
  }

  template <class Bytes>
  void transfer(Bytes& bytes) {
    bytes.known(delivery.servers);
    bytes.known(delivery.rates);
    bytes.value(flux.peak);
    bytes.value(flux.tightest);
    bytes.known(flux.sites_db);
    bytes.counted(rows);
    bytes.known(flux.stations_db);
    if (spares_arc) bytes.value(flux.arc);
    if (!scheduled) return;
    bytes.known(delivery.throughputs);
    bytes.value(demands);
    bytes.counted(schedule);
  }

  /// With one slot, the throughputs follow from the rates.
  void read(ByteReader& in, const Scenario& scenario) {
    transfer(in);
    if (scheduled) return;
    delivery.throughputs =
        delivery.rates.unaryExpr([&](double rate) { return throughput_bps_hz(rate, scenario.table()); });
  }
};

/// What the next instant starts from.
template <class Bytes>
void transfer(Bytes& bytes, Index antennas, PassState<double>& state) {
  Frame& frame = state.frame;
  std::size_t slots = frame.slots.size();
  bytes.value(state.slack);
  bytes.counted(state.departures);
  bytes.value(frame.score);
  bytes.counted(frame.servers);
  bytes.counted(frame.rates);
  bytes.value(slots);
  frame.slots.resize(slots);
  for (Slot& slot : frame.slots) {
    bytes.counted(slot.users);
    bytes.counted(slot.rates);
    bytes.counted(slot.lambda);
    slot.precoder.resize(antennas, size_of(slot.users));
    bytes.known(slot.precoder);
  }
}

}  // namespace leomimo::cli
