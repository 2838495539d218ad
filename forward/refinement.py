"""The refinement loop that every solver shares."""

import math
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np

Size = TypeVar("Size")
Result = TypeVar("Result")
Error = TypeVar("Error")  # a float, or an array with one entry for each point of a batch

# Asks for one solve at the first size, with no estimate. A search explores with it.
DRAFT = None
Accuracy = float | None


def refine(
    solve: Callable[[Size], Result],
    sizes: Iterable[Size],
    estimate: Callable[[Result, Result], Error],
    accuracy: Accuracy,
) -> tuple[Result, Error | float]:
    """Solve at growing sizes until ``estimate(coarse, fine)`` is within the accuracy.

    Returns the last result and its estimate, which exceeds the accuracy if the sizes ran out first.
    A draft's estimate is NaN.
    """
    ladder = iter(sizes)
    result = solve(next(ladder))
    if accuracy is None:
        return result, math.nan
    error: Any = math.inf
    for size in ladder:
        coarse, result = result, solve(size)
        error = estimate(coarse, result)
        if (error if isinstance(error, float) else error.max()) <= accuracy:
            break
    return result, error


def relative_change(coarse: np.ndarray, fine: np.ndarray) -> Any:
    """The largest |fine - coarse| / max(1, |fine|) along the last axis: the measure of ``error_estimate``."""
    return (np.abs(fine - coarse) / np.maximum(1.0, np.abs(fine))).max(axis=-1, initial=0.0)
