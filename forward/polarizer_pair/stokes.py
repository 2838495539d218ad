"""The pair in Stokes vectors, tabulated over both rotations.

S₀ and S₁ are |E_s|² ± |E_p|², and S₂ + iS₃ = 2 E_s* E_p. The state with the azimuth α, from s to p, and the
ellipticity ε has the unit vector t = (cos 2ε cos 2α, cos 2ε sin 2α, sin 2ε) on Poincaré's sphere. The
power that a wave S delivers into it is (S₀ + t·S)/2. The pair's output is S = M(φ₂) a(φ₁): a is the wave that
reaches the second mirror, and M is that mirror's Mueller matrix. Both are periodic cubic splines.
"""

import math
from typing import NamedTuple

import numpy as np

from forward.arrays import Complexes, Floats
from forward.corrugated_mirror.jones import rotation
from forward.polarizer_pair.polarizer import Polarizer

_PAULI = np.array([[[1, 0], [0, 1]], [[1, 0], [0, -1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]]])
# M_ij = tr(σ_i J σ_j J†)/2, as a matrix that acts on the products J_bc conj(J_ad).
_TO_MUELLER = np.einsum("iab,jcd->bcadij", _PAULI, _PAULI).reshape(16, 16) / 2
# From four neighbouring coefficients of a cubic B-spline to the ascending powers within a cell.
_TO_POWERS = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6


class PairTable(NamedTuple):
    """Equal cells cover a half turn of each mirror. A position counts cells, and the last axis is a cubic."""

    first: Floats  # (cells, 4, 4): a
    second: Floats  # (cells, 16, 4): M, by rows


def pair_table(
    first: Polarizer, second: Polarizer, incident: Floats, twist_deg: float, cells: int
) -> PairTable:
    """The second bend's axes are the first's, turned by the twist from s to p."""
    phi = np.linspace(0, math.pi, cells, endpoint=False)
    waves = (first.jones(phi) @ incident) @ rotation(-math.radians(twist_deg)).T
    stokes = (waves.conj()[:, :, None] * waves[:, None, :]).reshape(-1, 4) @ _PAULI.reshape(4, 4).T
    return PairTable(_spline(stokes.real), _spline(_mueller(second.jones(phi))))


def states(azimuth_deg: Floats, ellipticity_deg: Floats) -> Floats:
    """(states, 3): their unit vectors."""
    around, up = 2 * np.radians(azimuth_deg), 2 * np.radians(ellipticity_deg)
    return np.column_stack([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])


def angles_deg(state: Floats) -> tuple[float, float]:
    """The azimuth and the ellipticity of a unit vector."""
    s1, s2, s3 = state.tolist()
    return math.degrees(math.atan2(s2, s1)) / 2, math.degrees(math.atan2(s3, math.hypot(s1, s2))) / 2


def _mueller(jones: Complexes) -> Floats:
    entries = jones.reshape(-1, 4)
    return ((entries[:, :, None] * entries.conj()[:, None, :]).reshape(-1, 16) @ _TO_MUELLER).real


def _spline(samples: Floats) -> Floats:
    """(cells, columns, 4), through (cells, columns). Its system is circulant, so an FFT solves it."""
    cells = len(samples)
    eigenvalues = (2 + np.cos(2 * np.pi * np.fft.rfftfreq(cells))) / 3
    coefficients = np.fft.irfft(np.fft.rfft(samples.T) / eigenvalues, cells)
    around = coefficients.take(np.arange(cells)[:, None] + np.arange(-1, 3), axis=1, mode="wrap")
    return np.ascontiguousarray((around @ _TO_POWERS.T).transpose(1, 0, 2))
