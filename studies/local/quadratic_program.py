"""The step of sequential quadratic programming, for a minimax problem in a box.

    minimise t + ½ dᵀB d  subject to  f + J d ≤ t,  c + A d ≤ 0,  low ≤ d ≤ high

With d = R u and R Rᵀ = B⁻¹, and a slight curvature in t, this is the shortest vector within some half-spaces.
The dual of that is a non-negative least-squares problem (Lawson and Hanson, 1974).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from studies.problem import Floats

FLATNESS = 10  # the curvature in t shortens a step by one part in so many, at most
LEAST_RESIDUAL = 1e-5  # of the dual; with less, the half-spaces have no point in common
PIVOTS = 10  # for each half-space


class Step(NamedTuple):
    """A solution."""

    move: Floats
    multipliers: Floats  # of the samples, which add up to 1, and then of the limits


def minimax_step(
    figures: Floats, slopes: Floats, samples: int, root: Floats, low: Floats, high: Floats
) -> Step | None:
    """``figures`` holds f and then c, ``slopes`` J and then A, and ``root`` is R. None if none is found."""
    count, size = slopes.shape
    worst = figures[:samples].argmax()
    # The worst sample alone would gain |Rᵀg|². In this unit, t = unit (w − 1) and d = √unit R u.
    unit = FLATNESS * float(np.sum((slopes[worst] @ root) ** 2))
    if not 0 < unit < math.inf:
        return None
    root = math.sqrt(unit) * root

    # A row (g, h) stands for g · (u, w) ≥ h.
    rows = np.zeros((count + 2 * size, size + 2))
    rows[:, :size] = np.concatenate((-slopes @ root, root, -root))
    rows[:, -1] = np.concatenate((figures, low, -high))
    rows[:samples, size] = unit
    rows[:samples, -1] += unit - figures[worst]
    found = _least_distance(rows)
    if found is None:
        return None
    shortest, multipliers = found
    total = multipliers[:samples].sum()
    return Step((root @ shortest[:size]).clip(low, high), multipliers[:count] / total) if total > 0 else None


def _least_distance(rows: Floats) -> tuple[Floats, Floats] | None:
    """The shortest z with g · z ≥ h for each row (g, h), and the rows' multipliers but for a factor."""
    norms = np.sqrt(np.einsum("ij,ij->i", rows, rows)) + np.finfo(float).tiny
    rows = rows / norms[:, None]
    last = np.zeros(rows.shape[1])
    last[-1] = 1.0
    try:
        weights, residual = nnls(rows.T, last, maxiter=PIVOTS * len(rows))
    except (RuntimeError, ValueError):  # it cycles, or a slope has overflowed
        return None
    if residual < LEAST_RESIDUAL:
        return None
    fitted = weights @ rows
    return fitted[:-1] / (1 - fitted[-1]), weights / norms
