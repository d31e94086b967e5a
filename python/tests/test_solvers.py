import json

import numpy as np
import pytest
from conftest import ROOT, SATELLITE, literal_rates, responses

import leomimo as lm

PLAIN = [lm.FastSolver, lm.LambdaMm, lm.LearnedSolver, lm.MaxMinSolver, lm.ProportionalFairSolver]
CALLS = [(kind, ()) for kind in PLAIN] + [
    (lm.ErgodicMm, (lm.Fading.from_samples(np.ones((1, 100))),)),
    (lm.MinPowerSolver, (np.full(100, 0.1),)),
    (lm.PerAntennaSolver, (np.full(144, 2.0),)),
    (lm.ConstrainedSolver, (lm.Constraints(protected_directions=[[0.1, 0.1]], protected_caps_w=[1e-3]),)),
]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("kind, inputs", CALLS)
def test_every_solver_reports_its_precoders_rates_and_refines_into_a_new_design(cities, kind, inputs, dtype):
    solver = kind(dtype=dtype)
    first = solver.solve(cities, *inputs)
    held, before = first.precoder, first.precoder.copy()
    moved = cities.replace(directions=cities.directions * 0.99)
    second = solver.refine(moved, *inputs, first)
    assert held.shape == (144, 100) and held.real.dtype == dtype
    np.testing.assert_array_equal(held, before)
    np.testing.assert_allclose(first.rates, literal_rates(cities, held), atol=1e-3)
    np.testing.assert_allclose(second.rates, literal_rates(moved, second.precoder), atol=1e-3)
    assert second.rates.sum() > 0.9 * first.rates.sum() > 5


def test_one_user_gets_the_closed_form():
    problem = lm.Problem(directions=[(0.1, 0.2)], gains=[2], total_power_w=7.5)
    assert lm.design(problem).rates[0] == pytest.approx(4)
    assert lm.sum_capacity(problem) == pytest.approx(4, rel=1e-3)
    assert lm.aslnr(problem).sinr_db()[0] == pytest.approx(10 * np.log10(15))


