import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

import leomimo as lm

ROOT = Path(__file__).resolve().parents[2]
FRANKFURT = ROOT / "examples/data/cities_frankfurt.csv"
SATELLITE = lm.Satellite(lm.Geodetic.from_degrees(50.11, 8.68, 1000e3))


def responses(array, directions):
    ix, iy = np.divmod(np.arange(array.nx * array.ny), array.ny)
    turns = np.outer(ix * array.dx, directions[:, 0]) + np.outer(iy * array.dy, directions[:, 1])
    return np.exp(-2j * np.pi * turns) / np.sqrt(len(ix))


def literal_rates(problem, precoder):
    heard = problem.gains[:, None] * np.abs(responses(problem.array, problem.directions).conj().T @ precoder) ** 2
    return np.log2(1 + heard.diagonal() / (1 + heard.sum(1) - heard.diagonal()))


@pytest.fixture
def towns():
    return lm.io.read_users(FRANKFURT)


@pytest.fixture
def cities(towns):
    return lm.observe(lm.Scenario(), SATELLITE, towns).problem


@pytest.fixture
def small():
    directions = [[0, 0], [0.2, 0.1], [-0.3, 0.25]]
    return lm.Problem(array=lm.Upa(4, 3, 1.0, 0.5), directions=directions, gains=[3, 2, 1], total_power_w=10)


@pytest.fixture
def tool(tmp_path):
    def run(*words):
        program = os.environ.get("LEOMIMO", ROOT / "build/examples/leomimo")
        subprocess.run([program, *map(str, words)], cwd=tmp_path, check=True, capture_output=True)

    return run
