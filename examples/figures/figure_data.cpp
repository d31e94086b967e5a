// Computes what draw.py plots beside the sweep. The arguments are the Frankfurt towns and a folder for .npy files.

#include <cstdio>
#include <leomimo/io/npy.hpp>
#include <leomimo/io/users.hpp>
#include <leomimo/leomimo.hpp>

namespace {

using namespace leomimo;  // NOLINT(google-build-using-namespace)
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr Geodetic kAboveFrankfurt{radians(50.11), radians(8.68), 1000e3};

/// Columns: Algorithms 1 and 2 at 10, 15, 20 and 25 dBW, averaged over 20 drops. Rows: iterations 0 to 100.
MatrixXd convergence() {
  MatrixXd traces = MatrixXd::Zero(101, 8);
  for (Index i = 0; i < 20; ++i) {
    const Random random = Random(1).stream("drop", i);
    Snapshot drop = draw_drop(paper_scenario(), random);
    const Fading fading = Fading::from_rician(draw_channels(paper_scenario(), drop, random), 12);
    for (Index power = 0; power < 4; ++power) {
      drop.problem.total_power_w = from_db(10 + 5 * static_cast<double>(power));
      traces.col(power) +=
          VectorXd::Map(ErgodicMm<double>({100, 0}).solve(drop.problem, fading).summary.trace.data(), 101) / 20;
      traces.col(4 + power) +=
          VectorXd::Map(LambdaMm<double>({100, 0}).solve(drop.problem).summary.trace.data(), 101) / 20;
    }
  }
  return traces;
}

/// The power of the strongest beam on a grid of places. Columns: longitude, latitude and that power.
MatrixXd beam_map(const Design<double>& best) {
  constexpr Index kSide = 200;
  const Satellite satellite(kAboveFrankfurt);
  MatrixXd map(kSide * kSide, 3);
  for (Index i = 0; i < map.rows(); ++i) {
    const double longitude = VectorXd::LinSpaced(kSide, -0.2, 17.6)[i % kSide];
    const double latitude = VectorXd::LinSpaced(kSide, 44.5, 55.7)[i / kSide];
    const Look look = satellite.look_at({radians(latitude), radians(longitude), 0});
    const double power = (response(Upa{}, look.u, look.v).adjoint().lazyProduct(best.precoder)).cwiseAbs2().maxCoeff();
    map.row(i) << longitude, latitude, look.covered(radians(30)) ? power : NAN;
  }
  return map;
}

/// Columns: a time, the sum rate of a precoder that old, a position error in each axis, and the sum rate when designed
/// with it. The rates are relative to those with no age or error, and averaged over 20 headings and draws.
MatrixXd staleness(const std::vector<User>& users) {
  Scenario scenario;
  scenario.max_nadir_rad = radians(50);  // Keeps every town in view.
  const auto seen = [&](const SatelliteState& state, const std::vector<User>& places) {
    return observe(scenario, Satellite::from_ecef(state.position_m, state.velocity_mps), places).problem;
  };
  MatrixXd table = MatrixXd::Zero(8, 4);
  table.col(0) << 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5;
  table.col(2) << 100, 200, 500, 1e3, 2e3, 5e3, 1e4, 2e4;
  Random random(1);
  FastSolver<double> solver({100, 1e-4});
  for (int draw = 0; draw < 20; ++draw) {
    const CircularOrbit orbit(kAboveFrankfurt, radians(18 * draw));
    const Problem truth = seen(orbit.at(0), users);
    const Design<double> fresh = design(truth);
    for (Index i = 0; i < table.rows(); ++i) {
      std::vector<User> believed = users;
      for (User& user : believed) {
        user.place.latitude_rad += table(i, 2) * random.normal() / 6371e3;
        user.place.longitude_rad += table(i, 2) * random.normal() / 6371e3 / std::cos(user.place.latitude_rad);
      }
      const Problem later = seen(orbit.at(table(i, 0)), users);
      std::array<Design<double>, 2> redesigned{fresh, fresh};
      solver.refine(later, redesigned[0]);
      solver.refine(seen(orbit.at(0), believed), redesigned[1]);
      table(i, 1) += bound_rates(later, fresh.precoder).sum() / redesigned[0].summary.sum_rate / 20;
      table(i, 3) += bound_rates(truth, redesigned[1].precoder).sum() / fresh.summary.sum_rate / 20;
    }
  }
  return table;
}

/// Mean rates of 500 users over 200 slots. Columns: sum rate, round robin with 100 at a time, proportional fairness.
MatrixXd scheduling() {
  Scenario scenario = paper_scenario();
  scenario.users = 500;
  scenario.min_distance = 0;
  Problem problem = draw_drop(scenario, Random(1)).problem;
  MatrixXd rates = MatrixXd::Zero(500, 3);
  rates.col(0) = design(problem).rates;
  ProportionalFairScheduler<double> scheduler;
  for (int slot = 0; slot < 200; ++slot) rates.col(2) += scheduler.next_slot(problem).rates / 200;
  for (Index turn = 0; turn < 5; ++turn) {
    problem.weights.setZero(500);
    problem.weights.segment(100 * turn, 100).setOnes();
    rates.col(1) += ProportionalFairSolver<double>().solve(problem).rates / 5;
  }
  return rates;
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 3) return 2;
  const auto save = [&](const std::string& name, const MatrixXd& values) {
    io::write_npy(std::filesystem::path(argv[2]) / (name + ".npy"), values);
  };
  const std::vector<User> users = io::read_users(argv[1]);
  const Problem cities = observe({}, Satellite(kAboveFrankfurt), users).problem;
  const Design<double> best = design(cities);
  MatrixXd towns(cities.users(), 6);
  for (Index k = 0; k < towns.rows(); ++k) {
    const Geodetic& place = users[static_cast<std::size_t>(k)].place;
    towns.row(k).head(2) << degrees(place.longitude_rad), degrees(place.latitude_rad);
  }
  towns.rightCols(4) << best.rates,
      PerAntennaSolver<double>().solve(cities, VectorXd::Constant(144, cities.total_power_w / 144)).rates,
      ProportionalFairSolver<double>().solve(cities).rates, MaxMinSolver<double>().solve(cities).rates;
  save("towns", towns);
  save("beams", beam_map(best));
  save("directions", draw_drop(paper_scenario(), Random(1)).problem.directions);
  save("convergence", convergence());
  save("staleness", staleness(users));
  save("scheduling", scheduling());
  const Eigen::Matrix2d neighbours{{0, 0.037}, {0, 0}};
  save("claims", Eigen::Vector4d(-2 * to_db(gram_matrix({}, neighbours)(0, 1)), max_doppler_hz(4e9, 0, 1000e3, 6378e3),
                                 max_doppler_hz(4e9, elevation_from_nadir(radians(30), 1000e3, 6378e3), 1000e3, 6378e3),
                                 4 * slant_range_m(radians(45), 1000e3, 6378e3) / kSpeedOfLightMps));
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
