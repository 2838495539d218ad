"""Design problems with known best figures, for the grooved screen and the strip grating.

Most are study files in this folder. ``benchmarks.design_problems`` runs them all.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

import inverse_design

FOLDER = Path(__file__).parent
LEAST_LOSS_DEPTH_MM = 3.628


class DesignProblem(NamedTuple):
    study: object  # as ``inverse_design.run`` takes it
    metric: str
    at_least: float | None = None
    at_most: float | None = None


def least_loss_depth(eps):
    """The piston depth, from 2 to 6 mm, at which the rig scatters least with this sample."""
    rig = {
        "type": "grooved_screen",
        "wavelength": "8.22 mm",
        "waist": "15.26 mm",
        "grooves": [
            {"center": "-0.6 mm", "width": "1 mm"},
            {"center": "0.6 mm", "width": "1 mm", "depth": "3 mm", "eps": eps},
        ],
    }
    low, high = 2.0, 6.0
    for points in (41, 21, 21):
        span = {"from": f"{low:.12f} mm", "to": f"{high:.12f} mm", "points": points}
        tau = inverse_design.sweep(rig, {"grooves.0.depth": span}).table["tau"].to_numpy()
        depths = np.linspace(low, high, points)
        least = np.clip(tau.argmin(), 1, points - 2)
        low, high = depths[least - 1], depths[least + 1]
    before, at, after = tau[least - 1 : least + 2]
    vertex = depths[least] + (high - low) / 4 * (before - after) / (before - 2 * at + after)
    return {"depth_mm": float(np.clip(vertex, low, high))}


def notch_depth(**sizes):
    """How far the specular power at κ = 1 lies under that at 0.998 and 1.002."""
    grating = {"type": "strip_grating", "eps": 2.54, "theta_deg": 20, "polarization": "s", **sizes}
    span = {"from": 0.998, "to": 1.002, "points": 3}
    below, centre, above = inverse_design.sweep(grating, {"kappa": span}).table["power[0]"]
    return {"notch_depth": min(below, above) - centre}


PERMITTIVITY_FROM_DEPTH = {
    "structure": {"type": "python", "function": least_loss_depth, "eps": {"min": 1, "max": 3.5}},
    "objective": [{"type": "match", "metric": "depth_mm", "value": LEAST_LOSS_DEPTH_MM, "tolerance": 1e-4}],
}
NARROW_ANOMALY = {
    "structure": {
        "type": "python",
        "function": notch_depth,
        "slot_width": {"min": 0.05, "max": 0.95},
        "slab_thickness": {"min": 0.05, "max": 0.6},
        "gap": {"min": 0, "max": 0.5},
    },
    "objective": [{"type": "maximize", "metric": "notch_depth"}],
    # The figure is near 0 but on thin ridges, and a user's own solver gets a small budget by default.
    "search": {"budget": 6000},
}

# A groove problem is solved within 1% of the best figure known.
PROBLEMS = {
    "grooves_compensator": DesignProblem(
        FOLDER / "grooves_compensator.toml", "tau", at_most=1.01 * 3.5922e-4
    ),
    "grooves_piston": DesignProblem(FOLDER / "grooves_piston.toml", "loaded_q", 0.99 * 4409.66),
    "grooves_band": DesignProblem(FOLDER / "grooves_band.toml", "tau", at_most=1.01 * 1.3966e-3),
    "grooves_resonator": DesignProblem("grooves_resonator", "loaded_q", 6050),
    "grooves_unequal": DesignProblem(FOLDER / "grooves_unequal.toml", "loaded_q", 0.99 * 6091.9),
    "grooves_absorber": DesignProblem(FOLDER / "grooves_absorber.toml", "absorbed", 0.99 * 0.68137),
    "grooves_least_loss_depth": DesignProblem(
        PERMITTIVITY_FROM_DEPTH, "depth_mm", LEAST_LOSS_DEPTH_MM - 1e-3, LEAST_LOSS_DEPTH_MM + 1e-3
    ),
    "grooves_permittivity": DesignProblem("grooves_permittivity", "misfit", at_most=1e-4),
    "strips_retroreflector": DesignProblem(FOLDER / "strips_retroreflector.toml", "returned_power", 0.9999),
    "strips_autocollimation": DesignProblem("strips_autocollimation", "returned_power", 0.80),
    "strips_retroreflector_band": DesignProblem(
        FOLDER / "strips_retroreflector_band.toml", "returned_power", 0.60
    ),
    "strips_converter": DesignProblem(FOLDER / "strips_converter.toml", "power_p[0]", 0.9999),
    "strips_polarization": DesignProblem("strips_polarization", "power_p[0]", 0.945),
    "strips_absorber": DesignProblem(FOLDER / "strips_absorber.toml", "absorbed", 0.9999),
    "strips_narrow_anomaly": DesignProblem(NARROW_ANOMALY, "notch_depth", 0.98),
}
