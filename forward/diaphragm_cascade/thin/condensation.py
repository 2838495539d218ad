"""Fewer functions for the draft of a band: the fields that the lowest modes drive at its centre.

Only these modes reach a diaphragm from the ports or from its neighbours. With A its own matrix, in which the
other modes decay into an endless guide, its field therefore lies near the span of A⁻¹ P_n. Galerkin's method
in that span errs by the square of what is left out: the other modes' echo, and A's change over the band.
"""

import functools
import math

import numpy as np
from scipy.linalg import lapack

from forward.arrays import Floats
from forward.cache import cached
from forward.diaphragm_cascade.geometry import Slots
from forward.diaphragm_cascade.modes import Parity
from forward.diaphragm_cascade.thin.basis import TAIL_SERIES, Basis, basis_of


@cached(megabytes=2)
def condensed_basis(
    slots: Slots, orders: tuple[int, ...], parity: Parity, exact: int, summed: int, driving: int, kappa: float
) -> Basis:
    """``basis_of``, with one function for each of so many of the lowest modes, as it is at this κ."""
    projections, static = basis_of(slots, orders, parity, exact, summed)
    count = len(projections)
    if count <= driving:
        return Basis(projections, static)
    powers, admittances = _coefficients(parity.modes(exact), driving, kappa)
    matrix = (static @ powers).reshape(count, count) + (projections * admittances) @ projections.T
    functions = _orthonormal(lapack.dgesv(matrix, projections[:, :driving])[2]).T
    rows = (functions @ static.reshape(count, -1)).reshape(driving, count, -1)
    return Basis(functions @ projections, (functions @ rows).reshape(driving**2, -1))


@functools.lru_cache(maxsize=16)
def _coefficients(modes: range, driving: int, kappa: float) -> tuple[Floats, Floats]:
    """The powers of κ², and 2 (γ_n - πn) for the exact modes that do not drive."""
    admittances = [2 * math.pi * (math.sqrt(n**2 - 4 * kappa**2) - n) for n in modes[driving:]]
    return kappa ** (2.0 * np.arange(len(TAIL_SERIES) + 1)), np.array([0.0] * driving + admittances)


def _orthonormal(columns: Floats) -> Floats:
    """Q of a QR decomposition. ``np.linalg.qr`` takes several times as long at this size."""
    return lapack.dorgqr(*lapack.dgeqrf(columns)[:2])[0]
