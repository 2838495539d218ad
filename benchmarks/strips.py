"""The strip grating: one solve, and a sweep of 1,000 points, at conical incidence with three orders."""

import itertools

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
    ]
