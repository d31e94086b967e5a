"""Time the Python package, limits, frames and fleets, as lines for report.py. The argument is race.npy."""

import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

import leomimo as lm

Array = NDArray[Any]
Result = TypeVar("Result")
DATA = Path(__file__).resolve().parents[1] / "examples/data"
ABOVE_FRANKFURT = lm.Geodetic.from_degrees(50.11, 8.68, 1000e3)


def timed(work: Callable[[], Result], runs: int) -> tuple[Result, float]:
    """The result, and the least time in microseconds."""
    least = np.inf
    for _ in range(runs):
        start = time.perf_counter()
        result = work()
        least = min(least, 1e6 * (time.perf_counter() - start))
    return result, least


def call_from_python(rows: Array) -> None:
    problems = [lm.Problem(lm.Upa(), row[:200].reshape(2, -1).T, row[200:300], None, row[300]) for row in rows]
    solver = lm.FastSolver(dtype=np.float32)
    times = [[timed(lambda: solver.solve(problem), 1)[1] for problem in problems] for _ in range(40)]
    print(f"python,{np.min(times, axis=0).mean()}")


def off_the_sites(problem: lm.Problem, limits: lm.Constraints) -> Array:
    """The projection onto the beams that send nothing to any site."""
    basis = np.linalg.qr(lm.steering_matrix(problem.array, limits.protected_directions))[0]
    projection: Array = np.eye(len(basis)) - basis @ basis.conj().T
    return projection


def with_nulls(problem: lm.Problem, limits: lm.Constraints) -> Array:
    projection = off_the_sites(problem, limits)
    projected = lm.Problem(gains=problem.gains, total_power_w=problem.total_power_w)
    projected.steering = projection @ lm.steering_matrix(problem)
    precoder: Array = lm.design(projected).precoder
    return precoder


def with_scipy(problem: lm.Problem, limits: lm.Constraints) -> Array:
    """L-BFGS-B with exact gradients on our own smoothed objective, with the sites nulled and the mask on a grid."""
    assert limits.mask.cap_w is not None
    side = np.linspace(-1, 1, 61) * limits.mask.radius
    along = np.exp(2j * np.pi * np.outer(side, np.arange(12))) / np.sqrt(12)  # The grid is separable.
    inside = np.hypot(side[:, None], side) <= 1.02 * limits.mask.radius
    per_cap = inside / np.array([[limits.mask.cap_w(u, v) for v in side] for u in side])
    projection = off_the_sites(problem, limits)
    users = (lm.steering_matrix(problem) * np.sqrt(problem.gains)).conj().T

    def loss(x: Array, p: float) -> tuple[float, Array]:
        beams = projection @ x.view(complex).reshape(144, -1)
        sent = along @ (along @ beams.reshape(12, -1)).reshape(len(side), 12, -1)
        loads = (np.einsum("uvk,uvk->uv", sent.view(float), sent.view(float)) * per_cap).ravel()
        shares = np.maximum(loads / loads.max(), 1e-30 ** (1 / p)) ** (p - 1)
        norm = loads.max() * (shares @ loads / loads.max()) ** (1 / p)
        heard = users @ beams
        total = norm + np.sum(np.abs(heard) ** 2, axis=1)
        rest = total - np.abs(heard.diagonal()) ** 2
        price = 1 / total - 1 / rest
        slope = users.conj().T @ (price[:, None] * heard + np.diag(heard.diagonal() / rest))
        sent *= (price.sum() * norm / (shares @ loads) * shares.reshape(per_cap.shape) * per_cap)[..., None]
        slope += (along.conj().T @ (along.conj().T @ sent).reshape(len(side), -1)).reshape(144, -1)
        return -np.log(total / rest).sum(), -2 * (projection @ slope).ravel().view(float)

    x = np.ascontiguousarray(lm.aslnr(problem.replace(total_power_w=20)).precoder).ravel().view(float)
    for p in (16, 32, 64, 128, 256, 1024):
        x = minimize(loss, x, (p,), "L-BFGS-B", jac=True, options={"maxiter": 37, "maxcor": 6}).x
    precoder: Array = 10 * projection @ x.view(complex).reshape(144, -1)  # Scaled back by the caller.
    return precoder


