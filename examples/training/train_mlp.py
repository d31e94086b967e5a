"""Train the paper's MLP on a folder that `leomimo dataset` wrote, and export it. The defaults are the paper's table."""

import argparse
import copy
import json
import math
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

import tensor_file


def user_order(users: Tensor, order: str) -> Tensor:
    """The permutation of leomimo::UserOrder, for N x K x 3 rows of (gain, u, v)."""
    count = users.shape[1]
    if order == "as_given":
        return torch.arange(count).expand(len(users), -1)
    by_u = users[..., 1].sort(dim=1, stable=True).indices
    if order == "by_u":
        return by_u
    strip = torch.div(torch.arange(count), math.ceil(math.sqrt(count)), rounding_mode="floor")
    key = 4 * strip + users[..., 2].gather(1, by_u).double()
    return by_u.gather(1, key.sort(dim=1, stable=True).indices)


def load(folder: Path, order: str) -> tuple[Tensor, Tensor]:
    """The inputs, with gains and power in dB, and the targets, both with the users in `order`."""
    version = json.loads((folder / "dataset.json").read_text())["format"]
    if version != 1:
        raise SystemExit(f"{folder} is a data set of format {version}, and this script reads format 1")
    inputs, targets = (torch.from_numpy(np.load(folder / name)) for name in ("inputs.npy", "targets.npy"))
    users = inputs[:, :-1].reshape(len(inputs), -1, 3)
    permutation = user_order(users, order)
    inputs[:, :-1] = users.gather(1, permutation[..., None].expand(-1, -1, 3)).flatten(1)
    inputs[:, ::3] = 10 * inputs[:, ::3].log10()
    return inputs, targets.gather(1, permutation)


def build(widths: list[int]) -> nn.Sequential:
    """A ReLU follows every layer. Starting the outputs near 1, their mean, keeps the last ones alive."""
    layers = [nn.Linear(before, after) for before, after in zip(widths, widths[1:])]
    for layer in layers[:-1]:
        nn.init.kaiming_normal_(layer.weight, nonlinearity="relu")
        nn.init.zeros_(layer.bias)
    nn.init.normal_(layers[-1].weight, std=1e-3)
    nn.init.ones_(layers[-1].bias)
    return nn.Sequential(*(module for layer in layers for module in (layer, nn.ReLU())))


def train(network: nn.Sequential, inputs: Tensor, targets: Tensor, epochs: int) -> dict[str, Tensor]:
    """Adam from a rate of 1e-3, decaying. Returns the weights that did best on the tenth that is held out."""
    held = max(len(inputs) // 10, 1)
    optimizer = torch.optim.Adam(network.parameters(), lr=1e-3)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, epochs)
    best: dict[str, Tensor] = copy.deepcopy(network.state_dict())
    least = math.inf
    print(f"equal lambda: held-out MSE {(targets[:held] - 1).square().mean():.4f}")
    for epoch in range(epochs):
        for rows in (held + torch.randperm(len(inputs) - held)).split(128):
            optimizer.zero_grad()
            nn.functional.mse_loss(network(inputs[rows]), targets[rows]).backward()
            optimizer.step()
        schedule.step()
        with torch.no_grad():
            loss = nn.functional.mse_loss(network(inputs[:held]), targets[:held]).item()
        print(f"epoch {epoch + 1} of {epochs}: held-out MSE {loss:.4f}", flush=True)
        if loss < least:
            best, least = copy.deepcopy(network.state_dict()), loss
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dataset", type=Path)
    parser.add_argument("--out", type=Path, required=True, help="the .safetensors file to write")
    parser.add_argument("--hidden", type=int, nargs="+", default=[512] * 8, help="the hidden layers' widths")
    parser.add_argument("--order", choices=["as_given", "by_u", "strips"], default="strips")
    parser.add_argument("--epochs", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    torch.manual_seed(arguments.seed)
    torch.set_flush_denormal(True)
    inputs, targets = load(arguments.dataset, arguments.order)
    mean, scale = inputs.mean(0), inputs.std(0).clamp(min=1e-3)
    network = build([inputs.shape[1], *arguments.hidden, targets.shape[1]])
    weights = train(network, (inputs - mean) / scale, targets, arguments.epochs)
    metadata = {"network": "mlp", "final_relu": "true", "user_order": arguments.order, "input_db": "true"}
    tensor_file.save(arguments.out, {**weights, "input_mean": mean, "input_scale": scale}, metadata)


if __name__ == "__main__":
    main()
