// The choices that a frame is built on: what the limits allow a beam, the modes, and the servers.

#include "support/mixes.hpp"

namespace {

/// The SINRs on the virtual uplink, by the textbook's MMSE receiver.
VectorXd literal_uplink_sinrs(const MatrixXcd& responses, const VectorXd& snrs) {
  VectorXd sinrs(snrs.size());
  for (Index k = 0; k < snrs.size(); ++k) {
    MatrixXcd rest = MatrixXcd::Identity(responses.rows(), responses.rows());
    for (Index j = 0; j < snrs.size(); ++j) {
      if (j != k) rest += snrs[j] * responses.col(j) * responses.col(j).adjoint();
    }
    sinrs[k] = snrs[k] * responses.col(k).dot(rest.inverse() * responses.col(k)).real();
  }
  return sinrs;
}

/// The highest least throughput that users in one place can have, with two to a slot and one turn each. A beam with the
/// SINR s takes s / (1 + s) of all that they hear, and the noise takes 1 / (1 + `snr`).
double best_for_pairs(double snr, Index slots) {
  double best = 0;
  for (const Modcod& mode : kModcods) {
    const double sinr = from_db(mode.threshold_db);
    if (2 * sinr / (1 + sinr) <= snr / (1 + snr)) best = std::max(best, mode.bit_per_symbol / to_real(slots));
  }
  return best;
}

}  // namespace

TEST_CASE("the least powers meet their targets with next to nothing to spare", "[scheduling]") {
  const Index parts = GENERATE(1, 2);
  const Upa array{4, 3, 0.5, 0.5};
  Random random(4);
  Eigen::Matrix2Xd directions(2, 6);
  for (double& cosine : directions.reshaped()) cosine = random.uniform(-0.6, 0.6);
  detail::UplinkUsers<double> users{{}, VectorXd::Constant(6, 300), VectorXd::Ones(6)};
  users.basis.assign(array, directions, parts);
  std::vector<double> targets{0.5, 2, 0, 1, 0.7, 0};
  detail::LeastPowers<double> powers;
  REQUIRE(powers.assign(users, {{0, 1, 2, 3, 4, 5}, std::vector<double>(6, 1.0 / 6)}, targets));
  REQUIRE(powers.own_cost(2, 1.5) < 1);
  REQUIRE(powers.raise(2, targets[2] = 1.5));

  VectorXd snrs(6);
  for (Index k = 0; k < 6; ++k) snrs[k] = 300 * powers.lambda(to_size(k));
  const VectorXd sinrs = literal_uplink_sinrs(steering_matrix(array, directions), snrs);
  for (Index k = 0; k < 6; ++k) {
    CHECK(sinrs[k] >= targets[to_size(k)]);
    CHECK(sinrs[k] <= 1.01 * targets[to_size(k)]);
  }
  CHECK(powers.own_cost(5, 301) == HUGE_VAL);  // More than the whole power gives a beam alone.
}

TEST_CASE("two crowds that just fit in a frame get the best mode that they can all have", "[scheduling]") {
  // The two places are in each other's null. Three users in one place cannot share a slot, so each has one turn.
  constexpr Index kSlots = 5;
  const double snr = GENERATE(8.0, 20.0, 200.0);
  Problem problem{
      {4, 4, 0.5, 0.5}, Eigen::Matrix2Xd::Zero(2, 4 * kSlots), VectorXd::Constant(4 * kSlots, snr), {}, 2, {}};
  problem.directions.row(0).tail(2 * kSlots).setConstant(0.5);
  const FrameOptions options{Objective::max_min, kSlots, {}, Modcods::dvb_s2x};
  const VectorXd throughputs = checked_throughputs(problem, options, FramePlanner<>(options).plan(problem));
  CHECK(throughputs.minCoeff() == Approx(best_for_pairs(snr, kSlots)));
}

TEST_CASE("two users inside one beam get at least what taking turns gives them", "[scheduling]") {
  const Objective objective = GENERATE(Objective::proportional_fair, Objective::max_min);
  const Index slots = GENERATE(2, 4, 16);
  const double snr = GENERATE(3.0, 30.0, 1000.0);
  const double apart = GENERATE(0.0, 0.01, 0.03, 0.1);  // A beam is 0.5 wide.
  CAPTURE(objective, slots, snr, apart);
  Problem problem{{4, 4, 0.5, 0.5}, Eigen::Matrix2Xd::Zero(2, 2), VectorXd::Constant(2, snr), {}, 1, {}};
  problem.directions(0, 1) = apart;
  const FrameOptions options{objective, slots};
  CHECK(worth_of(objective, checked_throughputs(problem, options, FramePlanner<>(options).plan(problem))) >
        0.99 * std::log2(1 + snr) / 2);
}

