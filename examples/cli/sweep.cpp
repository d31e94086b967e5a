#include <leomimo/io/batch_files.hpp>
#include <leomimo/io/input_file.hpp>

#include "batch.hpp"
#include "inputs.hpp"
#include "jobs.hpp"

namespace leomimo::cli {
namespace {

std::string describe_sweep(const Scenario& scenario, const SweepSettings& settings) {
  const MethodSettings& methods = settings.methods;
  std::string line =
      words("sweep ", describe(scenario, settings.batch, LEOMIMO_VERSION), " drops ", settings.drops, " samples ",
            methods.samples, ' ', methods.csi_samples, " iterations ", methods.iterations.value_or(-1));
  for (const std::string& name : settings.names) line += ' ' + name;
  for (const std::string& file : {methods.mlp_file, methods.network_file})
    line += words(' ', file.empty() ? 0 : io::fingerprint(file));
  const auto add = [&](const char* name, const std::vector<double>& values) {
    line += words(' ', name, ' ', io::to_json(values));
  };
  if (scenario.antenna_limit_w) add("antenna", {*scenario.antenna_limit_w});
  if (scenario.flux_limit) add("flux", {scenario.flux_limit->low_db, scenario.flux_limit->high_db});
  if (const std::optional<GsoLimit>& gso = scenario.gso_limit)
    add("gso", {gso->epfd_db, gso->dish_m, gso->min_elevation_rad});
  if (scenario.element_exponent) add("element", {*scenario.element_exponent});
  if (scenario.min_elevation_rad > 0) add("elevation", {scenario.min_elevation_rad});
  if (const HardwareErrors& errors = scenario.errors; errors.any())
    add("errors", {errors.phase_rad, errors.gain_db, errors.failed, errors.pointing_rad, errors.fractional_bandwidth,
                   errors.confidence});
  return methods.target_bps_hz ? line + " target " + io::to_json(*methods.target_bps_hz) : line;
}

}  // namespace

void run_sweep(const Scenario& flagged, const SweepSettings& settings, const Invocation& call) {
  insist(settings.limits.protect_file.empty(),
         "--protect needs real places, and a random drop is at no place on the Earth");
  const Scenario scenario =
      with_limits(with_array(flagged, settings.batch.array, call), settings.limits, settings.batch.seed, call);
  insist_count(settings.drops, 1'000'000, "--drops");
  insist_count(settings.methods.csi_samples, limits::kSamples, "--csi-samples");
  insist_count(settings.methods.samples, limits::kSamples, "--samples");
  Strategy strategy = choose_strategy(settings.methods, settings.names, false, call);
  Campaign campaign{scenario, {}, {}, settings.methods.samples, settings.batch.seed};
  for (const double power_dbw : settings.batch.powers_dbw) campaign.powers_w.push_back(from_db(power_dbw));
  for (const std::string& name : settings.names) {
    strategy.method = name;
    campaign.methods.push_back(make_campaign_method(strategy));
  }
  const std::filesystem::path out = call.single_file(settings.batch.out, "sweep.csv");
  const auto run_drop = [&](Index index) {
    const DropScores scores = campaign.score_drop(index);
    Eigen::MatrixXd values(2, scores.rates.cols());
    values.row(0) = scores.rates.colwise().sum();
    values.row(1) = (scores.rates.array() >= kServedBpsHz).cast<double>().colwise().sum();
    return to_bytes(values.data(), values.size()) +
           to_bytes(scores.back_offs_db.data(), scenario.limited() ? values.cols() : 0);
  };
  const auto write = [&](const Finish& finish) {
    io::SweepResults results{settings.batch.powers_dbw, settings.names, {}, settings.batch.seed, finish.versions};
    results.values.resize(2 * size_of(campaign.powers_w) * size_of(campaign.methods), settings.drops);
    results.back_offs_db.resize(scenario.limited() ? results.values.rows() / 2 : 0, settings.drops);
    for (Index i = 0; i < settings.drops; ++i) {
      const std::string bytes = finish.read(i);
      const std::string_view rest = from_bytes(bytes, results.values.col(i).data(), results.values.rows());
      if (scenario.limited()) from_bytes(rest, results.back_offs_db.col(i).data(), results.back_offs_db.rows());
    }
    io::OutputFiles files;
    io::write_sweep(files.open(out), results);
    finish.recorded(call).record_beside(files, out);
    files.commit();
    warn_if_silent(results.values.rowwise().mean()(Eigen::seqN(0, results.values.rows() / 2, 2)).maxCoeff());
    std::printf("wrote %s\n", out.string().c_str());
  };
  run_job({settings.drops, settings.batch.threads, journal_beside(out, "sweep"), describe_sweep(scenario, settings),
           run_drop, write});
}

}  // namespace leomimo::cli
