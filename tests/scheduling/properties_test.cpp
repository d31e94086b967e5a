// What must hold of any plan, over random mixes of the planner's features.

#include "support/mixes.hpp"

namespace {

/// LEOMIMO_MIXES asks for more.
int mixes() {
  const char* const asked = std::getenv("LEOMIMO_MIXES");
  return asked != nullptr ? std::stoi(asked) : 30;
}

/// How often a plan that should be at least as good as another misses by more than 2 %, among the mixes of one kind.
class Comparisons {
 public:
  explicit Comparisons(double least_part = 0.98) : least_part_(least_part) {}

  void add(const FleetSnapshot& now, Objective objective, const Frame& good, const Frame& other) {
    ++all_;
    missed_ +=
        worth_beside(now, objective, good, other) < least_part_ * worth_beside(now, objective, other, good) ? 1 : 0;
  }

  [[nodiscard]] double share_missed() const {
    CAPTURE(missed_, all_);
    REQUIRE(all_ >= 10);
    return missed_ / all_;
  }

 private:
  double least_part_;
  double all_ = 0, missed_ = 0;
};

/// The same mix with its first limit loosened.
Mix loosened(Mix mix) {
  Scenario& scenario = mix.scenario;
  if (scenario.flux_limit) {
    scenario.flux_limit = {scenario.flux_limit->low_db + 1, scenario.flux_limit->high_db + 1};
  } else if (scenario.gso_limit) {
    scenario.gso_limit->epfd_db += 1;
  } else if (scenario.antenna_limit_w) {
    *scenario.antenna_limit_w *= 1.25;
  } else {
    scenario.protected_sites.at(0).flux_limit_db += 3;
  }
  return mix;
}

/// With a looser limit, twice the slots and twice the beams, as far as the mix has those.
std::vector<Mix> with_more_room(const Mix& mix) {
  std::vector<Mix> found;
  if (mix.scenario.limited()) found.push_back(loosened(mix));
  if (mix.strategy.slots) *found.emplace_back(mix).strategy.slots *= 2;
  if (mix.strategy.max_beams) *found.emplace_back(mix).strategy.max_beams *= 2;
  return found;
}

/// Each objective's plan against those for the others, a frame's against beam hopping, and with more room against
/// itself.
void compare_all(const Mix& mix, Comparisons& comparisons) {
  const FleetSnapshot now = mix.at(0);
  std::vector<Frame> plans;
  plans.reserve(kObjectiveNames.size());
  for (const char* name : kObjectiveNames) plans.push_back(mix.plan(name));
  for (std::size_t i = 0; i < plans.size(); ++i) {
    for (const std::size_t other : {(i + 1) % 3, (i + 2) % 3})
      comparisons.add(now, kObjectives[i], plans[i], plans[other]);
    if (mix.strategy.slots) comparisons.add(now, kObjectives[i], plans[i], mix.plan(kObjectiveNames[i], "hopping"));
    for (const Mix& roomier : with_more_room(mix))
      comparisons.add(now, kObjectives[i], roomier.plan(kObjectiveNames[i]), plans[i]);
  }
}

}  // namespace

TEST_CASE("with no limits, one satellite's plans for a table miss no property by over 3.5 %", "[properties]") {
  // In these crowded mixes, choosing the modes slot by slot misses by 4 to 10 %. The search is random, and about one
  // comparison in 200 misses by a little over 2 %.
  Comparisons stepped(0.965);
  for (const int seed : {67, 118, 164, 199, 265}) {
    const Mix mix = draw_mix(seed);
    REQUIRE((!mix.fleet && !mix.scenario.limited() && mix.scenario.modcods != Modcods::shannon));
    compare_all(mix, stepped);
  }
  CHECK(stepped.share_missed() == 0);
}

TEST_CASE("with no limits, one satellite's frames for tight crowds seldom miss a property", "[properties]") {
  Comparisons crowds;
  for (int seed = 0; seed < 50 * mixes(); ++seed) {
    const Mix mix = draw_wide_mix(seed);
    if (!mix.fleet && mix.strategy.slots && !mix.scenario.limited() && mix.scenario.modcods == Modcods::shannon)
      compare_all(mix, crowds);
  }
  CHECK(crowds.share_missed() < 0.008);  // About 0.3 % do, and from even powers 1.3 %.
}

TEST_CASE("plans keep their properties where a simpler planner loses a quarter or more", "[properties]") {
  const std::vector<std::pair<int, std::string>> cases{
      {5158, "a crowd of 100 at a low SNR"},
      {2220, "a tiny array must not select the users beside a site"},
      {1445, "under a mask, a tiny array needs more beams than it has antennas"},
      {2681, "two users whose moves spoil each other"},
      {1162, "the same for a minimum"},
      {10, "demands that one slot would meet, but for the other satellites"},
      {459, "a null on a site changes who can share a slot"},
      {317, "two users of whom only one at a time reaches the lowest mode"},
  };
  Comparisons comparisons(0.9);
  for (const auto& [seed, what] : cases) {
    CAPTURE(what);
    compare_all(draw_wide_mix(seed), comparisons);
    REQUIRE(comparisons.share_missed() == 0);
  }
}

