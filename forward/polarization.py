"""The s and p polarisations of a grating's waves, and the Jones matrix that joins them."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from forward.arrays import Complexes, Floats
from forward.outputs import Chart, Output, rows_of

POLARIZATIONS = {"s": "s", "p": "p", "te": "s", "tm": "p"}
LINEAR_DB = 120.0  # the axial ratio of a linear wave: rounding would decide a larger one
SPECULAR_PORTS = ("order 0, s-polarised", "order 0, p-polarised")


def _polarization(value: Any) -> str | float:
    if isinstance(value, str) and value.lower() in POLARIZATIONS:
        return POLARIZATIONS[value.lower()]
    if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    raise ValueError('write "s" or "TE", "p" or "TM", or an angle from s towards p in degrees')


Polarization = Annotated[Any, PlainValidator(_polarization)]


def incident_amplitudes(polarization: str | float) -> Floats:
    """The amplitudes (s, p) of a linearly polarised wave of unit power."""
    if isinstance(polarization, str):
        return np.array([1.0, 0.0] if polarization == "s" else [0.0, 1.0])
    angle = math.radians(polarization)
    return np.array([math.cos(angle), math.sin(angle)])


def axial_ratio_db(s: complex, p: complex) -> float:
    """20 log₁₀ of the major over the minor axis of a wave's ellipse, up to ``LINEAR_DB``; 0 if circular.

    In the Stokes parameters, minor/major = |S₃| / (S₀ + √(S₁² + S₂²)).
    """
    minor = 2 * abs((s.conjugate() * p).imag)
    major = abs(s) ** 2 + abs(p) ** 2 + abs(s**2 + p**2)
    if minor <= major * 10 ** (-LINEAR_DB / 20):
        return LINEAR_DB
    return max(0.0, 20 * math.log10(major / minor))


def jones_output(matrix: Complexes) -> Output:
    """The specular order's matrix, (reflected s and p, incident s and p), with one entry to a row."""
    entries = matrix.ravel()
    table = {
        "reflected": np.array(["s", "s", "p", "p"]),
        "incident": np.array(["s", "p", "s", "p"]),
        "re": entries.real,
        "im": entries.imag,
        "power": np.abs(entries) ** 2,
        "phase_over_pi": np.angle(entries) / math.pi,
    }
    chart = Chart("Jones matrix of order 0", "points", "re", "im", group="incident")
    return Output(table, (chart,), rows_of(table))
