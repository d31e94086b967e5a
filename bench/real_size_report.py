"""The report's part on real size, from the lines of real_size.py, masked_peer.py and the steps."""

import numpy as np

import step_costs
from tables import Results, duration, table

FRAME, PASS = "real/A fair frame; 16 slots of 16 beams", "real/The same as a pass of 5 instants"


def rows(results: Results, kind: str) -> list[tuple[str, list[float]]]:
    """A line has semicolons for its name's commas."""
    return [(key.removeprefix(kind).replace(";", ","), own) for key, own in results.items() if key.startswith(kind)]


def race(results: Results) -> str:
    rate, time_us = results["masked"]
    rates, times = np.transpose([own for _, own in rows(results, "masked/")])
    ours = f"`ConstrainedSolver` takes {duration(time_us)} for the first row's {rate:.1f} bit/s/Hz."
    if rate > rates.max():
        peer_us, verb = times[-1], f"stays at {rates.max():.1f} after"
    else:
        peer_us, verb = np.interp(rate, np.maximum.accumulate(rates), times), "gives as much in"
    nearly_us = np.interp(0.99 * rate, np.maximum.accumulate(rates), times)
    return f"""{ours}
The same method in tuned NumPy {verb} {duration(peer_us)}, which is {peer_us / time_us:.0f} times as long. Its curve is
flat there, and 99 % of that rate takes it {duration(nearly_us)}."""


def section(results: Results) -> str:
    def step(beams: int) -> str:
        key = f"optimizer_step_at_real_size/{beams}"
        return f"{duration(results[key][0])} for {beams} beams, at {step_costs.share(results, key):.0f} % of the peak"

    commands = (
        [name, f"{own[2]:.4g}", duration(own[0]), f"{own[1]:.0f} MB", f"{own[0] / own[3]:.2f}"]
        for name, own in rows(results, "real/")
    )
    growth = ([name, duration(own[0]), f"{own[1]:.0f} MB"] for name, own in rows(results, "growth/"))
    return f"""\
India's 100 largest towns, from 36 x 36 elements under the flux limit and the arc's. The objective is the sum rate in
bit/s/Hz, or for a fair plan the geometric mean rate. The shell has 1,584 satellites.

{table(["The whole command", "Objective", "On one core", "Memory", "Times as fast on two"], *commands)}

Each later instant of the frame's pass adds {duration((results[PASS][0] - results[FRAME][0]) / 4)}.
A step of the optimiser takes {step(100)}, and {step(16)}.

{race(results)}

{table(["Other shapes, and ten times the slots or users", "On one core", "Memory"], *growth)}"""


def headline(results: Results) -> str:
    time_us, memory_mb, _, two_cores_us, *_ = results[FRAME]
    return f"""\
At real size, a fair frame of 16 slots of 16 beams for 100 towns, from 36 x 36 elements, within the flux limit and clear
of the geostationary arc, takes {duration(time_us)} and {memory_mb:.0f} MB as a whole command, or \
{duration(two_cores_us)} on two cores."""
