#include <leomimo/io/fleet_files.hpp>
#include <leomimo/io/flux_files.hpp>

#include "fleet.hpp"
#include "inputs.hpp"
#include "jobs.hpp"
#include "report.hpp"

namespace leomimo::cli {
namespace {

/// One instant as the journal holds it: the servers, the rates, the flux, and then its rows of the table.
struct Instant {
  std::vector<std::int64_t> servers;
  Eigen::VectorXd rates;
  FluxReport flux;
  std::string rows;

  [[nodiscard]] std::string bytes() const {
    const Index length = size_of(rows);
    return to_bytes(servers.data(), size_of(servers)) + to_bytes(rates.data(), rates.size()) + to_bytes(&flux.peak, 1) +
           to_bytes(&flux.tightest, 1) + to_bytes(flux.sites_db.data(), flux.sites_db.size()) + to_bytes(&length, 1) +
           rows;
  }

  /// The vectors must have their sizes. Returns the rest.
  std::string_view read(std::string_view rest) {
    Index length = 0;
    rest = from_bytes(from_bytes(rest, servers.data(), size_of(servers)), rates.data(), rates.size());
    rest = from_bytes(from_bytes(rest, &flux.peak, 1), &flux.tightest, 1);
    rest = from_bytes(from_bytes(rest, flux.sites_db.data(), flux.sites_db.size()), &length, 1);
    rows = rest.substr(0, static_cast<std::size_t>(length));
    return rest.substr(rows.size());
  }
};

void print_service(const ServiceTally& tally, Index instants, double mean_sum_rate) {
  Service all;
  for (const Service& user : tally.users()) {
    all.handovers += user.handovers;
    all.seam_handovers += user.seam_handovers;
    all.outage += user.outage / static_cast<double>(tally.users().size());
    all.mean_throughput_mbps += user.mean_throughput_mbps / static_cast<double>(tally.users().size());
  }
  std::printf("sum rate    %.2f bit/s/Hz, the mean of %s instants\n", mean_sum_rate, words(instants).c_str());
  std::printf("throughput  %.2f Mbit/s for the mean user\n", all.mean_throughput_mbps);
  std::printf("outage      %.2f %% of the users' time\n", 100 * all.outage);
  std::printf("handovers   %s\n",
              words(all.handovers, ", and ", all.seam_handovers, " more at the seams between chunks").c_str());
}

}  // namespace

void run_fleet_pass(const Scenario& scenario, const PassSettings& settings, const Timeline& timeline,
                    const std::filesystem::path& out, const Invocation& call) {
  const Site& site = settings.site;
  const PassChunks chunks{size_of(timeline.times_s)};
  insist(settings.handover_margin_bps_hz >= 0, "--handover-margin-bps-hz must not be negative");
  FleetOptions options = choose_fleet_options(site, call);
  options.handover_margin_bps_hz = settings.handover_margin_bps_hz;
  if (chunks.size() > 1) options.threads = 1;  // The chunks take the threads.
  const std::filesystem::path users_path = call.side_file(out, "users");
  const std::filesystem::path sites_path = site.protect_file.empty() ? "" : call.side_file(out, "site_flux");
  const std::vector<User> users = read_places(site.users_file, site.reading).users;
  const FleetPass<> fresh(scenario, users, options);
  const auto work = [&](Index chunk) {
    std::string bytes;
    chunks.run(
        chunk, fresh, [&](Index i) { return timeline.states_at(static_cast<std::size_t>(i)); },
        [&](Index i, const FleetSnapshot& now, const FleetDesign& design) {
          bytes +=
              Instant{server_numbers(now, design), design.rates, measure_fleet_flux(scenario, now, design),
                      io::fleet_pass_rows(scenario, users, timeline.times_s[static_cast<std::size_t>(i)], now, design)}
                  .bytes();
        });
    return bytes;
  };
  const auto write = [&](const Finish& finish) {
    io::OutputFiles files;
    io::OutputStream& table = files.open(out);
    io::OutputStream* const sites = sites_path.empty() ? nullptr : &files.open(sites_path);
    table.write(io::fleet_pass_header());
    if (sites != nullptr) sites->write(io::sites_header());
    Instant instant{std::vector<std::int64_t>(users.size()),
                    Eigen::VectorXd(size_of(users)),
                    {{}, {}, Eigen::VectorXd(size_of(scenario.protected_sites))},
                    {}};
    ServiceTally tally;
    FluxReport worst;
    double mean_sum_rate = 0;
    for (std::size_t chunk = 0, i = 0; static_cast<Index>(chunk) < chunks.size(); ++chunk) {
      const std::string bytes = finish.read(static_cast<Index>(chunk));
      for (std::string_view rest = bytes; !rest.empty(); ++i) {
        const bool seam = rest.size() == bytes.size();
        rest = instant.read(rest);
        table.write(instant.rows);
        if (sites != nullptr) sites->write(io::sites_rows(scenario, timeline.times_s.at(i), instant.flux.sites_db));
        tally.add(scenario, instant.servers, instant.rates, seam);
        worst.keep_worst(instant.flux);
        mean_sum_rate += instant.rates.sum() / static_cast<double>(chunks.instants);
      }
    }
    if (!users_path.empty()) io::write_service(files.open(users_path), users, tally.users());
    finish.recorded(call).record_beside(files, out);
    files.commit();
    warn_if(mean_sum_rate == 0, "the satellites never cover any of the ", users.size(),
            " users; check --max-nadir-deg and --min-elevation-deg");
    if (mean_sum_rate > 0) warn_if_silent(mean_sum_rate);
    print_service(tally, chunks.instants, mean_sum_rate);
    worst.print(scenario);
    std::printf("wrote       %s%s%s\n", out.string().c_str(), users_path.empty() ? "" : " and ",
                users_path.string().c_str());
  };
  std::string description = call.settings.json(true);
  for (const std::string& input : call.inputs)
    description += words(' ', std::filesystem::is_regular_file(input) ? io::fingerprint(input) : 0);
  run_job(
      {chunks.size(), site.threads, journal_beside(out, "pass"), description, work, write, call.defaults.json(true)});
}

}  // namespace leomimo::cli
