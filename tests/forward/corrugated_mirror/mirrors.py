"""Mirrors that the tests share, and the distance between two answers."""

import numpy as np

from forward.corrugated_mirror import CorrugatedMirror
from forward.metrics import Metric

FLAT = {"type": "fourier", "cos": [0.0]}
ONE_RIB = {"type": "piecewise", "a": 1.3, "q_d": 0.5, "q_q": 0.55, "a_rel": 0.7}
SKEWED = {"type": "fourier", "cos": [0, 0.6, 0.1], "sin": [0, 0, 0.25]}
ARCS = {"type": "arcs", "angles_deg": [-60, -75, -40]}
LAMELLAR = {"type": "polygon", "points": [[0, 0], [3, 0], [3, -2], [2 * np.pi, -2]]}


def mirror(profile, **keys):
    return CorrugatedMirror.parse({"profile": profile, "kappa": 0.866, "theta_deg": 35.264} | keys)


def sinusoid(a):
    return {"type": "sinusoid", "a": a}


def measure(structure, *names, accuracy=1e-8):
    return structure.measure([Metric.parse(name) for name in names], accuracy).values[0]


def distance(found, expected):
    """The largest error of any number x over max(1, |x|); the phase wraps."""
    assert found["orders"] == expected["orders"]
    turn = abs(found["phase_over_pi"] - expected["phase_over_pi"])
    errors = [min(turn, 2 - turn)]
    for name in ("r_e", "r_h", "efficiency_e", "efficiency_h"):
        truth = np.array(expected[name])
        errors.append((np.abs(np.array(found[name]) - truth) / np.maximum(1, np.abs(truth))).max())
    return max(errors)


def random_mirror(seed):
    """Every family, over the boxes of the bundled studies. One in three has another wave."""
    rng = np.random.default_rng(seed)
    wave = {}
    if seed % 3 == 0:
        wave = {
            "kappa": rng.uniform(0.2, 4),
            "theta_deg": rng.uniform(-80, 80),
            "phi_deg": rng.uniform(0, 60),
        }
    scale = 0.5 if wave else 1.0
    a, bounds = scale * rng.uniform(0.2, 2), scale * np.array([1, 2, 1, 1, 0.5, 0.5])
    cos, sin = (rng.uniform(-1, 1, (2, 6)) * bounds).tolist()
    walls = {"q_d": rng.uniform(0.1, 0.9), "q_q": rng.uniform(0.05, 0.95)}
    harmonic = {"a_harm": rng.uniform(0, 0.6), "n": int(rng.integers(1, 5)), "phase": rng.uniform(0, 6)}
    x = np.sort(rng.uniform(0, 2 * np.pi, rng.integers(2, 6)))
    profiles = [
        {"type": "piecewise", "a": a, "a_rel": rng.uniform(0, 1), **walls},
        {"type": "piecewise", "a": a, **walls, **harmonic},
        {"type": "fourier", "cos": cos},
        {"type": "fourier", "cos": cos[:4], "sin": sin[:4]},
        {"type": "sinusoid", "a": a, **harmonic},
        {"type": "supergaussian", "a": a, "q": rng.uniform(0.3, 2.5)},
        {"type": "polygon", "points": np.column_stack([x, rng.uniform(0, a, len(x))]).tolist()},
    ]
    return mirror(profiles[seed % len(profiles)], **wave)
