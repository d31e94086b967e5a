"""Time whole commands at real size, as lines for report.py. The arguments are one build of the tool, or several.

Several take turns, so that their ratios come from one run. ELEMENTS in the environment adds a real fleet's flags, such
as "--elements starlink.tle --time 2026-01-13T12:00:00Z".
"""

import csv
import os
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

INDIA = Path(__file__).resolve().parents[1] / "examples/data/cities_india.csv"
SYSTEM = """--spacing 0.5 --element-exponent 1 --max-nadir-deg 50 --terminal-array 32x32 --frequency-ghz 11.5
    --bandwidth-mhz 250 --power-dbw 20 --flux-limit-db=-126,-116 --gso-limit-db -160"""
ONE, SHELL, FAIR = "--satellite 20,78,550", "--walker 53,1584,72,17,550", "--objective proportional-fair"
FRAME = f"{ONE} {FAIR} --slots 16 --max-beams 16"
CASES = {
    "One design": f"design {ONE}",
    "One design as a pass of 5 instants": f"pass {ONE} --duration-s 4 --step-s 1",
    "One fair design": f"design {ONE} {FAIR}",
    "One fair design as a pass of 5 instants": f"pass {ONE} {FAIR} --duration-s 4 --step-s 1",
    "A fair frame, 16 slots of 16 beams": f"design {FRAME}",
    "The same as a pass of 5 instants": f"pass {FRAME} --duration-s 4 --step-s 1",
    "A fair design for the shell": f"design {SHELL} {FAIR}",
    "The same in 4 slots of 4 beams": f"design {SHELL} {FAIR} --slots 4 --max-beams 4",
    "The shell's one design as a pass of 5 instants": f"pass {SHELL} {FAIR} --duration-s 4 --step-s 1",
}
GROWTH = {
    "One design on 64 x 64": f"design {ONE} --array 64x64",
    "One design on 1 x 4096": f"design {ONE} --array 1x4096",
    "One design on 4096 x 1": f"design {ONE} --array 4096x1",
    "A fair frame, 160 slots of 16 beams": f"design {ONE} {FAIR} --slots 160 --max-beams 16",
}
MANY_USERS = {
    "One design for 1,000 users": f"design {ONE}",
    "The same users in 160 slots of 16 beams": f"design {ONE} {FAIR} --slots 160 --max-beams 16",
}


def objective(results: Path, fair: bool) -> float:
    """An instant's mean sum rate, or the geometric mean rate of the covered users over all instants."""
    with results.open(encoding="utf-8-sig", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row.get("covered", "1") == "1"]
    rates = [float(row["rate_bps_hz"]) for row in rows]
    instants = len({row.get("time_s") for row in rows})
    return float(np.exp(np.log(rates).mean()) if fair else np.sum(rates) / instants)


def run(tool: str, case: str, towns: Path, threads: int) -> tuple[float, float, float]:
    """The time in microseconds, the peak of memory in MB, and the objective."""
    command, *flags = shlex.split(case)
    flags += [*SYSTEM.split(), "--threads", str(threads), *([] if "--array" in flags else ["--array", "36x36"])]
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "pass.csv" if command == "pass" else Path(folder)
        start = time.perf_counter()
        with subprocess.Popen(
            [tool, command, towns, *flags, "--out", out], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        ) as process:
            _, status, usage = os.wait4(process.pid, 0)
        time_us = 1e6 * (time.perf_counter() - start)
        if status != 0:
            sys.exit(f"{shlex.join(map(str, process.args))} failed")  # type: ignore[arg-type]
        return time_us, usage.ru_maxrss / 1e3, objective(out / "allocation.csv" if out.is_dir() else out, FAIR in case)


def write_suburbs(path: Path) -> None:
    """Ten users for each town, spread by about 30 km."""
    with INDIA.open(encoding="utf-8", newline="") as file:
        towns = [[float(row["latitude"]), float(row["longitude"])] for row in csv.DictReader(file)]
    places = np.repeat(towns, 10, axis=0) + np.random.default_rng(1).normal(0, 0.3, (10 * len(towns), 2))
    np.savetxt(path, places, "%.4f", ",", header="latitude,longitude", comments="")


def main() -> None:
    def measure(kind: str, cases: dict[str, str], towns: Path, threads: tuple[int, ...]) -> None:
        for name, case in cases.items():
            for tool in sys.argv[1:]:
                figures = [figure for own in threads for figure in run(tool, case, towns, own)]
                print(f"{kind}/{name}".replace(",", ";"), *figures, sep=",", flush=True)

    elements = os.environ.get("ELEMENTS")
    real_fleet = {"A fair design for a real fleet": f"design {FAIR} {elements}"} if elements else {}
    measure("real", CASES | real_fleet, INDIA, (1, 2))
    measure("growth", GROWTH, INDIA, (1,))
    with tempfile.TemporaryDirectory() as folder:
        write_suburbs(Path(folder) / "suburbs.csv")
        measure("growth", MANY_USERS, Path(folder) / "suburbs.csv", (1,))


if __name__ == "__main__":
    main()
