"""The waveguide array: one solve of a new geometry, and a sweep of depths against it."""

import itertools
from typing import Any

import numpy as np

from benchmarks.timing import Row, seconds
from forward.metrics import Metric
from forward.refinement import DRAFT, Accuracy
from forward.structure import FREQUENCY_RATIO
from forward.waveguide_array import WaveguideArray

PAPER = {"a": 0.575, "b": 0.25, "d1": 1.1, "d2": 0.9}
CASE_S = PAPER | {"theta_deg": 27.05, "phi_deg": 0, "polarization": "s"}
CASE_P = PAPER | {"theta_deg": 33.8, "phi_deg": 90, "polarization": "p"}
CASES: dict[str, dict[str, Any]] = {
    "plane wave": CASE_S,
    "beam s, w = 4.6": CASE_S | {"beam": {"w1": 4.6, "w2": 4.6}},
    "beam p, w = 4.6": CASE_P | {"beam": {"w1": 4.6, "w2": 4.6}},
    "beam p, w = 2.3": CASE_P | {"beam": {"w1": 2.3, "w2": 2.3}},
}
ACCURACY = WaveguideArray.default_accuracy
DEPTHS = np.linspace(0.1, 1.5, 200)
# A beam's solve costs ten times more at some depths than at others, so "one solve" is a mean over the range.
SOLVED_DEPTHS = DEPTHS[12::25].tolist()
BAND = np.linspace(0.98, 1.02, 5)
COPPER = 5.8e7 * 376.73 * 3.19e-3  # σ Z₀ λ at 94 GHz
SPECULAR = [Metric("power", (0, 0))]

_serial = itertools.count(1)


def new_geometry(keys: dict[str, Any]) -> WaveguideArray:
    """An array that no cache has seen: both its guide and its lattice differ."""
    change = 1e-9 * next(_serial)
    return WaveguideArray.parse(keys | {"a": keys["a"] + change, "d1": keys["d1"] + change})


def rounds(keys: dict[str, Any]) -> int:
    return 1 if "beam" in keys else 7


def solve_seconds(keys: dict[str, Any], accuracy: Accuracy) -> float:
    def solve_each() -> None:
        for depth in SOLVED_DEPTHS:
            new_geometry(keys | {"h": depth}).solve(accuracy)

    return seconds(solve_each, rounds=rounds(keys)) / len(SOLVED_DEPTHS)


def sweep_seconds(keys: dict[str, Any]) -> float:
    def sweep() -> None:
        new_geometry(keys | {"h": 1.0}).sweep(SPECULAR, ACCURACY, "h", DEPTHS)

    return seconds(sweep, rounds=rounds(keys))


def real_metal_rows() -> list[Row]:
    ideal = solve_seconds(CASE_S, ACCURACY)
    rounded = solve_seconds(CASE_S | {"corner_radius": 0.0625}, ACCURACY)
    copper = CASE_S | {"h": 0.35, "conductivity": COPPER}
    heat = seconds(lambda: new_geometry(copper).measure([Metric("ohmic_loss")], ACCURACY), calls=8)
    return [
        Row("array: one solve with round corners, over sharp ones", rounded / ideal, at_most=1.5),
        Row(
            "array: one solve with a conductivity, over none",
            solve_seconds(copper, ACCURACY) / ideal,
            at_most=1.5,
        ),
        Row("array: the same with its ohmic loss read", heat / ideal),
    ]


def measure() -> list[Row]:
    draft = solve_seconds(CASE_S, DRAFT)
    band = seconds(
        lambda: new_geometry(CASE_S | {"h": 0.35}).sweep(SPECULAR, DRAFT, FREQUENCY_RATIO, BAND), calls=8
    )
    rows = [
        Row("array, plane wave: one draft", 1e3 * draft, "ms"),
        Row(f"array, plane wave: drafts at {len(BAND)} frequencies, over one", band / draft),
        *real_metal_rows(),
    ]
    for name, keys in CASES.items():
        one = solve_seconds(keys, ACCURACY)
        rows.append(Row(f"array, {name}: one solve at 1e-4", 1e3 * one, "ms"))
        rows.append(Row(f"array, {name}: 200 depths / one solve", sweep_seconds(keys) / one, at_most=20))
    return rows
