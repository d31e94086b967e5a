#include <cstdio>
#include <leomimo/io/npy.hpp>
#include <leomimo/precoding/lambda_mm.hpp>
#include <leomimo/simulation/snapshot.hpp>

#include "jobs.hpp"
#include "report.hpp"

namespace leomimo::cli {
namespace {

constexpr Index kBlock = 100;  // Samples to an item of the job.

/// The rows of inputs.npy from `first` on, and then those of targets.npy. The samples take the powers in turn.
std::string make_block(const Scenario& scenario, const DatasetSettings& settings, Index first) {
  const Index users = scenario.users;
  const Index samples = std::min(kBlock, settings.samples - first);
  const std::vector<double>& powers_dbw = settings.batch.powers_dbw;
  Eigen::MatrixXf inputs(3 * users + 1, samples);
  Eigen::MatrixXf targets(users, samples);
  LambdaMm<double> solver({settings.iterations, 0});
  Design<double> result;
  for (Index i = 0; i < samples; ++i) {
    Problem problem = draw_drop(scenario, Random(settings.batch.seed).stream("sample", first + i)).problem;
    problem.total_power_w = from_db(powers_dbw[detail::to_size(first + i) % powers_dbw.size()]);
    solver.solve(problem, result);
    Eigen::Map<Eigen::Matrix3Xf> triples(inputs.col(i).data(), 3, users);
    triples.row(0) = problem.gains.transpose().cast<float>();
    triples.bottomRows(2) = problem.directions.cast<float>();
    inputs(3 * users, i) = static_cast<float>(problem.total_power_w);
    targets.col(i) = (result.lambda * (detail::to_real(users) / problem.total_power_w)).cast<float>();
  }
  return to_bytes(inputs) + to_bytes(targets);
}

}  // namespace

void run_dataset(const Scenario& scenario, const DatasetSettings& settings) {
  const Index users = scenario.users;
  detail::require_count(users, 1, limits::kUsers, "--users");
  detail::require_count(settings.samples, 1, limits::kEntries / users, "--samples");
  const std::filesystem::path folder = settings.batch.out;
  const std::string manifest =
      detail::text(R"({"format": )", kFormat, R"(, "samples": )", settings.samples, R"(, "iterations": )",
                   settings.iterations, ", ", describe(scenario, settings.batch), '}');
  const auto write = [&](const std::vector<std::string>& blocks) {
    const std::string input_header = detail::npy_header<float>(settings.samples, 3 * users + 1, false);
    const std::string target_header = detail::npy_header<float>(settings.samples, users, false);
    std::vector<std::string_view> inputs{input_header};
    std::vector<std::string_view> targets{target_header};
    for (const std::string_view block : blocks) {
      const std::size_t split = block.size() / detail::to_size(4 * users + 1) * detail::to_size(3 * users + 1);
      inputs.push_back(block.substr(0, split));
      targets.push_back(block.substr(split));
    }
    io::OutputFiles files;
    files.add(folder / "inputs.npy", inputs);
    files.add(folder / "targets.npy", targets);
    files.add(folder / "dataset.json", {manifest, "\n"});
    files.commit();
    std::printf("wrote %td samples to %s\n", settings.samples, folder.c_str());
  };
  run_job({(settings.samples + kBlock - 1) / kBlock, settings.batch.threads, folder / "dataset.journal", manifest,
           [&](Index block) { return make_block(scenario, settings, block * kBlock); }, write});
}

}  // namespace leomimo::cli
