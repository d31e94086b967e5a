"""Forks, exits, pickles and the garbage collector."""

import copy
import gc
import os
import pickle
import subprocess
import sys
import weakref

import numpy as np
import pytest
from conftest import ROOT, SATELLITE, literal_rates

import leomimo as lm

PRELUDE = """
import _thread, multiprocessing, signal, threading, time
signal.signal(signal.SIGINT, signal.default_int_handler)
import leomimo as lm
problem = lm.draw_drop(lm.Scenario(users=300, array=lm.Upa(20, 20), min_distance=0.02), 1).problem
"""


def run(program, **environment):
    command = [sys.executable, "-c", PRELUDE + program]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, env={**os.environ, **environment})
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_a_forked_pool_can_use_and_free_a_solver_that_has_used_threads():
    assert run("""
solver = lm.FastSolver(threads=2)
rate = solver.solve(problem).rates.sum()
def work(_):
    return globals().pop("solver").solve(problem).rates.sum()
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.map(work, [0]) == [rate])
""") == "True"


@pytest.mark.skipif(not os.path.isdir("/proc/self/task"), reason="counts threads as Linux shows them")
def test_a_fork_finds_none_of_our_threads_and_later_solves_get_new_ones():
    assert run("""
import os
threads = lambda: len(os.listdir("/proc/self/task"))
for _ in range(2):
    lm.solve_batch(lm.FastSolver(), [problem] * 3, threads=3)
    before = threads()
    if os.fork() == 0:
        os._exit(0)
    os.wait()
    print(before, threads())
""", OPENBLAS_NUM_THREADS="1").split() == ["3", "1"] * 2


@pytest.mark.parametrize("call", [
    "lm.LambdaMm(1_000_000, 0).solve(problem)",
    "lm.radians(lm.Geodetic.from_degrees(1, 2).height_m)",
    "lm.ConstrainedSolver().solve(problem, lm.Constraints(mask=lambda u, v: 1.0))",
])
def test_a_daemon_thread_inside_a_call_lets_the_interpreter_exit(call):
    assert run(f"""
class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.3)
slow = Slow()
exec("def work():\\n    while True: {call}", scope := {{"lm": lm, "problem": problem}})
threading.Thread(target=scope["work"], daemon=True).start()
time.sleep(0.1)
print("done")
""") == "done"


def test_ctrl_c_stops_every_thread_of_a_batch():
    assert run("""
threading.Timer(0.3, _thread.interrupt_main).start()
try:
    lm.solve_batch(lm.LambdaMm(10_000_000, 0), [problem] * 2, threads=2)  # Each would take hours.
except KeyboardInterrupt:
    print("stopped")
""") == "stopped"


def test_the_default_threads_follow_omp_num_threads():
    assert run("print(lm.available_cores())", OMP_NUM_THREADS="1") == "1"


def test_an_object_that_lends_a_bound_method_is_freed(small, towns):
    class Owner:
        def __init__(self):
            self.mask = lm.Mask(self.cap)
            self.limits = lm.Constraints(mask=self.mask)
            self.solver = lm.ConstrainedSolver(5)
            self.solver.solve(small, self.limits)
            self.antennas = lm.ntn.Antennas(field=self.cap)
            self.follower = lm.Pass(lm.Scenario(), towns, "fast-ergodic", fading=self.cap)

        def cap(self, u, v):
            return 1.0

    owner = weakref.ref(Owner())
    gc.collect()
    assert owner() is None


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))])
def test_solvers_and_constellations_are_copied_with_their_options(clone, cities):
    for solver in (lm.FastSolver(3, 0, dtype="float32"), lm.LambdaMm(4, 0), lm.LearnedSolver(2), lm.Designer("rzf")):
        assert clone(solver).solve(cities) == solver.solve(cities)
    for solver in (lm.ConstrainedSolver(objective="max-min"), lm.FleetSolver(7, threads=1)):
        assert repr(clone(solver)) == repr(solver)
    scheduler = lm.ProportionalFairScheduler(5)
    first = scheduler.next_slot(cities)
    assert clone(scheduler).next_slot(cities) == scheduler.next_slot(cities) != first
    shell = lm.Walker(1.5, 12, 6, 2, pattern="star")
    sets = lm.io.read_elements(ROOT / "tests/data/field/history.tle").sets
    for fleet in (lm.Constellation(iter([shell, shell])), lm.Constellation(sets, "2026-04-27T12:00Z", 3)):
        shell.planes = 3
        assert clone(fleet).at(9e5) == fleet.at(9e5)


def test_the_pickles_of_version_0_2_open_whole():
    old = pickle.loads((ROOT / "tests/data/released/0.2.0/records.pickle").read_bytes())
    assert old["users"] == lm.io.read_users(ROOT / "tests/data/field/users.csv")
    assert (old["walker"], old["strategy"], old["service"].handovers) == (lm.Walker(), lm.Strategy("max-min"), 2)
    now = lm.observe(old["scenario"], SATELLITE, old["users"])
    np.testing.assert_allclose(old["snapshot"].problem.gains, now.problem.gains)
    np.testing.assert_allclose(old["design"].rates, literal_rates(now.problem, old["design"].precoder))
    cap_w = lm.constraints_at(old["scenario"], SATELLITE).mask.cap_w
    assert old["constraints"].mask.cap_w(0.1, 0.2) == pytest.approx(cap_w(0.1, 0.2))
    fleet = old["fleet"]
    np.testing.assert_allclose(lm.fleet_rates(old["sky"].problem, fleet.servers, fleet.precoder), fleet.rates)
    assert len(lm.Constellation(old["sets"].sets, "2026-04-27").at(0)) == 3
    assert lm.io.to_protected_sites(old["places"])[0].flux_limit_db == -181


def test_the_pickles_of_version_0_3_open_whole():
    old = pickle.loads((ROOT / "tests/data/released/0.3.0/records.pickle").read_bytes())
    scenario, now, frame = old["scenario"], old["now"], old["frame"]
    fresh = old["observer"].observe_fleet(lm.Constellation(lm.Walker()).at(0))
    assert (now.arc, scenario.symbols_per_hz, scenario.gso_limit) == (fresh.arc, 1, lm.GsoLimit(-160, 0.6))
    np.testing.assert_allclose(now.demands_bps_hz, fresh.demands_bps_hz)
    np.testing.assert_allclose(lm.station_epfd_db(scenario, now, frame), old["levels"], atol=1e-6)
    assert lm.frame_peak_epfd(scenario, now, frame, 0.6).epfd_db == pytest.approx(old["peak"].epfd_db, abs=1e-3)
    report = lm.report_demands(now.demands_bps_hz, frame.servers, lm.frame_throughputs(frame, now.table))
    assert report.served_bps_hz == pytest.approx(old["report"].served_bps_hz)
    assert old["planner"].solve(now).score > 0.98 * frame.score  # Both are local optima.
    assert len(old["frame_planner"].plan_fleet(now.problem).slots) == old["strategy"].slots == 2
    assert old["curve"] == lm.find_article22_curve(11.7e9, 1.2) and len(old["baseline"].throughputs) == 6
    assert lm.io.to_protected_sites(old["places"]) == scenario.protected_sites
