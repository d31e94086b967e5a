"""Write made/constrained.json: what SciPy's L-BFGS reaches on Frankfurt, within a flux limit and antenna limits.

It shares no code with the library. The links are those of cases/cities_frankfurt_expected.csv.
"""

import csv
import json
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.stats import gmean

HERE = Path(__file__).parent
SIDE, POWER_W, HEIGHT_M, EARTH_M = 12, 10**2.5, 1e6, 6371e3


def responses(u, v):
    x, y = np.divmod(np.arange(SIDE**2), SIDE)
    return np.exp(-2j * np.pi * (np.outer(x, u) + np.outer(y, v))) / SIDE


def flux_rows(points):
    """Rows whose power must stay below 1, for -126 dBW/m2/MHz on a grid over the coverage and round its rim."""
    u, v = (grid.ravel() for grid in np.meshgrid(*2 * [np.linspace(-0.5, 0.5, points)]))
    rim = 0.5 * np.exp(2j * np.pi * np.arange(4 * points) / (4 * points))
    way = np.r_[(u + 1j * v)[np.hypot(u, v) < 0.5], rim]
    sine = abs(way)
    range_m = (EARTH_M + HEIGHT_M) * np.sqrt(1 - sine**2) - np.sqrt(EARTH_M**2 - ((EARTH_M + HEIGHT_M) * sine) ** 2)
    cap_w = 10**-12.6 * 50 * 4 * np.pi * range_m**2 / (SIDE**2 * 10**0.6)
    return (responses(way.real, way.imag) / np.sqrt(cap_w)).conj().T


def score(objective, rates, hardness):
    """The logarithm of the objective's mean rate, and its gradient."""
    if objective == "sum_rate":
        return np.log(rates.sum()), np.full(len(rates), 1 / rates.sum())
    if objective == "proportional_fair":
        return np.log(rates).mean(), 1 / rates / len(rates)
    terms = (rates.min() / rates) ** hardness
    return np.log(rates.min()) - np.log(terms.sum()) / hardness, terms / terms.sum() / rates


def reached(objective, g, gains, rows, finer_rows):
    def listen(w, noise):
        heard = g.conj().T @ w
        total = (abs(heard) ** 2).sum(1) + noise / gains
        return heard, total, total - abs(heard.diagonal()) ** 2

    def loads_of(w, limits):
        return np.r_[(abs(w) ** 2).sum() / POWER_W, (abs(limits @ w) ** 2).sum(1)]

    def loss(x, p):
        w = x.view(complex).reshape(g.shape)
        loads = loads_of(w, rows)
        norm = loads.max() * np.linalg.norm(loads / loads.max(), p)
        heard, total, rest = listen(w, norm)
        value, slopes = score(objective, np.log(total / rest), p / 4)
        prices, parts = slopes * (1 / rest - 1 / total), (loads / norm) ** (p - 1)
        towards_limits = parts[0] / POWER_W * w + rows.conj().T @ (parts[1:, None] * (rows @ w))
        gradient = g @ (np.diag(slopes * heard.diagonal() / rest) - prices[:, None] * heard)
        return -value, -2 * (gradient - (prices / gains).sum() * towards_limits).view(float).ravel()

    start = np.linalg.solve(np.eye(len(g)) + POWER_W / 1000 * (g * gains) @ g.conj().T, g)
    x = np.ascontiguousarray(start / np.linalg.norm(start, axis=0)).view(float).ravel()
    for p in (4, 16, 64, 256, 1024):
        x = minimize(loss, x, (p,), jac=True, method="L-BFGS-B", options={"maxiter": 40, "maxcor": 6, "gtol": 0}).x
    w = x.view(complex).reshape(g.shape)
    _, total, rest = listen(w, loads_of(w, finer_rows).max())
    rates = np.log2(total / rest)
    means = {"sum_rate": rates.sum(), "proportional_fair": gmean(rates), "max_min": rates.min()}
    return means[objective]


def main():
    with open(HERE / "cases/cities_frankfurt_expected.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    u, v, range_km = np.array([[float(row[key]) for row in rows] for key in ("u", "v", "range_km")])
    gains = SIDE**2 * 36 * 10**0.5 * (299792458 / (4 * np.pi * 1e3 * range_km * 4e9)) ** 2 / (1.38e-23 * 290 * 50e6)
    antennas = np.eye(SIDE**2) * SIDE / np.sqrt(POWER_W)
    found = {
        name: [
            round(reached(objective, responses(u, v), gains, *limits), 4)
            for objective in ("sum_rate", "proportional_fair", "max_min")
        ]
        for name, limits in (("flux_limit", (flux_rows(241), flux_rows(481))), ("antenna_limits", (antennas, antennas)))
    }
    (HERE / "made/constrained.json").write_text(json.dumps(found) + "\n")


if __name__ == "__main__":
    main()
