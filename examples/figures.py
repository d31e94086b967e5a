"""Draws the manual's figures and writes results.md. The arguments are the paper's sweep and the docs folder."""

import csv
import sys
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import leomimo as lm
from leomimo import plot

Array = NDArray[Any]
DATA = Path(__file__).with_name("data")
TOWNS = lm.io.read_users(DATA / "cities_frankfurt.csv")
ABOVE_FRANKFURT = lm.Geodetic.from_degrees(50.11, 8.68, 1000e3)
SATELLITE = lm.Satellite(ABOVE_FRANKFURT)
CITIES = lm.observe(lm.Scenario(), SATELLITE, TOWNS).problem
NAMES = {
    "perfect-csi": "Perfect instantaneous CSI",
    "best": "design()",
    "ergodic-mm": "Algorithm 1",
    "lambda-mm": "Algorithm 2",
    "learned": "Built-in network",
    "mlp": "The paper's MLP",
    "equal": "Equal lambda",
    "aslnr": "ASLNR",
}


def panels(count: int, height: float = 4.2) -> Any:
    return plt.subplots(1, count, figsize=(5.4 * count, height), layout="constrained", squeeze=False)[1][0]


def save(name: str) -> None:
    plt.savefig(Path(sys.argv[2]) / "figures" / f"{name}.png", dpi=100)


def degrees(users: tuple[lm.User, ...]) -> Array:
    return np.degrees([(user.place.latitude_rad, user.place.longitude_rad) for user in users])


def convergence() -> Array:
    """Algorithms 1 and 2 at four powers, over 100 iterations, in percent of the last. A mean over 20 drops."""
    traces = np.zeros((2, 4, 101))
    for i in range(20):
        random = lm.Random(1).stream("drop", i)
        drop = lm.draw_drop(lm.paper_scenario(), random)
        fading = lm.Fading.from_rician(lm.draw_channels(lm.paper_scenario(), drop, random), 12)
        for power in range(4):
            problem = drop.problem.replace(total_power_w=lm.from_db(10 + 5 * power))
            traces[0, power] += lm.ErgodicMm(100, 0).solve(problem, fading).summary.trace
            traces[1, power] += lm.LambdaMm(100, 0).solve(problem).summary.trace
    percent: Array = 100 * traces / traces[..., -1:]
    drop_axes, steps = panels(2)
    plot.directions(lm.draw_drop(lm.paper_scenario(), 1).problem.directions, ax=drop_axes)
    for algorithm, power in np.ndindex(2, 4):
        label = f"Algorithm {1 + algorithm}, {10 + 5 * power} dBW"
        steps.plot(percent[algorithm, power, :41], "--" if algorithm else "-", color=f"C{power}", label=label)
    steps.set(xlabel="Iteration", ylabel="Objective (% of that after 100 iterations)")
    steps.legend(fontsize=8)
    save("drop_and_convergence")
    return percent


def sum_rates() -> dict[str, Array]:
    """For each method of the sweep, rows of power, sum rate and its interval."""
    with open(sys.argv[1], newline="") as file:
        rows = list(csv.DictReader(file))
    keys = ("power_dbw", "sum_rate_bps_hz", "ci95_low", "ci95_high")
    found = {name: [[float(row[key]) for key in keys] for row in rows if row["method"] == name] for name in NAMES}
    sweep = {name: np.array(values).T for name, values in found.items() if values}
    names = [NAMES[name] for name, values in sweep.items() for _ in values.T]
    power, mean, low, high = np.hstack(list(sweep.values()))
    rates, relative = panels(2)
    plot.sweep(names, power, mean, low, high, rates)
    for values in sweep.values():
        relative.plot(values[0], 100 * values[1] / sweep["lambda-mm"][1], ".-")
    relative.set(xlabel="Power (dBW)", ylabel="% of Algorithm 2")
    relative.grid(alpha=0.3)
    save("sum_rate")
    return sweep


