"""Measures of a Pareto set. Points are rows, with one column for each goal, and every goal is minimised."""

import moocore
import numpy as np
from numpy.typing import ArrayLike, NDArray

from studies.problem import Floats

REFERENCE_MARGIN = 0.1


def non_dominated(points: ArrayLike) -> NDArray[np.bool_]:
    """Which points no other point beats. Of equal points the first counts; one that is not finite never."""
    goals = np.asarray(points, dtype=float)
    kept = np.zeros(len(goals), dtype=bool)
    if goals.size:
        finite = np.isfinite(goals).all(axis=1)
        if finite.any():
            kept[finite] = moocore.is_nondominated(goals[finite], keep_weakly=False)
    return kept


def hypervolume(points: ArrayLike, reference: ArrayLike) -> float:
    """The volume that the points dominate, up to the reference. A point beyond it adds nothing."""
    goals = np.asarray(points, dtype=float)
    front = goals[non_dominated(goals)]
    return float(moocore.hypervolume(front, ref=np.asarray(reference, dtype=float))) if len(front) else 0.0


def reference_point(points: ArrayLike) -> Floats:
    """Each goal's worst value plus a tenth of its span, so that the ends of a front count too.

    A goal with no span takes a tenth of its size instead, or 0.1 if it is 0.
    """
    goals = np.asarray(points, dtype=float)
    return goals.max(axis=0) + REFERENCE_MARGIN * spans(goals)


def knee(points: ArrayLike) -> int:
    """The index of the best compromise: the least sum of the goals, each scaled to 0..1 over the set.

    With two goals that is the point farthest below the chord between the ends of the front. Where no
    point lies below the chord, it is the one nearest to the ideal corner.
    """
    goals = np.asarray(points, dtype=float)
    scaled = (goals - goals.min(axis=0)) / spans(goals)
    sums = scaled.sum(axis=1)
    bulges = sums.min() < 1 - 1e-9
    return int(np.argmin(sums if bulges else np.linalg.norm(scaled, axis=1)))


def spans(goals: Floats) -> Floats:
    """A positive scale for each goal: its span over the points, or else its size, or else 1."""
    span = np.ptp(goals, axis=0)
    size = np.abs(goals).max(axis=0)
    return np.where(span > 0, span, np.where(size > 0, size, 1.0))
