"""Sends QPSK symbols through our precoder on a link written in NumPy alone, and measures each user's rate."""

from pathlib import Path

import numpy as np

import leomimo

SYMBOLS = 40_000
towns = leomimo.io.read_users(Path(__file__).parents[1] / "data/cities_frankfurt.csv")
satellite = leomimo.Satellite(leomimo.Geodetic.from_degrees(50.11, 8.68, 1000e3))
problem = leomimo.observe(leomimo.Scenario(), satellite, towns).problem
design = leomimo.design(problem)

# User k's channel is sqrt(gain) g^H, in units that make its noise power 1.
ix, iy = np.divmod(np.arange(144), 12)
u, v = problem.directions.T
responses = np.exp(-2j * np.pi * (np.outer(ix, u) + np.outer(iy, v))) / 12
channels = np.sqrt(problem.gains)[:, None] * responses.conj().T

random = np.random.default_rng(1)
sent = np.exp(0.5j * np.pi * (random.integers(4, size=(len(towns), SYMBOLS)) + 0.5))
noise = (random.normal(size=sent.shape) + 1j * random.normal(size=sent.shape)) / np.sqrt(2)
received = channels @ (design.precoder @ sent) + noise

# Each terminal fits its own symbols to what it received. The rest is interference and noise.
amplitudes = np.mean(received * sent.conj(), axis=1)
errors = np.mean(np.abs(received - amplitudes[:, None] * sent) ** 2, axis=1)
measured = np.log2(1 + np.abs(amplitudes) ** 2 / errors)
print(f"reported {design.rates.sum():.2f} bit/s/Hz, measured {measured.sum():.2f}")
print(f"largest difference for one user {np.abs(measured - design.rates).max():.3f}")
