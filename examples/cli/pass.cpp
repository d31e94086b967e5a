#include <leomimo/io/flux_files.hpp>
#include <leomimo/simulation/turns.hpp>
#include <random>

#include "jobs.hpp"
#include "journal.hpp"
#include "pass_summary.hpp"
#include "station_record.hpp"
#include "timeline.hpp"

namespace leomimo::cli {
namespace {

constexpr const char* kChunkSetting = "chunk-instants";

/// The instants in a chunk, or 0 for an unbroken chain. Without the flag, a journal is finished as it was begun; one
/// that lacks the setting is from a version that always cut a pass.
Index choose_chunk_length(const PassSettings& settings, const MethodRow<double>& row,
                          const std::filesystem::path& journal, const Cluster& cluster, const Invocation& call) {
  if (call.has("--chunk-instants")) {
    insist(settings.chunk_instants >= 1, "--chunk-instants must be at least 1");
    insist(!row.has(kUsesMemory), "--method ", row.name,
           " remembers the whole pass, so it cannot go with --chunk-instants");
    return settings.chunk_instants;
  }
  Index length = cluster.size() > 1 && !row.has(kUsesMemory) ? PassChunks().length : 0;
  if (const std::optional<std::string> line = cluster.rank() == 0 ? Journal::description_in(journal) : std::nullopt) {
    const Description begun(*line);
    length = begun.has(kChunkSetting) ? begun.whole(kChunkSetting) : PassChunks().length;
  }
  std::vector<char> bytes(sizeof length);
  std::memcpy(bytes.data(), &length, sizeof length);
  cluster.share(bytes);
  std::memcpy(&length, bytes.data(), sizeof length);
  return length;
}

/// A lone satellite's pass into a device or a pipe is too quick to be worth a file in the working folder.
std::filesystem::path choose_journal(const std::filesystem::path& out, bool fleet) {
  std::filesystem::path usual = journal_beside(out, "pass");
  if (!io::Settings::beside(out).empty() || fleet) return usual;
  return std::filesystem::temp_directory_path() / words("leomimo-", std::random_device()(), ".journal");
}

/// Works out instants, as the bytes that the journal holds.
struct PassWork {
  const Scenario& scenario;
  const io::Places& places;
  const Timeline& timeline;
  Observer observer;
  bool scheduled;  ///< Whether each instant is a frame.
  bool saves_beams;
  int threads = 0;  ///< For each instant.

  [[nodiscard]] FleetSnapshot observe(Index i) const {
    const std::vector<OrbitState> states = timeline.states_at(static_cast<std::size_t>(i));
    return timeline.fleet ? observer.observe_fleet(states) : observer.observe_moving(states[0]);
  }

  void advance(Index i, BasicPass<>& pass) const {
    naming_users(places, [&] { pass.advance(observe(i)); });
  }

  std::string instant(Index i, BasicPass<>& pass) const {
    advance(i, pass);
    const ThreadScope scope(threads);
    ByteWriter out;
    Instant result(scenario, places.users, timeline.times_s[static_cast<std::size_t>(i)], pass.snapshot(),
                   pass.state().frame);
    if (saves_beams) result.keep_beams(pass.snapshot(), pass.state().frame);
    result.write(out);
    return std::move(out.bytes);
  }

  [[nodiscard]] std::string chunk(const PassChunks& chunks, Index number, BasicPass<> pass) const {
    const auto [start, first, end] = chunks.span(number);
    std::string bytes;
    for (Index i = start; i < first; ++i) advance(i, pass);
    for (Index i = first; i < end; ++i) bytes += instant(i, pass);
    return bytes;
  }

