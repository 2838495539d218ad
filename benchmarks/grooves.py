"""The grooved screen: one solve, and sweeps of 1,000 points, on the paper's rig with its two grooves."""

import itertools
from typing import Any

import numpy as np

from benchmarks.timing import Row, lapack_seconds, seconds
from forward.grooved_screen import GroovedScreen
from forward.grooved_screen.sizes import ladder
from forward.metrics import Metric
from forward.structure import FREQUENCY_RATIO

ACCURACY = 1e-6
POINTS = 1000
MILLIMETRE = 1 / 8.22  # in wavelengths
COPPER = 5.8e7 * 376.73 * 8.22e-3  # σ Z₀ λ
LOADED_Q = [Metric("loaded_q")]


def rig(width_mm: float) -> dict[str, Any]:
    grooves = [
        {"center": center * MILLIMETRE, "width": width_mm * MILLIMETRE, "depth": depth * MILLIMETRE}
        for center, depth in ((-0.6, 3.0), (0.6, 5.0))
    ]
    resonator = {"length": 104.6 * MILLIMETRE, "delta": 0.005}
    return {"grooves": grooves, "waist": 15.26 * MILLIMETRE, "resonator": resonator}


def measure() -> list[Row]:
    widths = itertools.count(1.0, 1e-7)  # a new geometry in every call
    solve = seconds(lambda: GroovedScreen.parse(rig(next(widths))).measure(LOADED_Q, ACCURACY), calls=50)
    screen = GroovedScreen.parse(rig(1.0))
    size = next(itertools.islice(ladder(screen.row()), 1, None))  # the least that has an estimate
    unknowns = sum(size.functions) + sum(size.kept_modes)
    bare = lapack_seconds(unknowns)
    rows = [
        Row("grooves: one solve to 1e-6", solve * 1e3, "ms"),
        Row(f"grooves: one solve, over a LAPACK solve of size {unknowns}", solve / bare),
    ]
    for name, filling in (("empty", {}), ("with a lossy filling", {"eps": [2.05, 0.0006]})):

        def solve_in(conductivity: float | None, filling: dict[str, Any] = filling) -> None:
            keys = rig(next(widths)) | {"conductivity": conductivity}
            keys["grooves"][1] |= filling
            GroovedScreen.parse(keys).measure(LOADED_Q, ACCURACY)

        ratio = seconds(lambda: solve_in(COPPER), calls=50) / seconds(lambda: solve_in(None), calls=50)
        rows.append(
            Row(f"grooves, {name}: one solve in copper, over one in perfect metal", ratio, at_most=1.5)
        )
    sweeps = {
        "frequency": (FREQUENCY_RATIO, np.linspace(0.9, 1.1, POINTS)),
        "depth": ("grooves.0.depth", np.linspace(0.0, 6 * MILLIMETRE, POINTS)),
    }
    for name, (key, values) in sweeps.items():
        point = seconds(lambda k=key, v=values: screen.sweep(LOADED_Q, ACCURACY, k, v), rounds=3) / POINTS
        rows += [
            Row(f"grooves: a point of a {name} sweep, over that LAPACK solve", point / bare),
            Row(f"grooves: a point of a {name} sweep, over one solve", point / solve, at_most=1 / 3),
        ]
    return rows