def limits_over_frankfurt() -> None:
    towns = lm.io.read_users(DATA / "cities_frankfurt.csv")
    sites = lm.io.read_places(DATA / "protected_sites.csv")
    scenario = lm.Scenario(flux_limit=lm.FluxLimit(-126, -126), protected_sites=sites)
    satellite, solver = lm.Satellite(ABOVE_FRANKFURT), lm.ConstrainedSolver()
    problem, limits = lm.observe(scenario, satellite, towns).problem, lm.constraints_at(scenario, satellite)
    mask = lm.Constraints(mask=limits.mask)

    def measure(name: str, own: lm.Constraints, method: Callable[[], Array], runs: int = 3) -> None:
        precoder, time_us = timed(lambda: lm.scale_into_limits(problem, own, method()), runs)
        print(f"limits/{name},{lm.bound_rates(problem, precoder).sum()},{time_us}")

    for case, own in (("mask", mask), ("both", limits)):
        measure(f"{case}/`ConstrainedSolver`", own, lambda: solver.solve(problem, own).precoder)
        measure(f"{case}/`design()`, scaled back", own, lambda: lm.design(problem).precoder)
        measure(f"{case}/SciPy's L-BFGS-B", own, lambda: with_scipy(problem, own), 1)
    measure("both/Exact nulls, scaled back", limits, lambda: with_nulls(problem, limits))
    follower, orbit = lm.Pass(scenario, towns, "best"), lm.CircularOrbit(ABOVE_FRANKFURT)
    print(f"warm limits,{np.mean([timed(lambda: follower.advance(orbit.at(t)), 1)[1] for t in range(11)][1:])}")


def arc_over_india() -> None:
    scenario = lm.Scenario(
        lm.Upa(16, 16, 0.5, 0.5), lm.Upa(32, 32, 0.5, 0.5), lm.LinkBudget(11.7e9, 250e6), 100, lm.radians(50),
        flux_limit=lm.FluxLimit(-126, -116), element_exponent=1,
    )
    towns, earth = lm.io.read_users(DATA / "cities_india.csv"), lm.Earth(6371e3, 0)
    satellite = lm.Satellite(lm.Geodetic.from_degrees(20, 78, 550e3), earth=earth)
    planner = lm.Planner(lm.Strategy(threads=1))
    print(f"arc free,{planner.solve(lm.Observer(scenario, towns, earth).observe_lone(satellite)).rates.sum()}")
    for limit_db, dish_m in (-160, 0.6), (-170.8, 0.6), (-160, 1.2), (-160, 3), (-160, 10):
        scenario.gso_limit = lm.GsoLimit(limit_db, dish_m)
        now = lm.Observer(scenario, towns, earth).observe_lone(satellite)
        (ours, ours_us), (usual, usual_us) = timed(lambda: planner.solve(now), 3), timed(lambda: lm.avoid_arc(now), 2)
        print(f"arc/{dish_m} m at {limit_db},{ours.rates.sum()},{ours_us},{usual.rates.sum()},{usual_us}")


def hexagon_beside_rectangle() -> None:
    scenario = lm.Scenario(
        lm.Upa(16, 17, 0.5, 0.5), lm.Upa(32, 32, 0.5, 0.5), lm.LinkBudget(11.7e9, 250e6), 100, lm.radians(50),
        element_exponent=1,
    )
    towns = lm.io.read_users(DATA / "cities_india.csv")
    satellite = lm.Satellite(lm.Geodetic.from_degrees(20, 78, 550e3))
    scenarios = scenario, scenario.replace(element_positions=lm.hexagon_positions(9, 0.58))
    problems, ratios = [lm.observe(own, satellite, towns).problem for own in scenarios], []
    for solver in lm.FastSolver(dtype=np.float32), lm.FastSolver(dtype=np.float64):
        times = np.min([[timed(lambda: solver.solve(own), 20)[1] for own in problems] for _ in range(20)], axis=0)
        ratios.append(times[1] / times[0])
    print("hexagon over rectangle", *ratios, sep=",")


