"""Run the benchmarks in the folder that the argument names, and write docs/benchmarks.md and its plot."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

ROOT = Path(__file__).resolve().parents[1]
ROUNDS = 3  # Rates repeat from round to round, and of the times the least is kept.
Results = dict[str, list[float]]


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
        for key, rest in re.findall(r"(.+?),(\d.*)", lines):
            values = [float(x) for x in rest.split(",")]
            results[key] = [min(pair) for pair in zip(values, results.get(key, values))]
    for entry in json.loads(run(build / "steps", "--benchmark_format=json", "--benchmark_time_unit=us"))["benchmarks"]:
        results[entry["name"]] = [entry.get("step_us", entry["real_time"])]
    return results


def duration(us: float) -> str:
    return f"{us:.3g} µs" if us < 999 else f"{us / 1e3:.3g} ms"


def table(*rows: list[str]) -> str:
    return "\n".join("| " + " | ".join(row) + " |" for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]])


def curve(results: Results, method: str) -> tuple[list[float], list[float]]:
    """A method's times and mean rates, by its number of steps."""
    points = [values for key, values in results.items() if key.startswith(f"race/{method}/")]
    return [point[2] for point in points], [point[0] for point in points]


def race_table(results: Results) -> str:
    peers = ["NumPy R-WMMSE", "NumPy R-WMMSE, tuned", "Eigen R-WMMSE, tuned", "Eigen WMMSE"]
    ours = ["FastSolver<float>", "LearnedSolver<float>"]
    rows = [["Method", *(f"At the rate of `{name}`" for name in ours)]]
    rows.append(["leomimo", *(f"{duration(results['race/' + x][2])} ({results['race/' + x][0]:.2f} %)" for x in ours)])
    for peer in peers:
        times, rates = curve(results, peer)
        row = [peer]
        for rate, _, own in (results["race/" + name] for name in ours):
            time = float(np.interp(rate, rates, times))
            row.append(f"{'over ' * (rate > rates[-1])}{duration(time)}, {time / own:.0f} times as long")
        rows.append(row)
    return table(*rows)


def quality_table(results: Results) -> str:
    sets = {"paper": "Paper's drops", "cities": "Cities", "small": "30 on 8 x 8", "big": "170 on 16 x 16"}

    def cell(key: str) -> str:
        found = results.get(key)
        return f"{found[0]:.2f} ({found[1]:.1f}), {duration(found[2])}" if found else ""

    methods = [key[6:] for key in results if key.startswith("paper/")]
    rows = ([re.sub(r"^(\w+[<(]\w*[>)])", r"`\1`", m), *(cell(f"{s}/{m}") for s in sets)] for m in methods)
    return table(["Method", *sets.values()], *rows)


def size_table(results: Results) -> str:
    rows = [["K", "M", "A step of `LambdaMm<double>`", "A whole `FastSolver<float>`"]]
    for users, side in (key.split("/")[1:] for key in results if key.startswith("fast_solve/")):
        times = (duration(results[f"{name}/{users}/{side}"][0]) for name in ("algorithm2_step", "fast_solve"))
        rows.append([users, str(int(side) ** 2), *times])
    return table(*rows)


