"""Run the benchmarks, and write docs/benchmarks.md, its plot and the README's figures.

The arguments are the folder of the built benchmarks, and a Python that has the package.
"""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import arrays
import hardware
import real_size_report
import step_costs
from tables import Results, duration, table

ROOT = Path(__file__).resolve().parents[1]
ROUNDS = 2  # Rates repeat from round to round, and of the times the least is kept.
OURS = ["FastSolver<float>", "LearnedSolver<float>"]
PEERS = ["NumPy R-WMMSE", "NumPy R-WMMSE, tuned", "NumPy accelerated gradient", "Eigen R-WMMSE, tuned", "Eigen WMMSE"]


def blas_environment(processor: str) -> dict[str, str]:
    """One thread, the best kernel for the processor, and no page faults from glibc giving memory back."""
    environment = {key: value for key, value in os.environ.items() if not key.startswith("OPENBLAS")}
    environment.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    environment.update(MALLOC_MMAP_THRESHOLD_="1000000000", MALLOC_TRIM_THRESHOLD_="1000000000")
    if "avx2" in processor:
        environment["OPENBLAS_CORETYPE"] = "SkylakeX" if "avx512vl" in processor else "Haswell"
    return environment


def collect(build: Path, environment: dict[str, str]) -> Results:
    def run(*command: object) -> str:
        print(*command, flush=True)
        return subprocess.check_output([str(word) for word in command], env=environment, text=True)

    mlp = ROOT / "build/mlp.safetensors"
    results: Results = {}
    for _ in range(ROUNDS):
        lines = run(build / "measure", build, *([mlp] if mlp.exists() else [])) + run(build / "measure_native")
        lines += run(sys.executable, ROOT / "bench/peers.py", build / "race.npy") + run(build / "measure", "large")
        lines += run(sys.argv[2], ROOT / "bench/package.py", build / "race.npy")
        lines += run(sys.argv[2], ROOT / "bench/masked_peer.py")
        lines += run(sys.executable, ROOT / "bench/real_size.py", ROOT / "build/examples/leomimo")
        for script in "hardware.py", "arrays.py":
            lines += run(sys.executable, ROOT / "bench" / script, ROOT / "build/examples/leomimo")
        for key, rest in re.findall(r"(.+?),(\d.*)", lines):
            values = [float(x) for x in rest.split(",")]
            results[key] = [min(pair) for pair in zip(values, results.get(key, values))]
        options = "--benchmark_format=json", "--benchmark_time_unit=us", "--benchmark_min_time=0.04"
        for entry in json.loads(run(build / "steps", *options))["benchmarks"]:
            key = entry["name"].removesuffix("/manual_time")
            results[key] = [min([entry["real_time"], *results.get(key, [])[:1]]), entry.get("flops", 0)]
    return results


def curve(results: Results, method: str) -> tuple[list[float], list[float]]:
    """A method's times and mean rates, by its number of steps."""
    points = [values for key, values in results.items() if key.startswith(f"race/{method}/")]
    return [point[2] for point in points], [point[0] for point in points]


def lead(results: Results, method: str, peer: str) -> tuple[float, str]:
    """The peer's time at the method's mean rate over the method's own, and "over " if it never reaches that rate."""
    times, rates = curve(results, peer)
    rate, _, own, *_ = results["race/" + method]
    return float(np.interp(rate, np.maximum.accumulate(rates), times)) / own, "over " * (rate > max(rates))


def race_table(results: Results) -> str:
    rows = [["Peer", *(f"Its time over `{method}`'s" for method in OURS)]]
    for peer in PEERS:
        rows.append([peer, *("{1}{0:.0f}".format(*lead(results, method, peer)) for method in OURS)])
    return table(*rows)


def headlines(results: Results) -> str:
    def row(method: str, beside: str) -> list[str]:
        drops, cities = results["paper/" + method], results["cities/" + method]
        return [f"`{method}`", *(f"{own[0]:.2f} % in {duration(own[2])}" for own in (drops, cities)), beside]

    def fastest_peer(method: str) -> str:
        times, peer = min((lead(results, method, peer)[0], peer) for peer in PEERS)
        return f"{times:.0f} times as fast as {peer}"

    literal = results["race/NumPy literal Algorithm 2/20"][2] / results["race/LambdaMm<double>/20"][2]
    return table(
        ["Method", "Paper's drops", "Real cities", "Beside the fastest peer, at equal rate"],
        row("design()", ""),
        row("LambdaMm<double>", f"{literal:.0f} times as fast as the paper's equations in NumPy"),
        *(row(method, fastest_peer(method)) for method in OURS),
    )


def tail_table(results: Results) -> str:
    rows = [["Method", "Drops, 99th percentile", "Drops, worst", "Cities, worst"]]
    for method in (*OURS, "design()"):
        times = *results["paper/" + method][3:], results["cities/" + method][4]
        rows.append([f"`{method}`", *map(duration, times)])
    return table(*rows)