TEST_CASE("demands below one turn of the lowest mode are planned as whole turns", "[properties]") {
  // Where a part of a turn passed for enough, these sum rates were 8 to 27 % below a fair plan's.
  // In the first, one of the 60 handhelds is over 1 % of the sum, and luck leaves one or two of them unserved.
  for (const auto& [seed, part] : {std::pair{474, 0.95}, {675, 0.98}}) {
    const Mix mix = draw_wide_mix(seed);
    const FleetSnapshot now = mix.at(0);
    const Frame plan = mix.plan("sum-rate");
    CHECK(plan.score == Approx(worth_beside(now, Objective::sum_rate, plan, plan)));
    for (const char* fair : {"proportional-fair", "max-min"})
      CHECK(plan.score > part * worth_beside(now, Objective::sum_rate, mix.plan(fair), plan));
  }
  const Mix mix = draw_wide_mix(2471);  // And this least share was 45 % below proportional fairness's.
  const Frame plan = mix.plan("max-min");
  CHECK(plan.score > 0.98 * worth_beside(mix.at(0), Objective::max_min, mix.plan("proportional-fair"), plan));
}

TEST_CASE("a satellite sheds several users to take the one who holds a minimum down", "[properties]") {
  const Mix mix = draw_mix(211);  // With chains of two moves, it has 80 % of the least share in the sum rate's plan.
  const Frame plan = mix.plan("max-min");
  CHECK(plan.score > 0.9 * worth_beside(mix.at(0), Objective::max_min, mix.plan("sum-rate"), plan));
}

TEST_CASE("the satellites of three handhelds in one place come to take turns", "[properties]") {
  // Sending at once gives under a third of what one satellite's hopping does. The turns are not the best ones, though.
  const Mix mix = draw_wide_mix(810);
  for (const char* objective : {"proportional-fair", "max-min"})
    CHECK(mix.plan(objective).score > 0.8 * mix.plan(objective, "hopping").score);
}

TEST_CASE("a plan is the best by its own objective, beats its baseline, and gains by more room", "[properties]") {
  // A fleet's frames have many local optima, and a table's steps are up to half of a fair objective. See frames.md.
  Comparisons smooth;
  Comparisons fleet_frames;
  Comparisons stepped;
  Comparisons baselines;
  for (int seed = 0; seed < mixes(); ++seed) {
    const Mix mix = draw_mix(seed);
    const FleetSnapshot now = mix.at(0);
    if (now.satellites.empty()) continue;
    Comparisons& kind =
        mix.scenario.modcods != Modcods::shannon ? stepped : (mix.fleet && mix.strategy.slots ? fleet_frames : smooth);
    std::vector<Frame> plans;
    plans.reserve(kObjectiveNames.size());
    for (const char* name : kObjectiveNames) plans.push_back(mix.plan(name));
    for (std::size_t i = 0; i < plans.size(); ++i) {
      for (const std::size_t other : {(i + 1) % 3, (i + 2) % 3}) kind.add(now, kObjectives[i], plans[i], plans[other]);
      Strategy strategy = mix.strategy;
      strategy.objective = kObjectiveNames[i];
      Frame usual = plans[i];
      usual.slots.assign(1, {});
      usual.slots[0].users.resize(mix.users.size());
      std::iota(usual.slots[0].users.begin(), usual.slots[0].users.end(), 0);
      if (!mix.strategy.slots) usual.slots[0].rates = find_baseline(strategy, now, plans[i]).rates;
      baselines.add(now, kObjectives[i], plans[i],
                    mix.strategy.slots ? mix.plan(kObjectiveNames[i], "hopping") : usual);
    }
    const std::size_t i = to_size(seed % 3);
    for (const Mix& roomier : with_more_room(mix))
      kind.add(now, kObjectives[i], roomier.plan(kObjectiveNames[i]), plans[i]);
  }
  CHECK(baselines.share_missed() == 0);
  CHECK(smooth.share_missed() == 0);
  CHECK(fleet_frames.share_missed() < 0.05);
  CHECK(stepped.share_missed() < 0.08);
}

TEST_CASE("each instant of any pass has 98 % of a cold start, and few handovers are undone", "[properties]") {
  int handovers = 0;
  int undone = 0;
  for (int seed = 0; seed < mixes() / 2; ++seed) {
    Mix mix = draw_mix(seed);
    const std::size_t i = to_size(seed % 3);
    mix.strategy.objective = kObjectiveNames[i];
    CAPTURE(seed, mix.name());
    BasicPass<> pass(make_planner(mix.strategy));
    std::vector<std::vector<std::int64_t>> servers;
    for (int time_s = 0; time_s < 7; ++time_s) {
      const FleetSnapshot now = mix.at(time_s);
      const Frame& warm = pass.advance(now);
      servers.push_back(catalogue_numbers(now, warm.servers));
      if (time_s % 3 != 0 || time_s == 0) continue;
      const Frame cold = make_planner(mix.strategy).solve(now);
      CHECK(worth_beside(now, kObjectives[i], warm, cold) >= 0.98 * worth_beside(now, kObjectives[i], cold, warm));
    }
    // There cold starts differ so much that a pass must take them as they come, and handovers return. See fleets.md.
    if (kObjectives[i] == Objective::max_min && mix.scenario.modcods != Modcods::shannon) continue;
    const auto [made, back] = count_handovers(servers, 5);
    handovers += made;
    undone += back;
  }
  CAPTURE(handovers, undone);
  CHECK(10 * undone < handovers);
}

TEST_CASE("a capped frame keeps 98 % of a cold start while its satellite crosses Europe", "[properties]") {
  Scenario scenario;
  scenario.array = {4, 4, 0.5, 0.5};
  scenario.max_nadir_rad = radians(50);
  const Observer observer(scenario, european_towns(40));
  const CircularOrbit orbit = CircularOrbit::along_track(above(48, 10, 1500e3));
  Strategy strategy;
  strategy.max_beams = 8;
  BasicPass<> pass(make_planner(strategy));
  for (int time_s = 0; time_s <= 60; ++time_s) {
    const FleetSnapshot now = observer.observe_moving({0, "", orbit.at(time_s)});
    CHECK(pass.advance(now).rates.sum() > 0.98 * make_planner(strategy).solve(now).rates.sum());
  }
}