def other_table(r: Results) -> str:
    def versus(label: str, own: float, other: str, time: float) -> list[str]:
        return [label, duration(own), f"{other}: {duration(time)}", f"{time / own:.3g}"]

    mm, step = r["race/LambdaMm<double>/20"][2], r["algorithm2_step/100/12"][0]
    warm, cold, (peak,) = r["tracking/warm"], r["tracking/cold"], r["peak"]
    return table(
        ["What", "Time", "Beside", "Its time over ours"],
        *(
            versus("`LambdaMm<double>`, 20 steps", mm, f"literal, {x}", r[f"race/{x} literal Algorithm 2/20"][2])
            for x in ("NumPy", "Eigen")
        ),
        versus("`FastSolver<float>`", r["race/FastSolver<float>"][2], "native", r["race/FastSolver<float>, native"][2]),
        versus(f"Tracking at 10 ms ({warm[0]:.2f} %)", warm[2], f"cold ({cold[0]:.2f} %)", cold[2]),
        versus("The same in a `Pass`, with geometry", r["pass"][0], "cold, without", cold[2]),
        versus("100 x 100 inverse, double", r["inverse"][0], "dpotrf + dpotri", r["lapack"][0]),
        versus("The same", r["inverse"][0], f"K³ flops at the peak of {1e3 / peak:.0f} Gflop/s", peak),
        versus("The same in float", r["inverse"][1], "K³ flops at the peak", peak / 2),
        *(versus(f"The paper's MLP, batch {n}", r[f"mlp/{n}"][0], "PyTorch", r[f"torch/{n}"][0]) for n in (1, 256)),
        *(
            versus(f"A step of Algorithm 1, {label}", r[f"algorithm1_step/100/12/{key}"][0], "of Algorithm 2", step)
            for key, label in [("1000/0", "1,000 samples"), ("1000/1", "compressed"), ("100000/1", "10⁵ compressed")]
        ),
    )


def plot(results: Results) -> None:
    figure, axes = plt.subplots(figsize=(8, 4.5), layout="constrained")
    for method in dict.fromkeys(key.split("/")[1] for key in results if re.fullmatch(r"race/.*/\d+", key)):
        peer = method.startswith(("NumPy", "Eigen"))
        axes.semilogx(*curve(results, method), "s--" if peer else "o-", markersize=4, label=method)
    axes.axvline(125, color="grey", linestyle=":", label="a 125 µs slot")
    axes.set(xlabel="Time from directions to precoder (µs)", ylabel="Sum rate (% of 20 steps of Algorithm 2)")
    axes.set_ylim(98.4, 100.2)
    axes.grid(alpha=0.3)
    figure.legend(loc="lower right", bbox_to_anchor=(0.99, 0.12), fontsize=7)
    figure.savefig(ROOT / "docs/figures/rate_against_time.png", dpi=110)


def main() -> None:
    processor = Path("/proc/cpuinfo").read_text()
    model = re.search(r"model name\s*: (.*)", processor)
    r = collect(Path(sys.argv[1]), blas_environment(processor))
    kernels = next(key[8:] for key in r if key.startswith("kernels/"))
    page = f"""# Benchmarks

`bench/run.sh` writes this page. [Performance](performance.md) gives the method.
Processor: {model[1] if model else "unknown"}, one core, with the {kernels} kernels.

## Against the peers, at equal mean rate

{race_table(r)}

![Sum rate against time](figures/rate_against_time.png)

## Every method

The mean sum rate in percent of 20 steps of Algorithm 2, the worst problem's in brackets, and the mean time.

{quality_table(r)}

For 2 to 4 crowded users, `design()` finds the optimum of a grid search in {r["global"][0]:.0f} of \
{r["global"][1]:.0f} problems.

## By size

{size_table(r)}

On the paper's drop scaled to K = 1,000 and M = 1,444, `FastSolver<float>` takes at most {duration(r["large"][0])}, and
the process peaks at {r["large"][1]:.0f} MB. A batch is {r["batch"][0] / r["batch"][1]:.2f} times as fast on two \
threads as on one.

## Parts

{other_table(r)}

A drop of 100 users with their Rician channels takes {duration(r["drop_with_rician_channels"][0])}, and 1,000 fading
samples for each take {duration(r["thousand_fading_samples_for_each_user"][0])}. One link from its large-scale draw to
1,024 subcarriers on 36 antennas takes {duration(r["link_to_1024_subcarriers"][0])}.
"""
    (ROOT / "docs/benchmarks.md").write_text(page)
    plot(r)
    print(page)


if __name__ == "__main__":
    main()