def draw_cities() -> None:
    sites = lm.io.to_protected_sites(lm.io.read_places(DATA / "protected_sites.csv"))
    marks = [(site.name, lm.degrees(site.place.latitude_rad), lm.degrees(site.place.longitude_rad)) for site in sites]
    scenario = lm.Scenario(flux_limit=lm.FluxLimit(-126, -126), protected_sites=sites)
    best = lm.design(CITIES)
    allowed = lm.ConstrainedSolver().solve(CITIES, lm.constraints_at(scenario, SATELLITE))

    def flux(design: lm.Design, **options: Any) -> Any:
        users = np.column_stack([degrees(TOWNS), design.rates])
        return plot.flux(lm.flux_map(scenario, SATELLITE, design.precoder), users, **options)

    flux(best, ax=panels(1)[0])
    save("beams")
    for axes, design, title in zip(panels(2), (best, allowed), ("With no limit", "Within -126 dBW/m²/MHz")):
        flux(design, sites=marks, range_db=(-142, -112), ax=axes).set_title(title)
    save("flux")

    (axes,) = panels(1)
    for name, design in {
        "Sum rate": best,
        "Equal antenna limits": lm.PerAntennaSolver().solve(CITIES, np.full(144, CITIES.total_power_w / 144)),
        "Proportional fair": lm.ProportionalFairSolver().solve(CITIES),
        "Max-min": lm.MaxMinSolver().solve(CITIES),
    }.items():
        plot.rates(design.rates, f"{name}: {design.rates.sum():.1f} in all", axes)
    save("objectives")


def draw_fleet() -> None:
    towns = lm.io.read_users(DATA / "cities_europe.csv")
    scenario = lm.Scenario(array=lm.Upa(16, 16, 0.5, 0.5), element_exponent=1, max_nadir_rad=lm.radians(50))
    now = lm.observe_fleet(scenario, lm.Constellation(lm.Walker()).at(0), towns)
    axes = plt.figure(figsize=(8, 6), layout="constrained").add_subplot()
    plot.servers(now, lm.FleetSolver().solve(now.problem), ax=axes)
    save("servers")


def draw_frame() -> None:
    towns = lm.io.read_users(DATA / "cities_frankfurt.csv", "population", relative_demands=True)
    now = lm.Observer(lm.Scenario(total_demand_mbps=5000), towns).observe_lone(SATELLITE)
    strategy = lm.Strategy("max-min", slots=32, max_beams=16)
    frame = lm.Planner(strategy).solve(now)
    first, *others = panels(3)
    beams = [(n, user, rate) for n, slot in enumerate(frame.slots) for user, rate in zip(slot.users, slot.rates)]
    slots, users, rates = np.transpose(beams)
    plot.schedule(slots, users, rates, first).set_title("The planner's schedule")
    north, east = degrees(towns).T
    results = {"Beam hopping": lm.find_baseline(strategy, now, frame).rates, "The planner": frame.rates}
    for axes, (title, got) in zip(others, results.items()):
        plot.demands(north, east, now.demands_bps_hz, got, axes).set_title(title)
    save("frame")


def draw_arc() -> None:
    scenario = lm.Scenario(
        array=lm.Upa(16, 16, 0.5, 0.5), terminal=lm.Upa(32, 32, 0.5, 0.5), link=lm.LinkBudget(11.7e9, 250e6),
        total_power_w=100, max_nadir_rad=lm.radians(50), element_exponent=1, flux_limit=lm.FluxLimit(-126, -116),
    )
    towns, earth = lm.io.read_users(DATA / "cities_india.csv"), lm.Earth(6371e3, 0)
    satellite = lm.Satellite(lm.Geodetic.from_degrees(20, 78, 550e3), earth=earth)
    limits = {"Within the flux limit": None, "And within -160 dBW/m² in 40 kHz": lm.GsoLimit(-160, 0.6)}
    for axes, (title, limit) in zip(panels(2), limits.items()):
        now = lm.Observer(scenario.replace(gso_limit=limit), towns, earth).observe_lone(satellite)
        frame = lm.Planner().solve(now)
        users = np.column_stack([degrees(towns), frame.rates])
        plot.flux(lm.frame_flux_map(scenario, now, frame), users, range_db=(-146, -116), ax=axes).set_title(title)
    save("arc")


