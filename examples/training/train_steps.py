"""Train FastSolver's start and the lengths of its steps, on made-up drops and clumps, and write them as a header.

    python3 examples/training/train_steps.py include/leomimo/precoding/detail/sum_rate/step_weights.hpp

guided_start.hpp and water_filling.hpp are the C++ twins of `start` and `step`.
"""

import argparse
from pathlib import Path

import torch
from torch import Tensor, nn

import tensor_file
from problems import Batch, draw_batch, make_repeatable

INPUTS, HIDDEN, OUTPUTS = 11, 15, 2
ROUNDS = 3  # Of the start.
STAGES = 4  # Kinds of step: the first two after the start, the first after plain steps, and any later one.
PLAIN_STEPS = 4  # That crowded users take first.


def squash(x: Tensor) -> Tensor:
    return x / (1 + x.abs())


class Point:
    """The virtual uplink at `powers` = lambda K / P. Idle users get a trace of power, so that they have slopes."""

    def __init__(self, batch: Batch, weights: Tensor, powers: Tensor) -> None:
        self.powers = powers
        snr = (powers * batch.snr).clamp(min=1e-5)
        root = snr.sqrt()
        scaled = root[..., None] * batch.gram * root[:, None]
        inverse = torch.linalg.inv(scaled + torch.eye(powers.shape[-1]))
        self.mmse = inverse.diagonal(dim1=1, dim2=2)
        kept = (scaled * inverse).sum(-1).clamp(min=1e-12)
        squares = inverse.square() * (1 - torch.eye(powers.shape[-1]))
        heard = squares @ torch.stack([weights / self.mmse, (powers > 0) / kept], -1)
        self.sensitivity = kept / snr / self.mmse
        self.price = batch.snr * heard[..., 0] / snr
        self.crowding = heard[..., 1] / kept
        self.own = weights * batch.snr * kept / snr
        self.nu = (powers * (self.own - self.price)).mean(-1, keepdim=True).clamp(min=1e-4)
        self.value = -(weights * self.mmse.log()).sum(-1)
        self.stationarity = ((self.own - self.price) / self.nu - 1).relu()


def fill(offset: Tensor, reach: Tensor, cost: Tensor, nu: Tensor) -> Tensor:
    """max(offset + reach / (cost + nu), 0) with a mean of 1. The last of Newton's steps carries the gradient."""
    lowest = (reach / (offset.shape[-1] - offset).clamp(min=1e-3) - cost).amax(-1, keepdim=True).detach()
    for last in [False] * 7 + [True]:
        with torch.set_grad_enabled(last and torch.is_grad_enabled()):
            nu = torch.maximum(nu.detach(), lowest)
            powers = (offset + reach / (cost + nu)).relu()
            fall = ((powers > 0) * reach / (cost + nu) ** 2).mean(-1, keepdim=True) + 1e-6
            nu = nu + (powers.mean(-1, keepdim=True) - 1) / fall
    powers = (offset + reach / (cost + torch.maximum(nu, lowest))).relu()
    return powers / (powers.mean(-1, keepdim=True) + 1e-9)


