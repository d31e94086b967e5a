"""Write made/: tiny networks with PyTorch's outputs for them, and per-antenna optima by SciPy's SLSQP."""

import json
import sys
from pathlib import Path

import numpy as np
import torch
from scipy.optimize import minimize

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parents[1] / "examples" / "training"))

import problems  # noqa: E402
import tensor_file  # noqa: E402
import train_mlp  # noqa: E402
import train_shared  # noqa: E402


def networks(case):
    torch.manual_seed(0)
    widths = [16, 40, 9, 33, 17, 20, 5]
    linear = [torch.nn.Linear(a, b) for a, b in zip(widths, widths[1:])]
    mlp = torch.nn.Sequential(*[module for layer in linear for module in (layer, torch.nn.ReLU())][:-1])
    for layer in linear:
        torch.nn.init.kaiming_normal_(layer.weight)
    tensor_file.save(HERE / "made/sequential.safetensors", mlp.state_dict(), {})
    inputs = torch.randn(11, 16)

    directions, gains = torch.tensor(case["directions"]), torch.tensor(case["gains"])
    users = torch.cat([gains[:, None], directions], 1)[None, :5]
    order = train_mlp.user_order(users, "strips")[0]
    row = torch.cat([users[0, order].flatten(), torch.tensor([case["total_power_w"]])])
    row[::3] = 10 * row[::3].log10()
    mean, scale = torch.randn(16), 1 + torch.rand(16)
    metadata = {"network": "mlp", "final_relu": "true", "user_order": "strips", "input_db": "true"}
    tensors = {**mlp.state_dict(), "input_mean": mean, "input_scale": scale}
    tensor_file.save(HERE / "made/pipeline.safetensors", tensors, metadata)
    powers = mlp((row - mean) / scale).relu()[order.argsort()]

    shared = train_shared.SharedNetwork(6, 2)
    tensor_file.save(HERE / "made/shared.safetensors", shared.state_dict(), {"network": "shared"})
    gram = problems.gram_matrix(case["array"][:2], case["array"][2], directions[None])
    snr = gains[None] * case["total_power_w"] / len(gains)
    return {
        "inputs": inputs.tolist(),
        "outputs": mlp(inputs).tolist(),
        "pipeline_fractions": (powers / powers.sum()).tolist(),
        "shared_fractions": (shared(problems.Batch(gram, snr, torch.tensor([case["weights"]])))[0] / 6).tolist(),
    }


def slsqp(case, limits):
    g = np.array(case["steering"]["real"]) + 1j * np.array(case["steering"]["imag"])
    gains, weights = np.array(case["gains"]), np.array(case["weights"] or 1.0)

    def beams(x):
        return x.view(complex).reshape(g.shape)

    def loss(x):
        heard = gains[:, None] * abs(g.conj().T @ beams(x.copy())) ** 2
        total = 1 + heard.sum(1)
        return -(weights * np.log2(total / (total - heard.diagonal()))).sum()

    def room(x):
        powers = (abs(beams(x.copy())) ** 2).sum(1)
        return np.append(limits - powers, case["total_power_w"] - powers.sum())

    start = np.ascontiguousarray(g * np.sqrt(limits)[:, None]).view(float).ravel()
    options = {"maxiter": 2000, "ftol": 1e-13}
    best = minimize(loss, start, method="SLSQP", constraints={"type": "ineq", "fun": room}, options=options)
    return {"limits_w": limits.tolist(), "sum_rate": -best.fun}


if __name__ == "__main__":
    weighted = json.loads((HERE / "cases/weighted.json").read_text())
    ramp = np.linspace(0.2, 1.8, 12)
    shapes = [np.ones(12), ramp, 1.3 * ramp, np.where(np.arange(12) == 4, 0, 1.0), 0.3 * ramp**3]
    made = {**networks(weighted), "slsqp": [slsqp(weighted, shape * 40 / 12) for shape in shapes]}
    (HERE / "made/expected.json").write_text(json.dumps(made) + "\n")