def frames_over_frankfurt() -> None:
    towns = lm.io.read_users(DATA / "cities_frankfurt.csv", "population", relative_demands=True)
    observer = lm.Observer(lm.Scenario(total_demand_mbps=5000), towns)
    now = observer.observe_lone(lm.Satellite(ABOVE_FRANKFURT))
    problem, wanted = observer.lone_snapshot(now).problem, now.demands_bps_hz
    goals: list[tuple[str, str, Array | None, Callable[[Array], Any]]] = [
        ("The least rate", "max_min", None, np.min),
        ("The geometric mean", "proportional_fair", None, lambda got: np.prod(got ** (1 / len(got)))),
        ("The least share", "max_min", wanted, lambda got: np.min(got / wanted)),
        ("The traffic served", "sum_rate", wanted, lambda got: np.minimum(got, wanted).sum()),
    ]
    for name, objective, demands, worth in goals:
        frames, cells = [], []
        for modcods, method in ("shannon", "best"), ("shannon", "hopping"), ("nr_64qam", "best"):
            planner = lm.FramePlanner(objective, 32, 16, modcods, method=method, threads=1)
            frame, time_us = timed(lambda: planner.plan(problem, demands), 9)
            frames.append(frame)
            cells += [worth(lm.frame_throughputs(frame, lm.ModcodTable(modcods))), time_us]
        print(f"frame/{name}", *cells, worth(lm.frame_throughputs(frames[0], lm.ModcodTable("nr_64qam"))), sep=",")


def large_frame() -> None:
    problem = lm.draw_drop(lm.Scenario(users=5000, min_distance=0), 1).problem
    demands = np.random.default_rng(1).exponential(0.05, 5000)
    time_us = timed(lambda: lm.FramePlanner("sum_rate", 64, 48, threads=1).plan(problem, demands), 1)[1]
    print(f"large frame,{time_us},{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3}")


def fleets_over_europe() -> None:
    towns, shell = lm.io.read_users(DATA / "cities_europe.csv"), lm.Constellation(lm.Walker())
    dishes = lm.Scenario(array=lm.Upa(16, 16, 0.5, 0.5), element_exponent=1, max_nadir_rad=lm.radians(50))
    handhelds = dishes.replace(terminal=lm.Upa(1, 1), total_power_w=100, link=lm.LinkBudget(2e9, 5e6))
    for name, scenario in (("6 x 6 arrays", dishes), ("Handhelds", handhelds)):
        follower = lm.FleetPass(scenario, towns)
        steps = [timed(lambda: follower.advance(shell.at(time_s)), 1) for time_s in range(13)]
        cold, cold_us = timed(lambda: lm.FleetPass(scenario, towns).advance(shell.at(12)), 2)
        warm_us = np.mean([time_us for _, time_us in steps[1:]])
        frame = lm.Planner().solve(lm.observe_fleet(scenario, shell.at(0), towns))
        sums = (rates.sum() for rates in (frame.expected_rates, frame.uncoordinated_rates, frame.rates))
        print(f"fleet/{name}", *sums, cold_us, warm_us, 100 * steps[-1][0].rates.sum() / cold.rates.sum(), sep=",")


def many_users() -> None:
    scenario = lm.Scenario(users=10_000, min_distance=0, flux_limit=lm.FluxLimit(-126, -126), antenna_limit_w=0.2)
    problem, limits = lm.draw_drop(scenario, 1).problem, lm.constraints_at(scenario, lm.Satellite(ABOVE_FRANKFURT))
    time_us = timed(lambda: lm.ConstrainedSolver().solve(problem, limits), 1)[1]
    print(f"many users,{time_us},{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3}")


if __name__ == "__main__":
    call_from_python(np.load(sys.argv[1]))
    large_frame()  # Peaks of memory only rise, so the smaller comes first.
    many_users()
    limits_over_frankfurt()
    arc_over_india()
    hexagon_beside_rectangle()
    frames_over_frankfurt()
    fleets_over_europe()
