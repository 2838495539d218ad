"""A guide with the round corners that an end mill leaves, as the sharp guide of the same cut-offs.

Corners of radius r raise the cut-offs kc of TE10 and TE01. The equivalent guide has a = π/kc(TE10) and
b = π/kc(TE01). Each kc² is the least eigenvalue of ∫ |∇ψ|² / ∫ ψ² over the rounded section, among the ψ = H_z
of the mode's parity. Ritz's method finds it, with products of Legendre polynomials.
"""

import functools
import math

import numpy as np
from numpy.polynomial import legendre

from forward.arrays import Floats

DEGREES = 12  # along each side, odd and even together; six more move a cut-off by under 3e-4
NEGLIGIBLE_RADIUS = 1e-8  # of the narrow side: its square changes no digit
SHAPE_DIGITS = 13  # so that all frequencies of one part share their eigenvalues

# [power, degree]: the coefficients of the Legendre polynomials, and of their derivatives.
_VALUES = np.array([np.append(legendre.leg2poly(row), 0 * row)[:DEGREES] for row in np.eye(DEGREES)]).T
_SLOPES = np.roll(np.arange(DEGREES)[:, None] * _VALUES, -1, axis=0)
_NODES, _WEIGHTS = (np.array(legendre.leggauss(DEGREES + 4)) + np.array([[1], [0]])) / 2  # on [0, 1]
_ODD, _EVEN = slice(1, None, 2), slice(0, None, 2)


def equivalent_sides(a: float, b: float, radius: float) -> tuple[float, float]:
    """The sides of the sharp guide that has the cut-offs of the rounded one."""
    if radius < NEGLIGIBLE_RADIUS * min(a, b):
        return a, b
    along_a, along_b = _shrinkage(*(float(f"{2 * radius / side:.{SHAPE_DIGITS}g}") for side in (a, b)))
    return a * along_a, b * along_b


@functools.lru_cache(maxsize=256)
def _shrinkage(radius_x: float, radius_y: float) -> tuple[float, float]:
    """The equivalent sides over the true ones. The radii are in units of each half side.

    A quarter of the section is the unit square less its corner, which is integrated in upright strips.
    """
    angles = math.pi / 2 * _NODES
    widths = math.pi / 2 * _WEIGHTS * radius_x * np.cos(angles)
    heights = radius_y * (1 - np.cos(angles))
    in_x = _products(1 - radius_x * (1 - np.sin(angles[:, None])), widths[:, None])
    in_y = _products(1 - heights[:, None] * _NODES, heights[:, None] * _WEIGHTS)
    in_x, in_y = np.concatenate([_SQUARE, -in_x], axis=1), np.concatenate([_SQUARE, in_y], axis=1)
    aspect = radius_y / radius_x  # a / b
    return _equivalent_side(in_x, in_y, aspect), _equivalent_side(in_y, in_x, 1 / aspect)


def _products(points: Floats, weights: Floats) -> Floats:
    """(2, strips, degrees, degrees): Σ weight · P_i P_j over each strip's points, and the same of P'."""
    powers = np.vander(points.ravel(), DEGREES, increasing=True)
    tables = (powers @ np.array([_VALUES, _SLOPES])).reshape(2, *points.shape, DEGREES)
    return (tables * weights[..., None]).mT @ tables


def _equivalent_side(along: Floats, across: Floats, aspect: float) -> float:
    """π / (kc side) for the lowest mode that is odd along a side, which is ``aspect`` times the other."""
    count = DEGREES // 2
    odd = along[..., _ODD, _ODD].reshape(2, 1, -1, count**2)
    even = across[..., _EVEN, _EVEN].reshape(2, -1, count**2)
    integrals = (odd.mT @ even).reshape(2, 2, count, count, count, count).swapaxes(3, 4)
    (mass, slope_across), (slope_along, _) = integrals.reshape(2, 2, count**2, count**2)
    # The greatest eigenvalue of the inverse problem keeps its digits, however alike the polynomials are.
    whitening = np.linalg.inv(np.linalg.cholesky(slope_along + aspect**2 * slope_across))
    return math.pi / 2 * math.sqrt(np.linalg.eigvalsh(whitening @ mass @ whitening.T)[-1])


_SQUARE = _products(_NODES[None], _WEIGHTS[None])
