"""The functions f_m for the field in an opening, and the tables that are the same for every opening.

The place ξ in (0, 1) across an opening is a polynomial of s in (-1, 1), with dξ/ds = (15/16) (1 - s²)², and

    df_m/ds = L_(m+2)(s) - L_m(s),    m = 1, 2, ...,    L the Legendre polynomials.

The distance r from an edge is then a cube in s. So the field's series in r^(2/3) at a square corner, and in r
at a wall, are smooth in s; r^(1/2) at a knife edge converges as M^-6; and foil of thickness t needs only
about (w/t)^(1/6) functions. f_m has the parity of mode m.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.special import roots_legendre

from forward.arrays import Floats
from forward.cache import cached
from forward.diaphragm_cascade.modes import Parity

FINE_NODES = 100  # more, for an integral that is taken only once
MOST_SPARE_FUNCTIONS = 150  # of the modes of a slot, whose error falls as the eighth power of their number
LEAST_SINGULAR_VALUE = 1e-16  # below it, rounding decides


class Quadrature(NamedTuple):
    """Gauss nodes across an opening. Each is placed from its nearer edge, which keeps its digits."""

    s: Floats
    edge: Floats  # 0 or 1
    offset: Floats  # ξ less its edge
    slopes: Floats  # (functions, nodes): df_m/ds times the node's weight


class SlotModes(NamedTuple):
    """The modes of a slot of width 1."""

    numbers: Floats  # the cut-off wavenumbers over π; the low ones are 1, 2, ...
    projections: Floats  # (functions, modes): Q[m, j] = ∫ f_m (mode j) dξ


@cached(megabytes=8)
def quadrature(orders: range, nodes: int) -> Quadrature:
    s, weights = _gauss(nodes)
    inset = 1 - np.abs(s)
    distance = inset**3 * (20 - 15 * inset + 3 * inset**2) / 16
    return Quadrature(
        s, (s > 0).astype(np.float64), np.where(s > 0, -distance, distance), _slopes(orders, s) * weights
    )


@cached(megabytes=8)
def singular_correction(orders: range, nodes: int) -> Floats:
    """∬ f_m' f_l' ln|ξ - ξ'| ds ds', less what the rules of ``nodes`` and ``nodes + 1`` points make of it.

    The part ln|s - s'| has a closed form. The rest is continuous, and is taken with a much finer rule.
    """
    m, k = np.meshgrid(orders, orders)
    mixed = _log_moments(m + 2, k) + _log_moments(m, k + 2)
    closed = _log_moments(m + 2, k + 2) - mixed + _log_moments(m, k)
    fine = FINE_NODES + nodes
    return closed + _by_rule(orders, fine, over_s=True) - _by_rule(orders, nodes, over_s=False)


@cached(megabytes=8)
def slot_modes(highest: int, parity: Parity) -> SlotModes:
    """The Rayleigh-Ritz modes in the span of many more functions than ``highest``.

    The high ones are spaced geometrically and stand for all the sines beyond, of which foil needs w/t.
    The singular values of (mass)^½ (stiffness)^-½ are the inverse wavenumbers.
    """
    span = highest + min(3 * highest + 8, MOST_SPARE_FUNCTIONS)
    s, weights = _gauss(span + 8)
    stretch = 15 / 16 * (1 - s**2) ** 2
    values = _values(parity.modes(span), s) * np.sqrt(weights * stretch)
    gradients = _slopes(parity.modes(span), s) * np.sqrt(weights / stretch)
    root_of_stiffness = np.linalg.qr(gradients.T).R
    _, inverses, modes = np.linalg.svd(np.linalg.solve(root_of_stiffness.T, values), full_matrices=False)
    numbers = 1 / (np.pi * np.maximum(inverses, LEAST_SINGULAR_VALUE))
    return SlotModes(numbers, values[: len(parity.modes(highest))] @ modes.T)


@cached(megabytes=8)
def _gauss(nodes: int) -> tuple[Floats, Floats]:
    return roots_legendre(nodes)


def _by_rule(orders: range, nodes: int, over_s: bool) -> Floats:
    """∬ f_m' f_l' ln|ξ - ξ'| ds ds', or the same of ln|(ξ - ξ') / (s - s')|."""
    rows, columns = quadrature(orders, nodes), quadrature(orders, nodes + 1)
    distance = (rows.edge[:, None] - columns.edge) + (rows.offset[:, None] - columns.offset)
    if over_s:
        distance /= rows.s[:, None] - columns.s
    return rows.slopes @ np.log(np.abs(distance)) @ columns.slopes.T


def _slopes(orders: range, s: Floats) -> Floats:
    m = np.array(orders)
    legendre = legvander(s, orders[-1] + 2).T
    return legendre[m + 2] - legendre[m]


def _values(orders: range, s: Floats) -> Floats:
    """f_m, by ∫ L_m = (L_(m+1) - L_(m-1)) / (2m + 1)."""
    m = np.array(orders)
    legendre = legvander(s, orders[-1] + 3).T
    upper = (legendre[m + 3] - legendre[m + 1]) / (2 * m[:, None] + 5)
    return upper - (legendre[m + 1] - legendre[m - 1]) / (2 * m[:, None] + 1)


def _log_moments(m: np.ndarray, k: np.ndarray) -> Floats:
    """∬ L_m(s) L_k(s') ln|s - s'| ds ds' = 8 / ((m + k) (m + k + 2) ((m - k)² - 1)), or 0 for odd m + k."""
    denominator = (m + k) * (m + k + 2.0) * ((m - k) ** 2 - 1)
    return np.divide(8, denominator, out=np.zeros(m.shape), where=(m + k) % 2 == 0)
