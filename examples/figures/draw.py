"""Draw the figures and write results.md. The arguments are the folder that figures.sh filled, and the docs folder."""

import csv
import sys
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
DATA, DOCS = Path(sys.argv[1]), Path(sys.argv[2])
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


def load(name: str) -> Array:
    values: Array = np.load(DATA / f"{name}.npy")
    return values


def read_sweep() -> dict[str, Array]:
    """For each method, rows of power, sum rate and the upper end of its interval."""
    with open(DATA / "sweep.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    keys = ("power_dbw", "sum_rate_bps_hz", "ci95_high")
    found = {name: [[float(row[key]) for key in keys] for row in rows if row["method"] == name] for name in NAMES}
    return {name: np.array(values).T for name, values in found.items() if values}


def panels(*labels: tuple[str, str]) -> Any:
    _, row = plt.subplots(1, len(labels), figsize=(5.2 * len(labels), 4.2), layout="constrained", squeeze=False)
    for axes, (x, y) in zip(row[0], labels):
        axes.set(xlabel=x, ylabel=y)
        axes.grid(alpha=0.3)
    return row[0]


def save(name: str) -> None:
    (DOCS / "figures").mkdir(parents=True, exist_ok=True)
    plt.savefig(DOCS / "figures" / f"{name}.png", dpi=100)


def draw_paper(sweep: dict[str, Array]) -> None:
    drop, steps = panels(("u", "v"), ("Iteration", "Objective (% of that after 100 iterations)"))
    drop.add_patch(plt.Circle((0, 0), 0.5, fill=False, color="grey"))
    drop.plot(*load("directions"), ".")
    drop.set_aspect("equal")
    for column, trace in enumerate(load("convergence").T):
        label = f"Algorithm {1 + column // 4}, {10 + 5 * (column % 4)} dBW"
        steps.plot(100 * trace[:41] / trace[-1], "-" if column < 4 else "--", color=f"C{column % 4}", label=label)
    steps.legend(fontsize=8)
    save("drop_and_convergence")

    rates, relative = panels(("Power (dBW)", "Ergodic sum rate (bit/s/Hz)"), ("Power (dBW)", "% of Algorithm 2"))
    for name, (power, rate, high) in sweep.items():
        rates.errorbar(power, rate, high - rate, marker=".", label=NAMES[name])
        relative.plot(power, 100 * rate / sweep["lambda-mm"][1], ".-")
    rates.legend(fontsize=8)
    save("sum_rate")


def draw_cities() -> None:
    towns, (longitude, latitude, power) = load("towns"), load("beams").T.reshape(3, 200, 200)
    (axes,) = panels(("Longitude (°E)", "Latitude (°N)"))
    axes.grid(False)
    mesh = axes.pcolormesh(longitude, latitude, 10 * np.log10(power), vmin=-8, cmap="magma", shading="gouraud")
    plt.colorbar(mesh, label="Strongest beam (dBW)")
    axes.plot(*towns[towns[:, 2] > 0, :2].T, "o", color="cyan", markeredgecolor="black", markersize=4, label="served")
    axes.plot(*towns[towns[:, 2] == 0, :2].T, "x", color="limegreen", markersize=4, label="not served")
    axes.set_aspect(1 / np.cos(np.radians(50)))
    axes.legend(loc="lower left", fontsize=7)
    save("beams")

    (axes,) = panels(("Towns, from the lowest rate up", "Rate (bit/s/Hz)"))
    for rates, name in zip(towns[:, 2:].T, ["Sum rate", "Equal antenna limits", "Proportional fair", "Max-min"]):
        axes.plot(np.sort(rates), label=f"{name}: {rates.sum():.1f} in all")
    axes.legend(fontsize=8)
    save("objectives")

    lost, stale = "Sum rate lost (%)", load("staleness").T
    for i, axes in enumerate(panels(("Age of the precoder (s)", lost), ("Position error in each axis (m)", lost))):
        axes.loglog(stale[2 * i], 100 * (1 - stale[2 * i + 1]), "o-")
    save("staleness")


def claims(sweep: dict[str, Array]) -> str:
    def span(name: str) -> str:
        percent = 100 * sweep[name][1] / sweep["lambda-mm"][1]
        return f"{percent.min():.2f} to {percent.max():.2f} % of Algorithm 2"

    settled = 100 * load("convergence")[20] / load("convergence")[-1]
    spacing_db, horizon_hz, edge_hz, round_trip_s = load("claims")[:, 0]
    aslnr_db = 25 - np.interp(sweep["aslnr"][1, -1], sweep["lambda-mm"][1], sweep["lambda-mm"][0])
    network, theorem3 = 301 * 512 + 7 * 512**2 + 512 * 100, 100**3 + 100**2 * 144
    share = 100 * (network + theorem3) / (20 * (100**3 + 2 * 100**2 * 144) + theorem3)
    rows = {
        "Both algorithms settle in about 20 iterations": f"{settled.min():.2f} to {settled.max():.2f} % of the "
        "objective after 100",
        "Algorithm 1 is close to Algorithm 2": span("ergodic-mm"),
        "Perfect instantaneous CSI is close": span("perfect-csi"),
        "The network is close": (span("mlp") if "mlp" in sweep else "not trained") + f"; equal lambda {span('equal')}",
        "ASLNR loses almost 1 dB at 25 dBW": f"{aslnr_db:.2f} dB",
        "The network needs 5.6 % of Algorithm 2's multiplications": f"{share:.2f} %, by the paper's formulas",
        "A spacing of 0.037 gives 3 dB": f"{spacing_db:.2f} dB",
        "Doppler reaches about 80 kHz": f"{horizon_hz / 1e3:.1f} kHz at the horizon; {edge_hz / 1e3:.1f} in coverage",
        "The round trip at 45 degrees is 17.7 ms": f"{1e3 * round_trip_s:.2f} ms, for four one-way legs",
    }
    return "\n".join(f"| {claim} | {value} |" for claim, value in rows.items())


def fairness() -> str:
    return "\n".join(
        f"| {name} | {(rates > 0).sum()} | {rates.sum():.1f} | {rates.mean() ** 2 / (rates**2).mean():.3f} "
        f"| {np.percentile(rates, 5):.3f} |"
        for name, rates in zip(["Sum rate", "Round robin", "Proportional fair"], load("scheduling").T)
    )


def limit(column: int, loss: float) -> float:
    """The age or the position error at which this fraction of the sum rate is lost."""
    stale = load("staleness").T
    return float(np.exp(np.interp(np.log(loss), np.log(1 - stale[column + 1]), np.log(stale[column]))))


def main() -> None:
    sweep = read_sweep()
    draw_paper(sweep)
    draw_cities()
    page = f"""# Results

`examples/figures.sh` writes this page and its figures. [Validation](validation.md) says which claims hold.

## The paper's study

The paper's table, with line of sight and suburban shadowing. Sum rates are means over 100 drops, each scored on 1,000
fading samples that no method was fitted to; perfect CSI redesigns for 50 of them. Convergence is a mean over 20 drops.

![A drop of users, and convergence](figures/drop_and_convergence.png)
![Sum rate against power](figures/sum_rate.png)

| The paper's claim | What we get |
| --- | --- |
{claims(sweep)}

## The towns around Frankfurt

The 100 largest towns under a satellite at 1000 km, with a clear sky and 25 dBW.

![The beams of design()](figures/beams.png)
![Rates under each objective](figures/objectives.png)

## How often to redesign

![Rate lost to age and to position error](figures/staleness.png)

On those towns a precoder loses 1 % of its sum rate after {limit(0, 0.01):.2f} s, and 5 % after {limit(0, 0.05):.2f} s.
Redesign at least that often. A position error of {limit(2, 0.01) / 1e3:.1f} km in each axis also costs 1 %.
These scale with the width of a beam on the ground, so a larger array or a lower orbit needs more.

## 500 users over 200 slots

Uniform users on the paper's array at 25 dBW. Round robin serves five fixed groups of 100 in turn, each with
`ProportionalFairSolver`. Rates are means over the slots, in bit/s/Hz.

| Scheduler | Users served | Sum rate | Jain's index | 5th percentile |
| --- | --- | --- | --- | --- |
{fairness()}
"""
    (DOCS / "results.md").write_text(page)


if __name__ == "__main__":
    main()
