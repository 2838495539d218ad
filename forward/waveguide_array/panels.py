"""Gauss rules for a bell-shaped weight on panels whose ends may be square-root branch points."""

import functools
import math
from collections.abc import Callable

import numpy as np

from forward.arrays import Floats, Integers

NEGLIGIBLE_SHARE = 1e-8  # a panel with less of the whole weight gets no node
SPARE_SAMPLES = 48  # beyond the two for each node that a discrete measure needs

_legendre = functools.lru_cache(maxsize=32)(np.polynomial.legendre.leggauss)


def panel_rules(
    ends: Floats, log_weight: Callable[[Floats], Floats], whole: float, order: int, sines: int
) -> list[tuple[Floats, Floats]]:
    """Nodes and weights for ∫ f dx on each panel, where f / exp(log_weight) is smooth but for its ends.

    ``ends`` is (panels, 2), and ``log_weight`` takes one row of points for each panel. ``whole`` is the
    integral of a weight that peaks at 1; a panel that holds it all gets ``order`` nodes. The substitution
    x = middle + half · sin(πt/2) makes a square root at an end smooth in t. Made ``sines`` times over, it
    crowds the nodes into thinner layers at the ends.
    """
    middle, half = ends.mean(axis=1, keepdims=True), np.diff(ends) / 2
    t, dt = _legendre(2 * order + SPARE_SAMPLES)
    x, slope = _substituted(t, sines)
    measure = np.exp(log_weight(middle + half * x)) * half * slope * dt
    masses = measure.sum(axis=1)
    counts = _node_counts(masses / whole, 2 * half[:, 0] / whole, order)
    kept = np.flatnonzero(counts)
    nodes, shares = np.zeros((2, len(ends), order))
    jacobi = _jacobi_matrices(t, measure[kept] / masses[kept, None], order)
    for count in np.unique(counts[kept]):
        alike = counts[kept] == count
        nodes[kept[alike], :count], vectors = np.linalg.eigh(jacobi[alike, :count, :count])
        shares[kept[alike], :count] = vectors[:, 0] ** 2
    points = middle + half * _substituted(nodes, sines)[0]
    weights = shares * masses[:, None] * np.exp(-log_weight(points))
    return [(points[panel, :count], weights[panel, :count]) for panel, count in enumerate(counts)]


def _node_counts(shares: Floats, widths: Floats, order: int) -> Integers:
    """Errors fall exponentially with the nodes, so the count goes by the logarithm of a panel's share.

    A narrow panel needs fewer too. The two exponents are fitted, to the least error for a total count.
    """
    importance = np.maximum(1 - np.log(shares + np.finfo(float).tiny) / math.log(NEGLIGIBLE_SHARE), 0)
    return np.ceil(order * np.minimum(importance, 1) ** 1.5 * np.minimum(widths, 1) ** 0.25).astype(np.int64)


def _substituted(t: Floats, sines: int) -> tuple[Floats, Floats]:
    """x and dx/dt on [-1, 1]."""
    x, slope = t, np.ones_like(t)
    for _ in range(sines):
        x, slope = np.sin(math.pi / 2 * x), slope * math.pi / 2 * np.cos(math.pi / 2 * x)
    return x, slope


def _jacobi_matrices(t: Floats, measure: Floats, order: int) -> Floats:
    """Stieltjes's recurrence for each row's orthonormal polynomials, as the lower half of a Jacobi matrix.

    The eigenvalues of a leading block are the Gauss nodes (Golub and Welsch, 1969).
    """
    jacobi = np.zeros((len(measure), order + 1, order + 1))
    previous, current = np.zeros_like(measure), np.sqrt(measure)
    coupling = np.zeros((len(measure), 1))
    for n in range(order):
        centre = (current**2 @ t)[:, None]
        following = (t - centre) * current - coupling * previous
        coupling = np.linalg.norm(following, axis=1, keepdims=True)
        previous, current = current, following / coupling
        jacobi[:, n, n], jacobi[:, n + 1, n] = centre[:, 0], coupling[:, 0]
    return jacobi