def staleness() -> Array:
    """Rows: ages, the share of the sum rate that each loses, position errors, and theirs. A mean over 20 headings."""
    scenario = lm.Scenario(max_nadir_rad=lm.radians(50))  # Keeps every town in view.

    def seen(state: lm.SatelliteState, users: Any) -> lm.Problem:
        return lm.observe(scenario, lm.Satellite.from_ecef(state.position_m, state.velocity_mps), users).problem

    def misplaced(user: lm.User, error_m: float) -> lm.User:
        north = user.place.latitude_rad + error_m * random.normal() / 6371e3
        east = user.place.longitude_rad + error_m * random.normal() / 6371e3 / np.cos(north)
        return user.replace(place=lm.Geodetic(north, east))

    table = np.ones((4, 8))
    table[::2] = [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5], [100, 200, 500, 1e3, 2e3, 5e3, 1e4, 2e4]
    random, solver = lm.Random(1), lm.FastSolver(100, 1e-4)
    for heading in range(0, 360, 18):
        orbit = lm.CircularOrbit(ABOVE_FRANKFURT, lm.radians(heading))
        truth = seen(orbit.at(0), TOWNS)
        fresh = lm.design(truth)
        for i, (age_s, error_m) in enumerate(table[::2].T):
            later = seen(orbit.at(age_s), TOWNS)
            misled = solver.refine(seen(orbit.at(0), [misplaced(town, error_m) for town in TOWNS]), fresh)
            table[1, i] -= lm.bound_rates(later, fresh.precoder).sum() / solver.refine(later, fresh).rates.sum() / 20
            table[3, i] -= lm.bound_rates(truth, misled.precoder).sum() / fresh.rates.sum() / 20
    causes = "Age of the precoder (s)", "Position error in each axis (m)"
    for axes, cause, (sizes, lost) in zip(panels(2), causes, table.reshape(2, 2, 8)):
        axes.loglog(sizes, 100 * lost, "o-")
        axes.set(xlabel=cause, ylabel="Sum rate lost (%)")
        axes.grid(alpha=0.3)
    save("staleness")
    return table


