"""Time the peers in NumPy, LAPACK and PyTorch on race.npy, as lines for report.py. peers.hpp has the Eigen twins."""

import sys
import timeit
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from scipy.linalg import blas, lapack

Array = NDArray[Any]


def channels(row: Array) -> Array:
    """H = G diag(sqrt(P gains)) of the 12 x 12 array, which makes the power and the noise 1."""
    along = np.exp(-2j * np.pi * row[:200, None] * np.arange(12))
    scaled = along[:100] * (np.sqrt(row[200:300] * row[300]) / 12)[:, None]
    h: Array = (scaled[:, :, None] * along[100:, None, :]).reshape(100, 144).T
    return h


def squares(z: Array) -> Array:
    result: Array = z.real**2 + z.imag**2
    return result


def filters(h: Array, loads: Array, shift: float) -> Array:
    """(H diag(loads) H^H + shift I)^-1 H."""
    v = blas.zherk(1.0, h * np.sqrt(loads), lower=True)
    v[np.diag_indices(len(v))] += shift
    solved: Array = lapack.zposv(v, h, lower=True, overwrite_a=True)[1]
    return solved


def algorithm2(h: Array, steps: int) -> Array:
    """The paper's M x M equations, with Newton's method in place of its bisection."""
    powers = np.full(100, 0.01)
    for step in range(steps + 1):
        u = filters(h, powers, 1)
        t = blas.zgemm(1.0, h, u, trans_a=2)
        share = powers / (1 - powers * t.diagonal().real)
        if step == steps:
            break
        cost, reward = squares(t) @ share, (t.diagonal().real * share) ** 2 / powers
        nu = (np.sqrt(reward) - cost).max()
        while (total := (powers := reward / (cost + nu) ** 2).sum()) > 1 + 1e-9:
            nu += total * (np.sqrt(total) - 1) / (powers / (cost + nu)).sum()
        powers += 1e-30
    beams: Array = u * np.sqrt(share)
    return beams


def reduced_wmmse(h: Array, steps: int) -> Array:
    """R-WMMSE as Zhao et al. (2023) publish it, from ASLNR: W = H X, with one solve and one product a step."""
    gram, diagonal = blas.zgemm(1.0, h, h, trans_a=2), np.diag_indices(100)
    loads, gains = np.ones(100), None
    for step in range(steps + 1):
        system = loads[:, None] * gram
        system[diagonal] += loads.sum()
        x = lapack.zgetri(*lapack.zgetrf(system, overwrite_a=True)[:2], lwork=6400, overwrite_lu=True)[0]
        if step == steps and gains is not None:
            break
        y = blas.zgemm(1.0, gram, x)
        norms = (x.real * y.real + x.imag * y.imag).sum(0)
        gains = 1 / norms if gains is None else gains
        heard = squares(y)
        signal, total = heard.diagonal() * gains, heard @ gains + norms @ gains
        loads, gains = signal / (total * (total - signal)), signal / (total - signal) ** 2
    assert gains is not None
    beams: Array = h @ (x * np.sqrt(gains))
    return beams


def tuned_reduced_wmmse(h: Array, steps: int) -> Array:
    """The same iterates with this library's identities: one Cholesky inverse a step, and no product."""
    gram, diagonal = blas.zherk(1.0, h, trans=2, lower=True), np.diag_indices(100)
    d, c = np.full(100, 0.1), None
    for step in range(steps + 1):
        system = gram * np.outer(d, d).T
        system[diagonal] += 1
        b = lapack.zpotri(lapack.zpotrf(system, lower=True, overwrite_a=True)[0], lower=True, overwrite_c=True)[0]
        kept, half = 1 - b.diagonal().real, squares(b)
        half[diagonal] = kept**2 / 2
        norms = kept - half.sum(0) - half.sum(1)
        c = 1 / norms if c is None else c
        if step == steps:
            break
        signal, total = kept**2 * c / d**2, (half @ c + c @ half) / d**2 + norms @ c
        loads = signal / (total * (total - signal))
        d = np.sqrt(np.maximum(loads / loads.sum(), 1e-14))
        c = signal / ((total - signal) * d) ** 2
        c /= c.max()
    assert c is not None
    beams: Array = blas.zhemm(1.0, b, h * d, side=1, lower=True) * np.sqrt(c)
    return beams


