"""The incident wave. On the screen it is exp(-(y/w)²) exp(iky sin θ); a plane wave has an infinite w.

Its spectrum is G(φ) = w √π exp(-(kw (sin φ - sin θ) / 2)²).
"""

import math

import numpy as np
from scipy.special import wofz

from forward.arrays import Complexes, Floats
from forward.grooved_screen.row import WAVENUMBER, Row

SPECTRUM_REACH = 4.3  # in kw (sin φ - sin θ) / 2; beyond it G² is below rounding
NEGLIGIBLE_SPILL = 1e-12
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)


def incident_field(row: Row, y: Floats) -> Complexes:
    """The field on the screen at ``y``, (points, nodes)."""
    return np.exp(1j * WAVENUMBER * row.sine * y - (y / row.waist) ** 2)


def incident_power(row: Row) -> Floats:
    """P0 = ∫ G² cos²φ dφ, the flux of the beam's propagating part through the screen; 1 for a plane wave."""
    if row.is_plane_wave:
        return np.ones(1)
    sharpness = WAVENUMBER * row.waist / 2
    low = np.arcsin(np.maximum(row.sine - SPECTRUM_REACH / sharpness, -1.0))
    high = np.arcsin(np.minimum(row.sine + SPECTRUM_REACH / sharpness, 1.0))
    half_range = (high - low) / 2
    sine = np.sin(low + half_range * (1 + _NODES))
    density = np.exp(-2 * (sharpness * (sine - row.sine)) ** 2) * (1 - sine**2)
    return (math.pi * row.waist**2 * half_range)[:, 0] * (density @ _WEIGHTS)


def evanescent_field(row: Row, y: Floats) -> Complexes | None:
    """The part of the incident field with |sin φ| > 1, which no mirror returns; None if it is negligible."""
    sharpness = WAVENUMBER * row.waist / 2
    above, below = sharpness * (1 - row.sine), sharpness * (1 + row.sine)
    if math.exp(-(min(above.min(), below.min()) ** 2)) < NEGLIGIBLE_SPILL:
        return None
    forward = np.exp(1j * WAVENUMBER * y - above**2) * wofz(1j * above + y / row.waist)
    backward = np.exp(-1j * WAVENUMBER * y - below**2) * wofz(1j * below - y / row.waist)
    return (forward + backward) / 2
