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
  return methods.target_bps_hz ? line + " target " + io::to_json(*methods.target_bps_hz) : line;
}

}  // namespace

void run_sweep(const Scenario& scenario, const SweepSettings& settings, const Invocation& call) {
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
    const Eigen::MatrixXd rates = campaign.run_drop(index);
    Eigen::MatrixXd values(2, rates.cols());
    values.row(0) = rates.colwise().sum();
    values.row(1) = (rates.array() >= kServedBpsHz).cast<double>().colwise().sum();
    return to_bytes(values.data(), values.size());
  };
  const auto write = [&](const Finish& finish) {
    io::SweepResults results{settings.batch.powers_dbw, settings.names, {}, settings.batch.seed, finish.versions};
    results.values.resize(2 * size_of(campaign.powers_w) * size_of(campaign.methods), settings.drops);
    for (Index i = 0; i < settings.drops; ++i)
      from_bytes(finish.read(i), results.values.col(i).data(), results.values.rows());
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
