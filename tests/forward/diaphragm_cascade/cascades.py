"""Cascades that several tests use."""

import numpy as np

from forward.diaphragm_cascade import DiaphragmCascade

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
