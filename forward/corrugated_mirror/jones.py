"""The Jones matrix of the specular order."""

import cmath
import math

import numpy as np

from forward.arrays import Complexes
from forward.outputs import Chart, Output


def jones_matrix(r_e: complex, r_h: complex, theta_deg: float, phi_deg: float) -> Complexes:
    """The matrix from the incident (E_s, E_p) to the reflected, with s = k × ŷ normalised and p = k × s.

    The polarisations E and H are those turned by χ, with tan χ = cos θ tan φ.
    """
    theta, phi = math.radians(theta_deg), math.radians(phi_deg)
    chi = math.atan2(math.cos(theta) * math.sin(phi), math.cos(phi))
    cos, sin = math.cos(chi), math.sin(chi)
    cross = (r_e + r_h) * cos * sin
    return np.array([[r_e * cos**2 - r_h * sin**2, -cross], [cross, r_h * cos**2 - r_e * sin**2]])


def jones_output(matrix: Complexes) -> Output:
    """One row for each entry."""
    rows = tuple(
        {
            "reflected": "sp"[row],
            "incident": "sp"[column],
            "re": entry.real,
            "im": entry.imag,
            "power": abs(entry) ** 2,
            "phase_over_pi": cmath.phase(entry) / math.pi,
        }
        for row, entries in enumerate(matrix.tolist())
        for column, entry in enumerate(entries)
    )
    table = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return Output(table, (Chart("Jones matrix of order 0", "points", "re", "im", group="incident"),), rows)