def limits_table(results: Results) -> str:
    def cell(key: str) -> str:
        return f"{results[key][0]:.2f} in {duration(results[key][1])}" if key in results else ""

    methods = [key.split("/")[2] for key in results if key.startswith("limits/both/")]
    rows = ([method, cell("limits/mask/" + method), cell("limits/both/" + method)] for method in methods)
    return table(["Method", "The flux limit", "The same, and Effelsberg protected"], *rows)


def fleet_table(results: Results) -> str:
    labels = [
        "The sum rate that the nearest satellites expect, each designing alone", "What they really deliver",
        "Coordinated", "A cold solve", "A warm step of 1 s", "Warm rate over cold, after 12 s",
    ]
    columns = [["Terminals", *labels]]
    for key in filter(lambda key: key.startswith("fleet/"), results):
        *sums, cold, warm, share = results[key]
        columns.append([key[6:], *(f"{own:,.0f}" for own in sums), duration(cold), duration(warm), f"{share:.1f} %"])
    return table(*map(list, zip(*columns)))


def quality_table(results: Results) -> str:
    sets = {"paper": "Paper's drops", "cities": "Cities", "small": "30 on 8 x 8", "big": "170 on 16 x 16"}

    def cell(key: str) -> str:
        found = results.get(key)
        return f"{found[0]:.2f} ({found[1]:.1f}), {duration(found[2])}" if found else ""

    methods = [key[6:] for key in results if key.startswith("paper/")]
    rows = ([re.sub(r"^(\w+[<(]\w*[>)])", r"`\1`", m), *(cell(f"{s}/{m}") for s in sets)] for m in methods)
    return table(["Method", *sets.values()], *rows)


def frame_table(results: Results) -> str:
    rows = [["Goal", "`FramePlanner`", "Beam hopping", "With NR's table, planned for it", "Planned for Shannon's"]]
    for key in filter(lambda key: key.startswith("frame/"), results):
        best, best_us, hopping, hopping_us, for_table, table_us, for_shannon = results[key]
        pairs = (best, best_us), (hopping, hopping_us), (for_table, table_us)
        rows.append([key[6:], *(f"{worth:.3g} in {duration(us)}" for worth, us in pairs), f"{for_shannon:.3g}"])
    return table(*rows)


def arc_table(results: Results) -> str:
    rows = [["Dish and limit", "`ConstrainedSolver`", "Arc avoidance"]]
    for key in filter(lambda key: key.startswith("arc/"), results):
        ours, ours_us, avoiding, avoiding_us = results[key]
        rows.append([key[4:], f"{ours:.1f} in {duration(ours_us)}", f"{avoiding:.1f} in {duration(avoiding_us)}"])
    return table(*rows)


def other_table(r: Results) -> str:
    def versus(label: str, own: float, other: str, time: float) -> list[str]:
        return [label, other, f"{own / time:.3g}"]

    mm, fast = r["race/LambdaMm<double>/20"][2], r["race/FastSolver<float>"][2]
    warm, cold, peak, step = r["tracking/warm"], r["tracking/cold"], r["peak"][0], r["algorithm2_step/100/12"][0]
    return table(
        ["What", "Beside", "Its time over that"],
        *(
            versus(f"Literal Algorithm 2 in {x}", r[f"race/{x} literal Algorithm 2/20"][2], "`LambdaMm<double>`", mm)
            for x in ("NumPy", "Eigen")
        ),
        versus("`FastSolver<float>` with `-O3 -march=native`", r["race/FastSolver<float>, native"][2], "`-O2`", fast),
        versus("`FastSolver<float>` from Python", r["python"][0], "C++", fast),
        versus(f"Tracking at 10 ms ({warm[0]:.2f} %)", warm[2], f"A cold start ({cold[0]:.2f} %)", cold[2]),
        versus("The same in a `Pass`, with geometry", r["pass"][0], "A cold start, without", cold[2]),
        versus("LAPACK's 100 x 100 inverse", r["lapack"][0], "Ours", r["inverse"][0]),
        versus("Our inverse", r["inverse"][0], f"K³ flops at the peak of {1e3 / peak:.0f} Gflop/s", peak),
        versus("The same in float", r["inverse"][1], "K³ flops at the peak", peak / 2),
        *(versus(f"PyTorch's MLP, batch {n}", r[f"torch/{n}"][0], "Ours", r[f"mlp_pass/100/{n}"][0]) for n in (1, 256)),
        versus("A step with a complex steering matrix", r["complex_step/100/12"][0], "A real step", step),
        *(
            versus(f"A step of Algorithm 1, {label}", r[f"algorithm1_step{key}/100/12"][0], "One of Algorithm 2", step)
            for key, label in [("_on_1000_samples", "1,000 samples"), ("", "compressed")]
        ),
    )