  /// A method with a memory of its own saves nothing, and so resumes by going over the pass again.
  Chain chain(BasicPass<>& pass, bool can_save) const {
    const auto save = [this, &pass, can_save] {
      ByteWriter out;
      PassState<double> state = pass.state();
      if (can_save) transfer(out, scenario.antennas(), state);
      return std::move(out.bytes);
    };
    const auto restore = [this, &pass](Index i, const std::string& bytes) {
      ByteReader in{bytes};
      PassState<double> state;
      transfer(in, scenario.antennas(), state);
      pass.resume(observe(i), std::move(state));
    };
    return {save, restore};
  }
};

/// The files of a pass. Those that it does not write are empty.
struct PassPaths {
  std::filesystem::path table, users{}, sites{}, schedule{}, epfd{}, beams{};
};

/// Those of an earlier pass to the same file would be taken for this one's. Each is known by its first columns.
void remove_earlier_side_files(const PassPaths& paths, const Invocation& call) {
  if (paths.users.empty()) call.remove_side_file(paths.table, "users", "user,name,handovers,seam_handovers,");
  if (paths.sites.empty())
    call.remove_side_file(paths.table, "site_flux", "time_s,site,name,latitude,longitude,flux_db,");
  if (paths.schedule.empty()) call.remove_side_file(paths.table, "schedule", "time_s,slot,user,name,satellite,");
  if (paths.epfd.empty()) call.remove_side_file(paths.table, "epfd", "site,name,percent_not_exceeded,");
  if (paths.beams.empty()) call.remove_side_file(paths.table, "beams", "\x93NUMPY", ".npy");
}

/// Refuses a fair frame that some instant would find too small, with the slots that do for all of them.
void check_slots(const PassWork& work, const Strategy& strategy) {
  constexpr double kQuietMs = 2000;
  const Index slots = strategy.slots.value_or(1);
  if (!strategy.max_beams || size_of(work.places.users) / *strategy.max_beams < slots || !needs_turns(strategy)) return;
  const std::vector<double>& times_s = work.timeline.times_s;
  Index most = 0;
  double busiest_s = 0;
  const Stopwatch watch;
  for (Index i = 0; i < size_of(times_s); ++i) {
    const Index needed = naming_users(work.places, [&] { return least_slots(strategy, work.observe(i)); });
    if (needed > most) std::tie(most, busiest_s) = std::pair(needed, times_s[static_cast<std::size_t>(i)]);
    if (watch.elapsed_ms() > kQuietMs) show_progress(i + 1, size_of(times_s));
  }
  insist(most <= slots, "--slots and --max-beams: a fair objective gives each user a turn, but at ", busiest_s,
         " s a satellite has too many users for ", slots, slots == 1 ? " slot of " : " slots of ", *strategy.max_beams,
         " beams; ", most, " slots would do for the whole pass");
}

/// Calls `visit(instant, begins_item)` for each instant in the journal's `items`, with one item in memory at a time.
template <class Visit>
void for_each_instant(const PassWork& work, Index items, const Finish& finish, const Visit& visit) {
  Instant instant(work.scenario, work.places.users, work.scheduled);
  instant.saves_beams = work.saves_beams;
  for (Index item = 0; item < items; ++item) {
    const std::string bytes = finish.read(item);
    for (ByteReader in{bytes}; !in.rest.empty();) {
      const bool begins_item = in.rest.size() == bytes.size();
      instant.read(in, work.scenario);
      visit(instant, begins_item);
    }
  }
}

/// The file begins with the number of its columns, so it takes two readings.
void write_pass_beams(const PassWork& work, Index items, const Finish& finish, io::OutputStream& out) {
  Index columns = 0;
  for_each_instant(work, items, finish, [&](const Instant& instant, bool) { columns += instant.beams.cols(); });
  io::NpyWriter writer(out, work.scenario.antennas(), columns);
  for_each_instant(work, items, finish, [&](const Instant& instant, bool) { writer.add(instant.beams); });
}

/// Writes the journal's `items` into the files, and adds them to `summary` and `stations`.
void write_pass(const PassWork& work, const PassPaths& paths, Index items, bool chunked, const Finish& finish,
                PassSummary& summary, StationRecord& stations, io::OutputFiles& files) {
  io::OutputStream& table = files.open(paths.table);
  io::OutputStream* const sites = paths.sites.empty() ? nullptr : &files.open(paths.sites);
  io::OutputStream* const schedule = paths.schedule.empty() ? nullptr : &files.open(paths.schedule);
  table.write(work.scheduled ? io::frame_pass_header() : io::pass_header());
  if (schedule != nullptr) schedule->write(io::pass_schedule_header());
  if (sites != nullptr) sites->write(io::sites_header());
  std::size_t i = 0;
  for_each_instant(work, items, finish, [&](const Instant& instant, bool begins_item) {
    table.write(instant.rows);
    if (schedule != nullptr) schedule->write(instant.schedule);
    if (sites != nullptr)
      sites->write(io::station_rows(work.scenario, work.timeline.times_s.at(i), instant.flux.sites_db,
                                    instant.flux.stations_db));
    stations.add(static_cast<Index>(i++), instant.flux.stations_db);
    summary.add(instant, chunked && begins_item);
  });
  if (work.saves_beams) write_pass_beams(work, items, finish, files.open(paths.beams));
  stations.finish();
  if (!paths.epfd.empty()) stations.write(files.open(paths.epfd));
  if (!paths.users.empty()) io::write_service(files.open(paths.users), work.places.users, summary.tally.users());
}

}  // namespace

void run_pass(const Scenario& flagged, const PassSettings& settings, const Invocation& given) {
  const Site& site = settings.site;
  PassPaths paths{given.single_file(site.out, "pass.csv")};
  const Scenario scenario = with_limits(with_array(flagged, site.array, given), site, site.methods.seed, given);
  const Timeline timeline = load_timeline(settings, given);
  if (timeline.fleet) paths.users = given.side_file(paths.table, "users");
  if (!site.protect_file.empty()) paths.sites = given.side_file(paths.table, "site_flux");
  if (scenario.has_stations()) paths.epfd = given.side_file(paths.table, "epfd");
  if (site.asks_for_frame()) paths.schedule = given.side_file(paths.table, "schedule");
  if (settings.save_beams) paths.beams = given.side_file(paths.table, "beams", ".npy");
  insist(!settings.save_beams || !paths.beams.empty(),
         "--save-beams needs --out to be a file, and not a device or a pipe");

  Strategy strategy = choose_site_strategy(scenario, site, timeline.fleet, given);
  const MethodRow<double>& row = find_method(strategy);
  insist(settings.handover_margin_bps_hz >= 0, "--handover-margin-bps-hz must not be negative");
  strategy.handover_margin_bps_hz = settings.handover_margin_bps_hz;
  const std::string draws_nothing = words("the method ", row.name, " draws nothing");
  given.ignore_unless(timeline.fleet || row.has(kUsesFading), {"--samples"}, draws_nothing);
  given.ignore_unless(timeline.fleet || row.has(kUsesFading) || scenario.errors.any(), {"--seed"}, draws_nothing);
  const io::Places places = read_users(scenario, site, given);
  PassWork work{
      scenario,           places, timeline, make_observer(scenario, site, row, places.users), site.asks_for_frame(),
      settings.save_beams};

  check_slots(work, strategy);

  const Cluster cluster;
  const std::filesystem::path journal = choose_journal(paths.table, timeline.fleet);
  const Index length = choose_chunk_length(settings, row, journal, cluster, given);
  const bool chunked = length > 0;
  const PassChunks chunks{size_of(timeline.times_s), std::min(std::max<Index>(length, 1), size_of(timeline.times_s))};
  given.ignore_unless(timeline.fleet || chunked || work.scheduled || scenario.errors.any(), {"--threads"},
                      "it is for a constellation, a frame or --chunk-instants");
  if (chunked && chunks.size() > 1) strategy.threads = 1;  // The chunks take the threads.
  if (!chunked) strategy.progress = PlanMeter();
  work.threads = strategy.threads;
  Invocation call = given;
  call.settings.set(kChunkSetting, chunked ? std::to_string(length) : "null");
  call.defaults.set(kChunkSetting, std::to_string(PassChunks().length));

  BasicPass<> pass(make_planner(strategy));
  const auto write = [&](const Finish& finish) {
    io::OutputFiles files;
    PassSummary summary(scenario, strategy, places.users.size());
    StationRecord stations(scenario, timeline.times_s);
    write_pass(work, paths, chunks.size(), chunked, finish, summary, stations, files);
    finish.recorded(call).record_beside(files, paths.table);
    files.commit();
    remove_earlier_side_files(paths, call);
    summary.unreachable.warn(places.users, " at some instants", "the column reachable");
    call.print_columns();
    summary.print(timeline.fleet, chunked,
                  timeline.fleet ? "--min-elevation-deg"
                                 : (site.satellite.empty() ? "--states" : "--satellite (latitude, longitude, km)"));
    stations.print();
    std::printf(timeline.fleet ? "wrote       %s%s%s\n" : "wrote %s%s%s\n", paths.table.string().c_str(),
                paths.users.empty() ? "" : " and ", paths.users.string().c_str());
  };
  std::string description = call.settings.json(true);
  for (const std::string& input : call.inputs)
    description += words(' ', std::filesystem::is_regular_file(input) ? io::fingerprint(input) : 0);
  run_job({chunks.size(), site.threads, journal, description,
           [&](Index item) { return chunked ? work.chunk(chunks, item, pass) : work.instant(item, pass); }, write,
           call.defaults.json(true), chunked ? std::nullopt : std::optional(work.chain(pass, !row.has(kUsesMemory)))},
          cluster);
}

}  // namespace leomimo::cli
