"""Gratings that several tests share."""

import numpy as np

from forward.strip_grating import StripGrating

# The paper's second set, whose anomalies are known.
SET_2 = {
    "kappa": 1.5,
    "slot_width": 0.5,
    "slab_thickness": 0.4,
    "eps": 2.54,
    "theta_deg": 0,
    "polarization": "s",
}


def grating(**keys):
    return StripGrating.parse(SET_2 | keys)


def random_grating(seed, lossy=True, **keys):
    """Any incidence and polarisation, on an ordinary, magnetic or double-negative slab."""
    rng = np.random.default_rng(seed)
    sign = rng.choice([1, 1, -1])
    drawn = {
        "kappa": rng.uniform(0.1, 2.5),
        "slot_width": rng.uniform(0.02, 0.98),
        "slab_thickness": rng.uniform(0.05, 0.6),
        "gap": rng.choice([0, rng.uniform(0.01, 0.5)]),
        "eps": [sign * rng.uniform(1.5, 8), lossy * rng.uniform(0, 0.3)],
        "mu": [sign * rng.uniform(1.2, 2), lossy * rng.uniform(0, 0.1)],
        "theta_deg": rng.uniform(0, 80),
        "phi_deg": rng.uniform(-180, 180),
        "polarization": rng.uniform(0, 180),
    }
    return grating(**drawn | keys)


def jones(structure, accuracy=1e-8):
    return structure.network(np.ones(1), accuracy).scattering[0]


def numbers(response):
    return np.concatenate([np.ravel(value) for value in response.to_dict().values()])