def plot(results: Results) -> None:
    figure, axes = plt.subplots(figsize=(8, 4.5), layout="constrained")
    for method in dict.fromkeys(key.split("/")[1] for key in results if re.fullmatch(r"race/.*/\d+", key)):
        peer = method.startswith(("NumPy", "Eigen"))
        axes.semilogx(*curve(results, method), "s--" if peer else "o-", markersize=4, label=method)
    axes.axvline(125, color="grey", linestyle=":", label="a 125 µs slot")
    axes.set(xlabel="Time from directions to precoder (µs)", ylabel="Sum rate (% of 20 steps of Algorithm 2)")
    axes.set_ylim(98.4, 100.3)
    axes.grid(alpha=0.3)
    figure.legend(loc="lower right", bbox_to_anchor=(0.99, 0.12), fontsize=7)
    figure.savefig(ROOT / "docs/figures/rate_against_time.png", dpi=110)


def main() -> None:
    processor = Path("/proc/cpuinfo").read_text()
    model = re.search(r"model name\s*: (.*)", processor)
    r = collect(Path(sys.argv[1]), blas_environment(processor))
    numbers = re.search(r"cpu family\s*: (\d+)\s+model\s*: (\d+)", processor)
    family = f" (family {numbers[1]}, model {numbers[2]})" if numbers else ""
    kernels = next(key[8:] for key in r if key.startswith("kernels/"))
    page = f"""# Benchmarks

`bench/run.sh` writes this page. [Performance](performance.md) gives the method.
Processor: {model[1] if model else "unknown"}{family}, with the {kernels} kernels.

## Against the peers, at equal mean rate

{race_table(r)}

![Sum rate against time](figures/rate_against_time.png)

## Every method

The mean sum rate in percent of 20 steps of Algorithm 2, the worst problem's in brackets, and the mean time.

{quality_table(r)}

The slowest problems take longer than the mean:

{tail_table(r)}

For 2 to 4 crowded users, `design()` finds the optimum of a grid search in {r["global"][0]:.0f} of \
{r["global"][1]:.0f} problems.

## The cost of a step

![The time of a step against the number of users](figures/step_cost.png)

Each cell is the time of one step, with the share of the core's peak in brackets.

{step_costs.time_table(r)}

The fitted complexity is the exponent of a power law through the times:

{step_costs.exponent_table(r)}

A batch of 256 takes the MLP kernel to {step_costs.share(r, "mlp_pass/100/256"):.0f} % of the peak.

On the paper's drop scaled to K = 1,000 and M = 1,444, `FastSolver<float>` takes {duration(r["large"][0])}, or \
{duration(r["large"][1])} with two
threads, and the process peaks at {r["large"][2]:.0f} MB. A batch is {r["batch"][0] / r["batch"][1]:.2f} times as \
fast on two threads as on one.

## At real size

{real_size_report.section(r)}

## Within a regulator's limits

The sum rate in bit/s/Hz and the time, for the case in [Limits](limits.md). Every result is within the limits.

{limits_table(r)}

A warm step of a pass under both limits takes {duration(r["warm limits"][0])}. For 10,000 users under the flux limit \
and antenna limits,
a solve takes {duration(r["many users"][0])} and the process peaks at {r["many users"][1]:.0f} MB.

## Beside geostationary systems

The sum rate in bit/s/Hz and the time, on one core, for [the Indian case](geostationary.md). With the flux limit alone
it is {r["arc free"][0]:.1f}.

{arc_table(r)}

## Other arrays

{arrays.section(r)}

## On real hardware

{hardware.section(r)}

## Frames

The towns around Frankfurt in [32 slots of 16 beams](frames.md), on one core. Rates are in bit/s/Hz, and demands follow
the populations, with 100 bit/s/Hz in all. The last two columns are the throughputs that `nr-64qam` really gives.

{frame_table(r)}

For 5,000 users with demands, 64 slots of 48 beams take {duration(r["large frame"][0])} and the process peaks at \
{r["large frame"][1]:.0f} MB.

## Fleets

The 400 towns under the Walker shell in [Fleets](fleets.md), on two cores, with the geometry included.

{fleet_table(r)}

## Parts

{other_table(r)}

A drop of 100 users with their Rician channels takes {duration(r["drop_with_rician_channels"][0])}, and 1,000 fading
samples for each take {duration(r["thousand_fading_samples_for_each_user"][0])}. One link from its large-scale draw to
1,024 subcarriers on 36 antennas takes {duration(r["link_to_1024_subcarriers"][0])}.
"""
    (ROOT / "docs/benchmarks.md").write_text(page)
    readme = ROOT / "README.md"
    text = re.sub(r"\| Method \|.*\n(\|.*\n)+", lambda _: headlines(r) + "\n", readme.read_text(), count=1)
    readme.write_text(re.sub(r"At real size, (.+\n)+", lambda _: real_size_report.headline(r) + "\n", text, count=1))
    plot(r)
    step_costs.plot(r, ROOT / "docs/figures/step_cost.png")
    print(page)


if __name__ == "__main__":
    main()
