"""Writes made/array_patterns.json with PyPI's phased-array-modeling 1.5.0, by John Hodge (MIT)."""

import json
from pathlib import Path

import numpy as np
import phased_array as pa


def main() -> None:
    random, cases = np.random.default_rng(1), []
    for name, array in (
        ("triangular", pa.create_triangular_array(6, 5, 0.58)),
        ("rings", pa.create_concentric_rings_array(3, [5, 11, 17], 0.6)),
        ("thinned, with grating lobes", pa.thin_array_random(pa.create_rectangular_array(7, 6, 1.1, 0.9), 0.6, seed=1)),
    ):
        weights = pa.steering_vector(2 * np.pi, array.x, array.y, 25, 70) * random.uniform(0.5, 1, array.n_elements)
        u, v = pa.theta_phi_to_uv(np.radians(np.r_[25, random.uniform(0, 90, 24)]), np.radians(70 + 47 * np.arange(25)))
        power = abs(pa.array_factor_uv(u, v, array.x, array.y, weights, 2 * np.pi)) ** 2
        values = dict(x=array.x, y=array.y, real=weights.real, imag=weights.imag, u=u, v=v, power=power)
        cases.append({"name": name, **{key: own.tolist() for key, own in values.items()}})
    (Path(__file__).parent / "made/array_patterns.json").write_text(json.dumps(cases) + "\n")


if __name__ == "__main__":
    main()
