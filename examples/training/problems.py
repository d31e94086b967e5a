"""Random design problems in PyTorch, and the rates that a choice of lambda gets on them."""

import math
import random
from dataclasses import dataclass

import torch
from torch import Tensor


@dataclass
class Batch:
    """B problems with K users each."""

    gram: Tensor  # B x K x K, real
    snr: Tensor  # B x K: gain * P / K
    weights: Tensor  # B x K


def make_repeatable(seed: int) -> None:
    """Seeds the draws, and fixes the order and the rounding of PyTorch's sums."""
    random.seed(seed)
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)


def gram_matrix(sides: tuple[int, int], spacing: float, directions: Tensor) -> Tensor:
    """G^H G of a planar array with a central phase centre, for B x K x 2 directions."""
    gram = torch.ones(())
    for axis, side in enumerate(sides):
        phase = 2 * math.pi * spacing * directions[..., axis, None] * (torch.arange(side) - (side - 1) / 2)
        basis = torch.cat([phase.cos(), phase.sin()], -1)
        gram = gram * (basis @ basis.mT / side)
    return gram


def in_disc(*shape: int) -> Tensor:
    """Uniform in the paper's coverage."""
    return torch.view_as_real(torch.polar(0.5 * torch.rand(shape).sqrt(), 2 * math.pi * torch.rand(shape)))


def spread_out(size: int, users: int, distance: float) -> Tensor:
    """Even drops: a user too close to an earlier one is drawn again."""
    points = in_disc(size, users)
    for _ in range(6):
        close = (torch.cdist(points, points) < distance).tril(-1).any(-1, keepdim=True)
        points = torch.where(close, in_disc(size, users), points)
    return points


def clumped(size: int, users: int) -> Tensor:
    """Gaussian clumps of uneven widths and shares, as towns make."""
    clumps = 24
    shares = torch.softmax(torch.randn(size, clumps) * 2.5 * torch.rand(size, 1), -1)
    home = torch.multinomial(shares, users, replacement=True)[..., None].expand(-1, -1, 2)
    widths = 0.004 * (0.25 / 0.004) ** torch.rand(size, clumps, 1).pow(0.7).expand(-1, -1, 2)
    points = in_disc(size, clumps).gather(1, home) + widths.gather(1, home) * torch.randn(size, users, 2)
    return torch.where(points.norm(dim=-1, keepdim=True) <= 0.5, points, in_disc(size, users))


def draw_batch(size: int, most_users: int = 180, even: int | None = None) -> Batch:
    """The range that the built-in network is trained on; docs/learning.md states it. `even` of them are even drops."""
    sides, spacing, load = (12, 12), 1.0, random.uniform(0.6, 0.8)
    if random.random() < 0.5:
        sides = (random.randint(4, 16), random.randint(4, 16))
        spacing, load = random.choice([1.0, 1.0, random.uniform(0.5, 1.0)]), random.uniform(0.15, 1.3)
    antennas = sides[0] * sides[1]
    users = min(max(round(load * antennas), 2), most_users)
    even = size * 3 // 8 if even is None else even
    parts = [spread_out(even, users, 0.444 / math.sqrt(antennas))] if even > 0 else []
    directions = torch.cat(parts + ([clumped(size - even, users)] if even < size else []))

    def sometimes(probability: float) -> Tensor:
        return (torch.rand(size, 1) < probability) * torch.rand(size, 1)

    spread_db = 0.3 + 1.3 * torch.rand(size, 1) + 8 * sometimes(0.2)
    snr_db = -9 + 21 * torch.rand(size, 1) + 12 * sometimes(0.1) - 8 * sometimes(0.05)
    snr_db = snr_db + spread_db * torch.randn(size, users) - 6 * directions.square().sum(-1)
    weights = torch.exp(1.2 * sometimes(0.2) * torch.randn(size, users))
    return Batch(gram_matrix(sides, spacing, directions), 10 ** (snr_db / 10), weights)


def sum_rates(batch: Batch, powers: Tensor) -> tuple[Tensor, Tensor]:
    """The weighted sum rates of Theorem 3's precoder and of the virtual uplink, for `powers` = lambda K / P."""
    users = powers.shape[-1]
    powers = powers + 1e-5
    root = (powers * batch.snr).sqrt()
    scaled = root[..., None] * batch.gram * root[:, None]
    inverse = torch.linalg.inv(scaled + torch.eye(users))
    mmse, kept = inverse.diagonal(dim1=1, dim2=2), (scaled * inverse).sum(-1)
    squares, share = inverse.square() * (1 - torch.eye(users)), batch.weights / mmse
    noise = (share * (mmse * kept - squares.sum(-1))).sum(-1, keepdim=True) / users
    sinr = share * kept.square() / (noise * powers + (squares @ share[..., None])[..., 0])
    return (batch.weights * sinr.log1p()).sum(-1), -(batch.weights * mmse.log()).sum(-1)