def accelerated_gradient(h: Array, steps: int) -> Array:
    """Gradient steps with Nesterov's momentum in place of WMMSE's inverse (A-MMMSE, arXiv 2510.20507), from ASLNR.

    It is tuned as R-WMMSE is: W = H X, so a step is one K x K product, and the step's length is the best that we found.
    """
    gram, diagonal = blas.zgemm(1.0, h, h, trans_a=2), np.diag_indices(100)
    identity = np.eye(100, dtype=complex, order="F")
    state = np.empty((100, 100, 2), complex, order="F")  # X, and what the users hear.
    state[..., 0] = lapack.zposv(gram + 100 * identity, identity, lower=True, overwrite_a=True)[1]
    state[..., 1] = identity - 100 * state[..., 0]
    state /= np.sqrt((state[..., 0].conj() * state[..., 1]).real.sum(0))[:, None]
    before, flat = state.copy(order="F"), state.size
    for step in range(steps):
        momentum = step / (step + 1)
        blas.zscal(-momentum, before.reshape(flat, order="F"))
        blas.zaxpy(state.reshape(flat, order="F"), before.reshape(flat, order="F"), a=1 + momentum)
        state, before = before, state
        x, heard = state[..., 0], state[..., 1]
        parts = heard.T.view(float)
        total = np.einsum("jk,jk->k", parts, parts).reshape(100, 2).sum(1) + np.vdot(x.T, heard.T).real
        rest = total - squares(heard.diagonal())
        loads = 1 / rest - 1 / total
        length = 1.1 / (loads.sum() + (loads * gram.diagonal().real).max())
        change = heard * (-length * loads)[:, None]
        change[diagonal] += length * heard.diagonal() / rest
        kept = 1 - length * loads.sum()
        blas.zgemm(1.0, gram, change, beta=kept, c=heard, overwrite_c=True)
        x *= kept
        x += change
    beams: Array = h @ state[..., 0]
    return beams


def least_us(work: Callable[[], object], runs: int) -> float:
    return 1e6 * min(timeit.repeat(work, number=1, repeat=runs))


def race(rows: Array, name: str, method: Callable[[Array, int], Array], steps: int) -> None:
    def solve(row: Array) -> Array:
        beams = method(channels(row), steps)
        beams /= np.sqrt(np.vdot(beams.T, beams.T).real)
        return beams

    percent = []
    for row in rows:
        heard = squares(channels(row).conj().T @ solve(row))
        total = 1 + heard.sum(1)
        percent.append(100 * np.log2(total / (total - heard.diagonal())).sum() / row[301])
    time_us = np.min([[least_us(lambda: solve(row), 1) for row in rows] for _ in range(3)], axis=0).mean()
    print(f"race/NumPy {name}/{steps},{np.mean(percent)},{min(percent)},{time_us}")


def main() -> None:
    rows = np.ascontiguousarray(np.load(sys.argv[1]))
    race(rows, "literal Algorithm 2", algorithm2, 20)
    for steps in (5, 8, 10, 12, 14, 16, 18, 20, 24, 30, 40):
        race(rows, "accelerated gradient", accelerated_gradient, steps)
        race(rows, "R-WMMSE", reduced_wmmse, steps)
        race(rows, "R-WMMSE, tuned", tuned_reduced_wmmse, steps)
    matrix = np.asfortranarray(np.eye(100) + (channels(rows[0]).conj().T @ channels(rows[0])).real)
    print(f"lapack,{least_us(lambda: lapack.dpotri(lapack.dpotrf(matrix, clean=False)[0], overwrite_c=True), 5000)}")

    torch.set_num_threads(1)
    widths = [301, *[512] * 8, 100]
    layers = [module for a, b in zip(widths, widths[1:]) for module in (torch.nn.Linear(a, b), torch.nn.ReLU(True))]
    network = torch.nn.Sequential(*layers)
    with torch.inference_mode():
        for samples, runs in ((1, 2000), (256, 50)):
            inputs = torch.rand(samples, 301)
            print(f"torch/{samples},{least_us(lambda: network(inputs), runs)}")


if __name__ == "__main__":
    main()
