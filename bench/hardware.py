"""Time the Indian case with and without hardware errors, as lines for report.py. The argument is the tool."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

from tables import Results, duration, table

INDIA = Path(__file__).resolve().parents[1] / "examples/data/cities_india.csv"
SYSTEM = """--satellite 20,78,550 --earth-radius-km 6371 --element-exponent 1 --max-nadir-deg 50
    --terminal-array 32x32 --frequency-ghz 11.7 --bandwidth-mhz 250 --power-dbw 20 --flux-limit-db=-126,-116"""
MOVING = "--pointing-error-deg 0.2 --squint --threads 1"
CASES = [
    (-160, "3° and 0.3 dB", "--phase-error-deg 3 --gain-error-db 0.3"),
    (-170.8, "1° and 0.1 dB", "--phase-error-deg 1 --gain-error-db 0.1"),
    (-160, "5° and 0.5 dB with 1 % failed", "--phase-error-deg 5 --gain-error-db 0.5 --failed-elements 0.01"),
]


def design(flags: str, *patterns: str) -> list[float]:
    """The design's own time in microseconds, and the figures that `patterns` find in its summary."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.argv[1], "design", str(INDIA), *SYSTEM.split(), *flags.split(), "--out", folder]
        printed = subprocess.check_output(command, text=True)
    time_ms, *figures = (float(re.findall(own, printed)[0]) for own in (r"time +(\S+) ms", *patterns))
    return [1e3 * time_ms, *figures]


def section(results: Results) -> str:
    rows = [["Array, limit and errors", "The ideal design's excess", "Turned down", "Designed for them", "Time"]]
    for key in filter(lambda key: key.startswith("errors/"), results):
        ideal_us, time_us, rate, excess_db, turned_down = results[key]
        name, time = key.removeprefix("errors/").replace(";", ","), f"{duration(time_us)} ({time_us / ideal_us:.1f})"
        rows.append([name, f"{excess_db:.1f} dB", f"{turned_down:.1f}", f"{rate:.1f}", time])
    return f"""\
The mean sum rate in bit/s/Hz for [the Indian case](hardware.md), with squint and 0.2° of pointing error, at a
confidence of 0.95. The time is the design's on one core, and in brackets that over the ideal design's.

{table(*rows)}"""


def main() -> None:
    for side in 16, 36:
        for limit_db, name, errors in CASES:
            flags = f"--array {side}x{side} --spacing 0.5 --gso-limit-db {limit_db}"
            erring = design(f"{flags} {errors} {MOVING}", r"sum rate +(\S+)", r"is (\S+) dB over", r"gets (\S+) once")
            print(f"errors/{side} x {side}; {limit_db}; {name}", *design(flags), *erring, sep=",", flush=True)


if __name__ == "__main__":
    main()
