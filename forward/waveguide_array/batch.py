"""Refinement of many depths or frequencies together, in which each stops where it would stop alone."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

import numpy as np

from forward.arrays import Floats
from forward.refinement import Accuracy

Size = TypeVar("Size")


class Refined(NamedTuple):
    """Results with one entry for each point."""

    first: np.ndarray
    last: np.ndarray
    error: Floats  # of the last; NaN for a draft


def refine_each(
    solve: Callable[[Size, Floats], np.ndarray],
    sizes: Iterable[Size],
    estimate: Callable[[np.ndarray, np.ndarray], Floats],
    accuracy: Accuracy | Floats,
    points: Floats,
) -> Refined:
    """Like ``forward.refinement.refine``, but one resonant point does not take the others up the ladder."""
    ladder = iter(sizes)
    first = solve(next(ladder), points)
    if accuracy is None:
        return Refined(first, first, np.full(len(points), math.nan))
    last, error = first.copy(), np.full(len(points), math.inf)
    unsettled = np.arange(len(points))
    for size in ladder:
        finer = solve(size, points[unsettled])
        error[unsettled] = estimate(last[unsettled], finer)
        last[unsettled] = finer
        unsettled = np.flatnonzero(error > accuracy)
        if not len(unsettled):
            break
    return Refined(first, last, error)