def scheduling() -> str:
    problem = lm.draw_drop(lm.paper_scenario().replace(users=500, min_distance=0), 1).problem
    scheduler = lm.ProportionalFairScheduler()
    turns = [problem.replace(weights=np.arange(500) // 100 == turn) for turn in range(5)]
    return "\n".join(
        f"| {name} | {(rates > 0).sum()} | {rates.sum():.1f} | {lm.jain_index(rates):.3f} "
        f"| {np.percentile(rates, 5):.3f} |"
        for name, rates in {
            "Sum rate": lm.design(problem).rates,
            "Round robin": np.mean([lm.ProportionalFairSolver().solve(turn).rates for turn in turns], axis=0),
            "Proportional fair": np.mean([scheduler.next_slot(problem).rates for _ in range(200)], axis=0),
        }.items()
    )


def claims(sweep: dict[str, Array], settled: Array) -> str:
    def span(name: str) -> str:
        percent = 100 * sweep[name][1] / sweep["lambda-mm"][1]
        return f"{percent.min():.2f} to {percent.max():.2f} % of Algorithm 2"

    sphere = 1000e3, 6378e3
    spacing_db = -2 * lm.to_db(lm.gram_matrix(lm.Upa(), [[0.0, 0.0], [0.037, 0.0]])[0, 1])
    horizon_hz = lm.max_doppler_hz(4e9, 0, *sphere)
    edge_hz = lm.max_doppler_hz(4e9, lm.elevation_from_nadir(lm.radians(30), *sphere), *sphere)
    round_trip_s = 4 * lm.slant_range_m(lm.radians(45), *sphere) / 299792458
    aslnr_db = 25 - np.interp(sweep["aslnr"][1, -1], sweep["lambda-mm"][1], sweep["lambda-mm"][0])
    network, theorem3 = 301 * 512 + 7 * 512**2 + 512 * 100, 100**3 + 100**2 * 144
    share = 100 * (network + theorem3) / (20 * (100**3 + 2 * 100**2 * 144) + theorem3)
    rows = {
        "Both algorithms settle in about 20 iterations": f"{settled.min():.2f} to {settled.max():.2f} % of the "
        "objective after 100",
        "Algorithm 1 is close to Algorithm 2": span("ergodic-mm"),
        "Perfect instantaneous CSI is close": span("perfect-csi"),
        "The network is close": (span("mlp") if "mlp" in sweep else "See [Learning](learning.md#the-papers-mlp)")
        + f"; equal lambda gets {span('equal')}",
        "ASLNR loses almost 1 dB at 25 dBW": f"{aslnr_db:.2f} dB",
        "The network needs 5.6 % of Algorithm 2's multiplications": f"{share:.2f} %, by the paper's formulas",
        "A spacing of 0.037 gives 3 dB": f"{spacing_db:.2f} dB",
        "Doppler reaches about 80 kHz": f"{horizon_hz / 1e3:.1f} kHz at the horizon; {edge_hz / 1e3:.1f} in coverage",
        "The round trip at 45 degrees is 17.7 ms": f"{1e3 * round_trip_s:.2f} ms, for four one-way legs",
    }
    return "\n".join(f"| {claim} | {value} |" for claim, value in rows.items())


def main() -> None:
    draw_cities()
    draw_fleet()
    draw_frame()
    draw_arc()
    stale = np.log(staleness())

    def limit(row: int, loss: float) -> float:
        """The age or the position error at which this fraction of the sum rate is lost."""
        return float(np.exp(np.interp(np.log(loss), stale[row + 1], stale[row])))

    page = f"""# Results

`examples/figures.sh` writes this page and its figures. [Validation](validation.md) says which claims hold.

## The paper's study

The system is the paper's table, with line of sight and suburban shadowing. Sum rates are means over 100 drops. Each
drop is scored on 1,000 fading samples that no method was fitted to, and perfect CSI redesigns for 50 of them.
Convergence is a mean over 20 drops.

![A drop of users, and convergence](figures/drop_and_convergence.png)
![Sum rate against power](figures/sum_rate.png)

| The paper's claim | What we get |
| --- | --- |
{claims(sum_rates(), convergence()[..., 20])}

## The towns around Frankfurt

These are the 100 largest towns under a satellite at 1000 km, with a clear sky and 25 dBW.

![The beams of design()](figures/beams.png)
![Rates under each objective](figures/objectives.png)

## How often to redesign

![Rate lost to age and to position error](figures/staleness.png)

On those towns a precoder loses 1 % of its sum rate after {limit(0, 0.01):.2f} s, and 5 % after {limit(0, 0.05):.2f} s.
Redesign at least that often. A position error of {limit(2, 0.01) / 1e3:.1f} km in each axis also costs 1 %.
These scale with the width of a beam on the ground, so a larger array or a lower orbit needs more.

## 500 users over 200 slots

The users are uniform, on the paper's array at 25 dBW. Round robin serves five fixed groups of 100 in turn, each with
`ProportionalFairSolver`. Rates are means over the slots, in bit/s/Hz.

| Scheduler | Users served | Sum rate | Jain's index | 5th percentile |
| --- | --- | --- | --- | --- |
{scheduling()}
"""
    (Path(sys.argv[2]) / "results.md").write_text(page)


if __name__ == "__main__":
    main()
