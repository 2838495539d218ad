"""Screens that several tests share."""

import numpy as np

from forward.grooved_screen import GroovedScreen
from forward.metrics import Metric

MILLIMETRE = 1 / 8.22
THIN_WIDTH = 0.1 / np.pi  # kb = 0.1
THIN_CENTER = (THIN_WIDTH + 0.001 / np.pi) / 2


def groove(center=0.0, width=0.1, depth=0.2, **filling):
    return {"center": center, "width": width, "depth": depth, **filling}


def screen(*grooves, **keys):
    return GroovedScreen.parse({"grooves": list(grooves), "waist": 1.86, **keys})


def rig(left_mm, right_mm, **filling):
    return screen(
        groove(-0.6 * MILLIMETRE, MILLIMETRE, left_mm * MILLIMETRE),
        groove(0.6 * MILLIMETRE, MILLIMETRE, right_mm * MILLIMETRE, **filling),
        waist=15.26 * MILLIMETRE,
        resonator={"length": 104.6 * MILLIMETRE, "delta": 0.005},
    )


def random_screen(seed, **keys):
    """Up to three grooves: empty, filled or lossy. Few fillings, since each needs its own tables."""
    rng = np.random.default_rng(seed)
    grooves, edge = [], rng.uniform(-1, 0)
    for _ in range(rng.integers(1, 4)):
        width, depth, ridge = np.exp(rng.uniform(np.log([0.02, 0.01, 0.003]), 0))
        eps = [1, 1, 2.2, [6, 0.8]][rng.integers(4)]
        grooves.append(groove(edge + width / 2, width, depth, eps=eps))
        edge += width + ridge
    return screen(*grooves, **{"waist": rng.uniform(0.4, 3), "theta_deg": rng.uniform(-60, 60), **keys})


def read(structure, name, accuracy=1e-8):
    return structure.solve(accuracy).read(Metric(name))
