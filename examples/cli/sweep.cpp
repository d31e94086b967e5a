#include <cstdio>
#include <leomimo/io/input_file.hpp>
#include <leomimo/leomimo.hpp>

#include "jobs.hpp"
#include "methods.hpp"
#include "report.hpp"

namespace leomimo::cli {
namespace {

Method scored(const std::string& name, const SweepSettings& settings) {
  if (name == "perfect-csi") {
    const LambdaMm<double> solver(options_for<LambdaMm<double>>(settings.methods));
    const Index samples = std::min(settings.csi_samples, settings.methods.samples);
    return [=](const Trial& trial) {
      return perfect_csi_rates(trial.problem, trial.test.nodes().topRows(samples), solver);
    };
  }
  return [method = find_method(name, settings.methods)](const Trial& trial) {
    return ergodic_rates(trial.problem, trial.test, method.design(trial.problem, trial.fit).precoder);
  };
}

std::string describe_sweep(const Scenario& scenario, const SweepSettings& settings) {
  const MethodSettings& methods = settings.methods;
  std::string line =
      detail::text("sweep ", describe(scenario, settings.batch), " drops ", settings.drops, " samples ",
                   methods.samples, ' ', settings.csi_samples, " iterations ", methods.iterations.value_or(-1));
  for (const std::string& name : settings.names) line += ' ' + name;
  for (const std::string& file : {methods.mlp_file, methods.network_file}) {
    line += detail::text(' ', file.empty() ? 0 : detail::fnv1a(detail::read_bytes(file, limits::kWeightFileBytes)));
  }
  return line;
}

/// `drops` holds, for each power and method, the sum rate and the number of users served.
std::string sweep_table(const SweepSettings& settings, const std::vector<std::string>& drops) {
  const Index columns = detail::count(settings.batch.powers_dbw) * detail::count(settings.names);
  Eigen::MatrixXd values(2 * columns, settings.drops);
  for (Index i = 0; i < settings.drops; ++i) {
    drops[detail::to_size(i)].copy(reinterpret_cast<char*>(values.col(i).data()),
                                   detail::to_size(values.rows()) * sizeof(double));
  }
  std::string table = "method,power_dbw,sum_rate_bps_hz,ci95_low,ci95_high,users_served,drops,seed,version,format\n";
  Index row = 0;
  for (const double power_dbw : settings.batch.powers_dbw) {
    for (const std::string& name : settings.names) {
      table += name + cells({power_dbw, values.row(row).mean()});
      if (settings.drops > 1) {
        const Estimate rate = estimate_mean(values.row(row).transpose());
        table += cells({rate.mean - rate.half_width, rate.mean + rate.half_width});
      } else {
        table += ",,";
      }
      table += cells({values.row(row + 1).mean()}) +
               detail::text(',', settings.drops, ',', settings.batch.seed, ',', LEOMIMO_VERSION) + row_end();
      row += 2;
    }
  }
  return table;
}

}  // namespace

void run_sweep(const Scenario& scenario, const SweepSettings& settings) {
  detail::require_count(settings.drops, 1, 1'000'000, "--drops");
  detail::require_count(settings.csi_samples, 1, limits::kSamples, "--csi-samples");
  detail::require_count(settings.methods.samples, 1, limits::kSamples, "--samples");
  Campaign campaign{scenario, {}, {}, settings.methods.samples, settings.batch.seed};
  for (const double power_dbw : settings.batch.powers_dbw) campaign.powers_w.push_back(from_db(power_dbw));
  for (const std::string& name : settings.names) campaign.methods.push_back(scored(name, settings));
  const std::filesystem::path out = output_file(settings.batch.out, "sweep.csv");
  const auto run_drop = [&](Index index) {
    const Eigen::MatrixXd rates = campaign.run_drop(index);
    Eigen::MatrixXd values(2, rates.cols());
    values.row(0) = rates.colwise().sum();
    values.row(1) = (rates.array() >= 1e-3).cast<double>().colwise().sum();
    return to_bytes(values);
  };
  const auto write = [&](const std::vector<std::string>& drops) {
    write_text(out, sweep_table(settings, drops));
    std::printf("wrote %s\n", out.c_str());
  };
  const bool device = std::filesystem::exists(out) && !std::filesystem::is_regular_file(out);
  run_job({settings.drops, settings.batch.threads, (device ? "sweep" : out.string()) + ".journal",
           describe_sweep(scenario, settings), run_drop, write});
}

}  // namespace leomimo::cli