TEST_CASE("a slot with more users than a virtual uplink takes has the rates of its own beams", "[scheduling]") {
  // The users are in each other's nulls, so all can have the SNR P over the sum of their inverse gains.
  constexpr Index kSide = 17, kUsers = kSide * kSide;
  Problem problem{
      {kSide, kSide, 1, 1}, Eigen::Matrix2Xd(2, kUsers), VectorXd::LinSpaced(kUsers, 1, 10), {}, kUsers, {}};
  for (Index i = 0; i < kSide; ++i) {
    for (Index j = 0; j < kSide; ++j)
      problem.directions.col(kSide * i + j) << to_real(i) / kSide - 0.5, to_real(j) / kSide - 0.5;
  }
  const FrameOptions options{Objective::max_min, 2};
  const Frame frame = FramePlanner<>(options).plan(problem);
  REQUIRE(count(frame.slots[0].users) > detail::kMostInUplink);
  CHECK(checked_throughputs(problem, options, frame).minCoeff() ==
        Approx(std::log2(1 + kUsers / problem.gains.cwiseInverse().sum())).epsilon(0.01));
}

TEST_CASE("modes are chosen for more users than a Gram matrix is kept for", "[scheduling]") {
  Scenario scenario;
  scenario.users = 600;
  scenario.min_distance = 0;
  const Problem problem = draw_drop(scenario, Random(1)).problem;
  FrameOptions options{Objective::proportional_fair, 64, 11, Modcods::nr_64qam};
  const VectorXd planned = checked_throughputs(problem, options, FramePlanner<>(options).plan(problem));
  options.method = FrameMethod::hopping;
  const VectorXd hopping = checked_throughputs(problem, options, FramePlanner<>(options).plan(problem));
  CHECK(planned.minCoeff() > 0);
  CHECK(worth_of(options.objective, planned) > worth_of(options.objective, hopping));
}

TEST_CASE("no handover of one user raises the least rate of a fleet's frame by much", "[scheduling]") {
  const Mix mix = draw_mix(13);  // 35 crowded towns under four satellites, with no limits.
  const FleetProblem problem = mix.at(0).problem;
  const FramePlanner<> planner({Objective::max_min, *mix.strategy.slots, mix.strategy.max_beams});
  const Frame planned = planner.plan_fleet(problem);
  double best = 0;
  for (Index s = 0; s < count(problem.satellites); ++s) {
    for (const Link& link : problem.satellites[to_size(s)].links) {
      if (!link.covered || planned.servers[to_size(link.user)] == s) continue;
      Frame moved;
      moved.slots.resize(1);
      moved.servers = planned.servers;
      moved.servers[to_size(link.user)] = s;
      best = std::max(best, planner.replan_fleet(moved, problem).score);
    }
  }
  CHECK(best > 0.9 * planned.score);
  CHECK(best < 1.05 * planned.score);  // Each of the plans is a local optimum, and this is the luckiest.
}

TEST_CASE("beside the arc, the estimate of what a beam can deliver is near what the best one does", "[scheduling]") {
  // A single row's fan crosses the trench, and grating lobes fall into it.
  Mix mix = draw_mix(298);  // It has no other limit.
  mix.scenario.array = GENERATE(Upa{8, 8, 0.5, 0.5}, Upa{1, 32, 0.5, 0.5}, Upa{8, 8, 1, 1});
  CAPTURE(mix.scenario.array.nx, mix.scenario.array.dx);
  const FleetProblem problem = mix.at(0).problem;
  detail::FleetTransmitters<double> transmitters(problem);
  double worst_db = 0;
  for (const std::vector<detail::Choice>& choices : transmitters.choices()) {
    for (const auto& [s, link, allowed] : choices) {
      const Design<double> best =
          ConstrainedSolver<double>().solve(transmitters.along({link}), problem.satellites[to_size(s)].constraints);
      const double estimate = link->gain * allowed.signal_w(problem.total_power_w);
      worst_db = std::max(worst_db, std::abs(to_db(estimate / (std::exp2(best.rates[0]) - 1))));
    }
  }
  CHECK(worst_db > 0.1);  // Some of the links lie beside the trench.
  // Taking the trench for a line is 7 dB too high. Beside a grating lobe's trench the estimate is rougher.
  CHECK(worst_db < (mix.scenario.array.dx < 1 ? 3 : 5));
}
