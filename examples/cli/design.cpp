#include <chrono>
#include <cstdio>
#include <leomimo/io/npy.hpp>
#include <leomimo/io/users.hpp>
#include <leomimo/leomimo.hpp>

#include "methods.hpp"
#include "report.hpp"

namespace leomimo::cli {
namespace {

template <class AnySolver, class... Inputs>
Design<double> solve_with(const DesignSettings& settings, const Problem& problem, const Inputs&... inputs) {
  return AnySolver(options_for<AnySolver>(settings.methods)).solve(problem, inputs...);
}

void check_combination(const DesignSettings& settings) {
  const bool sum_rate = settings.objective == "sum-rate";
  detail::require(sum_rate || !settings.antenna_limit_w, "--antenna-limit-w works only with --objective sum-rate");
  detail::require(settings.method == "best" || (sum_rate && !settings.antenna_limit_w),
                  "--method works only with --objective sum-rate and no --antenna-limit-w");
  detail::require((settings.objective == "min-power") == settings.target_bps_hz.has_value(),
                  "--objective min-power and --target-bps-hz go together");
  if (settings.antenna_limit_w) detail::require_positive(*settings.antenna_limit_w, "--antenna-limit-w");
  if (settings.target_bps_hz) detail::require_positive(*settings.target_bps_hz, "--target-bps-hz");
}

Design<double> solve_objective(const DesignSettings& settings, const NamedMethod& method, const Problem& problem,
                               const Fading& fading) {
  if (settings.objective == "max-min") return solve_with<MaxMinSolver<double>>(settings, problem);
  if (settings.objective == "proportional-fair") return solve_with<ProportionalFairSolver<double>>(settings, problem);
  if (settings.target_bps_hz) {
    return solve_with<MinPowerSolver<double>>(settings, problem,
                                              Eigen::VectorXd::Constant(problem.users(), *settings.target_bps_hz));
  }
  if (settings.antenna_limit_w) {
    return solve_with<PerAntennaSolver<double>>(
        settings, problem, Eigen::VectorXd::Constant(problem.antennas(), *settings.antenna_limit_w));
  }
  return method.design(problem, fading);
}

void write_design(const Scenario& scenario, const std::vector<User>& users, const Snapshot& snapshot,
                  const Design<double>& result, const std::filesystem::path& folder) {
  Eigen::MatrixXcd precoder = Eigen::MatrixXcd::Zero(scenario.array.size(), detail::count(users));
  std::string table = "name,u,v,elevation_deg,range_km,gain_db,power_w,rate_bps_hz,covered,format\n";
  Index column = 0;
  for (Index k = 0; k < precoder.cols(); ++k) {
    const User& user = users[detail::to_size(k)];
    const Look& look = snapshot.looks[detail::to_size(k)];
    const bool covered = column < result.rates.size() && snapshot.covered[detail::to_size(column)] == k;
    const double gain = covered ? snapshot.problem.gains[column]
                                : scenario.link.gain(scenario.link.clear_sky_loss_db(look.range_m),
                                                     scenario.array.size(), scenario.terminal.size());
    if (covered) precoder.col(k) = result.precoder.col(column);
    table += detail::csv_text(user.name) +
             cells({look.u, look.v, degrees(look.elevation_rad), look.range_m / 1e3, user.gain_db.value_or(to_db(gain)),
                    precoder.col(k).squaredNorm(), covered ? result.rates[column++] : 0, covered ? 1.0 : 0.0}) +
             row_end();
  }
  io::OutputFiles files;
  io::add_npy(files, folder / "precoder.npy", precoder);
  files.add(folder / "allocation.csv", {table});
  files.commit();
}

}  // namespace

void run_design(const Scenario& scenario, const DesignSettings& settings) {
  check_combination(settings);
  const NamedMethod method = find_method(settings.method, settings.methods);
  const Earth earth = settings.earth_radius_km ? Earth{1e3 * *settings.earth_radius_km, 0} : kWgs84;
  const Satellite satellite(settings.site.place(), radians(settings.site.heading_deg), earth);
  const std::vector<User> users = io::read_users(settings.site.users_file);
  const Random random(settings.seed);
  const Snapshot snapshot = observe(scenario, satellite, users, random);
  const Problem& problem = snapshot.problem;
  detail::require(!snapshot.covered.empty(), "the satellite covers none of the ", users.size(),
                  " users; check --satellite (latitude, longitude, km) and --max-nadir-deg");
  detail::require_count(scenario.array.size() * detail::count(users), 1, limits::kEntries, "antennas times users");
  Fading fading;
  if (method.needs_fading) {
    const std::vector<RicianChannel> channels = draw_channels(scenario, snapshot, random);
    fading = Fading::from_samples(draw_fading_samples(channels, settings.methods.samples, random)).compressed();
  }

  const auto start = std::chrono::steady_clock::now();
  const Design<double> result = solve_objective(settings, method, problem, fading);
  const std::chrono::duration<double, std::milli> elapsed = std::chrono::steady_clock::now() - start;
  detail::require(result.summary.status != Status::infeasible,
                  "the rate target cannot be met: at the total power each user gets ", result.rates.minCoeff(),
                  " bit/s/Hz");
  const Design<double> baseline = aslnr(problem);
  const Eigen::VectorXd baseline_rates =
      method.needs_fading ? ergodic_rates(problem, fading, baseline.precoder) : baseline.rates;
  write_design(scenario, users, snapshot, result, settings.out);

  const std::string label = settings.objective != "sum-rate" ? settings.objective
                            : settings.antenna_limit_w       ? "per-antenna"
                                                             : settings.method;
  std::printf("users       %zu in the file, %zu covered, %zu outside the coverage\n", users.size(),
              snapshot.covered.size(), users.size() - snapshot.covered.size());
  std::printf("served      %td at 0.001 bit/s/Hz or more; the lowest rate is %.3f\n",
              (result.rates.array() >= 1e-3).count(), result.rates.minCoeff());
  std::printf("sum rate    %.2f bit/s/Hz (%s), against %.2f for ASLNR\n", result.summary.sum_rate,
              method.needs_fading ? "ergodic" : "upper bound", problem.weights.dot(baseline_rates));
  std::printf("power       %.4g W, and at most %.4g W on one antenna\n", result.precoder.squaredNorm(),
              result.antenna_powers_w().maxCoeff());
  std::printf("method      %s: %s after %d iterations\n", label.c_str(), to_string(result.summary.status),
              result.summary.iterations);
  std::printf("time        %.3g ms\n", elapsed.count());
  std::printf("wrote       precoder.npy and allocation.csv in %s\n", settings.out.c_str());
}

}  // namespace leomimo::cli