def test_a_mask_may_be_a_python_function_and_its_error_comes_back(small):
    design = lm.ConstrainedSolver(objective="max-min").solve(small, lm.Constraints(mask=lambda u, v: 0.5 + u * u))
    grid = np.random.default_rng(1).uniform(-0.7, 0.7, (20_000, 2))
    loads = (np.abs(responses(small.array, grid).conj().T @ design.precoder) ** 2).sum(1) / (0.5 + grid[:, 0] ** 2)
    assert 0.97 < loads.max() < 1.001
    assert design.margins[-1].limit == "mask" and design.margins[-1].binds()
    with pytest.raises(ZeroDivisionError):
        lm.ConstrainedSolver().solve(small, lm.Constraints(mask=lm.Mask(lambda u, v: 1 // 0, 0.5)))


def test_a_batch_is_its_problems_one_by_one_and_names_a_bad_one(cities):
    problems = [cities.replace(total_power_w=power) for power in (1, 10, 100)]
    assert lm.solve_batch(lm.FastSolver(), problems) == tuple(lm.FastSolver().solve(each) for each in problems)
    with pytest.raises(ValueError, match="problem 1"):
        lm.solve_batch(lm.LambdaMm(), [cities, cities.replace(total_power_w=-1)])


def test_the_ergodic_rate_is_the_mean_over_the_samples():
    scenario = lm.paper_scenario().replace(users=6)
    drop = lm.draw_drop(scenario, 3)
    samples = lm.draw_fading_samples(lm.draw_channels(scenario, drop, 3), 50, 4)
    design = lm.FastSolver().solve(drop.problem, lm.Fading.from_samples(samples))
    each = [literal_rates(drop.problem.replace(gains=drop.problem.gains * row), design.precoder) for row in samples]
    np.testing.assert_allclose(design.rates, np.mean(each, axis=0), atol=1e-8)
    assert lm.Campaign(scenario, [10, 100], ["aslnr", lm.Strategy(method="fast")], 20).run_drop(0).shape == (6, 4)


def test_the_tool_and_the_package_give_the_same_design(tool, tmp_path, cities, towns):
    tool("design", ROOT / "examples/data/cities_frankfurt.csv", "--satellite", "50.11,8.68,1000")
    np.testing.assert_allclose(np.load(tmp_path / "result/precoder.npy"), lm.design(cities).precoder, atol=1e-6)
    now = lm.observe(lm.Scenario(), SATELLITE, towns)
    lm.io.write_design(tmp_path / "own", lm.Scenario(), towns, now, lm.Designer("best").solve(cities))
    assert len((tmp_path / "own/allocation.csv").read_text().splitlines()) == 101
    assert json.loads((tmp_path / "result/settings.json").read_text())["version"] == lm.__version__


def test_networks_come_from_files(small):
    network = lm.io.read_shared_network(ROOT / "tests/data/made/shared.safetensors")
    design = lm.LearnedSolver(network=network).solve(small)
    np.testing.assert_allclose(design.rates, literal_rates(small, design.precoder))
    layer = lm.DenseLayer(np.eye(10)[::3][:3])  # Takes each user's gain as its lambda.
    assert lm.MlpSolver(lm.MlpModel([layer])).solve(small).lambda_ == pytest.approx([5, 10 / 3, 5 / 3])


def test_an_array_outlives_its_pass_and_later_instants_leave_it_alone(towns):
    orbit = lm.CircularOrbit(lm.Geodetic.from_degrees(50.11, 8.68, 1000e3))
    follower = lm.Pass(lm.Scenario(), towns, lm.Strategy("proportional-fair"), dtype=np.float32)
    precoder, problem = follower.advance(orbit.at(0)).precoder, follower.snapshot().problem
    assert follower.advance(orbit.at(900)).precoder.shape == (144, 0)
    del follower
    assert literal_rates(problem, precoder).min() > 0.1


def test_a_fleet_beats_its_baseline_and_a_pass_counts_every_user():
    users = lm.io.read_users(ROOT / "examples/data/cities_europe.csv")[:40]
    scenario = lm.Scenario(array=lm.Upa(8, 8, 0.5, 0.5), terminal=lm.Upa(1, 1), element_exponent=1, max_nadir_rad=0.8)
    shell = lm.Constellation(lm.Walker())
    problem = lm.observe_fleet(scenario, shell.at(0), users).problem
    solver = lm.FleetSolver()
    design = solver.solve(problem)
    assert design.rates.sum() > 1.1 * solver.baseline().rates.sum()
    np.testing.assert_allclose(lm.fleet_rates(problem, design.servers, design.precoder), design.rates, atol=1e-9)
    follower, tally = lm.FleetPass(scenario, users, handover_margin_bps_hz=1), lm.ServiceTally()
    rates = []
    for time_s in range(3):
        design = follower.advance(shell.at(time_s))
        tally.add(scenario, lm.server_numbers(follower.snapshot(), design), design.rates)
        rates.append(design.rates)
    assert [user.mean_rate_bps_hz for user in tally.users()] == pytest.approx(np.mean(rates, axis=0))


def test_a_standard_link_keeps_its_power_through_every_step():
    ntn = lm.ntn
    model, terminal = ntn.Model("urban", 2e9, "los"), ntn.Terminal(elevation_rad=0.9)
    (drawn,) = ntn.draw_large_scale(model, [terminal], 1)
    link = ntn.Link(rays=ntn.draw_rays(model, terminal, drawn, 1)[:1])
    (tap,) = ntn.impulse_response(link, ntn.Antennas(field=lambda zenith, azimuth: (2, 0)), ntn.Antennas(), 0)
    assert abs(tap.matrix[0, 0]) ** 2 == pytest.approx(4 * drawn.k_factor / (1 + drawn.k_factor))
    assert ntn.path_loss(model, terminal, "los").free_space_db == pytest.approx(32.45 + 20 * np.log10(2 * 600e3))
    response = lm.ofdm_response(lm.MultipathChannel(paths=ntn.to_paths(link)), lm.Ofdm(), 0)
    assert np.linalg.norm(response.vectors, axis=0) == pytest.approx(abs(tap.matrix[0, 0]) / 2)
