"""The strip grating: one solve, and a sweep of 1,000 points, at conical incidence with three orders."""

import itertools
from typing import Any

import numpy as np

from benchmarks.timing import Row, lapack_seconds, seconds
from forward.metrics import Metric
from forward.strip_grating import StripGrating
from forward.strip_grating.sizes import ladder

ACCURACY = 1e-6
POINTS = 1000
SPECULAR = [Metric("power", (0,))]
KEYS = {
    "kappa": 1.5,
    "slab_thickness": 0.4,
    "gap": 0.2,
    "eps": 4,
    "theta_deg": 15,
    "phi_deg": 30,
    "polarization": "p",
}

# The polarisation converter at 77 GHz, whose 35 µm of copper are 0.023 periods.
CONVERTER = {
    "kappa": 0.385,
    "slab_thickness": 0.58,
    "eps": 2.54,
    "theta_deg": 45,
    "phi_deg": 50,
    "polarization": "s",
}


def thick_over_thin(keys: dict[str, Any], slot_width: float, thickness: float) -> float:
    """The times of two solves, each at its own default accuracy."""
    widths = itertools.count(slot_width, 1e-7)

    def solve(keys: dict[str, Any]) -> None:
        grating = StripGrating.parse(keys | {"slot_width": next(widths)})
        grating.measure(SPECULAR, grating.accuracy_for(keys))

    thick = seconds(lambda: solve(keys | {"strip_thickness": thickness}), calls=20)
    return thick / seconds(lambda: solve(keys), calls=50)


def measure() -> list[Row]:
    widths = itertools.count(0.5, 1e-7)  # a new slot in every call, so that no cache helps
    kappas = np.linspace(1.0, 2.0, POINTS)

    def grating() -> StripGrating:
        return StripGrating.parse(KEYS | {"slot_width": next(widths)})

    solve = seconds(lambda: grating().measure(SPECULAR, ACCURACY), calls=50)
    point = seconds(lambda: grating().sweep(SPECULAR, ACCURACY, "kappa", kappas), rounds=3) / POINTS
    size = next(
        itertools.islice(ladder(grating().form(), grating().point()), 1, None)
    )  # the least that has an estimate
    unknowns = 2 * size.degree + 1
    bare = lapack_seconds(unknowns)
    return [
        Row("strips: one solve to 1e-6", solve * 1e3, "ms"),
        Row(f"strips: one solve, over a LAPACK solve of size {unknowns}", solve / bare),
        Row("strips: a point of a frequency sweep, over that LAPACK solve", point / bare),
        Row("strips: a point of a frequency sweep, over one solve", point / solve, at_most=1 / 3),
        Row(
            "strips: one solve of thick strips, over thin ones", thick_over_thin(KEYS, 0.5, 0.01), at_most=10
        ),
        Row("strips: the same for the converter", thick_over_thin(CONVERTER, 0.767, 0.0233), at_most=10),
    ]
