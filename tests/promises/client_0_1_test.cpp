// A program written against version 0.1.0, with the values that it got. It is frozen: never edit it to fit a change.

#include <leomimo/io/networks.hpp>
#include <leomimo/io/npy.hpp>
#include <leomimo/io/states.hpp>
#include <leomimo/io/users.hpp>

#include "support/catch.hpp"

TEST_CASE("a program written against 0.1.0 still compiles and gets its answers", "[promises]") {
  const auto best = leomimo::design;  // An overload of any of these would stop the build.
  const auto read_users = io::read_users;
  const auto parse_users = io::parse_users;
  const auto parse_states = io::parse_states;
  const auto see = observe;
  const auto drop = draw_drop;
  const auto gas = ntn::gas_loss_db;
  const auto advance = &Pass<double>::advance;
  const auto next_slot = &ProportionalFairScheduler<float>::next_slot;

  std::vector<User> users = read_users(LEOMIMO_SOURCE_DIR "/examples/data/cities_frankfurt.csv");
  const Geodetic place{radians(50.11), radians(8.68), 1000e3};
  const Snapshot now = see({}, Satellite(place), users, Random(0));
  const Problem problem{now.problem.array, now.problem.directions, now.problem.gains, {}, from_db(25), {}};
  const Design<double> found = best(problem);
  const Design<double> copy{found.precoder, found.rates, found.lambda, found.summary};
  CHECK_NEAR(bound_rates(problem, copy.precoder).sum(), 203.69, 0.3);
  CHECK_NEAR(aslnr(problem).summary.sum_rate, 146.10, 0.005);
  CHECK_NEAR(LambdaMm<double>({20, 0}).solve(problem).summary.sum_rate, 200.4, 0.05);
  CHECK(FastSolver<float>({50, 0.05}).solve(problem).summary.sum_rate > 200);
  CHECK(LearnedSolver<float>({2, 0.05}, SharedNetwork::built_in()).solve(problem).summary.sum_rate > 200);
  CHECK(PerAntennaSolver<double>().solve(problem, VectorXd::Constant(144, from_db(25) / 144)).summary.sum_rate > 201);
  CHECK_NEAR(MaxMinSolver<double>({200, 1e-9}).solve(problem).rates[7], 0.350, 5e-4);
  CHECK(MinPowerSolver<double>().solve(problem, VectorXd::Ones(100)).summary.status == Status::infeasible);
  CHECK(solve_batch(FastSolver<float>(), {problem, problem}, 2).size() == 2);
  ProportionalFairScheduler<float> scheduler(10);
  const VectorXd first_slot = (scheduler.*next_slot)(problem).rates;
  CHECK(first_slot == scheduler.average_rates());

  users.push_back({"Bonn", {radians(50.7), radians(7.1), 0}, 3, 10.0});
  Pass<double> pass({}, users, {});
  CHECK((pass.*advance)(CircularOrbit(place, 0).at(0)).rates.size() == 101);
  CHECK(CircularOrbit(place, 0).at(0).velocity_mps.dot(
            Eigen::Vector3d(-std::sin(radians(8.68)), std::cos(radians(8.68)), 0)) < -340);
  const Snapshot drawn = drop(paper_scenario(), Random(1));
  CHECK(
      draw_channels(paper_scenario(), {drawn.looks, drawn.covered, drawn.terminals, drawn.problem}, Random(1)).size() ==
      100);
  CHECK_NEAR(ntn::path_loss({}, {radians(30), 0, 1075e3, kPi / 4}, ntn::State::los).gas_db, 0.0716, 1e-9);
  CHECK_NEAR(gas(2e9, radians(30)), 0.0716, 1e-9);
  CHECK(parse_users("lat,lon\n1,2\n")[0].weight == 1);
  CHECK(parse_states("time_s,x_m,y_m,z_m,vx_mps,vy_mps,vz_mps\n0,7e6,1,2,3,4,5\n")[0].time_s == 0);
  CHECK(io::read_mlp(LEOMIMO_SOURCE_DIR "/tests/data/made/pipeline.safetensors").layers.back().weight.rows() == 5);
  CHECK(!io::read_shared_network(LEOMIMO_SOURCE_DIR "/tests/data/made/shared.safetensors").layers.empty());
}
