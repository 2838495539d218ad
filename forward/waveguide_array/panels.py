"""Gauss rules for a bell-shaped weight on panels whose ends may be square-root branch points."""

import functools
import math
from collections.abc import Callable

import numpy as np

from forward.arrays import Floats

NEGLIGIBLE_SHARE = 1e-8  # a panel with less of the whole weight gets no node
SPARE_SAMPLES = 48  # beyond the two for each node that a discrete measure needs


def panel_rules(
    ends: Floats, log_weight: Callable[[Floats], Floats], whole: float, order: int
) -> list[tuple[Floats, Floats]]:
    """Nodes and weights for ∫ f dx on each panel, where f / exp(log_weight) is smooth but for its ends.

    ``ends`` is (panels, 2), and ``log_weight`` takes one row of points for each panel. The substitution
    x = middle + half · sin t makes a square root at an end smooth in t. A panel that holds the ``whole``
    weight gets ``order`` nodes. Errors fall exponentially with the nodes, so the count falls with the
    logarithm of a panel's share.
    """
    middle, half = ends.mean(axis=1, keepdims=True), np.diff(ends) / 2
    t, dt = _samples(2 * order + SPARE_SAMPLES)
    measure = np.exp(log_weight(middle + half * np.sin(t))) * half * np.cos(t) * dt
    masses = measure.sum(axis=1)
    importance = 1 - np.log(np.maximum(masses / whole, NEGLIGIBLE_SHARE)) / math.log(NEGLIGIBLE_SHARE)
    counts = np.ceil(order * np.clip(importance - 1e-9, 0, 1)).astype(int)
    kept = np.flatnonzero(counts)
    nodes, shares = np.zeros((2, len(ends), order))
    jacobi = _jacobi_matrices(t, measure[kept] / masses[kept, None], order)
    for count in np.unique(counts[kept]):
        alike = counts[kept] == count
        nodes[kept[alike], :count], vectors = np.linalg.eigh(jacobi[alike, :count, :count])
        shares[kept[alike], :count] = vectors[:, 0] ** 2
    points = middle + half * np.sin(nodes)
    weights = shares * masses[:, None] * np.exp(-log_weight(points))
    return [(points[panel, :count], weights[panel, :count]) for panel, count in enumerate(counts)]


@functools.lru_cache(maxsize=16)
def _samples(count: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre on -π/2 < t < π/2."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return nodes * math.pi / 2, weights * math.pi / 2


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
