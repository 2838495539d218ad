"""Cascades that several tests use."""

import numpy as np

from forward.diaphragm_cascade import DiaphragmCascade

WINDOW = [[0.3, 0.7]]
COPPER = {"conductivity": 5e8, "height": 0.45}  # σ Z₀ W of WR-90
PAPER = {
    "diaphragms": [
        {"edges": 10, "fill": 0.45, "wall": "slot"},
        {"edges": 6, "fill": 0.16, "wall": "metal"},
        {"edges": 10, "fill": 0.45, "wall": "metal"},
    ],
    "gaps": [0.3405, 0.3255],
    "kappa": 2.882,
}


def cascade(diaphragms, gaps=(), kappa=1.3, incident=1):
    return DiaphragmCascade.parse(
        {"diaphragms": diaphragms, "gaps": gaps, "kappa": kappa, "incident": incident}
    )


def real(**keys):
    return DiaphragmCascade.parse({"diaphragms": [WINDOW], "kappa": 1.3} | keys)


def random_slots(rng, symmetric):
    slots = rng.integers(1, 5)
    widths = 0.01 + rng.exponential(0.2, 2 * slots + 1)
    widths[[0, -1]] *= rng.random(2) < 0.7  # some slots touch a wall
    if symmetric:
        widths += widths[::-1]
    edges = np.cumsum(widths)
    return (edges[:-1] / edges[-1]).reshape(-1, 2).tolist()


def random_cascade(seed, symmetric=False):
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 5)
    kappa = rng.uniform(0.6, 3.5)
    return cascade(
        [random_slots(rng, symmetric) for _ in range(count)],
        rng.uniform(0.08, 1.0, count - 1).tolist(),
        kappa,
        int(rng.integers(1, np.ceil(2 * kappa))),
    )


def random_real_cascade(seed):
    """Foil, long slots, knife edges, feeds, flanges, loss and exact cut-offs, each in some of the seeds."""
    rng = np.random.default_rng(seed)
    symmetric, lossy = rng.random(2) < 0.4
    count = rng.integers(1, 4)
    kappa = rng.integers(2, 6) / 2 if rng.random() < 0.25 else rng.uniform(0.6, 2.6)
    thicknesses = 10 ** rng.uniform(-4, -0.2, count) * (lossy or rng.random(count) < 0.85)
    keys = {
        "diaphragms": [random_slots(rng, symmetric) for _ in range(count)],
        "gaps": (10 ** rng.uniform(-1.3, 0, count - 1)).tolist(),
        "thickness": thicknesses.tolist(),
        "kappa": kappa,
    }
    if lossy:
        keys |= {"conductivity": 1e10, "height": 0.45}
    for key in ("input_guide", "output_guide"):
        if rng.random() < 0.35:
            width = rng.uniform(0.55 / kappa, 1.6)
            offset = 0.0 if symmetric else rng.uniform(-0.5, 0.5) * abs(1 - width)
            is_flange = width > 1 and rng.random() < 0.5
            keys[key] = {
                "width": width,
                "offset": offset,
                "distance": 0.0 if is_flange else rng.uniform(0.05, 1),
            }
    entrance = keys.get("input_guide", {"width": 1})["width"]
    return DiaphragmCascade.parse(keys | {"incident": int(rng.integers(1, np.ceil(2 * kappa * entrance)))})


HARD_CASES = {
    "foil": {"diaphragms": [[[0.05, 0.45], [0.5, 0.97]], WINDOW], "gaps": [0.4], "thickness": 1e-4},
    "hairline slots": {
        "diaphragms": [[[0.2, 0.20001], [0.4, 0.4001], [0.6, 0.8]], [[0.4995, 0.5005]]],
        "gaps": [0.4],
        "thickness": [0.01, 1e-4],
    },
    "short gap": {"diaphragms": [[[0.1, 0.6]], [[0.35, 0.85]]], "gaps": [0.005], "thickness": 0.01},
    "cut-off main guide": {
        "diaphragms": [[[0.1, 0.9]]] * 2,
        "gaps": [0.3],
        "thickness": 0.02,
        "kappa": 0.45,
        "input_guide": {"width": 1.5, "distance": 0.1},
        "output_guide": {"width": 2.5, "offset": 0.3},
    },
}
