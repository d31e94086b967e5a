"""Time the Indian case on other arrays beside a square, as lines for report.py. The argument is the tool."""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from hardware import INDIA, SYSTEM
from tables import Results, duration, table

ROUNDS = 7


def write_sunflower(path: Path) -> None:
    """256 elements on no lattice, with one for each square of 0.55 wavelengths."""
    n = np.arange(256) + 0.5
    places = 0.55 * np.sqrt(n / np.pi) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * n)
    np.savetxt(path, np.c_[places.real, places.imag], delimiter=",", header="x_wavelengths,y_wavelengths", comments="")


def design(array: list[str], folder: str) -> list[float]:
    """The sum rate, and the microseconds of the design and of the whole command."""
    flags = [*SYSTEM.split(), "--gso-limit-db", "-160", *array, "--out", folder]
    start = time.perf_counter()
    printed = subprocess.check_output([sys.argv[1], "design", str(INDIA), *flags], text=True)
    command_us = 1e6 * (time.perf_counter() - start)
    rate, design_ms = (float(re.findall(own, printed)[0]) for own in (r"sum rate +(\S+)", r"time +(\S+) ms"))
    return [rate, 1e3 * design_ms, command_us]


def section(results: Results) -> str:
    rows = [["Array", "Sum rate", "The design", "The whole command"]]
    for key in filter(lambda key: key.startswith("array/"), results):
        times = zip(results[key][1:], results["array/16 x 16"][1:])
        cells = [f"{duration(own)} ({own / square:.1f})" for own, square in times]
        rows.append([key.removeprefix("array/"), f"{results[key][0]:.1f}", *cells])
    single, double = results["hexagon over rectangle"]
    return f"""\
[The Indian case](arrays.md) at -160, in bit/s/Hz, on one core. In brackets is each time over the square's.

{table(*rows)}

With no limits, `FastSolver` takes {single:.2f} times as long on the hexagon as on 16 x 17 in float,
and {double:.2f} in double."""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_sunflower(Path(folder, "sunflower.csv"))
        arrays = {
            "16 x 16": ["--array", "16x16", "--spacing", "0.5"],
            "A hexagon of 271": ["--array", "hex:9", "--spacing", "0.58"],
            "A sunflower spiral of 256": ["--array-file", f"{folder}/sunflower.csv"],
        }
        rounds = [[design(flags, folder) for flags in arrays.values()] for _ in range(ROUNDS)]
    for name, figures in zip(arrays, np.min(rounds, axis=0)):
        print(f"array/{name}", *figures, sep=",")


if __name__ == "__main__":
    main()