class Steps(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.nets = nn.ModuleList(
            nn.Sequential(nn.Linear(INPUTS, HIDDEN), nn.ReLU(), nn.Linear(HIDDEN, OUTPUTS))
            for _ in range(ROUNDS + STAGES)
        )
        with torch.no_grad():
            for net in self.nets:
                net[2].weight *= 0.1
                net[2].bias *= 0

    def ask(self, index: int, *inputs: Tensor) -> tuple[Tensor, Tensor]:
        first, second = self.nets[index](torch.stack(torch.broadcast_tensors(*inputs), -1)).unbind(-1)
        return first, second

    def start(self, batch: Batch, weights: Tensor) -> Tensor:
        near = batch.gram.square() * (1 - torch.eye(batch.gram.shape[-1]))
        nearest = near.square()
        level = batch.snr.mean(-1, keepdim=True)
        gain, weight = batch.snr / level, weights / weights.mean(-1, keepdim=True)
        powers, memory = torch.ones_like(gain), torch.zeros_like(gain)
        for index in range(ROUNDS):
            loud = 2 * squash(powers * gain)
            sent = torch.stack([loud, loud * memory, powers * weight], -1)
            wide, close = near @ sent, nearest @ sent
            inputs = [squash(level), squash(level / 8), squash(2 * gain - 2), squash(weight - 1)]
            inputs += [squash(powers), memory]
            inputs += [squash(wide[..., 0]), wide[..., 1] / (0.25 + wide[..., 0]), squash(2 * close[..., 0])]
            change, memory = self.ask(index, *inputs, close[..., 1] / (0.25 + close[..., 0]), squash(close[..., 2]))
            powers, memory = (powers + change).relu(), squash(memory)
            powers = powers / (powers.mean(-1, keepdim=True) + 1e-9)
        return powers

    def step(self, stage: int | None, batch: Batch, weights: Tensor, point: Point, moved: Tensor) -> Tensor:
        floor = 1 / (batch.snr * point.sensitivity)
        level = point.powers + floor
        cost = point.price + point.nu
        plain = (2 / (1 + 2.5 * point.crowding)).clamp(max=1.2)
        if stage is None:
            return fill(point.powers - plain * level, plain * weights, point.price, point.nu)
        inputs = [point.mmse, point.sensitivity, squash(point.crowding), squash(point.crowding / 8), point.price / cost]
        inputs += [squash(4 * (point.own / cost - 1)), squash(4 * moved / level), squash(point.powers)]
        inputs += [(point.powers > 0).float(), (point.powers * point.mmse).mean(-1, keepdim=True)]
        length, momentum = self.ask(ROUNDS + stage, *inputs, squash(point.stationarity.amax(-1, keepdim=True) * 4))
        length = plain * (1 + length).clamp(0.1, 8)
        offset = point.powers - length * level + momentum.clamp(-1, 1) * moved
        return fill(offset, length * weights, point.price, point.nu)

    def loss(self, batch: Batch, crowded: bool) -> Tensor:
        """Even drops should be done two steps after the start, and clumps a few steps after their plain ones."""
        weights = batch.weights / batch.weights.amax(-1, keepdim=True)
        point = Point(batch, weights, torch.ones_like(weights) if crowded else self.start(batch, weights))
        moved, total = torch.zeros_like(weights), 0.02 * -point.value.log()
        plan: list[tuple[int | None, float]] = [(0, 0.15), (1, 1), (3, 0.4), (3, 0.1)]
        if crowded:
            plan = [*[(None, 0.0)] * PLAIN_STEPS, (2, 0.05), (3, 0.15), (3, 0.3), (3, 0.3), (3, 0.5)]
        for stage, share in plan:
            powers = self.step(stage, batch, weights, point, moved)
            moved, before, point = powers - point.powers, point.value, Point(batch, weights, powers)
            unsettled = (0.03 + point.stationarity.amax(-1)).log()
            total = total + share * (1.5e-3 * unsettled - point.value.log()) + (before / point.value - 1).relu()
        return total.mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("header", type=Path, help="the header to write")
    parser.add_argument("--steps", type=int, default=7000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    make_repeatable(arguments.seed)
    model = Steps()
    optimizer = torch.optim.Adam(model.parameters(), betas=(0.9, 0.99))
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 1.5e-2, total_steps=arguments.steps, pct_start=0.1)
    for step in range(arguments.steps):
        optimizer.zero_grad()
        crowded = step % 3 == 0
        model.loss(draw_batch(8, most_users=110, even=0 if crowded else 8), crowded).backward()
        if nn.utils.clip_grad_norm_(model.parameters(), 0.01).isfinite():
            optimizer.step()
        schedule.step()
        if (step + 1) % 500 == 0 or step + 1 == arguments.steps:
            print(f"step {step + 1} of {arguments.steps}", flush=True)
            sizes = {"kStepInputs": INPUTS, "kStepHidden": HIDDEN, "kStartRounds": ROUNDS, "kStepStages": STAGES}
            about = "The start's rounds and then the stages; of each layer, the weights row by row and then the biases."
            tensor_file.save_header(arguments.header, "train_steps.py", sizes, about, "kStepWeights", model)


if __name__ == "__main__":
    main()
