import _thread
import inspect
import random
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from conftest import SATELLITE

import leomimo as lm


def test_threads_may_share_a_solver_while_its_problem_changes(cities, small):
    solver = lm.FastSolver()
    expected = [solver.solve(problem).rates for problem in (cities, small)]

    def work(i):
        cities.gains = cities.gains
        np.testing.assert_array_equal(solver.solve((cities, small)[i % 2]).rates, expected[i % 2])

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(400)))


@pytest.mark.parametrize("batch", [False, True])
def test_another_thread_runs_during_a_solve_and_ctrl_c_stops_it(cities, batch):
    solver = lm.LambdaMm(max_iterations=1000 if batch else 1_000_000, tolerance=0)  # Either takes minutes.
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A job in the background starts with Ctrl-C ignored.
    threading.Timer(0.2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        lm.solve_batch(solver, [cities] * 4000) if batch else solver.solve(cities)
    assert not batch or solver.solve(cities).rates.sum() > 190


def test_a_solver_that_is_called_from_its_own_mask_says_so(small):
    solver = lm.ConstrainedSolver()
    with pytest.raises(ValueError, match="within itself"):
        solver.solve(small, lm.Constraints(mask=lambda u, v: solver.solve(small, lm.Constraints())))


def damaged(value, choose):
    """`value` with one field, at any depth, made empty, short or extreme."""
    if hasattr(value, "__match_args__"):
        name = choose(value.__match_args__)
        return value.replace(**{name: damaged(getattr(value, name), choose)})
    if isinstance(value, tuple) and value:
        return choose([(), value[:-1], (damaged(value[0], choose), *value[1:])])
    if isinstance(value, np.ndarray) and value.size:
        return choose([value[:0], value[:-1], value[..., :-1], value * 0, value * 0 + 99, -value - 2, value * np.nan])
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        return choose([0, -1, 10**9] if isinstance(value, int) else [0.0, -1.0, np.nan, np.inf, 1e300])
    return value


def test_damaged_arguments_raise_and_never_crash(towns, tmp_path):
    users, places = towns[:5], tuple(town.place for town in towns[:3])
    site = lm.ProtectedSite("", places[1])
    scenario = lm.Scenario(lm.Upa(3, 3), lm.Upa(2, 1), flux_limit=lm.FluxLimit(-130, -130), protected_sites=[site])
    now, limits = lm.observe(scenario, SATELLITE, users), lm.constraints_at(scenario, SATELLITE)
    problem, design = now.problem, lm.design(now.problem)
    fading = lm.Fading.from_samples(np.ones((2, 5)))
    over = lm.Geodetic.from_degrees(51, 9, 1000e3)
    states = tuple(lm.OrbitState(i, "", lm.CircularOrbit(over).at(9 * i)) for i in range(2))
    sky = lm.observe_fleet(scenario, states, users)
    fleet = lm.FleetSolver(5).solve(sky.problem)
    model, terminal = lm.ntn.Model(), lm.ntn.Terminal()
    drawn = lm.ntn.draw_large_scale(model, [terminal], 1)[0]
    link = lm.ntn.Link(rays=lm.ntn.draw_rays(model, terminal, drawn, 1)[:2])
    calls = [
        (lm.design, problem), (lm.sum_capacity, problem), (lm.steering_matrix, problem),
        (lm.FastSolver().refine, problem, design, fading), (lm.ErgodicMm().refine, problem, fading, design),
        (lm.ConstrainedSolver(8).refine, problem, limits, design, fading), (lm.Designer().solve, problem, limits),
        (lm.find_margins, problem, limits, design.precoder), (lm.reconstruct, problem, design.lambda_),
        (lm.observe, scenario, SATELLITE, users), (lm.draw_channels, scenario, now, 1),
        (lm.flux_db, scenario, SATELLITE, design.precoder, places),
        (lm.peak_flux, scenario, SATELLITE, design.precoder),
        (lm.observe_fleet, scenario, states, users), (lm.FleetSolver(5).refine, sky.problem, fleet),
        (lm.FleetSolver(5).solve_for, sky.problem, fleet.servers), (lm.server_numbers, sky, fleet),
        (lm.fleet_flux_db, scenario, sky, fleet, places), (lm.fleet_peak_flux, scenario, sky, fleet),
        (lm.io.write_design, tmp_path, scenario, users, now, design),
        (lm.io.write_fleet_design, tmp_path, scenario, users, sky, fleet),
        (lm.ntn.draw_rays, model, terminal, drawn, 1), (lm.ntn.to_paths, link),
        (lm.ntn.impulse_response, link, lm.ntn.Antennas(), lm.ntn.Antennas(), 0.0),
        (lm.ofdm_response, lm.MultipathChannel(paths=lm.ntn.to_paths(link)), lm.Ofdm(16, 2), 0),
        (lambda net: lm.LearnedSolver(network=net).solve(problem), lm.SharedNetwork.built_in()),
        (lambda shell: lm.Constellation(shell).at(0), lm.Walker(1, 6, 3, 1)),
    ]
    choose = random.Random(1).choice
    for call, *arguments in calls:
        call(*arguments)
        refused = 0
        for _ in range(150):
            own, i = list(arguments), choose(range(len(arguments)))
            try:
                own[i] = damaged(own[i], choose)
                call(*own)
            except (ValueError, TypeError):
                refused += 1
        assert refused > 5, inspect.getdoc(call)
