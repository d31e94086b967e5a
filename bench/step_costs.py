"""The report's part on the cost of one step. Its results are keyed by the step, the users and the array's side."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from tables import Results, duration, table

STEPS = {
    "algorithm2_step": "Algorithm 2",
    "algorithm1_step": "Algorithm 1",
    "fast_step": "The fast step",
    "optimizer_step": "The optimiser",
    "mlp_pass": "The MLP kernel",
}
IN_FLOAT = "fast_step", "optimizer_step", "mlp_pass"
SWEEPS = {
    "K, from 32 to 200, at M = 144": [(32, 12), (64, 12), (100, 12), (200, 12)],
    "K, from 1,000 up, at M = 144": [(1000, 12), (2000, 12), (5000, 12)],
    "M, from 144 to 1,024, at K = 100": [(100, 12), (100, 20), (100, 32)],
    "M, from 144 to 400, at K = 1,000": [(1000, 12), (1000, 16), (1000, 20)],
}


def key_of(step: str, users: int, side: int) -> str:
    """The network does not depend on the array, and takes one problem at a time."""
    return f"{step}/{users}/{1 if step == 'mlp_pass' else side}"


def share(results: Results, key: str) -> float:
    """In percent of the core's peak, which is twice as high in float."""
    time_us, flops = results[key]
    return 100 * flops / 1e6 * results["peak"][0] / (2 if key.startswith(IN_FLOAT) else 1) / time_us


def time_table(results: Results) -> str:
    def cell(key: str) -> str:
        return f"{duration(results[key][0])} ({share(results, key):.0f} %)" if key in results else ""

    sizes = (16, 12), (100, 12), (100, 32), (1000, 12), (5000, 12), (1000, 38)
    rows = ([str(k), str(side**2), *(cell(key_of(step, k, side)) for step in STEPS)] for k, side in sizes)
    return table(["K", "M", *STEPS.values()], *rows)


def exponent_table(results: Results) -> str:
    def exponent(step: str, sizes: list[tuple[int, int]]) -> str:
        known = [(k, side) for k, side in sizes if key_of(step, k, side) in results]
        swept = [k * side**2 for k, side in known]  # Only one of the two changes.
        times = [results[key_of(step, k, side)][0] for k, side in known]
        return f"{round(np.polyfit(np.log(swept), np.log(times), 1)[0], 1) + 0:.1f}"

    rows = ([name, *(exponent(step, sizes) for step in STEPS)] for name, sizes in SWEEPS.items())
    return table(["In", *STEPS.values()], *rows)


def plot(results: Results, path: Path) -> None:
    figure, axes = plt.subplots(figsize=(8, 4.5), layout="constrained")
    swept = [int(key.split("/")[1]) for key in results if key.startswith("literal_step/")]
    for step, name in {"literal_step": "Algorithm 2, by the paper's equations on Eigen", **STEPS}.items():
        users = [k for k in swept if key_of(step, k, 12) in results]
        times = [results[key_of(step, k, 12)][0] for k in users]
        axes.loglog(users, times, "o-" if step in STEPS else "s--", markersize=4, label=name)
    axes.set(xlabel="Users, on 144 antennas", ylabel="Time of one step (µs)")
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8)
    figure.savefig(path, dpi=110)
