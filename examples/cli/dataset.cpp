#include <cstdio>
#include <leomimo/io/batch_files.hpp>
#include <leomimo/precoding/lambda_mm.hpp>
#include <leomimo/simulation/snapshot.hpp>

#include "batch.hpp"
#include "inputs.hpp"
#include "jobs.hpp"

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
    problem.total_power_w = from_db(powers_dbw[static_cast<std::size_t>(first + i) % powers_dbw.size()]);
    solver.solve(problem, result);
    Eigen::Map<Eigen::Matrix3Xf> triples(inputs.col(i).data(), 3, users);
    triples.row(0) = problem.gains.transpose().cast<float>();
    triples.bottomRows(2) = problem.directions.cast<float>();
    inputs(3 * users, i) = static_cast<float>(problem.total_power_w);
    targets.col(i) = (result.lambda * (static_cast<double>(users) / problem.total_power_w)).cast<float>();
  }
  return to_bytes(inputs.data(), inputs.size()) + to_bytes(targets.data(), targets.size());
}

}  // namespace

void run_dataset(const Scenario& flagged, const DatasetSettings& settings, const Invocation& call) {
  const Scenario scenario = with_array(flagged, settings.batch.array, call);
  const Index users = scenario.users;
  insist_count(users, limits::kUsers, "--users");
  insist_count(settings.samples, limits::kEntries / users, "--samples");
  call.ignore_unless(scenario.propagation != Propagation::clear_sky, {"--environment", "--state"},
                     "under a clear sky no gain is drawn");
  const std::filesystem::path folder = settings.batch.out;
  call.check_folder(folder, {"inputs.npy", "targets.npy", "dataset.json"});
  const auto manifest = [&](const std::string& version) {
    return words(R"({"format": )", io::kFormat, R"(, "samples": )", settings.samples, R"(, "iterations": )",
                 settings.iterations, ", ", describe(scenario, settings.batch, version), '}');
  };
  const auto write = [&](const Finish& finish) {
    io::OutputFiles files;
    io::DatasetWriter writer(files, folder, settings.samples, users);
    for (Index first = 0; first < settings.samples; first += kBlock) {
      Eigen::MatrixXf inputs(3 * users + 1, std::min(kBlock, settings.samples - first));
      Eigen::MatrixXf targets(users, inputs.cols());
      const std::string block = finish.read(first / kBlock);
      from_bytes(from_bytes(block, inputs.data(), inputs.size()), targets.data(), targets.size());
      writer.add(inputs, targets);
    }
    files.add(folder / "dataset.json", {manifest(finish.versions), "\n"});
    files.add(folder / "settings.json", {finish.recorded(call).settings.json()});
    files.commit();
    std::printf("%s\n", words("wrote ", settings.samples, " samples to ", folder.string()).c_str());
  };
  run_job({(settings.samples + kBlock - 1) / kBlock, settings.batch.threads, folder / "dataset.journal",
           manifest(LEOMIMO_VERSION), [&](Index block) { return make_block(scenario, settings, block * kBlock); },
           write});
}

}  // namespace leomimo::cli
