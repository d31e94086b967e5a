#include <csignal>
#include <cstdio>
#include <leomimo/core/version.hpp>

#include "flags.hpp"

namespace leomimo::cli {
namespace {

/// Each command's values. They must outlive the parser that points to them.
struct Arguments {
  Scenario places;
  Scenario drops = paper_scenario();
  DesignSettings design;
  BudgetSettings budget;
  SweepSettings sweep;
  DatasetSettings dataset;
  PassSettings pass;
};

void add_design(CLI::App& app, Scenario& scenario, DesignSettings& settings) {
  add_site_flags(app, scenario, settings.site)->required();
  add_optional(app, "--earth-radius-km", settings.earth_radius_km, "Use a sphere in place of WGS-84");
  add_propagation_flags(app, scenario);
  add_whole(app, "--seed", settings.seed, "Of shadowing and fading");
  app.add_option("--objective", settings.objective, "What to optimise")
      ->check(CLI::IsMember({"sum-rate", "max-min", "proportional-fair", "min-power"}))
      ->capture_default_str();
  app.add_option("--method", settings.method, detail::text("For the sum rate: ", kMethodNames))->capture_default_str();
  add_optional(app, "--antenna-limit-w", settings.antenna_limit_w, "The most that one antenna may send");
  add_optional(app, "--target-bps-hz", settings.target_bps_hz, "Every user's rate, for min-power");
  add_method_flags(app, settings.methods);
  app.add_option("--out", settings.out, "Folder for precoder.npy and allocation.csv")->capture_default_str();
  app.callback([&] {
    settle_propagation(app, scenario);
    run_design(scenario, settings);
  });
}

void add_budget(CLI::App& app, BudgetSettings& settings) {
  add_real(app, "--frequency-ghz", settings.frequency_ghz, 1, "Carrier, in S or Ka band");
  add_real(app, "--altitude-km", settings.altitude_km, 1, "Of the satellite");
  add_real(app, "--elevation-deg", settings.elevation_deg, 1, "Of the satellite, at the terminal");
  add_real(app, "--latitude-deg", settings.latitude_deg, 1, "Of the terminal, from the magnetic equator");
  app.callback([&] { run_budget(settings); });
}

void add_sweep(CLI::App& app, Scenario& scenario, SweepSettings& settings) {
  settings.batch.out = "sweep.csv";
  add_whole(app, "--drops", settings.drops, "Random drops of users");
  app.add_option("--methods", settings.names, detail::text("Any of ", kMethodNames, ", perfect-csi"))
      ->delimiter(',')
      ->capture_default_str();
  add_method_flags(app, settings.methods);
  add_whole(app, "--csi-samples", settings.csi_samples, "How many of the samples perfect-csi designs for");
  add_batch_flags(app, scenario, settings.batch);
  app.callback([&] {
    settle_propagation(app, scenario);
    run_sweep(scenario, settings);
  });
}

void add_dataset(CLI::App& app, Scenario& scenario, DatasetSettings& settings) {
  settings.batch.out = "dataset";
  add_whole(app, "--samples", settings.samples, "Random drops, which take the powers in turn");
  add_whole(app, "--iterations", settings.iterations, "Of Algorithm 2");
  add_batch_flags(app, scenario, settings.batch);
  app.callback([&] {
    settle_propagation(app, scenario);
    run_dataset(scenario, settings);
  });
}

void add_pass(CLI::App& app, Scenario& scenario, PassSettings& settings) {
  add_site_flags(app, scenario, settings.site);
  add_real(app, "--start-s", settings.start_s, 1, "The first instant; at 0 the satellite is at --satellite");
  add_real(app, "--duration-s", settings.duration_s, 1, "From the first instant to the last");
  add_real(app, "--step-s", settings.step_s, 1, "Between designs");
  app.add_option("--states", settings.states_file, "CSV of Earth-fixed states, in place of the circular orbit")
      ->excludes("--satellite", "--heading-deg", "--start-s", "--duration-s", "--step-s");
  app.add_option("--out", settings.out, "The time series")->capture_default_str();
  app.callback([&] { run_pass(scenario, settings); });
}

int run(int argc, char** argv) {
  Arguments values;
  CLI::App app("Downlink beams for a massive-MIMO LEO satellite. Defaults are the table of Li et al.", "leomimo");
  app.set_version_flag("--version", LEOMIMO_VERSION);
  app.require_subcommand(1);
  app.get_formatter()->column_width(40);
  add_design(*app.add_subcommand("design", "Design the precoder for the users in a file"), values.places,
             values.design);
  add_budget(*app.add_subcommand("budget", "Print a link budget by 3GPP TR 38.811"), values.budget);
  add_sweep(*app.add_subcommand("sweep", "Compare methods over random drops and powers"), values.drops, values.sweep);
  add_dataset(*app.add_subcommand("dataset", "Write training data for the paper's MLP"), values.drops, values.dataset);
  add_pass(*app.add_subcommand("pass", "Follow a moving satellite over the users in a file"), values.places,
           values.pass);
  CLI11_PARSE(app, argc, argv);
  if (std::fflush(stdout) != 0) throw std::system_error(errno, std::generic_category(), "cannot write standard output");
  return 0;
}

}  // namespace
}  // namespace leomimo::cli

int main(int argc, char** argv) {
  std::signal(SIGXFSZ, SIG_IGN);  // A file-size limit then fails the write, which cleans up after itself.
  try {
    return leomimo::cli::run(argc, argv);
  } catch (const std::bad_alloc&) {
    std::fputs("leomimo: error: out of memory; use fewer users, antennas or samples\n", stderr);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "leomimo: error: %s\n", error.what());
  }
  return 1;
}
