"""Train the network that all users share, on the rate itself, and export it.

With --header include/leomimo/learning/built_in_weights.hpp it regenerates the built-in weights.
"""

import argparse
from pathlib import Path

import torch
from torch import Tensor, nn

import tensor_file
from problems import Batch, draw_batch, make_repeatable, sum_rates


class SharedNetwork(nn.Module):
    """The twin of leomimo::SharedNetwork, whose comment gives the equations."""

    def __init__(self, width: int, depth: int) -> None:
        super().__init__()
        self.input = nn.Linear(5, width)
        self.layers = nn.ModuleList(nn.Linear(3 * width + 4, width) for _ in range(depth))
        self.readouts = nn.ModuleList(nn.Linear(width, 1) for _ in range(depth + 1))
        with torch.no_grad():
            for weights in [*self.layers.parameters(), *self.readouts.parameters()]:
                weights *= 0.3

    def forward(self, batch: Batch) -> Tensor:
        """lambda K / P, B x K."""
        near = batch.gram.square() * (1 - torch.eye(batch.gram.shape[-1]))
        near = near.clamp(min=1e-7)
        neighbours = [near, near.square().square()]
        snr, log_snr, log_weight = batch.snr[..., None], batch.snr.log(), batch.weights.log()
        level = log_snr.mean(-1, keepdim=True).expand_as(log_snr)
        inputs = [log_snr - level, level, log_weight - log_weight.mean(-1, keepdim=True)]
        inputs += [matrix.sum(-1).log1p() for matrix in neighbours]
        hidden = self.input(torch.stack(inputs, -1).clamp(-8, 8)).relu()
        score = self.readouts[0](hidden)
        for layer, readout in zip(self.layers, self.readouts[1:]):
            powers = to_powers(score)
            sent = torch.cat([powers * hidden, powers], -1)
            features = [hidden]
            for matrix in neighbours:
                heard = matrix @ sent
                features += [heard[..., :-1] / (1 + heard[..., -1:]), heard[..., -1:].log1p()]
            features += [powers.log1p(), (powers * snr).log1p().clamp(max=8)]
            hidden = hidden + layer(torch.cat(features, -1)).relu()
            score = score + readout(hidden)
        return to_powers(score)[..., 0]


def to_powers(score: Tensor) -> Tensor:
    powers = nn.functional.softplus(score.clamp(-15, 60))
    return powers / powers.mean(1, keepdim=True)


def train(network: SharedNetwork, steps: int) -> None:
    optimizer = torch.optim.Adam(network.parameters(), betas=(0.9, 0.99))
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 5e-3, total_steps=steps, pct_start=0.1)
    for step in range(steps):
        batch = draw_batch(16)
        downlink, uplink = sum_rates(batch, network(batch))
        loss = -(0.7 * downlink.log() + 0.3 * uplink.log()).mean()  # The uplink keeps lambda a good warm start.
        optimizer.zero_grad()
        loss.backward()
        if nn.utils.clip_grad_norm_(network.parameters(), 0.05).isfinite():
            optimizer.step()
        schedule.step()
        if step % 500 == 0:
            print(f"step {step} of {steps}: loss {loss.item():.4f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True, help="the .safetensors file to write")
    parser.add_argument("--header", type=Path, help="also write the weights as a C++ header")
    parser.add_argument("--width", type=int, default=15, help="one less than a multiple of 8 runs fastest")
    parser.add_argument("--depth", type=int, default=8)
    parser.add_argument("--steps", type=int, default=60_000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    make_repeatable(arguments.seed)
    network = SharedNetwork(arguments.width, arguments.depth)
    train(network, arguments.steps)
    tensor_file.save(arguments.out, network.state_dict(), {"network": "shared"})
    if arguments.header:
        sizes = {"kBuiltInWidth": arguments.width, "kBuiltInDepth": arguments.depth}
        about = "The input layer, the hidden layers and the read-outs; "
        about += "of each, the weights row by row and then the biases."
        tensor_file.save_header(arguments.header, "train_shared.py", sizes, about, "kBuiltInWeights", network)


if __name__ == "__main__":
    main()
